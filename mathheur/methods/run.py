"""What every method is given: the problem, the limits, and somewhere to report."""

from collections.abc import Callable
from dataclasses import dataclass, field

from mathheur.problem.model import Problem
from mathheur.problem.plan import Progress
from mathheur.search.budget import Budget

_REPORT_EVERY = 0.1


@dataclass
class Run:
    """One solve. `trace` gains an entry whenever the best plan improves."""

    problem: Problem
    budget: Budget
    seed: int
    workers: int
    progress: Callable[[Progress], None] | None = None
    trace: list[Progress] = field(default_factory=list)
    compiled: bool = False  # Whether it has had to wait for the compiler.

    def idle(self, phase: str) -> Callable[[], None]:
        """Something to call often while waiting, which reports ten times a second."""
        due = self.budget.seconds + _REPORT_EVERY

        def report_if_due() -> None:
            nonlocal due
            if self.budget.seconds >= due:
                due = self.budget.seconds + _REPORT_EVERY
                self.report(phase)

        return report_if_due

    def report(self, phase: str, buses: int | None = None, value: float | None = None) -> None:
        """Tell the caller where the solve stands. Without figures, the last ones still hold."""
        last = (self.trace[-1].buses, self.trace[-1].value) if self.trace else (None, None)
        if buses is None:
            buses, value = last
        now = Progress(
            seconds=self.budget.seconds,
            iterations=self.budget.iterations_so_far,
            phase=phase,
            buses=buses,
            value=value,
        )
        if (buses, value) != last:
            self.trace.append(now)
        if self.progress:
            self.progress(now)
