"""Several schools in CP-SAT: one circuit constraint a bus, with times and loads along the chosen arcs.

It is the pickup-and-delivery model of Xie et al. (2021), with conditional constraints in place of big Ms.
"""

from typing import Any

from ortools.sat.python import cp_model

from mathheur.exact.compact.dwells import variable_dwells
from mathheur.exact.compact.graphs import BusGraph, grouped
from mathheur.exact.compact.network import CompactNetwork
from mathheur.exact.compact.pruning import conflict_groups
from mathheur.exact.cpsat.one_school import any_of
from mathheur.problem.transforms.routing_graph import Demand


class MultiSchoolCircuits:
    """The model for fixed stops. Stop selection extends it.

    Attributes:
        drives: A literal for each arc of `graph`.
        starts: Vehicles, each with a literal that is true if one more such bus is used.
    """

    def __init__(self, network: CompactNetwork) -> None:
        self.graph, self.model, self._network = BusGraph(network), cp_model.CpModel(), network
        graph, model = self.graph, self.model
        self.drives = {arc: model.new_bool_var("") for arc in graph.costs}
        self._serves = {call: model.new_bool_var("") for call in graph.pickups + graph.copies}
        self._used = [self._serves[bus.leader, k] for k, bus in enumerate(graph.buses)]
        self.starts = [(bus.vehicle, used) for bus, used in zip(graph.buses, self._used, strict=True)]
        # Whether bus k takes students from stop i to school s; and by demand, how many.
        self._brings = {
            (i, s, k): model.new_bool_var("") if len(network.schools_at[i]) > 1 else self._serves[i, k]
            for i, s, k in graph.bus_trips
        }
        self._boards: dict[str, dict[tuple[int, int, int], Any]] = {}
        self._follows = {
            link: any_of(model, [self.drives[a] for a in arcs]) for link, arcs in graph.links.items()
        }
        self._form_circuits()
        self._assign_students()
        self._call_at_schools()
        for demand in network.demands:
            self._carry(demand)
        if network.timed:
            self._keep_time()
        if not network.clock_orders_calls:
            self._keep_order()

    def _form_circuits(self) -> None:
        """A node that a bus skips loops on itself, and so does the depot of an unused bus."""
        depot, model = self._network.depot, self.model
        circuits = [[(depot, depot, ~used)] for used in self._used]
        # Every garage is the depot's node.
        for (i, j, k), arcs in grouped(self.drives, lambda arc: (arc[0], min(arc[1], depot), arc[2])).items():
            circuits[k].append((i, j, any_of(model, [self.drives[arc] for arc in arcs])))
        for (node, k), served in self._serves.items():
            circuits[k].append((node, node, ~served))
            model.add_implication(served, self._used[k])
        for circuit in circuits:
            model.add_circuit(circuit)

    def _assign_students(self) -> None:
        """One bus serves each stop, and all who wait there board it."""
        for i in self._network.stops:
            self.model.add_exactly_one(self._serves[i, k] for k in self.graph.buses_at[i])
        for name, needs, _ in self._network.demands:
            self._boards[name] = {trip: needs[trip[0]] * brought for trip, brought in self._brings.items()}

    def _waiting(self, demand: Demand, stop: int) -> Any:
        return demand.needs[stop]

    def _call_at_schools(self) -> None:
        """A bus calls at just the schools of its students. The other rows are valid inequalities."""
        model, graph, network, serves = self.model, self.graph, self._network, self._serves
        for s, trips in network.least_trips.items():
            model.add(sum(serves[s, k] for k in graph.buses_at[s]) >= trips)
        for s, k in graph.copies:
            model.add_max_equality(serves[s, k], [self._brings[i, s, k] for i in graph.stops_for(s, k)])
        for k, bus in enumerate(graph.buses):
            for group in conflict_groups(network.sharing, bus.stops):
                if len(group) > 1:
                    model.add_at_most_one([~self._used[k], *(serves[i, k] for i in group)])

    def _carry(self, demand: Demand) -> None:
        model, graph, network, boards = self.model, self.graph, self._network, self._boards[demand.name]
        change: dict[str, Any] = {}
        for s, k in graph.copies:
            room = graph.room(demand, k, s)
            delivered = model.new_int_var(0, room, "")
            model.add(delivered == sum(boards[i, s, k] for i in graph.stops_for(s, k)))
            model.add(delivered <= room * self._serves[s, k])
            change[graph.call(s, k)] = -delivered
        if network.single_load or len(network.schools) == 1 or network.total(demand) <= min(demand.room):
            return  # All who are aboard get off together, or any bus holds everyone.
        most = max(demand.room)
        aboard = {call: model.new_int_var(0, most, "") for call in graph.node_of}
        for i in network.stops:
            change[str(i)] = self._waiting(demand, i)
            model.add(aboard[str(i)] >= change[str(i)])
        for (tail, head), literal in self._follows.items():
            model.add(aboard[head] >= aboard[tail] + change[head]).only_enforce_if(literal)
        for i, k in graph.pickups:
            if (room := demand.room[graph.buses[k].vehicle]) < most:
                model.add(aboard[str(i)] <= room).only_enforce_if(self._serves[i, k])

    def _keep_time(self) -> None:
        model, graph, network, dwell = self.model, self.graph, self._network, {}
        time = {
            c: model.new_int_var(network.opens[i], network.closes[i], "") for c, i in graph.node_of.items()
        }
        for call, (stairs, longest, visits, trips, lift) in variable_dwells(graph).items():
            dwell[call] = model.new_int_var(0, longest, "")
            visited = sum(self._serves[visit] for visit in visits)
            students = sum(self._boards["students"][trip] for trip in trips)
            rest = dwell[call] - sum(lift * self._boards["wheelchairs"][trip] for trip in trips if lift)
            model.add(stairs.divisor * rest >= stairs.base * visited + stairs.per_student * students)
        for s, k in graph.copies:
            if s in network.leaves_by:
                call = graph.call(s, k)
                model.add(time[call] + dwell[call] <= network.leaves_by[s])
        for (tail, head), literal in self._follows.items():
            i, j = graph.node_of[tail], graph.node_of[head]
            step = dwell[tail] + network.legs[i][j] if tail in dwell else network.steps[i][j]
            model.add(time[head] >= time[tail] + step).only_enforce_if(literal)
        for (i, s, k), brought in self._brings.items():
            ride, trip = time[graph.call(s, k)] - time[str(i)], network.trips[i, s]
            model.add_linear_constraint(ride, trip.least_ride, trip.ride_limit).only_enforce_if(brought)

    def _keep_order(self) -> None:
        """Each stop comes before its schools."""
        model, graph = self.model, self.graph
        position = {call: model.new_int_var(1, self._network.depot, "") for call in graph.node_of}
        for (tail, head), literal in self._follows.items():
            model.add(position[head] > position[tail]).only_enforce_if(literal)
        for (i, s, k), brought in self._brings.items():
            model.add(position[graph.call(s, k)] > position[str(i)]).only_enforce_if(brought)
