"""A district as a folder of CSV tables with planar places, and its `settings.toml`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mathheur.formats.district.records import District, Home
from mathheur.formats.district.settings import Settings, read_settings
from mathheur.formats.fleet import read_fleet
from mathheur.formats.named_table import read_records, refuse_total
from mathheur.formats.table import Record, blamed_on, require_new_id
from mathheur.formats.text import fault, quoted
from mathheur.problem.model import Depot, School, Stop
from mathheur.problem.travel import Point

SETTINGS_FILE = "settings.toml"
FILES = ("schools.csv", "stops.csv", "students.csv", "fleet.csv", "depots.csv", SETTINGS_FILE)
# Passing over one of these would quietly change the problem.
_NOT_READ = {
    "travel.csv": "a travel table is not read; travel is worked out from x and y",
    "depot.csv": "name it depots.csv",
    "garages.csv": "name it depots.csv",
    "student.csv": "name it students.csv",
    "settings.toml.txt": f"name it {SETTINGS_FILE}",
}
_HEAD_COUNT = ("school", "students", "wheelchairs")


def read_district(folder: Any, fleet: Path | None = None, settings: object = None) -> District:
    """With a students table the stops are candidates. `fleet` replaces the folder's own."""
    tables = _Tables(folder)
    schools = {school.id: school for school in tables.schools()}
    stops = list(tables.stops(schools))
    homes = list(tables.homes(schools)) if tables.has("students.csv") else []
    depots = list(tables.depots()) if tables.has("depots.csv") else []
    return District(
        name=folder.resolve().name,
        settings=tables.settings,
        geographic=tables.geographic,
        dismissals=tables.dismissals,
        points=tables.points,
        schools=list(schools.values()),
        stops=stops,
        homes=homes,
        depots=depots,
        fleet=read_fleet(fleet or tables.path("fleet.csv"), [depot.id for depot in depots]),
    )


def is_district(folder: Path) -> bool:
    return folder.is_dir() and bool(
        {path.name.lower() for path in folder.iterdir()} & {*FILES[:3], SETTINGS_FILE}
    )


def input_files(source: Path) -> list[Path]:
    """Every file that reading a district may open."""
    return [path for path in source.glob("*") if path.name.lower() in FILES]


class _Tables:
    """A folder's tables as records of the model. `points` grows by a place for each site that is read."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # Copies that passed through Windows may have changed their case.
        self._files = {path.name.lower(): path for path in sorted(folder.iterdir())}
        for name, path in self._files.items():
            if name in _NOT_READ:
                raise fault(path, None, _NOT_READ[name])
            table = f"{path.stem.lower()}.csv"
            if name.endswith((".xlsx", ".xls", ".ods", ".tsv")) and table in FILES and not self.has(table):
                raise fault(path, None, f"only CSV tables are read; save it as {table}")
        self.settings = read_settings(self.path(SETTINGS_FILE)) if self.has(SETTINGS_FILE) else Settings()
        self.points: list[Point] = []
        self.geographic = False
        self.dismissals: dict[str, int] = {}

    def has(self, name: str) -> bool:
        return name in self._files

    def path(self, name: str) -> Path:
        if not self.has(name):
            needs = "a district needs schools.csv, stops.csv and fleet.csv"
            raise fault(self._folder, None, f"there is no {name}; {needs}")
        return self._files[name]

    def schools(self) -> Iterator[School]:
        for record in self._records("schools", (), ("earliest", "latest", "bell", "dismissal", "name")):
            site = self._site(record)
            self.geographic = "lat" in record.columns
            if record.has("dismissal"):
                self.dismissals[site["id"]] = record.clock("dismissal")
            if not record.has("bell"):
                earliest, latest = record.clock("earliest"), record.clock("latest")
            elif record.has("earliest") or record.has("latest"):
                raise record.row.fault("give either bell, or earliest and latest")
            else:
                latest = record.clock("bell")
                earliest = max(0, latest - self.settings.before_bell)
            with blamed_on(record.row):
                school = School(**site, earliest=earliest, latest=latest)
            yield school

    def stops(self, schools: Mapping[str, School]) -> Iterator[Stop]:
        for record in self._records("stops", (), (*_HEAD_COUNT, "max_ride", "earliest", "name")):
            given = self._site(record) | _given(record, max_ride=Record.size, earliest=Record.clock)
            if self.has("students.csv"):
                if filled := [column for column in _HEAD_COUNT if record.has(column)]:
                    raise record.row.fault(
                        f"with students.csv a stop is a candidate; leave {filled[0]} empty"
                    )
            elif not {"school", "students"} <= record.columns.keys():
                cause = "it needs the columns school and students, or students.csv beside it"
                raise fault(record.row.path, None, cause)
            else:
                given |= {"school": _school_of(record, schools), "students": record.size("students")}
                given |= _given(record, wheelchairs=Record.size)
            with blamed_on(record.row):
                stop = Stop(**given, max_students=self.settings.max_students)
            yield stop

    def homes(self, schools: Mapping[str, School]) -> Iterator[Home]:
        for record in self._records(
            "students", ("school",), ("max_walk", "door_to_door", "wheelchair", "address")
        ):
            fetched = record.flag("door_to_door")
            yield Home(
                id=record.text("id"),
                school=_school_of(record, schools),
                point=_point(record),
                **_given(record, name=Record.text, address=Record.text),
                max_walk=0.0 if fetched else self._max_walk(record),
                wheelchair=record.flag("wheelchair"),
                door=self._place(record) if fetched else None,
            )

    def depots(self) -> Iterator[Depot]:
        for record in self._records("depots", (), ("parking", "name")):
            yield Depot(**self._site(record), **_given(record, parking=Record.size))

    def _records(self, table: str, required: Sequence[str], optional: Sequence[str]) -> list[Record]:
        path = self.path(f"{table}.csv")
        records = read_records(
            path, f"a {table} table", ("id", *required), (*optional, "x", "y", "lat", "lon")
        )
        first_rows: dict[str, int] = {}
        for record in records:
            require_new_id(record, "id", first_rows)
            refuse_total(record, "id", f"one of the {table}")
        return records

    def _site(self, record: Record) -> dict[str, Any]:
        return {"id": record.text("id"), "place": self._place(record), **_given(record, name=Record.text)}

    def _place(self, record: Record) -> int:
        self.points.append(_point(record))
        return len(self.points) - 1

    def _max_walk(self, record: Record) -> float:
        limit = record.number("max_walk") if record.has("max_walk") else self.settings.max_walk
        if limit is None:
            raise record.row.fault(f"max_walk is missing; give it here, or for everyone in {SETTINGS_FILE}")
        if limit < 0:
            raise record.row.fault(f"max_walk must be 0 or more, not {record.text('max_walk')}")
        return limit


def _point(record: Record) -> Point:
    east, north = ("lon", "lat") if "lat" in record.columns else ("x", "y")
    return record.number(east), record.number(north)


def _given(record: Record, **readers: Callable[[Record, str], object]) -> dict[str, Any]:
    return {column: read(record, column) for column, read in readers.items() if record.has(column)}


def _school_of(record: Record, schools: Mapping[str, School]) -> str:
    if (school := record.text("school")) not in schools:
        raise record.row.fault(f"school {quoted(school)} is not in schools.csv")
    return school
