"""A checked plan with its ids looked up: each bus's calls, and who rides. It may break rules."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from mathheur.problem.figures import ride_seconds, school_visit
from mathheur.problem.model import BusType, Depot, Problem, School, Stop, Student, is_timed, measure_of
from mathheur.problem.plan import Plan, Route, Visit, VisitKind, bus_labels

Site = Stop | School | Depot
# Times of day, times from the start of a run, or none that mean anything.
Clock = Literal["day", "elapsed", "none"]
# The district's own number is text, so that 007 stays as it is.
BusName = str | int


@dataclass(frozen=True)
class Rider:
    """A student, or everyone at a fixed stop. `at_school` is the arrival, or in the afternoon departure.

    It and `ride` are None if the bus misses the school, and `walk` is if the stop is out of reach.
    """

    student: Student | None
    school: School
    count: int
    wheelchairs: int
    walk: float | None
    ride: int | None
    at_school: int | None


@dataclass(frozen=True)
class Call:
    """`driving` and `distance` are of the leg that leads here. `change` is in the head count.

    `stays` marks a stop where the bus already stands, for another school or another student at that door.
    """

    kind: VisitKind
    site: Site
    arrival: int
    departure: int
    load: int
    change: int
    driving: int
    distance: float
    riders: list[Rider]
    stays: bool


@dataclass(frozen=True)
class Itinerary:
    """One bus's route. `distance` is in the travel's unit, and `driving` is in seconds.

    `number` is its position in the plan, from 1, and `label` is what it is called. `bus` is None if the
    fleet has no such type.
    """

    number: int
    label: BusName
    bus: BusType | None
    calls: list[Call]
    distance: float
    driving: int

    @property
    def type_id(self) -> str:
        return self.bus.id if self.bus else "unknown"

    @property
    def seats(self) -> int | None:
        return self.bus.capacity if self.bus else None

    @property
    def riders(self) -> list[Rider]:
        return [rider for call in self.calls for rider in call.riders]

    @property
    def students(self) -> int:
        return sum(rider.count for rider in self.riders)

    @property
    def stops(self) -> int:
        """Visits in a row to one place count once."""
        return sum(call.kind == "stop" and not call.stays for call in self.calls)

    @property
    def peak(self) -> int:
        return max(call.load for call in self.calls)

    def sites(self, kind: VisitKind) -> list[Site]:
        """In the order of their first calls."""
        return list({call.site.id: call.site for call in self.calls if call.kind == kind}.values())


def clock_of(problem: Problem) -> Clock:
    if any(school.earliest or school.latest is not None for school in problem.schools):
        return "day"
    if any(stop.earliest for stop in problem.stops):
        return "day"
    return "elapsed" if is_timed(problem) or measure_of(problem) == "time" else "none"


def bus_names(plan: Plan) -> list[BusName]:
    return [route.bus or int(label) for route, label in zip(plan.routes, bus_labels(plan), strict=True)]


def itineraries_of(problem: Problem, plan: Plan) -> list[Itinerary]:
    """A route without a single known stop or school has no times, and is left out."""
    assigned = defaultdict(list)
    for student in problem.students:
        assigned[plan.assignments.get(student.id, "")].append(student)
    known: dict[str, Mapping[str, Site]] = {"stop": problem.stop_by_id, "school": problem.school_by_id}
    return [
        Itinerary(
            number,
            label,
            problem.bus_type_by_id.get(route.bus_type or ""),
            list(_calls(problem, route, assigned)),
            route.distance or 0.0,
            route.travel_time or 0,
        )
        for number, (route, label) in enumerate(zip(plan.routes, bus_names(plan), strict=True), 1)
        if any(visit.id in known.get(visit.kind, ()) for visit in route.visits)
    ]


def stop_count(problem: Problem, ids: Iterable[str]) -> int:
    """How many of the user's own stops these are. The parts of a split stop count once."""
    return len({problem.stop_by_id[each].part_of or each for each in ids})


def sites_of(problem: Problem, runs: list[Itinerary]) -> Iterator[tuple[VisitKind, Site]]:
    """Every school and depot, and the stops that are used."""
    used = {stop.id for run in runs for stop in run.sites("stop")}
    yield from (("school", school) for school in problem.schools)
    yield from (("depot", depot) for depot in problem.depots)
    yield from (("stop", stop) for stop in problem.stops if stop.id in used)


def site_of(problem: Problem, visit: Visit) -> Site:
    tables: dict[str, Mapping[str, Site]] = {
        "stop": problem.stop_by_id,
        "school": problem.school_by_id,
        "depot": problem.depot_by_id,
    }
    return tables[visit.kind][visit.id]


def _calls(problem: Problem, route: Route, assigned: Mapping[str, list[Student]]) -> Iterator[Call]:
    sites = [site_of(problem, visit) for visit in route.visits]
    places = [site.place for site in sites]
    seconds = [0, *problem.travel.seconds(places[:-1], places[1:]).tolist()]
    distances = [0.0, *problem.travel.distance(places[:-1], places[1:]).tolist()]
    # As in the checker, a leg with no road counts for nothing.
    legs = [(0, 0.0) if leg[1] == math.inf else leg for leg in zip(seconds, distances, strict=True)]
    aboard, before = 0, None
    for at, (visit, site, (driving, distance)) in enumerate(zip(route.visits, sites, legs, strict=True)):
        # A depot has only one of the two.
        times = [time for time in (visit.arrival, visit.departure) if time is not None]
        load = visit.load or 0
        riders = _riders(problem, route, at, assigned[visit.id]) if visit.kind == "stop" else []
        stays = isinstance(site, Stop) and isinstance(before, Stop) and _together(problem, before, site)
        yield Call(
            visit.kind, site, times[0], times[-1], load, load - aboard, driving, distance, riders, stays
        )
        aboard, before = load, site


def _together(problem: Problem, first: Stop, second: Stop) -> bool:
    points = problem.travel.points
    return first.place == second.place or (
        points is not None and bool((points[first.place] == points[second.place]).all())
    )


def _riders(problem: Problem, route: Route, at: int, students: list[Student]) -> list[Rider]:
    visit = route.visits[at]

    def rider(student: Student | None, school: str, count: int, wheelchairs: int) -> Rider:
        there = school_visit(problem, route, at, school)
        return Rider(
            student,
            problem.school_by_id[school],
            count,
            wheelchairs,
            student.walks.get(visit.id) if student else None,
            ride_seconds(problem, visit, there) if there else None,
            (there.departure if problem.direction == "pm" else there.arrival) if there else None,
        )

    stop = problem.stop_by_id[visit.id]
    if stop.school is not None:
        return [rider(None, stop.school, stop.students, stop.wheelchairs)] if stop.students else []
    own = (student for student in students if visit.school in (None, student.school))
    return [rider(student, student.school, student.count, student.wheelchairs) for student in own]
