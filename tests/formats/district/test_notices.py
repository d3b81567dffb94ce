"""Nothing that a district's files hold is dropped or misread in silence."""

import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest

from mathheur import BusType, InputError, InputWarning, Plan, Route, Visit, check, read, write_report
from mathheur.cli.app import main
from mathheur.formats.district.template import write_template
from mathheur.problem.model import stops_in_reach
from mathheur.report.summary import summary

pytestmark = pytest.mark.filterwarnings("ignore::mathheur.InputWarning")

TABLES = {
    "schools": "id,name,x,y,bell\nH,Central High,0,0,8:00",
    "stops": "id,x,y,school,students\na,3,4,H,30",
    "fleet": "type,capacity\nbus,50",
}
ON_EARTH = {"schools": "id,lat,lon,bell\nH,41.32,-98.40,8:00", "stops": None}
NO_PLACES = {"schools": "id,bell\nH,8:00", "stops": "id,school,students\na,H,4"}
BOTH_WAYS = "tables.travel.both_ways = true"


@pytest.fixture
def district(tmp_path):
    """Read the district with more settings, and with some tables changed or, as None, left out."""

    def read_with(settings="", **changes):
        for name, text in (TABLES | changes).items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        (tmp_path / "settings.toml").write_text(f"format = 1\n{settings}")
        return read(tmp_path)

    return read_with


def only(notices):
    assert len(notices) == 1, notices
    return notices[0]


def test_an_unread_column_is_a_warning_that_names_the_defaults(district):
    with pytest.warns(InputWarning) as caught:
        problem = district(fleet="type,capacity,fixed_cost,min_load,Empty\nbus,50,9,20,")
    assert problem.notices == tuple(str(each.message) for each in caught)
    assert "fleet.csv: the column 'min_load' is not read" in only(problem.notices)
    assert "any number of buses" in problem.notices[0]
    assert "fixed cost" not in problem.notices[0]


def test_commands_print_a_notice_once_and_the_page_shows_it(district, tmp_path, capsys):
    district(fleet="type,capacity,min_load\nbus,50,20")
    visits = '[{"kind": "stop", "id": "a"}, {"kind": "school", "id": "H"}]'
    plan = tmp_path / "plan.json"
    plan.write_text(f'{{"format": 1, "routes": [{{"bus_type": "bus", "visits": {visits}}}]}}')
    for command in (["report", "--out", str(tmp_path)], ["check"]):
        with pytest.raises(SystemExit) as stopped:
            main([*command, str(tmp_path), str(plan)])
        printed = capsys.readouterr().err
        assert (stopped.value.code, printed.count("is not read"), "Warning" in printed) == (0, 1, False)
        assert "report" not in printed.replace(str(tmp_path), "")
    assert "min_load" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_report_holds_no_folder_of_the_users_machine(district, tmp_path):
    district(fleet="type,capacity,km/h\nbus,50,20")
    folder = tmp_path / "Jo O'Brien, private" / "town"
    folder.mkdir(parents=True)
    for path in tmp_path.glob("*.*"):
        path.rename(folder / path.name)
    plan = Plan((Route((Visit("stop", "a"), Visit("school", "H")), "bus"),))
    write_report(read(folder), plan, tmp_path / "out")
    for name in ("report.html", "report-summary.csv"):
        text = (tmp_path / "out" / name).read_text(encoding="utf-8")
        assert "fleet.csv: the column" in text and "km/h" in text
        assert "private" not in text and tmp_path.name not in text


def test_a_failed_reading_still_names_what_it_did_not_read(district):
    # The head count has an unknown header. The known columns, and travel.csv, never get their turn.
    stops = "id,x,y,school,Kinder\na,3,4,H,30"
    with pytest.warns(InputWarning) as caught, pytest.raises(InputError, match="needs the columns"):
        district(stops=stops, depots="x,y\n1,1", travel="from,to,seconds\na,H,5")
    assert "stops.csv: the column 'Kinder' is not read" in only([str(each.message) for each in caught])
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"), pytest.raises(InputError, match="needs the columns"):
        district(stops=stops)


def test_a_damaged_sheet_that_is_not_read_is_an_input_error(tmp_path):
    write_template(good := tmp_path / "good.xlsx")
    book = openpyxl.load_workbook(good)
    book.create_sheet("old").append(["a", "b"])
    book.save(good)
    with zipfile.ZipFile(good) as whole, zipfile.ZipFile(tmp_path / "cut.xlsx", "w") as cut:
        for name in whole.namelist():
            cut.writestr(name, whole.read(name).replace(b"</row>", b"</ro>", name.endswith("sheet6.xml")))
    with pytest.raises(InputError, match=r"not a readable \.xlsx workbook"):
        read(tmp_path / "cut.xlsx")


def test_the_parts_of_a_split_stop_count_as_one_stop(district, tmp_path):
    # 70 students need two buses of 50, so the problem holds the stop in two parts.
    problem = district(stops="id,x,y,school,students\na,3,4,H,70")
    plan = Plan(tuple(Route((Visit("stop", part), Visit("school", "H")), "bus") for part in ("a", "a (2)")))
    assert ": 1 stop, 70 students" in summary(problem, check(problem, plan).plan)
    assert "1 stop, 1 school" in write_report(problem, plan, tmp_path / "out").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "settings", ['ignore = ["Min Load"]', 'ignore = ["*"]', 'tables.fleet.ignore = ["min_load"]']
)
def test_ignore_silences_a_column(district, settings):
    assert district(settings, fleet="type,capacity,min_load\nbus,50,20").notices == ()


def test_what_we_ship_and_write_gives_no_notice(instances, tmp_path):
    write_template(tmp_path / "town")
    write_template(tmp_path / "book" / "town.xlsx")
    with warnings.catch_warnings(action="error", category=InputWarning):
        for path in (instances / "riverside", instances / "students", tmp_path / "town"):
            assert read(path).notices == ()
        assert read(tmp_path / "book" / "town.xlsx", fleet=instances / "fleet.csv").notices == ()


@pytest.mark.parametrize(
    ("header", "field", "value"),
    [
        *((each, "count", 2) for each in ("No. of buses", "# Vehicles", "Buses available", "Fleet size")),
        *((each, "fixed_cost", 2) for each in ("Cost per day", "Daily rate (EUR)", "$/day", "Cost per bus")),
        *((each, "wheelchair_places", 2) for each in ("W/C spaces", "WC", "Max wheelchairs")),
        ("Cost per km", "cost_per_distance", 2),
        ("Cost/mile", "cost_per_distance", 2 / 1.609344),
    ],
)
def test_a_fleets_office_headers_are_read(district, header, field, value):
    problem = district(fleet=f"Model,Max passengers,{header}\nbus,50,2")
    assert (problem.fleet, problem.notices) == ((BusType(id="bus", capacity=50, **{field: value}),), ())


def test_a_benchmarks_fleet_file_has_the_same_headers_and_notices(instances, tmp_path):
    (tmp_path / "buses.csv").write_text("Type,Seats,No. of buses,Cost per km,Make\nA,50,2,1,Acme")
    problem = read(instances / "tiny", fleet=tmp_path / "buses.csv")
    assert (problem.fleet[0].count, problem.fleet[0].cost_per_distance) == (2, pytest.approx(1.609344))
    assert "'Make' is not read" in only(problem.notices)


def test_the_other_tables_office_headers_are_read(district):
    problem = district(
        schools="School Name,Easting (m),Northing (m),AM Bell\nCentral,0,0,8:00",
        stops="Bus Stop,X,Y,Campus,# of riders,WC riders,Max ride (min)\na,3000,4000,Central,30,1,22.5",
        depots="Yard,X,Y,Bays\nEast,0,0,4",
        fleet="type,seats,wheelchairs,Home depot\nbus,50,1,EAST",
    )
    stop = problem.stops[0]
    assert (stop.school, stop.students, stop.wheelchairs, stop.max_ride) == ("Central", 30, 1, 1350)
    assert (problem.depots[0].parking, problem.fleet[0].depot, problem.notices) == (4, "East", ())
    assert (problem.travel.distance(0, 1), problem.travel.seconds(0, 1)) == (5, 600)


def test_a_students_office_headers_are_read(district):
    rows = "Pupil,Home Lat,Home Long,School Name,Walk limit (m),Needs lift\n1,41.33,-98.44,H,400,Y"
    student = district(**ON_EARTH, students=rows).students[0]
    assert (student.max_walk, student.wheelchairs) == (0.4, 1)


@pytest.mark.parametrize(
    ("columns", "cells", "unread"),
    [
        ("count,No. of buses", "2,7", "'No. of buses'"),
        ("Cost per day,Daily rate", "2,7", "'Cost per day', 'Daily rate'"),
        ("Vehicles", "Ford and MAN", "'Vehicles'"),
        ("Base", "Leeds", "'Base'"),
    ],
)
def test_a_phrase_that_does_not_fit_is_left_unread_and_not_refused(district, columns, cells, unread):
    problem = district(fleet=f"type,capacity,{columns}\nbus,50,{cells}")
    assert unread in only(problem.notices)
    assert problem.fleet[0].count in (None, 2)


def test_a_phrase_for_the_bell_yields_to_a_window(district):
    problem = district(schools="id,x,y,earliest,latest,Opens\nH,0,0,7:00,7:30,8:00")
    assert (problem.schools[0].latest, "'Opens'" in only(problem.notices)) == (27000, True)


@pytest.mark.parametrize(
    "fleet", ["Bus,Type,Seats\n101,Full,48\n102,Mini,16", "type,seats\nBus 1,48\nBus 2,48"]
)
def test_a_list_of_buses_is_questioned(district, fleet):
    assert "one_row_a_bus" in district(fleet=fleet).notices[0]
    problem = district("tables.fleet.one_row_a_bus = true", fleet=fleet)
    assert ([bus.count for bus in problem.fleet], problem.notices) == ([1, 1], ())


def test_another_list_of_buses_follows_one_row_a_bus(district, tmp_path):
    district("tables.fleet.one_row_a_bus = true")
    (tmp_path / "spare.csv").write_text("Bus,Seats\n1,40\n2,40")
    problem = read(tmp_path, fleet=tmp_path / "spare.csv")
    assert (problem.fleet, problem.notices) == (
        (BusType(id="bus", capacity=40, count=2, buses=("1", "2")),),
        (),
    )


@pytest.mark.parametrize("row", ["Total buses,94,4", "Fleet total,142,", "All vehicles,1,4"])
def test_a_row_of_sums_is_refused(district, row):
    with pytest.raises(InputError, match=r"row 5.*a sum of the rows above"):
        district(fleet=f"type,capacity,count\nfull,48,2\nmid,30,1\nmini,16,1\n{row}")


def test_a_stop_is_a_sum_only_if_it_adds_up(district):
    rows = "id,x,y,school,students\na,1,1,H,3\nb,1,2,H,4\nTotal Garage,1,3,H,"
    assert len(district(stops=rows + "5").stops) == 3
    with pytest.raises(InputError, match=r"row 4.*a sum of the rows above"):
        district(stops=rows + "7")


def test_costs_under_office_headers_may_have_a_currency(district):
    bus = district(fleet='Type,Seats,Cost per day,Cost per km\nA,40,"$1,200.00",$1.50').fleet[0]
    assert (bus.fixed_cost, bus.cost_per_distance) == (1200, 1.5)


def test_a_row_that_only_adds_up_is_read_with_a_notice(district):
    problem = district(fleet="type,capacity,count\nmini,20,1\nmid,30,1\nfull,50,2")
    assert (len(problem.fleet), "row 4" in only(problem.notices)) == (3, True)


def test_unread_files_are_named_until_they_are_mapped_or_ignored(district, tmp_path):
    for name in ("plan.json", "README.txt", "~$stops.xlsx", "county.osm.pbf"):
        (tmp_path / name).write_text("")
    extra = {"travel_times": "from,to,seconds\na,H,9\nH,a,9", "yards": "id,x,y\nY,1,1"}
    text = only(district(**extra).notices)
    assert "the files 'travel_times.csv', 'yards.csv' are not read" in text
    assert "driving times are estimated" in text
    problem = district('ignore = ["travel_times.csv"]\ntables.depots.file = "yards.csv"')
    assert (len(problem.depots), problem.notices) == (1, ())


@pytest.mark.parametrize("name", ["stops.xlsx", "depots.txt", "setting.toml"])
def test_a_file_that_is_hidden_or_misnamed_is_named(district, tmp_path, name):
    district()
    (tmp_path / "settings.toml").unlink()
    (tmp_path / name).write_text("")
    assert f"the file '{name}' is not read" in only(read(tmp_path).notices)


def test_unread_sheets_and_frames_are_named(district, tmp_path):
    district()
    frames = {name: pd.read_csv(tmp_path / f"{name}.csv") for name in TABLES}
    frames["Road closures"] = frames["stops"]
    with pd.ExcelWriter(tmp_path / "town.xlsx", engine="openpyxl") as book:
        for name, frame in (frames | {"Sheet2": pd.DataFrame()}).items():
            frame.to_excel(book, sheet_name=name, index=False)
    for source in (frames, tmp_path / "town.xlsx"):
        assert "'Road closures' is not read" in only(read(source).notices)
        assert read(source, settings={"ignore": ["road closures"]}).notices == ()


def test_degrees_as_x_and_y_are_questioned(district):
    tables = {
        "schools": "id,Y,X,bell\nH,41.3241,-98.4052,7:45",
        "stops": "id,Y,X,school,students\na,41.3359,-98.4433,H,3",
    }
    assert "look like degrees" in only(district(**tables).notices)
    assert district('xy_unit = "km"', **tables).notices == ()


@pytest.mark.parametrize(("unit", "km"), [("metres", 5), ("ft", 1.524)])
def test_planar_places_may_be_in_metres_or_feet(district, unit, km):
    tables = {"stops": "id,x,y\na,3000,4000", "students": "id,x,y,school,max_walk\n1,3000,4500,H,0.6"}
    with pytest.raises(InputError, match=r"Are x and y in metres or feet.*xy_unit"):
        district(**tables)
    problem = district(f'xy_unit = "{unit}"', **tables)
    assert problem.travel.distance(0, 1) == pytest.approx(km)
    assert stops_in_reach(problem.students[0]) == {"a": pytest.approx(km / 10)}
    assert (problem.travel.points[1].tolist(), problem.notices) == ([3000, 4000], ())


def test_a_walk_in_metres_is_questioned(district):
    students = "id,lat,lon,school,max_walk\n1,41.33,-98.44,H,500\n2,41.31,-98.45,H,"
    assert "walk_unit" in only(district("max_walk = 800", **ON_EARTH, students=students).notices)
    problem = district('max_walk = 800\nwalk_unit = "metres"', **ON_EARTH)
    assert ([each.max_walk for each in problem.students], problem.notices) == ([0.5, 0.8], ())


def test_a_setting_for_the_other_kind_of_place_is_named(district):
    assert "detour has no effect" in only(district("detour = 1.5").notices)


def test_a_ride_limit_in_minutes_is_questioned(district):
    assert "write 2700" in only(district("max_ride = 45").notices)


@pytest.mark.parametrize(
    ("legs", "settings", "doubt"),
    [
        ("seconds,distance\nH,a,600,6200", "", "metres"),
        ("seconds\nH,a,10", "", "minutes"),
        ("seconds,distance\nH,a,600,6200", 'distance_unit = "metres"', None),
        ("Travel time (min),Distance (m)\nH,a,10,6200", "", None),
        ("minutes,km\nH,a,10,6.2", "", None),
    ],
)
def test_a_travel_tables_units_are_converted_or_questioned(district, legs, settings, doubt):
    problem = district(f"{settings}\n{BOTH_WAYS}", travel=f"from,to,{legs}")
    if doubt:
        assert doubt in only(problem.notices)
    else:
        assert (problem.travel.seconds(0, 1), problem.travel.distance(0, 1)) == (600, pytest.approx(6.2))
        assert (problem.notices, problem.tie_break) == ((), "distance")


def test_without_distances_a_tables_times_break_the_tie(district):
    assert district(BOTH_WAYS, travel="from,to,seconds\nH,a,600").tie_break == "time"
    assert district('travel = "estimate"').tie_break == "distance"


@pytest.mark.parametrize(("legs", "km"), [("seconds,distance\nH,a,600,6", 6), ("seconds\nH,a,600", 5)])
def test_a_travel_table_needs_no_coordinates(district, legs, km):
    travel = district(BOTH_WAYS, **NO_PLACES, travel=f"from,to,{legs}").travel
    assert (travel.points, travel.seconds(1, 0), travel.distance(1, 0)) == (None, 600, km)


def test_walkers_need_coordinates_even_beside_a_travel_table(district):
    tables = NO_PLACES | {"stops": None, "travel": "from,to,seconds,distance\nH,ann,600,6"}
    rows = "id,school,max_walk,door_to_door\nann,H,1,"
    assert district(BOTH_WAYS, **tables, students=rows + "yes").students[0].home is None
    with pytest.raises(InputError, match="no column lat"):
        district(BOTH_WAYS, **tables, students=rows + "no")


@pytest.mark.parametrize(("place", "schools"), [("0,0", ["Central"]), ("9,9", ["Central", "CENTRAL"])])
def test_spellings_of_a_school_at_one_place_are_one_school(district, place, schools):
    problem = district(
        '[tables.schools]\nwithin = "stops"\ncolumns = { id = "Campus", x = "CX", y = "CY", bell = "Opens" }',
        schools=None,
        stops=f"id,x,y,students,Campus,CX,CY,Opens\na,1,1,5,Central,0,0,8:00\nb,2,2,5,CENTRAL,{place},8:00",
    )
    assert [school.id for school in problem.schools] == schools
    assert ([stop.school for stop in problem.stops], len(problem.notices)) == (
        ["Central", schools[-1]],
        len(schools) - 1,
    )


def test_a_school_is_found_in_any_case_and_spacing(district):
    problem = district(stops="id,x,y,school,students\na,1,1,CENTRAL HIGH,3\nb,1,2,Central  High,3\nc,1,3,h,3")
    assert [stop.school for stop in problem.stops] == ["H"] * 3


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Lat, Long", "41.33, -98.44"),
        ("Lon/Lat", "-98.44 41.33"),
        ("GPS", "(41,33; -98,44)"),
        ("geometry", "POINT (-98.44 41.33)"),
    ],
)
def test_both_degrees_may_share_a_cell(district, header, cell):
    problem = district(schools=ON_EARTH["schools"], stops=f'id,"{header}",school,students\na,"{cell}",H,3')
    assert (problem.travel.points[1].tolist(), problem.notices) == ([-98.44, 41.33], ())


@pytest.mark.parametrize("counts", [[3, 900_000_000], [40_000, 45_000, *[40_000] * 20]])
def test_a_huge_head_count_is_refused_by_its_row(district, counts):
    rows = "".join(f"\n{at},1,1,H,{count}" for at, count in enumerate(counts))
    with pytest.raises(InputError, match=r"row 3, column 'students'.*busloads"):
        district(stops=f"id,x,y,school,students{rows}")
