"""A district as its tables give it: checked, but before stops are proposed and travel is worked out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mathheur.formats.diagnostics import Faults
from mathheur.formats.district.settings import Settings
from mathheur.problem.model import BusType, Depot, School, Stop
from mathheur.problem.travel import GreatCircleTravel, PlanarTravel, Point, Travel


@dataclass(frozen=True, kw_only=True)
class Home:
    """A row of the students table. One who is fetched from the door has a `door`, which is a place."""

    id: str
    school: str
    point: Point
    max_walk: float = 0.0
    wheelchair: bool = False
    door: int | None = None
    name: str = ""
    address: str = ""
    family: str = ""
    max_ride: int | None = None
    stop: str | None = None  # The id of a given stop.


@dataclass(frozen=True, kw_only=True)
class District:
    """`points` has each place's x and y, or if `geographic` its longitude and latitude.

    `stops` is None where there is no such table. `legs` are the seconds and distances of a travel table, and
    `measured` says that the distances are its own. Unless `located`, places are known only by that table,
    and every point is zero.
    """

    name: str
    settings: Settings
    geographic: bool
    points: Sequence[Point]
    schools: Sequence[School]
    stops: Sequence[Stop] | None
    fleet: Sequence[BusType]
    homes: Sequence[Home] = ()
    depots: Sequence[Depot] = ()
    dismissals: Mapping[str, int] = field(default_factory=dict)
    dismissal_faults: Faults = field(default_factory=Faults, compare=False)  # Only an afternoon raises them.
    latest_dropoffs: Mapping[str, int] = field(default_factory=dict)  # By stop id.
    shared_stops: frozenset[str] = frozenset()  # The ids of the rows of stops that several schools share.
    crossings: frozenset[int] = frozenset()  # The places at which students may cross the road.
    located: bool = True
    measured: bool = False
    legs: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None

    def estimated_travel(self, points: Sequence[Point]) -> Travel:
        """Travel between `points`, estimated from the straight line or the Manhattan distance."""
        settings = self.settings
        unit, speed, metric, scale = settings.unit, settings.speed, settings.metric, 1 / settings.xy_step
        if self.geographic:
            return GreatCircleTravel(points, speed=speed, detour=settings.detour, unit=unit)
        planar = PlanarTravel(points, metric=metric, speed=scale * speed / 3600, scale=scale, unit=unit)
        planar.source = f"estimated: {metric} distance at {speed:g} {unit} an hour"
        return planar


def door_id(student_id: str) -> str:
    """The id of the stop at a student's door."""
    return f"home-{student_id}"
