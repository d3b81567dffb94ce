"""A plan: its routes, the figures that the checker fills in, and the record of its solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, Literal

from mathheur.problem.plan.pool import PlanBase, Pool
from mathheur.problem.plan.routes import Route, Visit
from mathheur.problem.wording import brief, buses, counted, figure

if TYPE_CHECKING:
    from pandas import DataFrame

    from mathheur.problem.model import Problem

Status = Literal["optimal", "feasible", "partial"]
MOVED_FROM = "moved_from"  # The option with the ends of the moved windows before their shifts.


@dataclass(frozen=True)
class Unserved:
    """A fixed stop or a student that a partial plan leaves out.

    Attributes:
        id: The id of the stop, or of the student where stops are chosen.
        reason: Why no bus serves it, in words.
        students: How many students are left, if that is known. At a divided stop, others may ride.
    """

    id: str
    reason: str
    students: int | None = field(default=None, kw_only=True)

    __repr__ = brief


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Proven lower bounds. Each is None where nothing is proved.

    Attributes:
        buses: No valid plan has fewer buses.
        objective: No valid plan has a lower cost, distance or time, whichever the problem minimises. Where
            buses come first, it bounds only the plans with this plan's number of buses.
        schools: The ids of schools that need `buses` buses between them. It is empty if no reason is known.
        students: Where their seats are the reason: how many of their students must have a seat each, since
            no bus can fetch one of them after it has called at one of those schools. Otherwise None.
    """

    buses: int | None = None
    objective: float | None = None
    schools: tuple[str, ...] = field(default=(), compare=False, repr=False)
    students: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where a solve stands.

    Attributes:
        seconds: The time since the solve began, without time spent compiling.
        iterations: The iterations so far, over all threads.
        phase: What the method is doing, in words, such as "compiling" or "finished".
        buses: The best plan's number of buses, or None until there is a plan.
        value: The best plan's cost, distance or time, whichever the problem minimises, or None.
        bound_buses: The lower bound on buses that is proved so far, or None.
        bound_objective: The lower bound on `value` so far, or None. It holds for the same plans as
            `Bounds.objective`, and for every plan while there is none yet.
    """

    seconds: float
    iterations: int
    phase: str
    buses: int | None = None
    value: float | None = None
    bound_buses: int | None = None
    bound_objective: float | None = None


@dataclass(frozen=True, kw_only=True)
class OperatorRecord:
    """What one move or perturbation did over a solve.

    Attributes:
        name: The operator's name.
        calls: How often it was called.
        seconds: The time that those calls took.
        work: The candidate moves that it tried, weighted by their effort. In "alns", the stops to remove.
        improvements: How many calls improved the best solution.
        gain: By how much they lowered its cost, distance or time. It can be negative where buses come first.
        buses_saved: By how many buses they lowered its fleet.
    """

    name: str
    calls: int = 0
    seconds: float = 0.0
    work: int = 0
    improvements: int = 0
    gain: float = 0.0
    buses_saved: int = 0


@dataclass(frozen=True)
class Plan(PlanBase):
    """A solution: its routes, their totals, and how they were made.

    A plan of your own needs only `routes`, and `assignments` where stops are chosen. `check` fills in the
    timetable and the totals.

    Attributes:
        routes: One route for each bus.
        status: "partial" exactly if `unserved` lists anyone. Otherwise "optimal" if that is proved, and
            else "feasible".
        distance: The total distance driven, in the unit of the problem's travel.
        travel_time: The total seconds driven, without dwells and waits.
        cost: The buses' fixed costs plus the cost of their distance.
        bounds: The lower bounds that the solve proved.
        assignments: The id of each student's stop by the student's id, where stops were chosen.
        unserved: Who is left out, and why. It is empty unless the plan is partial.
        units: The units of "distance" and "time".
        options: The rules, limits and method settings of the solve.
        method: The name of the method that made it.
        seed: The seed of the solve.
        version: The release of mathheur that made it.
        digest: A hash of the problem that was solved. The status and the bounds hold for that problem only.
        bell_shifts: The seconds by which each moved school's bell is later than the problem's, by the
            school's id. The routes, the digest and the bounds are for the moved bells. A problem that
            has the moved bells already is not shifted again.
        trace: A `Progress` for each improvement. It holds clock readings, so it is not compared or stored.
        operators: What each operator of a published or own method did. It too is not compared or stored.
    """

    routes: tuple[Route, ...]
    status: Status = field(default="feasible", kw_only=True)
    distance: float | None = field(default=None, kw_only=True)
    travel_time: int | None = field(default=None, kw_only=True)
    cost: float | None = field(default=None, kw_only=True)
    bounds: Bounds = field(default=Bounds(), kw_only=True)
    assignments: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    unserved: tuple[Unserved, ...] = field(default=(), kw_only=True)
    units: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    options: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    method: str | None = field(default=None, kw_only=True)
    seed: int | None = field(default=None, kw_only=True)
    version: str | None = field(default=None, kw_only=True)
    digest: str | None = field(default=None, kw_only=True)
    bell_shifts: Mapping[str, int] = field(default_factory=dict, kw_only=True)
    trace: tuple[Progress, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    operators: tuple[OperatorRecord, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    _pool: "Pool | None" = field(default=None, kw_only=True, compare=False, repr=False)
    # Of a table that was read without its problem. `replace` drops it, so an edited plan stays as edited.
    _fit: "Callable[[Problem], Plan] | None" = field(default=None, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.unserved or self.status == "partial":
            object.__setattr__(self, "status", "partial" if self.unserved else "feasible")

    @property
    def buses(self) -> int:
        """The number of routes."""
        return len(self.routes)

    @cached_property
    def pool(self) -> "Pool":
        """The plan's own routes, and then the trips that its search kept. It is not compared or stored."""
        if self._pool is None:
            return Pool(self)
        # A solve has added the routes of chosen stops already, since their head counts need the problem.
        return self._pool if self.assignments else Pool(self) | self._pool

    def __repr__(self) -> str:
        facts = [buses(self.buses)]
        if self.distance is None:
            facts.append("no totals")
        else:
            facts.append(figure("distance", self.distance, self.units.get("distance", "in distance")))
        if self.travel_time is not None:
            facts.append(figure("time", self.travel_time, ""))
        if self.cost is not None and self.options.get("objective") == "cost":
            facts.append(figure("cost", self.cost, ""))
        if self.bell_shifts:
            facts.append(f"{counted(len(self.bell_shifts), 'bell')} moved")
        if self.unserved:
            left = counted(sum(each.students or 1 for each in self.unserved), "student")
            return f"<Partial plan: {', '.join(facts)}; {left} unserved>"
        # A plan that is not a solve's has the status "feasible" whether or not it keeps the rules.
        if self.method is None:
            return f"<Plan: {', '.join(facts)}>"
        claims: list[str] = [self.status]
        if self.status != "optimal" and self.bounds.buses is not None:
            claims.append(f"at least {buses(self.bounds.buses)}")
        scope = bound_scope(self) if claims != ["feasible"] else ""
        return f"<Plan by {self.method}: {', '.join(facts)}; {', '.join(claims)}{scope}>"

    def to_dataframe(self) -> "DataFrame":
        """Return the plan as a pandas DataFrame, with a row for each visit in the order driven.

        Returns:
            The columns `bus` and `visit`, which both count from 1, `bus_type`, and each field of `Visit`.
            Times are seconds after midnight. A field that is None is a missing value.
        """
        import pandas as pd

        names = [each.name for each in fields(Visit)]
        rows = [
            (bus, order, route.bus_type, *(getattr(visit, name) for name in names))
            for bus, route in enumerate(self.routes, 1)
            for order, visit in enumerate(route.visits, 1)
        ]
        types = {"bus": "int64", "visit": "int64"}
        types |= dict.fromkeys(("bus_type", "kind", "id", "school"), "string")
        types |= dict.fromkeys(("arrival", "departure", "load", "students", "wheelchairs"), "Int64")
        types["pinned"] = "bool"
        return pd.DataFrame(rows, columns=["bus", "visit", "bus_type", *names]).astype(types)


def bound_scope(plan: Plan) -> str:
    """The words that must follow a plan's bound or proof, since other bells may need fewer buses."""
    return " for these bells" if plan.method == "bells" or plan.bell_shifts else ""


def fitted(problem: "Problem", plan: Plan) -> Plan:
    """A routes table's plan with what only its problem can add. Any other plan stays as it is."""
    return plan._fit(problem) if isinstance(plan, Plan) and plan._fit else plan


def with_fitting(plan: Plan, fit: Callable[["Problem"], Plan]) -> Plan:
    """A copy for which `fitted` calls `fit`, which must pickle."""
    plan = replace(plan)
    object.__setattr__(plan, "_fit", fit)
    return plan


def bus_labels(plan: Plan) -> list[str]:
    """What each route's bus is called: its own number, or else its position, or else the next free number."""
    taken = {route.bus for route in plan.routes}
    free = (str(number) for number in count(plan.buses + 1) if str(number) not in taken)
    return [
        route.bus or (next(free) if str(position) in taken else str(position))
        for position, route in enumerate(plan.routes, 1)
    ]
