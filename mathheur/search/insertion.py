"""Serving one stop at the cheapest place found."""

import math

from mathheur.search.chance import below, uniform
from mathheur.search.compiling import inline_kernel, kernel
from mathheur.search.editing import begin_edit, delete_node, end_edit, free_slot, insert_node
from mathheur.search.instance import Instance
from mathheur.search.placement import scan_route
from mathheur.search.state import NONE, State
from mathheur.search.vehicles import cheapest_vehicle

# The filters pass few positions that the exact test refuses.
_TRIES = 8


@kernel
def insert_stop(
    instance: Instance, state: State, stop: int, near: int, far: int, blink: float, thrifty: bool
) -> bool:
    """Try the touched routes and those of `near` neighbours; failing these, `far` others.

    A new bus competes on cost, unless `thrifty` makes it the last resort.
    """
    floor = -math.inf
    own_bus = own_bus_cost(instance, state, stop)
    for _ in range(_TRIES):
        state.placement.route = NONE
        state.placement.cost = math.inf if thrifty else own_bus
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
    return cheapest_vehicle(instance, state, stop, school, direct.length, node.students, node.wheelchairs)[1]


@kernel
def _scan_routes(
    instance: Instance, state: State, stop: int, near: int, far: int, floor: float, blink: float
) -> None:
    state.work.stamp += 1
    neighbours, slots = instance.neighbours[stop], state.totals.slots
    touched = min(state.work.touched, near)
    likely = touched + min(near, len(neighbours))
    offset = 0
    for index in range(likely + min(far, slots)):
        if index < touched:
            slot = state.touched[index]
        elif index < likely:
            slot = state.stops[neighbours[index - touched]].route
        else:
            if index == likely:
                if state.placement.route != NONE and uniform(state) >= blink:
                    return
                offset = below(state, slots) - likely
            slot = offset + index
            slot -= slots if slot >= slots else 0
        if slot != NONE and state.routes[slot].scanned != state.work.stamp and state.routes[slot].size > 0:
            state.routes[slot].scanned = state.work.stamp
            scan_route(instance, state, stop, slot, floor, blink)
