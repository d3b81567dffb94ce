"""Locked routes, pinned stops and buses out of service."""

from dataclasses import replace

import numpy as np
import pytest

import mathheur
from mathheur import (
    BusType,
    InputError,
    MatrixTravel,
    Plan,
    Problem,
    Route,
    School,
    Stop,
    Student,
    Visit,
    solve,
)
from mathheur.problem.transforms.afternoon import turned
from mathheur.report.review.affected import affected
from tests.helpers.brute_force import optimum, rank
from tests.helpers.random_problems import random_problem, random_selection_problem
from tests.helpers.sampling import sample

QUICK = {"iterations": 2000, "workers": 1}
PLACES = {"a": (0, 4), "b": (0, 5), "c": (4, 0), "d": (5, 0), "e": (0, -4), "f": (0, -5), "S": (0, 0)}


def district(**changed):
    """Two stops on each of three roads, and buses that hold two stops' students."""
    points = np.array(list(PLACES.values()))
    km = np.abs(points[:, None] - points).sum(axis=2)
    fields = {
        "schools": [School(id="S", place=6, earliest=28_000, latest=28_800)],
        "stops": [Stop(id=name, place=at, school="S", students=2) for at, name in enumerate("abcdef")],
        "fleet": [BusType(id="bus", capacity=4, count=4)],
        "travel": MatrixTravel(60 * km, km),
    }
    return Problem(**fields | changed)


def walkers(**more):
    """The same with chosen stops. Each student can also walk to the other stop on the road."""
    stops = [Stop(id=name, place=at) for at, name in enumerate("abcdef")]
    reach = {name.upper(): {name: 0.1, other: 0.5} for name, other in zip("abcdef", "badcfe", strict=True)}
    students = [Student(id=who, school="S", walks=walks, count=2) for who, walks in (reach | more).items()]
    return district(stops=stops, students=students)


def today(problem, **calls):
    """By default every bus crosses the district."""
    calls = calls or {"n101": "ac", "n102": "de", "n207": "bf"}
    routes = tuple(
        Route((*(Visit("stop", each) for each in stops), Visit("school", "S")), bus=name[1:])
        for name, stops in calls.items()
    )
    plan = Plan(routes, assignments={name.upper(): name for name in "abcdef" if problem.students})
    return mathheur.check(problem, turned(plan) if problem.direction == "pm" else plan).plan


def stops_by_bus(plan):
    return {route.bus: "".join(v.id for v in route.visits if v.kind == "stop") for route in plan.routes}


@pytest.mark.parametrize("direction", ["am", "pm"])
@pytest.mark.parametrize("make", [district, walkers])
def test_a_locked_route_stays_while_the_rest_is_planned_afresh(make, direction, tmp_path):
    problem = replace(make(), direction=direction)
    earlier = today(problem)
    plan = solve(problem, start_from=earlier, lock="102", afresh=True, **QUICK)
    assert plan.routes[1] == replace(earlier.routes[1], locked=True)
    assert plan.distance < earlier.distance and plan.status == "feasible" and plan.bounds.objective is None
    assert {
        who: plan.assignments[who] for who in "DE" if problem.students
    }.items() <= earlier.assignments.items()
    assert mathheur.check(problem, plan).notice == ""
    assert stops_by_bus(plan).keys() == {"101", "102", "207"}
    mathheur.write_plan(plan, tmp_path / "plan.json")
    stored = mathheur.read_plan(tmp_path / "plan.json")
    assert solve(problem, start_from=stored, afresh=True, seed=1, **QUICK).routes[1] == plan.routes[1]
    released = solve(problem, start_from=stored, afresh=True, unlock=[102], **QUICK)
    assert released.distance == (12 if problem.students else 15) and not any(
        r.locked for r in released.routes
    )


def test_a_repair_puts_no_new_stop_on_a_locked_route():
    problem = district(fleet=[BusType(id="bus", capacity=8)])
    earlier = today(problem, n1="b", n2="dcfe")
    assert stops_by_bus(solve(problem, start_from=earlier, **QUICK))["1"] == "ba"
    assert stops_by_bus(solve(problem, start_from=earlier, lock="1", **QUICK))["1"] == "b"


def test_a_morning_lock_holds_in_the_afternoon():
    plan = solve(district(direction="pm"), start_from=today(district()), lock="102", afresh=True, **QUICK)
    assert stops_by_bus(plan)["102"] == "ed"


@pytest.mark.parametrize("afresh", [False, True])
@pytest.mark.parametrize("rule", [None, "one-bus", "bus-a-school"])
def test_pinned_stops_stay_on_their_buses(rule, afresh):
    problem = replace(walkers(), stop_rule=rule) if rule else district()
    plan = solve(problem, start_from=today(problem), pin=["a", "b"], afresh=afresh, **QUICK)
    pins = [(route.bus, visit.id) for route in plan.routes for visit in route.visits if visit.pinned]
    assert pins == [("101", "a"), ("207", "b")] and {route.bus_type for route in plan.routes} == {"bus"}
    assert not rule or (plan.assignments["A"], plan.assignments["B"]) == ("a", "b")


@pytest.mark.parametrize("make", [district, walkers])
def test_a_bus_out_of_service_is_replaced_by_the_spare(make):
    problem = replace(
        make(), fleet=[BusType(id="bus", capacity=4, count=4, buses=("101", "102", "207", "9"))]
    )
    earlier = today(problem)
    plan = solve(problem, start_from=earlier, out_of_service="102", **QUICK)
    assert {route.bus for route in plan.routes} == {"101", "9", "207"}
    assert plan.assignments == earlier.assignments
    with pytest.raises(mathheur.InfeasibleError, match=r"(?s)buses 102, 9 out of service.*3 buses would do"):
        solve(problem, out_of_service=["102", "9"], **QUICK)


def test_a_partial_plan_keeps_its_locks_and_pins():
    stops = [replace(stop, students=1 if stop.id == "a" else 4) for stop in district().stops]
    problem = district(stops=stops, fleet=[BusType(id="bus", capacity=4, count=3)])
    earlier = today(problem, n1="a", n2="b", n3="c")
    plan = solve(problem, start_from=earlier, pin="a", lock="2", out_of_service="3", partial=True, **QUICK)
    assert stops_by_bus(plan) == {"1": "a", "2": "b"}
    assert [each.id for each in plan.unserved] == list("cdef")


def test_a_new_student_with_only_a_locked_stop_is_named():
    problem = replace(walkers(N={"d": 0.1}), fleet=[BusType(id="bus", capacity=6)])
    earlier = today(problem)
    with pytest.raises(mathheur.InfeasibleError, match=r"student N: .* locked route \(d on bus 102\)"):
        solve(problem, start_from=earlier, lock="102", **QUICK)
    plan = solve(problem, start_from=earlier, lock="102", partial=True, **QUICK)
    assert [each.id for each in plan.unserved] == ["N"]
    assert solve(problem, start_from=earlier, pin=["d", "e"], **QUICK).assignments["N"] == "d"


@pytest.mark.parametrize("order", [{"lock": "1"}, {"pin": "a"}])
def test_a_bus_keeps_its_load_at_a_divided_stop(order):
    parts = [Stop(id=name, place=0, school="S", students=3, part_of="a") for name in ("a", "a (2)")]
    problem = district(stops=[*parts, district().stops[1]])
    earlier = Plan((Route((Visit("stop", "a", students=1), Visit("school", "S"))),))
    plan = solve(problem, start_from=earlier, afresh=True, **order, **QUICK)
    assert [(visit.students) for visit in plan.routes[0].visits if visit.id == "a"] == [1]


def test_every_route_may_be_locked():
    for problem in (district(), walkers()):
        plan = solve(problem, start_from=today(problem), lock=["101", "102", "207"], **QUICK)
        assert stops_by_bus(plan) == stops_by_bus(today(problem))


@pytest.mark.usefixtures("solver_in_process")
def test_other_methods_keep_locks_or_refuse_them():
    problem, earlier = district(), today(district())
    for method, afresh in (("ils", False), ("exact", False), ("aco", True)):
        plan = solve(problem, method=method, start_from=earlier, lock="102", afresh=afresh, iterations=20)
        assert (stops_by_bus(plan)["102"], plan.distance, plan.status) == ("de", 31, "feasible")
    with pytest.raises(InputError, match="cpsat cannot keep pinned stops"):
        solve(problem, method="cpsat", start_from=earlier, pin="a")
    with pytest.raises(InputError, match="cannot keep locked routes"):
        mathheur.formulate(problem).start_from(plan)


@pytest.mark.parametrize(
    ("changed", "orders", "message"),
    [
        (
            {"max_ride": 600},
            {"lock": "102"},
            r"locked route breaks a rule.*\n  bus 102: the ride from stop d",
        ),
        ({}, {"lock": "7"}, "has no bus 7; it has 101, 102, 207"),
        ({}, {"pin": "z"}, "stop z cannot be pinned"),
        ({}, {"out_of_service": "7"}, "there is no bus 7"),
        ({}, {"lock": "101", "out_of_service": "101"}, "bus 101 is locked"),
        ({}, {"lock": "101", "start_from": None}, "lock needs a plan to start from"),
        ({"stops": district().stops[1:]}, {"pin": "a"}, "stop a cannot stay pinned to bus 101"),
        (
            {"fleet": [BusType(id="bus", capacity=4, count=1)]},
            {"lock": "101", "pin": "d"},
            "too few for those",
        ),
    ],
)
def test_a_lock_that_makes_no_sense_is_refused(changed, orders, message):
    with pytest.raises(InputError, match=message):
        solve(district(**changed), **{"start_from": today(district()), **orders}, **QUICK)


@pytest.mark.parametrize("seed", sample(range(40), 5))
@pytest.mark.parametrize("make", [random_problem, random_selection_problem])
def test_holding_part_of_an_optimum_leads_back_to_it(make, seed):
    problem = make(seed, 4)
    if not (best := optimum(problem)):
        return
    stop = next(visit.id for visit in best.routes[-1].visits if visit.kind == "stop")
    plan = solve(problem, start_from=best, lock="1", pin=stop, afresh=True, **QUICK)
    assert rank(problem, plan) == pytest.approx(rank(problem, best))
    assert plan.routes[0].locked and plan.bounds.buses <= best.buses


@pytest.mark.parametrize("name", ["morning.json", "morning.csv"])
@pytest.mark.parametrize("load, calls", [("single", "SaTb"), ("mixed", "ST")])
def test_a_locked_bus_of_two_schools_follows_the_dismissals(load, calls, name, tmp_path):
    def day(first, direction):
        bells = {"S": first, "T": first + 3600}
        base = district()
        schools = [replace(base.schools[0], id=id, earliest=at, latest=at + 300) for id, at in bells.items()]
        stops = [replace(stop, school=school) for stop, school in zip(base.stops, bells, strict=False)]
        return replace(base, schools=schools, stops=stops, direction=direction, load=load)

    morning = day(28_000, "am")
    mathheur.write_plan(solve(morning, **QUICK), tmp_path / name, morning)
    plan = solve(
        day(52_000, "pm"), start_from=mathheur.read_plan(tmp_path / name, morning), lock=["1"], **QUICK
    )
    assert "".join(visit.id for visit in plan.routes[0].visits).startswith(calls)


def crowded():
    """A stop of two schools, of which one has more students than a bus holds."""
    base = district()
    schools = [base.schools[0], replace(base.schools[0], id="T")]
    parts = [
        Stop(id=id, place=0, school="S", students=7, part_of="a for S") for id in ("a for S", "a for S (2)")
    ]
    stops = [*parts, Stop(id="a for T", place=0, school="T", students=2)]
    return replace(base, schools=schools, stops=stops, fleet=[BusType(id="bus", capacity=10)])


def test_a_pin_holds_every_school_and_part_of_its_stop():
    problem = crowded()
    plan = solve(problem, start_from=solve(problem, **QUICK), pin=["a"], **QUICK)
    calls = [visit for route in plan.routes for visit in route.visits if visit.kind == "stop"]
    assert len(calls) >= 3 and all(visit.pinned for visit in calls)


def test_a_stop_in_fewer_parts_has_lost_no_students():
    problem = crowded()

    def plan(*loads):
        ids = ["a for S", "a for S (2)", "a for S (3)"]
        calls = (
            Visit("stop", id, students=load, wheelchairs=0) for id, load in zip(ids, loads, strict=False)
        )
        return Plan(tuple(Route((call, Visit("school", "S")), bus=str(at)) for at, call in enumerate(calls)))

    found = affected(problem, plan(7, 4, 3), mathheur.check(problem, plan(7, 7)).plan)
    assert [(each.who.students, each.old.route, each.new.route) for each in found] == [(3, 2, 1)]


def test_a_lock_that_cannot_be_driven_backwards_says_how_to_go_on():
    morning = solve(district(), **QUICK)
    with pytest.raises(InputError, match=r"driven backwards\. --unlock 1 plans it anew"):
        solve(district(direction="pm", max_ride=1), start_from=morning, lock=["1"], **QUICK)
