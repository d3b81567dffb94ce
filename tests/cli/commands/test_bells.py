import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import mathheur
from mathheur.methods.driver.context import Run

QUICK = ("--iterations", 8000, "--workers", 1)
MOVING = ("--shift", 3600, "--step", 3600, *QUICK)
SCHOOLS = """id,name,x,y,bell,dismissal,allowed_bells,Motto
high,Hill High,0,0,8:00,3:00 PM,fixed,"Up, up"
north,Nörth,3,4,8:00,3:00 PM,9:00,
"""


@pytest.fixture
def town(run):
    """Two schools with a busload each. North must move to 9:00, and then one bus serves both."""
    folder = Path("town")
    folder.mkdir()
    (folder / "schools.csv").write_text(SCHOOLS, encoding="utf-8")
    (folder / "stops.csv").write_text("id,x,y,school,students\nmill,6,0,high,50\ngreen,9,4,north,50\n")
    (folder / "fleet.csv").write_text("type,capacity\nstandard,54\n")
    (folder / "settings.toml").write_text('format = 2\nignore = ["Motto"]\n')
    return folder


@pytest.fixture
def chosen(run, town):
    result = run("bells", town, *QUICK, "--out", "plan.json")
    assert (result.code, "Note" in result.err) == (0, False), result.err
    return result


def test_it_prints_the_bells_the_saving_and_a_labelled_bound_and_writes_every_file(chosen):
    assert "Nörth      08:00     09:00  60 min later" in chosen.out
    assert "saves 1 bus: 1 in place of 2" in chosen.out
    assert chosen.out.count("1 bus, at least 1 needed for these bells") == 2
    stored = json.loads(Path("plan.json").read_text())
    assert (stored["format"], stored["bell_shifts"]) == (3, {"north": 3600})
    assert mathheur.read_plan("plan-pm.json").options["direction"] == "pm"
    changed = SCHOOLS.replace("8:00,3:00 PM,9:00", "9:00,4:00 PM,9:00")
    assert Path("plan-schools.csv").read_text(encoding="utf-8-sig") == changed
    assert Path("plan-curve.png").read_bytes().startswith(b"\x89PNG") and Path("plan-curve.csv").exists()


@pytest.mark.parametrize("name", ["plan.json", "plan-pm.json", "plan.csv", "plan-pm.xlsx"])
def test_a_plan_is_shifted_once_with_the_old_table_and_with_the_changed_one(run, town, chosen, name):
    if not name.endswith("json"):
        mathheur.write_plan(mathheur.read_plan(Path(name).with_suffix(".json")), name)
    old = run("check", town, name, "--timetable")
    shutil.copy("plan-schools.csv", town / "schools.csv")
    new = run("check", town, name, "--timetable")
    assert (old.code, new.code) == (0, 0)
    assert "not applied again at school north" in new.err and "again" not in old.err
    assert old.out.replace("  Bells moved   north 60 min later\n", "") == new.out != old.out


def test_the_routes_break_a_rule_without_their_shifts(town, chosen):
    problem, plan = mathheur.read(town), mathheur.read_plan("plan.json")
    bare = replace(plan, bell_shifts={})
    assert {each.rule for each in mathheur.check(problem, bare).violations} == {"window"}
    assert mathheur.figures(problem, plan).occupancy == pytest.approx(50 / 54)
    assert mathheur.changes(bare, plan).bells == {"north": (0, 3600)}
    assert "1 bell moved" in mathheur.plot(problem, plan).get_title()
    with pytest.raises(mathheur.InputError, match="no such school"):
        mathheur.check(problem, replace(plan, bell_shifts={"west": 60}))


@pytest.mark.parametrize("adopted", [False, True])
def test_a_repair_keeps_the_moved_bells(run, town, chosen, adopted):
    # With another head count, the digest cannot tell which table this is.
    (town / "stops.csv").write_text((town / "stops.csv").read_text().replace("50", "51"))
    if adopted:
        shutil.copy("plan-schools.csv", town / "schools.csv")
    result = run("solve", town, "--start-from", "plan.json", *QUICK, "--out", "new.json")
    plan = mathheur.read_plan("new.json")
    assert (plan.buses, plan.bell_shifts) == (1, {} if adopted else {"north": 3600})
    assert 8 * 3600 < plan.routes[0].visits[-1].arrival <= 9 * 3600
    assert ("not applied again" in result.err) == adopted


def test_out_is_the_plan_of_the_direction_and_one_half_writes_no_other(run, town):
    assert run("bells", town, *QUICK, "--direction", "pm", "--out", "both.json").code == 0
    assert run("bells", town, *QUICK, "--direction", "pm", "--one-half", "--out", "one.json").code == 0
    directions = {
        path.name: mathheur.read_plan(path).options.get("direction") for path in Path().glob("*.json")
    }
    assert directions == {"both.json": "pm", "both-am.json": None, "one.json": "pm"}


def test_the_halves_may_have_different_drivers_shifts(run, town):
    fleet = "type,capacity,earliest,latest,pm_earliest,pm_latest\nstandard,54,6:00,10:00,13:00,18:00\n"
    (town / "fleet.csv").write_text(fleet)
    assert "1 in place of 2" in run("bells", town, *QUICK).out


def test_a_park_folder_gets_its_own_table_and_keeps_the_cap(run):
    folder = Path("park")
    folder.mkdir()
    (folder / "Schools.txt").write_text(
        "ID X Y AMEARLY AMLATE\n" + "".join(f"{s} 0 0 800 805\n" for s in "ABC")
    )
    (folder / "Stops.txt").write_text("".join(f"{at} 20000 0 {s} 60\n" for at, s in enumerate("ABC")))
    assert "2 in place of 3" in run("bells", folder, *MOVING, "--most-moved", 1, "--out", "plan.json").out
    ((school, shift),) = mathheur.read_plan("plan.json").bell_shifts.items()
    shutil.copy("plan-schools.txt", folder / "Schools.txt")
    windows = {each.id: (each.earliest, each.latest) for each in mathheur.read(folder).schools}
    assert windows == dict.fromkeys("ABC", (28800, 29100)) | {school: (28800 + shift, 29100 + shift)}


@pytest.mark.parametrize(
    "option", ["--method ils", "--set a=1", "--start-from a.json", "--lock 1", "--partial", "--school A"]
)
def test_options_of_solve_that_do_not_apply_are_refused_by_name(run, town, option):
    result = run("bells", town, *option.split())
    assert result.code == 2 and f"{option.split()[0]} does not apply to bells" in result.err


def test_it_needs_a_bell_that_may_move_and_overwrites_no_input(run, town, instances):
    assert "give --shift" in run("bells", instances / "tiny").err
    shutil.copy(town / "fleet.csv", "plan-curve.csv")
    result = run("bells", town, "--fleet", "plan-curve.csv", "--out", "plan.json")
    assert result.code == 2 and "would overwrite an input" in result.err


@pytest.mark.parametrize("allowed", ["8:00-9:00", "fixed"])
def test_ctrl_c_keeps_the_best_so_far(run, town, monkeypatch, ctrl_c, allowed):
    (town / "schools.csv").write_text(SCHOOLS.replace("9:00", allowed), encoding="utf-8")
    report, sent = Run.report, []

    def report_and_interrupt(self, *arguments, **named):
        report(self, *arguments, **named)
        # The choice's own run has a plan once both halves have one.
        if self.trace and not sent and (allowed == "fixed" or arguments[0] == "choosing bells"):
            sent.append(True)
            ctrl_c()

    monkeypatch.setattr(Run, "report", report_and_interrupt)
    result = run("bells", town, *QUICK, "--out", "plan.json")
    assert result.code == 0 and "the best bells so far" in result.err
    assert run("check", town, "plan.json").code == run("check", town, "plan-pm.json").code == 0
