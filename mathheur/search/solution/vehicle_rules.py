"""The vehicles that a route bars: by its stops, by their shifts, or by the seats of its wheelchairs.

Each `bar_for_*` fills `state.barred`, which vehicle assignment reads until the next one is called. They are
needed only under `rules.bars_vehicles`.

A bus that reaches the first stop at a time t, no later than the route's latest start, has unloaded for the
last time at max(t + duration, earliest end). Those three figures therefore decide whether a shift fits.
"""

from mathheur.search.data.instance import NONE, UNLIMITED, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.solution.feasibility import unloading_time
from mathheur.search.solution.school_calls import next_call
from mathheur.search.solution.state import State

# Some calls in a row: the first node, the last, the latest start, the duration and the earliest end.
Span = tuple[int, int, int, int, int]
# More riders: the first and the last position that they are aboard after, their number and their wheelchairs.
Party = tuple[int, int, int, int]


@inline_kernel
def is_barred(instance: Instance, state: State, vehicle: int) -> bool:
    return instance.rules.bars_vehicles and state.barred[vehicle >> 6] >> (vehicle & 63) & 1 == 1


@kernel
def bars_some_vehicle(instance: Instance, stop: int) -> bool:
    bits = 0
    for word in range(instance.barred.shape[1]):
        bits |= instance.barred[stop, word]
    return bits != 0


@kernel
def bar_for_route(instance: Instance, state: State, slot: int) -> None:
    """For a route that has passed the feasibility test."""
    visits, size = state.visits[slot], state.routes[slot].size
    _bar_at_stops(instance, state, slot, visits[1].node)
    if instance.rules.chairs_take_seats:
        _bar_by_seats(instance, state, slot, (0, NONE, 0, 0))
    if instance.rules.shifts:
        first, last = visits[1], visits[size]
        span = first.node, last.node, first.latest, visits[size + 1].elapsed, last.earliest + last.service
        _bar_by_shift(instance, state, span)


@kernel
def bar_for_insertion(
    instance: Instance, state: State, stop: int, slot: int, stop_after: int, school_after: int
) -> None:
    """For a route with one more stop, and perhaps its school. A `slot` of NONE is a new route."""
    _bar_at_stops(instance, state, slot, stop)
    if instance.rules.chairs_take_seats:
        own = instance.nodes[stop]
        last = school_after
        if school_after == NONE:
            last = next_call(instance, state, slot, own.school, stop_after) - 1
        _bar_by_seats(instance, state, slot, (stop_after, last, own.students, own.wheelchairs))
    if not instance.rules.shifts:
        return
    node, span = instance.nodes[stop], (NONE, NONE, UNLIMITED, 0, 0)
    school, aboard = instance.rules.stops + node.school, False
    for position in range(1 if slot == NONE else state.routes[slot].size + 1):
        if position:
            visit = state.visits[slot, position]
            service = visit.service
            if aboard and visit.node == school:
                students, chairs = visit.alighting + node.students, visit.chairs_alighting + node.wheelchairs
                service, aboard = unloading_time(instance, students, chairs), False
            span = _extended(instance, span, visit.node, service)
        if position == stop_after:
            span, aboard = _extended(instance, span, stop, node.boarding), school_after == NONE
        if position == school_after:
            unloading = unloading_time(instance, node.students, node.wheelchairs)
            span = _extended(instance, span, school, unloading)
    _bar_by_shift(instance, state, span)


@kernel
def bar_for_boarding(
    instance: Instance, state: State, slot: int, position: int, students: int, chairs: int
) -> None:
    """For a route with more students and wheelchairs at the stop in one of its positions."""
    bar_for_route(instance, state, slot)
    if instance.rules.chairs_take_seats:
        school = instance.nodes[state.visits[slot, position].node].school
        last = next_call(instance, state, slot, school, position) - 1
        _bar_by_seats(instance, state, slot, (position, last, students, chairs))


@kernel
def _bar_by_seats(instance: Instance, state: State, slot: int, added: Party) -> None:
    """Wheelchairs take each vehicle's own number of seats, so each has its own fullest leg."""
    first, last, students, chairs = added
    for number in range(len(instance.vehicles)):
        vehicle = instance.vehicles[number]
        for position in range(1 if slot == NONE else state.routes[slot].size + 1):
            seats = (students + vehicle.extra_seats * chairs) * (first <= position <= last)
            if position:
                visit = state.visits[slot, position]
                seats += visit.load + vehicle.extra_seats * visit.chairs
            if seats > vehicle.capacity:
                state.barred[number >> 6] |= 1 << (number & 63)
                break


@kernel
def _extended(instance: Instance, span: Span, node: int, service: int) -> Span:
    first, last, latest_start, duration, end = span
    leg = 0 if last == NONE else instance.legs[last, node].seconds
    return (
        node if last == NONE else first,
        node,
        min(latest_start, instance.nodes[node].closes - duration - leg),
        duration + leg + service,
        max(end + leg, instance.nodes[node].opens) + service,
    )


@inline_kernel
def _bar_at_stops(instance: Instance, state: State, slot: int, stop: int) -> None:
    for word in range(len(state.barred)):
        bits = instance.barred[stop, word]
        if slot != NONE:
            for position in range(1, state.routes[slot].size + 1):
                bits |= instance.barred[state.visits[slot, position].node, word]
        state.barred[word] = bits


@kernel
def _bar_by_shift(instance: Instance, state: State, span: Span) -> None:
    first, last, latest_start, duration, earliest_end = span
    first_depot = instance.depot_legs.shape[1]
    for number in range(len(instance.vehicles)):
        vehicle = instance.vehicles[number]
        start = vehicle.earliest + instance.depot_legs[vehicle.depot - first_depot, first].out
        way_back = instance.depot_legs[vehicle.end_depot - first_depot, last].back
        if start > latest_start or max(start + duration, earliest_end) + way_back > vehicle.latest:
            state.barred[number >> 6] |= 1 << (number & 63)
