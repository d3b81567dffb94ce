"""Problems whose stops are chosen: the model, the checker and the proofs that no plan exists."""

import pickle
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mathheur import (
    BusType,
    Depot,
    Dwell,
    InfeasibleError,
    InputError,
    MatrixTravel,
    School,
    Stop,
    Student,
    check,
)
from mathheur.problem.infeasibility.diagnosis import require_possible
from tests.helpers.districts import SHARED, choosing, district, plan, pupil, stop, walking


def faults(problem, candidate):
    return [(each.rule, each.route, each.id, each.amount) for each in check(problem, candidate).violations]


def why_not(problem):
    with pytest.raises(InfeasibleError) as error:
        require_possible(problem)
    return [line.strip() for line in str(error.value).splitlines()[1:]]


def capped(**caps):
    return [replace(each, max_students=caps.get(each.id)) for each in choosing().stops]


def test_walks_are_copied_frozen_and_survive_pickling():
    walks = {"p": 1.0}
    student = Student(id="ann", school="A", walks=walks)
    walks["p"] = 9.0
    with pytest.raises(TypeError):
        student.walks["p"] = 2.0
    (copy,) = pickle.loads(pickle.dumps(choosing(students=[student]))).students
    assert (copy, hash(copy), copy.walks) == (student, hash(student), {"p": 1.0})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pupil("ann", p=-1), "the walk to stop p must be a number"),
        (lambda: pupil("ann", p=float("nan")), "the walk to stop p must be a number"),
        (lambda: pupil("ann", p="far"), "the walk to stop p must be a number"),
        (lambda: Student(id="ann", school="A", walks=["p"]), "walks must map"),
        (lambda: pupil("ann", count=0), "count must be a whole number from 1"),
        (lambda: pupil("ann", max_walk=-1), "max_walk must be a number"),
        (lambda: pupil("ann", wheelchairs=2), "more wheelchairs than students"),
        (lambda: choosing(students=[pupil("ann", z=1)]), "student ann: there is no stop 'z'"),
        (lambda: choosing(students=[pupil("ann", "Z")]), "student ann: there is no school Z"),
        (lambda: choosing(students=[pupil("ann")] * 2), "ann appears 2 times"),
        (lambda: choosing(stops=[stop("p", 1)]), "stop p: beside students a stop has no school"),
        (lambda: Stop(id="p", place=1, students=3), "its students have no school"),
        (lambda: stop("p", 1, max_students=4), "more students than its cap"),
        (lambda: choosing(stop_rule="any"), "stop_rule must be one of"),
        (lambda: choosing(route_end="any"), "route_end must be one of"),
    ],
)
def test_a_malformed_record_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_one_bus_takes_everyone_and_every_ride_starts_with_the_boarding():
    problem = choosing(boarding=Dwell(10, 5), schools=[School(id="A", place=3), School(id="B", place=6)])
    verdict = check(problem, walking(SHARED, "p A B"))
    first = verdict.plan.routes[0].visits[0]
    assert (verdict.ok, first.load, first.departure - first.arrival, first.school) == (True, 4, 30, None)
    # 30 s of boarding and 500 s of driving to B.
    late = faults(replace(problem, max_ride=529), walking(SHARED, "p A B"))
    assert late == [("ride", 1, "p", 1)]


@pytest.mark.parametrize(
    ("changes", "routes", "expected"),
    [
        ({"ann": None}, ["p A B"], [("unassigned", None, "ann", 1)]),
        ({"zoe": "p"}, ["p A B"], [("unknown", None, "zoe", None)]),
        ({"ann": "z"}, ["p A B"], [("unknown", None, "z", None)]),
        ({"ann": "r"}, ["p r A B"], [("walk", None, "ann", 0.5)]),
        ({"cy": "q"}, ["p q A B"], [("walk", None, "cy", None)]),
        ({"ann": "q"}, ["p A B"], [("unserved", None, "q", 1)]),
        ({}, ["p q A B"], [("idle_visit", 1, "q", None)]),
        ({}, ["p A B", "p A B"], [("served_twice", 2, "p", 1)]),
        ({}, ["p A"], [("undelivered", 1, "B", 1)]),
    ],
)
def test_each_broken_rule_is_named(changes, routes, expected):
    assignments = {student: at for student, at in (SHARED | changes).items() if at}
    assert faults(choosing(), walking(assignments, *routes)) == expected


def test_the_cap_counts_every_school_under_either_rule():
    problem = choosing(stops=capped(p=3))
    assert faults(problem, walking(SHARED, "p A B")) == [("stop_cap", None, "p", 1)]
    split = walking(SHARED, "p/A A", "p/B B")
    assert faults(replace(problem, stop_rule="bus-a-school"), split) == [("stop_cap", None, "p", 1)]


def test_under_single_load_two_schools_share_a_stop_only_with_a_bus_each():
    problem = choosing(load="single")
    assert faults(problem, walking(SHARED, "p A B")) == [("single_load", 1, "p", 3)]
    by_school = replace(problem, stop_rule="bus-a-school")
    assert faults(by_school, walking(SHARED, "p/A A p/B B")) == []


def test_with_a_bus_a_school_each_visit_has_its_own_dwell_and_school():
    problem = choosing(stop_rule="bus-a-school", boarding=Dwell(10, 5))
    verdict = check(problem, walking(SHARED | {"ann": "q"}, "p/A p/B q A B"))
    visits = [(each.school, each.departure - each.arrival) for each in verdict.plan.routes[0].visits[:3]]
    assert (verdict.ok, visits) == (True, [("A", 20), ("B", 15), ("A", 15)])


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        (["p/A A"], ("unserved", None, "p", 1)),
        (["p/A A", "p/B B", "p/B B"], ("served_twice", 3, "p", 1)),
        (["p A B"], ("visit_school", 1, "p", None)),
        (["p/A p/B p/Z A B"], ("idle_visit", 1, "p", None)),
    ],
)
def test_with_a_bus_a_school_each_pair_is_served_once(routes, expected):
    assert faults(choosing(stop_rule="bus-a-school"), walking(SHARED, *routes))[0] == expected


def test_wheelchairs_board_with_their_students():
    problem = choosing(students=[pupil("ann", wheelchairs=1, p=0)])
    assert faults(problem, walking({"ann": "p"}, "p A")) == [("wheelchairs", 1, "p", 1)]
    assert why_not(problem) == ["student ann needs 1 wheelchair place, but no bus has more than 0"]


def test_under_any_depot_the_type_binds_the_start_and_parking_the_end():
    problem = district(
        depots=[Depot(id="west", place=0, parking=0), Depot(id="east", place=9, parking=1)],
        fleet=[BusType(id="bus", capacity=20, depot="west")],
        route_end="any-depot",
    )
    require_possible(problem)
    verdict = check(problem, plan("a1 a2 A b1 B @east"))
    assert (verdict.ok, verdict.plan.distance, verdict.plan.routes[0].visits[0].id) == (True, 9, "west")
    assert faults(problem, plan("a1 a2 A b1 B")) == [("parking", None, "west", 1)]
    assert faults(problem, plan("a1 a2 A @east", "b1 B @east")) == [("parking", None, "east", 1)]
    assert faults(problem, plan("@east a1 a2 A b1 B @east")) == [("depot", 1, "east", None)]
    assert faults(problem, plan("a1 a2 A b1 B @north")) == [("unknown", 1, "north", None)]
    with pytest.raises(InfeasibleError):
        require_possible(replace(problem, route_end="same-depot"))


def test_students_with_no_stop_are_named():
    students = [pupil("ann", max_walk=1, p=3, q=2), pupil("bo"), pupil("cy", count=3, r=1)]
    assert why_not(choosing(students=students, stops=capped(r=2))) == [
        "student ann has no stop in reach: the nearest, q, is 2 km away, and the limit is 1 km",
        "student bo has no stop in reach",
        "student cy needs room for 3, but no stop in reach (r) takes more than 2",
    ]


def test_a_household_or_a_school_too_large_for_the_fleet_is_named():
    assert why_not(choosing(students=[pupil("ann", count=21, p=1)])) == [
        "household ann has 21 students, but no bus holds more than 20"
    ]
    students = [pupil("ann", count=2, p=1), pupil("bo", count=2, q=1)]
    assert why_not(choosing(students=students, fleet=[BusType(id="van", capacity=3, count=1)])) == [
        "too few buses: school A has 4 students, but the fleet holds 3, "
        "and needs at least 1 more of its largest buses",
        "a bus makes at most 1 trip to a school; as the window of school A may have time for another, "
        "trips_a_school = 2 may help",
    ]


def test_caps_that_cannot_be_met_name_only_the_students_caught():
    """No one stop is overfull, and dee can escape to r."""
    students = [pupil("ann", p=1), pupil("bo", p=1, q=1), pupil("cy", "B", q=1), pupil("dee", q=1, r=1)]
    assert why_not(choosing(students=students, stops=capped(p=1, q=1))) == [
        "3 students (ann, bo, cy) can use only stops p, q, with room for 2"
    ]


def test_a_bus_caps_a_stop_or_under_bus_a_school_each_school_there():
    problem = choosing(students=[pupil("ann", count=15, p=1), pupil("bo", "B", count=15, p=1)])
    assert why_not(problem) == ["30 students (ann, bo) can use only stop p, with room for 20 on buses of 20"]
    require_possible(replace(problem, stop_rule="bus-a-school"))


def test_two_schools_bound_to_one_stop_rule_out_single_load():
    problem = choosing(students=[pupil("ann", p=1), pupil("bo", "B", p=1)], load="single")
    assert "students ann, bo attend different schools and can use only stop p" in why_not(problem)[0]
    require_possible(replace(problem, stop_rule="bus-a-school"))


def test_a_student_is_too_far_only_if_every_stop_is_and_no_detour_helps():
    problem = choosing(students=[pupil("ann", p=1), pupil("bo", p=1, q=1)], max_ride=150)
    (reason,) = why_not(problem)
    assert reason.startswith("student ann can use no stop in reach; at best, stop p is too far")
    seconds = problem.travel.seconds([[at] for at in range(10)], range(10)).copy()
    seconds[1, 2] = 10
    require_possible(replace(problem, travel=MatrixTravel(seconds, seconds)))


@given(
    st.lists(st.sets(st.sampled_from("pqr"), min_size=1), min_size=1, max_size=6),
    st.fixed_dictionaries(dict.fromkeys("pqr", st.integers(0, 3))),
)
def test_the_flow_refuses_exactly_when_no_assignment_keeps_the_caps(reaches, caps):
    students = [pupil(str(at), **dict.fromkeys(sorted(own), 1)) for at, own in enumerate(reaches)]
    problem = choosing(students=students, stops=capped(**caps))
    if any(all(choice.count(at) <= cap for at, cap in caps.items()) for choice in product(*reaches)):
        require_possible(problem)
    else:
        assert why_not(problem)
