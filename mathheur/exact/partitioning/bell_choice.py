"""A time-indexed program that picks one shift a school, so that the fewest pooled trips run at once.

Each trip has a copy for each shift of its school, and for a few arrivals in that school's window. A copy
holds a bus from the start of an estimated drive to its first stop until its students are off. The largest
number of buses held at once estimates the fleet. It is no bound, and the search reroutes under the result.
`mathheur.models.bell_times` states the same program in Pyomo.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mathheur.exact.solvers.program import Program
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.problem.bells.options import BellOptions, Shifts
from mathheur.problem.model import Problem
from mathheur.problem.plan import Pool, Visit
from mathheur.problem.transforms.afternoon import as_morning

MOVE_PRICE = 0.01  # In buses, for each school moved.
NO_BELLS = "no bells keep the allowed shifts, the order of schools and the cap on moves"
_SLOT = 300  # Seconds between the times at which buses are counted.
_LONGEST_WAIT = 1800  # An arrival more than this before the deadline is not tried.
_NEAR_SCHOOLS = 1 / 3  # The share of the other schools, the nearest, from which a bus is taken to come.


class Trip(NamedTuple):
    """One school's stops. `half` numbers the problems. `seconds` has the drive to the first stop too."""

    half: int
    school: str
    stops: tuple[str, ...]
    seconds: int
    ends: tuple[int, ...]  # When the bus may be free again under the given bell, on the morning's clock.


class Copy(NamedTuple):
    """A trip under a shift of its school's bell, and the time slots in which it holds a bus."""

    trip: Trip
    shift: int
    slots: range


class BellProgram:
    """The program's data, for one or both halves of the day, each with its own pool.

    `covers` lists, for each group's shift and each of its stops, the copies that serve the stop.
    `holding` lists the copies that hold a bus in each half's time slots.
    """

    def __init__(self, problems: Sequence[Problem], pools: Sequence[Pool], options: BellOptions) -> None:
        self.options, self.copies = options, list[Copy]()
        serving: dict[tuple[int, str, str, int], list[int]] = defaultdict(list)
        self.holding: dict[tuple[int, int], list[int]] = defaultdict(list)
        for half, (problem, pool) in enumerate(zip(problems, pools, strict=True)):
            sign = -1 if problem.direction == "pm" else 1
            for trip in _trips(half, problem, pool):
                for shift in options.allowed[options.group_of[trip.school]]:
                    for end in (each + sign * shift for each in trip.ends):
                        slots = range(-((trip.seconds - end) // _SLOT), -(-end // _SLOT))
                        for stop in trip.stops:
                            serving[half, stop, trip.school, shift].append(len(self.copies))
                        for slot in slots:
                            self.holding[half, slot].append(len(self.copies))
                        self.copies.append(Copy(trip, shift, slots))
        # Stops that are always on the same trips need only one row.
        self.covers = list(
            dict.fromkeys(
                (options.group_of[school], shift, tuple(copies))
                for (_, _, school, shift), copies in serving.items()
            )
        )

    def solve(self, most_moved: int, work_limit: WorkLimit) -> Shifts | None:
        """The best shifts found. None means that there are none, unless the limit is reached."""
        options = self.options
        choices = [(group, shift) for group, own in enumerate(options.allowed) for shift in own]
        takes = {choice: len(self.copies) + number for number, choice in enumerate(choices)}
        peak = len(self.copies) + len(choices)
        moves = {takes[group, shift]: len(options.groups[group]) for group, shift in choices if shift}

        rows: list[tuple[dict[int, int], float, float]] = [(moves, 0, most_moved)]
        for group, own in enumerate(options.allowed):
            rows.append(({takes[group, shift]: 1 for shift in own}, 1, 1))
        for first, second, slack in options.orders:
            gap = Counter({takes[first, shift]: shift for shift in options.allowed[first]})
            gap.subtract({takes[second, shift]: shift for shift in options.allowed[second]})
            rows.append((gap, -np.inf, slack))
        for group, shift, copies in self.covers:
            rows.append((dict.fromkeys(copies, 1) | {takes[group, shift]: -1}, 0, np.inf))
        for held in self.holding.values():
            rows.append((dict.fromkeys(held, 1) | {peak: -1}, -np.inf, 0))

        entries, lower, upper = zip(*rows, strict=True)
        columns, values = [at for row in entries for at in row], [v for row in entries for v in row.values()]
        matrix = sparse.csr_array(
            (values, columns, np.cumsum([0, *map(len, entries)])), (len(rows), peak + 1)
        )
        costs = np.zeros(peak + 1)
        costs[list(moves)], costs[peak] = MOVE_PRICE * np.array(list(moves.values())), 1
        program = Program(work_limit, np.array(lower, float), np.array(upper, float))
        program.add_columns(matrix, costs)
        program.make_integer(np.array(list(takes.values())))
        with suppress(WorkLimitReached):
            program.solve()
        if not program.has_solution:
            return None
        amounts = program.amounts
        return tuple(shift for group, shift in choices if amounts[takes[group, shift]] > 0.5)


def _trips(half: int, given: Problem, pool: Pool) -> Iterator[Trip]:
    """Where stops are chosen, other plans use other stops, so only the first for each school counts."""
    problem = as_morning(given)
    waiting = Counter[str]()
    for student in problem.students:
        waiting[student.school] += student.count
    places = np.array([school.place for school in problem.schools])
    routes = (route.visits[:: -1 if given.direction == "pm" else 1] for route in pool)
    for school_id, calls in dict.fromkeys(each for visits in routes for each in _by_school(problem, visits)):
        school, stops = problem.school_by_id[school_id], [problem.stop_by_id[call.id] for call in calls]
        counts = [call.students or stop.students for call, stop in zip(calls, stops, strict=True)]
        if school.latest is None or (problem.students and waiting[school_id] <= 0):
            continue
        waiting[school_id] -= sum(counts)
        way = [*(stop.place for stop in stops), school.place]
        approaches = np.sort(problem.travel.seconds(places[places != school.place], way[0]))
        approach = approaches[: 1 + int(_NEAR_SCHOOLS * len(approaches))].mean() if len(approaches) else 0
        unloading = problem.unloading.seconds(sum(counts))
        driving = problem.travel.seconds(way[:-1], way[1:]).sum()
        seconds = min(approach, 7200) + driving + sum(map(problem.boarding.seconds, counts)) + unloading
        first = max(school.earliest, school.latest - _LONGEST_WAIT) + unloading
        last = max(first, school.latest + unloading * (not school.unloaded_by_latest))
        yield Trip(
            half, school_id, tuple(stop.id for stop in stops), int(seconds), tuple({first: 0, last: 0})
        )


def _by_school(problem: Problem, visits: Sequence[Visit]) -> Iterator[tuple[str, tuple[Visit, ...]]]:
    """A mixed load counts as a trip for each of its schools."""
    aboard: dict[str, list[Visit]] = defaultdict(list)
    for visit in visits:
        if visit.kind == "stop" and (stop := problem.stop_by_id.get(visit.id)):
            aboard[visit.school or stop.school or ""].append(visit)
        elif visit.kind == "school" and visit.id in aboard:
            yield visit.id, tuple(aboard.pop(visit.id))
    yield from ((school, tuple(calls)) for school, calls in aboard.items() if school)
