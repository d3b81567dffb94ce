"""Seeded districts in latitude and longitude, whose places lie on the streets of a real map."""

import json
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np

from mathheur.formats.district.driving import bus_profile
from mathheur.formats.district.settings import FORMAT, Settings
from mathheur.formats.generators.common import DWELL_SETTINGS, pick, require_seed, table_text
from mathheur.formats.text.delimited import FORMULA_STARTS, csv_text
from mathheur.problem.errors import InputError, require_within
from mathheur.problem.travel import Point, on_unit_sphere
from mathheur.problem.wording import clock
from mathheur.roads.network import RoadNetwork, is_url
from mathheur.roads.sampling import StreetSite, draw_sites, middle_of_map, square_around
from mathheur.storage.outputs import write_files

_BELLS = (7 * 60 + 30, 8 * 60 + 10, 8 * 60 + 50)
_SCHOOL_DAY = 6 * 60 + 45
_FULLEST_STOP = 8
_TIME_FACTOR = 1.2
_RIDE_MINUTES = 45
_NEAREST_SCHOOL_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Request:
    """`riders` is the number of stops, or if `as_students` of students, whose stops are to be proposed."""

    osrm: str
    riders: int
    as_students: bool = False
    schools: int | None = None
    around: Point | None = None
    radius: float = 6.0
    seed: int = 0

    def __post_init__(self) -> None:
        kind = "students" if self.as_students else "stops"
        require_within(f"the number of {kind}", self.riders, 1, 10_000)
        require_within("the number of schools", self.school_count, 1, min(self.riders, 500))
        require_within("the radius", self.radius, 0.1, 50)
        require_seed(self.seed)
        if self.around:
            require_within("the longitude", self.around[0], -180, 180)
            require_within("the latitude", self.around[1], -85, 85)
        elif is_url(self.osrm):
            raise InputError("with a server, say where the district lies: --around LAT,LON")

    @property
    def school_count(self) -> int:
        usual = math.ceil(self.riders / (200 if self.as_students else 50))
        return usual if self.schools is None else self.schools

    @property
    def files(self) -> list[str]:
        riders = "students.csv" if self.as_students else "stops.csv"
        return ["schools.csv", riders, "depots.csv", "fleet.csv", "settings.toml"]


def write_district(folder: Path, request: Request) -> int:
    """Returns the number of students. A bus for each stop is always a plan."""
    rng = Random(request.seed)
    with closing(RoadNetwork(request.osrm, bus_profile(Settings()))) as network:
        server, around, radius = network.server(), request.around, request.radius
        area = square_around(around, radius) if around else middle_of_map(server, radius)
        sites = draw_sites(server, area, 1 + request.school_count + request.riders, rng)
    depot, schools, homes = sites[0], sites[1 : -request.riders], sites[-request.riders :]
    enrolled = zip(homes, _enrol(homes, schools, rng), strict=True)
    riders = [[*_place(home), f"S{school + 1}"] for home, school in enrolled]
    if request.as_students:
        students, rider_table = len(riders), table_text("id,lat,lon,school", riders)
    else:
        counts = [pick(rng, range(1, _FULLEST_STOP + 1)) for _ in homes]
        rows = ([*row, count, _name(home)] for row, count, home in zip(riders, counts, homes, strict=True))
        students, rider_table = sum(counts), table_text("id,lat,lon,school,students,name", rows)
    texts = [
        table_text("id,lat,lon,bell,dismissal,name", map(_school_row, range(len(schools)), schools), "S"),
        rider_table,
        csv_text([["id", "lat", "lon"], ["yard", *_place(depot)]]),
        "type,capacity,depot\nbus,60,yard\n",
        _settings(network.osrm, sites, request.as_students),
    ]
    write_files(folder, dict(zip(request.files, texts, strict=True)), "generate", [Path(network.osrm)])
    return students


def _enrol(homes: Sequence[StreetSite], schools: Sequence[StreetSite], rng: Random) -> list[int]:
    """Mostly the nearest school, or else the next nearest. The first homes give each school a student."""
    here, there = (on_unit_sphere(np.array([site.point for site in sites])) for sites in (homes, schools))
    nearest = np.argsort(-here @ there.T, axis=1, kind="stable")[:, :2]
    chosen = [int(two[0 if rng.random() < _NEAREST_SCHOOL_SHARE else -1]) for two in nearest]
    return [*range(len(schools)), *chosen[len(schools) :]]


def _school_row(number: int, site: StreetSite) -> list[object]:
    bell = _BELLS[number % len(_BELLS)]
    times = clock(60 * bell), clock(60 * (bell + _SCHOOL_DAY))
    return [*_place(site), *times, f"{_name(site)} School"]


def _name(site: StreetSite) -> str:
    """Anyone can name a street on the map, and the name must not run as a spreadsheet's formula."""
    return " ".join(site.street.split()).lstrip(f"{FORMULA_STARTS} ")


def _place(site: StreetSite) -> list[str]:
    return [f"{degrees:.6f}" for degrees in reversed(site.point)]


def _settings(osrm: str, sites: Sequence[StreetSite], as_students: bool) -> str:
    # Any two places are joined through the middle. The rest is for boarding, and for going round blocks.
    longest = 2 * _TIME_FACTOR * max(site.seconds for site in sites) / 60 + 15
    return f"""\
format = {FORMAT}
unit = "km"
osrm = {json.dumps(osrm, ensure_ascii=False)}
road_time_factor = {_TIME_FACTOR}
{DWELL_SETTINGS}
max_ride = {60 * max(_RIDE_MINUTES, math.ceil(longest))}
""" + ("max_walk = 0.5\n" if as_students else "")
