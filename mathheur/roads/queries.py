"""Tables and road shapes of any size, from requests that are as small as the server needs."""

import logging
import math
import time
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.travel import Point, Step
from mathheur.roads.directions import worded
from mathheur.roads.server import Server, TooBig

NO_WAY = -1
_TENTHS = 10
_LARGEST = np.iinfo(np.int32).max // _TENTHS
_QUIET_SECONDS = 10
_MALFORMED = (KeyError, IndexError, TypeError, ValueError, OverflowError)

_log = logging.getLogger(__name__)

Points = NDArray[np.float64]


class Snap(NamedTuple):
    """Where a point meets the roads, and how many metres away that is."""

    point: Point
    metres: float
    street: str


class Leg(NamedTuple):
    """The road between two places. The steps' distances are in metres."""

    line: list[Point]
    steps: list[Step]


@dataclass(frozen=True)
class Waypoints:
    """Points, and for each whether a bus must have it at the kerb, both on arriving and on leaving."""

    points: Points
    curb: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, which: slice | NDArray[np.intp]) -> "Waypoints":
        return Waypoints(self.points[which], self.curb[which])

    def key(self) -> bytes:
        return self.points.tobytes() + (self.curb.tobytes() if self.curb.any() else b"")


def _waypoints(points: Points | Waypoints) -> Waypoints:
    return points if isinstance(points, Waypoints) else Waypoints(points, np.zeros(len(points), bool))


def _meeting(server: Server, curb: NDArray[np.bool_], streets_only: bool = False) -> str:
    """The options that say how a request's points meet the roads."""
    sides = f"&approaches={';'.join(np.where(curb, 'curb', 'unrestricted'))}" if curb.any() else ""
    return sides + ("&snapping=any" if server.has_byways and not streets_only else "")


def fill_table(
    server: Server,
    origins: Points | Waypoints,
    destinations: Points | Waypoints,
    table: NDArray[np.int32],
    streets_only: bool = False,
) -> list[Snap]:
    """Gives `table[0]` tenths of seconds and `table[1]` of metres, or NO_WAY. Returns the origins' snaps."""
    origins, destinations = _waypoints(origins), _waypoints(destinations)
    snaps: list[Snap] = []
    started = told = time.monotonic()
    while (first := len(snaps)) < len(origins):
        rows = slice(first, first + _even_step(len(origins) - first, server.tile))
        step = _even_step(len(destinations), server.tile)
        try:
            for column in range(0, len(destinations), step):
                columns = slice(column, column + step)
                tile = table[:, rows, columns]
                found = _fill_tile(server, origins[rows], destinations[columns], tile, streets_only)
        except TooBig:
            server.tile = max(len(origins[rows]), step) // 2
            if not server.tile:
                raise
            continue
        snaps += found
        if (now := time.monotonic()) - told > _QUIET_SECONDS and len(snaps) < len(origins):
            told, left = now, (now - started) * (len(origins) / len(snaps) - 1)
            _log.warning("Road times: %d of %d places, about %d s to go.", len(snaps), len(origins), left)
    return snaps


def _even_step(count: int, most: int) -> int:
    return math.ceil(count / math.ceil(count / most))


def _fill_tile(
    server: Server, origins: Waypoints, destinations: Waypoints, tile: NDArray[np.int32], streets_only: bool
) -> list[Snap]:
    numbers, count = list(map(str, range(len(origins) + len(destinations)))), len(origins)
    ends = f"sources={';'.join(numbers[:count])}&destinations={';'.join(numbers[count:])}"
    meeting = _meeting(server, np.concatenate([origins.curb, destinations.curb]), streets_only)
    options = f"{ends}&annotations=duration,distance{meeting}"
    answer = server.ask("table", [*origins.points, *destinations.points], options)
    try:
        values = np.array([answer["durations"], answer["distances"]], dtype=np.float64)
        snaps = [
            Snap(_point(source["location"]), float(source["distance"]), str(source.get("name", "")))
            for source in answer["sources"]
        ]
    except _MALFORMED:
        raise server.nonsense("a table without durations, distances or sources") from None
    if values.shape != tile.shape or len(snaps) != count:
        raise server.nonsense("a table of the wrong size")
    # Along one stretch of road, OSRM's rounding can fall just below zero.
    if ((values < -5) | (values > _LARGEST)).any() or not all(0 <= snap.metres < _LARGEST for snap in snaps):
        raise server.nonsense("a table with impossible numbers")
    tile[:] = np.where(np.isnan(values).any(axis=0), NO_WAY, np.rint(values.clip(0) * _TENTHS))
    return snaps


def leg_shapes(server: Server, run: Points) -> list[list[Point]]:
    """The line of each leg, where any side of the road will do."""
    return [leg.line for leg in driven_legs(server, _waypoints(run))]


def driven_legs(server: Server, run: Waypoints) -> list[Leg]:
    """The road from each point to the next."""
    if len(run) <= server.tile + 1:
        try:
            return _ask_legs(server, run)
        except TooBig:
            if len(run) == 2:
                raise
    middle = len(run) // 2
    return driven_legs(server, run[: middle + 1]) + driven_legs(server, run[middle:])


def _ask_legs(server: Server, run: Waypoints) -> list[Leg]:
    # As in the table, only the kerb decides in which direction a bus leaves a place.
    options = "steps=true&overview=false&geometries=geojson&continue_straight=false"
    answer = server.ask("route", run.points, options + _meeting(server, run.curb))
    try:
        legs = [_leg(leg["steps"]) for leg in answer["routes"][0]["legs"]]
    except _MALFORMED:
        raise server.nonsense("a route without its steps") from None
    if len(legs) != len(run) - 1:
        raise server.nonsense("a route with the wrong number of legs")
    return legs


def _leg(steps: Any) -> Leg:
    line = _line(steps)
    try:
        return Leg(line, worded(steps))
    except (*_MALFORMED, AttributeError):  # The line is of use without them.
        return Leg(line, [])


def _line(steps: Any) -> list[Point]:
    points = [_point(pair) for step in steps for pair in step["geometry"]["coordinates"]]
    onward = [point for before, point in pairwise(points) if point != before]
    return [points[0], *(onward or points[:1])]


def _point(pair: Any) -> Point:
    longitude, latitude = map(float, pair)
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise ValueError(pair)
    return longitude, latitude
