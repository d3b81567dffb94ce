"""Each student's stop, bus and time, as far as a plan gives them. It may break rules, or be out of date."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mathheur.problem.figures import ride_seconds, school_visit
from mathheur.problem.model import Problem, School, Student, served_stops
from mathheur.problem.plan import Plan, Visit
from mathheur.report.itinerary import BusName, bus_names
from mathheur.report.review.naming import StopNames


class Passenger(NamedTuple):
    """A student, or everyone at a fixed stop, whose id it then has."""

    id: str
    name: str
    students: int
    school: School | None = None
    student: Student | None = None

    @property
    def title(self) -> str:
        return f"{self.name} ({self.id})" if self.name else self.id


@dataclass(frozen=True)
class Seat:
    """`route` counts from 0. `site` is the same for the parts of a divided stop.

    `time` is the arrival at the stop. `at_school` and `ride` are None if the bus does not call there.
    """

    stop: str
    site: str
    stop_name: str
    route: int
    bus: BusName
    time: int | None
    at_school: int | None
    ride: int | None
    walk: float | None


def passengers_of(problem: Problem) -> dict[str, Passenger]:
    """In the order of the input."""
    schools = problem.school_by_id
    if problem.students:
        return {
            each.id: Passenger(each.id, each.name, each.count, schools[each.school], each)
            for each in problem.students
        }
    return {
        stop.id: Passenger(stop.id, stop.name, stop.students, schools[stop.school or ""])
        for stop in served_stops(problem)
    }


def seats_of(problem: Problem, plan: Plan) -> dict[str, Seat]:
    """By passenger id, with those whom only the plan knows. Of two visits to a stop, the first counts."""
    names, labels, passengers = StopNames(problem, plan), bus_names(plan), passengers_of(problem)
    afternoon = problem.direction == "pm"
    calls: dict[str, list[tuple[int, int, Visit]]] = {}
    for number, route in enumerate(plan.routes):
        for at, visit in enumerate(route.visits):
            if visit.kind == "stop":
                calls.setdefault(visit.id, []).append((number, at, visit))

    def seats() -> Iterator[tuple[str, Seat]]:
        for who, stop_id in plan.assignments.items() if problem.students else zip(calls, calls, strict=True):
            known = passengers.get(who)
            school = known.school.id if known and known.school else None
            own = [call for call in calls.get(stop_id, ()) if not school or call[2].school in (None, school)]
            if not own:
                continue
            number, at, visit = own[0]
            there = school_visit(problem, plan.routes[number], at, school)
            stop = problem.stop_by_id.get(stop_id)
            seat = Seat(
                stop=stop_id,
                site=(stop and stop.part_of) or stop_id,
                stop_name=names.title(stop_id),
                route=number,
                bus=labels[number],
                time=visit.arrival,
                at_school=(there.departure if afternoon else there.arrival) if there else None,
                ride=ride_seconds(problem, visit, there) if there and visit.arrival is not None else None,
                walk=known.student.walks.get(stop_id) if known and known.student else None,
            )
            yield who, seat

    return dict(seats())
