"""Two plans side by side, and the list of changes."""

from dataclasses import replace

import pandas as pd
import pytest

import mathheur
from mathheur import InputError, Plan, Route, Student, Visit
from mathheur.report.change_list import change_list
from tests.helpers.reports import printed, rows
from tests.helpers.village import route, village

CHANGE = ("Student", "Change", "Old stop", "New stop", "Old bus", "New bus", "Old time", "New time")


def bus(number, *ids):
    return replace(route(*ids), bus=number)


def two_terms():
    """Three buses become two. Ann changes stop and bus, Cy is new, and Zed has left."""
    problem, plan = village()
    ann, *others = problem.students
    problem = replace(problem, students=[replace(ann, walks={"007": 0.25, "c": 0.75}), *others])
    routes = bus("101", "b", "01"), bus("102", "c", "01"), bus("207", "007", "02")
    earlier = Plan(routes, assignments={"0042": "c", "twins": "b", "zed": "007"})
    return problem, earlier, replace(plan, routes=(bus("101", "007", "b", "01"), bus("207", "c", "02")))


def test_the_tables_have_the_saving_and_each_affected_student(tmp_path):
    problem, earlier, later = two_terms()
    mathheur.write_report(problem, later, tmp_path, against=earlier)
    found = {row["Figure"]: tuple(row.values())[1:4] for row in rows(tmp_path, "comparison")}
    assert found["Buses"] == ("3", "2", "1") and found["Distance (km)"] == ("18.0", "14.0", "4.0")
    assert found["Longest walk (km)"] == ("0.75", "0.5", "0.25")
    assert found["Mean ride (min)"][:2] == ("6.0", str(mathheur.figures(problem, later).mean_ride / 60))
    assert [tuple(row[name] for name in CHANGE) for row in rows(tmp_path, "changes")] == [
        ("0042", "stop, bus, time", "'=1+1", "<script>", "102", "101", "07:54:00", "07:48:00"),
        ("'-3", "new", "", "'=1+1", "", "207", "", "08:54:00"),
        ("zed", "left", "<script>", "", "207", "", "08:54:00", ""),
    ]
    letters = [row["Morning change"] for row in rows(tmp_path, "letters")]
    assert letters == ["Was: =1+1, bus 102, 07:54", "", "New"]
    assert {row["Rule"] for row in rows(tmp_path, "earlier-violations")} >= {"unknown", "unassigned"}


def test_the_page_shows_both_plans_and_its_changes_follow_the_pick(show):
    problem, earlier, later = two_terms()
    page = show(problem, later, against=earlier)
    assert page.inner_text("#comparison h2") == "This plan saves 1 bus, 4.0 km, 4.00 in cost"
    assert page.inner_text(".figures tbody tr >> nth=0").split("\t") == ["Buses", "3", "2", "1 fewer (33.3%)"]
    assert "NOT VALID" in page.inner_text("figcaption >> nth=0") and not page.locator(".alarm").count()
    maps = page.evaluate("[...document.querySelectorAll('.beside canvas')].map((each) => each.toDataURL())")
    assert len(set(maps)) == 2
    page.select_option("#pick-bus", label="Bus 101")
    (row,) = page.locator(".changes tbody tr").all_inner_texts()
    assert row.split("\t")[::2] == ["Ann (0042)", "=1+1", "102", "07:54"]
    page.click("#clear")
    (paper,) = printed(page, "#print-comparison")
    assert "saves 1 bus" in paper and "zed" in paper
    page.check("#only-changed")
    assert page.inner_text("#print-letters") == "Print 2 letters"


def test_only_the_districts_own_numbers_make_another_number_another_bus(tmp_path):
    problem, plan = village()
    plan = mathheur.check(problem, plan).plan
    swapped = replace(plan, routes=plan.routes[::-1])
    assert "affected" not in change_list(problem, plan, swapped)
    assert "1 is now 2" in change_list(problem, plan, swapped)
    mathheur.write_report(problem, swapped, tmp_path, against=plan)
    assert not rows(tmp_path, "changes") and rows(tmp_path, "letters")[0]["Morning change"] == "Was: bus 1"

    def numbered(own):
        return replace(own, routes=tuple(replace(r, bus=n) for r, n in zip(own.routes, "AB", strict=True)))

    lines = change_list(problem, numbered(plan), numbered(swapped)).splitlines()
    assert lines[:2] == [
        "4 students affected: 4 on another bus.",
        "  Ann (0042): <script>, bus A, 07:48 -> <script>, bus B, 07:48",
    ]


def test_a_long_list_is_cut_with_the_gravest_first():
    problem, _ = village()
    students = [Student(id=f"s{at}", school="01", walks={"007": 0.1, "b": 0.2}) for at in range(40)]
    problem = replace(problem, students=students, fleet=[replace(problem.fleet[0], capacity=40)])
    earlier = Plan((route("007", "01"),), assignments={each.id: "007" for each in students})
    later = Plan((route("b", "01"),), assignments={each.id: "b" for each in students[:-1]})
    lines = change_list(problem, earlier, mathheur.check(problem, later).plan).splitlines()
    assert lines[1] == "  s39: <script>, bus 1, 07:54 -> no seat"
    assert len(lines) == 23 and lines[-2].startswith("  ... and 20 more")


@pytest.mark.filterwarnings("ignore::mathheur.InputWarning")
def test_proposed_stops_are_named_and_a_letter_names_no_other_child(tmp_path):
    homes = {"id": ["a", "b"], "name": ["Ann", "Bo"], "x": [3.0, 3.2], "y": 0.0, "school": "S"}
    tables = {
        "students": pd.DataFrame(homes),
        "schools": pd.DataFrame({"id": ["S"], "x": 0.0, "y": 0.0, "bell": "8:00"}),
        "fleet": pd.DataFrame({"type": ["bus"], "capacity": 1}),
    }
    problem = mathheur.read(tables, settings={"max_walk": 0.5})
    earlier, later = (
        Plan((Route((Visit("stop", stop), Visit("school", "S"))),), assignments=dict.fromkeys("ab", stop))
        for stop in ("at 3.0 0.0", "at 3.2 0.0")
    )
    mathheur.write_report(problem, later, tmp_path, against=earlier)
    assert [rows(tmp_path, "changes")[0][name] for name in CHANGE[2:4]] == ["Home of Ann", "Home of Bo"]
    assert "“Home of Bo”" in rows(tmp_path, "violations")[0]["Violation"]
    assert "at 3." not in change_list(problem, earlier, mathheur.check(problem, later).plan)
    ann, bo = rows(tmp_path, "letters")
    assert "Bo" not in str(ann.values()) and bo["Morning stop"] == "At home"


def test_last_terms_plan_can_be_scored_on_its_own_problem(tmp_path):
    then, earlier = village()
    problem = replace(then, students=then.students[:2], stops=then.stops[:2])
    later = Plan(earlier.routes[:1], assignments={"0042": "007", "twins": "b"})
    for against, distance, name in ((earlier, "12.0", ""), ((then, earlier), "14.0", "<r>Cy</r>")):
        mathheur.write_report(problem, later, tmp_path, against=against)
        assert rows(tmp_path, "comparison")[1]["Earlier"] == distance
        assert [(row["Name"], row["Change"]) for row in rows(tmp_path, "changes")] == [(name, "left")]
    assert "but carries 1 student fewer" in str(rows(tmp_path, "comparison"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"against": village("pm")[1]}, "for an afternoon, so it cannot be compared with a morning"),
        ({"against": Plan((Route((Visit("stop", "x"), Visit("school", "y"))),))}, "another district"),
        ({"against": "old.json"}, "against must be a Plan"),
        ({"afternoon": village("pm")[1]}, "a pair of a Problem and a Plan"),
        ({"afternoon": village()}, "the morning's and then the afternoon's"),
        ({"afternoon": (village("pm")[0], village()[1])}, "is a morning's"),
        ({"afternoon_against": village("pm")[1]}, "needs an afternoon"),
    ],
)
def test_plans_that_do_not_belong_together_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        mathheur.write_report(*village(), tmp_path, **options)
    assert not list(tmp_path.iterdir())
