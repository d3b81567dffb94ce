"""A district's own file and column names, as its settings map them."""

import shutil

import pandas as pd
import pytest

from mathheur import BusType, InputError
from mathheur.formats.district.reader import input_files, read_district
from tests.helpers.sampling import THOROUGH

FILES = {
    "Roll.csv": """No,Street,lat,lon,Pickup,Campus,Campus lat,Campus lon,Opens,Wheelchair notes
5,Elm St,42.31,-71.11,corner,North,42.3,-71.1,8:00,

9,Oak St,42.32,-71.12,D2D,North,42.3,-71.1,8:00 AM,none
,Ash St,42.33,-71.13,corner,South,42.2,-71.1,9:00,
""",
    "garage.csv": """Bus,Kind,Seats,Yard,Yard lat,Yard lon
1,Full,60,east,42.3,-71.0
2,Full,60,west,42.3,-71.2
3,Full,60,east,42.3,-71.0
4,WC,12,east,42.3,-71.0
""",
    "mine.toml": """format = 1
max_walk = 0.3
[tables.students]
file = "roll.csv"
numbered = true
ignore = ["Wheelchair notes"]
columns = { address = ["No", "Street"], door_to_door = "Pickup" }
values.door_to_door = { d2d = true, corner = false }
[tables.schools]
within = "students"
columns = { id = "Campus", lat = "Campus lat", lon = "Campus lon", bell = "Opens" }
[tables.fleet]
file = "garage.csv"
one_row_a_bus = true
columns = { type = "Kind", wheelchair_places = "Kind" }
values.wheelchair_places = { WC = 3, "*" = 0 }
[tables.depots]
within = "fleet"
columns = { id = "Yard", lat = "Yard lat", lon = "Yard lon" }
""",
}


@pytest.fixture
def mapped(tmp_path):
    """Read the district, with one text replaced in its files."""

    def read_with(old="", new="", fleet=None):
        for name, text in FILES.items():
            (tmp_path / name).write_text(text.replace(old, new))
        return read_district(tmp_path, fleet, tmp_path / "mine.toml")

    return read_with


def test_two_files_make_four_tables(mapped):
    district = mapped()
    assert [(home.id, home.address, home.school, home.door) for home in district.homes] == [
        ("2", "5 Elm St", "North", None),
        ("4", "9 Oak St", "North", 2),
        ("5", "Ash St", "South", None),
    ]
    assert [(school.id, school.latest) for school in district.schools] == [("North", 28800), ("South", 32400)]
    assert [district.points[depot.place] for depot in district.depots] == [(-71.0, 42.3), (-71.2, 42.3)]
    assert district.fleet == [
        BusType(id="Full-east", capacity=60, count=2, depot="east", buses=("1", "3")),
        BusType(id="Full-west", capacity=60, count=1, depot="west", buses=("2",)),
        BusType(id="WC", capacity=12, count=1, depot="east", wheelchair_places=3, buses=("4",)),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8:00 AM", "8:10", "Roll.csv, row 4, column 'Opens': bell of 'North' differs from that on row 2"),
        ("12,east,42.3", "12,east,42.4", "row 5, column 'Yard lat': lat of 'east' differs"),
        ("4,WC", "1,WC", "row 5, column 'Bus': id 1 is already on row 2"),
        ("D2D", "taxi", "row 4, column 'Pickup': door_to_door must be yes or no, not 'taxi'"),
        ('ignore = ["Wheelchair notes"]', "", "'Wheelchair notes' looks like wheelchair"),
        ('"Opens"', '"Open"', "no column 'Open', which the settings give as bell; did you mean 'Opens'"),
        ("numbered", "numberd", "mine.toml, row 5: .*did you mean 'numbered'"),
        ("numbered = true", "speed = 9", "move it above the first section"),
        ("address =", "adress =", "row 7: .*did you mean 'address'"),
        ("tables.depots", "tables.depot", "unknown table 'depot'; did you mean 'depots'"),
        ('within = "fleet"', 'within = "stops"', "within must be 'fleet'"),
        ("garage.csv", "gone.csv", "gone.csv: there is no such file"),
    ],
)
def test_a_fault_is_named_in_the_users_terms(mapped, old, new, message):
    with pytest.raises(InputError, match=message):
        mapped(old, new)


def test_another_fleet_follows_the_mapping_only_if_it_fits(mapped, tmp_path):
    (tmp_path / "plain.csv").write_text("type,capacity,depot\nvan,8,west")
    (tmp_path / "fewer.csv").write_text(FILES["garage.csv"].partition("\n3")[0])
    assert mapped(fleet=tmp_path / "plain.csv").fleet == [BusType(id="van", capacity=8, depot="west")]
    assert [bus.count for bus in mapped(fleet=tmp_path / "fewer.csv").fleet] == [1, 1]


def test_the_mapping_serves_data_frames_too(mapped, tmp_path):
    district = mapped()
    frames = {
        "students": pd.read_csv(tmp_path / "Roll.csv", skip_blank_lines=False),
        "fleet": pd.read_csv(tmp_path / "garage.csv"),
    }
    again = read_district(frames, settings=tmp_path / "mine.toml")
    assert (again.homes, again.fleet) == (district.homes, district.fleet)


def test_mapped_files_count_as_inputs(mapped, tmp_path):
    mapped()
    assert {path.name for path in input_files(tmp_path, tmp_path / "mine.toml")} == set(FILES)
    (tmp_path / "mine.toml").rename(tmp_path / "settings.toml")
    assert {path.name for path in input_files(tmp_path)} == {"Roll.csv", "garage.csv", "settings.toml"}


def test_a_table_can_be_left_out(instances):
    settings = {"max_walk": 1, "tables": {"stops": False}}
    assert read_district(instances / "riverside", settings=settings).stops is None


def test_boston_reads_from_its_unedited_workbooks(public_data, instances, tmp_path):
    settings = instances / "boston" / "settings.toml"
    district = read_district(public_data / "boston", settings=settings)
    assert (len(district.homes), len(district.schools), len(district.depots)) == (22_420, 134, 4)
    assert sum(bus.count for bus in district.fleet) == 754
    assert sum(home.door is not None for home in district.homes) == 3952
    if THOROUGH:
        for path in (settings, *(public_data / "boston").glob("*.xlsx")):
            shutil.copy(path, tmp_path)
        assert read_district(tmp_path).homes == district.homes
