"""Greedy insertion with blinks (Christiaens and Vanden Berghe, 2020): the recreate step for one stop.

A blink is a position that the scan overlooks at random, which diversifies the search.
"""

import math

from mathheur.search.data.instance import NO_ROAD, NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.rng import below, uniform
from mathheur.search.lns.insertion_filters import scan_calls, scan_route, scan_with_school
from mathheur.search.solution.editing import begin_edit, delete_node, end_edit, free_slot, insert_node
from mathheur.search.solution.school_calls import school_position
from mathheur.search.solution.state import State
from mathheur.search.solution.vehicle_assignment import cheapest_vehicle
from mathheur.search.solution.vehicle_rules import bar_for_insertion

# The filters pass few positions that the exact test refuses.
_TRIES = 8


@kernel
def insert_stop(
    instance: Instance, state: State, stop: int, near: int, far: int, blink: float, avoid_new_route: bool
) -> bool:
    """Try the touched routes and those of `near` neighbours; failing these, `far` others.

    A new bus competes on cost, unless `avoid_new_route` makes it the last resort.
    """
    floor = -math.inf
    own_bus = own_bus_cost(instance, state, stop)
    for _ in range(_TRIES):
        state.placement.route = NONE
        state.placement.cost = math.inf if avoid_new_route else own_bus
        _scan_routes(instance, state, stop, near, far, floor, blink)
        if state.placement.route == NONE:
            break
        if place(instance, state, stop):
            return True
        floor = state.placement.cost
    if own_bus == math.inf:
        return False
    placement = state.placement
    placement.route, placement.stop_after, placement.school_after = free_slot(state), 0, 0
    return place(instance, state, stop)


@kernel
def place(instance: Instance, state: State, stop: int) -> bool:
    """Carry out `state.placement`. If the exact test refuses it, the route stays as it was."""
    slot, stop_after, school_after = (
        state.placement.route,
        state.placement.stop_after,
        state.placement.school_after,
    )
    begin_edit(instance, state, slot)
    if school_after != NONE:
        insert_node(state, slot, school_after, instance.rules.stops + instance.nodes[stop].school)
    insert_node(state, slot, stop_after, stop)
    if end_edit(instance, state, slot):
        state.stops[stop].route = slot
        return True
    delete_node(state, slot, stop_after + 1)
    if school_after != NONE:
        delete_node(state, slot, school_after + 1)
    end_edit(instance, state, slot)
    return False


@inline_kernel
def own_bus_cost(instance: Instance, state: State, stop: int) -> float:
    node = instance.nodes[stop]
    school = instance.rules.stops + node.school
    direct = instance.legs[stop, school]
    if state.totals.buses >= state.work.max_buses or node.boarding + direct.seconds > node.least_ride:
        return math.inf
    if direct.length == NO_ROAD:
        return math.inf
    if instance.rules.bars_vehicles:
        bar_for_insertion(instance, state, stop, NONE, 0, 0)
    return cheapest_vehicle(instance, state, stop, school, direct.length, node.students, node.wheelchairs)[1]


@kernel
def _scan_routes(
    instance: Instance, state: State, stop: int, near: int, far: int, floor: float, blink: float
) -> None:
    """Routes to the stop's school go first: they are quick to scan, and their best prunes the rest."""
    work, school = state.work, instance.nodes[stop].school
    work.stamp += 1
    neighbours, slots = instance.neighbours[stop], state.totals.slots
    touched, deferred = min(work.touched, near), 0
    for index in range(touched + min(near, len(neighbours))):
        slot = state.touched[index] if index < touched else state.stops[neighbours[index - touched]].route
        if is_unscanned(state, slot):
            school_at = school_position(instance, state, slot, school)
            if school_at:
                scan_calls(instance, state, stop, slot, school_at, floor, blink)
            else:
                state.deferred[deferred] = slot
                deferred += 1
    if state.placement.route != NONE and uniform(state) < work.early_exit_probability:
        return
    for slot in state.deferred[:deferred]:
        scan_with_school(instance, state, stop, slot, 0, state.routes[slot].size, floor, blink)
    if state.placement.route != NONE and uniform(state) >= blink:
        return
    slot = below(state, slots)
    for _ in range(min(far, slots)):
        slot = slot + 1 if slot + 1 < slots else 0
        if is_unscanned(state, slot):
            scan_route(instance, state, stop, slot, floor, blink)


@inline_kernel
def is_unscanned(state: State, slot: int) -> bool:
    """True once for each route in use, until the stamp moves on."""
    if slot == NONE or state.routes[slot].scanned == state.work.stamp or state.routes[slot].size == 0:
        return False
    state.routes[slot].scanned = state.work.stamp
    return True


@kernel
def find_place(instance: Instance, state: State, stop: int, slot: int, floor: float) -> bool:
    """Set `state.placement` to a route's cheapest position above `floor`, if the filters pass any."""
    placement = state.placement
    placement.cost = math.inf
    if state.routes[slot].size:
        scan_route(instance, state, stop, slot, floor, 0.0)
    elif floor == -math.inf:
        placement.cost = own_bus_cost(instance, state, stop)
        placement.route, placement.stop_after, placement.school_after = slot, 0, 0
    return placement.cost < math.inf
