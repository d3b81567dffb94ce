"""The two-index model for one school, after Dang et al. (2019). Numbers in brackets are their equations.

Their load and time at a stop, which need a big M, are flows along the arcs here. With several kinds of
vehicle, an arc also has the vehicle as an index. docs/research/formulations.md lists the departures.
"""

from itertools import product
from typing import Any

import pyomo.core as pyo
from mathheur.models.solving.arc_model import ArcModel, constraint

from mathheur.exact.compact.graphs import VehicleGraph, grouped
from mathheur.exact.compact.network import CompactNetwork


class OneSchoolRoutes(ArcModel):
    """The arcs and their degrees. A subclass adds the loads and the rides."""

    graph: VehicleGraph

    def __init__(self, name: str, network: CompactNetwork) -> None:
        super().__init__(name, VehicleGraph(network))
        self._network, drives = network, self.model.drives
        self._choices = grouped(self.graph.costs, lambda arc: arc[:2])
        # The paper's x: whether any vehicle drives from i to j.
        self._x = {pair: sum(drives[arc] for arc in arcs) for pair, arcs in self._choices.items()}
        self._into = grouped(self._x, lambda pair: pair[1])
        self._out_of = grouped(self._x, lambda pair: pair[0])
        self._routes()

    def _routes(self) -> None:
        model, network, x, starts = self.model, self._network, self._x, self.graph.starts
        model.buses = pyo.Expression(expr=sum(model.drives[arc] for arc in starts))  # (1)

        @constraint(model, network.stops)
        def served_once(i: int) -> Any:  # (2)
            return sum(x[pair] for pair in self._out_of[i]) == 1

        @constraint(model, product(network.stops, range(len(network.vehicles))))
        def vehicle_goes_on(i: int, v: int) -> Any:  # (2)
            return self._entering(i, v) == self._leaving(i, v)

        @constraint(model, range(len(network.quotas)))
        def fleet_and_parking(number: int) -> Any:
            vehicles, most = network.quotas[number]
            return sum(model.drives[arc] for arc in starts if arc[2] in vehicles) <= most


class SingleSchool(OneSchoolRoutes):
    def __init__(self, network: CompactNetwork) -> None:
        super().__init__("single_school", network)
        model, x = self.model, self._x

        @constraint(model, [(i, j) for i, j in x if i < j and (j, i) in x])
        def no_round_trip(i: int, j: int) -> Any:
            return x[i, j] + x[j, i] <= 1

        self._loads()
        if self.graph.rides_bind:
            self._rides()

    def _loads(self) -> None:
        """Every stop adds a student to the flow, which so also rules out subtours."""
        model, network, x = self.model, self._network, self._x
        demands = {demand.name: demand for demand in network.demands}
        loaded = [(name, i, j) for name in demands for i, j in x if i != network.depot]
        aboard = model.aboard = pyo.Var(loaded, domain=pyo.NonNegativeReals)

        @constraint(model, product(demands, network.stops))
        def boarding(name: str, i: int) -> Any:  # (4)
            arriving = sum(aboard[name, h, i] for h, _ in self._into[i] if h != network.depot)
            return sum(aboard[name, i, j] for _, j in self._out_of[i]) == arriving + demands[name].needs[i]

        @constraint(model, loaded)
        def capacity(name: str, i: int, j: int) -> Any:  # (3), leaving room for those who wait at j
            demand = demands[name]
            total, waiting = sum(demand.needs), network.waiting(demand, j)
            spare = {arc: min(demand.room[arc[2]], total) - waiting for arc in self._choices[i, j]}
            return aboard[name, i, j] <= sum(places * model.drives[arc] for arc, places in spare.items())

        @constraint(model, loaded)
        def least_load(name: str, i: int, j: int) -> Any:
            return aboard[name, i, j] >= demands[name].needs[i] * x[i, j]

    def _rides(self) -> None:
        """`ride[i, j]` is the time from the start of boarding at j to the school, if j follows i."""
        model, network, x, limit = self.model, self._network, self._x, self.graph.ride_limit
        to_stops = [(i, j) for i, j in x if j in network.stops]
        ride = model.ride = pyo.Var(to_stops, domain=pyo.NonNegativeReals)

        @constraint(model, network.stops)
        def riding(i: int) -> Any:  # (6), counted back from the school
            step = sum(network.steps[i][j] * x[i, j] for _, j in self._out_of[i])
            onward = sum(ride[i, j] for _, j in self._out_of[i] if j in network.stops)
            return sum(ride[pair] for pair in self._into[i]) == step + onward

        @constraint(model, to_stops)
        def ride_limit(i: int, j: int) -> Any:  # (5), for those who board at j and at i
            most = limit[j] if i == network.depot else min(limit[j], limit[i] - network.steps[i][j])
            return ride[i, j] <= most * x[i, j]

        @constraint(model, to_stops)
        def least_ride(i: int, j: int) -> Any:
            return ride[i, j] >= self.graph.least_ride[j] * x[i, j]
