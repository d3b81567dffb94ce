"""Reading an instance in any format, with the options that change its rules."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from mathheur.formats.fleet import read_fleet
from mathheur.formats.park import SCHOOLS_FILE, STOPS_FILE, read_park
from mathheur.formats.text import FilePath, fault
from mathheur.problem.model import Load, Objective, Problem


def read(
    path: FilePath,
    *,
    max_ride: int | None = None,
    load: Load | None = None,
    fleet: FilePath | None = None,
    school: str | None = None,
    objective: Objective | None = None,
) -> Problem:
    """Read a Park folder or a VRPLIB `.vrp` file.

    An option left at None keeps the format's own rule. `fleet` is a CSV file of bus types, and `school`
    plans one school alone, with open routes. Raises `InputError` for a bad file or an option that
    does not apply to the format.
    """
    path = Path(path)
    try:
        if path.is_dir():
            problem = read_park(path, None if school is None else str(school))
        else:
            park_only = {"a ride limit": max_ride, "a load rule": load, "a fleet": fleet, "a school": school}
            problem = _read_file(path, [name for name, value in park_only.items() if value is not None])
    except OSError as error:
        raise fault(path, None, f"cannot be read: {error.strerror}") from None

    changes: dict[str, Any] = {"max_ride": max_ride, "load": load, "objective": objective}
    if fleet is not None:
        changes["fleet"] = read_fleet(Path(fleet), problem.depot_by_id)
        if objective is None and any(bus.fixed_cost for bus in changes["fleet"]):
            changes["objective"] = "cost"
    return replace(problem, **{name: value for name, value in changes.items() if value is not None})


def _read_file(path: Path, park_options: list[str]) -> Problem:
    if not path.exists():
        raise fault(path, None, "there is no such file or folder")
    if path.name.lower() in (SCHOOLS_FILE.lower(), STOPS_FILE.lower()):
        raise fault(path, None, f"this is half of an instance; give its folder, {path.parent}")
    if path.suffix.lower() != ".vrp":
        cause = f"unknown format; give a .vrp file or a folder with {SCHOOLS_FILE} and {STOPS_FILE}"
        raise fault(path, None, cause)
    if park_options:
        raise fault(path, None, f"{' or '.join(park_options)} does not apply to a VRPLIB instance")
    from mathheur.formats.cvrp import read_cvrp

    return read_cvrp(path)
