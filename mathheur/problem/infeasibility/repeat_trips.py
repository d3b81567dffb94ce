"""How much a bus can bring a school by further trips within its window.

Between two calls at a school a bus unloads, drives to a stop, boards students and drives back. That round
trip is at least as long as that of any one student aboard. All of a bus's round trips lie within the window,
since only its first trip can start sooner.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.model import Problem, last_arrival, served_stops, stops_in_reach
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.problem.wording import counted

_MOST_LEGS = 10**8  # Beyond this, no short cuts are looked for, and driving counts for nothing.


class RepeatTrips:
    """What the window of one school with students allows.

    Attributes:
        fitting: The most calls of one bus that have time, whatever `trips_a_school` says.
        most: The most calls of one bus.
    """

    def __init__(self, problem: Problem, school_id: str) -> None:
        self._problem, self._school = problem, problem.school_by_id[school_id]
        latest = last_arrival(self._school, problem.unloading.seconds(1))
        self._window = math.inf if latest is None else max(0, latest - self._school.earliest)
        self._students, self._rounds = self._round_trips()
        self.fitting = int(self._students.sum())
        if latest is not None and (quickest := self._rounds.min()) > 0:
            self.fitting = min(self.fitting, 1 + int(self._window // quickest))
        self.most = min(self.fitting, problem.trips_a_school)

    def buses(self, seats: int) -> int:
        """The fewest buses of `seats` whose windows have time for the round trips.

        At best the first trips take the farthest students. Each of the others adds a seat's share of their
        own round trip, as in the radial bound of Haimovich and Rinnooy Kan (1985).
        """
        order = np.argsort(self._rounds)
        students, rounds = self._students[order], self._rounds[order]
        nearer, total = np.cumsum(students) - students, int(students.sum())
        shares = rounds / seats + math.floor(self._problem.boarding.per_student)

        def will_do(buses: int) -> bool:
            later = (total - buses * seats - nearer).clip(0, students)
            has_time = later @ shares <= buses * self._window * (1 + 1e-9)
            return bool(has_time and not later[rounds > self._window].any())

        return bisect_left(range(total), True, lo=1, key=will_do)

    def _round_trips(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """For each fixed stop or household: its students, and its least round trip without their own time."""
        problem, school = self._problem, self._school.id
        stops = problem.stops if problem.students else served_stops(problem)
        at_stop, at_school = problem.boarding.seconds(0), problem.unloading.seconds(1)
        places = np.array([each.place for each in stops] + [each.place for each in problem.schools], np.intp)
        dwells = np.repeat([at_stop, at_school], [len(stops), len(problem.schools)])
        driving = self._there_and_back(places, dwells, len(stops) + problem.schools.index(self._school))
        rounds = (driving.clip(max=1e18) + at_stop + at_school).tolist()
        of_stop = {stop.id: seconds for stop, seconds in zip(stops, rounds, strict=False)}
        parties = [(stop.students, of_stop[stop.id]) for stop in stops if stop.school == school]
        parties += [
            (each.count, min((of_stop[stop] for stop in stops_in_reach(each)), default=0.0))
            for each in problem.students
            if each.school == school
        ]
        students, least = zip(*parties, strict=True)
        return np.array(students, np.int64), np.array(least, np.float64)

    def _there_and_back(
        self, places: NDArray[np.intp], dwells: NDArray[np.int64], school: int
    ) -> NDArray[np.float64]:
        """Least seconds by place. A table may have short cuts through other calls."""
        travel, home = self._problem.travel, places[school]
        if dwells.min() >= travel.most_saved_by_a_call:
            return travel.driving_time(home, places) + travel.driving_time(places, home)
        if self._window == math.inf or len(places) ** 2 * len(self._problem.schools) > _MOST_LEGS:
            return np.zeros(len(places))
        there = least_times(
            lambda at: travel.driving_time(places[at, None], places), dwells, school, self._window
        )
        back = least_times(
            lambda at: travel.driving_time(places, places[at, None]), dwells, school, self._window
        )
        return there + back


def most_trips(problem: Problem, school_id: str) -> int:
    """The most calls that one bus can make at a school with students."""
    return 1 if problem.trips_a_school == 1 else RepeatTrips(problem, school_id).most


def advice_on_trips(problem: Problem, school_ids: Iterable[str] | None = None) -> str:
    """A remark on `trips_a_school`, if the window of one of some schools may have time for another trip.

    None stands for every school with more students than the largest bus can bring it.
    """
    allowed = problem.trips_a_school
    if school_ids is None:
        students = Counter[str]()
        for stop in served_stops(problem):
            students[stop.school or ""] += stop.students
        for student in problem.students:
            students[student.school] += student.count
        seats = max(bus.capacity for bus in problem.fleet)
        school_ids = [school for school, count in students.items() if count > allowed * seats]
    for school in school_ids:
        if RepeatTrips(problem, school).fitting > allowed:
            return (
                f"a bus makes at most {counted(allowed, 'trip')} to a school; as the window of school "
                f"{school} may have time for another, trips_a_school = {allowed + 1} may help"
            )
    return ""


def with_advice_on_trips(problem: Problem, message: str) -> str:
    """A message that the fleet is too small, and on a line of its own any advice on trips."""
    return "\n  ".join(filter(None, [message, advice_on_trips(problem)]))
