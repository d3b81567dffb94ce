"""A problem as the pruned network on which the compact arc-flow formulations are built.

It is plain data, so that it can be sent to a solver's process.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mathheur.exact.compact.cohorts import Cohort, Option
from mathheur.exact.compact.pruning import Mask, Pruning, conflict_groups, pairs_held
from mathheur.exact.compact.vehicles import modelled_vehicles, quotas
from mathheur.problem.errors import InfeasibleError
from mathheur.problem.model import Problem, Stop, is_timed, served_stops
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.routing_graph import Demand, Tour, Vehicle, demands_of, length_measure


class Trip(NamedTuple):
    """From a stop to a school: the fewest and most students, and the shortest and longest ride in seconds."""

    fewest: int
    most: int
    least_ride: int
    ride_limit: int


class CompactNetwork:
    """Nodes are numbered stops, then schools, then one `depot` that stands for each vehicle's own.

    It is built from options, each a stop for one school. Those that one visit serves become one node, which
    allows whatever one of them allows. A fixed stop is a single option that must be served.

    Attributes:
        reduced: Whether plans may be missing for which another is as good. Pruning alone loses no valid plan.
        demands: What each group needs. A group is a fixed stop, or a household of one cohort.
        school_of: By group, the node of its school.
        trips: The `Trip` for each stop and school that students may travel between.
        forced: The stops that every plan visits.
        lengths: By tail and head, a distance or a time, whichever the objective measures.
        legs: By tail and head, the seconds of driving, and the base of the dwell if calls are shared.
            `steps` adds the least of the other dwell at the tail.
        opens, closes: By node, the window for the start of service.
        leaves_by: By school, when unloading must have ended, where `closes` does not see to that.
        arcs: By vehicle, whether it might go straight from one node to another.
        fits: By vehicle, whether it might serve each stop.
        sharing: Whether one bus might serve both of two stops. `trips_sharing` says so of two trips.
        least_trips: By school, a lower bound on the buses that call there.
    """

    def __init__(
        self,
        problem: Problem,
        options: list[Option],
        pruning: Pruning,
        groups: Sequence[Stop | Cohort],
        reduced: bool,
    ) -> None:
        self.reduced, nodes = reduced, pruning.nodes
        self.visits = list(dict.fromkeys(nodes.visits))
        number = {visit: node for node, visit in enumerate(self.visits)}
        # Our node for each of the pruning's, and the first of the pruning's for each of ours.
        node_of = [number[visit] for visit in nodes.visits]
        first = np.unique(node_of, return_index=True)[1]
        self.depot, count = len(first), len(first) - len(nodes.schools)
        self.stops, self.schools = range(count), range(count, self.depot)
        self.timed, self.single_load = is_timed(problem), problem.load == "single"
        self.boarding, self.unloading = pruning.boarding, problem.unloading

        varies = problem.unloading.per_student or problem.unloading.per_wheelchair
        self.leaves_by = {
            node: school.latest
            for node, school, is_shut in zip(self.schools, nodes.schools, pruning.is_shut, strict=True)
            if school.unloaded_by_latest and school.latest is not None and (varies or is_shut)
        }

        places = nodes.places[first]
        self.lengths: list[list[float]] = length_measure(problem)(places[:, None], places).tolist()
        self.vehicles, self._replacements = modelled_vehicles(problem, places, reduced)
        self.quotas = quotas(problem, self.vehicles)
        self.demands = demands_of(groups, [vehicle.bus for vehicle in self.vehicles])
        self.students = self.demands[0]
        school_node = {self.visits[school].id: school for school in self.schools}
        self.school_of = [school_node[str(group.school)] for group in groups]
        self._households = [len(group.members) if isinstance(group, Cohort) else 1 for group in groups]

        self.trips: dict[tuple[int, int], Trip] = {}
        self.schools_at: list[list[int]] = [[] for _ in self.stops]
        for at, (least, most, _) in enumerate(options):
            stop, school = node_of[at], school_node[str(least.school)]
            rides = int(pruning.least_ride[at]), int(pruning.ride_limit[at])
            self.trips[stop, school] = Trip(least.students, most, *rides)
            self.schools_at[stop].append(school)
        self._forced_trips = [trip for trip, option in zip(self.trips, options, strict=True) if option.forced]
        self.forced = sorted({stop for stop, _ in self._forced_trips})
        self._merge(pruning, first, np.array(node_of[: len(options)]))

    @property
    def ends_at_school(self) -> bool:
        """Whether a model may end each route on arrival at the only school."""
        return len(self.schools) == 1 and not self.leaves_by

    def cost(self, tail: int, head: int, vehicle: int) -> float:
        """An arc's share of the objective. Leaving the depot bears the fixed cost."""
        driven = self.vehicles[vehicle]
        if tail == self.depot:
            return driven.fixed_cost + driven.rate * driven.leaving[head]
        return driven.rate * (driven.returning[tail] if head == self.depot else self.lengths[tail][head])

    def has_road(self, tail: int, head: int, vehicle: int) -> bool:
        return math.isfinite(self.cost(tail, head, vehicle))

    def end(self, vehicle: int) -> int:
        """The node where a vehicle's run ends."""
        return self.depot

    def alike(self, vehicle: int) -> list[int]:
        """The vehicles that share their arc variables with this one, itself included."""
        return [vehicle]

    def waiting(self, demand: Demand, node: int) -> int:
        """How many are known to board at a node before the model is solved."""
        return 0

    def total(self, demand: Demand, school: int | None = None) -> int:
        """How many there are to carry, to one school or to all."""
        groups = zip(demand.needs, self._households, self.school_of, strict=True)
        return sum(need * households for need, households, own in groups if school in (None, own))

    def follow(self, first: int, successors: Mapping[int, int]) -> tuple[int, ...]:
        """The nodes from `first` on. Arcs that form no route give a tour that the checker will refuse."""
        nodes = [first]
        while (node := successors.get(nodes[-1], self.depot)) < self.depot and node not in nodes:
            nodes.append(node)
        return tuple(nodes)

    def plan(self, tours: Iterable[Tour]) -> Plan:
        """The bare plan, for the checker to fill in."""
        routes = []
        for number, nodes in sorted(tours):
            priced = self.vehicles[number]
            vehicle = Vehicle(priced.bus, priced.starts[nodes[0]], priced.end)
            routes.append(vehicle.route(self.visits[node] for node in nodes))
        return Plan(tuple(routes))

    def tours(self, plan: Plan) -> list[Tour]:
        """The routes of a checked plan."""
        number = {(visit.kind, visit.id, visit.school): node for node, visit in enumerate(self.visits)}
        tours = []
        for route in plan.routes:
            start, end = (v.id if v.kind == "depot" else None for v in (route.visits[0], route.visits[-1]))
            nodes = tuple(number[v.kind, v.id, v.school] for v in route.visits if v.kind != "depot")
            tours.append(Tour(self._replacements[str(route.bus_type), start, end], nodes))
        return tours

    def _merge(self, pruning: Pruning, first: np.ndarray, stop_of: np.ndarray) -> None:
        """A node's options are consecutive, from its `first`. `stop_of` gives each option's node."""

        def any_option(allowed: Mask) -> Mask:
            starts = first[first < len(allowed)]
            return np.logical_or.reduceat(np.logical_or.reduceat(allowed, starts), starts, axis=1)

        opens, closes = np.minimum.reduceat(pruning.opens, first), np.maximum.reduceat(pruning.closes, first)
        steps = np.minimum.reduceat(pruning.steps, first)[:, first]
        self.opens, self.closes, self.steps = opens.tolist(), closes.tolist(), steps.tolist()
        self.legs, self.longest_run = pruning.legs[np.ix_(first, first)].tolist(), pruning.longest_run
        # Two trips from one stop are made by one visit, which pruning cannot judge.
        self.trips_sharing: Mask = pruning.sharing() | (stop_of[:, None] == stop_of)
        self.sharing = any_option(self.trips_sharing)
        arcs = any_option(pruning.arcs())
        # Two schools' students who board together were pruned as if they boarded in turn.
        for schools in [] if self.single_load else self.schools_at:
            between = np.ix_(schools, schools)
            arcs[between] |= opens[schools][:, None] + steps[between] <= closes[schools]
        arcs &= np.isfinite(self.lengths)
        np.fill_diagonal(arcs, False)
        # Along steps of no time, the clock alone would allow a cycle, or a school before its stop.
        self.clock_orders_calls = self.timed and bool(steps[arcs].all())
        self.arcs, self.fits = [], []
        for vehicle in self.vehicles:
            held, usable = any_option(pairs_held(pruning.nodes.stops, vehicle.bus)), arcs.copy()
            usable[: len(held), : len(held)] &= held
            too_full = np.flatnonzero(~held.diagonal())
            usable[too_full, :] = usable[:, too_full] = False
            self.arcs.append(usable)
            self.fits.append(held.diagonal())

    def _bound_buses(self) -> None:
        """A bus calls at a school once, so it brings one load, and one of any stops that all conflict."""
        self.least_trips = {}
        for school in self.schools:
            apart = conflict_groups(self.sharing, [stop for stop, own in self._forced_trips if own == school])
            loads = (math.ceil(self.total(demand, school) / max(demand.room)) for demand in self.demands)
            self.least_trips[school] = max([*map(len, apart), *loads])
        apart = conflict_groups(self.sharing, self.forced)
        self.least_buses = max([*map(len, apart), *self.least_trips.values()])


class ArcNetwork(CompactNetwork):
    """A problem with fixed stops. Raises `InfeasibleError` if pruning leaves a stop without a route."""

    def __init__(self, problem: Problem, reduced: bool = True) -> None:
        stops = served_stops(problem)
        options = [Option(stop, stop.students, forced=True) for stop in stops]
        super().__init__(problem, options, Pruning(problem, stops), stops, reduced)
        if len(self.schools) == 1:  # An arc into the school then includes the way back to the depot.
            for vehicle, usable in enumerate(self.arcs):
                usable &= self.has_road(self.schools[0], self.depot, vehicle)
        self.fits = [np.count_nonzero(usable, axis=1) > 0 for usable in self.arcs]
        for stop in self.stops:
            if self.opens[stop] > self.closes[stop] or not any(fits[stop] for fits in self.fits):
                raise InfeasibleError(f"no plan exists: no route can serve stop {stops[stop].id}")
        self._bound_buses()

    def waiting(self, demand: Demand, node: int) -> int:
        return demand.needs[node] if node in self.stops else 0
