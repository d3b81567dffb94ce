"""Folders in the format of Park, Tae and Kim (2012): Schools.txt and Stops.txt."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mathheur.formats.benchmarks.rows import Record, Row, positions, read_rows, require_new_id
from mathheur.formats.diagnostics import quoted
from mathheur.formats.tabular.cells import is_number, may_group_thousands
from mathheur.formats.text.delimited import column_name, csv_text
from mathheur.formats.text.files import in_any_case
from mathheur.problem.errors import fault
from mathheur.problem.model import BusType, Depot, Dwell, Problem, School, Stop
from mathheur.problem.travel import PlanarTravel, Point
from mathheur.storage.outputs import write_files

SCHOOLS_FILE, STOPS_FILE = "Schools.txt", "Stops.txt"
FILES = (SCHOOLS_FILE.lower(), STOPS_FILE.lower())  # Copies from Windows may have lost their case.
FEET_A_MILE = 5280
CAPACITY = 66
BOARDING, UNLOADING = Dwell(19, 2.6), Dwell(29, 1.9)
_FEET_A_SECOND = 88 / 3  # 20 mph
_DEPOT = (105600.0, 105600.0)
_SCHOOL_COLUMNS = ("ID", "X", "Y", "AMEARLY", "AMLATE")
_STOP_COLUMNS = ("ID", "X_COORD", "Y_COORD", "EP_ID", "STUDENT_COUNT")


def park_problem(
    schools: Sequence[School], stops: Sequence[Stop], points: Sequence[Point], name: str = ""
) -> Problem:
    """Schools and stops at `points`, under the benchmark's speed, dwell times, bus and depot."""
    return Problem(
        schools=schools,
        stops=stops,
        fleet=[BusType(id="bus", capacity=CAPACITY)],
        depots=[Depot(id="depot", place=len(points))],
        travel=PlanarTravel(
            [*points, _DEPOT], metric="manhattan", speed=_FEET_A_SECOND, scale=FEET_A_MILE, unit="miles"
        ),
        max_ride=2700,
        boarding=BOARDING,
        unloading=UNLOADING,
        name=name,
    )


def read_park(folder: Path, school: str | None = None) -> Problem:
    """A district, or one school of it with open routes and travel time as the tie-break."""
    points: list[Point] = []
    schools = _read_schools(_find(folder, SCHOOLS_FILE), points)
    stops = _read_stops(_find(folder, STOPS_FILE), {each.id for each in schools}, points)
    problem = park_problem(schools, stops, points, name=folder.resolve().name)
    if school is None:
        return problem
    if school not in problem.school_by_id:
        known = ", ".join(each.id for each in schools[:10]) + (", ..." if len(schools) > 10 else "")
        raise fault(folder, None, f"there is no school {quoted(school)}; it has {known or 'none'}")
    return replace(
        problem,
        schools=[problem.school_by_id[school]],
        stops=[stop for stop in stops if stop.school == school],
        depots=(),
        tie_break="time",
    )


def write_park(problem: Problem, folder: Path) -> None:
    """Write the schools and stops of a problem that `park_problem` made."""
    assert problem.travel.points is not None
    places = [[repr(axis).removesuffix(".0") for axis in point] for point in problem.travel.points.tolist()]
    schools = [
        (each.id, *places[each.place], _hmm(each.earliest), _hmm(each.latest)) for each in problem.schools
    ]
    stops = [(each.id, *places[each.place], each.school or "", str(each.students)) for each in problem.stops]
    tables = {SCHOOLS_FILE: [_SCHOOL_COLUMNS, *schools], STOPS_FILE: [_STOP_COLUMNS, *stops]}
    write_files(folder, {name: csv_text(rows, delimiter="\t") for name, rows in tables.items()}, "generate")


def _hmm(seconds: int | None) -> str:
    assert seconds is not None and seconds % 60 == 0
    return f"{seconds // 3600}{seconds // 60 % 60:02}"


def _find(folder: Path, name: str) -> Path:
    if not (path := in_any_case(folder / name)).exists():
        raise fault(folder, None, f"there is no {name}; a Park folder holds {SCHOOLS_FILE} and {STOPS_FILE}")
    return path


def park_files(folder: Path) -> list[Path]:
    """The files that `read_park` may open."""
    return [path for path in folder.glob("*") if path.name.lower() in FILES]


def school_records(folder: Path) -> tuple[list[Sequence[str]], list[Record]]:
    """The cells of the rows above the schools, and the schools' records."""
    path = _find(folder, SCHOOLS_FILE)
    records = _records(path, _SCHOOL_COLUMNS)
    rows = [_realigned(row, len(_SCHOOL_COLUMNS)).cells for row in read_rows(path)]
    return rows[: len(rows) - len(records)], records


def _read_schools(path: Path, points: list[Point]) -> list[School]:
    schools = []
    first_rows: dict[str, int] = {}
    for record in _records(path, _SCHOOL_COLUMNS):
        school_id = require_new_id(record, "ID", first_rows)
        points.append((record.number("X"), record.number("Y")))
        earliest, latest = record.clock("AMEARLY"), record.clock("AMLATE")
        with record.row.blamed():
            schools.append(School(id=school_id, place=len(points) - 1, earliest=earliest, latest=latest))
    return schools


def _read_stops(path: Path, schools: set[str], points: list[Point]) -> list[Stop]:
    stops = []
    first_rows: dict[str, int] = {}
    for record in _records(path, _STOP_COLUMNS):
        stop_id = require_new_id(record, "ID", first_rows)
        points.append((record.number("X_COORD"), record.number("Y_COORD")))
        school, students = record.text("EP_ID"), record.whole("STUDENT_COUNT")
        if school not in schools:
            raise record.row.fault(f"school {quoted(school)} is not in {SCHOOLS_FILE}")
        with record.row.blamed():
            stops.append(Stop(id=stop_id, place=len(points) - 1, school=school, students=students))
    return stops


def _records(path: Path, names: Sequence[str]) -> list[Record]:
    rows = [_realigned(row, len(names)) for row in read_rows(path)]
    columns, width = positions(names), len(names)
    for at, row in enumerate(rows):
        numbers = sum(map(is_number, row.cells))
        if numbers > 1:  # The data begin, with no header above them.
            break
        if not numbers and len(row.cells) >= width:
            rows, columns, width = rows[at + 1 :], _columns(row, names), len(row.cells)
            break
    for row in rows:
        if not len(names) <= len(row.cells) <= width:
            raise row.fault(f"expected {width} values ({', '.join(names)}), found {len(row.cells)}")
    records = [Record(row, columns) for row in rows]
    _refuse_grouped_feet(records, axes=names[1:3])
    return records


def _refuse_grouped_feet(records: list[Record], axes: Sequence[str]) -> None:
    """38.979 is a fair coordinate, but in a file where none reaches 1000 feet it more likely means 38979."""
    cells = [(record, axis) for record in records for axis in axes]
    if all(abs(record.number(axis)) < 1000 for record, axis in cells):
        for record, axis in cells:
            if may_group_thousands(record.text(axis)):
                raise record.ambiguous(axis)


def _realigned(row: Row, width: int) -> Row:
    """Files typed by hand mix tabs with spaces, or line columns up with several tabs."""
    if row.delimiter != "\t" or (len(row.cells) == width and all(row.cells)):
        return row
    words = " ".join(row.cells).split()
    return replace(row, cells=words) if len(words) == width else row


def _columns(header: Row, names: Sequence[str]) -> dict[str, int]:
    """By name when all are there, else by position: copies in circulation mistype their headers."""

    def key(cell: str) -> str:
        return column_name(cell).replace("_", "").removesuffix("coord")

    found = [key(cell) for cell in header.cells]
    if all(found.count(key(name)) == 1 for name in names):
        return {name: found.index(key(name)) for name in names}
    for position, name in enumerate(names):
        if key(name) in found and found[position] != key(name):
            raise header.fault(f"{name} must be column {position + 1}; the columns are {', '.join(names)}")
    return positions(names)
