"""Several trips to one school: the checker, the search, repair, the bounds and the diagnoses."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import mathheur
from mathheur import BusType, Dwell, InfeasibleError, InputError, MatrixTravel, School, Stop
from mathheur.problem.infeasibility.seats import buses_by_seats
from mathheur.problem.transforms.afternoon import as_morning, turned
from tests.helpers.brute_force import optimum, rank
from tests.helpers.districts import district, plan, pupil, stop, street
from tests.helpers.random_problems import random_problem
from tests.helpers.rule_trials import trial_problem, with_several_trips
from tests.helpers.sampling import tries


def shuttle(trips=2, window=1000, count=None, **changes):
    """Each of three stops fills a bus. Their round trips from the school take 200, 400 and 600 s."""
    parts = {
        "schools": [School(id="A", place=3, earliest=1000, latest=1000 + window)],
        "stops": [stop("a", 2, students=10), stop("b", 5, students=10), stop("c", 0, students=10)],
        "fleet": [BusType(id="bus", capacity=10, count=count)],
    }
    return district(trips_a_school=trips, **parts | changes)


def solved(problem, iterations=2000, **options):
    return mathheur.solve(problem, iterations=iterations, workers=1, **options)


def calls(found):
    return [" ".join(visit.id for visit in route.visits) for route in found.routes]


@pytest.fixture
def two_trips(tmp_path):
    tables = {
        "fleet.csv": "type,capacity,count\nbus,50,1\n",
        "schools.csv": "id,x,y,earliest,latest\nS,0,0,7:20,8:00\n",
        "stops.csv": "id,x,y,school,students\na,3,0,S,40\nb,-3,0,S,40\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text)

    def read(setting=""):
        (tmp_path / "settings.toml").write_text(f"format = 1\nspeed = 60\n{setting}\n")
        return mathheur.read(tmp_path)

    return read


def test_the_setting_lets_one_bus_bring_two_loads(two_trips):
    with pytest.raises(InfeasibleError, match=r"(?s)has 80 students.*trips_a_school = 2 may help"):
        solved(two_trips())
    found = solved(two_trips("trips_a_school = 2"), method="exact")
    assert (found.buses, found.distance, found.status) == (1, pytest.approx(9), "optimal")


@pytest.mark.parametrize("value", ["0", "1.5", "true", '"two"'])
def test_the_setting_is_a_count(two_trips, value):
    with pytest.raises(InputError, match="trips_a_school must be"):
        two_trips(f"trips_a_school = {value}")


@pytest.mark.parametrize("value", [0, None, 2.5])
def test_the_field_is_a_count(value):
    with pytest.raises(InputError, match="trips_a_school must be a whole number from 1"):
        shuttle(value)


def test_the_checker_counts_the_calls():
    broken = mathheur.check(shuttle(2), plan("c A b A a A")).violations
    assert [(each.rule, each.message) for each in broken] == [
        ("school_twice", "it visits school A again, and trips_a_school is 2")
    ]
    assert [each.rule for each in mathheur.check(shuttle(3), plan("c A A b A", "a A")).violations] == [
        "idle_visit"
    ]


@pytest.mark.parametrize("direction", ["am", "pm"])
def test_a_ride_is_to_the_nearest_call(direction):
    problem, routes = shuttle(3, max_ride=300, direction=direction), plan("c A b A a A")
    figures = mathheur.figures(problem, turned(routes) if direction == "pm" else routes)
    assert (figures.mean_ride, figures.longest_ride) == (200, 300)


@pytest.mark.parametrize(
    ("trips", "window", "buses"),
    [(1, 1000, 3), (2, 1000, 2), (3, 1000, 1), (10**9, 600, 1), (3, 599, 2), (3, 199, 3)],
)
def test_the_bound_counts_the_trips_that_fit(trips, window, buses):
    """In 599 s the nearest stop could be served twice, so only the shares of the round trips prove 2."""
    found = solved(shuttle(trips, window), settings={"bound_share": 0})
    assert (found.buses, found.bounds.buses) == (buses, buses)


def test_the_bound_allows_for_a_short_cut():
    """The direct road to b is slow, but the way through a is quick."""
    legs = np.array([[0, 100, 900, 100], [100, 0, 100, 900], [100, 900, 0, 900], [100, 900, 900, 0]])
    legs[0, 3] = 900
    problem = shuttle(
        window=300,
        schools=[School(id="A", place=0, earliest=1000, latest=1300)],
        stops=[stop("a", 1, students=5), stop("b", 2, students=5), stop("c", 3, students=10)],
        travel=MatrixTravel(legs, legs),
    )
    found = solved(problem)
    assert (calls(found), found.bounds.buses) == (["c A a b A"], 1)


def test_schools_too_far_apart_need_their_own_buses():
    """Only the near stops can wait for a second trip."""
    schools = [School(id=name, place=at, earliest=1000, latest=1200) for name, at in (("A", 2), ("B", 17))]
    places = {"A": (0, 4, 3), "B": (15, 19, 16)}
    stops = [stop(f"p{at}", at, school, 10) for school, own in places.items() for at in own]
    found = solved(shuttle(schools=schools, stops=stops, travel=street(20)), settings={"bound_share": 0})
    assert (found.buses, found.bounds.buses) == (4, 4)


def test_advice_is_given_only_where_another_trip_has_time():
    with pytest.raises(InfeasibleError, match=r"(?s)holds 20 on 2 trips.*trips_a_school = 3 may help"):
        solved(shuttle(2, count=1))
    with pytest.raises(InfeasibleError, match="the fleet holds 10,") as refusal:
        solved(shuttle(1, window=199, count=1))
    assert "trips_a_school" not in str(refusal.value)


def test_one_bus_comes_back_to_a_divided_stop():
    parts = [stop(name, 2, students=9, part_of="mill") for name in ("mill", "mill (2)")]
    problem = shuttle(stops=parts, count=1)
    found = solved(problem)
    assert (calls(found)[0].count("A"), found.distance, buses_by_seats(problem)) == (2, 3, 1)


def test_chosen_stops_fill_each_trip():
    students = [pupil(f"u{at}", count=5, **{near: 1, "r": 2}) for at, near in enumerate("ppqq")]
    stops = [Stop(id="p", place=2), Stop(id="q", place=5), Stop(id="r", place=9)]
    found = solved(shuttle(stops=stops, students=students))
    assert (calls(found), found.bounds.buses) == (["q A p A"], 1)


def test_repair_keeps_the_trips_in_their_order():
    """The earlier order is not the shortest. The new stop has room only on the first trip."""
    stops = [stop("a", 2, students=8), stop("b", 5, students=10), stop("c", 0, students=10)]
    earlier = plan("a A b A c A")
    assert calls(solved(shuttle(3, stops=stops), start_from=earlier)) == ["a A b A c A"]
    grown = shuttle(3, stops=[*stops, stop("new", 1, students=2)])
    assert calls(solved(grown, start_from=earlier)) == ["new a A b A c A"]
    fewer_trips = calls(solved(shuttle(2, stops=stops), start_from=earlier))
    assert sorted(each.count("A") for each in fewer_trips) == [1, 2]


def test_further_trips_save_buses_in_a_district():
    random = np.random.default_rng(0)
    points = np.vstack([[400, 400], random.integers(0, 800, (60, 2))])
    legs = np.abs(points[:, None] - points).sum(axis=2) // 2
    problem = district(
        schools=[School(id="A", place=0, earliest=5000, latest=8000)],
        stops=[stop(f"p{at}", at, students=int(random.integers(2, 8))) for at in range(1, 61)],
        fleet=[BusType(id="bus", capacity=26)],
        travel=MatrixTravel(legs, legs),
        boarding=Dwell(20, 3),
        max_ride=1500,
    )
    loads = -(-sum(each.students for each in problem.stops) // 26)
    for trips in (2, 3):
        found = solved(replace(problem, trips_a_school=trips), 5000, settings={"bound_share": 0})
        assert found.buses == found.bounds.buses == -(-loads // trips)
        assert max(Counter(each.split())["A"] for each in calls(found)) == trips


@pytest.mark.parametrize("seed", range(tries(40)))
def test_the_search_and_the_proof_agree_with_brute_force(seed):
    problem = trial_problem(with_several_trips, seed)
    best = optimum(as_morning(problem))
    if best is None:
        with pytest.raises(mathheur.NoPlanError):
            solved(problem, time_limit=0.05)
        return
    found = solved(problem)
    assert rank(problem, found) == pytest.approx(rank(problem, best))
    assert found.bounds.buses <= best.buses
    if not problem.students:
        proved = solved(problem, None, method="exact", settings={"warm_start": False})
        assert (proved.status, rank(problem, proved)) == ("optimal", pytest.approx(rank(problem, best)))


def test_capacity_cuts_let_a_route_take_several_loads():
    """Here branch-and-cut adds cuts, and one load to a route would cut off the optimum."""
    fleet = [BusType(id="bus", capacity=14, wheelchair_places=3)]
    problem = random_problem(12, stops=10, depots=(), fleet=fleet, objective="buses")
    problem = replace(problem, stops=[replace(each, school="S0") for each in problem.stops])
    problem = with_several_trips(problem, np.random.default_rng(12))
    searched = solved(problem, 5000, settings={"bound_share": 0})
    proved = solved(problem, None, method="exact", settings={"warm_start": False})
    assert (proved.status, rank(problem, proved)) == ("optimal", pytest.approx(rank(problem, searched)))
