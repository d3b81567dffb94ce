import json
import shutil
from pathlib import Path

import pytest

from tests.helpers.paths import FIXTURES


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
