"""Tables and road shapes of any size, from requests that are as small as the server needs."""

import logging
import math
import time
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.travel import Point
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


def fill_table(server: Server, origins: Points, destinations: Points, table: NDArray[np.int32]) -> list[Snap]:
    """Gives `table[0]` tenths of seconds and `table[1]` of metres, or NO_WAY. Returns the origins' snaps."""
    snaps: list[Snap] = []
    started = told = time.monotonic()
    while (first := len(snaps)) < len(origins):
        rows = slice(first, first + _even_step(len(origins) - first, server.tile))
        step = _even_step(len(destinations), server.tile)
        try:
            for column in range(0, len(destinations), step):
                columns = slice(column, column + step)
                found = _fill_tile(server, origins[rows], destinations[columns], table[:, rows, columns])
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


def _fill_tile(server: Server, origins: Points, destinations: Points, tile: NDArray[np.int32]) -> list[Snap]:
    numbers, count = list(map(str, range(len(origins) + len(destinations)))), len(origins)
    ends = f"sources={';'.join(numbers[:count])}&destinations={';'.join(numbers[count:])}"
    answer = server.ask("table", [*origins, *destinations], f"{ends}&annotations=duration,distance")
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
    """The road from each point to the next."""
    if len(run) <= server.tile + 1:
        try:
            return _ask_shapes(server, run)
        except TooBig:
            if len(run) == 2:
                raise
    middle = len(run) // 2
    return leg_shapes(server, run[: middle + 1]) + leg_shapes(server, run[middle:])


def _ask_shapes(server: Server, run: Points) -> list[list[Point]]:
    # The table lets a bus leave a stop in either direction, so the drawing must too.
    answer = server.ask("route", run, "steps=true&overview=false&geometries=geojson&continue_straight=false")
    try:
        shapes = [_line(leg["steps"]) for leg in answer["routes"][0]["legs"]]
    except _MALFORMED:
        raise server.nonsense("a route without its steps") from None
    if len(shapes) != len(run) - 1:
        raise server.nonsense("a route with the wrong number of legs")
    return shapes


def _line(steps: Any) -> list[Point]:
    points = [_point(pair) for step in steps for pair in step["geometry"]["coordinates"]]
    onward = [point for before, point in pairwise(points) if point != before]
    return [points[0], *(onward or points[:1])]


def _point(pair: Any) -> Point:
    longitude, latitude = map(float, pair)
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise ValueError(pair)
    return longitude, latitude
