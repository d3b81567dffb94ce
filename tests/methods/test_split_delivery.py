"""Stops that no bus holds: the loads fit the fleet, and claims hold for every way of dividing them."""

import json
import random
from dataclasses import replace
from itertools import combinations_with_replacement, product

import pytest

import mathheur
from mathheur import (
    Bounds,
    BusType,
    Dwell,
    InfeasibleError,
    NoPlanError,
    Plan,
    Problem,
    Route,
    School,
    Stop,
    Student,
    Visit,
    check,
)
from mathheur.formats.district.stops.splitting import split_candidates, split_fixed
from mathheur.problem.travel import PlanarTravel
from mathheur.report.publish.content import content_of
from mathheur.report.timetable import timetable
from tests.helpers.brute_force import optimum, rank

LINE = PlanarTravel([(0, 0), (10, 0), (9, 0), (0, 9)], metric="euclidean", speed=1 / 60)
SCHOOL = School(id="S", place=0, earliest=27_000, latest=28_800)


def buses(*types):
    """Each type is its seats, its count and perhaps its wheelchair places."""
    return [
        BusType(id=f"bus{at}", capacity=seats, count=count, wheelchair_places=sum(places))
        for at, (seats, count, *places) in enumerate(types)
    ]


def fixed(heads, fleet, chairs=0, **rules):
    """Stops a, b and c lie 10 km east, 9 km east and 9 km north of the school. The wheelchairs are at a."""
    stops = [
        Stop(id=name, place=at, school="S", students=students, wheelchairs=chairs * (name == "a"))
        for at, (name, students) in enumerate(zip("abc", heads, strict=False), 1)
    ]
    return Problem(schools=[SCHOOL], stops=split_fixed(stops, fleet), fleet=fleet, travel=LINE, **rules)


def choosing(count, fleet, caps=(None,), chairs=0, rule="one-bus"):
    """Everyone can walk to each stop, and is nearest to the first."""
    stops = [Stop(id="ab"[at], place=at + 1, max_students=cap) for at, cap in enumerate(caps)]
    walks = {stop.id: stop.place / 10 for stop in stops}
    students = [
        Student(id=str(at), school="S", walks=walks, wheelchairs=int(at < chairs)) for at in range(count)
    ]
    stops, students = split_candidates(stops, students, fleet, rule, True)
    return Problem(schools=[SCHOOL], stops=stops, students=students, fleet=fleet, travel=LINE, stop_rule=rule)


def solve(problem, **options):
    return mathheur.solve(problem, **{"iterations": 1_000, "workers": 1} | options)


def loads(plan):
    return sorted(max(visit.load for visit in route.visits) for route in plan.routes)


@pytest.mark.parametrize("direction", ["am", "pm"])
def test_a_remainder_shares_a_bus(tmp_path, direction):
    problem = fixed([70, 30], buses((50, None)), direction=direction)
    plan = solve(problem)
    assert (plan.buses, plan.distance, plan.status, plan.bounds) == (2, 20, "feasible", Bounds(buses=2))
    calls = {visit.id: visit.students for route in plan.routes for visit in route.visits}
    assert calls == {"a": 50, "a (2)": 20, "b": None, "S": None}
    mathheur.write_plan(plan, tmp_path / "plan.json")
    assert check(problem, mathheur.read_plan(tmp_path / "plan.json")).plan == plan


@pytest.mark.parametrize("method", ["exact", "mip"])
@pytest.mark.usefixtures("solver_in_process")
def test_no_method_calls_one_division_optimal(method):
    plan = solve(fixed([70, 30], buses((50, None))), method=method, iterations=None)
    assert (loads(plan), plan.status, plan.bounds) == ([50, 50], "feasible", Bounds(buses=2))


def test_the_bounds_of_one_division_are_not_reported_on_the_way():
    reports = []
    solve(fixed([15, 15], buses((10, None))), progress=reports.append)
    assert {(each.bound_buses, each.bound_objective) for each in reports} == {(None, None)}


def test_a_front_has_loads_that_fit_the_fleet():
    problem = fixed([70], buses((50, 1), (20, 1)))
    front = mathheur.pareto(problem, axes="ride", iterations=300, workers=1)
    assert [(loads(plan), plan.status) for plan in front.plans] == [([20, 50], "feasible")]


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (fixed([70], buses((50, 1), (20, 1))), [20, 50]),
        (fixed([99], buses((50, 1), (17, 2), (15, 1))), [15, 17, 17, 50]),
        (fixed([70, 43, 37], buses((50, 3))), [50, 50, 50]),  # a is 50, 7 and 13.
        (fixed([61, 77, 62], buses((50, 4))), [50, 50, 50, 50]),
        (fixed([56], buses((50, 1, 1), (6, 1, 3)), chairs=4), [6, 50]),
        # The dwell leaves time for 20 students a bus, to the second.
        (fixed([60], buses((50, None)), boarding=Dwell(30, 3), max_ride=690), [20, 20, 20]),
        (choosing(70, buses((50, 1), (10, 2))), [10, 10, 50]),
        (choosing(70, buses((50, 1), (20, 1)), caps=[70]), [20, 50]),
        (choosing(70, buses((50, 1), (20, 1)), caps=[70], rule="bus-a-school"), [20, 50]),
        (choosing(4, buses((50, None, 2)), caps=[10], chairs=4), [2, 2]),
        (choosing(40, buses((20, None)), caps=[2, None]), [20, 20]),  # The nearest stop overflows.
    ],
)
def test_loads_fit_the_fleet(problem, expected):
    plan = solve(problem)
    assert loads(plan) == expected and plan.bounds.buses <= len(expected)
    assert content_of(problem, check(problem, plan)).students == sum(expected)
    assert timetable(problem, plan).count("Bus ") == len(expected)


def test_only_what_holds_for_every_division_proves_that_no_plan_exists():
    with pytest.raises(InfeasibleError, match="has 71 students, but the fleet holds 70"):
        solve(fixed([71], buses((50, 1), (20, 1))))
    with pytest.raises(InfeasibleError, match="with room for 60"):
        solve(choosing(70, buses((50, None)), caps=[60]))
    with pytest.raises(NoPlanError, match="no plan was found") as caught:
        solve(fixed([60], buses((50, 2)), boarding=Dwell(30, 3), max_ride=690), iterations=100)
    assert not isinstance(caught.value, InfeasibleError)


def test_the_checker_counts_every_student_of_a_divided_stop():
    plan = solve(fixed([70, 30], buses((50, None))))
    (missed,) = check(fixed([72, 30], buses((50, None))), plan).violations
    assert (missed.rule, missed.amount) == ("unserved", 2)
    assert loads(check(fixed([68, 30], buses((50, None))), plan).plan) == [48, 50]
    assert not check(fixed([70, 30], buses((50, None, 1)), chairs=1), plan).ok


def test_copies_of_a_stop_share_its_cap():
    plan = solve(choosing(70, buses((50, 1), (20, 1)), caps=[70]))
    (over,) = check(choosing(70, buses((50, 1), (20, 1)), caps=[67]), plan).violations
    assert (over.rule, over.amount) == ("stop_cap", 3)


def test_a_released_plan_with_even_parts_still_holds(tmp_path):
    problem = fixed([70, 30], buses((50, None)))
    routes = [
        {"visits": [{"kind": "stop", "id": stop, "load": load}, {"kind": "school", "id": "S", "load": 0}]}
        for stop, load in [("a", 35), ("a (2)", 35), ("b", 30)]
    ]
    (tmp_path / "old.json").write_text(json.dumps({"format": 1, "routes": routes}))
    stored = mathheur.read_plan(tmp_path / "old.json")
    verdict = check(problem, stored)
    assert verdict.ok and loads(verdict.plan) == [30, 35, 35]
    assert solve(problem, start_from=stored).routes == verdict.plan.routes


@pytest.mark.parametrize(
    "make", [lambda n, fleet: fixed([n], fleet), lambda n, fleet: choosing(n, fleet, caps=[75])]
)
def test_reoptimisation_keeps_the_loads_and_assigns_newcomers(make):
    fleet = buses((50, 1), (23, 1))
    plan = solve(make(70, fleet))
    assert solve(make(70, fleet), start_from=plan).routes == plan.routes
    later = solve(make(73, fleet), start_from=plan)
    found = mathheur.changes(plan, later)
    assert loads(later) == [23, 50] and not (found.moved or found.added or found.students)


def test_reoptimisation_splits_a_stop_that_has_outgrown_its_bus():
    earlier = Plan((Route((Visit("stop", "a"), Visit("school", "S")), "bus1"),))
    later = solve(fixed([70], buses((30, 1), (40, 1))), start_from=earlier)
    assert loads(later) == [30, 40]


def tiny(seed):
    """A problem with whole stops, of which the first is too large for any bus."""
    draw = random.Random(seed)
    seats = draw.randint(4, 6)
    fleet = [
        BusType(id="large", capacity=seats, count=draw.choice([1, 2, None]), fixed_cost=20),
        BusType(id="small", capacity=draw.randint(2, 4), count=draw.choice([1, 2]), wheelchair_places=1),
    ]
    heads = [seats + draw.randint(1, 3), draw.randint(1, 4), draw.randint(0, 3)]
    chairs = [draw.choice([0, 0, 1]), 0, 0]
    points = [(draw.randint(-9, 9), draw.randint(-9, 9)) for _ in range(4)]
    return Problem(
        schools=[SCHOOL],
        stops=[
            Stop(id="abc"[at], place=at + 1, school="S", students=heads[at], wheelchairs=chairs[at])
            for at in range(3)
        ],
        fleet=fleet,
        travel=PlanarTravel(points, metric="manhattan", speed=1 / 60),
        boarding=Dwell(draw.choice([0, 60]), draw.choice([0, 60])),
        max_ride=draw.choice([None, 1_500]),
        objective=draw.choice(["buses", "cost", "distance"]),
    )


def best_rank(problem):
    """The optimum over every division of the first stop among as many buses as there are, up to three."""
    large, *others = problem.stops
    sizes = [
        (students, chairs)
        for students, chairs in product(range(problem.fleet[0].capacity + 1), range(large.wheelchairs + 1))
        if chairs <= students
    ]
    ranks = []
    for division in combinations_with_replacement(sizes, 3):
        if tuple(map(sum, zip(*division, strict=True))) == (large.students, large.wheelchairs):
            parts = [
                replace(large, id=str(at), students=n, wheelchairs=w) for at, (n, w) in enumerate(division)
            ]
            if plan := optimum(replace(problem, stops=[*parts, *others])):
                ranks.append(rank(problem, plan))
    return min(ranks, default=None)


@pytest.mark.parametrize("seed", range(5))
def test_plans_and_claims_agree_with_brute_force_over_all_divisions(seed):
    whole = tiny(seed)
    problem, best = replace(whole, stops=split_fixed(whole.stops, whole.fleet)), best_rank(whole)
    try:
        plan = solve(problem)
    except NoPlanError:
        assert best is None
        return
    assert best is None or rank(problem, plan) <= best
    assert plan.status == "feasible" and plan.bounds.objective is None and plan.bounds.buses <= plan.buses


def test_an_interrupt_keeps_a_plan_with_the_chosen_loads():
    problem = fixed([70], buses((50, 1), (20, 1)))

    def interrupt(now):
        if now.buses and now.phase != "finished":
            raise KeyboardInterrupt

    with pytest.raises(mathheur.Interrupted) as caught:
        solve(problem, progress=interrupt)
    assert loads(caught.value.plan) == [20, 50]
