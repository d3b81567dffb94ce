"""Groups of schools whose students are never aboard together. Group 0 rides with any other."""

from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import kernel
from mathheur.search.solution.state import State


@kernel
def mixes_groups(instance: Instance, state: State, slot: int) -> bool:
    """For a route whose visits know how many students alight."""
    group = aboard = 0
    for visit in state.visits[slot, 1 : state.routes[slot].size + 1]:
        node = instance.nodes[visit.node]
        if node.group and (node.students or visit.alighting):
            if aboard and node.group != group:
                return True
            group, aboard = node.group, aboard + node.students - visit.alighting
    return False


@kernel
def would_mix_groups(
    instance: Instance, state: State, stop: int, slot: int, stop_after: int, school_after: int
) -> bool:
    """Whether a new stop's students would meet those of another group."""
    own, others = instance.nodes[stop], 0
    if not own.group:
        return False
    for position in range(1, state.routes[slot].size + 1):
        visit = state.visits[slot, position]
        node = instance.nodes[visit.node]
        at_own_school = visit.node >= instance.rules.stops and node.school == own.school
        if position > stop_after and (at_own_school if school_after == NONE else position > school_after):
            break
        if node.group and node.group != own.group:
            others += node.students - visit.alighting
        if others and position >= stop_after:
            return True
    return False
