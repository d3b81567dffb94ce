"""The plan file. Later releases must keep opening format 1; keys that a reader does not know are skipped."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from mathheur.formats.text.files import FilePath, read_bytes
from mathheur.formats.text.json_file import JsonObject, load_json, to_json
from mathheur.problem.plan import Bounds, Plan, Route, Status, Unserved, Visit, VisitKind
from mathheur.storage.atomic import write_text

if TYPE_CHECKING:
    from mathheur.problem.model import Problem

_TABLES = (".csv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers")
_DAY = 86_400
FORMAT = 1
_PARTIAL_FORMAT = 2  # A release that knows only format 1 would take a partial plan for a whole one.
_BELLS_FORMAT = 3  # An earlier release would check the routes against the old bells.


def write_plan(plan: Plan, path: FilePath, problem: "Problem | None" = None) -> None:
    """Write a plan as JSON, or as a routes table. The write is atomic, and equal plans give equal JSON.

    Args:
        plan: The plan. Its `trace` and `operators` are not stored. A table keeps neither its status and
            bounds nor how it was made.
        path: The file to create or replace. A name that ends in .csv or .xlsx gets a routes table.
        problem: The plan's problem. A table then has the names of the stops, and lists each student only at
            the call for that student's school.

    Raises:
        InputError: The file cannot be written, or is a kind of workbook that is only read.
    """
    path = Path(path)
    if path.suffix.lower() in _TABLES:
        from mathheur.formats.routes.table_file import write_table

        write_table(plan, path, problem)
    else:
        write_text(path, plan_json(plan) + "\n")


def plan_json(plan: Plan) -> str:
    head = {
        "format": _BELLS_FORMAT if plan.bell_shifts else _PARTIAL_FORMAT if plan.unserved else FORMAT,
        "status": plan.status,
        "buses": plan.buses,
        "distance": plan.distance,
        "travel_time": plan.travel_time,
        "cost": plan.cost,
        "bounds": _bounds_json(plan.bounds),
        "units": dict(sorted(plan.units.items())),
        "options": dict(sorted(plan.options.items())),
        "method": plan.method,
        "seed": plan.seed,
        "version": plan.version,
        **({} if plan.digest is None else {"digest": plan.digest}),
        **({"bell_shifts": dict(sorted(plan.bell_shifts.items()))} if plan.bell_shifts else {}),
    }
    # One visit a line keeps a large plan readable, and its changes easy to compare.
    lines = [f"  {to_json(key)}: {to_json(value)}," for key, value in head.items()]
    if plan.unserved:
        left = ",".join(f"\n    {to_json(vars(each))}" for each in plan.unserved)
        lines.append(f'  "unserved": [{left}\n  ],')
    routes = ",".join(f"\n    {_route_json(route)}" for route in plan.routes)
    lines.append(f'  "routes": [{routes}\n  ]{_assignments_json(plan)}')
    return "\n".join(["{", *lines, "}"])


def read_plan(path: FilePath, problem: "Problem | None" = None) -> Plan:
    """Read a plan file or a routes table. `check` says whether the plan keeps the rules.

    Args:
        path: A JSON file, as `write_plan` writes it. Only `format`, `routes` with their `visits`, and each
            visit's `kind` and `id` are required. Or else a CSV file or a workbook with one row a call, and
            at least the columns `bus` and `stop`.
        problem: The problem that completes a table with school calls, students, bus types and depots.
            Without it, the functions that take the plan and a problem do so.

    Returns:
        The plan as it was stored.

    Raises:
        InputError: The file is missing or malformed, holds a front, or has a newer format.

    Warns:
        InputWarning: Part of a table was passed over, added, or names what the problem lacks.
    """
    if _is_table(Path(path)):
        from mathheur.formats.routes.table_file import read_table

        return read_table(Path(path), problem)
    top = load_json(Path(path))
    top.require_format("a plan file", _BELLS_FORMAT)
    if "plans" in top.value and "routes" not in top.value:
        raise top.fault("this is a front of plans; take one out with mathheur pick")
    return plan_from(top)


def _is_table(path: Path) -> bool:
    """A plan file may have any name, so one that is named like a table is known by its first brace."""
    suffix = path.suffix.lower()
    return suffix in (*_TABLES, ".tsv", ".txt") and not re.match(rb'\W*?\{\s*"', read_bytes(path)[:200])


def plan_from(top: JsonObject) -> Plan:
    return Plan(
        tuple(_route(top, number, route) for number, route in enumerate(top.items("routes"), 1)),
        status=top.choice("status", get_args(Status), default="feasible"),
        distance=top.number("distance"),
        travel_time=top.whole("travel_time"),
        cost=top.number("cost"),
        bounds=_bounds(top.child("bounds", top.mapping("bounds"))),
        assignments=_assignments(top.child("assignments", top.mapping("assignments"))),
        unserved=_unserved(top),
        units=top.mapping("units"),
        options=top.mapping("options"),
        method=top.text("method"),
        seed=top.whole("seed"),
        version=top.text("version"),
        digest=top.text("digest"),
        bell_shifts=_bell_shifts(top.child("bell_shifts", top.mapping("bell_shifts"))),
    )


def _bell_shifts(shifts: JsonObject) -> dict[str, int]:
    found = {school: shift for school in shifts.value if (shift := shifts.whole(school))}
    for school, shift in found.items():
        if abs(shift) >= _DAY:
            raise shifts.fault(f"{school} must be less than a day, not {shift}")
    return found


def _bounds_json(bounds: Bounds) -> dict[str, object]:
    reason = {"schools": list(bounds.schools), "students": bounds.students} if bounds.schools else {}
    return {"buses": bounds.buses, "objective": bounds.objective, **reason}


def _bounds(bounds: JsonObject) -> Bounds:
    schools = [] if bounds.value.get("schools") is None else bounds.items("schools")
    return Bounds(
        buses=bounds.whole("buses"),
        objective=bounds.number("objective"),
        schools=tuple(map(str, schools)),
        students=bounds.whole("students"),
    )


def _route_json(route: Route) -> str:
    marks = {key: value for key, value in (("bus", route.bus), ("locked", route.locked)) if value}
    head = to_json(
        marks | {"bus_type": route.bus_type, "distance": route.distance, "travel_time": route.travel_time}
    )
    known = (
        {key: value for key, value in vars(visit).items() if value is not None and value is not False}
        for visit in route.visits
    )
    visits = ",".join(f"\n      {to_json(visit)}" for visit in known)
    return f'{head.removesuffix("}")}, "visits": [{visits}\n    ]}}'


def _assignments_json(plan: Plan) -> str:
    if not plan.assignments:
        return ""
    # Shorter ids first, so that 2 comes before 10.
    students = sorted(plan.assignments, key=lambda student: (len(student), student))
    pairs = ",".join(
        f"\n    {to_json(student)}: {to_json(plan.assignments[student])}" for student in students
    )
    return f',\n  "assignments": {{{pairs}\n  }}'


def _assignments(stops: JsonObject) -> dict[str, str]:
    return {student: stop for student in stops.value if (stop := stops.text(student)) is not None}


def _unserved(top: JsonObject) -> tuple[Unserved, ...]:
    listed = [] if top.value.get("unserved") is None else top.items("unserved")
    entries = (top.child(f"unserved {number}", value) for number, value in enumerate(listed, 1))
    return tuple(
        Unserved(
            each.required("id", each.text("id")), each.text("reason") or "", students=each.whole("students")
        )
        for each in entries
    )


def _route(top: JsonObject, number: int, value: object) -> Route:
    route = top.child(f"route {number}", value)
    visits = [
        _visit(top.child(f"route {number}, visit {at}", visit))
        for at, visit in enumerate(route.items("visits"), 1)
    ]
    return Route(
        tuple(visits),
        route.text("bus_type"),
        distance=route.number("distance"),
        travel_time=route.whole("travel_time"),
        bus=route.text("bus"),
        locked=route.flag("locked"),
    )


def _visit(visit: JsonObject) -> Visit:
    site = visit.required("id", visit.text("id"))
    return Visit(
        visit.choice("kind", get_args(VisitKind)),
        site,
        arrival=visit.whole("arrival"),
        departure=visit.whole("departure"),
        load=visit.whole("load"),
        school=visit.text("school"),
        students=visit.whole("students"),
        wheelchairs=visit.whole("wheelchairs"),
        lat=visit.number("lat"),
        lon=visit.number("lon"),
        pinned=visit.flag("pinned"),
    )
