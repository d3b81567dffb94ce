"""Travel on real roads: OSRM's table between all places, and the shapes of legs on demand."""

import json
import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mathheur.problem.errors import InputError
from mathheur.problem.travel import LONGEST_LEG, NO_ROAD, Point, Side, Step, Travel
from mathheur.roads import store
from mathheur.roads.connectivity import road_faults
from mathheur.roads.driving.dead_ends import in_dead_end
from mathheur.roads.driving.kerbs import DIGITS, KerbFinder, Kerbs, Role, offsets
from mathheur.roads.driving.turning import bridged, with_turn
from mathheur.roads.network import RoadNetwork
from mathheur.roads.profile import BusProfile
from mathheur.roads.queries import NO_WAY, Leg, Points, Waypoints, driven_legs, fill_table

MOST_POINTS = 15_000  # Their table takes 1.8 GB.
_DECIMETRES = {"km": 10_000.0, "miles": 16_093.44}
_ROLES: tuple[Role, ...] = ("stop", "crossing", "school", "depot")
_ONE_YARD = 15  # Metres that a school or depot follows a stop at its own point to the kerb.


@dataclass(frozen=True, kw_only=True)
class Driving:
    """How a bus drives. `roles` has one for each place. `homeward` is for afternoons."""

    roles: Sequence[Role] = ()
    kerb: bool = False
    side: Side | None = None
    bus: BusProfile | None = None
    homeward: bool = False


class RoadTravel(Travel):
    """Keeps OSRM's tenths of seconds and of metres, in 32 bits, for each pair of distinct points."""

    points: NDArray[np.float64]
    geographic = True

    def __init__(
        self,
        points: Points,
        network: RoadNetwork,
        unit: str,
        time_factor: float,
        max_snap: float,
        driving: Driving,
    ) -> None:
        self.points, self.places, self.unit, self.source = points, len(points), unit, network.source
        if time_factor != 1:
            self.source += f", at {time_factor:g} times a car's driving time"
        self.kerb, self.map_file = driving.kerb and bool(driving.roles), network.map_file
        self._network, self._time_factor = network, time_factor
        given = points.round(DIGITS) + 0.0
        if (count := len(np.unique(given, axis=0))) > MOST_POINTS:
            raise InputError(
                f"road travel takes at most {MOST_POINTS:,} distinct places, and there are {count:,}; "
                'list fewer stops, or set travel = "estimate"'
            )
        with closing(network):
            self._kerbs = _kerbs(network, given, driving, max_snap)
            # Sorted, so that the order of a file's rows does not matter to the cache.
            rows, site_of = np.unique(
                np.column_stack([self._kerbs.asked, self._kerbs.curb]), axis=0, return_inverse=True
            )
            self._sites, self._site_of = Waypoints(rows[:, :2].copy(), rows[:, 2] > 0), site_of.reshape(-1)
            times, lengths, self._snaps = _table(network, self._sites, max_snap)
        self._times, self._lengths, self._turns = bridged(times, lengths, self._sites.curb)
        self._crossings = {place for place, role in enumerate(driving.roles) if role == "crossing"}
        self._has_gaps = self._times.min(initial=0) == NO_WAY
        self._is_stop = [role in ("stop", "crossing") for role in driving.roles]
        if int(self._times.max(initial=0)) / 10 * time_factor > LONGEST_LEG:
            store.discard(_table_key(network, self._sites))
            raise InputError(f"a leg would take more than {LONGEST_LEG} s; check road_time_factor")

    def seconds(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
        tenths = self._times[self._site(origins), self._site(destinations)]
        seconds = np.ceil(tenths * (self._time_factor / 10) - 1e-9).astype(np.int64)
        return np.where(tenths == NO_WAY, NO_ROAD, seconds) if self._has_gaps else seconds

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        lengths = self._lengths[self._site(origins), self._site(destinations)] / _DECIMETRES[self.unit]
        return np.where(lengths < 0, np.inf, lengths) if self._has_gaps else lengths

    def shapes(self, places: Sequence[int]) -> list[list[Point]]:
        return [leg.line for leg in self._legs(places)]

    def directions(self, places: Sequence[int]) -> list[list[Step]]:
        unit = _DECIMETRES[self.unit] / 10
        legs = self._legs(places)
        return [[step._replace(distance=step.distance / unit) for step in leg.steps] for leg in legs]

    def turns_round(self, place: int) -> bool:
        if not (self.kerb and self._is_stop[place]):
            return False
        if not self._kerbs.curb[place]:
            return True
        kerbs = Waypoints(np.array([self._kerbs.asked[place], self._kerbs.opposite[place]]), np.ones(2, bool))
        if (kerbs.points[0] == kerbs.points[1]).all():
            return False
        hubs = self._sites[np.flatnonzero(~self._sites.curb)]
        key = store.key_for(b"dead end", self._network.identity, kerbs.key(), hubs.key())
        if (stored := store.load(key)) is None:
            stored = bytes([in_dead_end(self._network.server(), kerbs, hubs)])
            store.save(key, stored)
        return any(stored)

    def students_cross(self, place: int) -> bool:
        return self.kerb and (place in self._crossings or bool(self._kerbs.crossed[place]))

    def standing_point(self, place: int) -> Point:
        longitude, latitude = self._kerbs.stands[place].tolist()
        return longitude, latitude

    def crossed(self) -> list[int]:
        """The stops that a bus can pass only with its door on the far side, as on a one-way street."""
        return np.flatnonzero(self._kerbs.crossed).tolist()

    def faults(self, max_snap: float) -> dict[int, str]:
        """What is wrong with each place that no bus can serve."""
        at_site = road_faults(self._times, self._snaps / 10, max_snap, self._sites.curb)
        return {place: at_site[site] for place, site in enumerate(self._site_of.tolist()) if site in at_site}

    def _legs(self, places: Sequence[int]) -> list[Leg]:
        sites = self._site(places)
        pairs = list(pairwise(sites.tolist()))
        if not any(pair in self._turns for pair in pairs):
            return self._driven(self._sites[sites])
        legs = []
        for origin, end in pairs:
            turn = [self._turns[origin, end]] if (origin, end) in self._turns else []
            parts = self._driven(self._sites[np.array([origin, *turn, end])])
            legs.append(with_turn(*parts) if turn else parts[0])
        return legs

    def _driven(self, run: Waypoints) -> list[Leg]:
        if len(run) < 2:
            return []
        key = store.key_for(b"legs", self._network.identity, run.key())
        if (stored := store.load(key)) is not None:
            return [
                Leg([(longitude, latitude) for longitude, latitude in line], [Step(*step) for step in steps])
                for line, steps in json.loads(stored)
            ]
        legs = driven_legs(self._network.server(), run)
        for at in np.flatnonzero((run.points[1:] == run.points[:-1]).all(axis=1)):
            legs[at] = Leg([legs[at].line[0]] * 2, [])
        store.save(key, json.dumps(legs).encode())
        return legs

    def _site(self, places: ArrayLike) -> NDArray[np.intp]:
        return self._site_of[np.asarray(places, dtype=np.intp)]


def road_travel(
    points: Sequence[Point],
    labels: Sequence[str],
    *,
    osrm: str,
    unit: str,
    max_snap: float,
    time_factor: float,
    driving: Driving | None = None,
) -> RoadTravel:
    """`points` are longitudes and latitudes, `osrm` is a URL or a map file, and `max_snap` is in metres."""
    if not 0 < time_factor < math.inf:
        raise InputError(f"road_time_factor must be above zero, not {time_factor}")
    places = np.array(points, dtype=np.float64).reshape(-1, 2)
    places.flags.writeable = False
    if astray := np.flatnonzero(~(np.abs(places) <= (180, 90)).all(axis=1)).tolist():
        raise InputError(f"no such longitude and latitude: {', '.join(labels[place] for place in astray)}")
    driving = driving or Driving()
    network = RoadNetwork(osrm, driving.bus)
    travel = RoadTravel(places, network, unit, time_factor, max_snap, driving)
    if faults := travel.faults(max_snap):
        lines = (
            f"\n  {labels[place]} (lat {places[place, 1]:.6f}, lon {places[place, 0]:.6f}) {cause}"
            for place, cause in faults.items()
        )
        bus = network.bus
        size = f"bus_height = {bus.height:g} and bus_weight = {bus.weight:g}" if bus else ""
        closed = size and f"Roads too low or weak for {size} are closed. "
        raise InputError(
            f"{len(faults)} of {len(places)} places cannot be served by road. {closed}Correct them, "
            f"use a map that covers them, or raise max_snap, now {max_snap:g} m:{''.join(lines)}"
        )
    return travel


def _kerbs(network: RoadNetwork, points: Points, driving: Driving, max_snap: float) -> Kerbs:
    """Where each place meets the bus."""
    if not ((driving.kerb or network.bus) and driving.roles):
        return Kerbs.unmoved(points)
    roles = np.array([_ROLES.index(role) for role in driving.roles])
    point_of = np.unique(points, axis=0, return_inverse=True)[1].reshape(-1)
    # Stops at one point are one call, so students cross there only if all may.
    roles[(roles == 1) & np.isin(point_of, point_of[roles == 0])] = 0
    rows, row_of = np.unique(np.column_stack([points, roles]), axis=0, return_inverse=True)
    rules = repr((driving.kerb, driving.side, driving.homeward, float(max_snap))).encode()
    key = store.key_for(b"spots", network.identity, rows.tobytes(), rules)
    if (stored := store.load(key)) is not None:
        kerbs = Kerbs(*map(np.array, json.loads(stored)))
    else:
        own_roles = [_ROLES[int(role)] for role in rows[:, 2]]
        finder = KerbFinder(network.server(), rows[:, :2].copy(), own_roles, max_snap)
        overrule = network.map_file is None
        kerbs = (
            finder.at_kerbs(driving.side, overrule, driving.homeward) if driving.kerb else finder.off_alleys()
        )
        # A server that could not serve every stop may be put right before the next try.
        if network.map_file or (kerbs.curb == (rows[:, 2] < 2)).all():
            store.save(key, json.dumps([each.tolist() for each in kerbs]).encode())
    kerbs = Kerbs._make(each[row_of.reshape(-1)] for each in kerbs)
    for yard in np.flatnonzero(roles >= 2):
        for stop in np.flatnonzero((point_of == point_of[yard]) & (roles < 2))[:1]:
            if abs(offsets(points[[stop]], kerbs.stands[[stop]])[0]) <= _ONE_YARD:
                kerbs.stands[yard], kerbs.asked[yard] = kerbs.stands[stop], kerbs.asked[stop]
    return kerbs


def _table_key(network: RoadNetwork, sites: Waypoints) -> str:
    return store.key_for(b"table", network.identity, sites.key())


def _table(network: RoadNetwork, sites: Waypoints, max_snap: float) -> tuple[NDArray[np.int32], ...]:
    """Times, lengths and snaps, in tenths. They share one block, which is stored and loaded with no copy.

    The cache holds no table that would be refused, since the server may be put right before the next try.
    """
    count, key = len(sites), _table_key(network, sites)
    size = count * (2 * count + 1)

    def parts(block: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        return block[count:].reshape(2, count, count), block[:count]

    def is_sound(block: NDArray[np.int32]) -> bool:
        table, snaps = parts(block)
        return not road_faults(table[0], snaps / 10, max_snap, sites.curb)

    stored = store.load(key) or b""
    if len(stored) == 4 * size and is_sound(block := np.frombuffer(stored, "<i4")):
        table, snaps = parts(block)
        return table[0], table[1], snaps
    del stored
    store.discard(key)
    table, snaps = parts(block := np.empty(size, "<i4"))
    snaps[:] = [round(10 * snap.metres) for snap in fill_table(network.server(), sites, sites, table)]
    table[:, np.arange(count), np.arange(count)] = 0
    # A school or depot at a stop's point is the site before it.
    twins = np.flatnonzero((sites.points[1:] == sites.points[:-1]).all(axis=1))
    table[:, twins, twins + 1] = table[:, twins + 1, twins] = 0
    if is_sound(block):
        store.save(key, block.data)
        store.prune()
    return table[0], table[1], snaps
