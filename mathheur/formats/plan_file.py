"""The plan file. Later releases must keep opening format 1; keys that a reader does not know are skipped."""

import json
import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from mathheur.formats.atomic import write_text
from mathheur.formats.text import FilePath, fault, quoted, read_text
from mathheur.problem.errors import InputError
from mathheur.problem.plan import Bounds, Plan, Route, Status, Visit, VisitKind

FORMAT = 1


def write_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan as JSON, atomically. Equal plans give equal bytes."""
    head = {
        "format": FORMAT,
        "status": plan.status,
        "buses": plan.buses,
        "distance": plan.distance,
        "travel_time": plan.travel_time,
        "cost": plan.cost,
        "bounds": {"buses": plan.bounds.buses, "objective": plan.bounds.objective},
        "units": dict(sorted(plan.units.items())),
        "options": dict(sorted(plan.options.items())),
        "method": plan.method,
        "seed": plan.seed,
        "version": plan.version,
    }
    # One visit a line keeps a large plan readable, and its changes easy to compare.
    lines = [f"  {_json(key)}: {_json(value)}," for key, value in head.items()]
    routes = ",".join(f"\n    {_route_json(route)}" for route in plan.routes)
    lines.append(f'  "routes": [{routes}\n  ]{_assignments_json(plan)}')
    write_text(Path(path), "\n".join(["{", *lines, "}", ""]))


def read_plan(path: FilePath) -> Plan:
    """Read a plan file. Only `format`, and each visit's `kind` and `id`, are required."""
    path = Path(path)
    top = _Object(path, "", _load(path))
    version = top.whole("format")
    if version is None or version < 1:
        raise top.fault(f'this is not a plan file: it lacks "format": {FORMAT}')
    if version > FORMAT:
        raise top.fault(f"format {version} is newer than this release reads ({FORMAT}); upgrade mathheur")
    bounds = _Object(path, "bounds: ", top.mapping("bounds"))
    return Plan(
        tuple(_route(path, number, route) for number, route in enumerate(top.items("routes"), 1)),
        status=top.choice("status", get_args(Status), default="feasible"),
        distance=top.number("distance"),
        travel_time=top.whole("travel_time"),
        cost=top.number("cost"),
        bounds=Bounds(buses=bounds.whole("buses"), objective=bounds.number("objective")),
        assignments=_assignments(_Object(path, "assignments: ", top.mapping("assignments"))),
        units=top.mapping("units"),
        options=top.mapping("options"),
        method=top.text("method"),
        seed=top.whole("seed"),
        version=top.text("version"),
    )


def _json(value: object) -> str:
    return json.dumps(value, allow_nan=False, default=_plain)


def _plain(value: Any) -> object:
    """NumPy's scalars reach a plan from problems built out of arrays."""
    if hasattr(value, "item"):
        return value.item()
    raise InputError(f"a plan file cannot hold {quoted(value)}")


def _route_json(route: Route) -> str:
    head = _json({"bus_type": route.bus_type, "distance": route.distance, "travel_time": route.travel_time})
    known = (
        {key: value for key, value in vars(visit).items() if value is not None} for visit in route.visits
    )
    visits = ",".join(f"\n      {_json(visit)}" for visit in known)
    return f'{head.removesuffix("}")}, "visits": [{visits}\n    ]}}'


def _assignments_json(plan: Plan) -> str:
    if not plan.assignments:
        return ""
    # Shorter ids first, so that 2 comes before 10.
    students = sorted(plan.assignments, key=lambda student: (len(student), student))
    pairs = ",".join(f"\n    {_json(student)}: {_json(plan.assignments[student])}" for student in students)
    return f',\n  "assignments": {{{pairs}\n  }}'


def _assignments(stops: "_Object") -> dict[str, str]:
    return {student: stop for student in stops.value if (stop := stops.text(student)) is not None}


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """JSON would keep the last of a student's two stops without a word."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {quoted(key)} appears twice in one object")
    return entries


def _load(path: Path) -> object:
    text = read_text(path)
    if not text.strip():
        raise fault(path, None, "the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError as error:
        raise fault(path, None, str(error)) from None
    except json.JSONDecodeError as error:
        raise fault(path, error.lineno, f"not valid JSON at column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise fault(path, None, "the JSON is nested too deeply, or a number in it is too long") from None


def _route(path: Path, number: int, value: object) -> Route:
    route = _Object(path, f"route {number}: ", value)
    visits = [
        _visit(_Object(path, f"route {number}, visit {at}: ", visit))
        for at, visit in enumerate(route.items("visits"), 1)
    ]
    return Route(
        tuple(visits),
        route.text("bus_type"),
        distance=route.number("distance"),
        travel_time=route.whole("travel_time"),
    )


def _visit(visit: "_Object") -> Visit:
    site = visit.text("id")
    if site is None:
        raise visit.fault("id is missing")
    return Visit(
        visit.choice("kind", get_args(VisitKind)),
        site,
        arrival=visit.whole("arrival"),
        departure=visit.whole("departure"),
        load=visit.whole("load"),
        school=visit.text("school"),
    )


@dataclass(frozen=True)
class _Object:
    """A JSON object read key by key. A null counts as a missing key."""

    path: Path
    where: str
    value: Any

    def __post_init__(self) -> None:
        if not isinstance(self.value, dict):
            raise self.fault(f"expected a JSON object, not {quoted(self.value)}")

    def fault(self, cause: str) -> InputError:
        return fault(self.path, None, self.where + cause)

    def text(self, key: str) -> str | None:
        # Other programs write numeric ids bare.
        value = self._typed(key, "a string", str, int)
        return None if value is None else str(value)

    def number(self, key: str) -> float | None:
        value = self._typed(key, "a number", int, float)
        if isinstance(value, float) and not math.isfinite(value):
            raise self.fault(f"{key} must be a finite number, not {value}")
        return value

    def whole(self, key: str) -> int | None:
        value = self.number(key)
        if value is not None and value % 1:
            raise self.fault(f"{key} must be a whole number, not {value}")
        return None if value is None else int(value)

    def choice(self, key: str, choices: tuple[str, ...], default: str | None = None) -> Any:
        value = self.text(key) or default
        if value is None:
            raise self.fault(f"{key} is missing")
        if value not in choices:
            raise self.fault(f"{key} must be one of {', '.join(choices)}, not {quoted(value)}")
        return value

    def mapping(self, key: str) -> dict[str, Any]:
        return self._typed(key, "an object", dict) or {}

    def items(self, key: str) -> list[object]:
        value = self._typed(key, "a list", list)
        if value is None:
            raise self.fault(f"{key} is missing")
        return value

    def _typed(self, key: str, expected: str, *types: type) -> Any:
        value = self.value.get(key)
        if value is not None and type(value) not in types:
            raise self.fault(f"{key} must be {expected}, not {quoted(value)}")
        return value
