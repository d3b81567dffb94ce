"""What the checker finds."""

from dataclasses import dataclass

from mathheur.problem.plan import Plan
from mathheur.problem.wording import brief, counted, some


@dataclass(frozen=True, kw_only=True)
class Violation:
    """A rule that a plan breaks.

    Attributes:
        rule: The rule's short name, such as "capacity", "window", "ride" or "unserved".
        message: What is wrong, in words.
        route: The number of the route, counted from 1, or None if no single route is at fault.
        id: The id of the stop, school, student, depot or bus type concerned, if there is one.
        amount: The excess in students, seconds, visits, buses or walking distance, if the rule has one.
        bus: That route's own bus number, if it has one.
    """

    rule: str
    message: str
    route: int | None = None
    id: str | None = None
    amount: float | None = None
    bus: str | None = None

    __repr__ = brief

    def __str__(self) -> str:
        if self.bus is not None:
            return f"bus {self.bus}: {self.message}"
        return self.message if self.route is None else f"route {self.route}: {self.message}"


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The result of `check`. It is true if the plan keeps every rule.

    Attributes:
        violations: Every broken rule.
        plan: The plan, with its timetable and totals worked out afresh.
        notice: Why the plan's status and bounds were left out, or its bells were not moved again. It is
            empty if neither happened.
        partial: Whether the plan's only fault is to leave out those whom its `unserved` lists. Such a plan
            can be driven, but it is not `ok`.
    """

    violations: tuple[Violation, ...]
    plan: Plan
    notice: str = ""
    partial: bool = False

    @property
    def ok(self) -> bool:
        """Whether the plan keeps every rule."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        if self.ok:
            return f"<Verdict: ok, {self.plan!r}{f'; {self.notice}' if self.notice else ''}>"
        if self.partial:
            return f"<Verdict: partial, and keeps every other rule: {self.plan!r}>"
        first = some((repr(str(each)) for each in self.violations), len(self.violations), 2)
        return f"<Verdict: {counted(len(self.violations), 'violation')}: {first}>"
