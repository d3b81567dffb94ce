"""How a plan treats its students and fills its buses."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import stdev

from mathheur.problem.checking.boarding import Waiting
from mathheur.problem.checking.checker import check
from mathheur.problem.checking.left_out import with_left_out
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, Route, Visit
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.wording import brief


@dataclass(frozen=True, kw_only=True)
class Figures:
    """How a plan treats its students and fills its buses. Means are taken over students.

    Attributes:
        mean_walk: The mean walk to a stop, in the unit of the problem's travel. None where stops are fixed.
        longest_walk: The longest such walk, or None.
        mean_ride: The mean ride, in seconds.
        longest_ride: The longest ride, in seconds.
        occupancy: The share of seats taken when each bus is at its fullest, from 0 to 1.
        load_balance: The sample standard deviation of the number of students that each bus carries.
    """

    mean_walk: float | None
    longest_walk: float | None
    mean_ride: float
    longest_ride: int
    occupancy: float
    load_balance: float

    __repr__ = brief


def figures(problem: Problem, plan: Plan) -> Figures:
    """Measure a plan's walks, rides and loads, on the checker's timetable.

    Args:
        problem: The problem that the plan is for.
        plan: A plan that keeps its rules. Of a partial plan, those who ride are measured.

    Returns:
        The plan's figures.

    Raises:
        InputError: The plan breaks a rule.
    """
    verdict = with_left_out(problem, check(problem, plan))
    if not (verdict.ok or verdict.partial):
        raise InputError(f"the plan is not valid: {verdict.violations[0]}")
    return figures_of_checked(problem, verdict.plan)


def figures_of_checked(problem: Problem, plan: Plan) -> Figures:
    """The plan may break rules. Rides and walks are then those that it has."""
    problem = as_planned(problem, plan)
    waiting = Waiting(problem, plan.assignments)
    rides_by_bus = [list(_rides(problem, route, waiting)) for route in plan.routes]
    rides = [ride for own in rides_by_bus for ride in own]
    carried = [sum(students for _, students in own) for own in rides_by_bus]
    walks = [
        (student.walks[stop], student.count)
        for student in problem.students
        if (stop := plan.assignments.get(student.id, "")) in student.walks
    ]
    walkers, types = sum(students for _, students in walks), problem.bus_type_by_id
    typed = [(route, types[route.bus_type or ""]) for route in plan.routes if route.bus_type in types]
    peaks = sum(max((visit.load or 0 for visit in route.visits), default=0) for route, _ in typed)
    seats = sum(bus.capacity for _, bus in typed)
    return Figures(
        mean_walk=sum(walk * students for walk, students in walks) / walkers if walks else None,
        longest_walk=max((walk for walk, _ in walks), default=None),
        mean_ride=sum(ride * students for ride, students in rides) / sum(carried) if rides else 0.0,
        longest_ride=max((ride for ride, _ in rides), default=0),
        occupancy=peaks / seats if seats else 0.0,
        load_balance=stdev(carried) if len(carried) > 1 else 0.0,
    )


def route_balance(plan: Plan) -> float:
    """The sample standard deviation of a checked plan's route lengths."""
    return stdev(route.distance or 0.0 for route in plan.routes) if plan.buses > 1 else 0.0


def ride_seconds(problem: Problem, stop: Visit, school: Visit) -> int:
    """A ride includes the dwell at its stop, and not that at its school."""
    if problem.direction == "pm":
        return (stop.departure or 0) - (school.departure or 0)
    return (school.arrival or 0) - (stop.arrival or 0)


def school_visit(problem: Problem, route: Route, at: int, school: str | None) -> Visit | None:
    """The call at `school` that ends the ride from the visit `at`, or in the afternoon begins it."""
    onward = route.visits[at::-1] if problem.direction == "pm" else route.visits[at:]
    return next((visit for visit in onward if visit.kind == "school" and visit.id == school), None)


def _rides(problem: Problem, route: Route, waiting: Waiting) -> Iterator[tuple[int, int]]:
    """Each ride's seconds, and how many students take it."""
    for at, visit in enumerate(route.visits):
        if visit.kind == "stop" and visit.id in problem.stop_by_id:
            for group in waiting.boarding(problem.stop_by_id[visit.id], visit.school):
                if there := school_visit(problem, route, at, group.school):
                    yield ride_seconds(problem, visit, there), group.students
