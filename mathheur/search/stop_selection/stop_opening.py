"""Stop opening, for a household that no open stop has room for.

As in greedy set cover, it picks the stop and the route with the least added cost for each student taken.
"""

import math

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.rng import below, uniform
from mathheur.search.jit.struct import Record
from mathheur.search.lns.insertion import is_unscanned, own_bus_cost, place
from mathheur.search.lns.insertion_filters import scan_trip
from mathheur.search.solution.editing import free_slot
from mathheur.search.solution.school_calls import call_of, next_call, previous_call, school_position
from mathheur.search.solution.state import State
from mathheur.search.stop_selection.allocation import Allocation, limit_ride, set_head_count
from mathheur.search.stop_selection.augmenting_paths import site_room

_MOST_CANDIDATES = 30
_MOST_COUNTED = 400  # Waiting households whose wishes are counted.
_NEAR_ROUTES = 12
_FAR_ROUTES = 40
_BLINK = 0.03


@kernel
def open_stop(
    instance: Instance,
    state: State,
    allocation: Allocation,
    number: int,
    first_waiting: int,
    greed: float,
    avoid_new_route: bool,
) -> int:
    """Put one of a household's closed pickups, still empty, into a route, and return it; or NONE.

    A cost is divided by the students taken to the power `greed`.
    `avoid_new_route` makes a new bus the last resort.
    """
    household, choice = allocation.households[number], allocation.opening
    options = allocation.options[household.first_option : household.end_option]
    _count_demand(state, allocation, household, first_waiting)
    choice.score, choice.pickup, choice.stamp = math.inf, NONE, choice.stamp + 1
    own_score, own_pickup = math.inf, NONE
    offset, tried = below(state, len(options)), 0
    for index in range(len(options)):
        pickup = options[(offset + index) % len(options)].pickup
        room = min(site_room(allocation, pickup), instance.rules.largest_capacity)
        if state.stops[pickup].route != NONE or room < household.students or tried == _MOST_CANDIDATES:
            continue
        tried += 1
        demand = allocation.pickups[pickup]
        needed = min(room, max(demand.needed_by, household.students))
        wanted = min(room, max(demand.wanted_by, needed))
        node = instance.nodes[pickup]
        node.wheelchairs, when_empty = household.wheelchairs, node.ride_limit
        if instance.rules.own_ride_limits:
            limit_ride(node, household)
        slot = _sibling_route(instance, state, pickup)
        if slot != NONE:
            _weigh_route(instance, state, allocation, pickup, slot, household.students, wanted, greed)
        else:
            _weigh_routes(instance, state, allocation, pickup, needed, wanted, greed)
            set_head_count(instance, pickup, household.students)
            score = own_bus_cost(instance, state, pickup) / wanted**greed
            if score < own_score and (own_pickup == NONE or uniform(state) >= _BLINK):
                own_score, own_pickup = score, pickup
        node.ride_limit = when_empty
        set_head_count(instance, pickup, 0)
        node.wheelchairs = 0
    placement = state.placement
    if choice.pickup != NONE and (avoid_new_route or choice.score <= own_score):
        placement.route, placement.stop_after, placement.school_after = (
            choice.route,
            choice.stop_after,
            choice.school_after,
        )
        if state.routes[choice.route].size + 2 <= instance.rules.longest_route and place(
            instance, state, choice.pickup
        ):
            return choice.pickup
    if own_pickup == NONE:
        return NONE
    placement.route, placement.stop_after, placement.school_after = free_slot(state), 0, 0
    return own_pickup if place(instance, state, own_pickup) else NONE


@inline_kernel
def _count_demand(state: State, allocation: Allocation, household: Record, first_waiting: int) -> None:
    """For each of a household's pickups, the waiting students who could use it, and who need it."""
    for option in allocation.options[household.first_option : household.end_option]:
        allocation.pickups[option.pickup].wanted_by = allocation.pickups[option.pickup].needed_by = 0
    for number in allocation.waiting[
        first_waiting : min(allocation.tally.waiting, first_waiting + _MOST_COUNTED)
    ]:
        other = allocation.households[number]
        if other.pickup == NONE and other.school == household.school:
            for option in allocation.options[other.first_option : other.end_option]:
                allocation.pickups[option.pickup].wanted_by += other.students
            if other.end_option - other.first_option == 1:
                allocation.pickups[allocation.options[other.first_option].pickup].needed_by += other.students


@inline_kernel
def _sibling_route(instance: Instance, state: State, pickup: int) -> int:
    """The bus that already calls at a pickup's site, where only one may."""
    node = instance.nodes[pickup]
    for sibling in range(node.first_sibling, node.end_sibling):
        if state.stops[sibling].route != NONE:
            return state.stops[sibling].route
    return NONE


@inline_kernel
def _weigh_routes(
    instance: Instance,
    state: State,
    allocation: Allocation,
    pickup: int,
    needed: int,
    wanted: int,
    greed: float,
) -> None:
    state.work.stamp += 1
    neighbours, slots, near = instance.neighbours[pickup], state.totals.slots, 0
    touched = min(state.work.touched, _NEAR_ROUTES)
    likely, offset = touched + len(neighbours), below(state, slots)
    for index in range(likely + min(slots, _FAR_ROUTES)):
        if index < touched:
            slot = state.touched[index]
        elif index < likely:
            slot = state.stops[neighbours[index - touched]].route if near < _NEAR_ROUTES else NONE
            near += slot != NONE
        elif index == likely and allocation.opening.pickup != NONE:
            return
        else:
            slot = (offset + index) % slots
        if is_unscanned(state, slot):
            _weigh_route(instance, state, allocation, pickup, slot, needed, wanted, greed)


@kernel
def _weigh_route(
    instance: Instance,
    state: State,
    allocation: Allocation,
    pickup: int,
    slot: int,
    needed: int,
    wanted: int,
    greed: float,
) -> None:
    """Each of a route's trips to the pickup's school, and a new one where that is allowed."""
    school, several = instance.nodes[pickup].school, instance.rules.trips > 1
    call = (
        next_call(instance, state, slot, school, 0)
        if several
        else school_position(instance, state, slot, school)
    )
    while True:
        _weigh_trip(instance, state, allocation, pickup, slot, call, needed, wanted, greed)
        if not (several and call):
            return
        call = next_call(instance, state, slot, school, call)


@inline_kernel
def _weigh_trip(
    instance: Instance,
    state: State,
    allocation: Allocation,
    pickup: int,
    slot: int,
    school_at: int,
    needed: int,
    wanted: int,
    greed: float,
) -> None:
    """A full bus still counts, as far as its riders could change to another. A new trip has `school_at` 0."""
    choice, placement = allocation.opening, state.placement
    free = instance.rules.largest_capacity - (state.visits[slot, school_at - 1].load if school_at else 0)
    set_head_count(instance, pickup, min(needed, free))
    placement.cost, placement.route = choice.score * wanted**greed, NONE
    scan_trip(instance, state, pickup, slot, school_at, -math.inf, _BLINK)
    if placement.route == NONE:
        return
    taken = min(wanted, free - (0 if school_at else state.visits[slot, placement.stop_after].load))
    if school_at and taken < wanted:
        taken = min(wanted, taken + _could_leave(instance, state, allocation, slot, school_at))
    # Rounding can make a stop on the way cost a hair under nothing, which must not favour taking few.
    score = max(placement.cost, 1e-9) / max(1, taken) ** greed
    if taken >= needed and score < choice.score:
        choice.score, choice.pickup, choice.route = score, pickup, slot
        choice.stop_after, choice.school_after = placement.stop_after, placement.school_after


@inline_kernel
def _could_leave(instance: Instance, state: State, allocation: Allocation, slot: int, school_at: int) -> int:
    """Riders who could walk to another trip: one with a free seat, or any if `opening.hopeful`."""
    school, count = instance.nodes[state.visits[slot, school_at].node].school, 0
    first = previous_call(instance, state, slot, school_at) + 1
    while state.visits[slot, first].node >= instance.rules.stops:
        first += 1
    # All of an opening's candidates are for one school.
    memo = allocation.pickups[state.visits[slot, first].node]
    if memo.counted == allocation.opening.stamp:
        return memo.leavers
    for visit in state.visits[slot, first:school_at]:
        if visit.node >= instance.rules.stops or instance.nodes[visit.node].school != school:
            continue
        number = allocation.pickups[visit.node].first
        while number != NONE:
            household = allocation.households[number]
            for option in allocation.options[household.first_option : household.end_option]:
                other = state.stops[option.pickup].route
                call = NONE if other == NONE else call_of(instance, state, option.pickup)
                if other != NONE and (other != slot or call != school_at):
                    load = state.visits[other, call - 1].load
                    if allocation.opening.assumes_room or load < instance.rules.largest_capacity:
                        count += household.students
                        break
            number = household.next
    memo.leavers, memo.counted = count, allocation.opening.stamp
    return count
