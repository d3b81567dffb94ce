"""Constant-time filters for the positions of a stop in one route, by forward time slack (Savelsbergh, 1992).

A filter may pass a position that `is_feasible` then refuses. It must never refuse a feasible one.
A further call at a school is tried only where none of its students is aboard, so no trip is cut in two.
"""

import math

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.rng import uniform
from mathheur.search.solution.cost_smoothing import discount_a_student
from mathheur.search.solution.feasibility import unloading_time
from mathheur.search.solution.school_calls import may_call_again, next_call, previous_call, school_position
from mathheur.search.solution.school_groups import would_mix_groups
from mathheur.search.solution.state import State
from mathheur.search.solution.vehicle_assignment import upgrade_cost
from mathheur.search.solution.vehicle_rules import bar_for_insertion, is_barred


@inline_kernel
def scan_route(instance: Instance, state: State, stop: int, slot: int, floor: float, blink: float) -> None:
    """Improve `state.placement` with a route's positions that cost more than `floor`.

    Each is overlooked with probability `blink`.
    """
    school_at = school_position(instance, state, slot, instance.nodes[stop].school)
    if school_at:
        scan_calls(instance, state, stop, slot, school_at, floor, blink)
    else:
        scan_with_school(instance, state, stop, slot, 0, state.routes[slot].size, floor, blink)


@inline_kernel
def scan_calls(
    instance: Instance, state: State, stop: int, slot: int, school_at: int, floor: float, blink: float
) -> None:
    """The route already calls at the stop's school, at `school_at` and perhaps elsewhere."""
    if instance.rules.trips == 1:
        _scan_before_school(instance, state, stop, slot, 0, school_at, floor, blink)
        return
    call = 0
    while True:
        call = next_call(instance, state, slot, instance.nodes[stop].school, call)
        scan_trip(instance, state, stop, slot, call, floor, blink)
        if not call:
            return


@kernel
def scan_trip(
    instance: Instance, state: State, stop: int, slot: int, call: int, floor: float, blink: float
) -> None:
    """The positions from which a stop's students alight at `call`. With 0, they get a call of their own."""
    visits, size, school = state.visits[slot], state.routes[slot].size, instance.nodes[stop].school
    if call > 0:
        first = previous_call(instance, state, slot, call)
        _scan_before_school(instance, state, stop, slot, first, call, floor, blink)
    elif may_call_again(instance, state, slot, school, 0):
        while True:
            end = call
            while end < size and instance.nodes[visits[end + 1].node].school != school:
                end += 1
            scan_with_school(instance, state, stop, slot, call, end, floor, blink)
            call = next_call(instance, state, slot, school, end)
            if not call:
                return


@inline_kernel
def _scan_before_school(
    instance: Instance,
    state: State,
    stop: int,
    slot: int,
    first: int,
    school_at: int,
    floor: float,
    blink: float,
) -> None:
    """Walk back from a call at the stop's school, as far as the position after `first`."""
    node, visits, rules = instance.nodes[stop], state.visits[slot], instance.rules
    outward, inward = instance.legs[stop], instance.legs_into[stop]
    rate = instance.vehicles[state.routes[slot].vehicle].rate
    school = visits[school_at]
    load = chairs = 0
    for after in range(school_at - 1, first - 1, -1):
        previous, following = visits[after], visits[after + 1]
        load, chairs = (
            max(load, previous.load + node.students),
            max(chairs, previous.chairs + node.wheelchairs),
        )
        rest_of_ride = school.elapsed - following.elapsed
        if load > rules.largest_capacity or rest_of_ride > node.ride_limit or following.latest < node.opens:
            return
        leg_in, leg_out = inward[previous.node], outward[following.node]
        cost = rate * (leg_in.length + leg_out.length - previous.length)
        if cost < state.placement.cost:
            onward = node.boarding + leg_out.seconds
            reached = max(node.opens, previous.earliest + previous.service + leg_in.seconds) + onward
            delay = previous.elapsed + previous.service + leg_in.seconds + onward - following.elapsed
            at_school = max(school.earliest, reached + rest_of_ride)
            unloading = unloading_time(
                instance, school.alighting + node.students, school.chairs_alighting + node.wheelchairs
            )
            longer_unloading = unloading - school.service
            next_step = visits[school_at + 1].elapsed - school.elapsed + longer_unloading
            if (
                onward + rest_of_ride <= node.ride_limit
                and reached <= following.latest
                and delay <= previous.slack
                and longer_unloading <= school.slack
                and at_school + next_step <= visits[school_at + 1].latest
                and at_school + unloading <= instance.nodes[school.node].leaves_by
                and reached - onward <= node.closes
            ):
                _offer(instance, state, stop, slot, after, NONE, cost, load, chairs, floor, blink)
        if rules.single_load and previous.load == 0:
            return


@inline_kernel
def scan_with_school(
    instance: Instance, state: State, stop: int, slot: int, first: int, end: int, floor: float, blink: float
) -> None:
    """A new call at the school goes straight after the stop or further on. Both follow `first` to `end`."""
    node, visits, rules = instance.nodes[stop], state.visits[slot], instance.rules
    school_node = rules.stops + node.school
    school = instance.nodes[school_node]
    outward, inward = instance.legs[stop], instance.legs_into[stop]
    from_school, to_school = instance.legs[school_node], instance.legs_into[school_node]
    rate = instance.vehicles[state.routes[slot].vehicle].rate
    unloading, direct = unloading_time(instance, node.students, node.wheelchairs), outward[school_node]
    direct_ride = node.boarding + direct.seconds
    for after in range(first, end + 1):
        previous, following = visits[after], visits[after + 1]
        if following.latest < node.opens:
            continue
        leaves = previous.earliest + previous.service
        if leaves + node.least_ride > school.closes:
            return
        load, chairs = previous.load + node.students, previous.chairs + node.wheelchairs
        if load > rules.largest_capacity or (rules.single_load and previous.load > 0):
            continue
        leg_in = inward[previous.node]
        boards = max(node.opens, leaves + leg_in.seconds)
        if boards + node.least_ride > school.closes or boards > node.closes:
            continue
        delay = previous.elapsed + previous.service + leg_in.seconds - following.elapsed

        leg_out = from_school[following.node]
        cost = rate * (leg_in.length + direct.length + leg_out.length - previous.length)
        if (
            cost < state.placement.cost
            and max(school.opens, boards + direct_ride) + unloading + leg_out.seconds <= following.latest
            and delay + direct_ride + unloading + leg_out.seconds <= previous.slack
            and direct_ride <= node.least_ride
            and max(school.opens, boards + direct_ride) + unloading <= school.leaves_by
        ):
            _offer(instance, state, stop, slot, after, after, cost, load, chairs, floor, blink)
        if rules.single_load:
            continue

        leg_out = outward[following.node]
        onward = node.boarding + leg_out.seconds
        pickup_cost = rate * (leg_in.length + leg_out.length - previous.length)
        if pickup_cost >= state.placement.cost or delay + onward > previous.slack:
            continue
        start = boards + onward - following.elapsed  # Plus a visit's `elapsed`, this is when it is reached.
        for last in range(after + 1, end + 1):
            visit, beyond = visits[last], visits[last + 1]
            reached = max(visit.earliest, start + visit.elapsed)
            ride = onward + visit.elapsed - following.elapsed
            load, chairs = max(load, visit.load + node.students), max(chairs, visit.chairs + node.wheelchairs)
            if (
                reached > min(visit.latest, school.closes)
                or ride > node.ride_limit
                or load > rules.largest_capacity
            ):
                break
            leg_to, leg_from = to_school[visit.node], from_school[beyond.node]
            cost = pickup_cost + rate * (leg_to.length + leg_from.length - visit.length)
            approach = visit.service + leg_to.seconds
            at_school = max(school.opens, reached + approach)
            if (
                cost < state.placement.cost
                and ride + approach <= node.ride_limit
                and at_school <= school.closes
                and at_school + unloading + leg_from.seconds <= beyond.latest
                and visit.elapsed + approach + unloading + leg_from.seconds - beyond.elapsed <= visit.slack
                and at_school + unloading <= school.leaves_by
            ):
                _offer(instance, state, stop, slot, after, last, cost, load, chairs, floor, blink)


@kernel
def _offer(
    instance: Instance,
    state: State,
    stop: int,
    slot: int,
    stop_after: int,
    school_after: int,
    cost: float,
    load: int,
    chairs: int,
    floor: float,
    blink: float,
) -> None:
    if instance.rules.groups and would_mix_groups(instance, state, stop, slot, stop_after, school_after):
        return
    if instance.rules.bars_vehicles:
        bar_for_insertion(instance, state, stop, slot, stop_after, school_after)
    number, best = state.routes[slot].vehicle, state.placement
    vehicle = instance.vehicles[number]
    if load > vehicle.capacity or chairs > vehicle.wheelchair_places or is_barred(instance, state, number):
        upgrade = upgrade_cost(instance, state, slot, load, chairs)
        if upgrade == math.inf or not state.work.free_upgrades:
            cost += upgrade
    elif state.routes[slot].discount and load > vehicle.smaller_capacity:
        overload = min(instance.nodes[stop].students, load - vehicle.smaller_capacity)
        cost += min(state.routes[slot].discount, overload * discount_a_student(state, vehicle))
    if floor < cost < best.cost and uniform(state) >= blink:
        best.cost, best.route, best.stop_after, best.school_after = cost, slot, stop_after, school_after
