"""An afternoon is a morning played backwards: the same stops in reverse, on a clock that runs down."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from mathheur.problem.model import BusType, Problem, Stop
from mathheur.problem.plan import Plan, Pool, Route, Visit, deferred_pool
from mathheur.problem.travel import ReversedTravel
from mathheur.problem.verdict import Violation
from mathheur.problem.wording import clock, shift_overrun

# Any time of day, read backwards from here, leaves a day to spare before it.
_MIRROR = 2 * 86_400


def as_morning(problem: Problem) -> Problem:
    """A morning stays as it is."""
    if problem.direction == "am":
        return problem
    schools = [
        replace(
            school,
            earliest=0 if school.latest is None else max(0, _MIRROR - school.latest),
            latest=max(0, _MIRROR - school.earliest),
        )
        for school in problem.schools
    ]
    # To be off the bus by a time is, backwards, to start boarding no sooner.
    stops = [
        stop if stop.latest is None else replace(stop, earliest=max(0, mirrored(stop.latest)), latest=None)
        for stop in problem.stops
    ]
    fleet, travel = list(map(_with_mirrored_shift, problem.fleet)), ReversedTravel(problem.travel)
    return replace(problem, schools=schools, stops=stops, fleet=fleet, travel=travel, direction="am")


def mirrored(time: int) -> int:
    """An afternoon's time of day on the clock of its morning, or the other way round."""
    return _MIRROR - time


def _with_mirrored_shift(bus: BusType) -> BusType:
    return replace(
        bus,
        earliest=0 if bus.latest is None else max(0, _MIRROR - bus.latest),
        latest=max(0, _MIRROR - bus.earliest) if bus.earliest else None,
    )


def turned(plan: Plan) -> Plan:
    """The morning of an afternoon's plan, or the other way round."""
    return replace(plan, routes=tuple(map(_turned_route, plan.routes)))


def turned_pool(pool: Pool) -> Pool:
    return deferred_pool(partial(_reversed_routes, pool))


def _reversed_routes(pool: Pool) -> list[Route]:
    return [Route(route.visits[::-1]) for route in pool]


def is_afternoon(plan: Plan) -> bool:
    """Whether its buses call at a school first. A plan written by hand has no options that would say so."""
    kinds = (visit.kind for route in plan.routes for visit in route.visits if visit.kind != "depot")
    return next(kinds, None) == "school"


def as_morning_plan(plan: Plan) -> Plan:
    """A morning's plan stays as it is."""
    return turned(plan) if is_afternoon(plan) else plan


def facing(problem: Problem, plan: Plan) -> Plan:
    """A plan for the problem's half of the day. One of the other half is driven backwards."""
    if is_afternoon(plan) == (problem.direction == "pm"):
        return plan
    morning = trips_in_bell_order(as_morning(problem), plan)
    return turned(morning) if problem.direction == "pm" else morning


def trips_in_bell_order(problem: Problem, earlier: Plan) -> Plan:
    """The other half of the day as a morning. Played backwards, a day has its bells in reverse."""
    opens = {school.id: school.earliest for school in problem.schools}
    schools_at = defaultdict(set, {stop.id: {stop.school} for stop in problem.stops})
    for student in problem.students:
        schools_at[earlier.assignments.get(student.id, "")].add(student.school)

    def in_bell_order(trip: list[Visit]) -> Iterator[Visit]:
        for _, run in groupby(trip, lambda visit: visit.kind):
            yield from sorted(run, key=lambda visit: opens.get(visit.id, 0) if visit.kind == "school" else 0)

    def reordered(route: Route) -> Route:
        trips: list[list[Visit]] = []
        aboard: set[str | None] = set()  # By school, since a plan from a table has no loads.
        called = {visit.id for visit in route.visits if visit.kind == "school"}
        for visit in (each for each in route.visits if each.kind != "depot"):
            if not trips or (trips[-1][-1].kind == "school" and not (aboard or trips[-1][-1].load)):
                trips.append([])
            trips[-1].append(visit)
            if visit.kind == "stop":
                aboard |= called & ({visit.school} if visit.school else schools_at[visit.id])
            else:
                aboard = set() if visit.load == 0 else aboard - {visit.id}
        trips.sort(key=lambda trip: opens.get(trip[-1].id, 0))
        calls = (visit for trip in trips for visit in in_bell_order(trip))
        return replace(
            route, visits=tuple(each if each.kind == "depot" else next(calls) for each in route.visits)
        )

    return replace(earlier, routes=tuple(map(reordered, as_morning_plan(earlier).routes)))


def in_afternoon_words(problem: Problem, violation: Violation, morning_plan: Plan) -> Violation:
    """A violation found in the morning of `problem`. Most read the same both ways."""
    school = problem.school_by_id.get(violation.id or "")
    if violation.rule == "window" and school:
        deed = "start loading at" if school.unloaded_by_latest else "leave"
        aim = "make its later calls in time"
        if due := _stop_that_is_due(problem, morning_plan.routes[(violation.route or 1) - 1], school.id):
            aim = f"serve stop {due.id} by its latest time of {clock(due.latest or 0)},"
            violation = replace(violation, id=due.id)
        message = (
            f"to {aim} it must {deed} school {school.id} {violation.amount} s "
            f"before the window opens at {clock(school.earliest)}"
        )
    elif violation.rule == "shift":
        bus = problem.bus_type_by_id[violation.id or ""]
        at_start = not violation.message.startswith("it must start")
        limit = bus.earliest if at_start else bus.latest
        message = shift_overrun(bus.id, limit or 0, int(violation.amount or 0), at_start)
    elif violation.rule == "undelivered":
        message = f"{violation.amount} students get off who were not fetched from school {violation.id}"
    else:
        message = violation.message.replace("the ride from stop", "the ride home to stop")
        for morning, afternoon in _WORDS:
            message = message.replace(morning, afternoon)
    return replace(violation, message=message)


def _stop_that_is_due(problem: Problem, morning: Route, school_id: str) -> Stop | None:
    """The afternoon's first stop after a school whose latest time sets the timetable."""
    due = None
    for visit in morning.visits:
        if (visit.kind, visit.id) == ("school", school_id):
            break
        stop = problem.stop_by_id.get(visit.id) if visit.kind == "stop" else None
        if stop and stop.latest is not None and visit.arrival == mirrored(stop.latest):
            due = stop
    return due


_WORDS = (
    (" to school ", " from school "),
    ("brings nobody", "fetches nobody"),
    (" board at stop ", " get off at stop "),
    ("aboard at stop", "aboard before stop"),
)


def _turned_route(route: Route) -> Route:
    # The load on leaving a visit backwards is the load on arriving forwards.
    loads = [0, *(visit.load for visit in route.visits)]
    visits = [
        replace(
            visit,
            arrival=None if visit.departure is None else _MIRROR - visit.departure,
            departure=None if visit.arrival is None else _MIRROR - visit.arrival,
            load=None if visit.load is None else load,
        )
        for visit, load in zip(route.visits, loads, strict=False)
    ]
    return replace(route, visits=tuple(reversed(visits)))
