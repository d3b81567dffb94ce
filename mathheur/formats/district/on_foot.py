"""A district's walks on the walking network: its hazards, its stops, and the students who can reach none."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from mathheur.formats.diagnostics import notice
from mathheur.formats.district import proposing
from mathheur.formats.district.driving import bus_profile
from mathheur.formats.district.records import District, Home
from mathheur.formats.district.walks import Ground
from mathheur.formats.text.geojson import read_shapes
from mathheur.problem.errors import fault
from mathheur.problem.model import Stop, Student, stops_in_reach
from mathheur.problem.travel import EARTH_RADIUS, Point, on_unit_sphere
from mathheur.problem.wording import counted
from mathheur.roads.walking.network import FURTHEST, WalkingNetwork, Walks, shortest
from mathheur.roads.walking.plane import Plane
from mathheur.roads.walking.stop_places import RANKS, ROADSIDE, StopPlace

_FAR = 50_000  # Metres from every home, at which a hazard must be a mistake.
# A small district's further stops, for each student and in all. They let the solver choose its streets.
_SPARE, _MOST_SPARE = 4, 1_200
_SAME_STREET = 30  # Metres within which an earlier stop takes a place's name.


class OnFoot:
    """Walks as `Ground` gives them, in the district's unit, but along paths."""

    def __init__(self, district: District) -> None:
        settings = self._settings = district.settings
        self._district, self._metres = district, 1000 * EARTH_RADIUS["km"] / EARTH_RADIUS[settings.unit]
        self._stranded: list[str] = []
        hazards = [shape for path in settings.hazards for shape in _hazards(Path(path), district.homes)]
        centre = district.points[district.schools[0].place]
        self._network = WalkingNetwork(
            settings.osrm, settings.foot_server, hazards, centre, settings.max_snap
        )

    def walks(
        self, homes: Sequence[Point], limits: Sequence[float], stops: dict[str, Point]
    ) -> list[dict[str, float]]:
        """Each home's walks to the stops within its limit, or else to the nearest, if there is one."""
        ids, points = list(stops), list(stops.values())
        found = self._within(homes, limits, points)
        lengths = np.minimum(found["metres"] / self._metres, np.array(limits)[found["home"]])
        walks: list[dict[str, float]] = [{} for _ in homes]
        for home, stop, length in zip(
            found["home"].tolist(), found["stop"].tolist(), lengths.tolist(), strict=True
        ):
            walks[home][ids[stop]] = length
        left = [home for home, own in enumerate(walks) if not own]
        for home, nearest in zip(
            left, self._network.nearest([homes[at] for at in left], points), strict=True
        ):
            if nearest:
                walks[home][ids[nearest[0]]] = nearest[1] / self._metres
        return walks

    @property
    def straight(self) -> Ground:
        """The same district with walks in straight lines."""
        return Ground(True, self._settings.unit)

    def proposed_stops(
        self, walkers: Sequence[Home], seats: int, earlier_ids: Iterable[str]
    ) -> dict[Point, str]:
        """Each stop's place and name. A student gets a corner if one is in reach, and a dead end last."""
        district = self._district
        walkers = sorted(walkers, key=lambda home: (home.point, home.max_walk, home.school))
        schools = {school.id: district.points[school.place] for school in district.schools}
        trips = [(home.point, schools[home.school]) for home in walkers]
        if self._settings.osrm and walkers:
            places = self._network.stop_places(trips, bus_profile(self._settings))
        else:  # Nothing tells where the roads are.
            doors = {home.point: home.address for home in walkers}
            places = [StopPlace(point, address, ROADSIDE) for point, address in doors.items()]
        stops, left = dict[Point, str](), walkers
        for rank in RANKS:
            own = [place for place in places if place.rank == rank]
            walks = self._from(left, [place.point for place in own])
            chosen = _cover(left, walks, seats, shared=self._settings.max_students is None)
            if len(walkers) <= proposing.EVERY_HOME:
                chosen.update(shortest(walks)["stop"].tolist())
                spare = len(np.unique(walks["home"])) * min(_SPARE, _MOST_SPARE / max(len(walkers), 1))
                chosen.update(_spread([place.point for place in own], walks, int(spare)))
            stops |= {own[at].point: own[at].name for at in chosen}
            left = [left[at] for at in np.setdiff1d(np.arange(len(left)), walks["home"])]
        earlier = sorted(set(proposing.places_in(earlier_ids, geographic=True)) - stops.keys())
        for at in np.unique(self._from(walkers, earlier)["stop"]):
            stops[earlier[at]] = ""
        if places and (unnamed := [point for point, name in stops.items() if not name]):
            plane = Plane(unnamed[0])
            gaps, near = KDTree(plane.metres([place.point for place in places])).query(plane.metres(unnamed))
            stops |= {
                point: places[at].name
                for point, at, gap in zip(unnamed, near, gaps, strict=True)
                if gap < _SAME_STREET
            }
        return dict(sorted(stops.items()))

    def fetch_stranded(
        self, homes: Sequence[Home], students: Sequence[Student], stops: Sequence[Stop], points: list[Point]
    ) -> list[Home]:
        """The homes, with a door in `points` for each student who has no stop in reach."""
        homes = list(homes)
        for at, (home, student) in enumerate(zip(homes, students, strict=True)):
            if home.door is None and not stops_in_reach(student):
                limit = f"{home.id} may walk {home.max_walk:g} {self._settings.unit}"
                self._stranded.append(f"{limit}, and {self._nearest(student, stops, points)}")
                homes[at] = replace(home, door=len(points))
                points.append(home.point)
        return homes

    def finish(self) -> WalkingNetwork:
        """Name the students who were given a door, and let go of the map."""
        if self._stranded:
            students = counted(len(self._stranded), "student")
            notice(
                f"{self._district.name}: the bus calls at the door of {students} "
                f"with no stop in reach on foot: {'; '.join(self._stranded)}"
            )
        self._network.close()
        return self._network

    def _nearest(self, student: Student, stops: Sequence[Stop], points: Sequence[Point]) -> str:
        unit, furthest = self._settings.unit, FURTHEST / self._metres
        if not stops:
            return "no place in reach suits a stop"
        if student.walks:
            stop = next(stop for stop in stops if stop.id in student.walks)
            way = f"a walk of {student.walks[stop.id]:.3f} {unit}"
        else:
            home, *ends = on_unit_sphere(np.array([student.home, *(points[stop.place] for stop in stops)]))
            gaps = EARTH_RADIUS[unit] * np.linalg.norm(ends - home, axis=1)
            stop = stops[int(gaps.argmin())]
            way = f"{gaps.min():.3f} {unit} away with no safe walk of up to {furthest:.0f} {unit}"
        return f"the nearest stop is {stop.id}{f' ({stop.name})' if stop.name else ''}, {way}"

    def _from(self, homes: Sequence[Home], stops: Sequence[Point]) -> Walks:
        return self._within([home.point for home in homes], [home.max_walk for home in homes], stops)

    def _within(self, homes: Sequence[Point], limits: Sequence[float], stops: Sequence[Point]) -> Walks:
        if homes and stops:
            self.straight.refuse_too_many(homes, limits, stops)
        return self._network.within(homes, [limit * self._metres for limit in limits], stops)


def _cover(homes: Sequence[Home], walks: Walks, seats: int, shared: bool) -> set[int]:
    """Each school's stops by greedy set covering: each serves most, up to `seats`, with the least walking.

    Unless `shared`, a stop that one school has filled is not offered to the next.
    """
    schools = np.unique([home.school for home in homes], return_inverse=True)[1][walks["home"]]
    chosen: set[int] = set()
    for school in np.unique(schools):
        own = walks[schools == school]
        near: dict[int, list[tuple[int, float]]] = defaultdict(list)
        # Those with the fewest stops in reach get the seats.
        for home, stop, metres in own[np.bincount(own["home"])[own["home"]].argsort(kind="stable")].tolist():
            near[stop].append((home, metres))
        left = set(own["home"].tolist())
        queue = [(-seats, 0.0, stop) for stop in sorted(near) if shared or stop not in chosen]
        while left and queue:
            stop = heapq.heappop(queue)[2]
            near[stop] = [walk for walk in near[stop] if walk[0] in left]
            if takers := near[stop][:seats]:
                worth = -len(takers), sum(metres for _, metres in takers), stop
                if queue and worth > queue[0]:
                    heapq.heappush(queue, worth)
                else:
                    chosen.add(stop)
                    left.difference_update(home for home, _ in takers)
    return chosen


def _spread(points: Sequence[Point], walks: Walks, most: int) -> list[int]:
    """Up to `most` stops that are evenly spread: in each square of a grid, the one that most can reach."""
    stops, walkers = np.unique(walks["stop"], return_counts=True)
    if not (most and len(stops)):
        return []
    stops = stops[(-walkers).argsort(kind="stable")]
    spots, side = Plane(points[0]).metres(points)[stops], 10.0
    while len(first := np.unique((spots - spots.min(axis=0)) // side, axis=0, return_index=True)[1]) > most:
        side *= 1.2
    return list(stops[first].tolist())


def _hazards(path: Path, homes: Sequence[Home]) -> list[shapely.Geometry]:
    """A file's hazards. Those far from every home are most often in the wrong order of coordinates."""
    shapes, points = read_shapes(path), np.array([home.point for home in homes])
    district, on_sphere = shapely.multipoints(points), KDTree(on_unit_sphere(points))

    def is_near(shape: shapely.Geometry) -> bool:
        closest = shapely.get_coordinates(shapely.shortest_line(shape, district))[:1]
        return on_sphere.query(on_unit_sphere(closest))[0][0] * 1000 * EARTH_RADIUS["km"] < _FAR

    near, far = [], []
    for label, shape in shapes:
        if is_near(shape):
            near.append(shape)
        elif is_near(shapely.transform(shape, lambda pairs: pairs[:, ::-1])):
            raise fault(
                path, None, f"{label}: its latitude comes first, and GeoJSON puts the longitude first"
            )
        else:
            far.append(label)
    if far:
        count = counted(len(far), "hazard")
        notice(f"{path}: {count} over {_FAR // 1000} km from every home had no effect, from {far[0]} on")
    if not shapes:
        notice(f"{path}: it holds no hazard")
    return near
