"""The optimum of a tiny problem by trying everything, with the checker as the only judge."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from mathheur import BusType, Plan, Route, Visit, check
from mathheur.problem.checking.boarding import Waiting
from mathheur.problem.checking.checker import value_of
from mathheur.problem.checking.route_check import RouteCheck
from mathheur.problem.model import measure_of, stops_in_reach

# A route that breaks one of these rules still breaks it when visits are appended. Other rules prune nothing.
LASTING_RULES = {"capacity", "wheelchairs", "single_load", "ride", "window", "road", "group", "stop_bus_type"}


class Pickup(NamedTuple):
    """A visit that a plan must make, and the groups that board there."""

    visit: Visit
    groups: tuple


def rank(problem, plan):
    """What the objective compares."""
    return plan.buses if problem.objective == "buses" else 0, value_of(problem, plan)


def pickups_at(stops, waiting):
    pickups = []
    for stop in stops:
        groups = tuple(sorted(waiting.at(stop)))
        if waiting.by_school:
            pickups += [Pickup(Visit("stop", stop.id, school=group.school), (group,)) for group in groups]
        elif groups:
            pickups.append(Pickup(Visit("stop", stop.id), groups))
    return tuple(pickups)


def orders(pickups, trips=1):
    """Every order of some pickups and up to `trips` calls at each of their schools, of which none is idle."""

    @cache
    def endings(waiting, aboard, called):
        if not (waiting or aboard):
            return [()]
        awaited = {group.school for pickup in waiting for group in pickup.groups}
        steps = [
            (pickup.visit, waiting - {pickup}, aboard | {group.school for group in pickup.groups}, called)
            for pickup in pickups
            if pickup in waiting
        ]
        steps += [
            (Visit("school", name), waiting, aboard - {name}, tuple(sorted((*called, name))))
            for name in sorted(aboard)
            if name not in awaited or called.count(name) + 1 < trips
        ]
        return [(visit, *ending) for visit, *rest in steps for ending in endings(*rest)]

    return endings(frozenset(pickups), frozenset(), ())


def feasible_orders(problem, stops):
    """Every order of some fixed stops and their schools that a large enough bus could drive."""
    roomy = replace(problem, depots=(), fleet=[BusType(id="any", capacity=10**6, wheelchair_places=10**6)])
    for visits in orders(pickups_at(stops, Waiting(problem, {})), problem.trips_a_school):
        if not RouteCheck(roomy, Route(visits)).violations:
            yield visits


class BestRoutes:
    """The best route through some pickups for each bus type and pair of depots: all that limits count.

    The orders go to the checker shortest first, so the first that it passes is the best.
    """

    def __init__(self, problem):
        self.problem, self.known, self.hopeless = problem, {}, {}
        self.open = replace(problem, depots=(), fleet=[replace(bus, depot=None) for bus in problem.fleet])
        depots = [(Visit("depot", depot.id),) for depot in problem.depots]
        self.ends = list(product(depots, depots)) or [((), ())]
        self.measure = measure_of(problem)
        sites = {"stop": problem.stops, "school": problem.schools, "depot": problem.depots}
        self.places = {(kind, site.id): site.place for kind in sites for site in sites[kind]}

    def through(self, pickups, waiting):
        """A value and a route for each bus type and last depot that has one."""
        if pickups not in self.known:
            inner, best = orders(pickups, self.problem.trips_a_school), {}
            for start, end in self.ends:
                ranked = self._shortest_first([(*start, *visits, *end) for visits in inner])
                for bus in self.problem.fleet:
                    if found := self._first_feasible(ranked, bus, waiting):
                        best[bus.id, end] = min(found, best.get((bus.id, end), found), key=itemgetter(0))
            self.known[pickups] = list(best.values())
        return self.known[pickups]

    def _shortest_first(self, routes):
        sizes = np.array([len(visits) for visits in routes])
        places = np.zeros((len(routes), sizes.max()), int)
        for row, visits in zip(places, routes, strict=True):
            row[: len(visits)] = [self.places[visit.kind, visit.id] for visit in visits]
        is_driven = np.arange(1, sizes.max()) < sizes[:, None]
        legs = self.problem.travel.seconds if self.measure == "time" else self.problem.travel.distance
        lengths = legs(places[:, :-1], places[:, 1:]).sum(axis=1, where=is_driven)
        return [(lengths[at], routes[at]) for at in lengths.argsort(kind="stable")]

    def _first_feasible(self, ranked, bus, waiting):
        for length, visits in ranked:
            if self._starts_hopelessly(visits[1:-1] if self.problem.depots else visits, bus, waiting):
                continue
            route = Route(visits, bus.id)
            checked = RouteCheck(self.problem, route, waiting=waiting)
            if not checked.violations:
                measured = checked.route.travel_time if self.measure == "time" else checked.route.distance
                assert math.isclose(measured, length), "the orders were ranked by another measure"
                cost = bus.fixed_cost + bus.cost_per_distance * measured
                return cost if self.measure == "cost" else measured, route
            if any(violation.rule == "depot" for violation in checked.violations):
                break  # This bus may not use these depots, whatever the order.
        return None

    def _starts_hopelessly(self, visits, bus, waiting):
        """Whether some first part of the visits breaks a lasting rule. The verdicts are kept in a trie."""
        node = self.hopeless.setdefault((bus.id, waiting), {})
        for count, visit in enumerate(visits, 1):
            key = visit.kind, visit.id, visit.school
            if key not in node:
                checked = RouteCheck(self.open, Route(visits[:count], bus.id), waiting=waiting)
                node[key] = None if any(each.rule in LASTING_RULES for each in checked.violations) else {}
            if (node := node[key]) is None:
                return True
        return False


def allocations(problem):
    """Each way for the students to fill the stops within their caps. Fixed stops have one."""
    seen = set()
    for chosen in product(*(stops_in_reach(student) for student in problem.students)):
        assignments = {student.id: stop for student, stop in zip(problem.students, chosen, strict=True)}
        waiting = Waiting(problem, assignments)
        if (pickups := pickups_at(problem.stops, waiting)) not in seen:
            seen.add(pickups)
            violations = check(problem, Plan((), assignments=assignments)).violations
            if all(violation.rule == "unserved" for violation in violations):
                yield assignments, waiting, pickups


def partitions(left, best_routes, waiting):
    """Each way to serve some pickups, as a value and routes."""
    if not left:
        yield 0.0, ()
        return
    for others in (others for size in range(len(left)) for others in combinations(left[1:], size)):
        if choices := best_routes.through((left[0], *others), waiting):
            later = [pickup for pickup in left[1:] if pickup not in others]
            for rest_value, rest in partitions(later, best_routes, waiting):
                for value, route in choices:
                    yield value + rest_value, (route, *rest)


def optimum(problem):
    """A best plan, or None if there is no plan."""
    best_routes, buses_first = BestRoutes(problem), problem.objective == "buses"
    plans = [
        (len(routes) * buses_first, value, routes, assignments)
        for assignments, waiting, pickups in allocations(problem)
        for value, routes in partitions(pickups, best_routes, waiting)
    ]
    for *_, routes, assignments in sorted(plans, key=lambda each: each[:2]):
        if verdict := check(problem, Plan(routes, assignments=assignments)):
            return verdict.plan
    return None
