"""Reports of plans that break rules or leave students out."""

from dataclasses import replace

import openpyxl
import pytest

import mathheur
from mathheur import InputWarning, Plan, Route, Stop, Visit
from mathheur.problem.plan import Unserved
from mathheur.problem.transforms.afternoon import turned
from tests.helpers.reports import pixel_of, printed, rows, summary
from tests.helpers.village import route, village

pytestmark = pytest.mark.filterwarnings("ignore::mathheur.InputWarning")


def numbered(plan, *numbers):
    routes = (replace(each, bus=number) for each, number in zip(plan.routes, numbers, strict=True))
    return replace(plan, routes=tuple(routes))


def overfull():
    """Bus 007 has three students aboard at stop b, and two seats."""
    problem, plan = village()
    return replace(problem, fleet=[replace(problem.fleet[0], capacity=2)]), numbered(plan, "007", "207")


def partial():
    problem, plan = village()
    left = (Unserved("-3", "no bus is free"),)
    return problem, Plan(plan.routes[:1], assignments={"0042": "007", "twins": "b"}, unserved=left)


def ringed(page):
    """The stops that have a red ring on the map."""
    return page.evaluate(
        """() => {
          const { canvas, view } = routeMap;
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          return sites.filter((site) => {
            const [x, y] = view.screen(site.at).map(Math.floor);
            const at = 4 * ((y + 12) * canvas.width + x);
            return data[at] > 180 && data[at + 1] < 60;
          }).map((site) => site.id);
        }"""
    )


def test_a_violation_is_marked_on_the_map_in_the_list_and_on_the_sheet(show):
    page = show(*overfull())
    assert page.title().startswith("NOT VALID") and "keeps its rules" not in page.content()
    assert ringed(page) == ["b"]
    assert page.locator("#picked-list .badge").all_inner_texts() == ["007", "207"]
    assert page.locator("#picked-list .fault").all_inner_texts() == ["1 violation"]
    words = "3 aboard at stop b (</script><!--), 1 more than the bus holds"
    page.click("#fault-list button")
    assert page.inner_text("#picked-title") == "Bus 007"
    assert page.inner_text("#picked-list [aria-current] .fault") == words
    page.mouse.move(*pixel_of(page, "b"))
    assert words in page.inner_text("#tip")
    first, second = printed(page, "#print-all")
    assert "NOT VALID" in first and "1 more than the bus holds" in first
    assert "NOT VALID" in second and "none on this bus" in second and "Bus 207" in second
    assert all("DRAFT, NOT VALID" in letter for letter in printed(page, "#print-letters"))


def test_no_file_of_a_broken_plan_passes_for_a_valid_one(tmp_path):
    with pytest.warns(InputWarning, match="not valid.*bus 007: 3 aboard"):
        mathheur.write_report(*overfull(), tmp_path)
    assert summary(tmp_path)["Status"] == "NOT VALID: 1 violation"
    (found,) = rows(tmp_path, "violations")
    assert [found[name] for name in ("Bus", "Rule", "Id", "Excess")] == ["007", "capacity", "b", "1"]
    assert [row["Id"] for row in rows(tmp_path, "timetable") if "aboard" in row["Warning"]] == ["b"]
    assert all("NOT VALID" in row["Warning"] for row in rows(tmp_path, "letters"))
    assert "NOT VALID" in (tmp_path / "report-routes.geojson").read_text(encoding="utf-8")
    assert openpyxl.load_workbook(tmp_path / "report.xlsx")["Students"]["I2"].value == "007"
    mathheur.write_report(*village(), tmp_path)
    assert not (tmp_path / "report-violations.csv").exists()


def fixed(problem):
    own = {"007": "01", "b": "01", "c": "02"}
    stops = [replace(stop, school=own[stop.id], students=1) for stop in problem.stops]
    return replace(problem, students=(), stops=[*stops, Stop(id="idle", place=1)])


@pytest.mark.parametrize(("direction", "chosen"), [("am", True), ("pm", True), ("am", False)])
def test_every_kind_of_fault_at_once_is_listed_and_drawn(show, direction, chosen):
    problem, _ = village(direction)
    routes = (
        Route((Visit("stop", "nowhere"), Visit("depot", "gone"))),
        Route(()),
        replace(route("02", "007", "b"), bus_type="coach"),
        Route((Visit("stop", "idle"), *route("b", "01", "01").visits)),
    )
    assignments = {"0042": "b", "twins": "b", "-3": "nowhere", "left": "c"} if chosen else {}
    problem, plan = problem if chosen else fixed(problem), Plan(routes, assignments=assignments)
    plan = plan if direction == "am" else turned(plan)
    page = show(problem, plan, against=plan)
    assert page.locator("#fault-list li").count() == len(mathheur.check(problem, plan).violations) > 8
    page.evaluate("document.querySelectorAll('#fault-list button').forEach((each) => each.click())")
    page.select_option("#pick-bus", label="Bus 3")
    assert "no bus type coach" in page.inner_text("#picked-facts")
    assert "unknown type" in page.inner_text("#preview")
    assert not {"NaN", "null", "undefined", "None"} & set(page.inner_text("body").split())


def test_a_partial_plan_says_who_is_left_out_and_why(show, tmp_path):
    page = show(*partial())
    assert page.title().startswith("PARTIAL") and "It carries 3 of 4 students" in page.inner_text(".alarm")
    assert not page.locator("#faults").count() and "keeps its rules" not in page.content()
    assert "no bus is free" in page.inner_text("#left-out")
    page.fill("#search", "cy")
    assert "No seat: no bus is free" in page.inner_text("#picked-list")
    assert "PARTIAL PLAN" in page.inner_text("#preview")
    letters = printed(page, "#print-letters")
    assert all("PARTIAL PLAN" in each for each in letters)
    assert ["No seat on a bus" in each for each in letters] == [False, False, True]
    assert summary(tmp_path)["Status"] == "PARTIAL PLAN: 1 student left out"
    assert [(row["Name"], row["Reason"]) for row in rows(tmp_path, "unserved")] == [
        ("<r>Cy</r>", "no bus is free")
    ]
    assert rows(tmp_path, "students")[2]["Warning"] == "No seat: no bus is free"
    assert [row["Morning bus"] for row in rows(tmp_path, "letters")] == ["1", "1", "No seat"]


def test_a_partial_plan_does_not_excuse_those_whom_it_does_not_list(tmp_path):
    problem, plan = village()
    plan = Plan((route("007", "01"),), unserved=(Unserved("c", "too far"),))
    mathheur.write_report(fixed(problem), plan, tmp_path)
    assert summary(tmp_path)["Status"] == "NOT VALID: 1 violation; PARTIAL PLAN: 1 student left out"
    assert [row["Id"] for row in rows(tmp_path, "violations")] == ["b"]
    assert [row["Stop"] for row in rows(tmp_path, "unserved")] == ["c"]
