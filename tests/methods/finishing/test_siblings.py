"""One stop for a family, and the same stop in both halves of the day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mathheur
from mathheur import BusType, MatrixTravel, School, SearchWarning, Stop
from mathheur.formats.read import read
from tests.helpers.districts import choosing, pupil, walking
from tests.helpers.paths import ROOT
from tests.helpers.random_problems import random_selection_problem


def two_schools(detour, family="lee"):
    """p lies on the way to A and q on the way to B. Either bus can call at the other stop for `detour` km."""
    lengths = np.full((4, 4), 100.0) - 100 * np.eye(4)
    lengths[0, 3] = lengths[1, 2] = 100 + detour
    return choosing(
        schools=[School(id=name, place=at, earliest=900, latest=900) for at, name in ((2, "A"), (3, "B"))],
        stops=[Stop(id="p", place=0), Stop(id="q", place=1)],
        students=[
            replace(pupil("ann", "A", p=1, q=1), family=family),
            replace(pupil("bo", "B", p=1, q=1), family=family),
            pupil("cy", "A", p=1, q=1),
            pupil("di", "B", p=1, q=1),
        ],
        travel=MatrixTravel(np.full((4, 4), 60), lengths),
        stop_rule="bus-a-school",
    )


@pytest.mark.parametrize(
    ("detour", "family", "settings", "stops", "distance"),
    [
        (3, "lee", {}, 1, 203),
        (5, "lee", {}, 2, 200),
        (5, "lee", {"sibling_share": 0.03}, 1, 205),
        (3, "lee", {"sibling_share": 0}, 2, 200),
        (3, "", {}, 2, 200),
    ],
)
def test_siblings_share_a_stop_for_up_to_a_share_of_the_driving(detour, family, settings, stops, distance):
    for seed in range(3):
        found = mathheur.solve(
            two_schools(detour, family), iterations=200, seed=seed, workers=1, settings=settings
        )
        assert (len({found.assignments[each] for each in ("ann", "bo")}), found.distance) == (stops, distance)


def test_a_repair_sends_a_new_student_to_a_siblings_stop_and_moves_nobody_else():
    problem = two_schools(3)
    problem = replace(problem, students=problem.students[:2])
    found = mathheur.solve(problem, start_from=walking({"ann": "p"}, "p/A A"), iterations=200)
    assert found.assignments == {"ann": "p", "bo": "p"}


def test_families_in_random_districts_get_together_on_no_more_buses():
    united = 0
    for seed in range(20):
        problem = random_selection_problem(seed, stops=6, students=10)
        students = [
            replace(each, family=str(at // 2), walks=problem.students[at // 2 * 2].walks, max_walk=None)
            for at, each in enumerate(problem.students)
        ]
        options = {"iterations": 20, "workers": 1, "settings": {"sibling_share": 0.5, "bound_share": 0}}
        try:
            plain = mathheur.solve(
                replace(problem, students=[replace(each, family="") for each in students]), **options
            )
        except mathheur.NoPlanError:
            continue
        found = mathheur.solve(replace(problem, students=students), **options)
        before, after = (
            len({(s.family, each.assignments[s.id]) for s in students}) for each in (plain, found)
        )
        assert found.buses <= plain.buses and after <= before
        united += before - after
    assert united >= 3


def test_a_family_is_a_home_unless_a_column_says_otherwise():
    students = {"id": list("abcde"), "x": [1, 1, 1, 2, 3], "y": 0, "school": "S"}
    tables = {
        "schools": pd.DataFrame({"id": ["S"], "x": 0, "y": 0, "bell": "8:00"}),
        "students": pd.DataFrame(students | {"Family ID": ["", "", "7", "7", ""]}),
        "fleet": pd.DataFrame({"type": ["bus"], "capacity": 9}),
    }
    a, b, c, d, e = (each.family for each in read(tables, settings={"max_walk": 1}).students)
    assert a == b and c == d and len({a, c, e}) == 3


@pytest.mark.filterwarnings("error::mathheur.SearchWarning")
def test_an_afternoon_keeps_every_students_stop():
    morning = mathheur.solve(read(ROOT / "instances/riverside"), iterations=300, workers=1)
    problem = read(ROOT / "instances/riverside", direction="pm", plan=morning)
    for seed in range(2):
        afternoon = mathheur.solve(problem, start_from=morning, iterations=500, seed=seed)
        assert afternoon.assignments == morning.assignments != {}


def test_a_stop_that_cannot_be_kept_is_named_and_the_others_stay():
    """From A, the ride home to r takes too long."""
    problem = choosing(
        schools=[School(id="A", place=0, earliest=1000, latest=2000)],
        students=[pupil("ann", p=1, r=1), pupil("bo", p=1, q=2), pupil("cy", p=1)],
        fleet=[BusType(id="bus", capacity=9, count=1)],
        max_ride=300,
        direction="pm",
    )
    morning = walking({"ann": "r", "bo": "q", "cy": "p"}, "r q p A")
    with pytest.warns(SearchWarning, match=r"1 student \(ann\) cannot keep the earlier plan's stop"):
        found = mathheur.solve(problem, start_from=morning, iterations=1000)
    assert found.assignments == {"ann": "p", "bo": "q", "cy": "p"}


def test_an_afternoon_is_routed_afresh_where_that_saves_a_bus():
    """Under a tighter ride limit, mending the morning's routes alone ends with 9 buses."""
    morning = mathheur.solve(read(ROOT / "instances/riverside"), iterations=3000, workers=1)
    problem = read(ROOT / "instances/riverside", direction="pm", plan=morning, max_ride=1500)
    problem = replace(problem, fleet=[replace(bus, count=None) for bus in problem.fleet])
    afternoon = mathheur.solve(problem, start_from=morning, iterations=3000)
    assert afternoon.buses <= 8
    assert afternoon.assignments == morning.assignments
