from pathlib import Path

import pytest

import mathheur


@pytest.mark.parametrize("target", ["new/town", "new/town.xlsx"])
def test_the_template_solves(run, target):
    assert run("init", target).code == 0
    result = run("solve", target, "--iterations", 20)
    assert result.code == 0 and "6 students, 2 schools" in result.out


@pytest.mark.parametrize(
    ("target", "mine"),
    [
        ("town", "fleet.csv"),
        ("town", "Students.xlsx"),
        ("town/a.xlsx", "a.xlsx"),
        ("town/a.xlsx", "settings.toml"),
    ],
)
def test_nothing_is_replaced_or_hidden(run, target, mine):
    Path("town").mkdir()
    Path("town", mine).write_text("mine")
    result = run("init", target)
    assert result.code == 2 and mine in result.err
    assert [path.read_text() for path in Path("town").iterdir()] == ["mine"]


def test_the_template_allows_time_for_people(run):
    assert run("init", "town").code == 0
    problem = mathheur.read("town")
    visits = [visit for route in mathheur.solve(problem, iterations=200).routes for visit in route.visits]
    assert max(visit.departure for visit in visits if visit.id == "HIGH") == 7 * 3600 + 40 * 60
    assert [visit.departure - visit.arrival for visit in visits if visit.id == "home-P6"] == [263]
    assert problem.max_ride == 2700 and problem.stop_by_id["S1"].shares_call
