"""Refusing a problem whose table of legs, which grows with the square of the stops, would not fit."""

import numpy as np

from mathheur.problem.errors import TooLargeError
from mathheur.problem.model import Problem, served_stops, stops_in_reach
from mathheur.problem.transforms.shared_calls import SharedCalls
from mathheur.storage.memory import require_memory

MOST_STOPS = 50_000
_SMALL = 3_000  # The table of this many stops takes less memory than the libraries do.
_SEARCH_BYTES = 100_000_000  # Compiled code, threads and routes,
_SEARCH_BYTES_A_STOP = 20_000  # and neighbours and route pools.
_SAMPLED_PLACES = 100


def fewest_stops(problem: Problem) -> int:
    """The fixed stops; or one for each of some households of which no two can share a stop and a school."""
    count, taken = len(served_stops(problem)), set[tuple[str, str]]()
    for student in problem.students:
        options = {(stop, student.school) for stop in stops_in_reach(student)}
        if options and taken.isdisjoint(options):
            count += 1
            taken |= options
    return count


def require_room(problem: Problem, stops: int) -> None:
    """Raise `TooLargeError` if a search over this many stops is past the limit or the memory at hand."""
    if stops <= _SMALL:
        return
    counted = f"at least {stops:,} pairs of a stop and a school" if problem.students else f"{stops:,} stops"
    if stops > MOST_STOPS:
        raise TooLargeError(f"the problem has {counted}, and the most is {MOST_STOPS:,}; plan it in parts")
    from mathheur.search.data.instance import LEG  # It loads Numba, which `mip` does without.

    nodes = stops + len(problem.schools) + len(problem.depots)
    tables = 1 if _seems_symmetric(problem) and not SharedCalls(problem).base else 2
    needed = tables * LEG.itemsize * nodes**2 + _SEARCH_BYTES + _SEARCH_BYTES_A_STOP * stops
    require_memory(needed, f"the problem's {counted}")


def _seems_symmetric(problem: Problem) -> bool:
    """By a sample. Legs that differ by direction are stored a second time, transposed."""
    step = 1 + len(problem.stops) // _SAMPLED_PLACES
    places = np.array([stop.place for stop in problem.stops[::step]])
    seconds = problem.travel.seconds(places[:, None], places)
    return bool((seconds == seconds.T).all())
