"""Tiny problems with bell rules, and their best bells by trying them all."""

from dataclasses import replace
from itertools import product

import numpy as np

from mathheur import BellRules, BusType, MatrixTravel, Plan, Problem, School, Stop, check
from mathheur.problem.transforms.afternoon import as_morning
from tests.helpers.brute_force import optimum, rank
from tests.helpers.random_problems import random_problem, random_selection_problem

KINDS = ("mixed", "single", "cost", "chosen", "scarce", "afternoon", "both", "rules")


def star(schools=3, count=None, bells=None):
    """Each school has one full bus of students, 600 s from everywhere. A bus needs 1200 s a school."""
    legs = 600 * (1 - np.eye(2 * schools))
    names, bells = "ABCDEFGH"[:schools], bells or [28_800] * schools
    return Problem(
        schools=[
            School(id=name, place=at, earliest=bell, latest=bell)
            for at, (name, bell) in enumerate(zip(names, bells, strict=True))
        ],
        stops=[
            Stop(id=name.lower(), place=schools + at, school=name, students=10)
            for at, name in enumerate(names)
        ],
        fleet=[BusType(id="bus", capacity=10, count=count)],
        travel=MatrixTravel(legs, legs),
    )


def moved(problem, shifts):
    def later(school, by):
        return replace(school, earliest=school.earliest + by, latest=school.latest + by)

    return replace(problem, schools=[later(each, shifts.get(each.id, 0)) for each in problem.schools])


def afternoon_of(problem, days):
    """`days` has the seconds from each school's bell to its dismissal."""
    stops = [replace(stop, earliest=0) for stop in problem.stops]
    return replace(moved(problem, days), stops=stops, direction="pm")


def bell_case(kind, seed):
    """The halves of a day, and the rules. The bells are close, so that moving them often saves a bus."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    while True:
        number = int(random.integers(1 << 30))
        if kind == "chosen":
            problem = random_selection_problem(number, stops=3, students=3)
        else:
            problem = random_problem(number, stops=4)
        if len({each.school for each in problem.students or problem.stops}) > 1:
            break
    names = [school.id for school in problem.schools]
    problem = moved(problem, {s.id: int(random.integers(2400, 2700)) - s.earliest for s in problem.schools})
    fleet = problem.fleet
    if kind == "cost":
        large = replace(fleet[0], capacity=16, fixed_cost=50, count=None)
        fleet = [large, replace(large, id="small", capacity=8, fixed_cost=30)]
    elif kind == "scarce":
        fleet = [replace(fleet[0], count=int(random.integers(1, 3)))]
    load = kind if kind in ("mixed", "single") else problem.load
    problem = replace(problem, fleet=fleet, load=load, objective="cost" if kind == "cost" else "buses")
    afternoon = afternoon_of(problem, {name: 20_000 + 300 * int(random.integers(4)) for name in names})
    halves = {"afternoon": [afternoon], "both": [problem, afternoon]}.get(kind, [problem])
    if kind != "rules":
        return halves, BellRules.within(halves[0], 900, 900)
    first, second = random.permutation(names)[:2].tolist()
    return halves, BellRules(
        shifts={name: random.permutation([-1200, -500, 0, 0, 1000])[:3].tolist() for name in names},
        tied=[random.permutation(names)[:2].tolist()] * (random.random() < 0.3),
        ordered=[(first, second)] * (random.random() < 0.6),
        most_moved=[None, 1, 2][random.integers(3)],
    )


def allowed_bells(problem, rules):
    """The moved schools' shifts, for each set of bells that keeps the rules."""
    bells = {school.id: school.latest for school in problem.schools}
    for values in product(*(rules.shifts.get(name, [0]) for name in bells)):
        shift = dict(zip(bells, values, strict=True))
        if (
            all(len({shift[name] for name in group}) == 1 for group in rules.tied)
            and all(bells[one] + shift[one] <= bells[two] + shift[two] for one, two in rules.ordered)
            and (rules.most_moved is None or np.count_nonzero(values) <= rules.most_moved)
        ):
            yield {name: by for name, by in shift.items() if by}


def bell_rank(halves, plans, shifts):
    """The busier half's buses or fixed cost, the schools moved, and the value of all the travel."""
    fleet, by_cost = halves[0].bus_type_by_id, halves[0].objective == "cost"
    sizes = [sum(fleet[r.bus_type].fixed_cost if by_cost else 1 for r in plan.routes) for plan in plans]
    return max(sizes), len(shifts), sum(rank(*each)[1] for each in zip(halves, plans, strict=True))


def ranks_of_all_bells(halves, rules):
    """Sorted, for the bells that have plans. A surcharge on fixed costs makes them come first."""
    ranks = []
    for shifts in allowed_bells(halves[0], rules):
        plans = []
        for half in halves:
            dear = [replace(bus, fixed_cost=1000 * bus.fixed_cost) for bus in half.fleet]
            if plan := optimum(as_morning(replace(moved(half, shifts), fleet=dear))):
                bare = Plan(plan.routes, assignments=plan.assignments)
                plans.append(check(as_morning(moved(half, shifts)), bare).plan)
        if len(plans) == len(halves):
            ranks.append(bell_rank(halves, plans, shifts))
    return sorted(ranks)
