"""Re-optimisation of an earlier plan by ruin and recreate, with a price on each deviation from it.

The earlier routes go back into their slots. A stop that changes bus, a call out of its old order and an
extra bus each add a penalty to the cost.
"""

import math
from dataclasses import dataclass

import numpy as np

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.rng import below, uniform
from mathheur.search.jit.struct import Array, KernelStruct, Record, layout
from mathheur.search.lns.annealing import annealing_loop
from mathheur.search.lns.insertion import insert_stop, own_bus_cost, place
from mathheur.search.lns.insertion_filters import scan_route
from mathheur.search.lns.loop import order_unserved
from mathheur.search.lns.removal import remove_strings
from mathheur.search.solution.editing import begin_edit, claim_visits, commit, end_edit, roll_back
from mathheur.search.solution.school_calls import next_call
from mathheur.search.solution.state import State
from mathheur.search.solution.vehicle_assignment import assign, book, is_free, price_if_it_fits

_OLD_ROUTE_PROBABILITY = 0.9  # That a stop tries its old route first, and there its old position.

# `extra_bus` is for each bus beyond `buses`.
PRICES = layout(move=np.float64, reorder=np.float64, extra_bus=np.float64, buses=np.int64)


@dataclass(frozen=True, eq=False)
class Earlier(KernelStruct):
    """Where things were in the earlier plan, or NONE. A rank is a call's number on its route."""

    homes: Array  # Each stop's slot.
    ranks: Array
    call_ranks: Array  # By stop: that of the call at which its students alighted.


@kernel
def restore_route(instance: Instance, state: State, slot: int, nodes: Array, vehicle: int) -> bool:
    """Fill an empty slot, with its old vehicle if that is free and large enough. False changes nothing."""
    route = state.routes[slot]
    if len(nodes) > instance.rules.longest_route:
        return False
    state.totals.slots = max(state.totals.slots, slot + 1)
    begin_edit(instance, state, slot)
    route.size = len(nodes)
    for position in range(len(nodes)):
        state.visits[slot, position + 1].node = nodes[position]
    if not end_edit(instance, state, slot):
        roll_back(instance, state)
        return False
    book(instance, state, slot, -1)
    keeps_bus = vehicle != NONE and is_free(instance, state, vehicle)
    keeps_bus = keeps_bus and price_if_it_fits(instance, state, slot, vehicle) < math.inf
    assign(instance, state, slot, vehicle if keeps_bus else route.vehicle)
    claim_visits(instance, state, slot)
    commit(state)
    return True


@annealing_loop
def reoptimise(
    instance: Instance,
    state: State,
    tuning: Record,
    allowance: float,
    prices: Record,
    earlier: Earlier,
    seeds: Array,
) -> bool:
    """One ruin and recreate around one of `seeds`, with the deviations from the earlier plan priced."""
    threshold = priced_cost(state, prices) + allowance
    seed, routes = seeds[below(state, len(seeds))], 1 + below(state, tuning.most_routes)
    if (
        remove_strings(instance, state, seed, routes, tuning.longest_string)
        and _recreate(instance, state, tuning, earlier)
        and priced_cost(state, prices) + _added_price(instance, state, prices, earlier) < threshold
    ):
        commit(state)
    else:
        roll_back(instance, state)
    return False


@inline_kernel
def priced_cost(state: State, prices: Record) -> float:
    """The cost, with the price of each bus beyond the earlier plan's."""
    return state.totals.cost + prices.extra_bus * max(0, state.totals.buses - prices.buses)


@inline_kernel
def _recreate(instance: Instance, state: State, tuning: Record, earlier: Earlier) -> bool:
    order_unserved(instance, state)
    waiting, state.totals.unserved = state.totals.unserved, 0
    for stop in state.unserved[:waiting]:
        tries_old_route = earlier.homes[stop] != NONE and uniform(state) < _OLD_ROUTE_PROBABILITY
        if not (tries_old_route and _insert_in_old_route(instance, state, earlier, stop)):
            avoid_new_route = instance.rules.buses_first
            if not insert_stop(instance, state, stop, tuning.near, tuning.far, tuning.blink, avoid_new_route):
                return False
    return True


@kernel
def _insert_in_old_route(instance: Instance, state: State, earlier: Earlier, stop: int) -> bool:
    """Try a stop in its old route: mostly in its old order, and else at the cheapest position."""
    placement, slot = state.placement, earlier.homes[stop]
    if (
        state.routes[slot].size
        and uniform(state) < _OLD_ROUTE_PROBABILITY
        and _insert_in_old_order(instance, state, earlier, stop)
    ):
        return True
    placement.route, placement.cost = NONE, math.inf
    if state.routes[slot].size:
        scan_route(instance, state, stop, slot, -math.inf, 0.0)
    elif own_bus_cost(instance, state, stop) < math.inf:
        placement.route, placement.stop_after, placement.school_after = slot, 0, 0
    return placement.route != NONE and place(instance, state, stop)


@inline_kernel
def _insert_in_old_order(instance: Instance, state: State, earlier: Earlier, stop: int) -> bool:
    """Put a stop, and its call at school if that is missing, among its bus's old calls as it was before."""
    placement, slot, school = state.placement, earlier.homes[stop], instance.nodes[stop].school
    placement.route, placement.school_after = slot, NONE
    placement.stop_after = _old_position(instance, state, earlier, slot, earlier.ranks[stop])
    call = next_call(instance, state, slot, school, placement.stop_after)
    if not call or _rank(instance, earlier, state.visits[slot], call, slot) > earlier.call_ranks[stop]:
        turn = _old_position(instance, state, earlier, slot, earlier.call_ranks[stop])
        placement.school_after = max(turn, placement.stop_after)
    return place(instance, state, stop)


@kernel
def _old_position(instance: Instance, state: State, earlier: Earlier, slot: int, rank: int) -> int:
    """A random position to follow, between the old calls that came before `rank` and those after it."""
    first = last = 0
    for position in range(1, state.routes[slot].size + 1):
        other = _rank(instance, earlier, state.visits[slot], position, slot)
        if other > rank:
            break
        first, last = first if other == NONE else position, position
    return first + below(state, last - first + 1)


@inline_kernel
def _rank(instance: Instance, earlier: Earlier, visits: Array, position: int, slot: int) -> int:
    """A visit's number on the old route of this slot, or NONE if it was not there.

    A call at a school is known by the last old stop whose students alight there.
    """
    node, stops = visits[position].node, instance.rules.stops
    if node < stops:
        return earlier.ranks[node] if earlier.homes[node] == slot else NONE
    for before in range(position - 1, 0, -1):
        other = visits[before].node
        if other == node:
            break
        if other < stops and earlier.homes[other] == slot and instance.nodes[other].school == node - stops:
            return earlier.call_ranks[other]
    return NONE


@inline_kernel
def _added_price(instance: Instance, state: State, prices: Record, earlier: Earlier) -> float:
    """How much more the changes of bus and of order cost than at the last commit."""
    change = 0.0
    for slot in state.touched[: state.work.touched]:
        now, before = state.routes[slot].size, state.committed_routes[slot].size
        change += _price(instance, prices, earlier, state.visits[slot], now, slot)
        change -= _price(instance, prices, earlier, state.committed_visits[slot], before, slot)
    return change


@kernel
def price_routes(instance: Instance, state: State, prices: Record, earlier: Earlier, out: Array) -> None:
    """Fill `out` with what each slot's changes of bus and of order cost."""
    for slot in range(len(out)):
        out[slot] = _price(instance, prices, earlier, state.visits[slot], state.routes[slot].size, slot)


@kernel
def _price(
    instance: Instance, prices: Record, earlier: Earlier, visits: Array, size: int, slot: int
) -> float:
    """For each stop from another bus, and each old call that now follows one that it came before."""
    price, last = 0.0, NONE
    for position in range(1, size + 1):
        visit, rank = visits[position], _rank(instance, earlier, visits, position, slot)
        if rank != NONE:
            price += prices.reorder * (rank < last)
            last = rank
        elif visit.node < instance.rules.stops and earlier.homes[visit.node] != NONE:
            price += prices.move
    return price
