"""Quick proofs that a problem has no plan, in words that name the cause."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.errors import InfeasibleError
from mathheur.problem.model import BusType, Problem, School, Stop, ride_limit, served_stops
from mathheur.problem.timetable import clock

_MOST_LISTED = 20


def require_possible(problem: Problem) -> None:
    """Raise `InfeasibleError` if a simple argument rules out every plan. Returning proves nothing."""
    stops = served_stops(problem)
    by_school: dict[str, list[Stop]] = defaultdict(list)
    for stop in stops:
        by_school[stop.school].append(stop)
    fleet = [bus for bus in problem.fleet if _most_buses(problem, [bus])]
    if stops and not fleet:
        raise InfeasibleError("no plan exists: too few buses: the counts and parking limits leave none")
    reasons = [
        *(list(_too_full(stops, fleet)) or _too_few_buses(problem, by_school, fleet)),
        *_too_far(problem, stops, by_school),
    ]
    if len(reasons) > _MOST_LISTED:
        reasons[_MOST_LISTED:] = [f"and {len(reasons) - _MOST_LISTED} more"]
    if reasons:
        raise InfeasibleError("\n  ".join(["no plan exists:", *reasons]))


def _too_full(stops: list[Stop], fleet: list[BusType]) -> Iterator[str]:
    seats_with: dict[int, int] = {}
    for stop in stops:
        chairs = stop.wheelchairs
        if chairs not in seats_with:
            seats_with[chairs] = max((b.capacity for b in fleet if b.wheelchair_places >= chairs), default=0)
        if not seats_with[chairs]:
            places = max(bus.wheelchair_places for bus in fleet)
            needed = f"{chairs} wheelchair place{'s' if chairs > 1 else ''}"
            yield f"stop {stop.id} needs {needed}, but no bus has more than {places}"
        elif stop.students > (seats := seats_with[chairs]):
            bus = "bus with enough wheelchair places" if chairs else "bus"
            yield f"stop {stop.id} has {stop.students} students, but no {bus} holds more than {seats}"


def _too_few_buses(problem: Problem, by_school: dict[str, list[Stop]], fleet: list[BusType]) -> Iterator[str]:
    """A bus calls at a school once, so it brings that school one load at most."""
    buses = _most_buses(problem, fleet)
    seats = _most_of(problem, fleet, lambda bus: bus.capacity)
    places = _most_of(problem, fleet, lambda bus: bus.wheelchair_places)
    largest = max((bus.capacity for bus in fleet), default=0)
    for school, stops in by_school.items():
        students, chairs = sum(stop.students for stop in stops), sum(stop.wheelchairs for stop in stops)
        crowded = [stop.id for stop in stops if 2 * stop.students > largest]
        if students > seats:
            yield f"too few buses: school {school} has {students} students, but the fleet holds {seats:.0f}"
        elif chairs > places:
            yield f"too few buses: school {school} has {chairs} wheelchairs, but the fleet holds {places:.0f}"
        elif len(crowded) > buses:
            named = ", ".join(crowded[:_MOST_LISTED]) + (", ..." if len(crowded) > _MOST_LISTED else "")
            yield (
                f"too few buses: {len(crowded)} stops of school {school} are too full to share a bus "
                f"({named}), but the fleet has {buses:.0f}"
            )


def _most_buses(problem: Problem, fleet: Sequence[BusType]) -> float:
    return _most_of(problem, fleet, lambda _: 1)


def _most_of(problem: Problem, fleet: Sequence[BusType], room: Callable[[BusType], int]) -> float:
    """The most `room` in any set of buses that keeps the counts and can park.

    The limits nest (a type, its depot, all depots), so taking the roomiest buses first is exact.
    """
    parking = {depot.id: math.inf if depot.parking is None else depot.parking for depot in problem.depots}
    anywhere = sum(parking.values()) if parking else math.inf
    total = 0.0
    for bus in sorted(filter(room, fleet), key=room, reverse=True):
        at_home = math.inf if bus.depot is None else parking[bus.depot]
        taken = min(math.inf if bus.count is None else bus.count, at_home, anywhere)
        if taken == math.inf:
            return math.inf
        total += taken * room(bus)
        anywhere -= taken
        if bus.depot is not None:
            parking[bus.depot] -= taken
    return total


def _too_far(problem: Problem, stops: list[Stop], by_school: dict[str, list[Stop]]) -> Iterator[str]:
    suspects = {school: _late_if_direct(problem, own) for school, own in by_school.items()}
    if not any(suspects.values()):
        return
    calls = _Calls(problem, stops)
    for school_id, late in suspects.items():
        school = problem.school_by_id[school_id]
        if late and calls.may_save_time:
            # Under single load, only the school's own stops can lie on the way.
            on_the_way = calls if problem.load == "mixed" else _Calls(problem, by_school[school_id])
            quickest = on_the_way.quickest_rides(school, max(_allowed(problem, stop) for stop, _ in late))
            late = [(stop, ride) for stop, ride in late if quickest[stop.id] > _allowed(problem, stop)]
        for stop, ride in late:
            yield _why_late(problem, stop, school, ride)


def _late_if_direct(problem: Problem, stops: list[Stop]) -> list[tuple[Stop, int]]:
    """Those of one school's stops whose direct ride takes too long, each with that ride."""
    school = problem.school_by_id[stops[0].school]
    driving = problem.travel.seconds([stop.place for stop in stops], school.place).tolist()
    rides = [problem.boarding.seconds(stop.students) + leg for stop, leg in zip(stops, driving, strict=True)]
    return [(stop, ride) for stop, ride in zip(stops, rides, strict=True) if ride > _allowed(problem, stop)]


def _allowed(problem: Problem, stop: Stop) -> float:
    limit, closes = ride_limit(problem, stop), problem.school_by_id[stop.school].latest
    return min(math.inf if limit is None else limit, math.inf if closes is None else closes - stop.earliest)


def _why_late(problem: Problem, stop: Stop, school: School, ride: int) -> str:
    opening = f"stop {stop.id} is too far from school {school.id}: the direct ride takes {ride} s"
    if school.latest is None or _allowed(problem, stop) == ride_limit(problem, stop):
        return f"{opening}, and the ride limit is {ride_limit(problem, stop)} s"
    return (
        f"{opening}, boarding cannot start before {clock(stop.earliest)}, "
        f"and the window closes at {clock(school.latest)}"
    )


class _Calls:
    """Where a bus may call during a ride: some stops and their schools, each with its least dwell."""

    def __init__(self, problem: Problem, stops: list[Stop]) -> None:
        self._travel, self._stops = problem.travel, stops
        schools = [problem.school_by_id[school] for school in dict.fromkeys(stop.school for stop in stops)]
        self._places = np.array([stop.place for stop in stops] + [school.place for school in schools])
        boarding = [problem.boarding.seconds(stop.students) for stop in stops]
        self._dwells = np.array(boarding + [problem.unloading.seconds(1)] * len(schools), dtype=np.float64)
        self.may_save_time = bool(self._dwells.min() < problem.travel.most_saved_by_a_call)

    def quickest_rides(self, school: School, horizon: float) -> dict[str, float]:
        """Dijkstra back from the school. Rides within `horizon` are exact, and the others are beyond it."""
        rides = self._rides_to(school.place)
        unsettled = np.ones(len(rides), dtype=bool)
        while unsettled.any():
            nearest = int(np.where(unsettled, rides, np.inf).argmin())
            if rides[nearest] > horizon:
                break
            unsettled[nearest] = False
            np.minimum(rides, self._rides_to(self._places[nearest]) + rides[nearest], out=rides)
        return dict(zip((stop.id for stop in self._stops), rides.tolist(), strict=False))

    def _rides_to(self, place: int) -> NDArray[np.float64]:
        return self._dwells + self._travel.seconds(self._places, place)
