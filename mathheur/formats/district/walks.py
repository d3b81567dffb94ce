"""Straight-line walks from homes to stops."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.errors import InputError
from mathheur.problem.travel import EARTH_RADIUS, Point, on_unit_sphere

# Kept even when out of reach, so that a message can say by how much.
_NEAREST = 5
# Each takes about 100 bytes.
MOST_WALKS = 10_000_000


@dataclass(frozen=True)
class Ground:
    """A plane, or the Earth with points as longitude and latitude. Lengths are in `unit`.

    On a plane, a step of 1 in x or y is `step` long.
    """

    geographic: bool = False
    unit: str = "km"
    step: float = 1.0

    def within(
        self, homes: Sequence[Point], limits: Sequence[float], stops: Sequence[Point]
    ) -> list[list[int]]:
        """For each home, the numbers of the stops within its limit."""
        from scipy.spatial import KDTree

        self.refuse_too_many(homes, limits, stops)
        return list(
            KDTree(self._in_space(stops)).query_ball_point(self._in_space(homes), np.array(limits) + 1e-10)
        )

    def refuse_too_many(
        self, homes: Sequence[Point], limits: Sequence[float], stops: Sequence[Point]
    ) -> None:
        from scipy.spatial import KDTree

        tree, origins, radii = KDTree(self._in_space(stops)), self._in_space(homes), np.array(limits) + 1e-10
        if (pairs := tree.query_ball_point(origins, radii, return_length=True).sum()) > MOST_WALKS:
            raise InputError(
                f"the walking limits allow {pairs:,} walks, and at most {MOST_WALKS:,} are read; "
                f"max_walk is read in {self.unit}, unless walk_unit in the settings says metres or feet"
            )

    def walks(
        self, homes: Sequence[Point], limits: Sequence[float], stops: dict[str, Point]
    ) -> list[dict[str, float]]:
        """Each home's walks to the stops within its limit, and to the nearest few."""
        from scipy.spatial import KDTree

        if not (homes and stops):
            return [{} for _ in homes]
        ids, origins, points = list(stops), self._in_space(homes), self._in_space(list(stops.values()))
        within = self.within(homes, [limit + 1e-6 for limit in limits], list(stops.values()))
        _, nearest = KDTree(points).query(origins, k=list(range(1, min(_NEAREST, len(ids)) + 1)))
        walks = []
        for home, inside, closest in zip(origins, within, nearest.tolist(), strict=True):
            near = sorted({*inside, *closest})
            lengths = np.hypot.reduce(points[near] - home, axis=1)
            walks.append({ids[at]: length for at, length in zip(near, lengths.tolist(), strict=True)})
        return walks

    def _in_space(self, points: Sequence[Point]) -> NDArray[np.float64]:
        """Over a walk, the chord and the arc differ by less than a millimetre."""
        flat = np.array(points, np.float64)
        return EARTH_RADIUS[self.unit] * on_unit_sphere(flat) if self.geographic else self.step * flat
