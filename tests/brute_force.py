"""The optimum of a tiny problem by trying everything, with the checker as the only judge."""

from dataclasses import replace
from itertools import combinations, permutations

from mathheur import BusType, Plan, Route, Visit, check
from mathheur.problem.checker import value_of
from mathheur.problem.route_check import RouteCheck


def rank(problem, plan):
    """What the objective compares."""
    return plan.buses if problem.objective == "buses" else 0, value_of(problem, plan)


def feasible_orders(problem, stops):
    """Every order of some stops and their schools that a large enough bus could drive."""
    roomy = replace(problem, depots=(), fleet=[BusType(id="any", capacity=10**6, wheelchair_places=10**6)])
    schools = sorted({stop.school for stop in stops})
    visits = [*(Visit("stop", stop.id) for stop in stops), *(Visit("school", school) for school in schools)]
    pairs = [(at, len(stops) + schools.index(stop.school)) for at, stop in enumerate(stops)]
    for order in permutations(range(len(visits))):
        if all(order.index(stop) < order.index(school) for stop, school in pairs):
            route = Route(tuple(visits[at] for at in order))
            if not RouteCheck(roomy, route).violations:
                yield route.visits


def best_routes(problem, stops):
    """The best route through some stops for each bus type and depot."""
    best = {}
    for visits in feasible_orders(problem, stops):
        for bus in problem.fleet:
            for ends in [(Visit("depot", depot.id),) for depot in problem.depots] or [()]:
                route = Route((*ends, *visits, *ends), bus.id)
                verdict = check(problem, Plan((route,)))
                if all(violation.rule == "unserved" for violation in verdict.violations):
                    value = value_of(problem, verdict.plan)
                    if (bus, ends) not in best or value < best[bus, ends][0]:
                        best[bus, ends] = value, route
    return list(best.values())


def optimum(problem):
    """A best plan, or None if there is no plan."""
    stops = [stop for stop in problem.stops if stop.students]
    routes = {
        group: best_routes(problem, group)
        for size in range(1, len(stops) + 1)
        for group in combinations(stops, size)
    }

    def partitions(left):
        if not left:
            yield 0.0, ()
            return
        for group, choices in routes.items():
            if choices and group[0] is left[0] and all(stop in left for stop in group):
                for rest_value, rest in partitions([stop for stop in left if stop not in group]):
                    for value, route in choices:
                        yield value + rest_value, (route, *rest)

    buses_first = problem.objective == "buses"
    for _, chosen in sorted(partitions(stops), key=lambda each: (len(each[1]) * buses_first, each[0])):
        if verdict := check(problem, Plan(chosen)):
            return verdict.plan
    return None
