from dataclasses import replace
from itertools import pairwise

import pytest

import mathheur
from mathheur import BusType, Dwell, MatrixTravel, Plan, Problem, Route, School, Stop, Visit
from mathheur.problem.model import ride_limit
from tests.helpers.random_problems import random_problem, random_selection_problem
from tests.helpers.sampling import tries

# The way out of the school is quicker than the way back.
SECONDS = [[0, 100, 500], [900, 0, 200], [900, 900, 0]]
TOWN = Problem(
    schools=[School(id="s", place=0, earliest=54_000, latest=54_600)],
    stops=[Stop(id="a", place=1, school="s", students=3), Stop(id="b", place=2, school="s", students=2)],
    fleet=[BusType(id="bus", capacity=10)],
    travel=MatrixTravel(SECONDS, SECONDS),
    boarding=Dwell(10),
    unloading=Dwell(60),
    max_ride=320,
    direction="pm",
)


def plan_of(*visits):
    return Plan((Route(tuple(Visit("school" if each == "s" else "stop", each) for each in visits)),))


def test_the_timetable_runs_from_the_school_and_as_early_as_it_may():
    plan = mathheur.solve(TOWN, iterations=100)
    assert [(each.id, each.arrival, each.departure, each.load) for each in plan.routes[0].visits] == [
        ("s", 53_940, 54_000, 5),
        ("a", 54_100, 54_110, 2),
        ("b", 54_310, 54_320, 0),
    ]
    assert plan.options["direction"] == "pm" and mathheur.figures(TOWN, plan).longest_ride == 320


def test_violations_speak_of_the_afternoon():
    (late,) = mathheur.check(replace(TOWN, max_ride=319), plan_of("s", "a", "b")).violations
    assert late.message == "the ride home to stop b takes 320 s, 1 s over the limit"
    assert "undelivered" in [each.rule for each in mathheur.check(TOWN, plan_of("a", "b", "s")).violations]


@pytest.mark.parametrize("make", [random_problem, random_selection_problem])
def test_afternoon_plans_keep_the_rules_read_forwards(make):
    solved = 0
    for seed in range(tries(27)):
        morning = make(seed)
        problem = replace(
            morning, stops=[replace(stop, earliest=0) for stop in morning.stops], direction="pm"
        )
        try:
            plan = mathheur.solve(problem, iterations=200, workers=1)
        except mathheur.NoPlanError:
            continue
        solved += 1
        sites = {"stop": problem.stop_by_id, "school": problem.school_by_id, "depot": problem.depot_by_id}
        for route in plan.routes:
            left = {}
            for before, visit in pairwise(route.visits):
                places = sites[before.kind][before.id].place, sites[visit.kind][visit.id].place
                assert visit.arrival >= before.departure + problem.travel.seconds(*places)
            for visit in route.visits:
                site = sites[visit.kind][visit.id]
                if visit.kind == "school":
                    assert site.earliest <= visit.departure <= site.latest
                    left[visit.id] = visit.departure
                elif visit.kind == "stop" and (school := visit.school or site.school):
                    limit = ride_limit(problem, site, school=problem.school_by_id[school])
                    assert 0 <= visit.departure - left[school] <= (limit or 10**9)
            assert route.visits[-1].load == 0
    assert solved >= tries(15)
