"""Where a route calls at a school. A student alights at the next call at their school.

`State.school_at` holds one call for each school. Where a bus may make several, the others are searched for.
"""

from mathheur.search.data.instance import Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.solution.state import State


@inline_kernel
def chains_trips(instance: Instance) -> bool:
    """Whether a route can have more than one call at a school, be it the same one or another."""
    return bool(instance.rules.schools > 1 or instance.rules.trips > 1)


@inline_kernel
def school_position(instance: Instance, state: State, slot: int, school: int) -> int:
    """A call of a route at a school, or 0. Entries of `school_at` are verified, so none needs clearing."""
    position = state.school_at[school, slot]
    if (
        position <= state.routes[slot].size
        and state.visits[slot, position].node == instance.rules.stops + school
    ):
        return position
    return 0


@kernel
def next_call(instance: Instance, state: State, slot: int, school: int, after: int) -> int:
    """The first call at a school after a position, or 0."""
    for position in range(after + 1, state.routes[slot].size + 1):
        if state.visits[slot, position].node == instance.rules.stops + school:
            return position
    return 0


@inline_kernel
def previous_call(instance: Instance, state: State, slot: int, call: int) -> int:
    """The last call at the same school before `call`, or 0. Those who alight at `call` board after it."""
    if instance.rules.trips == 1:
        return 0
    visits, position = state.visits[slot], call - 1
    while position and visits[position].node != visits[call].node:
        position -= 1
    return position


@inline_kernel
def alighting_position(instance: Instance, state: State, slot: int, school: int, boards: int) -> int:
    """The call at which a school's students alight, if they board at a position of a tested route."""
    if instance.rules.trips == 1:
        return int(state.school_at[school, slot])
    return next_call(instance, state, slot, school, boards)


@inline_kernel
def call_of(instance: Instance, state: State, stop: int) -> int:
    """The call at which a served stop's students alight."""
    slot = state.stops[stop].route
    boards = position_of(state, stop) if instance.rules.trips > 1 else 0
    return alighting_position(instance, state, slot, instance.nodes[stop].school, boards)


@inline_kernel
def position_of(state: State, stop: int) -> int:
    visits, position = state.visits[state.stops[stop].route], 1
    while visits[position].node != stop:
        position += 1
    return position


@kernel
def may_call_again(instance: Instance, state: State, slot: int, school: int, after: int) -> bool:
    """Whether the calls at a school after a position leave room for one more."""
    calls = 0
    for visit in state.visits[slot, after + 1 : state.routes[slot].size + 1]:
        calls += visit.node == instance.rules.stops + school
    return bool(calls < instance.rules.trips)
