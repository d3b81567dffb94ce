"""A district from its own tables and settings, with every fault reported at once."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from mathheur.formats.diagnostics import Faults, gathering, notice
from mathheur.formats.district.records import District
from mathheur.formats.district.schemas import SCHEMAS
from mathheur.formats.district.settings import Settings, read_settings
from mathheur.formats.district.tables import travel_table
from mathheur.formats.district.tables.coordinates import has_places, read_points, stated_unit
from mathheur.formats.district.tables.finder import SUFFIXES, WORKBOOKS, Source, TableFinder, folder_of
from mathheur.formats.district.tables.fleet import Fleet, bus_types
from mathheur.formats.district.tables.head_counts import refuse_crowds
from mathheur.formats.district.tables.sites import HEAD_COUNT, SchoolsTable, Sites
from mathheur.formats.district.tables.stop_bus_types import names_at_stops, with_bus_types
from mathheur.formats.district.tables.travel_table import Matrix
from mathheur.formats.district.tables.unread_inputs import note_unread_inputs
from mathheur.formats.tabular import cells
from mathheur.formats.tabular.input_table import InputTable
from mathheur.formats.tabular.unread import is_ignored
from mathheur.formats.text.files import FilePath, files_in, in_any_case
from mathheur.problem.errors import InputError, fault
from mathheur.problem.model import Direction

SETTINGS_FILE = "settings.toml"
FILES = (*(f"{table}.csv" for table in SCHEMAS), SETTINGS_FILE)

SettingsSource = FilePath | Mapping[str, object] | None


def read_district(
    source: Source, fleet: Path | None = None, settings: SettingsSource = None, direction: Direction = "am"
) -> District:
    """`source` is a folder, a workbook, or DataFrames by table. `fleet` and `settings` replace its own.

    The buses have their shifts of `direction`.
    """
    faults = Faults()
    settings = _own_settings(source) if settings is None else settings
    rules, layout = read_settings(settings, faults)
    with faults.noting():
        finder = TableFinder(source, layout, faults)
        district = _read(source, finder, rules, fleet, direction, faults)
        replaced = {"fleet": fleet, "travel": rules.travel in ("osrm", "estimate")}
        note_unread_inputs(finder, [name for name, other in replaced.items() if other], settings is not None)
        _note_unread_hazards(finder.files.values(), rules, layout.ignore)
        if district:
            return district
    raise faults.error()


def read_schools(source: Source, settings: SettingsSource = None) -> SchoolsTable:
    """The schools table alone. Its notices are left to `read_district`."""
    faults = Faults()
    with gathering(), faults.noting():
        rules, layout = read_settings(_own_settings(source) if settings is None else settings, faults)
        if (table := TableFinder(source, layout, faults).table("schools", required=True)) is not None:
            unplaced = False, {"schools": np.zeros((len(table), 2))}
            geographic, points = read_points({"schools": table}) if has_places(table) else unplaced
            sites = Sites(rules, points, geographic)
            list(sites.schools(table))
            if sites.school_table and not faults:
                return sites.school_table
    raise faults.error()


def is_district(path: Path) -> bool:
    if not path.is_dir():
        return path.suffix.lower() in WORKBOOKS
    marks = {table + suffix for table in ("schools", "stops", "students") for suffix in SUFFIXES}
    return bool(files_in(path).keys() & {*marks, SETTINGS_FILE})


def input_files(source: Path, settings: SettingsSource = None) -> list[Path]:
    """Every file that reading a district may open. `settings` is as for `read_district`."""
    names = {table + suffix for table in SCHEMAS for suffix in SUFFIXES}
    files = (
        [path for name, path in files_in(source).items() if name in names] if source.is_dir() else [source]
    )
    # Settings that cannot be read stop the command before it writes anything.
    with suppress(InputError):
        if settings is None and is_district(source):
            settings = _own_settings(source)
        if settings is not None and not isinstance(settings, Mapping):
            files.append(Path(settings))
        rules, layout = read_settings(settings, Faults())
        files += [in_any_case(folder_of(source) / each.file) for each in layout.tables.values() if each.file]
        files += map(Path, rules.hazards)
        if rules.osrm and "://" not in rules.osrm:
            files.append(Path(rules.osrm))
    return files


def _note_unread_hazards(files: Iterable[Path], settings: Settings, ignore: Sequence[str]) -> None:
    read = {Path(name).resolve() for name in settings.hazards}
    for path in files:
        if "hazard" in path.name.lower() and path.suffix.lower().endswith("json"):
            if path.resolve() not in read and not is_ignored(path.name, ignore):
                notice(f'{path}: it was not read; set hazards = "{path.name}", or ignore, in the settings')


def _own_settings(source: Source) -> Path | None:
    files = files_in(folder_of(source)) if isinstance(source, Path) else {}
    # Notepad adds the suffix unasked.
    if misnamed := files.get(f"{SETTINGS_FILE}.txt"):
        raise fault(misnamed, None, f"name it {SETTINGS_FILE}")
    return files.get(SETTINGS_FILE)


def _read(
    source: Source,
    finder: TableFinder,
    settings: Settings,
    fleet: Path | None,
    direction: Direction,
    faults: Faults,
) -> District | None:
    candidates = finder.has("students")
    opened = {
        "schools": finder.table("schools", required=True),
        "stops": finder.table("stops", required=not candidates, unexpected=HEAD_COUNT if candidates else ()),
        "students": finder.table("students"),
        "depots": finder.table("depots"),
    }
    tables = {name: table for name, table in opened.items() if table is not None}
    # Tables whose ids are unknown, so that references to them cannot be checked.
    unread = {name for name in opened if finder.has(name) and not (name in tables and tables[name].has_ids())}
    wants_table = settings.travel == "table" or not (settings.travel or settings.osrm)
    located = not (wants_table and finder.has("travel")) or _needs_places(tables)
    if located:
        geographic, points = read_points(tables)
        settings = replace(settings, xy_unit=settings.xy_unit or stated_unit(tables))  # type: ignore[arg-type]
    else:
        geographic, points = False, {name: np.zeros((len(table), 2)) for name, table in tables.items()}
    sites = Sites(settings, points, geographic)
    schools = list(sites.schools(tables["schools"])) if "schools" in tables else []
    stops = list(sites.stops(tables["stops"], candidates)) if "stops" in tables else None
    homes = list(sites.homes(tables["students"])) if "students" in tables else []
    depots = list(sites.depots(tables["depots"])) if "depots" in tables else []
    if "students" in tables and not (homes or finder.has("stops")):
        faults.add(fault(tables["students"].label, None, "there is no student below the header"))
    buses = finder.other_fleet(fleet) if fleet else finder.table("fleet", required=True)
    homes_of_buses = None if "depots" in unread else sites.ids("depot")
    wanted = names_at_stops(tables["stops"]) if stops else set()
    types, ids = (
        Fleet([], {}) if buses is None else bus_types(buses, homes_of_buses, settings.unit, direction, wanted)
    )
    if stops and ids:
        stops = with_bus_types(stops, tables["stops"], ids)
    if "stops" in tables and not candidates:
        refuse_crowds(tables["stops"], types)
    travel = _travel_table(finder, len(sites.points), faults) if wants_table and not unread else None
    legs = None if travel is None else travel_table.read_legs(travel, sites.names, settings)
    if faults:
        faults.extend(sites.dismissal_faults)
        return None
    district = District(
        name=_name(source),
        settings=settings,
        geographic=geographic,
        points=sites.points,
        schools=schools,
        stops=stops,
        homes=homes,
        depots=depots,
        fleet=types,
        dismissals=sites.dismissals,
        dismissal_faults=sites.dismissal_faults,
        latest_dropoffs=sites.latest_dropoffs,
        shared_stops=frozenset(sites.shared_stops),
        crossings=frozenset(sites.crossings),
        located=located,
    )
    return district if travel is None or legs is None else _with_legs(district, travel, *legs)


def _needs_places(tables: Mapping[str, InputTable]) -> bool:
    """Whether coordinates are read beside a travel table: every table has them, or some student walks."""
    if all(map(has_places, tables.values())):
        return True
    if "students" not in tables:
        return False
    return not tables["students"].noting_in(Faults()).parsed("door_to_door", cells.flag).astype(bool).all()


def _with_legs(district: District, table: InputTable, seconds: Matrix, distances: Matrix | None) -> District:
    """A district with its travel table, whose missing distances are estimated."""
    settings = district.settings
    if distances is not None:
        return replace(district, legs=(seconds, distances), measured=True)
    if district.located:
        places, estimate = np.arange(len(district.points)), district.estimated_travel(district.points)
        return replace(district, legs=(seconds, estimate.distance(places[:, None], places)))
    speed = f"{settings.speed:g} {settings.unit} an hour"
    notice(f"{table.label}: without distances or coordinates, each distance is its time at {speed}")
    return replace(district, legs=(seconds, seconds * settings.speed / 3600))


def _name(source: Source) -> str:
    if not isinstance(source, Path):
        return "district"
    return source.resolve().name if source.is_dir() else source.stem


def _travel_table(finder: TableFinder, places: int, faults: Faults) -> InputTable | None:
    if finder.has("travel") and places > travel_table.MOST_PLACES:
        limit = f"a travel table is limited to {travel_table.MOST_PLACES:,} places"
        faults.add(f'{limit}, and the district has {places:,}; set osrm, or travel = "estimate"')
        return None
    return finder.table("travel")
