"""What every method is given: the problem, the limits, and somewhere to report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from mathheur.problem.model import Problem
from mathheur.problem.plan import Bounds, Plan, Pool, Progress
from mathheur.search.workers.budget import Budget

if TYPE_CHECKING:
    from mathheur.search.data.encoding import Encoding
    from mathheur.search.solution.snapshot import Solution

# The phase in which a solver starts up: its process, its imports and its model. Experiments time it apart.
BUILDING = "building the model"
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
    start: Plan | None = None  # A checked plan for the method to go on from.
    is_afternoon: bool = False  # Whether `problem` is an afternoon, played backwards.
    compiled: bool = False  # Whether it has had to wait for the compiler.
    # Makes the best plan, or the front, so far. It is called only if the method never returns.
    so_far: Callable[[], list[Plan]] = list
    pool: Callable[[], Pool] = Pool  # Gives the trips that the search has kept, once it has ended.
    faults: list[str] = field(default_factory=list)  # What cut the search short or failed, for the user.
    bounds: Callable[[], Bounds] = Bounds  # Gives what is proved so far, for each report.
    is_restricted: bool = (
        False  # Whether `problem` lacks some of the user's plans, so its bounds are not theirs.
    )

    def idle(self, phase: str) -> Callable[[], None]:
        """Something to call often while waiting, which reports ten times a second."""
        due = self.budget.seconds + _REPORT_EVERY

        def report_if_due() -> None:
            nonlocal due
            if self.budget.seconds >= due:
                due = self.budget.seconds + _REPORT_EVERY
                self.report(phase)

        return report_if_due

    def ended_early(self, cause: str) -> None:
        self.faults.append(f"the search ended early, and this is its best result so far: {cause}")

    def report_best(self, phase: str, encoding: "Encoding", best: "Solution | None") -> None:
        """Report the best solution, if there is one, and keep it in case the method fails."""
        if best is None:
            self.report(phase)
        else:
            self.so_far = lambda: [encoding.plan(best.tours(), best.pickups)]
            self.report(phase, best.buses, best.cost)

    def report(self, phase: str, buses: int | None = None, value: float | None = None) -> None:
        """Tell the caller where the solve stands. Without figures, the last ones still hold."""
        last = (self.trace[-1].buses, self.trace[-1].value) if self.trace else (None, None)
        if buses is None:
            buses, value = last
        bounds = Bounds() if self.is_restricted else self.bounds()
        now = Progress(
            seconds=self.budget.seconds,
            iterations=self.budget.iterations_so_far,
            phase=phase,
            buses=buses,
            value=value,
            bound_buses=bounds.buses,
            bound_objective=bounds.objective,
        )
        if (buses, value) != last:
            self.trace.append(now)
        if self.progress:
            self.progress(now)
