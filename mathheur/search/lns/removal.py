"""The ruin step: removing strings, routes or overloads. A string is a run of consecutive visits.

Each removal returns False if what is left breaks a rule, as it can where a detour is quicker than a leg.
"""

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.rng import below, uniform
from mathheur.search.lns.insertion import is_unscanned
from mathheur.search.solution.editing import begin_edit, end_edit, leave_unserved
from mathheur.search.solution.school_calls import alighting_position, position_of
from mathheur.search.solution.state import State

_SPLIT_PROBABILITY = 0.5
_GAP_GROWTH = 0.5


@kernel
def remove_strings(instance: Instance, state: State, seed: int, routes: int, longest: int) -> bool:
    """Cut a string of visits from each of `routes` nearby routes (Christiaens and Vanden Berghe, 2020)."""
    state.work.stamp += 1
    for stop in instance.neighbours[seed]:
        slot = state.stops[stop].route
        if not is_unscanned(state, slot):
            continue
        if not _remove_string(instance, state, slot, position_of(state, stop), longest):
            return False
        routes -= 1
        if routes == 0:
            break
    return True


@inline_kernel
def _remove_string(instance: Instance, state: State, slot: int, around: int, longest: int) -> bool:
    """Sometimes a gap in the middle of the string stays."""
    size = state.routes[slot].size - 1
    length, gap = 1 + below(state, min(size, longest)), 0
    if 1 < length < size and uniform(state) < _SPLIT_PROBABILITY:
        gap = 1
        while length + gap < size and uniform(state) < _GAP_GROWTH:
            gap += 1
    span = length + gap
    lowest = max(1, around - span + 1)
    first = lowest + below(state, min(around, size - span + 1) - lowest + 1)
    gap_start = first + 1 + below(state, length - 1)
    for position in range(first, first + span):
        node = state.visits[slot, position].node
        if node < instance.rules.stops and not gap_start <= position < gap_start + gap:
            _leave_with_siblings(instance, state, node)
    return drop_unserved(instance, state, slot)


@inline_kernel
def _leave_with_siblings(instance: Instance, state: State, stop: int) -> None:
    for sibling in range(instance.nodes[stop].first_sibling, instance.nodes[stop].end_sibling):
        if state.stops[sibling].route != NONE:
            leave_unserved(state, sibling)


@inline_kernel
def take_out(instance: Instance, state: State, stop: int) -> bool:
    """Remove one stop, without listing it as unserved."""
    slot, state.stops[stop].route = state.stops[stop].route, NONE
    return drop_unserved(instance, state, slot)


@kernel
def remove_route(instance: Instance, state: State, slot: int) -> bool:
    for position in range(1, state.routes[slot].size):
        node = state.visits[slot, position].node
        if node < instance.rules.stops:
            leave_unserved(state, node)
    return drop_unserved(instance, state, slot)


@kernel
def remove_overload(instance: Instance, state: State, slot: int, capacity: int) -> bool:
    """Remove random stops from the fullest trips until a route fits a smaller bus."""
    visits, route = state.visits[slot], state.routes[slot]
    while route.size > 0 and route.peak_load > capacity:
        fullest = 1
        while visits[fullest].load < route.peak_load:
            fullest += 1
        trip_start = fullest
        while visits[trip_start - 1].load > 0:
            trip_start -= 1
        node = visits[trip_start + below(state, fullest - trip_start + 1)].node
        if node < instance.rules.stops:
            leave_unserved(state, node)
            if not drop_unserved(instance, state, slot):
                return False
    return True


@kernel
def drop_unserved(instance: Instance, state: State, slot: int) -> bool:
    """Rid a route of the stops now marked unserved, and of the calls at which nobody alights any more."""
    begin_edit(instance, state, slot)
    visits, route, kept = state.visits[slot], state.routes[slot], 0
    for position in range(1, route.size + 1):
        visits[position].alighting = 0  # Until the next test, this counts the stops that stay for a school.
    for position in range(1, route.size + 1):
        node = visits[position].node
        if node < instance.rules.stops and state.stops[node].route == slot:
            call = alighting_position(instance, state, slot, instance.nodes[node].school, position)
            visits[call].alighting += 1
        elif visits[position].alighting == 0:
            continue
        kept += 1
        visits[kept].node = node
    route.size = kept
    return end_edit(instance, state, slot)
