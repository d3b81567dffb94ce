import pytest

from mathheur import Depot, Dwell, InputError, School, Stop, read
from mathheur.formats import walks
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
        ("schools.csv", "id,lat,lon,bell\nA,1,1,8:00", "row 1: 'lat': degrees are not read"),
        ("schools.csv", "id,x,y,latest,bell\nA,1,1,8:00,8:00", "row 2: give either bell"),
        ("schools.csv", "id,x,y,earliest,latest\nA,1,1,8:00,7:00", "row 2: school A: its window closes"),
        ("stops.csv", "id,x,y\np,1,1\np,2,2", "row 3: id p is already on row 2"),
        ("stops.csv", "id,x,y,students\np,1,1,4", "row 2: with students.csv a stop is a candidate"),
        ("stops.csv", "id,x,y\nhome-bo,1,1", "students.csv, row 3: the student's own stop"),
        ("students.csv", None, "needs the columns school and students, or students.csv"),
        ("students.csv", "id,x,y,school\nann,1,1,Z", "row 2: school 'Z' is not in schools.csv"),
        ("students.csv", "id,x,y,school,maxwalk\nann,1,1,A,1", "unknown column 'maxwalk'"),
        ("students.csv", "id,x,y,school,max_walk\nann,1,1,A,-1", "row 2: max_walk must be 0 or more"),
        ("students.csv", "id,x,y,school,wheelchair\nann,1,1,A,maybe", "wheelchair must be yes or no"),
        ("depots.csv", "id,x,y,parking\nyard,1,1,-1", "row 2: parking must be 0 or more"),
        ("depots.csv", "id,x,y\nyard,1,1\nTotal,1,1", "row 3: 'Total' looks like a sum"),
        ("travel.csv", "from,to,seconds", "a travel table is not read"),
        ("depot.csv", "id,x,y", "name it depots.csv"),
        ("settings.toml", "format = 1", "students.csv, row 2: max_walk is missing"),
        ("settings.toml", "speed = 30", "must begin with format = 1"),
        ("settings.toml", "format = 2", "format 2 is newer"),
        ("settings.toml", "format = 1\nsped = 30", "unknown setting 'sped'"),
        ("settings.toml", "format = 1\nspeed = 0", "speed must be above zero"),
        ("settings.toml", "format = 1\nspeed = 'fast'", "speed must be a number"),
        ("settings.toml", "format = 1\nmax_ride = 1.5", "max_ride must be a whole number"),
        ("settings.toml", "format = 1\nload = 'both'", "load must be one of mixed, single"),
        ("settings.toml", "format = 1\nboarding = 5", "boarding must read like"),
        ("settings.toml", "format = 1\nunit = km", "not valid TOML.*line 2"),
    ],
)
def test_what_is_not_read_is_refused(folder, name, text, message):
    with pytest.raises(InputError, match=message):
        read(folder({name: text}))


def test_file_names_may_have_any_case(folder):
    assert len(read(folder({"depots.csv": None, "Depots.CSV": TABLES["depots.csv"]})).depots) == 1


def test_a_workbook_is_not_passed_over(folder):
    with pytest.raises(InputError, match=r"save it as depots\.csv"):
        read(folder({"depots.csv": None, "depots.xlsx": ""}))


def test_too_many_walks_are_refused_before_they_fill_the_memory(folder, monkeypatch):
    monkeypatch.setattr(walks, "MOST_WALKS", 2)
    with pytest.raises(InputError, match=r"students\.csv: the walking limits allow 3 walks"):
        read(folder())
