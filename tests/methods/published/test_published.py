"""The literature's methods, through the public API."""

import subprocess
import sys
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

import mathheur
from mathheur import InputError, NoPlanError
from mathheur.methods.published.mol import OnlineLearning
from mathheur.problem.checking.checker import value_of
from tests.helpers.random_problems import random_problem

METHODS = ["ils", "ils-sp", "mol", "rsh", "ils-vnd", "sa", "vns", "aco"]


@pytest.fixture
def one_school(instances):
    return mathheur.read(instances / "one-school")


@pytest.mark.parametrize("method", METHODS)
def test_it_repeats_improves_and_records_its_trace(method, one_school):
    first, second = (mathheur.solve(one_school, method=method, iterations=30, seed=3) for _ in range(2))
    assert first == second and first.status == "feasible"
    ranks = [(step.buses, step.value) for step in first.trace]
    assert len(ranks) > 1 and ranks == sorted(ranks, reverse=True)
    assert ranks[-1] == pytest.approx((first.buses, value_of(one_school, first)))


def test_no_method_is_another_under_a_new_name(instances):
    problem = mathheur.read(instances / "clustered")
    plans = [mathheur.solve(problem, method=method, iterations=8) for method in METHODS[:-1]]
    assert len({plan.routes for plan in plans}) == len(plans)


@pytest.mark.parametrize("method", METHODS[:-1])
def test_it_plans_every_kind_of_problem(method):
    solved = 0
    for seed in range(20):
        problem = random_problem(seed, stops=1 + seed % 10)
        try:
            plan = mathheur.solve(problem, method=method, iterations=3)
        except NoPlanError:
            with pytest.raises(NoPlanError):
                mathheur.solve(problem, iterations=2000, workers=1)
        else:
            assert value_of(problem, plan) == pytest.approx(plan.trace[-1].value)
            solved += 1
    assert solved >= 12


def test_aco_names_the_methods_for_many_schools(instances):
    with pytest.raises(InputError, match="one school; for many, use hybrid, ils"):
        mathheur.solve(mathheur.read(instances / "tiny"), method="aco")


def test_with_no_limit_the_papers_iterations_run(one_school):
    plan = mathheur.solve(one_school, method="ils")
    assert (plan.options["iterations"], plan.options["time_limit"]) == (50, None)
    assert {operator.calls for operator in plan.operators if operator.name != "ruin-recreate"} == {50}


def test_the_master_improves_on_the_same_search_without_it(instances):
    problem = mathheur.read(instances / "one-school", objective="distance")
    gains = []
    for seed in range(8):
        settings = {"ruin_trials": 1, "least_ruin": 0.4}
        with_it, without = (
            mathheur.solve(
                problem, method="ils-sp", iterations=3, seed=seed, settings={**settings, "master": master}
            )
            for master in (True, False)
        )
        gains.append(without.distance - with_it.distance)
    assert min(gains) >= -1e-9 and max(gains) > 1e-3


def test_scores_follow_the_papers_equations():
    learning = OnlineLearning(["a", "b"], attenuation=0.2, no_call_limit=6)
    learning.learn("a", gain=6, seconds=2)
    learning.learn("b", gain=1, seconds=1)
    learning.learn("a", gain=0, seconds=1)
    assert learning.scores == pytest.approx([16 * 0.2**2, 4 * 0.2])


def test_every_move_goes_first_and_a_useless_one_is_called_only_at_the_limit():
    learning, random, calls = OnlineLearning(["good", "bad"], 0.2, 6), np.random.default_rng(0), []
    for _ in range(72):
        calls.append(learning.choose(random))
        learning.learn(calls[-1], gain=float(calls[-1] == "good"), seconds=1)
    assert calls[:2] == ["good", "bad"] and Counter(calls[2:]) == {"good": 60, "bad": 10}


def calls_of(plan):
    """The calls of the moves, and those of the perturbations."""
    ruins = sum(each.calls for each in plan.operators if each.name.endswith("ruin-recreate"))
    return sum(each.calls for each in plan.operators) - ruins, ruins


@pytest.mark.parametrize("method", ["mol", "rsh"])
@pytest.mark.parametrize(("settings", "ruins"), [({"form": "literal"}, 10), ({}, 30)])
def test_only_the_literal_form_perturbs_once_an_iteration(method, settings, ruins, one_school):
    plan = mathheur.solve(one_school, method=method, iterations=10, settings=settings)
    assert calls_of(plan) == (10, ruins)


def test_the_literal_form_begins_by_greedy_merging_unless_it_has_a_start(instances):
    problem = mathheur.read(instances / "clustered")
    merged, default = (
        mathheur.solve(problem, method=lambda search, name=name: search.construct(name), iterations=1)
        for name in ("greedy-merge", None)
    )
    assert merged.routes != default.routes
    settings = {"form": "literal", "neighbours": 60}  # As many as the functions above had.
    for start, first in ((None, merged), (default, default)):
        plan = mathheur.solve(problem, method="mol", iterations=1, settings=settings, start_from=start)
        assert plan.trace[0].value == pytest.approx(value_of(problem, first))


def test_greedy_merging_leaves_no_two_routes_that_one_bus_could_drive_in_turn(instances):
    def merge(search):
        search.construct("greedy-merge")
        routes = search.routes
        assert any(sum(visit.kind == "school" for visit in route) > 1 for route in routes)
        for head, tail in permutations(range(len(routes)), 2):
            assert search.evaluate({head: routes[head] + routes[tail], tail: ()}) is None

    mathheur.solve(mathheur.read(instances / "clustered"), method=merge, iterations=1)


def test_the_literal_form_refuses_trials(one_school):
    with pytest.raises(InputError, match="the literal form makes no trials"):
        mathheur.solve(one_school, method="mol", settings={"form": "literal", "ruin_trials": 5})


def test_ils_vnd_descends_through_every_move_before_each_perturbation(one_school):
    plan = mathheur.solve(one_school, method="ils-vnd", iterations=10)
    calls = {each.name: each.calls for each in plan.operators}
    assert calls["spi"] > calls["sbr"] >= calls["wri"] >= calls_of(plan)[1] == 10


def test_a_method_loads_only_the_kernels_that_it_calls(instances):
    program = f"""
import mathheur
from mathheur.search.lns import loop
from mathheur.search.local_search import pair_moves, segment_moves
mathheur.solve(mathheur.read({str(instances / "tiny")!r}), method="mol", iterations=3)
for kernel in (pair_moves.sweep_pairs, segment_moves.sweep_segments, loop.ruin_and_recreate):
    print(len(kernel.signatures))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["1", "0", "0"]
