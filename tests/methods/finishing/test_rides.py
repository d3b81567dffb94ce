"""Shorter rides among plans of equal travel, and for more travel under a weight."""

from dataclasses import replace

import numpy as np
import pytest

import mathheur
from mathheur import BusType, Depot, InputError, MatrixTravel, NoPlanError, School
from mathheur.methods.hybrid import entry
from mathheur.problem.checking.checker import rank_of
from mathheur.search.data.encoding import Encoding
from mathheur.search.local_search.ride_time import total_ride_time
from mathheur.search.workers.parallel import new_worker
from mathheur.search.workers.parameters import SearchParameters
from tests.helpers.districts import district, plan, stop
from tests.helpers.random_problems import random_problem, random_selection_problem


def out_and_back(**changes):
    """The yard is at the school. Thirty live 1 km down the street, and one lives 9 km down it."""
    parts = {
        "schools": [School(id="A", place=0, earliest=7000, latest=8000)],
        "stops": [stop("near", 1, students=30), stop("far", 9, students=1)],
        "depots": [Depot(id="yard", place=0)],
        "fleet": [BusType(id="bus", capacity=50)],
    }
    return district(**parts | changes)


def one_way(extra):
    """As `out_and_back`, but the leg from far to near is longer by `extra` km."""
    blocks = np.abs(np.arange(10)[:, None] - np.arange(10))
    lengths = blocks.astype(float)
    lengths[9, 1] += extra
    return out_and_back(travel=MatrixTravel(100 * blocks, lengths))


def order(found):
    return [visit.id for route in found.routes for visit in route.visits if visit.kind == "stop"]


@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize("direction", ["am", "pm"])
def test_the_many_ride_the_short_way_on_every_seed(method, direction):
    problem = out_and_back(direction=direction)
    for seed in range(10):
        found = mathheur.solve(problem, method=method, iterations=2000, seed=seed, workers=1)
        assert (found.distance, found.status) == (18, "optimal")
        assert mathheur.figures(problem, found).mean_ride == pytest.approx((30 * 100 + 900) / 31)


def test_two_buses_exchange_stops_where_that_costs_nothing():
    """Each bus takes one far stop and has room for one near one. The slow door should not delay the crowd."""
    stops = [stop("crowd", 9, students=30), stop("few", 9, students=21), stop("x", 2, students=15)]
    problem = out_and_back(stops=stops, boarding=mathheur.Dwell(60, 0))
    for seed in range(6):
        found = mathheur.solve(problem, iterations=50, seed=seed, workers=1)
        assert sorted(order(replace(found, routes=[route])) for route in found.routes) == [
            ["crowd"],
            ["few", "x"],
        ]


@pytest.mark.parametrize("extra", [0.5, 1e-8])
def test_no_travel_is_added_by_default_however_little(extra):
    found = mathheur.solve(one_way(extra), iterations=50, workers=1)
    assert (order(found), found.distance) == (["near", "far"], 18)


@pytest.mark.parametrize(("weight", "distance"), [(0.07, 18), (0.08, 19)])
def test_a_weight_buys_the_rides_that_are_worth_it_and_proves_nothing_optimal(weight, distance):
    """Far first saves 47,800 student-seconds for 1 km, which pays from 0.0753 km a student-hour."""
    found = mathheur.solve(replace(one_way(1), ride_weight=weight), iterations=3000, workers=1)
    assert (found.distance, found.status, found.bounds.objective) == (distance, "feasible", pytest.approx(18))
    assert found.options["ride_weight"] == weight


def test_other_methods_refuse_a_weight_and_a_negative_one_is_refused():
    with pytest.raises(InputError, match="ils does not support a weight on rides; set ride_weight to 0"):
        mathheur.solve(out_and_back(ride_weight=1), method="ils")
    with pytest.raises(InputError, match="ride_weight must be a number from 0"):
        out_and_back(ride_weight=-1)


@pytest.mark.parametrize("weight", [0, 100])
def test_a_repair_keeps_the_old_order_and_gives_a_new_stop_the_short_ride(weight):
    problem = out_and_back(ride_weight=weight)
    problem = replace(problem, stops=[*problem.stops, stop("new", 4, students=10)])
    for seed in range(4):
        found = mathheur.solve(problem, start_from=plan("near far A"), iterations=200, seed=seed)
        assert order(found) == ["near", "far", "new"]


@pytest.mark.parametrize("make", [random_problem, random_selection_problem])
@pytest.mark.parametrize("weight", [0, 2000])
def test_finishing_never_worsens_a_plan(make, weight, monkeypatch):
    finished, searched, shortened = entry.finished, [], 0

    def noting(run, encoding, solution, **more):
        searched.append(encoding.plan(solution.tours(), solution.pickups))
        return finished(run, encoding, solution, **more)

    monkeypatch.setattr(entry, "finished", noting)
    for seed in range(40):
        problem = make(seed, stops=9, **{"students": 12} if make is random_selection_problem else {})
        problem = replace(problem, ride_weight=weight)
        try:
            after = mathheur.solve(problem, iterations=3, workers=1, settings={"bound_share": 0})
        except NoPlanError:
            continue
        before = mathheur.check(problem, searched[-1]).plan
        saved = hours(problem, before) - hours(problem, after)
        assert after.buses == before.buses
        assert rank_of(problem, after)[1] <= rank_of(problem, before)[1] + weight * saved + 1e-9
        assert weight or saved >= 0
        shortened += saved > 0
    assert shortened >= 2


def hours(problem, found):
    riders = sum(each.students for each in problem.stops) + sum(each.count for each in problem.students)
    return riders * mathheur.figures(problem, found).mean_ride / 3600


def test_the_kernels_count_the_checkers_student_seconds_with_loaded_waits():
    """A's window closes long before B's opens. With b1 aboard, the bus is emptiest just after A."""
    stops = [stop("b1", 1, "B", 2), stop("a1", 2), stop("b2", 4, "B", 7)]
    problem = district(stops=stops, fleet=[BusType(id="bus", capacity=20, count=1)], objective="distance")
    encoding = Encoding(problem)
    worker = new_worker(encoding, SearchParameters(), 0)
    worker.construct()
    found = encoding.plan(worker.current.tours())
    assert order(found) == ["b1", "a1", "b2"]
    assert (
        total_ride_time(worker.state) == round(3600 * hours(problem, found)) == 2 * 1200 + 5 * 100 + 7 * 200
    )
