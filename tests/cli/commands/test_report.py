import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import mathheur
from mathheur.problem.plan import Unserved
from tests.helpers.paths import FIXTURES
from tests.helpers.reports import rows


def page():
    return Path("out/report.html").read_text(encoding="utf-8")


@pytest.fixture
def solved(run, instances):
    """Solve an instance into plan.json, and return the instance."""

    def solve(instance, *options):
        result = run("solve", instances / instance, "--iterations", 50, "--out", "plan.json", *options)
        assert result.code == 0, result.err
        return instances / instance

    return solve


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        ("tiny", ("--max-ride", 5400, "--load", "single", "--objective", "time")),
        ("riverside", ("--direction", "pm")),
        (FIXTURES / "five-nodes.vrp", ()),
        (FIXTURES / "two-stops.xpress", ()),
        (FIXTURES / "two-stops.bus", ("--max-ride", 3000)),
    ],
)
def test_a_plans_own_rules_need_no_repeating(run, solved, instance, options):
    result = run("report", solved(instance, *options), "plan.json", "--out", "out")
    assert (result.code, result.err) == (0, "")
    assert str(Path("out/report.html")) in result.out
    plan = json.loads(Path("plan.json").read_text())
    least = plan["bounds"]["buses"]
    assert ("proved optimal" if plan["status"] == "optimal" else f"at least {least} needed") in page()


@pytest.mark.parametrize("other", [("--max-ride", 5400), ("--fleet", "fleet.csv")])
def test_other_rules_drop_the_bound(run, solved, other):
    instance = solved("tiny")
    bus_type = json.loads(Path("plan.json").read_text())["routes"][0]["bus_type"]
    Path("fleet.csv").write_text(f"type,capacity\n{bus_type},500\n")
    result = run("report", instance, "plan.json", "--out", "out", *other)
    assert result.code == 0 and "the problem has changed since" in result.err
    assert " needed</dd>" not in page() and "proved optimal" not in page()


@pytest.mark.parametrize("command", [("check",), ("report", "--out", "out")])
def test_a_proof_holds_only_until_the_buses_grow(run, command):
    """With 72 seats the same two routes, at the same totals, are no longer the best."""
    Path("town").mkdir()
    Path("town/schools.csv").write_text("id,x,y,bell\nS,0,0,8:00\n")
    Path("town/stops.csv").write_text("id,x,y,school,students\na,3,0,S,20\nb,4,0,S,20\n")
    Path("town/fleet.csv").write_text("type,capacity\nbus,24\n")
    assert run("solve", "town", "--method", "exact", "--workers", 1, "--out", "plan.json").code == 0
    for seats in (24, 72):
        Path("town/fleet.csv").write_text(f"type,capacity\nbus,{seats}\n")
        result = run(*command, "town", "plan.json")
        shown = result.out + "".join(path.read_text() for path in Path().glob("out/*.[hc]*"))
        assert result.code == 0 and ("proved optimal" in shown) == (seats == 24)
        assert ("the problem has changed since" in result.err) == (seats == 72)


def test_a_broken_plan_exits_1_with_a_report_that_says_so(run, solved):
    result = run("report", solved("tiny"), "plan.json", "--out", "out", "--max-ride", 60)
    assert result.code == 1 and "over the limit" in result.out and "The plan is not valid" in result.out
    assert "NOT VALID" in page() and "keeps its rules" not in page() and " needed</dd>" not in page()


def test_the_districts_own_folder_can_take_the_report(run, solved):
    folder = shutil.copytree(solved("students"), Path("students"))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for _ in range(2):
        assert run("report", folder, "plan.json", "--out", folder).code == 0
    assert before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize("role", ["plan", "fleet"])
def test_an_input_with_an_outputs_name_is_not_overwritten(run, solved, instances, role):
    instance = solved("tiny", "--fleet", instances / "fleet.csv")
    files = {"plan": Path("plan.json"), "fleet": instances / "fleet.csv"}
    before = files[role].read_bytes()
    files[role] = shutil.copy(files[role], Path("report-routes.csv"))
    result = run("report", instance, files["plan"], "--fleet", files["fleet"], "--out", ".")
    assert result.code == 2 and "would overwrite an input" in result.err
    assert files[role].read_bytes() == before and not Path("report.html").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--out", "plan.json"), "the folder cannot be made"),
        (("--out", "out", "--tiles", "http://127.0.0.1/{z}/{x}/{y}.png"), "tiles need places as lat and lon"),
        (("--out", "out", "--attribution", "Ours"), "an attribution needs tiles"),
    ],
)
def test_bad_options_exit_2(run, solved, options, message):
    result = run("report", solved("tiny"), "plan.json", *options)
    assert result.code == 2 and message in result.err


def town(homes):
    """Students along a road, without a table of stops."""
    Path("town").mkdir(exist_ok=True)
    Path("town/schools.csv").write_text("id,x,y,bell,dismissal\nS,0,0,8:00,15:00\n")
    Path("town/fleet.csv").write_text("type,capacity\nbus,24\n")
    lines = "".join(f"{name.lower()},{name},{x} Elm St,{x},0,S,0.5\n" for name, x in homes.items())
    Path("town/students.csv").write_text(f"id,name,address,x,y,school,max_walk\n{lines}")


def one_bus(path, number, assignments, direction="am"):
    visits = [mathheur.Visit("stop", stop) for stop in dict.fromkeys(assignments.values())]
    visits.append(mathheur.Visit("school", "S"))
    route = mathheur.Route(tuple(visits[:: 1 if direction == "am" else -1]), bus=number)
    mathheur.write_plan(mathheur.Plan((route,), assignments=assignments), path)


@pytest.mark.parametrize("earlier", ["old.json", "old.csv"])
def test_last_terms_routes_are_compared_though_their_stops_owner_has_left(run, earlier):
    town({"Ann": 3.0, "Bo": 5.0})
    one_bus(earlier, "207", {"zed": "at 3.2 0.0", "ann": "at 3.2 0.0"})
    for name, direction in (("plan.json", "am"), ("pm.json", "pm")):
        one_bus(name, "101", {"bo": "at 5.0 0.0", "ann": "at 3.0 0.0"}, direction)
    result = run(
        "report", "town", "plan.json", "--against", earlier, "--afternoon", "pm.json", "--out", "out"
    )
    assert result.code == 0, result.err
    assert re.search(
        r"Ann \(ann\): Near the home of Ann, bus 207, 07:.. -> 3.0 Elm St, bus 101, 07:", result.out
    )
    assert "Bo (bo): new -> 5.0 Elm St, bus 101" in result.out and "at 3.2" not in result.out
    assert re.search(r"Longest walk \(km\) +0.2\d +0.00", result.out)
    assert [row["Address"] for row in rows(Path("out"), "letters") if row["Drop-off"]] == [
        "3.0 Elm St",
        "5.0 Elm St",
    ]


def test_a_partial_plan_exits_0_and_no_input_is_removed_as_stale(run):
    town({"Ann": 3.0, "Bo": 5.0})
    one_bus("report-changes.csv", "101", {"ann": "at 3.0 0.0"})
    plan = mathheur.read_plan("report-changes.csv")
    plan = mathheur.check(mathheur.read("town"), plan).plan
    mathheur.write_plan(replace(plan, unserved=(Unserved("bo", "no bus is free"),)), "report-changes.csv")
    result = run("report", "town", "report-changes.csv", "--out", ".")
    assert result.code == 0 and "The plan is partial: 1 student left out" in result.out
    assert Path("report-changes.csv").exists()
