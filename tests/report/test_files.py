import html
import json
import re
from dataclasses import replace
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest

import mathheur
from mathheur import Bounds, InputError, Plan, Route, Visit
from mathheur.problem.checking.digest import problem_digest
from tests.helpers.reports import rows, summary
from tests.helpers.village import NAMES, POINTS, emptied, on_roads, village


def features(folder, layer):
    return json.loads((folder / f"report-{layer}.geojson").read_bytes())["features"]


def test_the_workbook_holds_text_as_text_and_times_as_times(tmp_path):
    mathheur.write_report(*village(), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert book.sheetnames == ["Summary", "Routes", "Timetable", "Students", "Plan", "Letters"]
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    _, ann, twins, cy = book["Students"].values
    times = timedelta(hours=7, minutes=48), timedelta(hours=8), timedelta(minutes=12)
    assert ann == ("0042", "Ann", 1, 0, "01", "Peña School", "007", "<script>", 1, *times, 0.25)
    assert twins[2:4] == (2, 1) and twins[7] == "</script><!--"
    assert (cy[0], cy[1], cy[7]) == ("-3", "<r>Cy</r>", "=1+1")


def test_csv_marks_text_that_a_spreadsheet_would_run(tmp_path):
    mathheur.write_report(*village(), tmp_path)
    found = [(row["Student"], row["Stop name"]) for row in rows(tmp_path, "students")]
    assert found == [("0042", "<script>"), ("twins", "</script><!--"), ("'-3", "'=1+1")]


def test_the_timetable_and_routes_agree_with_the_checker(tmp_path):
    mathheur.write_report(*village(), tmp_path)
    columns = "Id", "Arrive", "Leave", "On", "Off", "Aboard"
    assert [" ".join(row[name] for name in columns) for row in rows(tmp_path, "timetable")[:5]] == [
        "yard 07:43:00 07:43:00 0 0 0",
        "007 07:48:00 07:49:00 1 0 1",
        "b 07:54:00 07:55:00 2 0 3",
        "01 08:00:00 08:02:00 0 3 0",
        "yard 08:07:00 08:07:00 0 0 0",
    ]
    first = ",".join(rows(tmp_path, "routes")[0].values())
    assert first == "1,van,4,yard,yard,07:43:00,08:07:00,Peña School,2,3,1,3,8.0,00:20:00,00:12:00"


def test_an_afternoon_has_drop_offs(tmp_path):
    mathheur.write_report(*village("pm"), tmp_path)
    ann = rows(tmp_path, "students")[0]
    assert "Pickup" not in ann
    assert (ann["Leaves school"], ann["Drop-off"], ann["Ride"]) == ("15:00:00", "15:11:00", "00:12:00")


def test_geojson_follows_the_roads_and_keeps_names(tmp_path):
    problem, plan = village()
    mathheur.write_report(on_roads(problem), plan, tmp_path)
    line = features(tmp_path, "routes")[1]["geometry"]["coordinates"]
    assert line[:3] == [[-71.10, 42.30], [-71.10, 42.34], [-71.09, 42.34]] and line[-1] == line[0]
    stops = [each for each in features(tmp_path, "sites") if each["properties"]["kind"] == "stop"]
    assert {each["properties"]["id"]: each["properties"]["name"] for each in stops} == NAMES
    assert [tuple(each["geometry"]["coordinates"]) for each in stops] == POINTS[1:4]


def test_roads_that_cannot_be_traced_become_straight_lines_with_a_notice(tmp_path):
    def refuse(places):
        raise InputError("the server is down")

    problem, plan = village()
    problem.travel.shapes = refuse
    page = mathheur.write_report(problem, plan, tmp_path)
    assert "could not be traced: the server is down" in page.read_text(encoding="utf-8")
    assert len(features(tmp_path, "routes")[1]["geometry"]["coordinates"]) == 4


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({}, None),
        ({"distance": 13.0}, "totals differ"),
        ({"cost": None}, "totals differ"),
        ({"digest": None}, "does not record which problem"),
        ({"digest": problem_digest(village("pm")[0])}, "the problem has changed since"),
        ({"bounds": Bounds(buses=1)}, "more buses"),
        ({"bounds": Bounds(buses=3)}, "fewer buses"),
    ],
)
def test_a_bound_is_repeated_only_for_the_same_problem_and_totals(tmp_path, change, doubt):
    problem, plan = village()
    plan = replace(
        mathheur.check(problem, plan).plan,
        status="optimal",
        bounds=Bounds(buses=2),
        digest=problem_digest(problem),
    )
    page = mathheur.write_report(problem, replace(plan, **change), tmp_path).read_text(encoding="utf-8")
    found = summary(tmp_path)
    assert ("proved optimal" in page) == ("Buses needed, at least" in found) == (doubt is None)
    assert doubt in found["Notice"] if doubt else "Notice" not in found


def test_one_unwritable_file_leaves_the_earlier_report_whole(tmp_path):
    page = mathheur.write_report(*village(), tmp_path)
    before = page.read_bytes()
    (tmp_path / "report.xlsx").unlink()
    (tmp_path / "report.xlsx").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        mathheur.write_report(*village("pm"), tmp_path)
    assert page.read_bytes() == before


def test_an_empty_plan_has_empty_tables(tmp_path):
    mathheur.write_report(*emptied(village()[0]), tmp_path)
    assert summary(tmp_path)["Buses"] == "0"
    assert rows(tmp_path, "students") == rows(tmp_path, "routes") == features(tmp_path, "routes") == []


@pytest.mark.parametrize(
    "template",
    [
        "tiles/{z}/{x}/{y}.png",
        "http://127.0.0.1/{z}/{x}.png",
        "http://127.0.0.1/{z}/{x}/{y}{r}.png",
        "http://127.0.0.1; script-src */{z}/{x}/{y}",
    ],
)
def test_a_bad_tile_template_is_refused(tmp_path, template):
    with pytest.raises(InputError, match="tiles must be an http or https URL"):
        mathheur.write_report(*village(), tmp_path, tiles=template)


@pytest.mark.parametrize(
    ("limit", "own", "shown"),
    [
        (3599, None, ["59.97", "limit 59.98"]),
        (3600, None, ["60.0", "limit 60"]),
        (1800, 3600, ["60.0", "limit 30 unless set otherwise"]),
    ],
)
def test_the_longest_ride_never_reads_as_over_its_limit(tmp_path, limit, own, shown):
    problem, plan = village()
    # With two legs of 300 s and two dwells, the first ride takes 3,598 s.
    stops = [replace(stop, max_ride=own) for stop in problem.stops]
    problem = replace(problem, boarding=mathheur.Dwell(1499), max_ride=limit, stops=stops)
    page = html.unescape(mathheur.write_report(problem, plan, tmp_path).read_text(encoding="utf-8"))
    assert list(re.search(r'Longest ride.*?"value">(\S+) .*(limit .*?)<', page).groups()) == shown


def test_a_district_on_the_antimeridian_is_drawn_the_short_way(tmp_path):
    """The western home can walk to the one just east of 180 degrees; the school is further west."""
    homes = {"id": ["w", "e", "far"], "lat": -16.8, "lon": [179.999, -179.999, -179.96], "school": "S"}
    tables = {
        "students": pd.DataFrame(homes),
        "schools": pd.DataFrame({"id": ["S"], "lat": -16.8, "lon": 179.98, "bell": "8:00"}),
        "fleet": pd.DataFrame({"type": ["bus"], "capacity": 50}),
    }
    problem = mathheur.read(tables, settings={"max_walk": 0.5})
    far, near = "at -16.8 -179.96", "at -16.8 -179.999"
    visits = Visit("stop", far, school="S"), Visit("stop", near, school="S"), Visit("school", "S")
    plan = Plan((Route(visits),), assignments={"w": near, "e": near, "far": far})
    page = mathheur.write_report(problem, plan, tmp_path).read_text(encoding="utf-8")
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    eastings = [site["at"][0] for site in data["sites"]]
    eastings += [rider["home"][0] for call in data["buses"][0]["calls"] for rider in call["riders"]]
    assert (max(eastings) - min(eastings)) * data["map"]["step"] == pytest.approx(6.39, abs=0.01)
    geometry = features(tmp_path, "routes")[0]["geometry"]
    assert geometry["type"] == "MultiLineString"
    longitudes = [[lon for lon, _ in part] for part in geometry["coordinates"]]
    assert longitudes == [[-179.96, -179.999, -180], [180, 179.98]]
