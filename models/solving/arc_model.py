"""What the arc models share: the arc variables, adding rows, the two stages, and reading a solution."""

from collections.abc import Callable, Iterable
from typing import Any

import pyomo.core as pyo
from mathheur.models.solving.solvable import Values, conditioning, set_values

from mathheur.exact.compact.graphs import BusGraph, VehicleGraph, grouped
from mathheur.exact.solvers.engine import Goal
from mathheur.problem.errors import InfeasibleError
from mathheur.problem.plan import Plan

Rule = Callable[..., Any]


def constraint(model: Any, keys: Iterable[Any]) -> Callable[[Rule], Rule]:
    """Add a row for each key, named after the decorated rule.

    A row that pruning has left with no variable is either true and skipped, or proof that no plan exists.
    """

    def add(rule: Rule) -> Rule:
        rows = {}
        for key in keys:
            row = rule(*key) if isinstance(key, tuple) else rule(key)
            if row is False:
                raise InfeasibleError("no plan exists: the rules leave no route for some stop")
            if row is not True:
                rows[key] = row
        model.add_component(rule.__name__, pyo.Constraint(list(rows), rule=rows))
        return rule

    return add


class ArcModel:
    """`drives[i, j, k]` is 1 if vehicle or bus k goes straight from node i to node j.

    The `model` has the expressions `buses` and `value`, which is the cost, distance or time.
    """

    def __init__(self, name: str, graph: VehicleGraph | BusGraph) -> None:
        self.graph, self.model = graph, pyo.ConcreteModel(name)
        drives = self.model.drives = pyo.Var(list(graph.costs), domain=pyo.Binary)
        self.model.value = pyo.Expression(expr=sum(cost * drives[arc] for arc, cost in graph.costs.items()))
        self.scale, self.noise = conditioning(graph.costs.values())
        self._arcs_into = grouped(graph.costs, lambda arc: (arc[1], arc[2]))
        self._arcs_out_of = grouped(graph.costs, lambda arc: (arc[0], arc[2]))

    def aim(self, goal: Goal, fewest: int, most: int, scale: float = 1.0) -> None:
        """Minimise `scale` times the goal, over plans with `fewest` to `most` buses."""
        model = self.model
        for name in ("objective", "fewest_buses", "most_buses"):
            model.del_component(name)
        model.objective = pyo.Objective(expr=scale * model.component(goal))
        model.fewest_buses = pyo.Constraint(expr=model.buses >= fewest)
        model.most_buses = pyo.Constraint(expr=model.buses <= most)

    def plan(self) -> Plan:
        """The bare plan that the variables' values describe."""
        return self.graph.plan(arc for arc, driven in self.model.drives.items() if (driven.value or 0) > 0.5)

    def values_of(self, plan: Plan) -> Values:
        """The variables that state a checked plan. The others are left to the solver."""
        driven = self.graph.driven(plan)
        return [(variable, int(arc in driven)) for arc, variable in self.model.drives.items()]

    def start_from(self, plan: Plan) -> None:
        set_values(self.model, self.values_of(plan))

    def _entering(self, i: int, k: int) -> Any:
        return sum(self.model.drives[arc] for arc in self._arcs_into[i, k])

    def _leaving(self, i: int, k: int) -> Any:
        return sum(self.model.drives[arc] for arc in self._arcs_out_of[i, k])
