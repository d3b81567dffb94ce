"""Every route whose reduced cost is within a gap, built backwards from its last school.

The labels of a finished labelling run bound what any start can cost, so few dead ends are followed.
"""

from dataclasses import dataclass

import numpy as np

from mathheur.exact.pricing.graph import LOAD_BINS, PricingGraph
from mathheur.exact.pricing.labels import END, Labels, load_bin
from mathheur.search.data.instance import UNLIMITED
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, KernelStruct, Record, layout, record
from mathheur.search.solution.feasibility import dwell_time

MOST_STOPS = 128  # A set of stops is the bits of two words.

# A route from the start of service at `node` to the arrival at its last school.
SUFFIX = layout(
    reduced_cost=np.float64,
    cost=np.float64,
    low_stops=np.int64,
    high_stops=np.int64,
    schools=np.int64,
    unvisited=np.int64,  # Bits of its schools for whose first call nobody boards in it yet.
    latest=np.int64,
    elapsed=np.int64,
    ready=np.int64,  # The soonest that it can end, by the opening times alone.
    node=np.int32,
    rest=np.int32,
    next=np.int32,  # In its hash chain.
    alive=np.bool_,
)
AHEAD = layout(seconds=np.int64, peak_load=np.int64, aboard=np.int64, calls=np.int64)
PROGRESS = layout(
    made=np.int64,
    extended=np.int64,
    work=np.int64,
    first_school=np.int64,
    lead_load=np.int64,
    gap=np.float64,
    full=np.bool_,
)


@dataclass(frozen=True, eq=False)
class Suffixes(KernelStruct):
    """Made in order of length, so each meets all its rivals before it is extended."""

    progress: Record
    suffixes: Array
    chains: Array
    true_costs: Array  # Of the network's arcs, without duals.
    ahead: Array  # By school, for the suffix being extended.
    starts: Array  # The settled labels by node, range of load and cost; with their riders.
    start_riders: Array
    first_start: Array


def first_suffixes(graph: PricingGraph, store: Labels, true_costs: Array, gap: float, size: int) -> Suffixes:
    """Room for `size` suffixes, holding the empty one."""
    settled = np.flatnonzero(store.labels["settled"][: store.counts.made])
    labels = store.labels[settled]
    lists = labels["node"] * LOAD_BINS + load_bin.py_func(graph, labels["load"])  # type: ignore[attr-defined]
    order = np.lexsort((labels["cost"], lists))
    suffixes = np.zeros(size, SUFFIX)
    for name, value in {"node": graph.shape.depot, "rest": END, "latest": UNLIMITED, "alive": True}.items():
        suffixes[name][0] = value
    return Suffixes(
        progress=record(PROGRESS, made=1, gap=gap),
        suffixes=suffixes,
        chains=np.zeros(1 << size.bit_length() - 1, np.int32),  # 0, the empty suffix, ends a chain.
        true_costs=true_costs,
        ahead=np.zeros(graph.shape.schools, AHEAD),
        starts=labels[order],
        start_riders=store.riders[settled[order]],
        first_start=np.searchsorted(lists[order], np.arange(len(graph.costs) * LOAD_BINS + 1)),
    )


@kernel
def extend_suffixes(graph: PricingGraph, pool: Suffixes, work: int) -> int:
    """Go on for about `work` steps; return how many."""
    progress, shape = pool.progress, graph.shape
    progress.work = 0
    while progress.extended < progress.made and progress.work < work:
        if progress.made + shape.depot > len(pool.suffixes):
            progress.full = True
            break
        index = progress.extended
        suffix = pool.suffixes[index]
        progress.extended += 1
        if not suffix.alive:
            continue
        _look_ahead(graph, pool, index)
        for school in range(shape.schools):
            calls = pool.ahead[school].calls
            if calls < shape.trips and not suffix.unvisited >> school & 1:
                if not (shape.single_load and suffix.unvisited):
                    _prepend(graph, pool, index, shape.stops + school)
            if calls and (not shape.single_load or school == progress.first_school):
                room = shape.capacity - pool.ahead[school].peak_load
                for stop in range(graph.first_stop[school], graph.first_stop[school + 1]):
                    progress.work += 1
                    if graph.nodes[stop].students <= room and not _has_stop(suffix, stop):
                        _prepend(graph, pool, index, stop)
    return progress.work


@inline_kernel
def _has_stop(suffix: Record, stop: int) -> bool:
    return bool((suffix.low_stops >> stop if stop < 64 else suffix.high_stops >> (stop - 64)) & 1)


@inline_kernel
def _look_ahead(graph: PricingGraph, pool: Suffixes, index: int) -> None:
    """For each school: its calls in a suffix, how long until the first, and the most riders on the way."""
    elapsed, load, peak = pool.suffixes[index].elapsed, 0, 0
    pool.progress.first_school, pool.progress.lead_load = END, 0
    for school in range(len(pool.ahead)):
        pool.ahead[school].aboard = pool.ahead[school].calls = 0
    while index:
        suffix = pool.suffixes[index]
        node = graph.nodes[suffix.node]
        ahead = pool.ahead[node.school]
        if suffix.node < graph.shape.stops:
            ahead.aboard += node.students
            load += node.students
            peak = max(peak, load)
        else:
            if pool.progress.first_school == END:
                pool.progress.first_school, pool.progress.lead_load = node.school, load
            if not ahead.calls:
                ahead.seconds, ahead.peak_load = elapsed - suffix.elapsed, peak
            load -= ahead.aboard
            ahead.aboard, ahead.calls = 0, ahead.calls + 1
        index = suffix.rest


@kernel
def _prepend(graph: PricingGraph, pool: Suffixes, rest_index: int, to: int) -> None:
    rest, suffix, node = pool.suffixes[rest_index], pool.suffixes[pool.progress.made], graph.nodes[to]
    is_stop, own = to < graph.shape.stops, 1 << node.school
    leg = graph.seconds[to, rest.node]
    # How many alight at a school is not known yet, so its dwell is the least; the exact test comes later.
    step = leg + (node.boarding if is_stop else dwell_time(graph.unloading, 1))
    if is_stop and step + pool.ahead[node.school].seconds > node.ride_limit:
        return
    suffix.latest = min(node.closes, rest.latest - step) if rest_index else node.closes
    suffix.reduced_cost = rest.reduced_cost + graph.costs[to, rest.node]
    suffix.unvisited = rest.unvisited & ~own if is_stop else rest.unvisited | own
    if suffix.latest < node.opens or not _can_start(graph, pool, rest, to, suffix.reduced_cost):
        return
    suffix.node, suffix.rest, suffix.alive = to, rest_index, True
    suffix.cost, suffix.schools = rest.cost + pool.true_costs[to, rest.node], rest.schools | own
    suffix.elapsed = rest.elapsed + step if rest_index else 0
    suffix.ready = max(rest.ready, node.opens + suffix.elapsed)
    suffix.low_stops = rest.low_stops | (1 << to if is_stop and to < 64 else 0)
    suffix.high_stops = rest.high_stops | (1 << (to - 64) if is_stop and to >= 64 else 0)
    # With a second call at a school in it, too much matters for one suffix to stand in for another.
    if suffix.schools != own or not is_stop or pool.ahead[node.school].calls > 1 or _survives_rivals(pool):
        pool.progress.made += 1


@inline_kernel
def _can_start(graph: PricingGraph, pool: Suffixes, rest: Record, to: int, reduced_cost: float) -> bool:
    """Whether some label at `to` fits in front of `rest` within the gap."""
    allowed, leg = pool.progress.gap - reduced_cost, graph.seconds[to, rest.node]
    room, visited = graph.shape.capacity - pool.progress.lead_load, END
    for loads in range(load_bin(graph, room), -1, -1):
        for index in range(
            pool.first_start[to * LOAD_BINS + loads], pool.first_start[to * LOAD_BINS + loads + 1]
        ):
            start = pool.starts[index]
            pool.progress.work += 1
            if start.cost > allowed:
                break
            if start.load > room or start.time + leg > rest.latest or start.closed & rest.schools:
                continue
            if start.open & ~rest.schools or rest.unvisited & ~start.open:
                continue
            if visited == END:
                visited = _remembered_in(graph, rest, to)
            if not start.memory & visited and _rides_hold(pool, index, leg):
                return True
    return False


@inline_kernel
def _remembered_in(graph: PricingGraph, rest: Record, to: int) -> int:
    bits = 0
    if to < graph.shape.stops:
        for bit in range(graph.remembered.shape[1]):
            bits |= _has_stop(rest, graph.remembered[to, bit]) << bit
    return bits


@inline_kernel
def _rides_hold(pool: Suffixes, start: int, leg: int) -> bool:
    open_schools, school = pool.starts[start].open, 0
    while open_schools >> school:
        if (
            open_schools >> school & 1
            and pool.start_riders[start, school].ride_left < leg + pool.ahead[school].seconds
        ):
            return False
        school += 1
    return True


@inline_kernel
def set_hash(low_stops: int, high_stops: int, owner: int) -> int:
    mixed = (low_stops ^ low_stops >> 29) * 0x2545F4914F6CDD1D + high_stops
    return ((mixed ^ mixed >> 32) + owner) * 0x5851F42D4C957F2D >> 30


@inline_kernel
def _survives_rivals(pool: Suffixes) -> bool:
    """Among suffixes from one stop through the same stops, keep those that no other beats in every way."""
    index = pool.progress.made
    suffix = pool.suffixes[index]
    chain = set_hash(suffix.low_stops, suffix.high_stops, suffix.node) & (len(pool.chains) - 1)
    rival_index = pool.chains[chain]
    while rival_index:
        rival = pool.suffixes[rival_index]
        if (
            rival.node == suffix.node
            and rival.low_stops == suffix.low_stops
            and rival.high_stops == suffix.high_stops
        ):
            if _no_worse(rival, suffix):
                return False
            if _no_worse(suffix, rival):
                rival.alive = False
        rival_index = rival.next
    suffix.next, pool.chains[chain] = pool.chains[chain], index
    return True


@inline_kernel
def _no_worse(suffix: Record, than: Record) -> bool:
    return suffix.cost <= than.cost and suffix.elapsed <= than.elapsed and suffix.ready <= than.ready
