from dataclasses import replace

import pytest

import mathheur
from mathheur import NoPlanError, Plan, Route, Stop, Student, Visit, changes, solve
from mathheur.problem.travel import PlanarTravel
from mathheur.report.change_list import change_list
from tests.helpers.random_problems import random_problem, random_selection_problem
from tests.helpers.sampling import sample


@pytest.fixture(scope="module")
def last_term(instances):
    problem = mathheur.read(instances / "clustered")
    return problem, solve(problem, iterations=20_000, workers=1)


def reoptimised(problem, earlier):
    return solve(problem, start_from=earlier, iterations=5_000)


def test_an_unchanged_district_keeps_its_plan(last_term):
    problem, plan = last_term
    assert reoptimised(problem, plan).routes == plan.routes


def test_a_few_changes_move_few_stops(last_term):
    problem, plan = last_term
    stops = [
        replace(stop, students=min(66, stop.students + 6 * (at % 20 == 0)))
        for at, stop in enumerate(problem.stops)
    ]
    gone, stops[1] = stops[1], replace(stops[2], id="new", students=3)
    changed = replace(problem, stops=stops)
    assert not mathheur.check(changed, plan).ok
    later = reoptimised(changed, plan)
    found, afresh = changes(plan, later), changes(plan, solve(changed, iterations=20_000, workers=1, seed=1))
    assert list(found.added) == [("new", None)] and list(found.dropped) == [(gone.id, None)]
    assert len(found.moved) <= 12 < len(afresh.moved) / 2
    assert later.buses <= plan.buses + 1
    assert all(old != new for old, new in found.moved.values())


def test_students_keep_their_stops_when_others_come_and_go(instances):
    problem = mathheur.read(instances / "students")
    fewer = replace(problem, students=problem.students[3:])
    plan = solve(fewer, iterations=3_000, workers=1)
    later = reoptimised(replace(problem, students=problem.students[:-2]), plan)
    found = changes(plan, later)
    assert len(found.students) <= 2 and len(found.moved) <= 2
    assert reoptimised(fewer, plan).assignments == plan.assignments


@pytest.mark.parametrize("make", [random_problem, random_selection_problem])
def test_even_another_districts_plan_is_a_start(make):
    """Unrelated random districts share their ids, so the earlier plan fits in name only."""
    solved = 0
    for seed in sample(range(40), 2):
        try:
            earlier, problem = solve(make(seed, 6), iterations=200, workers=1), make(seed + 1, 6)
            solve(problem, iterations=200, workers=1)
        except NoPlanError:
            continue
        later = reoptimised(problem, earlier)
        assert not changes(later, reoptimised(problem, later)).moved
        solved += 1
    assert solved >= 8


def test_renumbering_moves_nothing_and_a_swap_moves_two(last_term):
    _, plan = last_term
    assert not changes(plan, Plan(plan.routes[::-1])).moved
    one, other = (list(route.visits) for route in plan.routes[:2])
    one[1], other[1] = other[1], one[1]
    swapped = Plan((mathheur.Route(tuple(one)), mathheur.Route(tuple(other)), *plan.routes[2:]))
    assert changes(plan, swapped).moved == {(other[1].id, None): (1, 2), (one[1].id, None): (2, 1)}


def along_a_road(kilometres, direction="am", chosen=False, **rules):
    """Five students wait at each stop, which is so far from the school. A kilometre takes a minute."""
    points = [(0, 0), *((x, 0) for x in kilometres.values())]
    stops = [Stop(id=name, place=at, school="S", students=5) for at, name in enumerate(kilometres, 1)]
    return mathheur.Problem(
        schools=[mathheur.School(id="S", place=0, earliest=28_800, latest=28_800)],
        stops=[replace(stop, school=None, students=0) for stop in stops] if chosen else stops,
        students=[Student(id=name, school="S", walks={name: 0}, count=5) for name in kilometres if chosen],
        fleet=[mathheur.BusType(id="bus", capacity=50, count=1)],
        travel=PlanarTravel(points, metric="euclidean", speed=1 / 60),
        direction=direction,
        **rules,
    )


def one_bus(problem, stops):
    """A plan without times, as written by hand. `stops` are in the morning's order."""
    visits = (*(Visit("stop", stop) for stop in stops), Visit("school", "S"))
    route = Route(visits if problem.direction == "am" else visits[::-1])
    return Plan((route,), assignments={stop: stop for stop in stops if problem.students})


def calls(problem, plan):
    order = "".join(visit.id for visit in plan.routes[0].visits if visit.kind == "stop")
    return order if problem.direction == "am" else order[::-1]


@pytest.mark.parametrize("chosen", [False, True])
@pytest.mark.parametrize("direction", ["am", "pm"])
def test_a_new_stop_joins_without_changing_the_order(direction, chosen):
    # Calling at a before b would save 4 km.
    problem = along_a_road({"a": 10, "b": 6, "c": 3, "n": 1}, direction, chosen)
    earlier = one_bus(problem, "bac")
    later = reoptimised(problem, earlier)
    assert calls(problem, later) == "bacn"
    assert "another bus" not in change_list(problem, earlier, later)


def test_the_order_changes_where_it_must_and_the_new_times_are_listed():
    problem = along_a_road({"a": 10, "b": 6, "c": 3}, max_ride=600)
    earlier = one_bus(problem, "bac")
    later = reoptimised(problem, earlier)
    assert calls(problem, later) == "abc"
    assert change_list(problem, earlier, later).splitlines() == [
        "5 students affected: 5 at another time.",
        "  stop b: bus 1, 07:46 -> bus 1, 07:54",
        "Since the earlier plan of 1 bus: 0 stops moved, 0 new, 0 dropped; "
        "1 pickup moved by more than a minute.",
    ]


@pytest.mark.parametrize(("direction", "shift"), [("am", -1), ("pm", 1)])
@pytest.mark.parametrize("dwell", [60, 61])
def test_a_call_that_moves_by_more_than_a_minute_is_a_change(direction, shift, dwell):
    before = along_a_road({"a": 10}, direction, boarding=mathheur.Dwell(dwell))
    earlier = mathheur.check(before, one_bus(before, "a")).plan
    problem = along_a_road({"a": 10, "n": 1}, direction, boarding=mathheur.Dwell(dwell))
    later = reoptimised(problem, earlier)
    shifts = [new - old for old, new in changes(earlier, later).retimed.values()]
    assert shifts == [shift * dwell] * (dwell > 60)
    assert ("drop-off" in change_list(problem, earlier, later)) == (dwell > 60 and direction == "pm")


def test_a_mornings_times_are_not_compared_with_an_afternoons():
    morning, afternoon = (along_a_road({"a": 10, "b": 6}, direction) for direction in ("am", "pm"))
    earlier = mathheur.check(morning, one_bus(morning, "ba")).plan
    later = reoptimised(afternoon, earlier)
    assert calls(afternoon, later) == "ba" and not changes(earlier, later).retimed


def test_a_whole_route_on_another_numbered_bus_has_moved():
    def plan(*numbers):
        stops = zip(numbers, ("mill", "green"), strict=True)
        return mathheur.Plan(tuple(Route((Visit("stop", stop),), bus=bus) for bus, stop in stops))

    assert mathheur.changes(plan("101", "102"), plan("101", "207")).moved == {("green", None): (2, 2)}
    assert not mathheur.changes(plan("101", "102"), plan(None, None)).moved
