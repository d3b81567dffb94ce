"""The three-index pickup-and-delivery rows that multi_school.py and stop_selection.py share.

Each bus has its own copy of every school. A comment gives a row's equation in Xie et al. (2021) after X,
and in Fallah Niasar et al. (2024) after F. docs/research/formulations.md lists the departures.
"""

from abc import ABC, abstractmethod
from itertools import product
from typing import Any

import pyomo.core as pyo
from mathheur.models.solving.arc_model import ArcModel, constraint

from mathheur.exact.compact.dwells import variable_dwells
from mathheur.exact.compact.graphs import BusGraph, grouped
from mathheur.exact.compact.network import CompactNetwork
from mathheur.exact.compact.pruning import conflict_groups


class PickupAndDelivery(ArcModel, ABC):
    """Routes, loads and times. A subclass says who boards which bus.

    `serves[i, k]` is 1 if bus k calls at node i: the y of both papers, and the h of Fallah Niasar et al.
    """

    graph: BusGraph

    def __init__(self, name: str, network: CompactNetwork) -> None:
        super().__init__(name, BusGraph(network))
        self._network, model, graph = network, self.model, self.graph
        self._demands = {demand.name: demand for demand in network.demands}
        model.serves = pyo.Var(graph.pickups + graph.copies, domain=pyo.Binary)
        self._used = [model.serves[bus.leader, k] for k, bus in enumerate(graph.buses)]
        model.buses = pyo.Expression(expr=sum(self._used))
        # Whether one call follows another on any bus. One big-M row for all buses is tighter than one each.
        self._x = {link: sum(model.drives[arc] for arc in arcs) for link, arcs in graph.links.items()}
        self._assignment()
        self._schools()
        self._routes()
        self._loads()
        if network.timed:
            self._times()
        if not network.clock_orders_calls:
            self._order()

    @abstractmethod
    def _assignment(self) -> None:
        """Add the variables and rows that put each student on one bus."""

    @abstractmethod
    def _brings(self, i: int, s: int, k: int) -> Any:
        """1 if bus k takes students from stop i to school s."""

    @abstractmethod
    def _boards(self, name: str, i: int, s: int, k: int) -> Any:
        """How many students, or wheelchairs, it takes."""

    @abstractmethod
    def _waiting(self, name: str, i: int) -> Any:
        """How many board at stop i, on any bus."""

    def _schools(self) -> None:
        model, graph, network, serves = self.model, self.graph, self._network, self.model.serves

        @constraint(model, graph.bus_trips)
        def calls_at_school(i: int, s: int, k: int) -> Any:  # X (4); F (11), (12)
            return self._brings(i, s, k) <= serves[s, k]

        @constraint(model, graph.copies)
        def no_idle_school(s: int, k: int) -> Any:  # F (13)
            return serves[s, k] <= sum(self._brings(i, s, k) for i in graph.stops_for(s, k))

        @constraint(model, network.schools)
        def least_trips(s: int) -> Any:
            return sum(serves[s, k] for k in graph.buses_at[s]) >= network.least_trips[s]

    def _routes(self) -> None:
        model, graph, network = self.model, self.graph, self._network
        groups = [conflict_groups(network.sharing, bus.stops[1:]) for bus in graph.buses]

        @constraint(model, model.serves)
        def arrives(i: int, k: int) -> Any:  # X (3); F (2), (3)
            return self._entering(i, k) == model.serves[i, k]

        @constraint(model, model.serves)
        def leaves(i: int, k: int) -> Any:  # X (3); F (2), (3)
            return self._leaving(i, k) == model.serves[i, k]

        @constraint(model, range(len(graph.buses)))
        def leaves_depot(k: int) -> Any:  # X (6); F (4), from which (5) follows
            return self._leaving(network.depot, k) == self._used[k]

        @constraint(model, range(len(network.quotas)))
        def fleet_and_parking(number: int) -> Any:  # F (23)
            vehicles, most = network.quotas[number]
            return sum(model.drives[arc] for arc, v in graph.ends.items() if v in vehicles) <= most

        @constraint(model, [(k, number) for k, own in enumerate(groups) for number in range(len(own))])
        def one_of_conflicting_stops(k: int, number: int) -> Any:
            return sum(model.serves[i, k] for i in groups[k][number]) <= self._used[k]

    def _loads(self) -> None:
        """A flow along the links. None enters from a depot, which is X (7) and F (17-a)."""
        model, graph, network, x, demands = self.model, self.graph, self._network, self._x, self._demands
        links = [(a, b) for a, b in x if not network.single_load or graph.node_of[a] in network.stops]
        into, out_of = grouped(links, lambda link: link[1]), grouped(links, lambda link: link[0])
        loaded = [(name, a, b) for name in demands for a, b in links]
        aboard = model.aboard = pyo.Var(loaded, domain=pyo.NonNegativeReals)
        room = {(name, k): graph.room(demands[name], k) for name in demands for k in range(len(graph.buses))}
        copies = [(name, s, k) for name in demands for s, k in graph.copies]

        def gain(name: str, call: str) -> Any:
            return sum(aboard[name, *a] for a in out_of[call]) - sum(aboard[name, *a] for a in into[call])

        def delivered(name: str, s: int, k: int) -> Any:
            return sum(self._boards(name, i, s, k) for i in graph.stops_for(s, k))

        def known(name: str, call: str) -> int:
            return network.waiting(demands[name], graph.node_of[call])

        @constraint(model, product(demands, network.stops))
        def boarding(name: str, i: int) -> Any:  # X (10); F (17-b)
            return gain(name, str(i)) == self._waiting(name, i)

        @constraint(model, copies)
        def alighting(name: str, s: int, k: int) -> Any:  # X (9); F (17-c)
            return gain(name, graph.call(s, k)) + delivered(name, s, k) == 0

        @constraint(model, loaded)
        def capacity(name: str, a: str, b: str) -> Any:  # X (8); F (17-d), leaving room for those at b
            spare = {arc: room[name, arc[2]] - known(name, b) for arc in graph.links[a, b]}
            return aboard[name, a, b] <= sum(places * model.drives[arc] for arc, places in spare.items())

        @constraint(model, [(name, a, b) for name, a, b in loaded if known(name, a)])
        def least_load(name: str, a: str, b: str) -> Any:  # X (8)
            return aboard[name, a, b] >= known(name, a) * x[a, b]

        @constraint(model, copies)
        def one_load_a_school(name: str, s: int, k: int) -> Any:  # F (17-d)
            return delivered(name, s, k) <= graph.room(demands[name], k, s) * model.serves[s, k]

    def _times(self) -> None:
        """Each big M is the least that the two windows allow. A row that they already imply is left out."""
        model, graph, network, x = self.model, self.graph, self._network, self._x
        opens, closes, node_of, dwells = network.opens, network.closes, graph.node_of, variable_dwells(graph)
        windows = {call: (opens[i], closes[i]) for call, i in node_of.items()}
        time = model.time = pyo.Var(list(windows), bounds=windows)  # X (12); F (21), (22)
        limits = {call: (0, each.longest) for call, each in dwells.items()}
        dwell = model.dwell = pyo.Var(list(limits), domain=pyo.Integers, bounds=limits)

        @constraint(model, dwells)
        def dwell_time(call: str) -> Any:  # F (18)
            stairs, _, visits, trips, lift = dwells[call]
            visited = sum(model.serves[visit] for visit in visits)
            students = sum(self._boards("students", *trip) for trip in trips)
            rest = dwell[call] - sum(lift * self._boards("wheelchairs", *trip) for trip in trips if lift)
            return stairs.divisor * rest >= stairs.base * visited + stairs.per_student * students

        if network.leaves_by:

            @constraint(model, [(s, k) for s, k in graph.copies if s in network.leaves_by])
            def unloaded_in_time(s: int, k: int) -> Any:
                return time[graph.call(s, k)] + dwell[graph.call(s, k)] <= network.leaves_by[s]

        @constraint(model, x)
        def driving_time(a: str, b: str) -> Any:  # F (18)
            i, j = node_of[a], node_of[b]
            step = longest = network.steps[i][j]
            if a in dwells:
                step, longest = dwell[a] + network.legs[i][j], dwells[a].longest + network.legs[i][j]
            big_m = closes[i] + longest - opens[j]
            return big_m <= 0 or time[b] >= time[a] + step - big_m * (1 - x[a, b])

        @constraint(model, graph.bus_trips)
        def stop_before_school(i: int, s: int, k: int) -> Any:  # X (5); F (20)
            least = network.trips[i, s].least_ride
            ride, big_m = time[graph.call(s, k)] - time[str(i)], closes[i] + least - opens[s]
            return big_m <= 0 or ride >= least - big_m * (1 - self._brings(i, s, k))

        @constraint(model, graph.bus_trips)
        def ride_limit(i: int, s: int, k: int) -> Any:  # X (11)
            limit = network.trips[i, s].ride_limit
            ride, big_m = time[graph.call(s, k)] - time[str(i)], closes[s] - opens[i] - limit
            return big_m <= 0 or ride <= limit + big_m * (1 - self._brings(i, s, k))

    def _order(self) -> None:
        """Miller-Tucker-Zemlin rows, lifted as by Desrochers and Laporte (1991).

        They are needed only where the clock cannot rule out subtours and put a stop before its school.
        """
        model, graph, x = self.model, self.graph, self._x
        last = max(len(bus.nodes) for bus in graph.buses)
        position = model.position = pyo.Var(list(graph.node_of), bounds=(1, last))

        @constraint(model, x)
        def next_position(a: str, b: str) -> Any:
            return position[b] >= position[a] + 1 - last * (1 - x[a, b]) + (last - 2) * x.get((b, a), 0)

        @constraint(model, graph.bus_trips)
        def school_after_stop(i: int, s: int, k: int) -> Any:  # X (5); F (20)
            return position[graph.call(s, k)] >= position[str(i)] + 1 - last * (1 - self._brings(i, s, k))
