"""The set-partitioning model in HiGHS: a row a stop, a row a quota, and a row that counts buses."""

from collections.abc import Callable

import highspy
import numpy as np

from mathheur.exact.columns import Columns
from mathheur.exact.highs import Solver
from mathheur.search.bundle import Array
from mathheur.search.instance import UNLIMITED, Instance

SolverFactory = Callable[[], Solver]


class Partition:
    """One model, first as a linear program and then, perhaps, in integers."""

    def __init__(self, instance: Instance, solver: Solver) -> None:
        self._instance, self.solver, self._highs = instance, solver, solver.highs
        stops = int(instance.rules.stops)
        self.count_row = stops + len(instance.quotas)
        quotas = np.where(instance.quotas < UNLIMITED, instance.quotas, np.inf)
        lower = np.concatenate([np.ones(stops), np.full(len(quotas) + 1, -np.inf)])
        upper = np.concatenate([np.ones(stops), quotas, [np.inf]])
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))

    def add(self, columns: Columns, costs: Array) -> None:
        stops, vehicles = self._instance.rules.stops, self._instance.vehicles[columns.vehicles]
        shared = np.column_stack(
            [
                stops + vehicles["type_quota"],
                stops + vehicles["depot_quota"],
                np.full(len(columns), self.count_row),
            ]
        )
        binding = np.append(self._instance.quotas < UNLIMITED, True)[shared - stops]
        used = np.hstack([columns.nodes < stops, binding])
        rows = np.hstack([columns.nodes, shared])[used].astype(np.int32)
        starts = (np.cumsum(used.sum(axis=1)) - used.sum(axis=1)).astype(np.int32)
        lower, upper = np.zeros(len(columns)), np.full(len(columns), np.inf)
        self._highs.addCols(len(columns), costs, lower, upper, len(rows), starts, rows, np.ones(len(rows)))

    def set_costs(self, costs: Array) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def limit_buses(self, least: float, most: float) -> None:
        self._highs.changeRowBounds(self.count_row, least, most)

    def make_integer(self, start: Array | None) -> None:
        """`start` marks the columns of a known solution."""
        count = self._highs.getNumCol()
        every = np.arange(count, dtype=np.int32)
        self._highs.changeColsBounds(count, every, np.zeros(count), np.ones(count))
        self._highs.changeColsIntegrality(
            count, every, np.full(count, highspy.HighsVarType.kInteger, np.uint8)
        )
        if start is not None:
            self._highs.setSolution(count, every, start.astype(float))

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def reduced_costs(self) -> Array:
        return np.array(self._highs.getSolution().col_dual)

    @property
    def chosen(self) -> Array:
        return np.flatnonzero(np.array(self._highs.getSolution().col_value) > 0.5)
