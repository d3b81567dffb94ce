"""The walking network of a district: a map file's or a foot server's, with its answers cached."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from mathheur.problem.errors import InputError
from mathheur.problem.travel import Point
from mathheur.problem.wording import counted
from mathheur.roads import store
from mathheur.roads.graph import map_hash
from mathheur.roads.network import is_url
from mathheur.roads.profile import BusProfile
from mathheur.roads.server import Server
from mathheur.roads.walking import stop_places
from mathheur.roads.walking.barriers import Barriers
from mathheur.roads.walking.foot_server import FootServer
from mathheur.roads.walking.paths import Paths
from mathheur.roads.walking.plane import Plane
from mathheur.roads.walking.stop_places import StopPlace
from mathheur.roads.walking.street_map import StreetMap

WALK = np.dtype([("home", "<i4"), ("stop", "<i4"), ("metres", "<f8")])
Walks = NDArray[Any]  # Of WALK, in the order of the homes and then of the stops.

_RULES = b"walks 2"  # Change it with any rule that changes an answer.
_SEARCHES = (1_000, 3_000, 10_000)  # The metres within which a nearest stop is sought, in turn.
FURTHEST = _SEARCHES[-1]


class WalkingNetwork:
    """Points are longitudes and latitudes, and lengths are in metres. The map is read only when needed.

    Args:
        osrm: The district's map file or driving server, if any.
        foot_server: The URL of the server that measures the walks. Without one, `osrm` must be a map file.
        hazards: Lines and areas that no walk may touch.
        centre: Any point in the district.
        max_step: The longest step between a home or a stop and its path.
    """

    def __init__(
        self,
        osrm: str | None,
        foot_server: str | None,
        hazards: Sequence[shapely.Geometry],
        centre: Point,
        max_step: float,
    ) -> None:
        self._osrm, self._foot_server, self._hazards, self._max_step = osrm, foot_server, hazards, max_step
        self._map = Path(osrm).absolute() if osrm and not is_url(osrm) else None
        # Rounded, so that moving a school does not empty the cache.
        centre = round(centre[0], 1), round(centre[1], 1)
        self._plane = Plane(centre)
        parts = [_RULES, repr((centre, float(max_step))).encode(), *(each.wkb for each in hazards)]
        if self._map:
            self.source = f"paths in {self._map.name}"
            parts.append(map_hash(self._map))
        if foot_server:
            server = self._server()
            self.source = f"paths from {server.name}"
            parts.append(server.identity)
        if hazards:
            self.source += f", avoiding {counted(len(hazards), 'hazard')}"
        self._identity = store.key_for(*parts).encode()

    def within(self, homes: Sequence[Point], limits: Sequence[float], stops: Sequence[Point]) -> Walks:
        """Every walk from a home to a stop that is within the home's limit."""

        def search() -> bytes:
            found, most = [np.empty(0, WALK)], np.array(limits, np.float64)
            origins, ends = self._plane.metres(homes), self._plane.metres(stops)
            for rows, columns, metres in self._router.lengths(origins, most, ends):
                row, column = np.nonzero(metres <= most[rows, None])
                # To the centimetre, so that every machine finds the same stops in reach.
                lengths = np.minimum(metres[row, column].round(2), most[rows[row]])
                found.append(np.rec.fromarrays([rows[row], columns[column], lengths], dtype=WALK))
            walks = np.concatenate(found)
            return walks[walks["home"].argsort(kind="stable")].tobytes()

        if not (homes and stops):
            return np.empty(0, WALK)
        return np.frombuffer(self._cached(b"within", [homes, limits, stops], search), WALK)

    def nearest(self, homes: Sequence[Point], stops: Sequence[Point]) -> list[tuple[int, float] | None]:
        """For each home, the stop with the shortest walk and that walk, or None if it is over `FURTHEST`."""
        best: list[tuple[int, float] | None] = [None] * len(homes)
        for limit in _SEARCHES:
            left = [home for home, found in enumerate(best) if found is None]
            walks = self.within([homes[home] for home in left], [limit] * len(left), stops)
            for home, stop, metres in shortest(walks).tolist():
                best[left[home]] = stop, metres
        return best

    def shapes(self, pairs: Sequence[tuple[Point, Point]]) -> list[list[Point]]:
        """The line of the walk from each home to its stop. It is empty where there is no walk."""
        apart = [pair for pair in pairs if not np.allclose(*pair, rtol=0, atol=1e-6)]

        def draw() -> bytes:
            homes, stops = (self._plane.metres(points) for points in zip(*apart, strict=True))
            lines = self._router.shapes(homes, stops)
            return json.dumps([self._plane.degrees(line).tolist() for line in lines]).encode()

        drawn = dict(
            zip(apart, json.loads(self._cached(b"lines", [apart], draw)) if apart else (), strict=True)
        )
        return [[(east, north) for east, north in drawn.get(pair, pair)] for pair in pairs]

    def stop_places(self, trips: Sequence[tuple[Point, Point]], bus: BusProfile) -> list[StopPlace]:
        """Where a bus can stop. Without a map, the driving server is asked about `trips` to school."""
        if self._map:
            question: list[Any] = [[bus.height, bus.weight, bus.side == "left"]]

            def find() -> list[StopPlace]:
                return stop_places.on_map(self._streets, self._plane, bus)
        else:
            assert self._osrm
            server = Server(self._osrm)
            question = [trips, list(server.identity)]

            def find() -> list[StopPlace]:
                return stop_places.from_server(server, self._plane, trips)

        stored = self._cached(b"places", question, lambda: json.dumps(find()).encode())
        return [StopPlace((east, north), name, rank) for (east, north), name, rank in json.loads(stored)]

    def close(self) -> None:
        """Let go of the map. It is read again if it is needed."""
        self.__dict__ = self.__getstate__()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_streets", "_router")}

    @cached_property
    def _streets(self) -> StreetMap:
        assert self._map
        return StreetMap(self._map, self._plane)

    @cached_property
    def _router(self) -> Paths | FootServer:
        barriers = Barriers(self._plane, self._hazards, self._streets if self._map else None)
        if self._foot_server:
            return FootServer(self._server(), self._plane, barriers, self._max_step)
        return Paths(self._streets, barriers, self._max_step)

    def _server(self) -> Server:
        try:
            server = Server(self._foot_server or "")
        except InputError:
            raise InputError(
                "foot_server is not a valid URL; it should read like http://localhost:5001"
            ) from None
        server.name, server.profile = f"the foot server at {server.address}", "foot"
        return server

    def _cached(self, kind: bytes, question: Sequence[Any], answer: Callable[[], bytes]) -> bytes:
        key = store.key_for(kind, self._identity, *(np.array(part, "<f8").tobytes() for part in question))
        if (stored := store.load(key)) is None:
            store.save(key, stored := answer())
            store.prune()
        return stored


def shortest(walks: Walks) -> Walks:
    """The shortest walk of each home that has one."""
    ordered = walks[np.lexsort((walks["metres"], walks["home"]))]
    return ordered[np.unique(ordered["home"], return_index=True)[1]]
