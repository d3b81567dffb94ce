"""The plan checker: every route's own rules, then those that span routes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from mathheur.problem.model import Problem, Stop, measure_of, served_stops
from mathheur.problem.plan import Plan
from mathheur.problem.route_check import RouteCheck
from mathheur.problem.verdict import Verdict, Violation


def check(problem: Problem, plan: Plan) -> Verdict:
    """Name every rule that a plan breaks, and work out its timetable and figures.

    Only the order of visits and the bus types are read. Stored times and totals are replaced.
    """
    checks = [RouteCheck(problem, route, number) for number, route in enumerate(plan.routes, 1)]
    violations = (
        *(violation for route in checks for violation in route.violations),
        *_coverage(problem, checks),
        *_fleet_limits(problem, checks),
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
    return Verdict(violations=violations, plan=filled_in)


def value_of(problem: Problem, plan: Plan) -> float:
    """A checked plan's cost, distance or time: whichever the problem minimises."""
    figures = {"cost": plan.cost, "distance": plan.distance, "time": plan.travel_time}
    return float(figures[measure_of(problem)] or 0.0)


def _coverage(problem: Problem, checks: list[RouteCheck]) -> Iterator[Violation]:
    first_route: dict[str, int] = {}
    for number, each in enumerate(checks, 1):
        for stop in (site for site in each.sites if isinstance(site, Stop)):
            if stop.id in first_route:
                message = f"stop {stop.id} is already served by route {first_route[stop.id]}"
                yield Violation(rule="served_twice", message=message, route=number, id=stop.id, amount=1)
            first_route.setdefault(stop.id, number)
    for stop in served_stops(problem):
        if stop.id not in first_route:
            message = f"stop {stop.id} with {stop.students} students is not served"
            yield Violation(rule="unserved", message=message, id=stop.id, amount=stop.students)


def _fleet_limits(problem: Problem, checks: list[RouteCheck]) -> Iterator[Violation]:
    for bus, used in Counter(each.bus for each in checks).items():
        if bus and bus.count is not None and used > bus.count:
            message = f"{used} buses of type {bus.id} are used, but there are {bus.count}"
            yield Violation(rule="bus_count", message=message, id=bus.id, amount=used - bus.count)
    for depot, parked in Counter(each.depot for each in checks).items():
        if depot and depot.parking is not None and parked > depot.parking:
            message = f"{parked} buses use depot {depot.id}, which holds {depot.parking}"
            yield Violation(rule="parking", message=message, id=depot.id, amount=parked - depot.parking)
