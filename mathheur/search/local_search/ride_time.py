"""The student-seconds aboard a route, from what the feasibility test leaves in its visits."""

from mathheur.search.data.instance import UNLIMITED
from mathheur.search.jit.compile import kernel
from mathheur.search.jit.struct import Array
from mathheur.search.solution.state import State


@kernel
def ride_time(visits: Array, size: int) -> int:
    """Each second of waiting falls on the emptiest leg that the windows allow for it.

    That is the checker's timetable, unless a ride limit forbids a wait on that leg.
    """
    total = 0
    start = visits[1].latest  # Times are those at which the bus would set out, were it never to wait.
    for position in range(2, size + 1):
        visit, before = visits[position], visits[position - 1]
        total += before.load * (visit.elapsed - before.elapsed)
        unplaced = needed = visit.earliest - visit.elapsed
        fewest, leg = UNLIMITED, position - 1
        while unplaced > start:
            fewest = min(fewest, visits[leg].load)
            no_sooner = min(unplaced, max(start, visits[leg].latest - visits[leg].elapsed))
            total += fewest * (unplaced - no_sooner)
            unplaced, leg = no_sooner, leg - 1
        start = max(start, needed)
    return total


@kernel
def total_ride_time(state: State) -> int:
    total = 0
    for slot in range(state.totals.slots):
        total += ride_time(state.visits[slot], state.routes[slot].size)
    return total
