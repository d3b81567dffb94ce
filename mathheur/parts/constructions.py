"""Construction heuristics, after the framework of Hou, Liu, Dang, He and Gu (2022).

They are Clarke and Wright's savings, the sweep, a giant tour with an optimal split, Bramel and Simchi-Levi's
location-based heuristic, cheapest insertion, and a two-stage heuristic that chains trips by assignment.
Greedy merging is the first solution of Xie, Kong, Xiang, Hou and Han (2021).
Savings and the giant tour give every trip a bus of its own.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mathheur.problem.errors import InputError
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NONE, UNLIMITED
from mathheur.search.jit.struct import Array
from mathheur.search.lns.construction import add_route, grow_route, list_unserved
from mathheur.search.lns.insertion import insert_stop
from mathheur.search.solution.editing import commit
from mathheur.search.solution.snapshot import load_solution, make_solution
from mathheur.search.solution.state import State
from mathheur.search.workers.budget import Budget
from mathheur.search.workers.worker import Worker, no_room_error

Nodes = list[int]


def repair_construction(worker: Worker, encoding: Encoding, budget: Budget) -> float:
    """Insert, by ruin and recreate, whatever a construction left unserved for lack of buses.

    Returns the mean cost of a leg in the construction.
    Raises `NoPlanError` if some stay unserved and the worker has no earlier solution.
    """
    mean_leg = worker.measure_legs()
    worker.place_the_rest(budget)
    if worker.missing and worker.best is None:
        raise no_room_error(encoding, worker.unserved)
    return mean_leg


class Builder:
    """Builds a solution from no routes. Stops that the fleet has no room for stay unserved."""

    def __init__(self, encoding: Encoding, state: State, random: np.random.Generator) -> None:
        self._encoding, self._instance, self._state, self._random = encoding, encoding.instance, state, random
        self._lengths = encoding.instance.legs["length"]
        self._depot = int(encoding.instance.vehicles["depot"][0])
        self._buses_first = bool(encoding.instance.rules.buses_first)

    def build(self, name: str) -> None:
        nothing = np.zeros(0, np.int64)
        no_routes = make_solution(self._instance, nothing, nothing, nothing, 0)
        load_solution(self._instance, self._state, no_routes)
        self._state.totals.unserved = 0
        commit(self._state)
        for route in list(_BY_NAME[name](self)):
            add_route(self._instance, self._state, np.array(route), True)
        list_unserved(self._instance, self._state)

    def savings(self) -> Iterator[Nodes]:
        """Clarke and Wright: join two trips end to start, greatest saving first, turning one if need be."""
        lengths = self._lengths
        for school, stops in self._schools():
            neighbours = self._instance.neighbours[stops]
            first, second = np.repeat(stops, neighbours.shape[1]), neighbours.ravel()
            # Among many schools, most trips start from another school and not from the depot.
            start = self._depot if self._instance.rules.schools == 1 else school
            same_school = np.isin(second, stops) & (first != second)
            first, second = first[same_school], second[same_school]
            saving = lengths[first, school] + lengths[start, second] - lengths[first, second]
            order = np.argsort(-saving, kind="stable")
            trips = {stop: [stop] for stop in stops.tolist()}
            for end, onto in zip(first[order].tolist(), second[order].tolist(), strict=True):
                head, tail = trips[end], trips[onto]
                if head is not tail and end in (head[0], head[-1]) and onto in (tail[0], tail[-1]):
                    joined = head[:: 1 if head[-1] == end else -1] + tail[:: 1 if tail[0] == onto else -1]
                    if self._pays(self._cost([*joined, school]), [[*head, school], [*tail, school]]):
                        trips.update(dict.fromkeys(joined, joined))
            yield from ([*trip, school] for stop, trip in trips.items() if stop == trip[0])

    def two_stage(self) -> Iterator[Nodes]:
        """Savings for each school; then, in order of bell time, its trips are matched to the buses so far."""
        from scipy.optimize import linear_sum_assignment

        all_trips, buses = list(self.savings()), list[Nodes]()
        for school, _ in self._schools():
            trips = [trip for trip in all_trips if trip[-1] == school]
            own = np.array([self._cost(trip) for trip in trips])
            joined = [[self._cost(bus + trip) for trip in trips] for bus in buses]
            chained = np.array(joined).reshape(-1, len(trips))
            feasible = np.isfinite(chained) & np.isfinite(own)
            added = np.where(feasible, chained, 0) - np.array([self._cost(bus) for bus in buses])[:, None]
            bus_worth = 2 * np.abs(added[feasible]).sum() + 1 if self._buses_first else own
            change = np.where(feasible, added - bus_worth, 0).clip(max=0)
            pairs = zip(*linear_sum_assignment(change), strict=True)
            matched = {trip: bus for bus, trip in pairs if change[bus, trip]}
            for number, trip in enumerate(trips):
                if number in matched:
                    buses[matched[number]] += trip
                elif own[number] < math.inf:
                    buses.append(trip)
        yield from buses

    def greedy_merge(self) -> Iterator[Nodes]:
        """Savings merges one-stop routes into trips; then routes join end to start, greatest saving first."""
        lengths, trips = self._lengths, [trip for trip in self.savings() if self._cost(trip) < math.inf]
        starts, ends = (np.array([trip[at] for trip in trips], int) for at in (0, -1))
        saving = lengths[ends, self._depot][:, None] + lengths[self._depot, starts] - lengths[ends][:, starts]
        routes = dict(enumerate(trips))  # By their first trips.
        first_of = {number: number for number in routes}  # A route's first trip, by its last.
        last_of = dict(first_of)
        for pair in np.argsort(-saving, axis=None, kind="stable").tolist():
            end, onto = divmod(pair, len(trips))
            if end in first_of and onto in routes and first_of[end] != onto:
                head, tail = routes[first_of[end]], routes[onto]
                if self._pays(self._cost(head + tail), [head, tail]):
                    first, last = first_of.pop(end), last_of.pop(onto)
                    head += routes.pop(onto)
                    first_of[last], last_of[first] = first, last
        yield from routes.values()

    def giant_tour(self) -> Iterator[Nodes]:
        """A nearest-neighbour tour of each school's stops from a random one, split into the best trips."""
        for school, stops in self._schools():
            tour: Nodes = []
            left = self._random.permutation(stops).tolist()
            while left:
                tour.append(left.pop(int(self._lengths[tour[-1], left].argmin()) if tour else 0))
            yield from self._split(tour, school)

    def sweep(self) -> Iterator[Nodes]:
        """Fill buses with each school's stops in order of their bearing from it, starting at a random one."""
        points, encoding = self._encoding.problem.travel.points, self._encoding
        if points is None:
            raise InputError("the sweep construction needs coordinates; use savings, which does not")
        for school, stops in self._schools():
            centre = points[encoding.schools[school - len(encoding.stops)].place]
            east, north = (points[[encoding.stops[stop].place for stop in stops]] - centre).T
            by_bearing = stops[np.argsort(np.arctan2(north, east), kind="stable")]
            self._grow_routes(np.roll(by_bearing, self._random.integers(len(stops))), in_order=True)
        yield from ()

    def location_based(self) -> Iterator[Nodes]:
        """Bramel and Simchi-Levi: seed a bus at a random stop, and add the cheapest stop while any fits."""
        self._grow_routes(self._random.permutation(len(self._state.stops)), in_order=False)
        yield from ()

    def cheapest_insertion(self) -> Iterator[Nodes]:
        """Each stop, in random order, at its cheapest position in any route."""
        for stop in self._random.permutation(len(self._state.stops)).tolist():
            insert_stop(self._instance, self._state, stop, 0, UNLIMITED, 0.0, self._buses_first)
        commit(self._state)
        yield from ()

    def _schools(self) -> Iterator[tuple[int, Array]]:
        """Each school's node and stops, earliest deadline first."""
        count, nodes = self._instance.rules.stops, self._instance.nodes
        deadlines = nodes["closes"][count : count + self._instance.rules.schools]
        for school in np.argsort(deadlines, kind="stable"):
            yield int(count + school), np.flatnonzero(nodes["school"][:count] == school)

    def _cost(self, route: Sequence[int]) -> float:
        return add_route(self._instance, self._state, np.array(route), False)

    def _pays(self, cost: float, replaced: list[Nodes]) -> bool:
        return cost < math.inf and (self._buses_first or cost <= sum(map(self._cost, replaced)))

    def _grow_routes(self, stops: Array, in_order: bool) -> None:
        while len(stops):
            grow_route(self._instance, self._state, stops, in_order)
            stops = stops[1:][self._state.stops["route"][stops[1:]] == NONE]

    def _split(self, tour: Nodes, school: int) -> Iterator[Nodes]:
        """A shortest path over the cuts. A stop that fits no trip is passed over."""
        # For each cut: stops passed over, buses where they count, cost, and the cut before.
        best = [(0, 0, 0.0, 0)]
        for end in range(1, len(tour) + 1):
            choices = [(best[-1][0] + 1, *best[-1][1:3], end - 1)]
            for start in range(end - 1, -1, -1):
                if (cost := self._cost([*tour[start:end], school])) == math.inf:
                    break
                passed, buses, before, _ = best[start]
                choices.append((passed, buses + int(self._buses_first), before + cost, start))
            best.append(min(choices))
        end = len(tour)
        while end:
            yield [*tour[best[end][3] : end], school]
            end = best[end][3]


_BY_NAME: dict[str, Callable[[Builder], Iterator[Nodes]]] = {
    "savings": Builder.savings,
    "sweep": Builder.sweep,
    "location-based": Builder.location_based,
    "giant-tour": Builder.giant_tour,
    "cheapest-insertion": Builder.cheapest_insertion,
    "two-stage": Builder.two_stage,
    "greedy-merge": Builder.greedy_merge,
}
CONSTRUCTIONS = tuple(_BY_NAME)
