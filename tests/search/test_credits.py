"""What steers the mix of bus types must not change what a solution costs."""

import numpy as np
import pytest

import mathheur
from mathheur import BusType, MatrixTravel, Problem, School, Stop
from mathheur.search.encoding import Encoding
from mathheur.search.placement import scan_route
from mathheur.search.searcher import Searcher
from mathheur.search.settings import SearchSettings
from mathheur.search.solutions import make_solution
from mathheur.search.vehicles import set_credit_reach

FLEET = [BusType(id="small", capacity=10, fixed_cost=100), BusType(id="large", capacity=20, fixed_cost=200)]


def one_route(aboard, waiting=1):
    """A searcher whose first stop has a bus and whose second has none. Driving is free."""
    problem = Problem(
        schools=[School(id="S", place=0)],
        stops=[Stop(id=str(at), place=0, school="S", students=n) for at, n in enumerate([aboard, waiting])],
        fleet=FLEET,
        travel=MatrixTravel([[0]], [[0]]),
        objective="cost",
    )
    searcher = Searcher(Encoding(problem).instance, SearchSettings(), 0)
    searcher.adopt(make_solution(searcher.instance, np.array([int(aboard > 10)]), [2], [0, 2], 0))
    return searcher


def offered(searcher):
    searcher.state.placement.cost = np.inf
    scan_route(searcher.instance, searcher.state, 1, 0, -np.inf, 0.0)
    return searcher.state.placement.cost


@pytest.mark.parametrize(("aboard", "credit"), [(10, 0), (11, 48), (14, 12), (15, 0), (19, 0)])
def test_credit_falls_with_the_overload(aboard, credit):
    searcher = one_route(aboard)
    set_credit_reach(searcher.instance, searcher.state, 0.5)
    assert searcher.state.totals.credit == pytest.approx(credit)


@pytest.mark.parametrize(("aboard", "plain", "credited"), [(5, 0, 0), (9, 100, 52), (11, 0, 24), (14, 0, 12)])
def test_an_insertion_pays_for_the_credit_that_it_takes_away(aboard, plain, credited):
    searcher = one_route(aboard, waiting=2)
    assert offered(searcher) == plain
    set_credit_reach(searcher.instance, searcher.state, 0.5)
    assert offered(searcher) == pytest.approx(credited)


@pytest.mark.parametrize(("waiting", "cost"), [(2, 0), (12, np.inf)])
def test_a_free_upgrade_still_needs_a_bus_that_is_large_enough(waiting, cost):
    searcher = one_route(9, waiting)
    searcher.state.work.free_upgrades = True
    assert offered(searcher) == cost


def test_a_cooling_keeps_credit_out_of_the_cost_and_adopting_ends_it(instances):
    problem = mathheur.read(instances / "random", fleet=instances / "fleet.csv")
    encoding = Encoding(problem)
    searcher = Searcher(encoding.instance, SearchSettings(), 0)
    searcher.construct()
    for progress in (0, 0.5):
        searcher.cool_fleet(500, progress)
        routes, totals = searcher.state.routes, searcher.state.totals
        assert 0 < totals.credit == pytest.approx(routes["credit"][routes["size"] > 0].sum())
        plan = mathheur.check(problem, encoding.plan(searcher.current.tours())).plan
        assert totals.cost == pytest.approx(plan.cost)
    searcher.adopt(searcher.best)
    searcher.cool(100, 0.5)
    assert searcher.state.totals.credit == 0
