"""Bus types at stops, shifts and groups of schools, from a district's tables to its plan.

A bus drives a kilometre a minute.
"""

from dataclasses import replace

import numpy as np
import pytest

import mathheur
from mathheur import BusType, InfeasibleError, InputError, InputWarning, Plan, Route, Stop, Visit
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.wording import clock
from tests.helpers.random_problems import random_problem

LANE = {
    "schools": "id,x,y,bell,dismissal\nS,0,0,8:00,15:00",
    "stops": "id,x,y,school,students,bus_type\nlane,10,0,S,4,mini\nmain,5,0,S,30,",
    "fleet": "type,capacity\nbig,50\nmini,16",
}
YARD = {
    "schools": "id,x,y,bell,dismissal\nS,0,0,8:00,15:00",
    "stops": "id,x,y,school,students\na,10,0,S,4",
    "depots": "id,x,y\nyard,0,5",
}
AGES = {
    "schools": "id,x,y,bell,dismissal,group\nA,0,0,8:00,15:00,young\nB,0,0,8:00,15:00,old",
    "stops": "id,x,y,school,students\na,20,0,A,4\nb,19,0,B,5",
    "fleet": "type,capacity\nbus,50",
}
BY_BUS = {"tables": {"fleet": {"one_row_a_bus": True}}}


@pytest.fixture
def read(tmp_path):
    def read(tables, direction="am", settings=(), **others):
        for name, text in (tables | others).items():
            (tmp_path / f"{name}.csv").write_text(text + "\n")
        settings = {"speed": 60, "metric": "manhattan", **dict(settings)}
        return mathheur.read(tmp_path, direction=direction, settings=settings)

    return read


def solve(problem, **options):
    return mathheur.solve(problem, iterations=500, workers=1, **options)


def one_route(problem, bus_type, *ids):
    visits = [Visit("school" if each in problem.school_by_id else "stop", each) for each in ids]
    return mathheur.check(problem, Plan((Route(tuple(visits), bus_type),)))


def types_at(plan, stop):
    return [route.bus_type for route in plan.routes for visit in route.visits if visit.id.startswith(stop)]


@pytest.mark.parametrize("direction", ["am", "pm"])
def test_a_lane_gets_its_minibus(read, direction):
    plan = solve(read(LANE, direction))
    assert (plan.buses, plan.distance, types_at(plan, "lane")) == (2, 15, ["mini"])


def test_a_barred_bus_is_reported_and_repaired(read):
    problem = read(LANE)
    verdict = one_route(problem, "big", "lane", "main", "S")
    assert [(each.rule, each.id) for each in verdict.violations] == [("stop_bus_type", "lane")]
    assert types_at(solve(problem, start_from=verdict.plan), "lane") == ["mini"]


def test_a_crowded_lane_is_divided_among_the_buses_that_may_call(read):
    plan = solve(read(LANE, stops=LANE["stops"].replace("S,4", "S,40")))
    assert types_at(plan, "lane") == ["mini"] * 3


def test_a_crowded_candidate_is_divided_too(read):
    students = "id,x,y,school,max_walk\n" + "\n".join(f"u{at},10,0,S,1" for at in range(20))
    plan = solve(read(LANE, stops="id,x,y,bus_type\nlane,10,0,mini", students=students))
    assert types_at(plan, "lane") == ["mini"] * 2


@pytest.mark.parametrize(
    ("cell", "types"),
    [
        ("MINI", ("mini",)),
        ("mini; big", ("big", "mini")),
        ('"big,mini"', ("big", "mini")),
        ("mini or big", ("big", "mini")),
        ("w/c van|mini", ("mini", "w/c van")),
        ("any", ()),
    ],
)
def test_a_cell_may_list_several_types(read, cell, types):
    problem = read(LANE, stops=LANE["stops"].replace("mini", cell), fleet=LANE["fleet"] + "\nw/c van,8")
    assert problem.stop_by_id["lane"].bus_types == types


def test_an_unknown_type_is_a_fault_of_its_cell(read):
    with pytest.raises(InputError, match="row 2, column 'bus_type': bus_type 'van' is not in the fleet"):
        read(LANE, stops=LANE["stops"].replace("mini", "van"))
    with pytest.raises(InputError, match="must be a list of ids"):
        Stop(id="lane", place=0, bus_types="mini")
    with pytest.raises(InputError, match="stop lane: there is no bus type mini"):
        replace(read(LANE), fleet=[BusType(id="big", capacity=50)])


def test_the_order_of_a_stops_types_is_not_in_the_digest(read):
    cells = ("big;mini", "mini;big", "mini")
    one, same, other = (problem_digest(read(LANE, stops=LANE["stops"].replace("mini", c))) for c in cells)
    assert one == same != other


def test_a_list_of_buses_keeps_its_names_and_shifts(read):
    fleet = (
        "Bus,Type,Seats,Shift start,Shift end,PM start\n"
        "1,big,50,,,\n2,mini,16,6:00,9:00,14:00\n3,mini,16,6:00,9:00,15:00\n4,mini,20,,,\n5,big,50,,,\n6,big,50,,,"
    )
    stops = LANE["stops"] + "5"
    morning, afternoon = (read(LANE, when, BY_BUS, fleet=fleet, stops=stops) for when in ("am", "pm"))
    assert [stop.bus_types for stop in morning.stops] == [("mini-16", "mini-16-2", "mini-20"), ("big-5",)]
    assert [(bus.id, bus.count) for bus in morning.fleet] == [(bus.id, bus.count) for bus in afternoon.fleet]
    assert morning.bus_type_by_id["big"].count == 2
    shifts = [
        (each.bus_type_by_id["mini-16-2"].earliest, each.bus_type_by_id["mini-16-2"].latest)
        for each in (morning, afternoon)
    ]
    assert shifts == [(6 * 3600, 9 * 3600), (15 * 3600, None)]


def test_every_bus_may_be_a_type_of_its_own():
    """More types than one word of the mask holds."""
    problem = random_problem(
        0, stops=70, depots=(), fleet=[BusType(id="bus", capacity=9, wheelchair_places=1)], max_ride=None
    )
    fleet = [replace(problem.fleet[0], id=f"b{at}", count=1) for at in range(70)]
    order = np.random.default_rng(0).permutation(70)
    stops = [
        replace(stop, earliest=0, max_ride=None, bus_types=[f"b{at}"])
        for stop, at in zip(problem.stops, order, strict=True)
    ]
    plan = solve(replace(problem, fleet=fleet, stops=stops))
    assert {(route.visits[0].id, route.bus_type) for route in plan.routes} == {
        (stop.id, *stop.bus_types) for stop in stops
    }


@pytest.mark.parametrize(
    ("count", "students", "cause"),
    [(0, 4, "leave no such bus"), (1, 20, "has 20 students, but the fleet holds 16")],
)
def test_too_few_of_a_stops_buses_is_named(read, count, students, cause):
    fleet = f"type,capacity,count\nbig,50,\nmini,16,{count}"
    with pytest.raises(InfeasibleError, match=f"only bus type mini may call at stop lane: .*{cause}"):
        solve(read(LANE, fleet=fleet, stops=LANE["stops"].replace("S,4", f"S,{students}")))


def with_shift(earliest, latest):
    return f"type,capacity,earliest,latest\nbus,50,{earliest},{latest}"


@pytest.mark.parametrize(
    ("direction", "shift", "leaves", "returns"),
    [
        ("am", ("7:35", "8:05"), "07:35", "08:05"),
        ("am", ("", "7:55"), "07:25", "07:55"),
        ("pm", ("15:05", ""), "15:05", "15:35"),
        ("pm", ("14:55", "15:25"), "14:55", "15:25"),
    ],
)
def test_the_timetable_keeps_the_shift(read, direction, shift, leaves, returns):
    """The run takes 30 minutes, of which the school is 5 from the yard."""
    (route,) = solve(read(YARD, direction, fleet=with_shift(*shift))).routes
    assert (clock(route.visits[0].departure)[:5], clock(route.visits[-1].arrival)[:5]) == (leaves, returns)


@pytest.mark.parametrize(
    ("direction", "shift", "words"),
    [
        ("am", ("7:36", ""), "start 60 s before the shift of bus type bus starts at 07:36"),
        ("am", ("", "7:49"), "end until 60 s after the shift of bus type bus ends at 07:49"),
        ("am", ("7:30", "7:59"), "end until 60 s after the shift of bus type bus ends at 07:59"),
        ("pm", ("15:11", ""), "start 60 s before the shift of bus type bus starts at 15:11"),
        ("pm", ("", "15:24"), "end until 60 s after the shift of bus type bus ends at 15:24"),
    ],
)
def test_a_minute_too_few_is_reported_and_proved(read, direction, shift, words):
    problem = read(YARD, direction, fleet=with_shift(*shift))
    (violation,) = one_route(problem, "bus", *["a", "S"][:: 1 if direction == "am" else -1]).violations
    assert (violation.rule, violation.amount) == ("shift", 60) and words in violation.message
    with pytest.raises(InfeasibleError, match=f"stop a fits no bus's shift: .*{words}"):
        solve(problem)


def test_a_way_round_may_fit_a_shift_that_the_direct_leg_does_not():
    seconds = np.array([[0, 10, 10, 10], [10, 0, 10, 10], [10, 10, 0, 10], [900, 10, 10, 0]])
    problem = mathheur.Problem(
        schools=[mathheur.School(id="S", place=2)],
        stops=[Stop(id=str(at), place=at, school="S", students=1) for at in (0, 1)],
        depots=[mathheur.Depot(id="yard", place=3)],
        fleet=[BusType(id="bus", capacity=9, earliest=100, latest=140)],
        travel=mathheur.MatrixTravel(seconds, np.ones((4, 4)) - np.eye(4)),
    )
    require_possible(problem)
    assert [visit.id for visit in solve(problem).routes[0].visits] == ["yard", "1", "0", "S", "yard"]


def test_a_stop_opens_on_a_new_bus_if_unloading_would_overrun_the_shift(read):
    """Each student takes a minute to get off, and the shift has time for only one."""
    students = "id,x,y,school,max_walk\nu,9,0,S,0.1\nv,8,0,S,0.1"
    settings = {"unloading": {"per_student": 60}, "before_bell": 0}
    problem = read(
        YARD, "am", settings, stops="id,x,y\np,9,0\nq,8,0", students=students, fleet=with_shift("", "8:06")
    )
    assert solve(problem).buses == 2


def test_a_pools_model_keeps_barred_buses_and_shifts(read):
    """The cheapest type may not call in the lane, and the next starts too late for it."""
    fleet = "type,capacity,fixed_cost,earliest\nbig,50,1,\nlate,16,2,7:55\nmini,16,3,"
    problem = read(LANE, fleet=fleet, stops=LANE["stops"].replace("mini", "mini;late"))
    plan = mathheur.formulate(problem, pool=solve(problem).pool).solve(time_limit=60)
    assert (plan.cost, types_at(plan, "lane")) == (19, ["mini"])


def test_trips_are_not_chained_beyond_a_shift(read):
    """One bus would do for both schools, but no shift covers both."""
    schools = "id,x,y,bell\nA,0,0,8:00\nB,0,0,9:00"
    problem = read(
        AGES, schools=schools, fleet="type,capacity,earliest,latest\nearly,50,,8:30\nlate,50,7:42,"
    )
    plan = mathheur.solve(problem, method="ils-sp", iterations=3, workers=1)
    assert types_at(plan, "a") + types_at(plan, "b") == ["early", "late"]
    with pytest.raises(InputError, match="does not support a shift for a bus type with several schools"):
        mathheur.formulate(problem, pool=plan.pool)


def test_a_mornings_shift_asks_for_the_afternoons(read):
    with pytest.raises(InfeasibleError, match="give the afternoon's shift as pm_earliest and pm_latest"):
        solve(read(YARD, "pm", fleet=with_shift("6:00", "9:00")))


@pytest.mark.parametrize(
    ("fleet", "cause"),
    [
        (with_shift("6:00", "4:30"), "ends before it starts"),
        ("type,capacity,pm_earliest\nbus,9,2:30", "early in"),
    ],
)
def test_a_shift_on_the_wrong_clock_is_a_fault(read, fleet, cause):
    with pytest.raises(InputError, match=f"row 2.*{cause}.*write 2:30 PM"):
        read(YARD, fleet=fleet)


@pytest.mark.parametrize("direction", ["am", "pm"])
@pytest.mark.parametrize(("group", "buses"), [("old,", 2), ("Young,", 1), (",old", 1)])
def test_only_different_groups_ride_apart(read, direction, group, buses):
    """A third school, with no students, makes sure that there are two groups."""
    own, third = group.split(",")
    schools = AGES["schools"].replace("old", own) + f"\nC,0,0,8:00,15:00,{third or 'other'}"
    assert solve(read(AGES, direction, schools=schools)).buses == buses


def test_groups_share_a_bus_in_turn_but_not_at_once(read):
    problem = read(AGES, schools=AGES["schools"].replace("B,0,0,8:00", "B,0,0,9:00"))
    assert solve(problem).buses == 1
    (violation,) = one_route(problem, "bus", "a", "b", "A", "B").violations
    assert (violation.rule, violation.id, violation.amount) == ("group", "b", 4)


def test_a_single_group_gets_a_notice(read):
    with pytest.warns(InputWarning, match="one group keeps nobody apart"):
        read(AGES, schools=AGES["schools"].replace("old", ""))


def test_groups_that_must_share_a_stop_are_named(read):
    tables = AGES | {"stops": "id,x,y\np,9,0", "students": "id,x,y,school,max_walk\nu,9,0,A,1\nv,9,0,B,1"}
    with pytest.raises(
        InfeasibleError, match=r"students u, v attend schools of different groups \(young, old"
    ):
        solve(read(tables))
    assert solve(read(tables, settings={"stop_rule": "bus-a-school", "before_bell": 60})).buses == 2
