"""Mending an earlier plan: its routes go back into their slots, and each stop off its old bus has a price."""

import math

import numpy as np

from mathheur.search.bundle import Array, Record, layout
from mathheur.search.chance import below, uniform
from mathheur.search.compiling import inline_kernel, kernel
from mathheur.search.editing import begin_edit, claim_visits, commit, end_edit, roll_back
from mathheur.search.insertion import insert_stop, own_bus_cost, place
from mathheur.search.instance import Instance
from mathheur.search.placement import scan_route
from mathheur.search.removal import remove_strings
from mathheur.search.ruin_recreate import order_unserved
from mathheur.search.state import NONE, State
from mathheur.search.vehicles import assign, book

_LOYALTY = 0.9  # The chance that a stop tries its old bus first.

# `extra_bus` is for each bus beyond `buses`.
PRICES = layout(move=np.float64, extra_bus=np.float64, buses=np.int64)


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
    assign(instance, state, slot, vehicle if _can_drive(instance, state, route, vehicle) else route.vehicle)
    claim_visits(instance, state, slot)
    commit(state)
    return True


@inline_kernel
def _can_drive(instance: Instance, state: State, route: Record, number: int) -> bool:
    if number == NONE:
        return False
    vehicle = instance.vehicles[number]
    return (
        vehicle.capacity >= route.peak_load
        and vehicle.wheelchair_places >= route.peak_chairs
        and state.quota_used[vehicle.type_quota] < instance.quotas[vehicle.type_quota]
        and state.quota_used[vehicle.depot_quota] < instance.quotas[vehicle.depot_quota]
    )


@kernel
def anneal_mending(
    instance: Instance,
    state: State,
    tuning: Record,
    prices: Record,
    homes: Array,
    seeds: Array,
    iterations: int,
) -> None:
    """Ruin and recreate around `seeds`. `homes` has each stop's old slot, or NONE."""
    totals = state.totals
    for _ in range(iterations):
        threshold = totals.cost + prices.extra_bus * max(0, totals.buses - prices.buses)
        threshold -= tuning.temperature * math.log(1.0 - uniform(state))
        seed, routes = seeds[below(state, len(seeds))], 1 + below(state, tuning.most_routes)
        if remove_strings(instance, state, seed, routes, tuning.longest_string):
            if _recreate(instance, state, tuning, homes):
                judged = totals.cost + prices.extra_bus * max(0, totals.buses - prices.buses)
                if judged + prices.move * _newly_moved(instance, state, homes) < threshold:
                    commit(state)
                    continue
        roll_back(instance, state)


@inline_kernel
def _recreate(instance: Instance, state: State, tuning: Record, homes: Array) -> bool:
    order_unserved(instance, state)
    waiting, state.totals.unserved = state.totals.unserved, 0
    for stop in state.unserved[:waiting]:
        if not (
            homes[stop] != NONE and uniform(state) < _LOYALTY and _go_home(instance, state, stop, homes[stop])
        ):
            thrifty = instance.rules.buses_first
            if not insert_stop(instance, state, stop, tuning.near, tuning.far, tuning.blink, thrifty):
                return False
    return True


@kernel
def _go_home(instance: Instance, state: State, stop: int, slot: int) -> bool:
    placement = state.placement
    placement.route, placement.cost = NONE, math.inf
    if state.routes[slot].size:
        scan_route(instance, state, stop, slot, -math.inf, 0.0)
    elif own_bus_cost(instance, state, stop) < math.inf:
        placement.route, placement.stop_after, placement.school_after = slot, 0, 0
    return placement.route != NONE and place(instance, state, stop)


@inline_kernel
def _newly_moved(instance: Instance, state: State, homes: Array) -> int:
    """How many more stops are off their old bus than at the last commit."""
    change = 0
    for slot in state.touched[: state.work.touched]:
        change += _strangers(instance, homes, state.visits[slot], state.routes[slot].size, slot)
        change -= _strangers(
            instance, homes, state.committed_visits[slot], state.committed_routes[slot].size, slot
        )
    return change


@inline_kernel
def _strangers(instance: Instance, homes: Array, visits: Array, size: int, slot: int) -> int:
    count = 0
    for visit in visits[1 : size + 1]:
        count += visit.node < instance.rules.stops and homes[visit.node] not in (NONE, slot)
    return count
