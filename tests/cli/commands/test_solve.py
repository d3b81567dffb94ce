import json
from dataclasses import replace
from pathlib import Path

import pytest

import mathheur
from tests.helpers.paths import FIXTURES

QUICK = ("--iterations", 200, "--workers", 1)
CVRP = FIXTURES / "five-nodes.vrp"


def written(name="plan.json"):
    return json.loads(Path(name).read_text())


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--load", "single", "--max-ride", 5400],
        ["--school", "200002"],
        ["--objective", "time"],
        ["--fleet", "fleet.csv"],
    ],
    ids=str,
)
def test_a_written_plan_passes_check_under_the_same_options(run, instances, options):
    options = [instances / option if option == "fleet.csv" else option for option in options]
    solved = run("solve", instances / "random", *QUICK, *options, "--out", "plan.json")
    assert solved.code == 0
    assert solved.out.count("\nBus ") + 1 == written()["buses"]
    checked = run("check", instances / "random", "plan.json", *options)
    assert (checked.code, checked.err) == (0, "")


def test_the_plan_records_how_it_was_made(run, instances):
    options = ("--fleet", instances / "fleet.csv", "--school", "200001", "--seed", 4, "--no-timetable")
    result = run("solve", instances / "tiny", *QUICK, *options, "--out", "plan.json")
    assert result.out.startswith("tiny: ")
    plan = written()
    assert (plan["method"], plan["seed"], plan["version"]) == ("hybrid", 4, mathheur.__version__)
    expected = {"instance": "tiny", "fleet": "fleet.csv", "school": "200001", "objective": "cost"}
    assert plan["options"].items() >= (expected | {"iterations": 200, "max_ride": 2700}).items()


def test_a_seed_with_iterations_repeats_byte_for_byte(run, instances):
    for name in ("a.json", "b.json"):
        run("solve", instances / "clustered", "--iterations", 300, "--workers", 2, "--seed", 7, "--out", name)
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()


@pytest.mark.parametrize(
    ("stops", "buses"),
    [([], 0), (["a 900 900 0"], 0), (["a 900 900 66"], 1), ([f"{name} 0 0 30" for name in "abc"], 2)],
    ids=["no stop", "no student", "one stop", "all at one point"],
)
def test_the_smallest_districts(run, park, stops, buses):
    folder = park(*stops)
    assert run("solve", folder, *QUICK, "--out", "plan.json").code == 0
    assert written()["buses"] == buses
    assert run("check", folder, "plan.json").code == 0


def test_an_untimed_problem_shows_no_clock(run):
    result = run("solve", CVRP, *QUICK)
    assert "40.0 units" in result.out
    assert "00:00" not in result.out and "ride" not in result.out


def test_ids_are_printed_as_typed_but_cannot_steer_the_terminal(run, park):
    result = run("solve", park("[bold]a[/red]:bus: 1 1 1", "\x1b[2Jb 2 2 1"), *QUICK)
    assert "[bold]a[/red]:bus:" in result.out and r"\x1b[2Jb" in result.out


def test_an_impossible_district_names_its_stops_and_exits_1(run, park):
    result = run("solve", park("far 90000 0 1", "full 5 5 67", "fine 5 5 1"), "--out", "plan.json")
    assert (result.code, result.out, Path("plan.json").exists()) == (1, "", False)
    assert "stop far is too far" in result.err and "stop full has 67 students" in result.err
    assert "fine" not in result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "magic"], "hybrid"),
        (["--time-limit", -1], "time"),
        (["--time-limit", "nan"], "time"),
        (["--workers", 0], "workers"),
        (["--max-ride", -5], "ride limit"),
        (["--load", "[/both]"], "[/both]"),
        (["--school", "9"], "there is no school '9'"),
        (["--fleet", "none.csv"], "none.csv: there is no such file"),
    ],
)
def test_a_bad_option_exits_2(run, instances, options, message):
    result = run("solve", instances / "tiny", *options)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("out", "message"),
    [("missing/plan.json", "no folder missing"), (".", "a folder"), ("district/Stops.txt", "an input file")],
)
def test_a_bad_destination_is_refused_before_the_search(run, park, monkeypatch, out, message):
    monkeypatch.setattr(mathheur, "solve", lambda *_, **__: pytest.fail("the search started"))
    result = run("solve", park("a 1 1 1"), "--out", out)
    assert result.code == 2 and message in result.err


@pytest.mark.parametrize("interrupt", [KeyboardInterrupt(), mathheur.Interrupted(None)], ids=repr)
def test_ctrl_c_before_any_plan_exits_1(run, instances, monkeypatch, interrupt):
    def compile_until_interrupted(problem, *, progress, **_):
        progress(mathheur.Progress(seconds=0, iterations=0, phase="compiling"))
        raise interrupt

    monkeypatch.setattr(mathheur, "solve", compile_until_interrupted)
    result = run("solve", instances / "tiny", "--out", "plan.json")
    assert (result.code, Path("plan.json").exists()) == (1, False)
    assert result.err.startswith("Compiling") and "interrupted before a plan" in result.err


@pytest.mark.parametrize(
    ("claims", "lines"),
    [
        ({"bounds": mathheur.Bounds()}, ["\n2 buses\n"]),
        (
            {"bounds": mathheur.Bounds(buses=1, objective=30)},
            ["2 buses, at least 1 needed", "bound   30.0 units"],
        ),
        ({"status": "optimal"}, ["2 buses, proved optimal"]),
    ],
)
def test_the_summary_shows_what_is_proved(run, monkeypatch, claims, lines):
    plan = replace(mathheur.read_plan(CVRP.with_name("plan-format-1.json")), **claims)
    monkeypatch.setattr(mathheur, "solve", lambda *_, **__: plan)
    out = run("solve", CVRP).out
    assert all(line in out for line in lines)


def test_the_ride_weight_comes_from_the_settings_unless_the_option_gives_one(run, tmp_path):
    run("init", "town")
    settings = tmp_path / "town/settings.toml"
    settings.write_text("ride_weight = 0.5\n" + settings.read_text())
    for option, weight in (((), 0.5), (("--ride-weight", "2.5"), 2.5)):
        run("solve", "town", *option, "--iterations", "50", "--out", "plan.json")
        assert json.loads((tmp_path / "plan.json").read_text())["options"]["ride_weight"] == weight


def test_a_short_fleet_is_an_error_unless_a_partial_plan_is_asked_for(run):
    tables = {
        "fleet.csv": "type,capacity,count\nbus,50,2",
        "schools.csv": "id,x,y,bell\nS,0,0,8:00",
        "settings.toml": "format = 1\nspeed = 60\nmax_ride = 900",
        "stops.csv": "id,x,y,school,students\nn,0,10,S,5\ne,10,0,S,4\ns,0,-10,S,5",
    }
    Path("town").mkdir()
    for name, text in tables.items():
        Path("town", name).write_text(text)
    refused = run("solve", "town", *QUICK)
    assert refused.code == 1 and "3 buses would do" in refused.err and "--partial" in refused.err
    solved = run("solve", "town", *QUICK, "--partial", "--out", "plan.json")
    assert solved.code == 0 and "stop e (4 students): too few buses" in solved.out
    plan = written()
    assert (plan["buses"], plan["distance"], [each["id"] for each in plan["unserved"]]) == (2, 20, ["e"])
    checked = run("check", "town", "plan.json")
    assert checked.code == 1 and "This plan is partial" in checked.out
    assert run("check", "town", "plan.json", "--partial").code == 0
    assert run("check", "town", "plan.json", "--partial", "--max-ride", 60).code == 1


def test_locks_pass_from_the_options_through_a_table_into_the_next_plan(run, instances):
    tiny = instances / "tiny"
    run("solve", tiny, *QUICK, "--out", "plan.json")
    locking = run("solve", tiny, *QUICK, "--start-from", "plan.json", "--lock", "1,3", "--out", "routes.csv")
    assert "Locked: bus 1, bus 3." in locking.out
    options = ("--start-from", "routes.csv", "--afresh", "--out-of-service", 2, "--out", "next.json")
    assert "Out of service: bus 2." in run("solve", tiny, *QUICK, *options).out
    before, after = (mathheur.read_plan(name).routes for name in ("plan.json", "next.json"))
    assert [(route.bus, route.locked) for route in after[:3]] == [("1", True), ("3", True), ("4", False)]
    assert [route.visits for route in after[:2]] == [before[0].visits, before[2].visits]
