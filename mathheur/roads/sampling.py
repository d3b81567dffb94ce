"""Random places on the streets of a map, all of which can reach each other."""

import math
from random import Random
from typing import NamedTuple

import numpy as np

from mathheur.problem.errors import InputError
from mathheur.problem.travel import EARTH_RADIUS, Point
from mathheur.roads.driving.kerbs import beside
from mathheur.roads.queries import NO_WAY, Snap, fill_table
from mathheur.roads.server import Server

_KM_A_DEGREE = math.radians(EARTH_RADIUS["km"])
_NEAR_METRES = 100  # Draws in fields and rivers would crowd onto the roads beside them.
_DRAWS = 500
_PATIENCE = 10  # Rounds in a row that may find next to nothing.
_HUBS = 5


class StreetSite(NamedTuple):
    """`point` is at the kerb. `seconds` is the longer of the drives to and from the middle of the area."""

    point: Point
    street: str
    seconds: float


class Area(NamedTuple):
    west: float
    south: float
    east: float
    north: float


def square_around(centre: Point, km: float) -> Area:
    up = km / _KM_A_DEGREE
    across = up / math.cos(math.radians(centre[1]))
    west, south, east, north = centre[0] - across, centre[1] - up, centre[0] + across, centre[1] + up
    return Area(max(west, -180), max(south, -85), min(east, 180), min(north, 85))


def middle_of_map(server: Server, km: float) -> Area:
    """At most `km` each way. OSRM does not tell its extent, but far points snap to the outermost roads."""
    west, south, east, north = square_around(_snapped(server, [(0, 0)])[0].point, 500)
    rim = [(x, y) for x in (west, (west + east) / 2, east) for y in (south, (south + north) / 2, north)]
    outermost = np.array([snap.point for snap in _snapped(server, rim)])
    low, high = outermost.min(axis=0), outermost.max(axis=0)
    square = square_around(_snapped(server, [tuple((low + high) / 2)])[0].point, km)
    return Area(*np.maximum(low, square[:2]), *np.minimum(high, square[2:]))


def draw_sites(server: Server, area: Area, count: int, rng: Random) -> list[StreetSite]:
    """Distinct places, on named streets: motorways, ramps and car parks mostly have no name."""
    sites: dict[Point, StreetSite] = {}
    hub, lean_rounds = None, 0
    while len(sites) < count:
        draws = [
            (
                area.west + rng.random() * (area.east - area.west),
                area.south + rng.random() * (area.north - area.south),
            )
            for _ in range(_DRAWS)
        ]
        found = zip(_snapped(server, draws), draws, strict=True)
        drawn = {snap: draw for snap, draw in found if snap.street and 1 <= snap.metres <= _NEAR_METRES}
        snaps = list(drawn)
        before = len(sites)
        if snaps:
            points = np.array([snap.point for snap in snaps])
            hub = _best_hub(server, points) if hub is None else hub
            kerbs = beside(points, np.array(list(drawn.values()))).tolist()
            drives = np.where(_by_a_street(server, kerbs), _drives(server, points, hub)[:, 0], math.inf)
            for snap, kerb, seconds in zip(snaps, kerbs, drives, strict=True):
                if seconds < math.inf:
                    sites.setdefault(snap.point, StreetSite(tuple(kerb), snap.street, seconds))
        lean_rounds = lean_rounds + 1 if len(sites) - before < _DRAWS / 100 else 0
        if lean_rounds == _PATIENCE and len(sites) < count:
            raise InputError(
                f"only {len(sites)} of {count} places were found on named, connected streets; "
                "choose another area with --around and --radius"
            )
    return list(sites.values())[:count]


def _by_a_street(server: Server, kerbs: list[Point]) -> list[bool]:
    """Whether the nearest road is one where a bus may stop. On a bridge, it may be the motorway below."""
    if not server.has_byways:
        return [True] * len(kerbs)
    pairs = zip(_snapped(server, kerbs), _snapped(server, kerbs, streets_only=False), strict=True)
    return [street.point == road.point for street, road in pairs]


def _snapped(server: Server, points: list[Point], streets_only: bool = True) -> list[Snap]:
    # Unlike `nearest`, a table snaps many points at once, and avoids scraps of road that lead nowhere.
    origins = np.array(points, dtype=np.float64)
    return fill_table(server, origins, origins[:1], np.empty((2, len(points), 1), np.int32), streets_only)


def _best_hub(server: Server, points: np.ndarray) -> np.ndarray:
    """Of the few points nearest the middle, the one joined to the most."""
    hubs = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argsort()[:_HUBS]]
    return hubs[[np.isfinite(_drives(server, points, hubs)).sum(axis=0).argmax()]]


def _drives(server: Server, points: np.ndarray, hubs: np.ndarray) -> np.ndarray:
    """For each point and hub, the seconds of the longer way; infinite unless there are both."""
    there, back = (
        np.empty((2, len(points), len(hubs)), np.int32),
        np.empty((2, len(hubs), len(points)), np.int32),
    )
    fill_table(server, points, hubs, there)
    fill_table(server, hubs, points, back)
    both = np.array([there[0], back[0].T])
    return np.where((both == NO_WAY).any(axis=0), math.inf, both.max(axis=0) / 10)
