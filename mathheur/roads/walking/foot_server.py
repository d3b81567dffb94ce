"""Walks from an OSRM server with a foot profile. It knows no barriers, so walks that meet one are dropped."""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from mathheur.roads.queries import NO_WAY, fill_table, leg_shapes
from mathheur.roads.server import Server
from mathheur.roads.walking.barriers import Barriers
from mathheur.roads.walking.paths import Block, neighbourhoods
from mathheur.roads.walking.plane import Plane, Points, spans
from mathheur.roads.walking.street_map import Numbers

_CELL = 1000.0  # The homes in a square of this side are asked about together.


class FootServer:
    """It answers as `Paths` does."""

    def __init__(self, server: Server, plane: Plane, barriers: Barriers, max_step: float) -> None:
        self._server, self._plane, self._barriers, self._max_step = server, plane, barriers, max_step

    def lengths(self, homes: Points, limits: NDArray[np.float64], stops: Points) -> Iterator[Block]:
        tree, stop_steps = KDTree(stops), np.full(len(stops), np.nan)
        for rows in neighbourhoods(homes, _CELL):
            near = np.array(sorted(set().union(*tree.query_ball_point(homes[rows], limits[rows]))), np.intp)
            if not len(near):
                continue
            if len(new := near[np.isnan(stop_steps[near])]):
                stop_steps[new] = self._table(stops[new], stops[new[:1]])[1]
            metres, steps = self._table(homes[rows], stops[near])
            metres += steps[:, None] + stop_steps[near]
            for row, home in enumerate(rows):
                within = np.flatnonzero(metres[row] <= limits[home])
                unsafe = self._unsafe(homes[home], stops[near[within]], metres[row, within])
                metres[row, within[unsafe]] = np.inf
            yield rows, near, metres

    def shapes(self, homes: Points, stops: Points) -> Iterator[Points]:
        for home, stop in zip(homes, stops, strict=True):
            yield self._lines(home, stop[None])[0]

    def _table(self, origins: Points, ends: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The metres along the paths, and those of each origin's step. What cannot be walked is infinite."""
        table = np.empty((2, len(origins), len(ends)), np.int32)
        snaps = fill_table(self._server, self._plane.degrees(origins), self._plane.degrees(ends), table)
        feet = self._plane.metres([snap.point for snap in snaps])
        steps = spans(origins, feet)
        steps[(steps > self._max_step) | self._barriers.block(origins, feet)] = np.inf
        return np.where(table[1] == NO_WAY, np.inf, table[1] / 10), steps

    def _unsafe(self, home: Points, stops: Points, metres: NDArray[np.float64]) -> Numbers:
        """Only a walk that is long enough to reach something closed has its line fetched."""
        closed, dot = self._barriers.closed, shapely.Point(home)
        areas = closed.geometries[closed.query(dot, "dwithin", metres.max(initial=0))]
        by_way_of = shapely.distance(dot, areas) + shapely.distance(shapely.points(stops)[:, None], areas)
        doubtful = np.flatnonzero(by_way_of.min(axis=1, initial=np.inf) <= 1.01 * metres)
        if not len(doubtful):
            return doubtful
        walks = [shapely.LineString(line) for line in self._lines(home, stops[doubtful])]
        return doubtful[closed.query(walks, "intersects")[0]]

    def _lines(self, home: Points, stops: Points) -> list[Points]:
        """One request walks to each stop in turn, and home again in between."""
        run = np.stack([np.broadcast_to(home, stops.shape), stops], axis=1).reshape(-1, 2)
        legs = leg_shapes(self._server, self._plane.degrees(run))[::2]
        return [
            np.vstack([home, self._plane.metres(leg), stop]) for leg, stop in zip(legs, stops, strict=True)
        ]
