"""Student assignment to the open stops by augmenting paths, as in bipartite matching.

A household takes the seats of another, which moves to a different stop, and so on until a seat is free.
"""

import math

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, Record
from mathheur.search.solution.editing import begin_edit, end_edit
from mathheur.search.solution.feasibility import boarding_time
from mathheur.search.solution.school_calls import call_of, previous_call
from mathheur.search.solution.state import State
from mathheur.search.solution.vehicle_assignment import upgrade_cost
from mathheur.search.solution.vehicle_rules import bar_for_boarding, is_barred
from mathheur.search.stop_selection.allocation import Allocation, move, undo_moves

_MOST_REACHED = 200  # Keeps a search local in a large district.


@inline_kernel
def site_room(allocation: Allocation, pickup: int) -> int:
    site = allocation.sites[allocation.pickups[pickup].site]
    return site.cap - site.students


@kernel
def has_room(
    instance: Instance, state: State, allocation: Allocation, pickup: int, household: Record
) -> bool:
    """The filters for one more household at an open pickup."""
    if site_room(allocation, pickup) < household.students:
        return False
    slot, node = state.stops[pickup].route, instance.nodes[pickup]
    visits, position = state.visits[slot], call_of(instance, state, pickup)
    load = chairs = 0
    while visits[position].node != pickup:
        position -= 1
        load, chairs = max(load, visits[position].load), max(chairs, visits[position].chairs)
        if load + household.students > instance.rules.largest_capacity:
            return False
    if instance.rules.timed:
        visit = visits[position]
        boarding = boarding_time(
            instance, node.students + household.students, node.wheelchairs + household.wheelchairs
        )
        if boarding - node.boarding > min(visit.slack, visit.latest - visit.earliest):
            return False
    load, chairs = load + household.students, chairs + household.wheelchairs
    vehicle = instance.vehicles[state.routes[slot].vehicle]
    fits = load <= vehicle.capacity and chairs <= vehicle.wheelchair_places
    if instance.rules.chairs_take_seats or (instance.rules.bars_vehicles and not fits):
        bar_for_boarding(instance, state, slot, position, household.students, household.wheelchairs)
        fits = fits and not is_barred(instance, state, state.routes[slot].vehicle)
    if fits:
        return True
    return upgrade_cost(instance, state, slot, load, chairs) < (
        math.inf if allocation.tally.may_upgrade else 1e-9
    )


@kernel
def assign_by_augmenting_path(instance: Instance, state: State, allocation: Allocation, start: int) -> bool:
    """Seat a waiting household by a shortest path. After a failure, `queue` holds the households reached.

    What a failed search has seen stays seen until `tally.stamp` moves on, since it leads nowhere.
    """
    tally, households, queue = allocation.tally, allocation.households, allocation.queue
    queue[0], tally.reached = start, 1
    if assign_directly(instance, state, allocation, start):
        return True
    head = 0
    while head < tally.reached and not tally.broken:
        number = queue[head]
        household = households[number]
        for option in allocation.options[household.first_option : household.end_option]:
            tested = tally.reached
            if tested < _MOST_REACHED and _is_new(state, allocation, household, option.pickup, False):
                _reach_occupants(instance, state, allocation, number, option.pickup)
                for occupant in queue[tested : tally.reached]:
                    if assign_directly(instance, state, allocation, occupant):
                        tally.stamp += 1
                        return True
        head += 1
    return False


@kernel
def assign_directly(instance: Instance, state: State, allocation: Allocation, number: int) -> bool:
    """Give a household a free seat. If it already has one, each household on its path moves along."""
    household = allocation.households[number]
    is_waiting = household.pickup == NONE
    if is_waiting:
        household.displaced_by = NONE
    for option in allocation.options[household.first_option : household.end_option]:
        if _is_new(state, allocation, household, option.pickup, is_waiting):
            if has_room(instance, state, allocation, option.pickup, household):
                if _shift_along(instance, state, allocation, number, option.pickup):
                    return True
    return False


@inline_kernel
def _is_new(state: State, allocation: Allocation, household: Record, pickup: int, even_if_seen: bool) -> bool:
    if state.stops[pickup].route == NONE or pickup == household.pickup:
        return False
    return even_if_seen or allocation.pickups[pickup].seen != allocation.tally.stamp


@inline_kernel
def _reach_occupants(
    instance: Instance, state: State, allocation: Allocation, number: int, pickup: int
) -> None:
    """Those whose leaving would make room: at the stop if that is full, else on its trip to its school."""
    tally, households, slot = allocation.tally, allocation.households, state.stops[pickup].route
    school, students = instance.nodes[pickup].school, households[number].students
    stop_is_full = site_room(allocation, pickup) < students
    call = call_of(instance, state, pickup)
    for visit in state.visits[slot, previous_call(instance, state, slot, call) + 1 : call]:
        other = visit.node
        if other >= instance.rules.stops or instance.nodes[other].school != school:
            continue
        if (stop_is_full and other != pickup) or allocation.pickups[other].seen == tally.stamp:
            continue
        allocation.pickups[other].seen = tally.stamp
        occupant = allocation.pickups[other].first
        while occupant != NONE:
            household = households[occupant]
            if household.seen != tally.stamp and household.end_option - household.first_option > 1:
                household.seen, household.displaced_by, household.displacer_pickup = (
                    tally.stamp,
                    number,
                    pickup,
                )
                allocation.queue[tally.reached] = occupant
                tally.reached += 1
            occupant = household.next


@kernel
def _shift_along(instance: Instance, state: State, allocation: Allocation, number: int, pickup: int) -> bool:
    first_move = allocation.tally.moves
    while number != NONE:
        household = allocation.households[number]
        move(instance, allocation, number, pickup)
        number, pickup = household.displaced_by, household.displacer_pickup
    return keep_moves_if_feasible(instance, state, allocation, first_move)


@kernel
def keep_moves_if_feasible(instance: Instance, state: State, allocation: Allocation, first_move: int) -> bool:
    """Test the routes that the latest moves concern, and undo those moves if one fails."""
    moves = allocation.moves[first_move : allocation.tally.moves]
    within_caps = True
    for entry in moves:
        within_caps = within_caps and (entry.target == NONE or site_room(allocation, entry.target) >= 0)
    if within_caps and _test_routes(instance, state, moves):
        return True
    undo_moves(instance, allocation, first_move)
    if not _test_routes(instance, state, moves):
        allocation.tally.broken = True
    return False


@kernel
def _test_routes(instance: Instance, state: State, moves: Array) -> bool:
    for entry in moves:
        for pickup in (entry.origin, entry.target):
            if pickup != NONE and state.stops[pickup].route != NONE:
                begin_edit(instance, state, state.stops[pickup].route)
    for entry in moves:
        for pickup in (entry.origin, entry.target):
            slot = NONE if pickup == NONE else state.stops[pickup].route
            if slot != NONE and state.routes[slot].cost == math.inf and not end_edit(instance, state, slot):
                return False
    return True
