"""Reading an instance in any format, with the options that change its rules."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mathheur.formats.benchmarks import park
from mathheur.formats.benchmarks.lewis import read_lewis
from mathheur.formats.benchmarks.schittekat import read_schittekat
from mathheur.formats.diagnostics import blamed_on, warning_of_notices
from mathheur.formats.district import reader
from mathheur.formats.district.assembly import assemble
from mathheur.formats.district.earlier_plans import assemble_for
from mathheur.formats.district.tables.fleet import read_fleet
from mathheur.formats.district.tables.plausibility import check_plausibility
from mathheur.formats.text.files import FilePath, files_in
from mathheur.problem.errors import fault
from mathheur.problem.model import Direction, Load, Objective, Problem, StopRule
from mathheur.problem.plan import Plan
from mathheur.storage.atomic import explained

if TYPE_CHECKING:
    from pandas import DataFrame

_RIDE, _LOAD, _FLEET = "a ride limit", "a load rule", "a fleet"
_SCHOOL, _STOP_RULE, _AFTERNOON, _ROADS = "a school", "a stop rule", "an afternoon", "a road network"
_FOR_DISTRICTS = (_RIDE, _LOAD, _FLEET, _STOP_RULE, _AFTERNOON, _ROADS)


def read(
    path: "FilePath | Mapping[str, DataFrame]",
    *,
    max_ride: int | None = None,
    load: Load | None = None,
    fleet: FilePath | None = None,
    school: str | None = None,
    objective: Objective | None = None,
    ride_weight: float | None = None,
    stop_rule: StopRule | None = None,
    direction: Direction | None = None,
    settings: FilePath | Mapping[str, object] | None = None,
    osrm: FilePath | None = None,
    plan: Plan | None = None,
) -> Problem:
    """Read a problem. An option left at None keeps the input's own rule.

    Args:
        path: A district's folder or workbook, a Park benchmark folder, or a .vrp, .xpress or .bus file. It
            may also map a district's table names to pandas DataFrames.
        max_ride: The longest ride, in seconds.
        load: "mixed" or "single": whether students of different schools may be aboard together.
        fleet: A CSV file of bus types, which replaces the input's own fleet.
        school: The id of one school of a Park folder, to be planned alone with open routes.
        objective: "buses", "cost", "distance" or "time".
        ride_weight: What one student's hour aboard is worth, in the objective's unit. At 0, shorter rides
            only break ties.
        stop_rule: "one-bus" or "bus-a-school": who boards at a district's chosen stop.
        direction: "am" or "pm": a district's mornings or its afternoons.
        settings: A TOML file or a mapping that stands in for a district's settings.toml.
        osrm: An OpenStreetMap file or an OSRM server's URL, for driving times on a district's real roads.
        plan: An earlier plan. Where stops are proposed from the students' homes, its stops are among them.

    Returns:
        The problem.

    Raises:
        InputError: A file is missing or malformed, or an option does not apply to the format.

    Warns:
        InputWarning: Part of the input was left out, guessed or looks wrong. `Problem.notices` keeps it.
    """
    options = {
        _RIDE: max_ride,
        _LOAD: load,
        _FLEET: fleet,
        _SCHOOL: school,
        _STOP_RULE: stop_rule,
        _AFTERNOON: None if direction == "am" else direction,
        _ROADS: osrm,
    }
    given = [name for name, value in options.items() if value is not None]
    fleet = None if fleet is None else Path(fleet)
    source = path if isinstance(path, Mapping) else Path(path)
    path = source if isinstance(source, Path) else Path("the tables")
    with warning_of_notices() as notices, explained(path, "cannot be read"):
        if not isinstance(source, Path) or settings is not None or is_district(path):
            _refuse_others(path, given, "a district", *_FOR_DISTRICTS)
            district = reader.read_district(source, fleet, settings, direction or "am")
            overrides = _given(
                load=load, stop_rule=stop_rule, osrm=osrm and str(osrm), travel=osrm and "osrm"
            )
            district = replace(district, settings=replace(district.settings, **overrides).resolved())
            check_plausibility(district, str(path))
            with blamed_on(path):
                when = direction or "am"
                problem = assemble_for(plan, district, when) if plan else assemble(district, when)
        elif path.is_dir():
            _refuse_others(path, given, "a Park folder", _RIDE, _LOAD, _FLEET, _SCHOOL)
            problem = _with_fleet(park.read_park(path, None if school is None else str(school)), fleet)
        else:
            problem = _with_fleet(_read_file(path, given), fleet)
    rules = _given(
        max_ride=max_ride, load=load, objective=objective, ride_weight=ride_weight, stop_rule=stop_rule
    )
    return replace(problem, **rules, notices=tuple(notices))


def files_read(
    path: Path,
    *,
    fleet: Path | None = None,
    settings: reader.SettingsSource = None,
    osrm: FilePath | None = None,
) -> list[Path]:
    """Every file that `read` may open with these arguments."""
    named = [Path(each) for each in (fleet, settings, osrm) if isinstance(each, (str, Path))]
    return [*park.park_files(path), *named, *reader.input_files(path, settings)]


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def is_district(path: Path) -> bool:
    """A Park folder stays one even with CSV copies of its tables beside them."""
    return park.SCHOOLS_FILE.lower() not in files_in(path) and reader.is_district(path)


def _with_fleet(problem: Problem, path: Path | None) -> Problem:
    if path is None:
        return problem
    fleet = read_fleet(path, problem.depot_by_id, problem.travel.unit)
    objective = "cost" if any(bus.fixed_cost for bus in fleet) else problem.objective
    return replace(problem, fleet=fleet, objective=objective)


def _read_file(path: Path, given: list[str]) -> Problem:
    if not path.exists():
        raise fault(path, None, "there is no such file or folder")
    if path.name.lower() in park.FILES:
        raise fault(path, None, f"this is half of an instance; give its folder, {path.parent}")
    if path.name.lower() in reader.FILES:
        raise fault(path, None, f"this is part of a district; give its folder, {path.parent}")
    suffix = path.suffix.lower()
    if suffix == ".vrp":
        from mathheur.formats.benchmarks.cvrp import read_cvrp

        _refuse_others(path, given, "a VRPLIB instance")
        return read_cvrp(path)
    if suffix == ".xpress":
        _refuse_others(path, given, "a Schittekat instance", _FLEET)
        return read_schittekat(path)
    if suffix == ".bus":
        _refuse_others(path, given, "a Lewis instance", _RIDE, _FLEET)
        return read_lewis(path)
    raise fault(
        path, None, "unknown format; give a workbook, a .vrp, .xpress or .bus file, or an instance's folder"
    )


def _refuse_others(path: Path, given: list[str], instance: str, *allowed: str) -> None:
    if refused := [option for option in given if option not in allowed]:
        raise fault(path, None, f"{' or '.join(refused)} does not apply to {instance}")
