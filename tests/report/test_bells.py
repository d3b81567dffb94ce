"""Reports of plans that move bells, and the curve of buses against schools moved."""

import csv
from dataclasses import replace

import pytest

import mathheur
from mathheur import Bounds, InputError
from mathheur.problem.bells.choice import BellChoice, BellSchedule
from mathheur.problem.bells.moved import with_shifts
from mathheur.problem.bells.rules import with_bells
from mathheur.problem.bells.study import on_the_road, with_study
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.transforms.afternoon import turned
from mathheur.report.bells.curve import curve_text, plot_curve, write_curve_table
from tests.helpers.reports import printed, rows, summary
from tests.helpers.village import route, village

EARLIER = {"01": -900}


def district(direction="am"):
    """The village's schools have one bell, and so need two buses. With Peña's moved, one bus does."""
    problem, given = village(direction)
    bell = problem.schools[0].latest
    schools = [replace(school, earliest=bell, latest=bell, bell=bell) for school in problem.schools]
    problem = replace(problem, schools=schools)
    if direction == "am":
        one = replace(given, routes=(route("007", "b", "01", "c", "02"),))
    else:
        one = turned(replace(given, routes=(route("c", "02", "007", "b", "01"),)))
    shifts = EARLIER if direction == "am" else {"01": -1800}
    moved = mathheur.check(problem, with_shifts(one, shifts, problem)).plan
    moved = replace(
        moved, method="bells", bounds=Bounds(buses=1), digest=problem_digest(with_bells(problem, shifts))
    )
    before, after = BellSchedule((mathheur.check(problem, given).plan,)), BellSchedule((moved,))
    return problem, with_study(BellChoice(chosen=after, before=before, curve=(before, after)))


def test_the_curve_as_a_table_and_a_picture(tmp_path):
    problem, choice = district()
    write_curve_table(problem, choice, tmp_path / "curve.csv")
    with (tmp_path / "curve.csv").open(encoding="utf-8-sig") as file:
        found = [(*row[:3], row[-1]) for row in csv.reader(file)]
    assert found[1:] == [("0", "2", "0", ""), ("1", "1", "1", "Peña School 15 min earlier")]
    assert curve_text(problem, choice).splitlines()[-1].split()[:3] == ["1", "1", "1"]
    plot_curve(replace(problem, name="$\\x$"), choice, tmp_path / "curve.svg")
    assert "1 bus with 1 school moved, 2 with the given bells" in (tmp_path / "curve.svg").read_text()
    unknown = replace(choice, before=None, curve=choice.curve[1:])
    assert "saved" not in curve_text(problem, unknown)
    plot_curve(problem, unknown, tmp_path / "curve.png")
    with pytest.raises(InputError, match="must end in"):
        plot_curve(problem, choice, tmp_path / "curve.txt")


def test_a_bus_is_on_the_road_from_its_first_call_to_its_last():
    problem, plan = village()
    # From the yard: 3 legs and 2 stops before 08:00, 2 legs and a stop before 09:00; 7 minutes back.
    steps = on_the_road(mathheur.check(problem, plan).plan)
    assert steps == [(8 * 3600 - 1020, 1), (8 * 3600 + 420, 0), (9 * 3600 - 660, 1), (9 * 3600 + 420, 0)]


def test_every_table_has_the_new_bells(tmp_path):
    problem, choice = district()
    mathheur.write_plan(choice.plan, tmp_path / "plan.json")
    mathheur.write_report(problem, mathheur.read_plan(tmp_path / "plan.json"), tmp_path)
    assert list(rows(tmp_path, "bells")[0].values())[2:] == ["08:00:00", "07:45:00", "15 min earlier"]
    assert [tuple(row.values()) for row in rows(tmp_path, "bell-curve")] == [("0", "2"), ("1", "1")]
    assert rows(tmp_path, "students")[0]["Arrives at school"] == "07:45:00"
    news = "School now starts at 07:45, 15 min earlier than before. The end of the day moves with it."
    assert [row["Bell change"] for row in rows(tmp_path, "letters")] == [news, news, ""]
    assert summary(tmp_path)["Buses needed for these bells, at least"] == "1"
    # A district that has adopted the bells has no old ones.
    mathheur.write_report(with_bells(problem, EARLIER), choice.plan, tmp_path)
    assert rows(tmp_path, "students")[0]["Arrives at school"] == "07:45:00"
    assert not list(tmp_path.glob("*bell*"))


def test_each_of_two_plans_is_scored_under_its_own_bells(tmp_path):
    problem, choice = district()
    given = choice.before.plans[0]
    for plan, earlier, change in (
        (choice.plan, given, "15 min earlier"),
        (given, choice.plan, "15 min later"),
    ):
        mathheur.write_report(problem, plan, tmp_path, against=earlier)
        violations = next(row for row in rows(tmp_path, "comparison") if row["Figure"] == "Violations")
        assert (violations["Earlier"], violations["This plan"]) == ("0", "0")
        assert rows(tmp_path, "bells")[0]["Change"] == change
    mathheur.write_report(problem, choice.plan, tmp_path, against=choice.plan)
    assert rows(tmp_path, "changes") == [] and rows(tmp_path, "letters")[0]["Bell change"] == ""


@pytest.mark.parametrize("study", [None, "text", {"curve": [[1], "ab"], "on_the_road_before": 3}])
def test_a_curve_is_left_out_if_it_is_garbled_or_for_another_problem(tmp_path, study):
    problem, choice = district()
    if study is None:
        problem, plan = replace(problem, max_ride=1700), choice.plan
    else:
        plan = replace(choice.plan, options={**choice.plan.options, "bell_study": study})
    page = mathheur.write_report(problem, plan, tmp_path).read_text()
    assert "No plan is known for the old bells" in page and not list(tmp_path.glob("*curve*"))


def test_the_afternoon_must_move_the_same_bells(tmp_path):
    (morning, early), (afternoon, late) = district(), district("pm")
    with pytest.raises(InputError, match="different bell shifts at 01"):
        mathheur.write_report(morning, early.plan, tmp_path, afternoon=(afternoon, late.plan))
    plan = with_shifts(early.plan, late.plan.bell_shifts, morning)
    mathheur.write_report(morning, plan, tmp_path, afternoon=(afternoon, late.plan))
    assert rows(tmp_path, "afternoon-bells")[0]["New dismissal"] == "14:30:00"
    assert rows(tmp_path, "letters")[0]["Leaves school"] == "14:30"
    assert "School now ends at 14:30" in rows(tmp_path, "letters")[0]["Bell change"]


def test_a_curve_of_both_halves_says_that_it_counts_the_busier(tmp_path):
    problem, choice = district()
    before, chosen = (BellSchedule(each.plans * 2) for each in choice.curve)
    plan = with_study(BellChoice(chosen=chosen, before=before, curve=(before, chosen))).plan
    assert "the busier of morning" in mathheur.write_report(problem, plan, tmp_path).read_text()
    assert "the busier of morning" not in mathheur.write_report(problem, choice.plan, tmp_path).read_text()


def test_a_district_knows_its_bells_and_dismissals(tmp_path):
    (tmp_path / "schools.csv").write_text("id,x,y,bell,dismissal\nA,0,0,8:00,15:00\n")
    (tmp_path / "stops.csv").write_text("id,x,y,school,students\ns,1,1,A,5\n")
    (tmp_path / "fleet.csv").write_text("type,capacity\nbus,50\n")
    (tmp_path / "settings.toml").write_text("format = 2\nbell_margin = 600\n")
    morning, afternoon = (mathheur.read(tmp_path, direction=half).schools[0] for half in ("am", "pm"))
    assert morning.latest < morning.bell == 8 * 3600 and afternoon.bell == 15 * 3600


def test_the_page_shows_the_day_before_and_after(show):
    problem, choice = district()
    page = show(problem, choice.plan)
    assert page.inner_text("#bells h2") == "New bells at 1 of 2 schools: 1 bus, against 2 with the old ones"
    assert "at least 1 needed for these bells" in page.inner_text(".cards")
    assert page.inner_text("#bell-curve .own") == "1" and page.locator("#bell-curve .dot").count() == 2
    assert page.evaluate("windowText(sites[0])").startswith("Buses arrive 07:45")
    page.hover("#on-road", position={"x": page.locator("#on-road").bounding_box()["width"] * 0.6, "y": 50})
    assert page.inner_text("#tip").split("\n\n")[1:] == ["2 buses before", "1 bus after"]
    page.click("#bell-list >> text=Peña School")
    assert page.inner_text("#picked-title") == "Peña School" and "07:45" in page.inner_text("#preview")
    page.keyboard.press("Escape")
    ann, _, cy = printed(page, "#print-letters")
    assert "School now starts at 07:45" in ann and "School now" not in cy
