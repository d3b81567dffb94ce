"""Reading an instance in any format, with the options that change its rules."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from mathheur.formats import district
from mathheur.formats.fleet import read_fleet
from mathheur.formats.lewis import read_lewis
from mathheur.formats.park import SCHOOLS_FILE, STOPS_FILE, read_park
from mathheur.formats.schittekat import read_schittekat
from mathheur.formats.text import FilePath, fault
from mathheur.problem.model import Load, Objective, Problem, StopRule

_RIDE, _LOAD, _FLEET = "a ride limit", "a load rule", "a fleet"
_SCHOOL, _STOP_RULE = "a school", "a stop rule"


def read(
    path: FilePath,
    *,
    max_ride: int | None = None,
    load: Load | None = None,
    fleet: FilePath | None = None,
    school: str | None = None,
    objective: Objective | None = None,
    stop_rule: StopRule | None = None,
) -> Problem:
    """Read a district folder, a Park folder, or a `.vrp`, `.xpress` or `.bus` file.

    An option left at None keeps the format's own rule. `fleet` is a CSV file of bus types, and `school`
    plans one school alone, with open routes. Raises `InputError` for a bad file or an option that
    does not apply to the format.
    """
    path = Path(path)
    options = {_RIDE: max_ride, _LOAD: load, _FLEET: fleet, _SCHOOL: school, _STOP_RULE: stop_rule}
    given = [name for name, value in options.items() if value is not None]
    fleet = None if fleet is None else Path(fleet)
    try:
        if not path.is_dir():
            problem = _with_fleet(_read_file(path, given), fleet)
        elif _is_district(path):
            _refuse_others(path, given, "a district folder", _RIDE, _LOAD, _FLEET, _STOP_RULE)
            problem = district.read_district(path, fleet)
        else:
            _refuse_others(path, given, "a Park folder", _RIDE, _LOAD, _FLEET, _SCHOOL)
            problem = _with_fleet(read_park(path, None if school is None else str(school)), fleet)
    except OSError as error:
        raise fault(path, None, f"cannot be read: {error.strerror}") from None

    changes: dict[str, Any] = {
        "max_ride": max_ride,
        "load": load,
        "objective": objective,
        "stop_rule": stop_rule,
    }
    return replace(problem, **{name: value for name, value in changes.items() if value is not None})


def _is_district(folder: Path) -> bool:
    """A Park folder stays one even with CSV copies of its tables beside them."""
    names = {path.name.lower() for path in folder.iterdir()}
    own_files = {"schools.csv", "stops.csv", "students.csv", district.SETTINGS_FILE}
    return SCHOOLS_FILE.lower() not in names and bool(names & own_files)


def _with_fleet(problem: Problem, path: Path | None) -> Problem:
    if path is None:
        return problem
    fleet = read_fleet(path, problem.depot_by_id)
    objective = "cost" if any(bus.fixed_cost for bus in fleet) else problem.objective
    return replace(problem, fleet=fleet, objective=objective)


def _read_file(path: Path, given: list[str]) -> Problem:
    if not path.exists():
        raise fault(path, None, "there is no such file or folder")
    if path.name.lower() in (SCHOOLS_FILE.lower(), STOPS_FILE.lower()):
        raise fault(path, None, f"this is half of an instance; give its folder, {path.parent}")
    if path.name.lower() in district.FILES:
        raise fault(path, None, f"this is part of a district; give its folder, {path.parent}")
    suffix = path.suffix.lower()
    if suffix == ".vrp":
        from mathheur.formats.cvrp import read_cvrp

        _refuse_others(path, given, "a VRPLIB instance")
        return read_cvrp(path)
    if suffix == ".xpress":
        _refuse_others(path, given, "a Schittekat instance", _FLEET)
        return read_schittekat(path)
    if suffix == ".bus":
        _refuse_others(path, given, "a Lewis instance", _RIDE, _FLEET)
        return read_lewis(path)
    raise fault(path, None, "unknown format; give a .vrp, .xpress or .bus file, or an instance's folder")


def _refuse_others(path: Path, given: list[str], instance: str, *allowed: str) -> None:
    if refused := [option for option in given if option not in allowed]:
        raise fault(path, None, f"{' or '.join(refused)} does not apply to {instance}")
