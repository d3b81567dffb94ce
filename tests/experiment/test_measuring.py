"""What a run records on its way: its bounds, and its start-up."""

import pickle

import pytest

from mathheur import NoPlanError, Progress
from mathheur.experiment.algorithms import Job
from mathheur.experiment.execution import measuring
from mathheur.formats.generators.park import generate
from mathheur.methods.driver.context import BUILDING
from mathheur.methods.exact import lexicographic


def measured(problem, algorithm, **job):
    return measuring.perform(Job(algorithm=algorithm, **job), pickle.dumps(problem), lambda _: None)


def scripted(monkeypatch, *steps):
    """The record of a run that makes these reports, and finds no plan."""

    def call(job, problem, progress, function):
        for seconds, phase, bound in steps:
            progress(Progress(seconds=seconds, iterations=0, phase=phase, bound_buses=bound))
        raise NoPlanError("none")

    monkeypatch.setattr(measuring, "call", call)
    return measured(None, "mip")


@pytest.mark.parametrize("method", ["mip", "cpsat", "exact", "hybrid"])
def test_the_bounds_rise_to_the_optimum_and_never_pass_it(method):
    limit = {"time_limit": 120} if method in ("mip", "cpsat") else {"iterations": 20_000}
    record = measured(generate(5, schools=1, seed=1), method, **limit)
    assert record["status"] == "optimal"
    for key, optimum in (("bound_buses", record["buses"]), ("bound_objective", record["distance"])):
        bounds = [step[key] for step in record["trace"] if step[key] is not None]
        assert bounds == sorted(bounds)
        assert bounds[-1] == pytest.approx(optimum, rel=1e-5)
    if method in ("mip", "cpsat"):
        assert 0 < record["startup_seconds"] < record["seconds"]
    else:
        assert record["startup_seconds"] is None


def test_hybrid_without_a_share_for_bounds_proves_nothing_of_travel():
    problem = generate(5, schools=1, seed=1)
    record = measured(problem, "hybrid", iterations=20_000, settings={"bound_share": 0})
    assert (record["status"], record["bound_objective"]) == ("feasible", None)


def test_a_solver_that_finds_no_plan_leaves_its_bounds(monkeypatch):
    def only_bound(stages, _):
        stages._incumbent.bound(lexicographic.Stage("value", 1, 5, 0), 80.0)

    monkeypatch.setattr(lexicographic._Stages, "solve", only_bound)
    record = measured(generate(5, schools=1, seed=1), "mip", time_limit=120)
    assert (record["status"], record["bound_objective"]) == ("no plan", 80)
    assert record["bound_buses"] == record["trace"][-1]["bound_buses"] > 0


def test_start_up_is_the_time_spent_building_in_every_stage(monkeypatch):
    clock = iter([0.0, 10.0])
    monkeypatch.setattr(measuring, "time", type("Clock", (), {"perf_counter": clock.__next__}))
    phases = [(1, BUILDING), (2, "solving"), (5, BUILDING), (5.5, "solving"), (10, "finished")]
    record = scripted(monkeypatch, *((*phase, 1) for phase in phases))
    assert (record["seconds"], record["startup_seconds"]) == (10, 2.5)


def test_a_flood_of_bounds_is_thinned_but_keeps_its_ends(monkeypatch):
    trace = scripted(monkeypatch, *((1 + at / 1000, "solving", at) for at in range(1, 1001)))["trace"]
    assert 30 < len(trace) < 50
    assert (trace[0]["bound_buses"], trace[-1]["bound_buses"]) == (1, 1000)
