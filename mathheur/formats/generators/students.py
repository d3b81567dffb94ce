"""Seeded districts with students, after section 5.1 and Appendix 1 of FallahNiasar (2024).

docs/reference/command-line.md lists the choices that the paper leaves open.
Places are drawn in hundredths of a km.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from mathheur.formats.benchmarks.park import BOARDING
from mathheur.formats.district.assembly import assemble
from mathheur.formats.district.reader import SETTINGS_FILE, read_district
from mathheur.formats.generators.common import DWELL_SETTINGS, pick, require_seed, table_text
from mathheur.problem.errors import InputError, require_within
from mathheur.problem.model import Problem
from mathheur.problem.wording import clock
from mathheur.storage.outputs import write_files

_Point = tuple[int, int]

_STEPS_A_KM = 100
_SIDE = 80 * _STEPS_A_KM
_KM_AN_HOUR = 60
_DEPARTURE = (6 * 60 + 20) * 60
_FIRST_BELL, _LAST_BELL = 7 * 60 + 45, 8 * 60 + 15
_STUDENTS_A_STOP = _STOPS_A_SCHOOL = 5
_DRAWS_A_STOP = 1000


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """`max_walk` is in km, and `capacity` is a bus's."""

    students: int
    stops: int
    schools: int
    garages: int
    capacity: int
    max_walk: float

    @property
    def fullest_stop(self) -> int:
        return math.ceil(self.students / self.stops)


class _Stop(NamedTuple):
    point: _Point
    school: int
    earliest: int


def sizes_for(
    students: int,
    *,
    stops: int | None = None,
    schools: int | None = None,
    garages: int | None = None,
    capacity: int | None = None,
    max_walk: float | None = None,
) -> Sizes:
    """What is left out follows the proportions of the grid."""
    require_within("the number of students", students, 1, 25_000)
    stops = math.ceil(students / _STUDENTS_A_STOP) if stops is None else stops
    require_within("the number of stops", stops, 1, min(students, 5_000))
    sizes = Sizes(
        students=students,
        stops=stops,
        schools=math.ceil(stops / _STOPS_A_SCHOOL) if schools is None else schools,
        garages=min(5, 2 + max(0, stops - 5) * 2 // 25) if garages is None else garages,
        capacity=50 if capacity is None else capacity,
        max_walk=5 if max_walk is None else max_walk,
    )
    require_within("the number of schools", sizes.schools, 1, stops)
    require_within("the number of garages", sizes.garages, 1, 100)
    require_within("the capacity", sizes.capacity, 1, 200)
    require_within("the walking limit", sizes.max_walk, 0, 35)
    if sizes.fullest_stop > sizes.capacity:
        raise InputError(
            f"{students} students need at least {math.ceil(students / sizes.capacity)} stops "
            f"with buses of {sizes.capacity}, not {stops}"
        )
    return sizes


def grid_sizes(number: int) -> Sizes:
    """Ten instances for each of 5, 10 ... 50 stops: five walking limits, each with two capacities."""
    require_within("the grid number", number, 1, 100)
    size, variant = divmod(number - 1, 10)
    return sizes_for(25 * (size + 1), capacity=(25, 50)[variant % 2], max_walk=5 * (variant // 2 + 1))


def grid_problem(number: int, seed: int = 0) -> Problem:
    """The problem that `mathheur generate --grid` writes."""
    with TemporaryDirectory() as folder:
        write_district(Path(folder), grid_sizes(number), seed)
        return replace(assemble(read_district(Path(folder))), name=f"grid-{number}")


def write_district(folder: Path, sizes: Sizes, seed: int = 0) -> None:
    """A district with a plan under either load rule: a bus for each stop and the students drawn around it."""
    require_seed(seed)
    # The sizes join the seed, or the grid's instances would share their places.
    rng = Random(f"{seed} {sizes.students} {sizes.stops} {sizes.capacity} {sizes.max_walk:g}")
    stops = None
    while stops is None:
        garages = [_within(rng, 0, 0) for _ in range(sizes.garages)]
        schools = [_within(rng, 30 * _STEPS_A_KM, 10 * _STEPS_A_KM) for _ in range(sizes.schools)]
        bells = [60 * pick(rng, range(_FIRST_BELL, _LAST_BELL + 1)) for _ in schools]
        stops = _draw_stops(rng, sizes, garages, schools, bells)
    around = sorted(student % sizes.stops for student in range(sizes.students))
    homes = [(_home(rng, stops[at].point, sizes.max_walk), stops[at].school) for at in around]
    parking = math.ceil(sizes.stops / sizes.garages)
    school_rows = (
        (*_km(at), clock(_DEPARTURE), clock(bell)) for at, bell in zip(schools, bells, strict=True)
    )
    stop_rows = ((*_km(stop.point), clock(stop.earliest)) for stop in stops)
    files = {
        "schools.csv": table_text("id,x,y,earliest,latest", school_rows, "S"),
        "stops.csv": table_text("id,x,y,earliest", stop_rows, "P"),
        "students.csv": table_text("id,x,y,school", ((*_km(at), f"S{school + 1}") for at, school in homes)),
        "depots.csv": table_text("id,x,y,parking", ((*_km(point), parking) for point in garages), "G"),
        "fleet.csv": f"type,capacity\nbus,{sizes.capacity}\n",
        SETTINGS_FILE: _settings(sizes),
    }
    write_files(folder, files, "generate")


def _draw_stops(
    rng: Random, sizes: Sizes, garages: list[_Point], schools: list[_Point], bells: list[int]
) -> list[_Stop] | None:
    """Each goes to the nearest school with room. None if the garages leave some school out of reach."""
    room = np.bincount(np.arange(sizes.stops) % sizes.schools)
    school_points, margin = np.array(schools), math.ceil(sizes.max_walk * _STEPS_A_KM)
    stops = []
    for _ in range(sizes.stops):
        for _ in range(_DRAWS_A_STOP):
            point = _within(rng, margin, margin)
            school = int(np.where(room > 0, ((school_points - point) ** 2).sum(axis=1), np.inf).argmin())
            earliest = _DEPARTURE + min(_seconds(garage, point) for garage in garages)
            ride = BOARDING.seconds(sizes.fullest_stop) + _seconds(point, schools[school])
            if earliest + ride <= bells[school]:
                break
        else:
            return None
        room[school] -= 1
        stops.append(_Stop(point, school, earliest))
    return stops


def _home(rng: Random, stop: _Point, max_walk: float) -> _Point:
    """On the circle of the walking limit, rounded towards the stop so that it stays in reach."""
    angle, radius = math.tau * rng.random(), max_walk * _STEPS_A_KM
    return stop[0] + int(radius * math.cos(angle)), stop[1] + int(radius * math.sin(angle))


def _seconds(origin: _Point, destination: _Point) -> int:
    """Rounded up, so never less than the problem's own travel time."""
    return math.ceil(math.dist(origin, destination) / _STEPS_A_KM * 3600 / _KM_AN_HOUR)


def _within(rng: Random, x_margin: int, y_margin: int) -> _Point:
    return pick(rng, range(x_margin, _SIDE - x_margin + 1)), pick(rng, range(y_margin, _SIDE - y_margin + 1))


def _km(point: _Point) -> list[str]:
    return [f"{axis / _STEPS_A_KM:.2f}" for axis in point]


def _settings(sizes: Sizes) -> str:
    return f"""\
format = 1
unit = "km"
speed = {_KM_AN_HOUR}
{DWELL_SETTINGS}
max_walk = {str(sizes.max_walk).removesuffix(".0")}
max_students = {min(3 * sizes.fullest_stop, sizes.capacity)}
objective = "time"
stop_rule = "one-bus"
route_end = "any-depot"
"""
