"""One report of a morning and an afternoon, with its letters."""

from dataclasses import replace

import openpyxl
import pytest

import mathheur
from tests.helpers.reports import printed, rows, summary
from tests.helpers.village import map_file, village


def test_a_mail_merge_row_has_both_journeys_as_text(tmp_path):
    problem, plan = village()
    problem = replace(problem, students=[replace(each, address="1 Elm St") for each in problem.students])
    mathheur.write_report(problem, plan, tmp_path, afternoon=village("pm"))
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    header, ann, *others = book["Letters"].values
    assert len(others) == 2 and "Afternoon timetable" in book.sheetnames
    assert {name: cell for name, cell in zip(header, ann, strict=True) if cell} == {
        "Student": "0042",
        "Name": "Ann",
        "Address": "1 Elm St",
        "Count": 1,
        "School": "01",
        "School name": "Peña School",
        "Morning stop": "<script>",
        "Morning bus": "1",
        "Pickup": "07:48",
        "Arrives at school": "08:00",
        "Morning walk": "0.25 km",
        "Afternoon stop": "<script>",
        "Afternoon bus": "1",
        "Drop-off": "15:11",
        "Leaves school": "15:00",
        "Afternoon walk": "0.25 km",
    }
    assert rows(tmp_path, "afternoon-students")[0]["Drop-off"] == "15:11:00"
    mathheur.write_report(problem, plan, tmp_path)
    assert not list(tmp_path.glob("*afternoon*"))


def test_the_page_switches_to_the_afternoon_and_prints_a_letter_a_child(show, tmp_path):
    morning, afternoon = village(), village("pm")
    street = ({"highway": "residential", "name": "Elm St"}, [(-71.083, 42.314), (-71.08, 42.31)])
    morning[0].travel.map_file = afternoon[0].travel.map_file = map_file(tmp_path, [street])
    page = show(*morning, afternoon=afternoon)
    assert "07:48" in page.inner_text("#preview")
    ann, twins, _ = printed(page, "#print-letters")
    assert all(words in ann for words in ("Ann", "Peña School", "07:48", "15:11", "0.25 km"))
    assert "Ann" not in twins and "DRAFT" not in ann and "PARTIAL" not in ann
    page.click(".periods >> text=Afternoon")
    page.wait_for_selector("text=Afternoon runs, from school")
    assert (
        "15:11" in page.inner_text("#preview") and page.evaluate("streetsByKind.street[0].name") == "Elm St"
    )
    page.fill("#search", "cy")
    page.press("#search", "Enter")
    assert page.inner_text(".letter h3") == "<r>Cy</r>" and page.locator(".letter canvas").count() == 1
    assert page.inner_text("#print-letters") == "Print 1 letter"


def test_a_broken_afternoon_shows_in_the_morning_too(show, tmp_path):
    problem, plan = village("pm")
    with pytest.warns(mathheur.InputWarning, match="the afternoon's plan is not valid"):
        page = show(*village(), afternoon=(problem, replace(plan, routes=plan.routes[:1])))
    assert "The afternoon is not valid" in page.inner_text(".alarm") and "DRAFT" in page.inner_text(".letter")
    assert summary(tmp_path)["Status of the afternoon"] == "NOT VALID: 1 violation"
    assert rows(tmp_path, "letters")[2]["Afternoon bus"] == "No seat"
