"""Shorter rides by cross-exchange: two segments change places, and one of them may be reversed.

With an empty segment that is a relocation, and in its own place a reversal. Whole trips and the ends of
routes are segments too. The lengths of the changed legs reject most exchanges, and the feasibility test
judges the others. No bus is added or emptied.
"""

import numpy as np

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, Record, layout
from mathheur.search.local_search.ride_time import ride_time
from mathheur.search.solution.editing import begin_edit, claim_visits, end_edit, roll_back
from mathheur.search.solution.state import State

_SHORT = 3  # The most visits in a segment that ends nowhere in particular.
_LONGEST_REVERSAL = 30  # But for one that ends at a school.
_NEAR = 16  # Stops of other routes, beside which a segment is tried.
_TO_SCHOOL, _TO_EMPTY_BUS, _TO_DEPOT = range(3)

TERMS = layout(
    weight=np.float64,  # The cost that a student-second is worth.
    allowance=np.float64,  # By how much more than the worth of its saving an exchange may cost.
    saving=np.int64,  # The student-seconds that the last exchange saved.
)

# A slot, the position of a segment's first visit, and the position after its last.
Segment = tuple[int, int, int]


@kernel
def find_exchange(instance: Instance, state: State, terms: Record, free: Array, slot: int, first: int) -> int:
    """Make the first exchange on these terms whose segment starts at `first` or later, without committing it.

    Only `free` nodes move. Returns the position at which the segment started, or 0 if there is none.
    """
    for position in range(first, state.routes[slot].size + 1):
        if free[state.visits[slot, position].node] and (
            _within_route(instance, state, terms, free, slot, position)
            or _between_routes(instance, state, terms, free, slot, position)
        ):
            return position
    return 0


@kernel
def _within_route(
    instance: Instance, state: State, terms: Record, free: Array, slot: int, first: int
) -> bool:
    size, school = state.routes[slot].size, _end(instance, state, slot, first, _TO_SCHOOL)
    for end in range(school, first + 1, -1):
        if end == school or end - first <= _LONGEST_REVERSAL:
            if _exchange(instance, state, terms, free, (slot, first, end), (slot, end, end), True):
                return True
    trip = slot, first, _end(instance, state, slot, first, _TO_EMPTY_BUS)
    for start in range(1, size + 2):
        if _short_exchanges(instance, state, terms, free, slot, first, slot, start):
            return True
        if first == 1 or state.visits[slot, first - 1].load == 0:
            if _exchange(instance, state, terms, free, trip, (slot, start, start), False):
                return True
    return False


@kernel
def _between_routes(
    instance: Instance, state: State, terms: Record, free: Array, slot: int, first: int
) -> bool:
    stop, tried = state.visits[slot, first].node, 0
    if stop >= instance.rules.stops:
        return False
    for neighbour in instance.neighbours[stop]:
        other = state.stops[neighbour].route
        if other in (NONE, slot):
            continue
        position = _position(state, other, neighbour)
        for start in range(position, position + 2):
            if _short_exchanges(instance, state, terms, free, slot, first, other, start):
                return True
            for reach in range(_TO_DEPOT + 1):
                own = slot, first, _end(instance, state, slot, first, reach)
                theirs = other, start, _end(instance, state, other, start, reach)
                if _exchange(instance, state, terms, free, own, theirs, False):
                    return True
        tried += 1
        if tried == _NEAR:
            break
    return False


@kernel
def _short_exchanges(
    instance: Instance,
    state: State,
    terms: Record,
    free: Array,
    slot: int,
    first: int,
    other: int,
    start: int,
) -> bool:
    for end in range(first + 1, first + _SHORT + 1):
        for other_end in range(start, start + _SHORT + 1):
            own, theirs = (slot, first, end), (other, start, other_end)
            for flip in range(1 + (end > first + 1 and other_end == start)):
                if _exchange(instance, state, terms, free, own, theirs, flip == 1):
                    return True
    return False


@inline_kernel
def _position(state: State, slot: int, node: int) -> int:
    position = 1
    while state.visits[slot, position].node != node:
        position += 1
    return position


@kernel
def _end(instance: Instance, state: State, slot: int, first: int, reach: int) -> int:
    """The end of a segment that goes as far as `reach` says."""
    visits, size = state.visits[slot], state.routes[slot].size
    for position in range(first, size + 1 if reach != _TO_DEPOT else 0):
        if reach == _TO_SCHOOL and visits[position].node >= instance.rules.stops:
            return position
        if reach == _TO_EMPTY_BUS and visits[position].load == 0:
            return position + 1
    return size + 1


@kernel
def _exchange(
    instance: Instance, state: State, terms: Record, free: Array, own: Segment, theirs: Segment, flip: bool
) -> bool:
    """Make an exchange if it shortens rides on these terms, and say so. `flip` reverses `own`."""
    slot, other = own[0], theirs[0]
    route, other_route, growth = state.routes[slot], state.routes[other], _size(theirs) - _size(own)
    if _size(own) <= 0 or own[2] > route.size + 1 or theirs[2] > other_route.size + 1:
        return False
    if slot == other and own[1] < theirs[2] and theirs[1] < own[2]:
        return False
    added = instance.vehicles[route.vehicle].rate * _added_length(instance, state, own, theirs, flip)
    if added > terms.allowance and terms.weight == 0:
        return False
    sizes = route.size + growth, other_route.size - growth
    if slot != other and (min(sizes) == 0 or max(sizes) > instance.rules.longest_route):
        return False
    if not (_is_free(state, free, own) and _is_free(state, free, theirs)):
        return False
    cost, rides = _cost_and_rides(state, slot, other)
    if added > terms.allowance + terms.weight * rides:
        return False
    if _rewrite(instance, state, own, theirs, flip):
        new_cost, new_rides = _cost_and_rides(state, slot, other)
        terms.saving = rides - new_rides
        if terms.saving > 0 and new_cost - cost <= terms.allowance + terms.weight * terms.saving:
            claim_visits(instance, state, slot)
            claim_visits(instance, state, other)
            return True
    roll_back(instance, state)
    return False


@inline_kernel
def _size(segment: Segment) -> int:
    return segment[2] - segment[1]


@inline_kernel
def _is_free(state: State, free: Array, segment: Segment) -> bool:
    slot, first, end = segment
    while first < end and free[state.visits[slot, first].node]:
        first += 1
    return first == end


@kernel
def _cost_and_rides(state: State, slot: int, other: int) -> tuple[float, int]:
    cost, rides = state.routes[slot].cost, ride_time(state.visits[slot], state.routes[slot].size)
    if slot == other:
        return cost, rides
    return cost + state.routes[other].cost, rides + ride_time(state.visits[other], state.routes[other].size)


@inline_kernel
def _added_length(instance: Instance, state: State, own: Segment, theirs: Segment, flip: bool) -> int:
    slot, first, end = own
    visits, added = state.visits[slot], 0
    for position in range(first + 1, end if flip else 0):
        leg = instance.legs_into[visits[position - 1].node, visits[position].node]
        added += leg.length - visits[position - 1].length
    if slot == theirs[0] and (end == theirs[1] or first == theirs[2]):
        # Side by side, the two segments are one gap to fill.
        leads = end == theirs[1]
        gap = slot, min(first, theirs[1]), max(end, theirs[2])
        ahead, behind = (theirs, own) if leads else (own, theirs)
        added -= _joints(instance, state, gap, behind, False, ahead, False)
        return added + _joints(instance, state, gap, ahead, flip and not leads, behind, flip and leads)
    nothing = slot, 0, 0
    added += _joints(instance, state, own, theirs, False, nothing, False)
    added += _joints(instance, state, theirs, own, flip, nothing, False)
    return added - _old_joints(state, own) - _old_joints(state, theirs)


@inline_kernel
def _old_joints(state: State, segment: Segment) -> int:
    slot, first, end = segment
    return state.visits[slot, first - 1].length + (state.visits[slot, end - 1].length if end > first else 0)


@kernel
def _joints(
    instance: Instance, state: State, gap: Segment, one: Segment, flip_one: bool, two: Segment, flip_two: bool
) -> int:
    """The length of the legs that join two segments, in this order, into a gap."""
    length, last = 0, state.visits[gap[0], gap[1] - 1].node
    for (slot, first, end), flip in ((one, flip_one), (two, flip_two)):
        if end > first:
            head, tail = state.visits[slot, first].node, state.visits[slot, end - 1].node
            length += instance.legs[last, tail if flip else head].length
            last = head if flip else tail
    return length + instance.legs[last, state.visits[gap[0], gap[2]].node].length


@kernel
def _rewrite(instance: Instance, state: State, own: Segment, theirs: Segment, flip: bool) -> bool:
    """Edit and test the routes. A school that nobody rides to any more is dropped."""
    slot, other = own[0], theirs[0]
    begin_edit(instance, state, slot)
    begin_edit(instance, state, other)
    if slot == other:
        ahead, behind = (own, theirs) if own[2] <= theirs[1] else (theirs, own)
        state.routes[slot].size = ahead[1] - 1
        _append(state, slot, behind, flip and behind == own)
        _append(state, slot, (slot, ahead[2], behind[1]), False)
        _append(state, slot, ahead, flip and ahead == own)
        state.routes[slot].size = state.committed_routes[slot].size
        return _drop_idle_schools(instance, state, slot) and end_edit(instance, state, slot)
    for (edited, first, end), source in ((own, theirs), (theirs, own)):
        state.routes[edited].size = first - 1
        _append(state, edited, source, flip and source == own)
        _append(state, edited, (edited, end, state.committed_routes[edited].size + 1), False)
    return (
        _drop_idle_schools(instance, state, slot)
        and _drop_idle_schools(instance, state, other)
        and end_edit(instance, state, slot)
        and end_edit(instance, state, other)
    )


@kernel
def _append(state: State, slot: int, segment: Segment, flip: bool) -> None:
    """Add a segment as it was at the last commit."""
    route, (source, first, end) = state.routes[slot], segment
    for step in range(end - first):
        route.size += 1
        position = end - 1 - step if flip else first + step
        state.visits[slot, route.size].node = state.committed_visits[source, position].node


@kernel
def _drop_idle_schools(instance: Instance, state: State, slot: int) -> bool:
    """False if nothing is left."""
    visits, kept, stops = state.visits[slot], 0, instance.rules.stops
    for position in range(1, state.routes[slot].size + 1):
        node = visits[position].node
        rider = kept
        while node >= stops and rider and instance.nodes[visits[rider].node].school != node - stops:
            rider -= 1
        if node < stops or (rider and visits[rider].node < stops):
            kept += 1
            visits[kept].node = node
    state.routes[slot].size = kept
    return kept > 0
