"""Arguments from the clock: rides that break a limit or miss a window even on a bus of their own."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.infeasibility.seats import Party
from mathheur.problem.model import (
    Problem,
    School,
    Stop,
    Student,
    last_arrival,
    ride_limit,
    served_stops,
    stops_in_reach,
)
from mathheur.problem.transforms.afternoon import mirrored
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.problem.wording import clock


def too_slow_to_unload(problem: Problem, parties: Sequence[Party], afternoon: bool) -> Iterator[str]:
    """Schools whose window is too short for some students who must come on one bus."""
    longest: dict[str, int] = {}
    for party in parties:
        least = (1, min(1, party.wheelchairs)) if party.divided else (party.students, party.wheelchairs)
        longest[party.school] = max(longest.get(party.school, 0), problem.unloading.seconds(*least))
    for school_id, seconds in longest.items():
        school = problem.school_by_id[school_id]
        if (latest := last_arrival(school, seconds)) is not None and latest < school.earliest:
            advice = "" if afternoon else "; raise before_bell, or lower bell_margin"
            yield (
                f"the window of school {school_id} is {seconds + latest - school.earliest} s long, and a bus "
                f"must stand there for {seconds} s within it{advice}"
            )


def every_stop_too_far(problem: Problem, usable: list[list[str]], afternoon: bool) -> Iterator[str]:
    """Students who would ride too long, or arrive too late, even alone on the bus."""
    number = {stop.id: at for at, stop in enumerate(problem.stops)}
    by_school: dict[str, list[tuple[Student, list[int]]]] = defaultdict(list)
    for student, stop_ids in zip(problem.students, usable, strict=True):
        if stop_ids:
            by_school[student.school].append((student, [number[stop] for stop in stop_ids]))
    calls = _Calls(problem, problem.stops, problem.schools)
    for school_id, students in by_school.items():
        yield from _too_far_for(problem, problem.school_by_id[school_id], students, calls, afternoon)


def _too_far_for(
    problem: Problem,
    school: School,
    students: list[tuple[Student, list[int]]],
    calls: "_Calls",
    afternoon: bool,
) -> Iterator[str]:
    """For one school's students, each with the numbers of the stops that they can use."""
    stops = problem.stops
    drives = problem.travel.driving_time([stop.place for stop in stops], school.place).tolist()
    rides = [problem.boarding.seconds(1) + drive for drive in drives]

    def allowed(student: Student, at: int) -> float:
        """Less the time of the lift."""
        limit = ride_limit(problem, stops[at], student.max_ride, school=school, drive=drives[at])
        in_all = min(_or_endless(limit), _or_endless(school.latest) - stops[at].earliest)
        return in_all - problem.boarding.per_wheelchair * student.wheelchairs

    late = [(who, own) for who, own in students if all(rides[at] > allowed(who, at) for at in own)]
    if late and calls.may_save_time:
        quickest = calls.quickest_rides(school, max(allowed(who, at) for who, own in late for at in own))
        late = [
            (who, own) for who, own in late if all(quickest[stops[at].id] > allowed(who, at) for at in own)
        ]
    for who, own in late:
        best = min((rides[at] - allowed(who, at), order, at) for order, at in enumerate(own))[-1]
        ride = rides[best] + problem.boarding.per_wheelchair * who.wheelchairs
        why = _why_late(problem, replace(stops[best], school=school.id), ride, afternoon, who.max_ride)
        yield f"student {who.id} can use no stop in reach; at best, {why}"


def collected_too_soon(problem: Problem) -> Iterator[str]:
    """Stops whose latest time is further before their school opens than a ride may last."""
    if all(stop.latest is None for stop in problem.stops):
        return

    def why(stop: Stop, school: School, own: int | None = None) -> str | None:
        limit = ride_limit(problem, stop, own, school=school)
        if stop.latest is None or limit is None or stop.latest + limit >= school.earliest:
            return None
        return (
            f"the latest time at stop {stop.id} is {clock(stop.latest)}, but no bus may reach school "
            f"{school.id} before {clock(school.earliest)}, and the ride limit is {limit} s"
        )

    for stop in served_stops(problem):
        if reason := why(stop, problem.school_by_id[stop.school or ""]):
            yield reason
    for student in problem.students:
        school, stops = problem.school_by_id[student.school], stops_in_reach(student)
        reasons = [why(problem.stop_by_id[stop], school, student.max_ride) for stop in stops]
        if reasons and all(reasons):
            yield f"student {student.id} can use no stop in reach; for one, {reasons[0]}"


def _or_endless(limit: int | None) -> float:
    """Longer than any ride, but shorter than a leg with no road."""
    return 1e18 if limit is None else limit


def too_far(problem: Problem, stops: list[Stop], afternoon: bool) -> Iterator[str]:
    by_school: dict[str, list[Stop]] = defaultdict(list)
    for stop in stops:
        by_school[stop.school or ""].append(stop)
    suspects = {school: _late_if_direct(problem, own) for school, own in by_school.items()}
    if not any(suspects.values()):
        return
    calls = _Calls(problem, stops, [problem.school_by_id[school] for school in by_school])
    for school_id, late in suspects.items():
        school = problem.school_by_id[school_id]
        if late and calls.may_save_time:
            # Under single load, only the school's own stops can lie on the way.
            on_the_way = calls if problem.load == "mixed" else _Calls(problem, by_school[school_id], [school])
            quickest = on_the_way.quickest_rides(school, max(_allowed(problem, stop) for stop, _ in late))
            late = [(stop, ride) for stop, ride in late if quickest[stop.id] > _allowed(problem, stop)]
        for stop, ride in late:
            yield _why_late(problem, stop, ride, afternoon)


def _late_if_direct(problem: Problem, stops: list[Stop]) -> list[tuple[Stop, float]]:
    """Those of one school's stops whose direct ride takes too long, each with that ride."""
    school = problem.school_by_id[stops[0].school or ""]
    driving = problem.travel.driving_time([stop.place for stop in stops], school.place).tolist()
    dwells = [problem.boarding.seconds(stop.students, stop.wheelchairs) for stop in stops]
    rides = [dwell + leg for dwell, leg in zip(dwells, driving, strict=True)]
    return [(stop, ride) for stop, ride in zip(stops, rides, strict=True) if ride > _allowed(problem, stop)]


def _allowed(problem: Problem, stop: Stop, own: int | None = None) -> float:
    closes = problem.school_by_id[stop.school or ""].latest
    return min(_or_endless(ride_limit(problem, stop, own)), _or_endless(closes) - stop.earliest)


def _limit_in_words(problem: Problem, stop: Stop, own: int | None) -> str:
    limit, school = ride_limit(problem, stop, own), problem.school_by_id[stop.school or ""]
    owners = {
        "the student's": own,
        "the stop's": stop.max_ride,
        "the school's": school.max_ride,
        "the": problem.max_ride,
    }
    whose = next((name for name, each in owners.items() if each is not None), "the")
    if owners[whose] != limit:
        return f"max_extra_ride allows {limit} s"
    return f"{whose} ride limit is {limit} s"


def _why_late(problem: Problem, stop: Stop, ride: float, afternoon: bool, own: int | None = None) -> str:
    school = problem.school_by_id[stop.school or ""]
    if ride == math.inf:
        return f"there is no road between stop {stop.id} and school {school.id}, and no way round in time"
    opening = f"stop {stop.id} is too far from school {school.id}: the direct ride takes {ride:.0f} s"
    if school.latest is None or _allowed(problem, stop, own) == ride_limit(problem, stop, own):
        return f"{opening}, and {_limit_in_words(problem, stop, own)}"
    if afternoon and stop.earliest:
        return (
            f"{opening}, no bus may leave before {clock(mirrored(school.latest))}, "
            f"and the latest time at the stop is {clock(mirrored(stop.earliest))}"
        )
    if afternoon:
        return (
            f"{opening}, so it would end after midnight of the next day, and a run cannot last until then. "
            "Check the school's dismissal, the places and the speed"
        )
    if not stop.earliest:
        return (
            f"{opening} and must end by {clock(school.latest)}, so it would start before midnight, and runs "
            "cannot start the day before. Check the school's bell, which is on the 24-hour clock"
        )
    return (
        f"{opening}, boarding cannot start before {clock(stop.earliest)}, "
        f"and the window closes at {clock(school.latest)}"
    )


class _Calls:
    """Where a bus may call during a ride: some stops and their schools, each with its least dwell."""

    def __init__(self, problem: Problem, stops: Sequence[Stop], schools: Sequence[School]) -> None:
        self._travel, self._stops, self._schools = problem.travel, stops, schools
        self._places = np.array([stop.place for stop in stops] + [school.place for school in schools])
        boarding = [problem.boarding.seconds(max(1, stop.students), stop.wheelchairs) for stop in stops]
        self._dwells = np.array(boarding + [problem.unloading.seconds(1)] * len(schools), dtype=np.float64)
        self.may_save_time = bool(self._dwells.min() < problem.travel.most_saved_by_a_call)

    def quickest_rides(self, school: School, horizon: float) -> dict[str, float]:
        """Seconds by stop id. Rides within `horizon` are exact, and the others are beyond it."""
        target = len(self._stops) + self._schools.index(school)
        rides = self._dwells + least_times(self._legs_into, self._dwells, target, horizon)
        return dict(zip((stop.id for stop in self._stops), rides.tolist(), strict=False))

    def _legs_into(self, nodes: NDArray[np.intp]) -> NDArray[np.float64]:
        return self._travel.driving_time(self._places, self._places[nodes, None])
