"""Travel times and distances between numbered places."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mathheur.problem.errors import InputError
from mathheur.problem.wording import counted

# The kernels hold a leg's seconds in 32 bits.
LONGEST_LEG = 10**9 - 1
NO_ROAD = LONGEST_LEG + 1  # The seconds of a leg that no bus can drive. Its distance is infinite.
EARTH_RADIUS = {"km": 6371.0088, "miles": 3958.7613}

Point = tuple[float, float]
Side = Literal["right", "left"]


class Step(NamedTuple):
    """One instruction to a driver. `distance` is driven after it, along `street`, in the travel's unit."""

    text: str
    street: str
    distance: float


class Footpaths(Protocol):
    """The network that walks were measured on. `source` names it in words."""

    source: str

    def shapes(self, pairs: Sequence[tuple[Point, Point]]) -> list[list[Point]]:
        """Return the line of the walk from each home to its stop."""


class Travel(ABC):
    """Legs between places. Origins and destinations are place numbers, and broadcast as in NumPy."""

    places: int
    unit: str
    points: NDArray[np.float64] | None
    geographic: bool = False  # Whether `points` are longitude and latitude.
    source: str = ""  # Where the times come from, in words.
    # With `points`, all that the legs are worked out from. It is empty where they are looked up.
    formula: tuple[str | float, ...] = ()
    # By how many seconds two legs through a third place can beat the direct leg.
    most_saved_by_a_call: float = math.inf
    footpaths: Footpaths | None = None
    kerb: bool = False  # Whether a bus reaches each stop with its door at the kerb, and drives on from it.
    map_file: Path | None = None  # The map that the roads come from, unless they come from a server.

    def __repr__(self) -> str:
        located = "longitudes and latitudes" if self.geographic else "x and y"
        located = "no coordinates" if self.points is None else located
        return f"<{type(self).__name__}: {counted(self.places, 'place')}, {self.unit}, {located}>"

    @abstractmethod
    def seconds(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
        """Return the driving times from `origins` to `destinations`, in whole seconds.

        Both are place numbers, and they broadcast as in NumPy. A leg without a road takes 10**9 seconds.
        """

    @abstractmethod
    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        """Return the driving distances from `origins` to `destinations`, in `unit`.

        Both are place numbers, and they broadcast as in NumPy. A leg without a road is infinitely long.
        """

    def driving_time(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        """Return the `seconds` from `origins` to `destinations`, but infinity where there is no road."""
        seconds = self.seconds(origins, destinations)
        return np.where(seconds < NO_ROAD, seconds, np.inf)

    def shapes(self, places: Sequence[int]) -> list[list[Point]] | None:
        """Return the road's line for each leg of a run through `places`, or None if roads are not known."""
        return None

    def directions(self, places: Sequence[int]) -> list[list[Step]] | None:
        """Return the driver's steps for each leg of a run through `places`, or None without roads.

        A leg on which the bus does not move has no steps.
        """
        return None

    def turns_round(self, place: int) -> bool:
        """Return whether `place` is a stop in a dead end, where a bus must turn round to get out."""
        return False

    def students_cross(self, place: int) -> bool:
        """Return whether `place` is a stop where the bus's door may be across the road from its students."""
        return False

    def standing_point(self, place: int) -> Point | None:
        """Return the longitude and latitude where students meet the bus at `place`. It is None off roads."""
        return None

    @property
    def walks_source(self) -> str:
        """Where the walks come from, in words. It is empty where they are not measured on a network."""
        return self.footpaths.source if self.footpaths else ""

    def walk_shapes(self, pairs: Sequence[tuple[Point, int]]) -> list[list[Point]] | None:
        """Return the walk's line for `pairs` of a home's point and a stop's place, or None without paths.

        A line is empty where there is no safe walk. One from a home to its own door has that point twice.
        """
        if self.footpaths is None or self.points is None:
            return None
        walks = []
        for home, place in pairs:
            given = tuple(self.points[place].tolist())
            at_door = math.dist(home, given) < 1e-6
            walks.append((home, home if at_door else self.standing_point(place) or given))
        return self.footpaths.shapes(walks)


class MatrixTravel(Travel):
    """Driving times and distances from square tables, with a row and a column for each place.

    The tables may be asymmetric and may break the triangle inequality. Where either has `inf`, or a leg takes
    10**9 seconds or more, there is no road, and no plan drives that leg.

    Args:
        seconds: The driving time from each row's place to each column's. Fractions of a second are rounded
            up, so that a timetable is never too tight.
        distance: The driving distance, in a table of the same shape.
        unit: The name of the distance's unit.
        points: An x and a y for each place. Maps and the sweep construction need them.

    Attributes:
        places: The number of places.

    Raises:
        InputError: A table is not square or holds a negative number or NaN, or the sizes differ.
    """

    def __init__(
        self, seconds: ArrayLike, distance: ArrayLike, *, unit: str = "km", points: ArrayLike | None = None
    ) -> None:
        exact_seconds = _square_table("seconds", seconds)
        self._distance = _square_table("distance", distance)
        if exact_seconds.shape != self._distance.shape:
            raise InputError("the seconds and distance tables differ in size")
        closed = (exact_seconds > LONGEST_LEG) | (self._distance == np.inf)
        # Sites that share a place need no road between them.
        stays = np.flatnonzero(closed.diagonal())
        closed[stays, stays] = exact_seconds[stays, stays] = self._distance[stays, stays] = 0
        exact_seconds[closed], self._distance[closed] = NO_ROAD, np.inf
        self._seconds = np.ceil(exact_seconds - 1e-9).astype(np.int64)
        self._seconds.flags.writeable = self._distance.flags.writeable = False
        self.places = len(self._seconds)
        self.unit = unit
        self.points = None if points is None else _points(points)
        if self.points is not None and len(self.points) != self.places:
            raise InputError(f"the tables have {self.places} places, but there are {len(self.points)} points")

    def seconds(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
        return self._seconds[_numbers(origins), _numbers(destinations)]

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        return self._distance[_numbers(origins), _numbers(destinations)]


class PlanarTravel(Travel):
    """Legs worked out from x, y points on demand, so a large district stores no table.

    `speed` is in coordinate units a second, and `scale` in coordinate units a distance `unit`.
    Seconds are rounded down, as in Park's benchmark.
    """

    points: NDArray[np.float64]
    most_saved_by_a_call = 1  # Only by the rounding.

    def __init__(
        self,
        points: ArrayLike,
        *,
        metric: Literal["manhattan", "euclidean"],
        speed: float,
        scale: float = 1.0,
        unit: str = "km",
    ) -> None:
        if not (speed > 0 and scale > 0):
            raise InputError("speed and scale must be above zero")
        self.points = _points(points)
        self.places = len(self.points)
        if self.places and np.ptp(self.points, axis=0).sum() / speed > LONGEST_LEG:
            raise InputError(f"the places are more than {LONGEST_LEG} s apart; check the coordinates")
        self.unit = unit
        self._metric, self._speed, self._scale = metric, speed, scale
        self.formula = metric, speed, scale

    def seconds(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
        return np.floor(self._span(origins, destinations) / self._speed + 1e-9).astype(np.int64)

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        return self._span(origins, destinations) / self._scale

    def _span(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        across, along = (axis[_numbers(origins)] - axis[_numbers(destinations)] for axis in self.points.T)
        return np.abs(across) + np.abs(along) if self._metric == "manhattan" else np.hypot(across, along)


class GreatCircleTravel(Travel):
    """From longitudes and latitudes: the great circle times `detour`, at `speed` units an hour."""

    points: NDArray[np.float64]
    geographic = True
    most_saved_by_a_call = 1  # Only by the rounding.

    def __init__(self, points: ArrayLike, *, speed: float, detour: float, unit: str) -> None:
        self.points, self.unit = _points(points), unit
        self.places = len(self.points)
        self.source = f"estimated: {detour:g} times the straight line, at {speed:g} {unit} an hour"
        self.formula = "great circle", speed, detour
        self._axes = on_unit_sphere(self.points).T.copy()
        self._diameter, self._pace = 2 * EARTH_RADIUS[unit] * detour, 3600 / speed
        if self.places and self.distance(0, np.arange(self.places)).max() * 2 * self._pace > LONGEST_LEG:
            raise InputError(f"the places are more than {LONGEST_LEG} s apart; check the speed")

    def seconds(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
        return np.ceil(self.distance(origins, destinations) * self._pace - 1e-9).astype(np.int64)

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        origins, destinations = _numbers(origins), _numbers(destinations)
        chord = np.sqrt(sum((axis[origins] - axis[destinations]) ** 2 for axis in self._axes))
        return self._diameter * np.arcsin(np.minimum(chord / 2, 1))


class ReversedTravel(Travel):
    """Each leg as the way back."""

    def __init__(self, travel: Travel) -> None:
        self._travel = travel
        self.places, self.unit, self.points = travel.places, travel.unit, travel.points
        self.most_saved_by_a_call = travel.most_saved_by_a_call

    def standing_point(self, place: int) -> Point | None:
        return self._travel.standing_point(place)

    def seconds(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
        return self._travel.seconds(destinations, origins)

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        return self._travel.distance(destinations, origins)


def on_unit_sphere(points: NDArray[np.float64]) -> NDArray[np.float64]:
    longitude, latitude = np.radians(points).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def _numbers(places: ArrayLike) -> NDArray[np.intp]:
    return np.asarray(places, dtype=np.intp)


def _square_table(name: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        table = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"the {name} table must be a square table of numbers") from None
    if table.ndim != 2 or table.shape[0] != table.shape[1]:
        raise InputError(f"the {name} table must be square, not of shape {table.shape}")
    faults = np.argwhere(np.isnan(table) | (table < 0))
    if len(faults):
        origin, destination = faults[0]
        raise InputError(f"the {name} table has {table[origin, destination]} from {origin} to {destination}")
    return table


def _points(values: ArrayLike) -> NDArray[np.float64]:
    try:
        points = np.array(values, dtype=np.float64)
        points = points.reshape(len(points), 2)
    except (TypeError, ValueError):
        raise InputError("points must be pairs of numbers") from None
    if not np.isfinite(points).all():
        raise InputError("a coordinate is not a finite number")
    points.flags.writeable = False
    return points
