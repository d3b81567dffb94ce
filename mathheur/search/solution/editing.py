"""Changing routes: `begin_edit`, rewrite the nodes, `end_edit`; then `commit` or `roll_back` all edits."""

import math

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, Record
from mathheur.search.solution.feasibility import is_feasible
from mathheur.search.solution.state import State
from mathheur.search.solution.vehicle_assignment import assign, book, cheapest_vehicle
from mathheur.search.solution.vehicle_rules import bar_for_route


@kernel
def touch(state: State, slot: int) -> None:
    """Save a route before its first change."""
    route = state.routes[slot]
    if not route.touched:
        state.committed_routes[slot] = route
        _copy_visits(state.visits[slot], state.committed_visits[slot], route.size)
        route.touched, route.in_best = True, False
        state.touched[state.work.touched] = slot
        state.work.touched += 1


@kernel
def begin_edit(instance: Instance, state: State, slot: int) -> None:
    """Save a route and free its bus."""
    touch(state, slot)
    book(instance, state, slot, -1)
    state.routes[slot].cost = math.inf


@kernel
def end_edit(instance: Instance, state: State, slot: int) -> bool:
    """Test the edited route and give it the cheapest bus. On False, edit it again or roll back."""
    route, visits = state.routes[slot], state.visits[slot]
    if route.size == 0:
        route.cost = 0.0
        return True
    if not is_feasible(instance, state, slot):
        return False
    if instance.rules.bars_vehicles:
        bar_for_route(instance, state, slot)
    first, last = visits[1].node, visits[route.size].node
    vehicle, _ = cheapest_vehicle(
        instance, state, first, last, route.inner_length, route.peak_load, route.peak_chairs
    )
    if vehicle == NONE:
        return False
    assign(instance, state, slot, vehicle)
    return True


@inline_kernel
def insert_node(state: State, slot: int, after: int, node: int) -> None:
    route, visits = state.routes[slot], state.visits[slot]
    for position in range(route.size, after, -1):
        visits[position + 1].node = visits[position].node
    visits[after + 1].node = node
    route.size += 1


@inline_kernel
def delete_node(state: State, slot: int, position: int) -> None:
    route, visits = state.routes[slot], state.visits[slot]
    for later in range(position, route.size):
        visits[later].node = visits[later + 1].node
    route.size -= 1


@inline_kernel
def leave_unserved(state: State, stop: int) -> None:
    state.stops[stop].route = NONE
    state.unserved[state.totals.unserved] = stop
    state.totals.unserved += 1


@kernel
def claim_visits(instance: Instance, state: State, slot: int) -> None:
    """Point a route's stops and schools back at it."""
    visits = state.visits[slot]
    for position in range(1, state.routes[slot].size + 1):
        node = visits[position].node
        if node < instance.rules.stops:
            state.stops[node].route = slot
        else:
            state.school_at[node - instance.rules.stops, slot] = position


@kernel
def free_slot(state: State) -> int:
    for slot in range(state.totals.slots):
        if state.routes[slot].size == 0:
            return slot
    state.totals.slots += 1
    return state.totals.slots - 1


@kernel
def commit(state: State) -> None:
    for index in range(state.work.touched):
        state.routes[state.touched[index]].touched = False
    state.work.touched = 0
    for index in range(state.totals.unserved):
        state.committed_unserved[index] = state.unserved[index]
    _copy_totals(state.totals, state.committed_totals)


@kernel
def roll_back(instance: Instance, state: State) -> None:
    """Return to the last commit."""
    for index in range(state.work.touched):
        slot = state.touched[index]
        book(instance, state, slot, -1)
        state.routes[slot] = state.committed_routes[slot]
        _copy_visits(state.committed_visits[slot], state.visits[slot], state.routes[slot].size)
        book(instance, state, slot, 1)
        claim_visits(instance, state, slot)
    state.work.touched = 0
    _copy_totals(state.committed_totals, state.totals)
    for index in range(state.totals.unserved):
        stop = state.unserved[index] = state.committed_unserved[index]
        state.stops[stop].route = NONE


@inline_kernel
def _copy_visits(source: Array, target: Array, size: int) -> None:
    for position in range(size + 2):
        target[position] = source[position]


@inline_kernel
def _copy_totals(source: Record, target: Record) -> None:
    target.buses, target.cost, target.fixed_cost = source.buses, source.cost, source.fixed_cost
    target.discount, target.unserved = source.discount, source.unserved
