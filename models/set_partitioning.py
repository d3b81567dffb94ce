"""Set partitioning over a pool of trips, which a flow of buses chains into routes.

With one school it is the model of Dang et al. (2019), with the fleet's counts and parking. With several, the
arcs are those of a time-space network, as in `exact.partitioning.master`, which gives them to HiGHS directly.
The optimum is the pool's, not the problem's.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from mathheur.models.formulation import Formulation, Leg, Site
from mathheur.models.solving.arc_model import constraint
from mathheur.models.solving.solvable import Values

from mathheur.exact.compact.graphs import grouped
from mathheur.exact.partitioning.pools import PoolReader, head_counts_matter, pool_of
from mathheur.exact.partitioning.time_space import DEPOT
from mathheur.exact.partitioning.trip_flow import TripFlow
from mathheur.exact.partitioning.trips import joined, single_trips
from mathheur.problem.errors import InputError, NoPlanError
from mathheur.problem.model import Depot, Problem, stops_in_reach
from mathheur.problem.plan import Plan, Pool, Route
from mathheur.problem.transforms.afternoon import as_morning, turned_pool
from mathheur.problem.transforms.routing_graph import Tour, Vehicle
from mathheur.problem.wording import counted, some
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NONE


class _Arc(NamedTuple):
    """`tail` and `head` are nodes of the network, or DEPOT. Without a `trip`, a bus waits or goes back."""

    tail: int
    head: int
    trip: int
    vehicle: int
    cost: float


class SetPartitioning(Formulation):
    """A node is a bus that stands empty at a school from some time on. Each vehicle has its own nodes."""

    def __init__(self, problem: Problem, pool: Pool, max_arcs: int, reduce: bool) -> None:
        if not pool:
            raise NoPlanError("the pool is empty")
        self._encoding = encoding = Encoding(as_morning(problem), neighbours=1)
        instance, is_afternoon = encoding.instance, problem.direction == "pm"
        if instance.rules.shifts and len(encoding.schools) > 1:
            raise InputError(
                "formulate with a pool does not support a shift for a bus type with several schools; "
                "use hybrid"
            )
        routes = PoolReader(encoding, is_afternoon).trips(pool)
        trips = joined(routes, single_trips(instance, routes)).distinct()
        # The network loses some arcs after it is counted.
        self._flow = flow = TripFlow(instance, trips, 2 * max_arcs * len(instance.vehicles), reduce)
        if len(flow.arcs) > max_arcs or not flow.is_complete:
            raise InputError(
                f"a model over these {len(trips):,} trips needs more than {max_arcs:,} arcs; "
                "raise max_arcs, or take the start of the pool, as in pool[:500]"
            )
        self._caps_head_counts = head_counts_matter(instance)
        named = pool_of(encoding, trips, self._caps_head_counts)
        self.trips = turned_pool(named) if is_afternoon else named
        self._arcs = [_Arc(*arc) for arc in flow.arcs.tolist()]
        self._nodes: list[list[int]] = [trips.calls_of(t)["node"].tolist() for t in range(len(trips))]
        self._running = grouped(range(len(self._arcs)), lambda a: self._arcs[a].trip)
        self._out_of = grouped(range(len(self._arcs)), lambda a: self._arcs[a].tail)
        # By pickup, which is a stop with one school: the trips that call there, and that some bus can drive.
        self._calling: dict[int, list[int]] = {}
        for t, nodes in enumerate(self._nodes):
            for node in nodes:
                if node < len(encoding.stops) and self._running[t]:
                    self._calling.setdefault(node, []).append(t)

        model = self.model = pyo.ConcreteModel("set_partitioning")
        self._add_flow(model, problem)
        if problem.students:
            self._add_assignment(model, problem)
        else:
            self._add_partitioning(model)
        super().__init__(problem, model, _is_restriction=True)

    def _add_flow(self, model: Any, problem: Problem) -> None:
        arcs, running, out_of = self._arcs, self._running, self._out_of
        into = grouped(range(len(arcs)), lambda a: arcs[a].head)
        of_type = grouped(out_of[DEPOT], lambda a: self._vehicle(a).bus.id)
        parked_at = grouped(out_of[DEPOT], lambda a: self._vehicle(a).end)

        model.trips = pyo.Set(initialize=range(len(self._nodes)))
        model.arcs = pyo.Set(initialize=range(len(arcs)))
        model.nodes = pyo.Set(initialize=range(self._flow.nodes))
        # No upper bound of 1 is needed, and one would take a share of the stops' duals.
        flow = model.flow = pyo.Var(model.arcs, domain=pyo.NonNegativeIntegers)
        model.chosen = pyo.Expression(
            model.trips, rule={t: sum(flow[a] for a in running[t]) for t in model.trips}
        )
        model.buses = pyo.Expression(expr=sum(flow[a] for a in out_of[DEPOT]))
        model.value = pyo.Expression(expr=sum(arc.cost * flow[a] for a, arc in enumerate(arcs) if arc.cost))

        @constraint(model, model.nodes)
        def conservation(node: int) -> Any:
            return sum(flow[a] for a in into[node]) == sum(flow[a] for a in out_of[node])

        @constraint(model, [bus.id for bus in problem.fleet if bus.count is not None])
        def fleet_count(bus: str) -> Any:
            return sum(flow[a] for a in of_type[bus]) <= int(problem.bus_type_by_id[bus].count or 0)

        @constraint(model, [depot.id for depot in problem.depots if depot.parking is not None])
        def parking(name: str) -> Any:
            depot = problem.depot_by_id[name]
            return sum(flow[a] for a in parked_at[depot]) <= int(depot.parking or 0)

    def _add_partitioning(self, model: Any) -> None:
        serving = {stop.id: self._calling.get(node) for node, stop in enumerate(self._encoding.stops)}
        _require_none([stop for stop, trips in serving.items() if not trips], "stop")
        model.stops = pyo.Set(initialize=list(serving))

        @constraint(model, model.stops)
        def served_once(stop: str) -> Any:  # (12)
            return sum(model.chosen[t] for t in serving[stop] or ()) == 1

    def _add_assignment(self, model: Any, problem: Problem) -> None:
        """A pickup is named by its stop and its school."""
        encoding, chosen, students = self._encoding, model.chosen, problem.student_by_id
        name = {node: (encoding.stops[node].id, str(encoding.stops[node].school)) for node in self._calling}
        calling = {name[node]: trips for node, trips in self._calling.items()}
        reach = {
            student.id: [stop for stop in stops_in_reach(student) if (stop, student.school) in calling]
            for student in problem.students
        }
        _require_none([student for student, stops in reach.items() if not stops], "student")
        walks_to = [(student, stop) for student, stops in reach.items() for stop in stops]
        at_pickup = grouped(walks_to, lambda walk: (walk[1], students[walk[0]].school))
        at_stop = grouped(walks_to, lambda walk: walk[1])
        by_site = grouped(
            calling, lambda pickup: pickup if problem.stop_rule == "bus-a-school" else pickup[0]
        )
        most, aboard = self._room(name)

        model.pickups = pyo.Set(initialize=list(calling), dimen=2)
        model.calls = pyo.Set(initialize=list(most), dimen=3)
        walks = model.walks = pyo.Var(walks_to, domain=pyo.Binary)
        is_open = model.is_open = pyo.Var(model.pickups, domain=pyo.NonNegativeReals)
        boards = model.boards = pyo.Var(model.calls, domain=pyo.NonNegativeReals)

        @constraint(model, by_site)
        def served_once(*site: str) -> Any:
            trips = {t for pickup in by_site[site if site[1:] else site[0]] for t in calling[pickup]}
            return sum(chosen[t] for t in sorted(trips)) <= 1

        @constraint(model, model.pickups)
        def opened(stop: str, school: str) -> Any:
            return is_open[stop, school] == sum(chosen[t] for t in calling[stop, school])

        @constraint(model, reach)
        def everyone_walks(student: str) -> Any:
            return sum(walks[student, stop] for stop in reach[student]) == 1

        @constraint(model, walks_to)
        def walks_to_open(student: str, stop: str) -> Any:
            return walks[student, stop] <= is_open[stop, students[student].school]

        @constraint(model, [stop.id for stop in problem.stops if stop.max_students is not None])
        def stop_cap(stop: str) -> Any:
            waiting = sum(students[walk[0]].count * walks[walk] for walk in at_stop[stop])
            return waiting <= int(problem.stop_by_id[stop].max_students or 0)

        @constraint(model, model.pickups)
        def everyone_boards(stop: str, school: str) -> Any:
            waiting = sum(students[walk[0]].count * walks[walk] for walk in at_pickup[stop, school])
            return sum(boards[t, stop, school] for t in calling[stop, school]) == waiting

        @constraint(model, model.calls)
        def someone_boards(t: int, stop: str, school: str) -> Any:
            return boards[t, stop, school] >= chosen[t]

        @constraint(model, model.calls)
        def head_count(t: int, stop: str, school: str) -> Any:
            return boards[t, stop, school] <= most[t, stop, school] * chosen[t]

        @constraint(model, aboard)
        def seats(t: int, school: str) -> Any:
            room = sum(self._vehicle(a).bus.capacity * model.flow[a] for a in self._running[t])
            return sum(boards[call] for call in aboard[t, school]) <= room

        if not any(student.wheelchairs for student in problem.students):
            return
        chairs = model.chairs = pyo.Var(model.calls, domain=pyo.NonNegativeReals)

        @constraint(model, model.pickups)
        def every_chair_boards(stop: str, school: str) -> Any:
            waiting = sum(students[walk[0]].wheelchairs * walks[walk] for walk in at_pickup[stop, school])
            return sum(chairs[t, stop, school] for t in calling[stop, school]) == waiting

        @constraint(model, aboard)
        def wheelchair_places(t: int, school: str) -> Any:
            room = sum(self._vehicle(a).bus.wheelchair_places * model.flow[a] for a in self._running[t])
            return sum(chairs[call] for call in aboard[t, school]) <= room

    def _room(self, name: Mapping[int, tuple[str, str]]) -> tuple[dict[Any, int], dict[Any, list[Any]]]:
        """The most students at each call, and whose students are aboard as a trip reaches a school."""
        encoding, most, aboard = self._encoding, {}, {}
        largest = int(encoding.instance.rules.largest_capacity)
        for t in filter(self._running.__getitem__, range(len(self._nodes))):
            riding = []
            for node, riders, _ in self._flow.trips.calls_of(t).tolist():
                if node in name:
                    riding.append(call := (t, *name[node]))
                    most[call] = riders if self._caps_head_counts else largest
                else:
                    school = encoding.visits[node].id
                    aboard[t, school], riding = riding, [call for call in riding if call[2] != school]
        return most, aboard

    def _vehicle(self, arc: int) -> Vehicle:
        return self._encoding.vehicles[self._arcs[arc].vehicle]

    def _bare_plan(self) -> Plan:
        amounts = np.rint([each.value or 0 for each in self.model.flow.values()])
        if (self._flow.conservation() @ amounts).any() or (amounts < 0).any():
            raise NoPlanError(
                "the values of the model's variables are no valid plan: they are no flow of buses"
            )
        used = np.flatnonzero(amounts)
        routes = self._encoding.plan(
            Tour(vehicle, tuple(node for t in trips for node in self._nodes[t]))
            for vehicle, trips in self._flow.routes(used, amounts[used])
        ).routes
        walks = self.model.walks.items() if self.problem.students else ()
        return Plan(routes, assignments=dict(walk for walk, each in walks if (each.value or 0) > 0.5))

    def _served(self) -> Mapping[str, Any]:
        return dict(self.model.everyone_walks.items()) if self.problem.students else super()._served()

    def _values_of(self, plan: Plan) -> Values:
        used = Counter[int]()
        for route in plan.routes:
            bare = Pool(Plan((route,), assignments=plan.assignments), self.problem)[0]
            if (path := self._path(route, bare)) is None:
                raise InputError(
                    f"the model has no arcs for the plan's {route!r}; add plan.pool to the pool, "
                    "and leave out `reduce`"
                )
            used.update(path)
        values: Values = [(each, used[a]) for a, each in self.model.flow.items()]
        for (student, stop), each in self.model.walks.items() if self.problem.students else ():
            values.append((each, int(plan.assignments[student] == stop)))
        return values

    def _path(self, route: Route, bare: Route) -> Sequence[int] | None:
        """Arcs that drive a checked morning route on its own vehicle, by depth-first search."""
        encoding = self._encoding
        calls = PoolReader(encoding, is_afternoon=False).calls(bare)
        depots = [visit.id for visit in route.visits if visit.kind == "depot"]
        vehicles = [(bus.id, [depot.id for depot in ends if depot]) for bus, *ends in encoding.vehicles]
        vehicle = vehicles.index((str(route.bus_type), depots))

        def fits(trip: int, done: int) -> bool:
            own, wanted = self._flow.trips.calls_of(trip), calls[done : done + len(self._nodes[trip])]
            # One stop's pickups may come in any order.
            if [encoding.visits[n] for n in own["node"]] != [encoding.visits[n] for n in wanted["node"]]:
                return False
            room = dict(own[["node", "riders"]].tolist())
            return all(riders <= room.get(node, -1) for node, riders, _ in wanted.tolist())

        stack: list[tuple[int, int, tuple[int, ...]]] = [(DEPOT, 0, ())]
        seen, last = set(), len(calls)
        next_visits = [*(encoding.visits[node] for node in calls["node"]), None]
        while stack:
            node, done, path = stack.pop()
            for a in self._out_of[node]:
                _, head, trip, own, _ = self._arcs[a]
                nodes = self._nodes[trip] if trip != NONE else []
                if own != vehicle or (head, reached := done + len(nodes)) in seen:
                    continue
                if nodes and not (encoding.visits[nodes[0]] == next_visits[done] and fits(trip, done)):
                    continue
                if head == DEPOT and reached == last:
                    return (*path, a)
                seen.add((head, reached))
                stack += [(head, reached, (*path, a))] * (head != DEPOT)
        return None

    def _legs(self) -> Iterator[Leg]:
        visits, flow = self._encoding.visits, self.model.flow
        sites = [
            [(visit.kind, visit.id) for visit, _ in groupby(visits[node] for node in nodes)]
            for nodes in self._nodes
        ]
        # The school of each node that a bus can reach. A bus waits only for a node with a higher number.
        school = {arc.head: sites[arc.trip][-1] for arc in self._arcs if arc.trip != NONE}
        for arc in sorted(self._arcs[a] for a in self._running[NONE]):
            if arc.tail in school:
                school[arc.head] = school[arc.tail]
        for a, arc in enumerate(self._arcs):
            bus, start, end = self._vehicle(a)
            if arc.tail == DEPOT or arc.tail in school:
                way = [_yard(start) if arc.tail == DEPOT else school[arc.tail]]
                way += sites[arc.trip] if arc.trip != NONE else []
                way += [_yard(end)] * (arc.head == DEPOT)
                yield from (Leg(tail, head, bus.id, flow[a]) for tail, head in pairwise(way))

    def _same_bus(self, stop: str, other: str) -> Any:
        if len(self._encoding.schools) > 1:
            raise InputError("with several schools, a model over a pool does not tell one bus from another")
        pickups = {self._encoding.stops[node].id: trips for node, trips in self._calling.items()}
        both = {*pickups.get(stop, ())} & {*pickups.get(other, ())}
        return self._sum(self.model.chosen[t] for t in sorted(both))

    def _walks(self, student: str, stop: str) -> Any:
        if (student, stop) not in self.model.walks:
            return self.model.nothing
        return self.model.walks[student, stop]


def _yard(depot: Depot | None) -> Site | None:
    return ("depot", depot.id) if depot else None


def _require_none(unserved: list[str], kind: str) -> None:
    if unserved:
        names = some(unserved, len(unserved), 10)
        raise NoPlanError(f"no route of the pool can serve {counted(len(unserved), kind)}: {names}")
