"""A flat map in metres around one point, so that plain geometry serves anywhere on Earth."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from mathheur.problem.travel import EARTH_RADIUS, Point, on_unit_sphere

Points = NDArray[np.float64]
Shapes = NDArray[Any]  # Of shapely's geometries.

_DIAMETER = 2000 * EARTH_RADIUS["km"]


class Plane:
    """The stereographic projection. At 100 km from its centre, a kilometre is 6 cm too long."""

    def __init__(self, centre: Point) -> None:
        up = on_unit_sphere(np.array([centre]))[0]
        east = np.array([-np.sin(np.radians(centre[0])), np.cos(np.radians(centre[0])), 0])
        self._axes = np.array([east, np.cross(up, east), up])

    def metres(self, degrees: ArrayLike) -> Points:
        turned = on_unit_sphere(np.asarray(degrees, np.float64).reshape(-1, 2)) @ self._axes.T
        return _DIAMETER * turned[:, :2] / np.maximum(1 + turned[:, 2:], 1e-9)

    def degrees(self, metres: ArrayLike) -> Points:
        """Longitudes and latitudes, to the six decimals of a stop's id."""
        flat = np.asarray(metres, np.float64).reshape(-1, 2) / _DIAMETER
        square = (flat**2).sum(axis=1, keepdims=True)
        x, y, z = (np.hstack([2 * flat, 1 - square]) @ self._axes).T
        return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])).round(6)


def lines(starts: Points, ends: Points) -> Shapes:
    return shapely.linestrings(np.stack([starts, ends], axis=1))


def spans(starts: Points, ends: Points) -> NDArray[np.float64]:
    return np.hypot(*(ends - starts).T)
