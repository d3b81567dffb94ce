"""Shared calls, time for wheelchairs, and unloading within a window, on districts worked out on paper."""

from dataclasses import replace

import pytest

import mathheur
from mathheur import BusType, Dwell, InfeasibleError, InputError, School, Stop, check
from mathheur.problem.transforms.afternoon import as_morning
from tests.helpers.brute_force import optimum, rank
from tests.helpers.districts import district, plan, pupil, stop
from tests.helpers.rule_trials import WITH_RULE, trial_problem

VAN = [BusType(id="van", capacity=20, wheelchair_places=2)]
OPTIONS = {
    "hybrid": {"iterations": 300},
    "exact": {"time_limit": 600},
    "mip": {"time_limit": 600},
    "cpsat": {"time_limit": 600},
}


def dwells(problem, *routes):
    verdict = check(problem, plan(*routes))
    assert verdict.ok, verdict.violations
    return [visit.departure - visit.arrival for visit in verdict.plan.routes[0].visits]


def solved(problem, method):
    return mathheur.solve(problem, method=method, workers=1, **OPTIONS[method])


def one_door(shares_call=True, **changes):
    stops = [stop(name, 1, students=1, shares_call=shares_call) for name in ("a1", "a2", "a3")]
    return district(stops=stops, boarding=Dwell(60, 5), **changes)


def test_only_visits_in_a_row_at_one_place_share_their_base():
    problem = one_door()
    assert dwells(problem, "a1 a2 a3 A") == [5, 5, 65, 0]
    assert dwells(one_door(shares_call=False), "a1 a2 a3 A") == [65, 65, 65, 0]
    for change in ({"place": 2}, {"shares_call": False}):
        stops = [problem.stops[0], replace(problem.stops[1], **change), problem.stops[2]]
        assert dwells(replace(problem, stops=stops), "a1 a2 a3 A") == [65, 65, 65, 0]
        assert dwells(replace(problem, stops=stops), "a1 a3 a2 A") == [5, 65, 65, 0]


@pytest.mark.parametrize("method", OPTIONS)
def test_a_shared_call_saves_buses_to_the_second(method):
    """The call takes 75 s and the drive 200 s."""
    assert solved(one_door(max_ride=275), method).buses == 1
    assert solved(one_door(max_ride=274), method).buses == 2


def test_the_bound_on_a_second_load_knows_of_shared_calls():
    """Between the bells there is time for one call of 300 s, at which all of B's students board."""
    problem = district(
        schools=[School(id="A", place=3, earliest=1000, latest=1000), School(id="B", place=6, latest=1600)],
        stops=[stop("a", 1, students=20), *(stop(f"b{at}", 4, "B", shares_call=True) for at in range(4))],
        boarding=Dwell(300),
    )
    found = solved(problem, "hybrid")
    assert (found.buses, found.bounds.buses) == (1, 1)


@pytest.mark.parametrize("direction", ["am", "pm"])
def test_a_wheelchair_lengthens_both_of_its_dwells(direction):
    problem = district(
        stops=[stop("a1", 1, wheelchairs=2), stop("a2", 2)],
        fleet=VAN,
        boarding=Dwell(30, 1.5, 240),
        unloading=Dwell(10, 1, 100),
        direction=direction,
    )
    way = 1 if direction == "am" else -1
    assert dwells(problem, " ".join(["a1", "a2", "A"][::way])) == [517, 37, 220][::way]


@pytest.mark.parametrize("method", OPTIONS)
@pytest.mark.parametrize(("limit", "buses"), [(680, 1), (679, 2)])
def test_lifts_count_where_stops_are_chosen(method, limit, buses):
    """One bus takes 200 s and two lifts from p or q. The stop r is 600 s away."""
    problem = district(
        stops=[Stop(id="p", place=1), Stop(id="q", place=5), Stop(id="r", place=9)],
        students=[pupil(name, wheelchairs=1, p=1, q=1, r=0) for name in ("ann", "bo")],
        fleet=VAN,
        boarding=Dwell(per_wheelchair=240),
        max_ride=limit,
    )
    assert solved(problem, method).buses == buses


def test_a_lift_that_makes_a_ride_too_long_is_named():
    problem = district(
        stops=[Stop(id="p", place=1)],
        students=[pupil("ann", wheelchairs=1, p=1), pupil("bo", p=1)],
        fleet=VAN,
        boarding=Dwell(per_wheelchair=240),
        max_ride=400,
    )
    with pytest.raises(InfeasibleError, match=r"student ann .* takes 440 s") as error:
        solved(problem, "hybrid")
    assert "student bo" not in str(error.value)


def unloading_within(seconds):
    school = School(id="A", place=3, earliest=2000 - seconds, latest=2000, unloaded_by_latest=True)
    return district(schools=[school], stops=[stop("a1", 1), stop("a2", 2)], unloading=Dwell(50, 10))


@pytest.mark.parametrize("method", OPTIONS)
def test_each_bus_unloads_its_own_students_within_the_window(method):
    """Ten students take 150 s, and five take 100 s."""
    assert solved(unloading_within(150), method).buses == 1
    routes = solved(unloading_within(149), method).routes
    assert [(route.visits[-1].arrival, route.visits[-1].departure) for route in routes] == [(1900, 2000)] * 2


def test_late_unloading_is_named():
    (violation,) = check(unloading_within(140), plan("a1 a2 A")).violations
    assert (violation.rule, violation.amount) == ("window", 10)
    assert "cannot finish unloading at school A before 00:33:30" in violation.message
    with pytest.raises(InfeasibleError, match="school A is 99 s long, and a bus must stand there for 100 s"):
        solved(unloading_within(99), "hybrid")
    with pytest.raises(InputError, match="big-m does not support unloading within"):
        mathheur.solve(unloading_within(150), method="mip", settings={"formulation": "big-m"})


WITHOUT = {
    "a dwell for each wheelchair": lambda problem: {
        name: replace(getattr(problem, name), per_wheelchair=0) for name in ("boarding", "unloading")
    },
    "one call at stops in one place": lambda problem: {
        "stops": [replace(each, shares_call=False) for each in problem.stops]
    },
    "unloading within a school's window": lambda problem: {
        "schools": [replace(each, unloaded_by_latest=False) for each in problem.schools]
    },
}


@pytest.mark.parametrize("rule", WITHOUT)
def test_the_trial_of_a_rule_changes_an_optimum(rule):
    def differs(problem):
        best, other = (
            optimum(as_morning(each)) for each in (problem, replace(problem, **WITHOUT[rule](problem)))
        )
        return best and other and rank(problem, best) != rank(problem, other)

    assert any(differs(trial_problem(WITH_RULE[rule], seed)) for seed in range(8))
