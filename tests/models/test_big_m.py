"""The big-M model has the flow model's plans, and a weaker relaxation."""

from dataclasses import replace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import mathheur
from mathheur import BusType, Depot, InfeasibleError, InputError, MatrixTravel, formulate
from mathheur.formats.generators.park import generate
from tests.helpers.brute_force import optimum, rank
from tests.helpers.corner_problems import corner_problem, one_bus_too_few
from tests.helpers.random_problems import random_problem, random_selection_problem

pytestmark = pytest.mark.usefixtures("solver_in_process")


def for_one_school(problem):
    return replace(
        problem,
        stops=[replace(stop, school="S0") for stop in problem.stops[:5]],
        fleet=[replace(problem.fleet[0], depot=None)],
        depots=problem.depots[:1],
    )


def solve(problem, formulation="big-m", **options):
    settings = {"formulation": formulation}
    return mathheur.solve(problem, method="mip", time_limit=600, workers=1, settings=settings, **options)


@pytest.mark.parametrize("seed", range(24))
def test_it_agrees_with_brute_force(seed):
    problem = for_one_school(corner_problem(seed))
    if (best := optimum(problem)) is None:
        with pytest.raises(InfeasibleError):
            solve(problem)
        return
    plan = solve(problem)
    assert plan.status == "optimal" and rank(problem, plan) == pytest.approx(rank(problem, best))


def test_the_ride_counts_the_last_leg_and_no_leg_to_the_first_stop():
    """One bus needs three legs of 100 s."""
    with pytest.raises(InfeasibleError, match="the solver proved"):
        solve(replace(one_bus_too_few(), max_ride=299))
    assert solve(replace(one_bus_too_few(), max_ride=300)).buses == 1


def test_a_load_beyond_the_papers_m_cuts_off_no_plan():
    problem = one_bus_too_few()
    stops = [replace(stop, students=900) for stop in problem.stops]
    problem = replace(problem, stops=stops, fleet=[BusType(id="ferry", capacity=2700)], max_ride=None)
    assert solve(problem).buses == 1


def test_its_relaxation_is_weaker():
    problem = replace(generate(8, schools=1, layout="clustered", seed=1), objective="time")
    weak, strong = (formulate(problem, formulation=name).relax().value for name in ("big-m", "flow"))
    assert weak < 0.9 * strong and strong <= solve(problem).travel_time + 1e-6


def test_it_takes_a_start_and_a_side_constraint():
    problem = replace(one_bus_too_few(), fleet=[BusType(id="bus", capacity=9)])
    model = formulate(problem, formulation="big-m")
    model.start_from(solve(problem, "flow"))
    assert model.model.name == "big_m" and model.solve().buses == 2
    model.start_from(None)
    model.model.apart = pyo.Constraint(expr=sum(model.same_bus(*pair) for pair in ("01", "02", "12")) == 0)
    assert model.solve().buses == 3


def test_the_exported_file_is_the_big_m_model(run):
    run("generate", "town", "--stops", 5, "--schools", 1)
    assert run("export", "town", "--formulation", "big-m", "--objective", "time", "--out", "m.lp").code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("m.lp")
    highs.run()
    best = optimum(mathheur.read("town", objective="time"))
    assert highs.getObjectiveValue() == pytest.approx(best.travel_time)
    assert "load_after(students_0)" in highs.getLp().col_names_
    assert (
        "one of flow, big-m, not 'mtz'" in run("export", "town", "--formulation", "mtz", "--out", "x.lp").err
    )


def beyond_the_model():
    plain, legs = one_bus_too_few(), 100_000 * (1 - np.eye(4))
    return {
        "stop selection": random_selection_problem(0),
        "several schools": generate(6, schools=2, layout="random", seed=0),
        "several bus types": replace(plain, fleet=[BusType(id=name, capacity=9) for name in "ab"]),
        "several depots": replace(plain, depots=[Depot(id=name, place=3) for name in "ab"]),
        "250,000 or more seconds": replace(plain, travel=MatrixTravel(legs, legs), max_ride=250_000),
    }


@pytest.mark.parametrize("feature", beyond_the_model())
def test_what_it_cannot_model_is_refused_by_name(feature):
    for call in (solve, formulate):
        with pytest.raises(InputError, match=f"big-m does not support {feature}.*use the formulation flow"):
            call(beyond_the_model()[feature], formulation="big-m")


def test_it_takes_no_pool():
    with pytest.raises(InputError, match="a pool has no formulation 'big-m'"):
        formulate(random_problem(0), pool=[], formulation="big-m")
