"""The master problem: the best plan that can be put together from pooled routes."""

import math

import numpy as np

from mathheur.exact.columns import Columns, joined, solution_columns
from mathheur.exact.partition import Partition, SolverFactory
from mathheur.search.instance import Instance
from mathheur.search.solutions import Solution

_TOLERANCE = 1e-6


def recombine(
    instance: Instance,
    pooled: Columns,
    incumbent: Solution,
    new_solver: SolverFactory,
    most_columns: int,
    least_buses: int = 0,
) -> tuple[Solution, bool]:
    """The best solution found, and whether HiGHS finished with the incumbent's bus count in its time.

    A large cost a bus makes a weak relaxation, so where buses cost something a row fixes their count:
    first the incumbent's, then one fewer for as long as that succeeds.
    """
    columns = joined([solution_columns(instance, incumbent), pooled])
    master = _Master(instance, columns, incumbent, new_solver, most_columns)
    if not (incumbent.buses_first or incumbent.fixed_cost):
        return master.solve(least_buses, math.inf)
    best, finished = master.solve(incumbent.buses, incumbent.buses)
    while best.buses > least_buses:
        smaller, _ = master.solve(best.buses - 1, best.buses - 1)
        if not smaller.beats(best):
            break
        best = smaller
    return best, finished


class _Master:
    """The incumbent's routes are the first columns."""

    def __init__(
        self,
        instance: Instance,
        columns: Columns,
        incumbent: Solution,
        new_solver: SolverFactory,
        most_columns: int,
    ) -> None:
        self._instance, self._columns, self._incumbent = instance, columns, incumbent
        self._new_solver, self._most_columns = new_solver, most_columns
        self._relaxation = Partition(instance, new_solver())
        self._relaxation.add(columns, columns.costs)

    def solve(self, fewest: int, most: float) -> tuple[Solution, bool]:
        """The integer program gets only the columns whose reduced cost is within the incumbent's gap."""
        incumbent, relaxation = self._incumbent, self._relaxation
        relaxation.limit_buses(fewest, most)
        ending = relaxation.solver.run()
        if ending != "optimal":
            return incumbent, ending == "infeasible"
        has_start = most >= incumbent.buses
        gap = incumbent.cost - relaxation.value if has_start or not incumbent.buses_first else math.inf
        if gap <= _TOLERANCE:
            return incumbent, True
        reduced_costs = relaxation.reduced_costs
        reduced_costs[: incumbent.buses] = -np.inf
        kept = np.argsort(reduced_costs, kind="stable")[: incumbent.buses + self._most_columns]
        kept = kept[reduced_costs[kept] <= gap + _TOLERANCE]
        columns = self._columns.take(kept)
        model = Partition(self._instance, self._new_solver())
        model.add(columns, columns.costs)
        model.limit_buses(fewest, most)
        model.make_integer(kept < incumbent.buses if has_start else None)
        finished = model.solver.run() != "stopped"
        if not model.solver.has_solution:
            return incumbent, finished
        found = columns.take(model.chosen).solution(self._instance)
        return found if found.beats(incumbent) else incumbent, finished
