"""The mixed-load model that chooses stops and garages, after Fallah Niasar et al. (2024).

Numbers in brackets are their equations. Their Z, a student at a stop on a bus, is split into `walks` and
`boards`. pickup_delivery.py has the rows for routes, loads and times.
docs/research/formulations.md lists the departures.
"""

from dataclasses import replace
from itertools import product
from typing import Any

import pyomo.core as pyo
from mathheur.models.pickup_delivery import PickupAndDelivery
from mathheur.models.solving.arc_model import constraint
from mathheur.models.solving.solvable import Values

from mathheur.exact.compact.dwells import run_lengths
from mathheur.exact.compact.graphs import grouped
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.problem.plan import Plan


class StopSelection(PickupAndDelivery):
    """`walks[c, i]` counts the households of cohort c that walk to pickup i.

    `brings[i, s, k]` is 1 if bus k takes students from pickup i to school s, and `boards` counts them.
    """

    _network: SelectionNetwork

    def __init__(self, network: SelectionNetwork) -> None:
        super().__init__("stop_selection", network)
        self._valid_inequalities()
        if network.single_load:
            self._single_load()

    def plan(self) -> Plan:
        walks = {key: round(variable.value or 0) for key, variable in self.model.walks.items()}
        return replace(super().plan(), assignments=self._network.assignments(walks))

    def values_of(self, plan: Plan) -> Values:
        walks = self._network.walks(plan).items()
        return [*super().values_of(plan), *((self.model.walks[walk], count) for walk, count in walks)]

    def _assignment(self) -> None:
        model, network, trips = self.model, self._network, self.graph.bus_trips
        model.brings = pyo.Var(trips, domain=pyo.Binary)
        model.boards = pyo.Var(list(product(self._demands, trips)), domain=pyo.NonNegativeReals)
        most = {
            (c, i): (0, len(each.members)) for c, each in enumerate(network.cohorts) for i in network.reach[c]
        }
        model.walks = pyo.Var(list(most), domain=pyo.Integers, bounds=most)  # (8)
        self._allocation()
        self._pickups()

    def _brings(self, i: int, s: int, k: int) -> Any:
        return self.model.brings[i, s, k]

    def _boards(self, name: str, i: int, s: int, k: int) -> Any:
        return self.model.boards[name, i, s, k]

    def _waiting(self, name: str, i: int) -> Any:
        buses, schools = self.graph.buses_at[i], self._network.schools_at[i]
        return sum(self.model.boards[name, i, s, k] for k in buses for s in schools)

    def _carried(self, i: int, s: int) -> Any:
        """1 if some bus takes students from pickup i to school s."""
        return sum(
            self.model.brings[i, s, k] for k in self.graph.buses_at[i] if s in self._network.schools_at[i]
        )

    def _allocation(self) -> None:
        model, network = self.model, self._network
        walkers = grouped(model.walks, lambda walk: (walk[1], network.school_of[walk[0]]))
        cohorts = range(len(network.cohorts))

        @constraint(model, cohorts)
        def everyone_walks(c: int) -> Any:  # (15)
            return sum(model.walks[c, i] for i in network.reach[c]) == len(network.cohorts[c].members)

        @constraint(model, model.walks)
        def walks_to_served_stop(c: int, i: int) -> Any:  # (9)
            households = len(network.cohorts[c].members)
            return model.walks[c, i] <= households * self._carried(i, network.school_of[c])

        @constraint(model, [(name, i, s) for name in self._demands for i, s in network.trips])
        def everyone_boards(name: str, i: int, s: int) -> Any:  # (15)
            walking = sum(self._demands[name].needs[c] * model.walks[c, i] for c, _ in walkers[i, s])
            return sum(model.boards[name, i, s, k] for k in self.graph.buses_at[i]) == walking

        @constraint(model, range(len(network.caps)))
        def stop_cap(number: int) -> Any:  # (16)
            pickups, cap = network.caps[number]
            return sum(self._waiting("students", i) for i in pickups) <= cap

        @constraint(model, self.graph.pickups)
        def boards_own_bus(i: int, k: int) -> Any:  # (9), (16)
            boarding = sum(model.boards["students", i, s, k] for s in network.schools_at[i])
            return boarding <= network.most_waiting[i] * model.serves[i, k]

    def _pickups(self) -> None:
        model, graph, network = self.model, self.graph, self._network
        serves, brings = model.serves, model.brings

        @constraint(model, network.stops)
        def visited_at_most_once(i: int) -> Any:  # (7)
            return sum(serves[i, k] for k in graph.buses_at[i]) <= 1

        @constraint(model, graph.bus_trips)
        def calls_at_stop(i: int, s: int, k: int) -> Any:  # (9)
            return brings[i, s, k] <= serves[i, k]

        @constraint(model, graph.pickups)
        def no_idle_stop(i: int, k: int) -> Any:  # (10)
            return serves[i, k] <= sum(brings[i, s, k] for s in network.schools_at[i])

        @constraint(model, graph.bus_trips)
        def brings_somebody(i: int, s: int, k: int) -> Any:  # (10), (13)
            return model.boards["students", i, s, k] >= network.trips[i, s].fewest * brings[i, s, k]

        @constraint(model, model.boards)
        def boards_if_brought(name: str, i: int, s: int, k: int) -> Any:  # (14)
            most = min(network.trips[i, s].most, graph.room(self._demands[name], k, s))
            return model.boards[name, i, s, k] <= most * brings[i, s, k]

    def _valid_inequalities(self) -> None:
        model, graph, network = self.model, self.graph, self._network
        groups = [network.conflicting_trips(bus.stops) for bus in graph.buses]
        seconds, arcs_of = run_lengths(graph), grouped(graph.costs, lambda arc: arc[2])

        @constraint(model, [(i, j, k) for i, j, k in graph.costs if i < j and (j, i, k) in graph.costs])
        def no_round_trip(i: int, j: int, k: int) -> Any:
            pair = model.drives[i, j, k] + model.drives[j, i, k]
            return pair <= model.serves[j if j in network.stops else i, k]

        @constraint(model, [(i, s, k) for i, s, k in graph.bus_trips if (s, i, k) in graph.costs])
        def not_after_own_school(i: int, s: int, k: int) -> Any:
            return model.drives[s, i, k] + model.brings[i, s, k] <= model.serves[i, k]

        @constraint(model, [(k, number) for k, own in enumerate(groups) for number in range(len(own))])
        def one_of_conflicting_trips(k: int, number: int) -> Any:
            return sum(model.brings[i, s, k] for i, s in groups[k][number]) <= self._used[k]

        @constraint(model, arcs_of if network.timed else [])
        def run_fits_windows(k: int) -> Any:
            return sum(seconds[arc] * model.drives[arc] for arc in arcs_of[k]) <= 0

    def _single_load(self) -> None:
        """No arc joins two schools, so each run of pickups must be for the school that ends it."""
        model, graph, network = self.model, self.graph, self._network
        between = [(int(a), int(b)) for a, b in self._x if a.isdigit() and b.isdigit()]

        @constraint(model, graph.pickups)
        def one_school_a_stop(i: int, k: int) -> Any:
            return sum(model.brings[i, s, k] for s in network.schools_at[i]) <= model.serves[i, k]

        @constraint(model, [(i, j, s) for i, j in between for s in network.schools_at[i]])
        def same_school_next(i: int, j: int, s: int) -> Any:
            return self._x[str(i), str(j)] + self._carried(i, s) - self._carried(j, s) <= 1

        @constraint(model, [trip for trip in graph.bus_trips if trip in graph.costs])
        def own_school_next(i: int, s: int, k: int) -> Any:
            return model.drives[i, s, k] <= model.brings[i, s, k]
