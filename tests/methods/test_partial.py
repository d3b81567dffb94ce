"""Too few buses: partial plans, and the error that says what fleet would do."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import mathheur
from mathheur import Bounds, BusType, Depot, MatrixTravel, Problem, School, Stop, Student, check, solve
from mathheur.problem.transforms.afternoon import as_morning
from tests.helpers.brute_force import optimum
from tests.helpers.random_problems import random_problem, random_selection_problem
from tests.helpers.sampling import sample

QUICK = {"iterations": 3000, "workers": 1}


def compass(loads=(5, 5, 5), **changed):
    """Three stops 10 km from the school, too far apart for one bus to serve two. There are two buses."""
    points = np.array([(0, 10), (10, 0), (0, -10), (0, 0)])
    km = np.hypot(*(points[:, None] - points).T)
    fields = {
        "schools": [School(id="S", place=3, earliest=28_000, latest=28_800)],
        "stops": [Stop(id="nes"[at], place=at, school="S", students=n) for at, n in enumerate(loads)],
        "fleet": [BusType(id="bus", capacity=50, count=2)],
        "travel": MatrixTravel(np.rint(60 * km), km),
        "max_ride": 900,
    }
    return Problem(**fields | changed)


def carried(problem, plan):
    everyone = sum(stop.students for stop in problem.stops) + sum(each.count for each in problem.students)
    return everyone - sum(each.students for each in plan.unserved)


def most_carried(problem):
    """By brute force over the sets of stops or students, the largest first."""
    table = "students" if problem.students else "stops"
    sizes = {each.id: each.count if problem.students else each.students for each in getattr(problem, table)}
    sets = [each for size in range(1, len(sizes) + 1) for each in combinations(sizes, size)]
    for ids in sorted(sets, key=lambda each: -sum(map(sizes.get, each))):
        if optimum(replace(problem, **{table: [each for each in getattr(problem, table) if each.id in ids]})):
            return sum(map(sizes.get, ids))
    return 0


@pytest.mark.parametrize("direction", ["am", "pm"])
def test_the_smallest_stop_is_left_out_and_the_plan_is_never_taken_for_whole(direction, tmp_path):
    problem = compass((5, 4, 6), direction=direction)
    plan = solve(problem, partial=True, **QUICK)
    assert (plan.buses, plan.distance, plan.status, plan.bounds) == (2, 20, "partial", Bounds())
    assert [(each.id, each.students) for each in plan.unserved] == [("e", 4)]
    assert plan.unserved[0].reason.startswith("too few buses")
    mathheur.write_plan(plan, tmp_path / "plan.json")
    assert '"format": 2' in (tmp_path / "plan.json").read_text()
    assert mathheur.read_plan(tmp_path / "plan.json") == plan
    verdict = check(problem, plan)
    assert verdict.partial and not verdict.ok and "partial" in repr(verdict) and "Partial" in repr(plan)
    assert not check(problem, replace(plan, routes=plan.routes[:1])).partial
    assert not check(replace(problem, max_ride=500), plan).partial


def test_a_fleet_that_is_enough_gives_a_whole_plan_with_its_proof():
    plan = solve(compass(fleet=[BusType(id="bus", capacity=50, count=3)]), partial=True, **QUICK)
    assert (plan.buses, plan.unserved, plan.status) == (3, (), "optimal")


def test_stops_that_no_bus_could_serve_get_their_own_reasons():
    problem = compass((60, 5, 5))
    stops = [problem.stops[0], replace(problem.stops[1], max_ride=100), problem.stops[2]]
    plan = solve(replace(problem, stops=stops), partial=True, **QUICK)
    reasons = {each.id: each.reason for each in plan.unserved}
    assert plan.buses == 1 and reasons.keys() == {"n", "e"}
    assert "no bus holds more than 50" in reasons["n"] and "ride limit is 100 s" in reasons["e"]


def test_students_get_reasons_where_stops_are_chosen():
    stops = [Stop(id="n", place=0, max_students=1), Stop(id="e", place=1)]
    students = [
        Student(id="far", school="S", walks={"e": 2.0}, max_walk=1.0),
        *(Student(id=name, school="S", walks={"n": 0.1}) for name in "ab"),
    ]
    plan = solve(compass(stops=stops, students=students), partial=True, **QUICK)
    far, crowded = plan.unserved
    assert len(plan.assignments) == 1 and "no stop in reach" in far.reason and "is full" in crowded.reason


def test_without_any_bus_everyone_is_listed():
    plan = solve(compass(fleet=[BusType(id="bus", capacity=50, count=0)]), partial=True, **QUICK)
    assert (plan.buses, [each.id for each in plan.unserved]) == (0, ["n", "e", "s"])


def test_a_divided_stop_fills_every_seat():
    parts = [Stop(id=name, place=0, school="S", students=40, part_of="n") for name in ("n", "n (2)", "n (3)")]
    problem = compass(stops=parts)
    plan = solve(problem, partial=True, **QUICK)
    assert [(each.id, each.students) for each in plan.unserved] == [("n", 20)]
    assert check(problem, plan).partial


def test_a_partial_plan_is_repaired_and_completed():
    earlier = solve(compass((5, 4, 6)), partial=True, **QUICK)
    assert solve(compass((5, 4, 6)), partial=True, start_from=earlier, **QUICK).routes == earlier.routes
    larger = compass((5, 4, 6), fleet=[BusType(id="bus", capacity=50, count=3)])
    plan = solve(larger, partial=True, start_from=earlier, **QUICK)
    assert (plan.routes[:2], plan.buses, plan.unserved) == (earlier.routes, 3, ())


@pytest.mark.parametrize("seed", sample(range(60), 6))
@pytest.mark.parametrize("chooses_stops", [False, True])
def test_as_many_ride_as_brute_force_can_carry(chooses_stops, seed):
    problem = random_selection_problem(seed, 3, 4) if chooses_stops else random_problem(seed, 4)
    fleet = [replace(bus, count=1, capacity=max(2, 2 * bus.capacity // 3)) for bus in problem.fleet]
    problem = replace(problem, fleet=fleet)
    if seed % 3 == 0:
        problem = replace(problem, direction="pm", stops=[replace(s, earliest=0) for s in problem.stops])
    plan = solve(problem, partial=True, **QUICK)
    assert carried(problem, plan) == most_carried(as_morning(problem))
    assert all(each.reason for each in plan.unserved)


def test_the_error_says_how_many_buses_would_do():
    with pytest.raises(mathheur.InfeasibleError, match=r"3 buses would do: .* 1 more\.\n--partial"):
        solve(compass(), **QUICK)


def test_the_error_names_the_type_and_the_parking_that_are_short():
    fleet = [BusType(id="van", capacity=8, count=5), BusType(id="coach", capacity=50, count=1)]
    with pytest.raises(mathheur.NoPlanError, match=r"3 buses would do: .* with 1 more of type coach\."):
        solve(compass((5, 30, 30), fleet=fleet), **QUICK)
    problem = compass(fleet=[BusType(id="bus", capacity=50)], depots=[Depot(id="yard", place=3, parking=2)])
    with pytest.raises(mathheur.NoPlanError, match="with parking for 1 more at depot yard"):
        solve(problem, **QUICK)


def test_other_methods_refuse_by_name():
    with pytest.raises(mathheur.InputError, match="ils cannot make a partial plan"):
        solve(compass(), partial=True, method="ils")


def test_an_interrupted_search_still_gives_its_reasons():
    def interrupt(now):
        if now.buses and now.phase != "finished":
            raise KeyboardInterrupt

    with pytest.raises(mathheur.Interrupted) as raised:
        solve(compass((5, 4, 6)), partial=True, progress=interrupt, **QUICK)
    assert [each.id for each in raised.value.plan.unserved] == ["e"]


def test_a_stop_may_allow_only_a_type_of_which_no_bus_is_left():
    fleet = [BusType(id="bus", capacity=50, count=2), BusType(id="van", capacity=8, count=0)]
    first, *others = compass().stops
    problem = compass(fleet=fleet, stops=[replace(first, bus_types=["van"]), *others])
    (left,) = solve(problem, partial=True, **QUICK).unserved
    assert (left.id, left.reason) == ("n", "too few buses: no bus that can serve it (van) is left")


def test_a_ride_limit_that_no_bus_meets_leaves_out_only_its_student():
    limits = {"ann": 599, "bob": None}
    students = [Student(id=name, school="S", walks={"n": 0}, max_ride=own) for name, own in limits.items()]
    problem = compass(stops=[Stop(id="n", place=0)], students=students)
    assert solve(problem, partial=True, **QUICK).assignments == {"bob": "n"}


def test_those_who_were_brought_to_school_are_the_first_to_be_taken_home():
    morning = solve(compass((5, 6, 4)), partial=True, **QUICK)
    afternoon = solve(compass((5, 6, 9), direction="pm"), partial=True, start_from=morning, **QUICK)
    assert [each.id for each in morning.unserved] == [each.id for each in afternoon.unserved] == ["s"]


def test_numbers_from_numpy_do_not_reach_the_files(tmp_path):
    problem = compass(np.array([5, 4, 6]), fleet=[BusType(id="bus", capacity=50, latest=np.int64(28_500))])
    plan = solve(problem, **QUICK)
    mathheur.write_plan(plan, tmp_path / "plan.json")
    assert mathheur.read_plan(tmp_path / "plan.json") == plan
    assert mathheur.write_report(problem, plan, tmp_path / "report").exists()


def test_a_student_whose_limit_only_a_detour_meets_is_carried():
    seconds = np.array([[0, 100, 900], [100, 0, 100], [900, 100, 0]])
    problem = compass(
        schools=[School(id="S", place=2, earliest=28_000, latest=28_800)],
        stops=[Stop(id="far", place=0), Stop(id="near", place=1)],
        students=[
            Student(id=name, school="S", walks={stop: 0}, max_ride=limit)
            for name, stop, limit in [("ann", "far", 300), ("bob", "far", None), ("cy", "near", None)]
        ],
        travel=MatrixTravel(seconds, seconds / 100),
    )
    assert not solve(problem, partial=True, **QUICK).unserved
