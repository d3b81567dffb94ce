"""The best plan and the bounds so far, and what they prove together."""

import math
from dataclasses import replace

from mathheur.exact.solvers.engine import Stage
from mathheur.problem.checking.checker import check, rank_of, value_of
from mathheur.problem.checking.optimality import meets, with_proved_status
from mathheur.problem.model import Problem, measure_of
from mathheur.problem.plan import Bounds, Plan
from mathheur.problem.wording import buses, figure

# A solver's bound on the bus count may overshoot a whole number by its tolerances.
_COUNT_SLACK = 1e-3


class IncumbentAndBounds:
    """No solver's status is taken on trust: plans pass the checker, and only a bound proves one optimal."""

    def __init__(self, problem: Problem, least_buses: int) -> None:
        self._problem, self.least_buses = problem, least_buses
        self.best: Plan | None = None
        self.value = math.inf
        self._value_bounds: dict[range, float] = {}

    def offer(self, plan: Plan) -> None:
        """A solver's tolerances can let through a plan that breaks a rule. It is dropped."""
        verdict = check(self._problem, plan)
        problem, plan = self._problem, verdict.plan
        if verdict.ok and (self.best is None or rank_of(problem, plan) < rank_of(problem, self.best)):
            self.best, self.value = plan, value_of(problem, plan)

    def bound(self, stage: Stage, bound: float) -> None:
        if not math.isfinite(bound):
            return
        if stage.goal == "buses":
            self.least_buses = max(self.least_buses, min(stage.most, math.ceil(bound - _COUNT_SLACK)))
        else:
            counts = range(stage.fewest, stage.most + 1)
            self._value_bounds[counts] = max(bound, self._value_bounds.get(counts, 0.0))

    @property
    def count_proved(self) -> bool:
        return self.best is not None and self.best.buses <= self.least_buses

    @property
    def value_proved(self) -> bool:
        return self.best is not None and meets(self._problem, self.best, self._value_bound() or 0.0)

    def plan(self) -> Plan:
        """The best plan, with its status and bounds."""
        assert self.best is not None
        return with_proved_status(self._problem, replace(self.best, bounds=self.bounds()))

    def bounds(self) -> Bounds:
        """What is proved so far, with a plan or without."""
        least = min(self.least_buses, self.best.buses) if self.best else self.least_buses
        return Bounds(buses=least, objective=self._value_bound() if self.value else 0.0)

    def needs(self) -> str:
        """The bounds in words, for a solve that ends with no plan."""
        words = f"any plan needs at least {buses(self.least_buses)}"
        if (bound := self._value_bound()) is None:
            return words
        return f"{words} and {figure(measure_of(self._problem), bound, self._problem.travel.unit)}"

    def _value_bound(self) -> float | None:
        """The best of those that cover the best plan's bus count."""
        known = self._value_bounds.items()
        return (
            max((b for counts, b in known if not self.best or self.best.buses in counts), default=None)
            or None
        )
