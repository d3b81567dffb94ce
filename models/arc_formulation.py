"""An arc model as a `Formulation`: its numbered nodes, vehicles and buses in terms of the problem's ids."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyomo.environ as pyo
from mathheur.models.choice import formulation_for
from mathheur.models.formulation import Formulation, Leg, Site
from mathheur.models.solving.solvable import Values

from mathheur.exact.compact.graphs import BusGraph, grouped
from mathheur.exact.compact.network import CompactNetwork
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.problem.errors import InputError
from mathheur.problem.model import Depot, Problem
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.split_stops import as_planned, parts_of


class ArcFormulation(Formulation):
    def __init__(self, problem: Problem, network: CompactNetwork, formulation: str) -> None:
        self._network, self._arcs = network, formulation_for(network, formulation)
        self._graph, self._least_buses = self._arcs.graph, network.least_buses
        self._nodes = grouped(network.stops, lambda node: network.visits[node].id)
        self._arcs.model.definitions = pyo.Block(pyo.Any)  # What `same_bus` adds.
        # The model holds one division of the divided stops.
        super().__init__(problem, self._arcs.model, _is_restriction=bool(parts_of(problem)))

    def _bare_plan(self) -> Plan:
        return self._arcs.plan()

    def _served(self) -> Mapping[str, Any]:
        network, model = self._network, self.model
        if isinstance(network, SelectionNetwork):
            return {
                name: row for c, row in model.everyone_walks.items() for name in network.cohorts[c].members
            }
        return {network.visits[node].id: row for node, row in model.served_once.items()}

    def _values_of(self, plan: Plan) -> Values:
        def parts(problem: Problem) -> set[tuple[str, int, int]]:
            return {(stop.id, stop.students, stop.wheelchairs) for stop in problem.stops}

        if parts(as_planned(self.problem, plan)) != parts(self.problem):
            raise InputError("the model holds one division of the divided stops, and the plan has another")
        return self._arcs.values_of(plan)

    def _legs(self) -> Iterator[Leg]:
        network, graph = self._network, self._graph
        sites: list[Site] = [(visit.kind, visit.id) for visit in network.visits]

        def yard(depot: Depot | None) -> Site | None:
            return ("depot", depot.id) if depot else None

        for (i, j, k), driven in self.model.drives.items():
            number = graph.ends.get((i, j, k), graph.buses[k].vehicle) if isinstance(graph, BusGraph) else k
            vehicle = network.vehicles[number]
            tail = yard(vehicle.starts[j]) if i == network.depot else sites[i]
            yield Leg(tail, yard(vehicle.end) if j >= network.depot else sites[j], vehicle.bus.id, driven)
            if not isinstance(graph, BusGraph) and j == graph.school:  # That arc includes the way back.
                yield Leg(sites[j], yard(vehicle.end), vehicle.bus.id, driven)

    def _same_bus(self, stop: str, other: str) -> Any:
        for name in (stop, other):
            if len(self._nodes[name]) > 1:
                raise InputError(f"stop {name} may have a bus for each school, so it has no one bus to share")
        if not (self._nodes[stop] and self._nodes[other]):
            return self.model.nothing
        i, j = sorted(self._nodes[stop] + self._nodes[other])
        if isinstance(self._graph, BusGraph):
            return self._sum(self._on_both(self._graph, i, j).values())
        return self._sum(
            flow for a, b in ((i, j), (j, i)) for arc, flow in self._onward(a).items() if arc[1] == b
        )

    def _on_both(self, graph: BusGraph, i: int, j: int) -> Any:
        """By bus, the product of its `serves` at two stops."""
        block, serves = self.model.definitions[f"both_{i}_{j}"], self.model.serves
        if block.component("both") is None:
            buses = sorted({*graph.buses_at[i]} & {*graph.buses_at[j]})
            block.both, block.rows = pyo.Var(buses, bounds=(0, 1)), pyo.ConstraintList()
            for k, both in block.both.items():
                block.rows.add(both <= serves[i, k])
                block.rows.add(both <= serves[j, k])
                block.rows.add(both >= serves[i, k] + serves[j, k] - 1)
        return block.both

    def _onward(self, stop: int) -> Any:
        """A unit flow from a stop along the driven arcs, since the model for one school numbers no buses."""
        block, network, drives = self.model.definitions[f"onward_{stop}"], self._network, self.model.drives
        if block.component("flow") is None:
            arcs = grouped((arc for arc in drives if arc[0] != network.depot), lambda arc: arc[:2])
            flow = block.flow = pyo.Var(list(arcs), bounds=(0, 1))
            block.rows = pyo.ConstraintList()
            for pair, choices in arcs.items():
                block.rows.add(flow[pair] <= sum(drives[arc] for arc in choices))
            out_of, into = grouped(arcs, lambda pair: pair[0]), grouped(arcs, lambda pair: pair[1])
            for i in network.stops:
                gain = sum(flow[pair] for pair in out_of[i]) - sum(flow[pair] for pair in into[i])
                block.rows.add(gain == int(i == stop))
        return block.flow

    def _walks(self, student: str, stop: str) -> Any:
        network = self._network
        assert isinstance(network, SelectionNetwork)
        c = next(c for c, cohort in enumerate(network.cohorts) if student in cohort.members)
        if len(network.cohorts[c].members) > 1:
            raise InputError(
                f"the reduced model does not tell student {student} from others; leave out `reduce`"
            )
        return self._sum(self.model.walks[c, i] for i in network.reach[c] if network.visits[i].id == stop)
