"""The pool: a bounded hash table of trips from good solutions, for set partitioning.

A trip is the visits from an empty bus to an empty bus. With one call at one school, it is a route.
"""

from dataclasses import dataclass

import numpy as np

from mathheur.search.data.instance import Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, KernelStruct, layout
from mathheur.search.solution.incumbent import is_better
from mathheur.search.solution.school_calls import chains_trips
from mathheur.search.solution.state import State

# Longer trips are not pooled: they would swell every row, and they hardly recombine.
_LONGEST_POOLED = 80
_KEY_BITS = (1 << 62) - 1

POOLED = layout(
    key=np.int64,
    size=np.int64,
    cost=np.float64,
    riders=np.int64,
    seen_buses=np.int64,  # The best solution that had a trip with this key.
    seen_cost=np.float64,
)


@dataclass(frozen=True, eq=False)
class TripPool(KernelStruct):
    """The cheapest known trip through each set of stops. The trip of the better solution wins a clash.

    With several schools a trip's two ends are part of its key, since they decide what it can be chained to.
    `riders` has the head count at each visit, and is only filled where stops are chosen.
    """

    trips: Array
    nodes: Array
    riders: Array


def empty_pool(instance: Instance, size: int) -> TripPool:
    shape = size, min(int(instance.rules.longest_route), _LONGEST_POOLED)
    return TripPool(np.zeros(size, POOLED), np.zeros(shape, np.int32), np.zeros(shape, np.int32))


@kernel
def pool_solution(instance: Instance, state: State, pool: TripPool) -> None:
    for slot in range(state.totals.slots):
        add_to_pool(instance, state, pool, slot)


@kernel
def add_to_pool(instance: Instance, state: State, pool: TripPool, slot: int) -> None:
    """Pool the trips of a slot's route."""
    route, visits = state.routes[slot], state.visits[slot]
    first, key, length, riders = 1, 0, 0, 0
    for position in range(1, route.size + 1):
        visit = visits[position]
        key ^= instance.nodes[visit.node].key
        riders += visit.alighting
        if visit.load > 0:
            length += visit.length
            continue
        cost = route.cost
        if chains_trips(instance):
            key = (key + (instance.nodes[visits[first].node].key >> 3) + 7_919 * visit.node) & _KEY_BITS
            cost = float(length)
        _add_trip(instance, state, pool, visits[first : position + 1], key, cost, riders)
        first, key, length, riders = position + 1, 0, 0, 0


@inline_kernel
def _add_trip(
    instance: Instance, state: State, pool: TripPool, visits: Array, key: int, cost: float, riders: int
) -> None:
    if len(visits) > pool.nodes.shape[1]:
        return
    row, totals = key % len(pool.trips), state.totals
    entry = pool.trips[row]
    if entry.size == 0 or is_better(instance, totals.buses, totals.cost, entry.seen_buses, entry.seen_cost):
        entry.seen_buses, entry.seen_cost = totals.buses, totals.cost
    elif entry.key != key:
        return
    if entry.size == 0 or entry.key != key or (cost, -riders) < (entry.cost, -entry.riders):
        entry.key, entry.size, entry.cost, entry.riders = key, len(visits), cost, riders
        for position in range(len(visits)):
            pool.nodes[row, position] = visits[position].node
            if instance.rules.selects_stops:
                pool.riders[row, position] = instance.nodes[visits[position].node].students
