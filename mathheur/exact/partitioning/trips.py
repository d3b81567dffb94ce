"""Trips, with what it takes to chain them: a latest start, a duration and an earliest end.

A bus that reaches a trip's first stop at a time t, no later than its latest start, is free again at
max(t + duration, earliest end). Several trips in a row have the same three figures, so they count as one too.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from mathheur.exact.partitioning.columns import PADDING
from mathheur.search.data.candidates import Candidates
from mathheur.search.data.instance import UNLIMITED, Instance
from mathheur.search.jit.compile import kernel
from mathheur.search.jit.struct import Array, layout
from mathheur.search.solution.feasibility import is_feasible
from mathheur.search.solution.snapshot import Solution
from mathheur.search.solution.state import State, empty_state
from mathheur.search.solution.trip_pool import POOLED, TripPool
from mathheur.search.stop_selection.allocation import set_head_count

FIGURES = layout(
    feasible=np.bool_,
    size=np.int64,
    first=np.int64,  # Nodes.
    last=np.int64,
    latest_start=np.int64,
    duration=np.int64,
    earliest_end=np.int64,
    length=np.int64,
    load=np.int64,  # The most students, and wheelchairs, aboard at once.
    chairs=np.int64,
)
# `free_from` is the earliest time at which the bus leaves a visit empty, or -1 if it leaves with students.
CALL = layout(node=np.int32, riders=np.int32, free_from=np.int64)


@dataclass(frozen=True)
class Trips:
    """A row of `calls` and of `figures` for each trip. Past a trip's size, its nodes are PADDING."""

    calls: Array
    figures: Array

    def __len__(self) -> int:
        return len(self.figures)

    def take(self, chosen: Array) -> "Trips":
        figures = self.figures[chosen]
        return Trips(self.calls[:, : figures["size"].max(initial=1)][chosen], figures)

    def first(self, most: int) -> "Trips":
        return self.take(np.arange(min(most, len(self))))

    def calls_of(self, trip: int | np.integer) -> Array:
        return self.calls[trip, : self.figures["size"][trip]]

    def visiting(self, nodes: range) -> Any:
        """A sparse matrix, by trip and by each of some nodes, with a 1 for each visit."""
        visited = self.calls["node"]
        trip, position = np.nonzero((nodes.start <= visited) & (visited < nodes.stop))
        entries = np.ones(len(trip)), (trip, visited[trip, position] - nodes.start)
        return sparse.csr_array(entries, shape=(len(self), len(nodes)))

    def distinct(self) -> "Trips":
        """Without repeats, in the order of their first rows."""
        first: dict[bytes, int] = {}
        for trip, row in enumerate(np.hstack([self.calls["node"], self.calls["riders"]])):
            first.setdefault(row.tobytes(), trip)
        return self.take(np.array(list(first.values()), int))


def trips_of(instance: Instance, sequences: Iterable[Array]) -> Trips:
    """The trips with some arrays of calls."""
    rows = list(sequences)
    calls = _no_calls(len(rows), max(map(len, rows), default=1))
    for padded, row in zip(calls, rows, strict=True):
        padded[: len(row)] = row
    return _measured(instance, calls)


def as_calls(nodes: Sequence[int] | Array, riders: Sequence[int] | Array | int = 0) -> Array:
    calls = np.zeros(len(nodes), CALL)
    calls["node"], calls["riders"] = nodes, riders
    return calls


def head_counts(instance: Instance, pickups: Array | None, candidates: Candidates | None) -> Array:
    """The students who board at each node. With `candidates`, those of the households' `pickups`."""
    if candidates is None or pickups is None:
        return instance.nodes["students"] * instance.rules.selects_stops
    return np.bincount(pickups, candidates.households["students"], len(instance.nodes)).astype(int)


def routes_of(instance: Instance, solution: Solution, candidates: Candidates | None = None) -> Trips:
    """A solution's whole routes, in its order."""
    calls = as_calls(solution.nodes, head_counts(instance, solution.pickups, candidates)[solution.nodes])
    return trips_of(instance, np.split(calls, np.cumsum(solution.sizes))[:-1])


def single_trips(instance: Instance, routes: Trips) -> Trips:
    """Cut feasible routes wherever the bus is empty."""
    calls = routes.calls[routes.calls["node"] != PADDING]
    return trips_of(instance, np.split(calls, np.flatnonzero(calls["free_from"] >= 0) + 1)[:-1])


def route_costs(instance: Instance, trips: Trips) -> Array:
    """What each trip costs as a route of its own, on the cheapest vehicle whatever its size."""
    vehicles, lengths, figures = instance.vehicles, instance.legs["length"], trips.figures[:, None]
    driven = lengths[vehicles["depot"], figures["first"]] + figures["length"]
    driven += lengths[figures["last"], vehicles["end_depot"]]
    return np.min(vehicles["fixed_cost"] + vehicles["rate"] * driven, axis=1)


def barred_vehicles(instance: Instance, trips: Trips) -> Array:
    """By trip and vehicle: whether a stop bars it, its wheelchairs take too many seats, or as a whole route
    it overruns its shift."""
    vehicles, figures, nodes = instance.vehicles, trips.figures[:, None], trips.calls["node"]
    if not instance.rules.bars_vehicles:
        return np.zeros((len(trips), len(vehicles)), bool)
    words = np.bitwise_or.reduce(instance.barred[np.where(nodes == PADDING, -1, nodes)], axis=1)
    barred = np.unpackbits(words.view(np.uint8), axis=1, count=len(vehicles), bitorder="little") > 0
    if instance.rules.shifts:
        legs, first_depot = instance.depot_legs, instance.depot_legs.shape[1]
        start = vehicles["earliest"] + legs["out"][vehicles["depot"] - first_depot, figures["first"]]
        way_back = legs["back"][vehicles["end_depot"] - first_depot, figures["last"]]
        end = np.maximum(start + figures["duration"], figures["earliest_end"]) + way_back
        barred |= (start > figures["latest_start"]) | (end > vehicles["latest"])
    if instance.rules.chairs_take_seats and not instance.rules.selects_stops:
        for extra in np.unique(vehicles["extra_seats"]):
            peaks, by_school = np.zeros(len(trips), np.int64), np.zeros(instance.rules.schools, np.int64)
            _count_seats(instance, trips.calls, extra, by_school, peaks)
            barred |= (vehicles["extra_seats"] == extra) & (peaks[:, None] > vehicles["capacity"])
    return barred


@kernel
def _count_seats(instance: Instance, calls: Array, extra: int, by_school: Array, peaks: Array) -> None:
    """The most seats in use on each trip, if a wheelchair takes `extra` more than one."""
    for row in range(len(calls)):
        in_use = 0
        for call in calls[row]:
            if call.node != PADDING:
                node = instance.nodes[call.node]
                is_stop = call.node < instance.rules.stops
                change = node.students + extra * node.wheelchairs if is_stop else -by_school[node.school]
                by_school[node.school] += change
                in_use += change
                peaks[row] = max(peaks[row], in_use)


def sites_visited(instance: Instance, trips: Trips) -> Any:
    """A sparse matrix, by trip and stop. Pickups that one bus must share count as the first of them."""
    visiting = trips.visiting(range(instance.rules.stops)).tocoo()
    entries = visiting.data, (visiting.row, instance.nodes["first_sibling"][visiting.col])
    return sparse.csr_array(entries, shape=visiting.shape).sign()


def joined(*parts: Trips) -> Trips:
    calls, first = _no_calls(sum(map(len, parts)), max(part.calls.shape[1] for part in parts)), 0
    for part in parts:
        calls[first : first + len(part), : part.calls.shape[1]] = part.calls
        first += len(part)
    return Trips(calls, np.concatenate([part.figures for part in parts], dtype=FIGURES))


def pooled_trips(instance: Instance, pools: Sequence[TripPool], most: int) -> Trips:
    """About `most` trips, those of the best solutions first."""
    entries = np.concatenate([pool.trips for pool in pools], dtype=POOLED)
    filled = np.flatnonzero(entries["size"])
    buses, costs = entries["seen_buses"][filled] * instance.rules.buses_first, entries["seen_cost"][filled]
    best = filled[np.lexsort((costs, buses))][:most]
    by_cost = np.argsort(entries["cost"][best], kind="stable")
    chosen = best[np.sort(by_cost[np.unique(entries["key"][best[by_cost]], return_index=True)[1]])]
    sizes = entries["size"][chosen]
    width = sizes.max(initial=1)
    calls, (owners, rows) = _no_calls(len(chosen), width), np.divmod(chosen, len(pools[0].trips))
    for owner, pool in enumerate(pools):
        own = owners == owner
        calls["node"][own], calls["riders"][own] = (
            pool.nodes[rows[own], :width],
            pool.riders[rows[own], :width],
        )
    calls[np.arange(width) >= sizes[:, None]] = _no_calls(1, 1)[0, 0]
    return _measured(instance, calls)


def _no_calls(trips: int, width: int) -> Array:
    calls = np.zeros((trips, width), CALL)
    calls["node"], calls["free_from"] = PADDING, -1
    return calls


def _measured(instance: Instance, calls: Array) -> Trips:
    figures = np.zeros(len(calls), FIGURES)
    scratch = instance
    if instance.rules.selects_stops:
        scratch = replace(instance, nodes=instance.nodes.copy())
        scratch.nodes["wheelchairs"] = instance.nodes["sure_wheelchairs"]
    _measure(scratch, empty_state(scratch, 0), calls, figures)
    return Trips(calls, figures)


@kernel
def _measure(instance: Instance, state: State, calls: Array, figures: Array) -> None:
    """Put each trip through the feasibility test, as a route of its own."""
    route, visits = state.routes[0], state.visits[0]
    for row in range(len(calls)):
        trip, size = figures[row], 0
        while size < calls.shape[1] and calls[row, size].node != PADDING:
            size += 1
        trip.size = route.size = size
        if not 0 < size <= instance.rules.longest_route:
            continue
        for position in range(size):
            call = calls[row, position]
            visits[position + 1].node = call.node
            if instance.rules.selects_stops and call.node < instance.rules.stops:
                set_head_count(instance, call.node, call.riders)
        trip.feasible = is_feasible(instance, state, 0)
        if not trip.feasible:
            continue
        trip.first, trip.last, trip.length = visits[1].node, visits[size].node, route.inner_length
        trip.load, trip.chairs = route.peak_load, route.peak_chairs
        trip.latest_start = visits[1].latest if instance.rules.timed else UNLIMITED
        trip.duration = visits[size + 1].elapsed
        for position in range(size):
            visit = visits[position + 1]
            calls[row, position].free_from = visit.earliest + visit.service if visit.load == 0 else -1
        trip.earliest_end = calls[row, size - 1].free_from
