"""What an engine needs of a Pyomo model."""

import math
from collections.abc import Iterable
from typing import Any, Protocol

import pyomo.core as pyo

from mathheur.exact.solvers.engine import Goal
from mathheur.problem.plan import Plan

# Variables with their values.
Values = list[tuple[Any, float | None]]


class Solvable(Protocol):
    """`scale` and `noise` are the `conditioning` of the goal `value`."""

    model: Any
    scale: float
    noise: float

    def aim(self, goal: Goal, fewest: int, most: int, scale: float = 1.0) -> None:
        """Minimise `scale` times the goal, over plans with `fewest` to `most` buses."""

    def plan(self) -> Plan:
        """The bare plan that the variables' values describe."""

    def start_from(self, plan: Plan) -> None:
        """Give some variables a plan's values, and the others none."""


def set_values(model: Any, values: Values) -> None:
    """The other variables lose their values. A fixed variable keeps its own."""
    cleared = [(variable, None) for variable in model.component_data_objects(pyo.Var)]
    for variable, value in [*cleared, *values]:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def conditioning(costs: Iterable[float]) -> tuple[float, float]:
    """A factor that lifts small costs above solvers' absolute tolerances, and their floating-point noise."""
    sizes = sorted(abs(cost) for cost in costs if cost) or [1.0]
    wanted = min(1e3 / sizes[len(sizes) // 4], 1e11 / sizes[-1])
    return 10.0 ** max(0, math.ceil(math.log10(wanted))), 1e-14 * sizes[-1]
