from dataclasses import replace

import pytest

import mathheur
from mathheur import InputError, NoPlanError, Plan, changes, solve
from tests.random_problems import random_choosing_problem, random_problem


@pytest.fixture(scope="module")
def last_term(instances):
    problem = mathheur.read(instances / "clustered")
    return problem, solve(problem, iterations=20_000, workers=1)


def repaired(problem, earlier):
    return solve(problem, start_from=earlier, iterations=5_000)


def test_an_unchanged_district_keeps_its_plan(last_term):
    problem, plan = last_term
    assert repaired(problem, plan).routes == plan.routes


def test_a_few_changes_move_few_stops(last_term):
    problem, plan = last_term
    stops = [
        replace(stop, students=min(66, stop.students + 6 * (at % 20 == 0)))
        for at, stop in enumerate(problem.stops)
    ]
    gone, stops[1] = stops[1], replace(stops[2], id="new", students=3)
    changed = replace(problem, stops=stops)
    assert not mathheur.check(changed, plan).ok
    later = repaired(changed, plan)
    found, afresh = changes(plan, later), changes(plan, solve(changed, iterations=20_000, workers=1, seed=1))
    assert list(found.added) == [("new", None)] and list(found.dropped) == [(gone.id, None)]
    assert len(found.moved) <= 12 < len(afresh.moved) / 2
    assert later.buses <= plan.buses + 1
    assert all(old != new for old, new in found.moved.values())


def test_students_keep_their_stops_when_others_come_and_go(instances):
    problem = mathheur.read(instances / "students")
    fewer = replace(problem, students=problem.students[3:])
    plan = solve(fewer, iterations=3_000, workers=1)
    later = repaired(replace(problem, students=problem.students[:-2]), plan)
    found = changes(plan, later)
    assert len(found.students) <= 2 and len(found.moved) <= 2
    assert repaired(fewer, plan).assignments == plan.assignments


@pytest.mark.parametrize("make", [random_problem, random_choosing_problem])
def test_even_another_districts_plan_is_a_start(make):
    mended = 0
    for seed in range(40):
        try:
            earlier, problem = solve(make(seed, 6), iterations=200, workers=1), make(seed + 1, 6)
            solve(problem, iterations=200, workers=1)
        except NoPlanError:
            continue
        assert mathheur.check(problem, repaired(problem, earlier)).ok
        mended += 1
    assert mended >= 15


def test_renumbering_moves_nothing_and_a_swap_moves_two(last_term):
    _, plan = last_term
    assert not changes(plan, Plan(plan.routes[::-1])).moved
    one, other = (list(route.visits) for route in plan.routes[:2])
    one[1], other[1] = other[1], one[1]
    swapped = Plan((mathheur.Route(tuple(one)), mathheur.Route(tuple(other)), *plan.routes[2:]))
    assert changes(plan, swapped).moved == {(other[1].id, None): (1, 2), (one[1].id, None): (2, 1)}


def test_only_the_default_method_repairs(last_term):
    with pytest.raises(InputError, match="cannot start from a plan"):
        solve(last_term[0], method="ils", start_from=last_term[1])
