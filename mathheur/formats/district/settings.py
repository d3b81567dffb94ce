"""A district's `settings.toml`. Later releases must keep opening format 1."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args
from urllib.parse import urlsplit

from mathheur.formats.diagnostics import Faults, quoted, suggestion
from mathheur.formats.district.layout import LAYOUT_KEYS, Layout, read_layout
from mathheur.formats.tabular.units import LENGTH_NAMES, Length, length_of
from mathheur.formats.text.files import WESTERN_IF_PLAUSIBLE, FilePath, in_any_case, read_text
from mathheur.formats.text.toml_file import Section, parse_toml
from mathheur.problem.errors import InputError
from mathheur.problem.model import LARGEST_NUMBER, Dwell, Load, Objective, RouteEnd, StopRule
from mathheur.problem.travel import Side

FORMAT = 2

Unit = Literal["km", "miles"]
Metric = Literal["euclidean", "manhattan"]
TravelSource = Literal["table", "osrm", "estimate"]
Walks = Literal["roads", "straight"]
SharedCalls = Literal["everywhere", "doors", "nowhere"]
_CHOICES = {
    "shared_calls": SharedCalls,
    "unit": Unit,
    "xy_unit": Length,
    "walk_unit": Length,
    "distance_unit": Length,
    "metric": Metric,
    "load": Load,
    "objective": Objective,
    "stop_rule": StopRule,
    "route_end": RouteEnd,
    "travel": TravelSource,
    "walks": Walks,
    "driving_side": Side,
}
_BUS_SIZES = {"bus_height": ("metres", 5), "bus_weight": ("tonnes", 50)}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Lengths without a unit of their own are in `unit`, `speed` in units an hour, and times in seconds."""

    unit: Unit = "km"
    xy_unit: Length | None = None
    walk_unit: Length | None = None
    distance_unit: Length | None = None  # Of a travel table.
    metric: Metric = "euclidean"
    speed: float = 30.0
    boarding: Dwell = field(default_factory=Dwell)
    unloading: Dwell = field(default_factory=Dwell)
    detour: float = 1.3
    travel: TravelSource | None = None
    osrm: str | None = None  # A server's URL, or the path of a map file.
    max_snap: float = 250.0  # Metres from a place to its road.
    road_time_factor: float = 1.0  # A bus's driving time over OSRM's.
    kerb: bool = False  # This and `walks` get their defaults from `resolved`.
    walks: Walks = "straight"
    foot_server: str | None = None  # The URL of an OSRM server with a foot profile.
    hazards: tuple[str, ...] = ()  # The paths of GeoJSON files.
    driving_side: Side | None = None
    bus_height: float = 3.2  # Metres.
    bus_weight: float = 12.0  # Tonnes.
    shared_calls: SharedCalls = "everywhere"
    before_bell: int = 900
    bell_margin: int | None = None  # How long before the bell students are off the bus.
    after_dismissal: int = 900
    max_ride: int | None = None
    max_extra_ride: int | None = None
    max_walk: float | None = None
    max_students: int | None = None
    load: Load = "mixed"
    objective: Objective | None = None
    ride_weight: float = 0.0  # Of a student-hour, in the objective's unit.
    stop_rule: StopRule | None = None
    route_end: RouteEnd = "same-depot"
    trips_a_school: int = 1
    format: int = FORMAT
    stated: frozenset[str] = field(default=frozenset(), compare=False)  # The keys that the user wrote.

    @property
    def on_roads(self) -> bool:
        return bool(self.osrm) and self.travel in (None, "osrm")

    @property
    def bus_profile(self) -> bool:
        """Whether a map file is routed for a bus. Format 1 routes it for a car, unless a new key is set."""
        return self.format > 1 or self.kerb or bool(self.stated & {"bus_height", "bus_weight"})

    def resolved(self) -> "Settings":
        """With the defaults that depend on a map. An option may name one after the file is read."""
        usual: dict[str, Any] = {"kerb": True, "walks": "roads"} if self.on_roads and self.format > 1 else {}
        usual |= {"walks": "roads"} if self.foot_server or self.hazards else {}
        return replace(self, **{key: value for key, value in usual.items() if key not in self.stated})

    @property
    def xy_step(self) -> float:
        """The length in `unit` of a step of 1 in x or y."""
        return length_of(self.xy_unit, self.unit)


_KEYS = [each.name for each in fields(Settings) if each.name not in ("format", "stated")]


def read_settings(source: FilePath | Mapping[str, object] | None, faults: Faults) -> tuple[Settings, Layout]:
    """A bad setting is noted in `faults` and keeps its default. A file that cannot be parsed raises."""
    if source is None or isinstance(source, Mapping):
        given = {key: value for key, value in (source or {}).items() if value is not None}
        folder, top = Path(), Section("the settings", {"format": FORMAT} | given, faults)
    elif isinstance(source, (str, PathLike)):
        text = read_text(Path(source), WESTERN_IF_PLAUSIBLE)
        folder, top = Path(source).parent, Section(str(source), parse_toml(source, text), faults, text)
    else:
        raise InputError(f"settings must be a path or a mapping, not {type(source).__name__}")
    if not top.has_format(FORMAT):
        top.fault(f"it must begin with format = {FORMAT}", "format")
    values: dict[str, Any] = {"format": 1} if top.values.get("format") == 1 else {}
    for key, value in top.values.items():
        if key not in ("format", *LAYOUT_KEYS):
            try:
                values[key] = _SOURCES[key](value, folder) if key in _SOURCES else _value(str(key), value)
            except InputError as error:
                top.fault(error, str(key))
    stated = frozenset(values.keys() | ({"format"} if top.text else set()))
    if "format" in stated and values.get("format") == 1:
        values.setdefault("shared_calls", "doors")
    if values.get("bell_margin", 0) > (before_bell := values.get("before_bell", Settings.before_bell)):
        top.fault(f"bell_margin must not exceed before_bell, which is {before_bell}", "bell_margin")
        del values["bell_margin"]
    return Settings(**values, stated=stated), read_layout(top, _KEYS)


def _value(key: str, value: Any) -> Any:
    if key not in _KEYS:
        hint = suggestion(key, [*_KEYS, *LAYOUT_KEYS], "the settings are")
        if isinstance(value, Mapping) and value.keys() & {"file", "sheet", "columns"}:
            hint = f"; a table's mapping goes under [tables.{key}]"
        raise InputError(f"unknown setting {quoted(key)}{hint}")
    if key in _CHOICES:
        choices = get_args(_CHOICES[key])
        meant = LENGTH_NAMES.get(value, value) if isinstance(value, str) else None
        if meant not in choices:
            hint = "; for metres or feet, set xy_unit, walk_unit or distance_unit" if key == "unit" else ""
            raise InputError(f"{key} must be one of {', '.join(choices)}, not {quoted(value)}{hint}")
        return meant
    if key == "kerb":
        if not isinstance(value, bool):
            raise InputError(f"kerb must be true or false, not {quoted(value)}")
        return value
    if key in ("boarding", "unloading"):
        if isinstance(value, Dwell):
            return value
        return _dwell(key, value)
    number = _number(key, value)
    if key in _BUS_SIZES:
        unit, most = _BUS_SIZES[key]
        if not 0 < number <= most:
            raise InputError(f"{key} is in {unit}, and must be above zero and at most {most}, not {number}")
        return number
    if key in ("speed", "max_snap", "road_time_factor") and not number:
        raise InputError(f"{key} must be above zero")
    if key == "trips_a_school" and number < 1:
        raise InputError(f"trips_a_school must be 1 or more, not {number}")
    if key == "detour" and number < 1:
        raise InputError(f"detour must be 1 or more, as no road beats the straight line, not {number}")
    if key in ("speed", "max_walk", "ride_weight", "detour", "max_snap", "road_time_factor"):
        return number
    if number % 1:
        raise InputError(f"{key} must be a whole number, not {number}")
    return int(number)


def _dwell(key: str, value: Any) -> Dwell:
    if not (isinstance(value, Mapping) and value.keys() <= {"base", "per_student", "per_wheelchair"}):
        example = "{ base = 20, per_student = 3 }"
        raise InputError(f"{key} must read like {example}, not {quoted(value)}; it may add per_wheelchair")
    parts = {name: _number(f"{key}.{name}", seconds) for name, seconds in value.items()}
    if (lift := parts.pop("per_wheelchair", 0)) % 1:
        raise InputError(f"{key}.per_wheelchair must be a whole number, not {lift}")
    return Dwell(**parts, per_wheelchair=int(lift))


def _number(key: str, value: Any) -> float:
    is_number: bool = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value <= LARGEST_NUMBER):
        raise InputError(f"{key} must be a number from 0 to {LARGEST_NUMBER}, not {quoted(value)}")
    return value if type(value) is int else float(value)


def _osrm(value: Any, folder: Path) -> str:
    wrong = InputError(f"osrm must be an http or https URL, or the path of a map file, not {quoted(value)}")
    if not isinstance(value, (str, PathLike)) or not str(value).strip() or "\0" in str(value):
        raise wrong
    try:
        if "://" not in str(value):
            return str(folder / Path(value).expanduser())
        address = urlsplit(str(value))
    except (ValueError, RuntimeError):
        raise wrong from None
    if address.scheme not in ("http", "https") or not address.hostname:
        raise wrong
    return str(value)


def _foot_server(value: Any, folder: Path) -> str:
    with suppress(InputError):
        if "://" in str(value):
            return _osrm(value, folder)
    # The value is not quoted, as it may hold a password.
    raise InputError("foot_server must be an http or https URL; a map file is named by osrm")


def _hazards(value: Any, folder: Path) -> tuple[str, ...]:
    names = value if isinstance(value, (list, tuple)) else [value]
    if not all(
        isinstance(name, (str, PathLike)) and str(name).strip() and "\0" not in str(name) for name in names
    ):
        raise InputError(
            f"hazards must be the path of a GeoJSON file, or a list of them, not {quoted(value)}"
        )
    return tuple(str(in_any_case(folder / name)) for name in names)


_SOURCES = {"osrm": _osrm, "foot_server": _foot_server, "hazards": _hazards}
