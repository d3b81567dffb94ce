"""Walk reduction by local search: households move to nearer open stops wherever that costs nothing."""

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Record
from mathheur.search.solution.school_calls import call_of, previous_call
from mathheur.search.solution.state import State
from mathheur.search.stop_selection.allocation import Allocation, move
from mathheur.search.stop_selection.augmenting_paths import has_room, keep_moves_if_feasible
from mathheur.search.stop_selection.loop import close_empty, keep, undo


@kernel
def shorten_walks(instance: Instance, state: State, allocation: Allocation) -> int:
    """Move households nearer home, alone or by displacing one that loses less; return how many moved."""
    moved = 0
    allocation.tally.may_upgrade = False
    for number in range(len(allocation.households)):
        household = allocation.households[number]
        walk = _walk(allocation, household)
        for option in allocation.options[household.first_option : household.end_option]:
            if option.walk >= walk:
                break
            if state.stops[option.pickup].route == NONE:
                continue
            if has_room(instance, state, allocation, option.pickup, household):
                if try_moves(instance, state, allocation, number, option.pickup, NONE, NONE):
                    moved += 1
                    break
            if _displace(
                instance, state, allocation, number, option.pickup, household.students * (walk - option.walk)
            ):
                moved += 1
                break
    return moved


@inline_kernel
def _walk(allocation: Allocation, household: Record) -> float:
    for option in allocation.options[household.first_option : household.end_option]:
        if option.pickup == household.pickup:
            return option.walk
    return 0.0


@kernel
def _displace(
    instance: Instance, state: State, allocation: Allocation, number: int, pickup: int, saving: float
) -> bool:
    slot, school = state.stops[pickup].route, instance.nodes[pickup].school
    vacated = state.stops[allocation.households[number].pickup].route
    call = call_of(instance, state, pickup)
    for position in range(previous_call(instance, state, slot, call) + 1, call):
        node = state.visits[slot, position].node
        if node >= instance.rules.stops or instance.nodes[node].school != school:
            continue
        other = allocation.pickups[node].first
        while other != NONE:
            household = allocation.households[other]
            # A refused try moves a household to the front of its list, so the next is noted first.
            following, longest = (
                household.next,
                _walk(allocation, household) + saving / household.students - 1e-9,
            )
            for option in allocation.options[household.first_option : household.end_option]:
                target = state.stops[option.pickup].route
                if option.walk < longest and other != number and option.pickup != node and target != NONE:
                    if target == vacated or has_room(instance, state, allocation, option.pickup, household):
                        if try_moves(instance, state, allocation, number, pickup, other, option.pickup):
                            return True
            other = following
    return False


@kernel
def try_moves(
    instance: Instance,
    state: State,
    allocation: Allocation,
    number: int,
    pickup: int,
    other: int,
    other_pickup: int,
) -> bool:
    """Move one household, and perhaps another, if that is feasible and costs no more."""
    cost = state.totals.cost
    move(instance, allocation, number, pickup)
    if other != NONE:
        move(instance, allocation, other, other_pickup)
    feasible = keep_moves_if_feasible(instance, state, allocation, 0) and close_empty(instance, state)
    if feasible and state.totals.cost <= cost * (1 + 1e-12):
        keep(instance, state, allocation)
        return True
    undo(instance, state, allocation)
    return False
