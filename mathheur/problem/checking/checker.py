"""The plan checker: every route's own rules, then those that span routes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from mathheur.problem.bells.moved import under_bells
from mathheur.problem.checking.boarding import Waiting, head_count
from mathheur.problem.checking.route_check import RouteCheck
from mathheur.problem.model import Problem, measure_of, stops_in_reach
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import as_morning, in_afternoon_words, turned
from mathheur.problem.transforms.split_stops import as_planned, with_stated_parts
from mathheur.problem.verdict import Verdict, Violation


def check(problem: Problem, plan: Plan) -> Verdict:
    """Name every rule that a plan breaks, and work out its timetable and figures.

    Only the visits in their order, the bus types, the assignments, the bell shifts and the loads at divided
    stops are read. Stored times and totals are replaced. The status and the bounds pass unexamined:
    `claims.check` is for a plan from outside.
    """
    problem, plan = under_bells(problem, plan)
    if plan.bell_shifts:
        verdict = check(problem, replace(plan, bell_shifts={}))
        return replace(verdict, plan=replace(verdict.plan, bell_shifts=plan.bell_shifts))
    if problem.direction == "pm":
        verdict = check(as_morning(problem), turned(plan))
        reworded = tuple(in_afternoon_words(problem, each, verdict.plan) for each in verdict.violations)
        return Verdict(violations=reworded, plan=turned(verdict.plan))
    problem = as_planned(problem, plan)
    waiting = Waiting(problem, plan.assignments)
    checks = [RouteCheck(problem, route, number, waiting) for number, route in enumerate(plan.routes, 1)]
    violations = (
        *_assignments(problem, plan),
        *_caps(problem, waiting),
        *(violation for route in checks for violation in route.violations),
        *_coverage(problem, checks, waiting),
        *_fleet_limits(problem, checks),
    )
    violations = tuple(
        replace(each, bus=plan.routes[each.route - 1].bus) if each.route else each for each in violations
    )
    routes = tuple(each.route for each in checks)
    costs = (
        each.bus.fixed_cost + each.bus.cost_per_distance * (each.route.distance or 0.0)
        for each in checks
        if each.bus
    )
    filled_in = replace(
        plan,
        routes=routes,
        distance=sum((route.distance or 0.0 for route in routes), 0.0),
        travel_time=sum(route.travel_time or 0 for route in routes),
        cost=sum(costs, 0.0),
        units={"distance": problem.travel.unit, "time": "s"},
    )
    return Verdict(violations=violations, plan=with_stated_parts(problem, filled_in))


def value_of(problem: Problem, plan: Plan) -> float:
    """A checked plan's cost, distance or time: whichever the problem minimises."""
    figures = {"cost": plan.cost, "distance": plan.distance, "time": plan.travel_time}
    return float(figures[measure_of(problem)] or 0.0)


def rank_of(problem: Problem, plan: Plan) -> tuple[int, float]:
    """A checked plan's buses where they come first, and then its value. The lower rank is the better plan."""
    return plan.buses * (problem.objective == "buses"), value_of(problem, plan)


def _assignments(problem: Problem, plan: Plan) -> Iterator[Violation]:
    for student_id in plan.assignments:
        if student_id not in problem.student_by_id:
            yield Violation(rule="unknown", message=f"there is no student {student_id}", id=student_id)
    unit = problem.travel.unit
    for student in problem.students:
        stop = plan.assignments.get(student.id)
        if stop is None:
            message = f"student {student.id} has no stop"
            yield Violation(rule="unassigned", message=message, id=student.id, amount=student.count)
        elif stop not in problem.stop_by_id:
            message = f"there is no stop {stop}, to which student {student.id} is assigned"
            yield Violation(rule="unknown", message=message, id=stop)
        elif stop not in student.walks:
            message = f"stop {stop} is out of reach of student {student.id}"
            if len(student.walks) == 1 and student.max_walk is None:
                message = f"student {student.id} must use stop {next(iter(student.walks))}, not {stop}"
            yield Violation(rule="walk", message=message, id=student.id)
        elif stop not in stops_in_reach(student):
            walk = student.walks[stop]
            excess = walk - (student.max_walk or 0.0)
            message = (
                f"student {student.id} walks {walk:g} {unit} to stop {stop}, {excess:g} {unit} over the limit"
            )
            yield Violation(rule="walk", message=message, id=student.id, amount=excess)


def _caps(problem: Problem, waiting: Waiting) -> Iterator[Violation]:
    for stop in problem.stops:
        if stop.max_students is not None and (students := head_count(waiting.at(stop))) > stop.max_students:
            excess = students - stop.max_students
            message = f"stop {stop.id} has {students} students, {excess} more than its cap"
            yield Violation(rule="stop_cap", message=message, id=stop.id, amount=excess)


def _coverage(problem: Problem, checks: list[RouteCheck], waiting: Waiting) -> Iterator[Violation]:
    """A pickup is a stop, with the school whose students board if each school has its own bus."""
    first_route: dict[tuple[str, str | None], str] = {}
    for number, each in enumerate(checks, 1):
        for pickup in each.pickups:
            if pickup in first_route:
                stop_id, school = pickup
                message = f"stop {stop_id} is already served{_for(school)} by {first_route[pickup]}"
                yield Violation(rule="served_twice", message=message, route=number, id=stop_id, amount=1)
            first_route.setdefault(pickup, f"bus {each.route.bus}" if each.route.bus else f"route {number}")
    for stop in problem.stops:
        wanted: Counter[str | None] = Counter()
        for group in waiting.at(stop):
            wanted[group.school if waiting.by_school else None] += group.students
        for school, students in wanted.items():
            if (stop.id, school) not in first_route:
                message = f"stop {stop.id} with {students} students{_for(school)} is not served"
                yield Violation(rule="unserved", message=message, id=stop.id, amount=students)


def _for(school: str | None) -> str:
    return "" if school is None else f" for school {school}"


def _fleet_limits(problem: Problem, checks: list[RouteCheck]) -> Iterator[Violation]:
    for bus, used in Counter(each.bus for each in checks).items():
        if bus and bus.count is not None and used > bus.count:
            message = f"{used} buses of type {bus.id} are used, but there are {bus.count}"
            yield Violation(rule="bus_count", message=message, id=bus.id, amount=used - bus.count)
    for number, routes in Counter(each.route.bus for each in checks).items():
        if number and routes > 1:
            message = f"bus {number} has {routes} routes"
            yield Violation(rule="bus_twice", message=message, id=number, amount=routes - 1)
    verb = "end at" if problem.route_end == "any-depot" else "use"
    for depot, parked in Counter(each.end_depot for each in checks).items():
        if depot and depot.parking is not None and parked > depot.parking:
            message = f"{parked} buses {verb} depot {depot.id}, which holds {depot.parking}"
            yield Violation(rule="parking", message=message, id=depot.id, amount=parked - depot.parking)
