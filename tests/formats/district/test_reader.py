import pytest

from mathheur import Depot, Dwell, InputError, School, Stop, read
from mathheur.formats.district import walks
from mathheur.formats.district.reader import read_district
from mathheur.formats.district.tables import finder
from mathheur.formats.tabular import sheet
from mathheur.formats.text import files as text_files
from mathheur.problem.model import stops_in_reach

TABLES = {
    "schools.csv": "id,x,y,earliest,latest,bell\nA,0,0,7:30,7:45,\nB,0,9,,,8:30\n",
    "stops.csv": "id,x,y,earliest\np,3,4,7:00\nq,6,4,\n",
    "students.csv": (
        "id,x,y,school,max_walk,door_to_door,wheelchair\nann,4,4,A,,,\nbo,9,9,B,,yes,Yes\ncy,4,4,B,2,no,\n"
    ),
    "fleet.csv": "type,capacity,depot\nbus,20,yard\n",
    "depots.csv": "id,x,y,parking\nyard,1,1,3\n",
    "settings.toml": "format = 1\nspeed = 36\nmax_walk = 1\nmax_students = 9\nboarding = { base = 20 }\n",
}


@pytest.fixture
def folder(tmp_path):
    """Write the district, with some files changed or, as None, left out."""

    def write(changes=None):
        for name, text in (TABLES | (changes or {})).items():
            if text is not None:
                (tmp_path / name).write_text(text)
        return tmp_path

    return write


def test_every_column_and_setting_reaches_the_problem(folder):
    problem = read(folder())
    assert problem.schools == (
        School(id="A", place=0, earliest=27000, latest=27900),
        School(id="B", place=1, earliest=29700, latest=30600),
    )
    assert problem.stops[0] == Stop(id="p", place=2, earliest=25200, max_students=9)
    assert [stops_in_reach(each) for each in problem.students] == [{"p": 1}, {"home-bo": 0}, {"p": 1, "q": 2}]
    assert [each.wheelchairs for each in problem.students] == [0, 1, 0]
    assert problem.travel.points[problem.stop_by_id["home-bo"].place].tolist() == [9, 9]
    assert problem.depots == (Depot(id="yard", place=5, parking=3),)
    assert (problem.travel.seconds(0, 2), problem.boarding, problem.objective) == (500, Dwell(20), "buses")


def test_without_students_the_stops_carry_their_head_counts(folder):
    stops = "ID;X;Y;School;Students;Wheelchairs;Max ride\np;3,5;4;B;12;1;900\n"
    problem = read(folder({"students.csv": None, "settings.toml": None, "stops.csv": stops}))
    assert problem.stops == (Stop(id="p", place=2, school="B", students=12, wheelchairs=1, max_ride=900),)
    assert (problem.students, problem.travel.distance(0, 1), problem.travel.seconds(0, 1)) == ((), 9, 1080)


def test_options_replace_the_folders_own_rules(folder, instances):
    options = {"max_ride": 99, "load": "single", "objective": "time", "stop_rule": "bus-a-school"}
    problem = read(folder({"fleet.csv": None}), fleet=instances / "fleet.csv", **options)
    assert ({name: getattr(problem, name) for name in options}, len(problem.fleet)) == (options, 3)


def test_fixed_costs_set_the_objective_unless_the_settings_do(folder, instances):
    assert read(folder(), fleet=instances / "fleet.csv").objective == "cost"
    assert read(instances / "students", fleet=instances / "fleet.csv").objective == "time"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("schools.csv", None, "there is no schools.csv"),
        ("schools.csv", "id,lat,lon,bell\nA,1,1,8:00", "row 1: its places are lat and lon, but other"),
        ("schools.csv", "id,x,y,latest,bell\nA,1,1,8:00,8:00", "row 2, column 'bell': give either bell"),
        (
            "schools.csv",
            "id,x,y,earliest,latest\nA,1,1,8:00,7:00",
            "row 2, column 'latest': school A: its window closes",
        ),
        ("stops.csv", "id,x,y\np,1,1\np,2,2", "row 3, column 'id': id p is already on row 2"),
        ("stops.csv", "id,x,y,students\np,1,1,4", "row 2, column 'students': .* a stop is a candidate"),
        ("stops.csv", "id,x,y\nhome-bo,1,1", "students.csv, row 3, column 'id': the student's own stop"),
        ("students.csv", None, "needs the columns school and students, or a students table"),
        ("students.csv", "id,x,y,school\nann,1,1,Z", "row 2, column 'school': school 'Z' is not among"),
        ("students.csv", "id,x,y,school,max_wlak\nann,1,1,A,1", "unknown column 'max_wlak'"),
        ("students.csv", "id,x,y,school,max_walk\nann,1,1,A,-1", "row 2.*max_walk must be 0 or more"),
        ("students.csv", "id,x,y,school,wheelchair\nann,1,1,A,maybe", "wheelchair must be yes or no"),
        ("depots.csv", "id,x,y,parking\nyard,1,1,-1", "row 2.*parking must be 0 or more"),
        ("depots.csv", "id,x,y\nyard,1,1\nTotal,1,1", "row 3.*'Total' looks like a sum"),
        ("travel.csv", "from,to,seconds", "no row has a leg from or to school 'A'"),
        ("settings.toml.txt", "format = 1", "name it settings.toml"),
        ("settings.toml", "format = 1", "students.csv, row 2.*max_walk is missing"),
        ("settings.toml", "speed = 30", "must begin with format = 2"),
        ("settings.toml", "format = 3", "format 3 is newer"),
        ("settings.toml", "format = 1\nsped = 30", "row 2: unknown setting 'sped'; did you mean 'speed'"),
        ("settings.toml", "format = 1\ndetour = 0.9", "detour must be 1 or more"),
        ("settings.toml", "format = 1\nmax_snap = 0", "max_snap must be above zero"),
        ("settings.toml", "format = 1\nosrm = 'ftp://localhost'", "osrm must be an http or https URL"),
        ("settings.toml", "format = 1\nencoding = 'hex'", "encoding must be a code page"),
        ("settings.toml", "format = 1\ndecimal = ';'", "decimal must be"),
        ("schools.csv", "id,x,y\nA,1,1", "no column bell, nor earliest and latest"),
        ("schools.csv", "id,x,y,bell\nA,1,1,soon", "bell must be a time of day"),
        ("stops.csv", "x,y\n1,1", "no column id.*numbered = true"),
        ("stops.csv", "p,1,1\nid,x,y\nq,2,2", "row 1: this row is above the header"),
        ("stops.csv", "Stop ID,Stop No,x,y\np,1,1,1", "'Stop ID' and 'Stop No' could each be id"),
        ("students.csv", "id,x,y,school,Wheelchair type\nann,1,1,A,y", "looks like wheelchair"),
        ("settings.toml", "format = 1\nspeed = 0", "speed must be above zero"),
        ("settings.toml", "format = 1\nspeed = 'fast'", "speed must be a number"),
        ("settings.toml", "format = 1\nmax_ride = 1.5", "max_ride must be a whole number"),
        ("settings.toml", "format = 1\nload = 'both'", "load must be one of mixed, single"),
        ("settings.toml", "format = 1\nboarding = 5", "boarding must read like"),
        ("settings.toml", "format = 1\nunit = km", "not valid TOML.*line 2"),
    ],
)
@pytest.mark.filterwarnings("ignore::mathheur.InputWarning")
def test_what_is_not_read_is_refused(folder, name, text, message):
    with pytest.raises(InputError, match=message):
        read(folder({name: text}))


def test_file_names_may_have_any_case(folder):
    assert len(read(folder({"depots.csv": None, "Depots.CSV": TABLES["depots.csv"]})).depots) == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("depots.xlsx", "not a readable .xlsx workbook"),
        ("depots.numbers", "save it as depots.xlsx"),
        ("depot.csv", "name it depots.csv"),
    ],
)
@pytest.mark.filterwarnings("ignore::mathheur.InputWarning")
def test_a_table_that_cannot_be_read_is_not_passed_over(folder, name, message):
    with pytest.raises(InputError, match=message):
        read(folder({"depots.csv": None, name: ""}))


def test_a_bad_dismissal_stops_only_the_afternoon(folder):
    district = folder({"schools.csv": "id,x,y,bell,dismissal\nA,0,0,8:00,varies\nB,0,9,8:00,2:30\n"})
    assert len(read(district).schools) == 2
    with pytest.raises(InputError, match=r"(?s)row 2, column 'dismissal'.*row 3.*write 2:30 PM"):
        read(district, direction="pm")


def test_a_map_file_is_found_from_the_settings_and_a_url_is_kept(folder):
    for given, meant in (("a/b.osm.pbf", str(folder() / "a/b.osm.pbf")), ("http://localhost:1",) * 2):
        text = f"format = 1\nmax_walk = 1\nosrm = '{given}'\nmax_snap = 80.5\nroad_time_factor = 1.2"
        settings = read_district(folder({"settings.toml": text})).settings
        assert (settings.osrm, settings.max_snap, settings.road_time_factor) == (meant, 80.5, 1.2)


def test_without_a_stops_table_stops_are_proposed(folder):
    district = folder({"stops.csv": None})
    assert read_district(district).stops is None
    assert read(district).stop_rule == "bus-a-school"


@pytest.mark.parametrize(
    ("rows", "settings", "east"),
    [
        ("p;3,125;4\nq;0,5;4", "", 3.125),
        ("p;3,125;4,5", "", 3.125),
        ("p;3.125;4,5", "", 3125),
        ("p;3.125;4.5", "", 3.125),
        ("p;1.234,5;4", "", 1234.5),
        ("p;3,125;4", "decimal = ','", 3.125),
        ("p;3,125;4", "decimal = '.'", 3125),
    ],
)
def test_other_numbers_settle_what_a_mark_means(folder, rows, settings, east):
    files = {"stops.csv": f"id;x;y\n{rows}", "settings.toml": f"format = 1\nmax_walk = 1\n{settings}"}
    assert read_district(folder(files)).points[2][0] == east


def test_an_id_that_a_wrong_code_page_respells_is_a_fault(folder):
    district = folder()
    (district / "schools.csv").write_bytes("id,x,y,bell\nBřezí,0,0,8:00".encode("cp1250"))
    (district / "students.csv").write_bytes("id,x,y,school\nann,0,0,Březí".encode())
    with pytest.raises(InputError, match=r"not among the schools.*encoding"):
        read_district(district)


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (text_files, "LARGEST_FILE", "MB"),
        (finder, "MOST_ROWS", "150 rows"),
        (sheet, "MOST_CELLS", "150 cells"),
    ],
)
def test_a_table_past_a_limit_is_refused(folder, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 150)
    rows = "".join(f"s{number},1,1\n" for number in range(300))
    with pytest.raises(InputError, match=rf"stops\.csv: .*beyond the limit of .*{message}"):
        read(folder({"stops.csv": f"id,x,y\n{rows}"}))


def test_too_many_walks_are_refused_before_they_fill_the_memory(folder, monkeypatch):
    monkeypatch.setattr(walks, "MOST_WALKS", 2)
    with pytest.raises(InputError, match=r"the walking limits allow 3 walks"):
        read(folder())
