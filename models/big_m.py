"""The model of Dang et al. (2019) for one school, with its big M. Numbers in brackets are their equations.

A load and a time at each stop are passed along the driven arcs, as by Miller, Tucker and Zemlin.
docs/research/formulations.md lists the departures from the paper.
"""

from typing import Any

import pyomo.core as pyo
from mathheur.models.single_school import OneSchoolRoutes
from mathheur.models.solving.arc_model import constraint

from mathheur.exact.compact.network import CompactNetwork
from mathheur.problem.errors import InputError

_M1, _M2 = 1_000, 100_000  # The paper's, for students and for seconds.
# A solver takes 0.999999 for 1, so a larger M could hide a whole student or second.
_MOST_M = 500_000


class BigM(OneSchoolRoutes):
    """For one kind of vehicle. `load_after` and `ride` are the paper's y and z, whole numbers as in (8)."""

    def __init__(self, network: CompactNetwork) -> None:
        super().__init__("big_m", network)
        self._loads()
        if self.graph.rides_bind:
            self._rides()

    def _loads(self) -> None:
        """Every stop adds a student to the load, which so also rules out subtours."""
        model, network, x = self.model, self._network, self._x
        needs = {demand.name: demand.needs for demand in network.demands}
        room = {demand.name: min(demand.room[0], sum(demand.needs)) for demand in network.demands}
        big_m = _big_m(_M1, max(room.values()), "students on a bus")
        loads = [(name, i) for name in needs for i in network.stops]
        load = model.load_after = pyo.Var(loads, domain=pyo.NonNegativeIntegers)

        @constraint(model, loads)
        def capacity(name: str, i: int) -> Any:  # (3)
            return load[name, i] <= room[name]

        @constraint(model, [(name, i, j) for name in needs for i, j in x if j in network.stops])
        def boarding(name: str, i: int, j: int) -> Any:  # (4)
            before = load[name, i] if i in network.stops else 0
            return before + needs[name][j] - load[name, j] <= big_m * (1 - x[i, j])

    def _rides(self) -> None:
        """`ride[i]` is the time from the start of boarding at i to the school."""
        model, network, x, limit = self.model, self._network, self._x, self.graph.ride_limit
        big_m = _big_m(_M2, max(limit), "seconds in a ride")
        ride = model.ride = pyo.Var(network.stops, domain=pyo.NonNegativeIntegers)

        @constraint(model, network.stops)
        def ride_limit(i: int) -> Any:  # (5)
            return ride[i] <= limit[i]

        @constraint(model, [(i, j) for i, j in x if i in network.stops])
        def riding(i: int, j: int) -> Any:  # (6), counted back from the school
            onward = ride[j] if j in network.stops else 0
            return onward + network.steps[i][j] - ride[i] <= big_m * (1 - x[i, j])


def _big_m(published: int, limit: int, what: str) -> int:
    """The paper's value, unless its own condition needs more: M must exceed twice the limit."""
    if 2 * limit >= _MOST_M:
        raise InputError(
            f"the formulation big-m does not support {_MOST_M // 2:,} or more {what}, "
            f"and this problem allows {limit:,}; use the formulation flow"
        )
    return max(published, 2 * limit + 1)
