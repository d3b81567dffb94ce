"""A district's `settings.toml`. Later releases must keep opening format 1."""

import tomllib
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, get_args

from mathheur.formats.text import fault, quoted, read_text
from mathheur.problem.errors import InputError
from mathheur.problem.model import LARGEST_NUMBER, Dwell, Load, Objective, RouteEnd, StopRule

FORMAT = 1

Unit = Literal["km", "miles"]
Metric = Literal["euclidean", "manhattan"]
TravelSource = Literal["table", "osrm", "estimate"]
_CHOICES = {
    "unit": Unit,
    "metric": Metric,
    "load": Load,
    "objective": Objective,
    "stop_rule": StopRule,
    "route_end": RouteEnd,
    "travel": TravelSource,
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Coordinates and walks are in `unit`, `speed` in units an hour, and times in seconds."""

    unit: Unit = "km"
    metric: Metric = "euclidean"
    speed: float = 30.0
    boarding: Dwell = field(default_factory=Dwell)
    unloading: Dwell = field(default_factory=Dwell)
    detour: float = 1.3
    travel: TravelSource | None = None
    osrm: str | None = None  # A server's URL, or the path of a map file.
    max_snap: float = 250.0  # Metres from a place to its road.
    road_time_factor: float = 1.0  # A bus's driving time over OSRM's.
    before_bell: int = 900
    after_dismissal: int = 900
    max_ride: int | None = None
    max_walk: float | None = None
    max_students: int | None = None
    load: Load = "mixed"
    objective: Objective | None = None
    stop_rule: StopRule | None = None
    route_end: RouteEnd = "same-depot"


def read_settings(path: Path) -> Settings:
    try:
        given = tomllib.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise fault(path, None, f"not valid TOML: {error}") from None
    version = given.pop("format", None)
    if type(version) is not int or version < 1:
        raise fault(path, None, f"it must begin with format = {FORMAT}")
    if version > FORMAT:
        raise fault(
            path, None, f"format {version} is newer than this release reads ({FORMAT}); upgrade mathheur"
        )
    try:
        return Settings(**{key: _value(key, value) for key, value in given.items()})
    except InputError as error:
        raise fault(path, None, str(error)) from None


def _value(key: str, value: Any) -> Any:
    if key not in (keys := [each.name for each in fields(Settings)]):
        raise InputError(f"unknown setting {quoted(key)}; the settings are {', '.join(keys)}")
    if key in _CHOICES:
        if value not in (choices := get_args(_CHOICES[key])):
            raise InputError(f"{key} must be one of {', '.join(choices)}, not {quoted(value)}")
        return value
    if key in ("boarding", "unloading"):
        if not (isinstance(value, dict) and value.keys() <= {"base", "per_student"}):
            raise InputError(f"{key} must read like {{ base = 20, per_student = 3 }}, not {quoted(value)}")
        return Dwell(**{name: _number(f"{key}.{name}", seconds) for name, seconds in value.items()})
    number = _number(key, value)
    if key == "speed" and not number:
        raise InputError("speed must be above zero")
    if key in ("speed", "max_walk", "detour"):
        return number
    if number % 1:
        raise InputError(f"{key} must be a whole number, not {number}")
    return int(number)


def _number(key: str, value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value <= LARGEST_NUMBER:
        raise InputError(f"{key} must be a number from 0 to {LARGEST_NUMBER}, not {quoted(value)}")
    return value
