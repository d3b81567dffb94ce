"""Where a bus calls for each stop: a spot at the kerb, on a plain stretch of street, passed in one direction.

OSRM's `approaches=curb` fixes a bus's direction by the side of the road that a point is on. That is no help
for a point on the centre line, on a junction or beside an alley, so such a stop is moved to a spot that is
clear. Roads are felt out by snapping points near them, which works on any server and in bulk.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.travel import EARTH_RADIUS, Side
from mathheur.roads.queries import NO_WAY, Points, Waypoints, fill_table
from mathheur.roads.server import Server

Role = Literal["stop", "crossing", "school", "depot"]  # At a crossing, students may cross the road.
# Offsets on the ground are complex numbers of metres, east and north. Times 1j turns one to the left.
Offsets = NDArray[np.complex128]
Mask = NDArray[np.bool_]

DIGITS = 6  # OSRM reads no more of a degree.
_METRES_A_DEGREE = np.radians(1000 * EARTH_RADIUS["km"])
# All in metres.
_KERB = 3.0  # From the centre line.
_ON_THE_LINE = 1.0  # A point nearer to the centre line is on neither side.
_PLAIN = 4.0  # The street must run on so far each way, with no junction.
_BEND = 1.2  # By how much it may bend meanwhile.
_AT_THE_KERB = 15.0  # A stop so near its street stays where it is.
_FACING = 30.0
_RINGS = ((4.0, 4), (12.0, 8), (25.0, 12))  # The radius, and the number of points tried.
_HUBS = 20
_PAIRS = 50


class Kerbs(NamedTuple):
    """For each place, where its students stand and what OSRM is asked for.

    `opposite` is the kerb across a two-way street from `asked`, and elsewhere the same point. At a place that
    is `crossed`, the door cannot be on the side of the given point.
    """

    stands: Points
    asked: Points
    opposite: Points
    curb: Mask
    crossed: Mask

    @classmethod
    def unmoved(cls, points: Points) -> "Kerbs":
        return cls(points.copy(), points.copy(), points.copy(), *np.zeros((2, len(points)), bool))


class _Sides(NamedTuple):
    """`signs` are 1 for the students' kerb and -1 for the other. Where `mirrored`, the server drives on the
    wrong side, and is asked for the kerb opposite. Unless `passable`, a bus must turn round on the spot."""

    signs: NDArray[np.int_]
    mirrored: Mask
    passable: Mask
    two_way: Mask


class _Spots(NamedTuple):
    """Spots on the centre line, and the unit offsets from them towards the students."""

    centres: Points
    normals: Offsets
    found: Mask


def shifted(points: Points, by: Offsets) -> Points:
    east = by.real / np.cos(np.radians(points[:, 1])).clip(1e-6)
    moved = points + np.column_stack([east, by.imag]) / _METRES_A_DEGREE
    return np.clip(moved, (-180, -90), (180, 90)).round(DIGITS) + 0.0


def offsets(origins: Points, ends: Points) -> Offsets:
    east, north = ((ends - origins) * _METRES_A_DEGREE).T
    return east * np.cos(np.radians(origins[:, 1])) + 1j * north


def beside(centres: Points, towards: Points) -> Points:
    """The kerb by each point of a centre line, on the side of `towards`."""
    return shifted(centres, _KERB * _unit(offsets(centres, towards)))


def _unit(spans: Offsets) -> Offsets:
    return spans / np.abs(spans).clip(1e-9)


class KerbFinder:
    """Finds the kerbs of `points`, each of which has a role. `max_snap` is in metres."""

    def __init__(self, server: Server, points: Points, roles: Sequence[Role], max_snap: float) -> None:
        self._server, self._points, self._max_snap = server, points, max_snap
        self._roles = np.array(roles)
        self._stops = np.flatnonzero(np.isin(self._roles, ("stop", "crossing")))
        schools = points[self._roles == "school"]
        schools = schools if len(schools) else points[:1]
        self._hubs = schools[:: -(-len(schools) // _HUBS)]

    def off_alleys(self) -> Kerbs:
        """Without the kerb rule: a stop moves only if its nearest road is no street."""
        stands, stops = self._points.copy(), self._stops
        nearest = self._snap(stands[stops])
        streets = self._streets(stands[stops], nearest)
        moves = np.abs(offsets(nearest, streets)) > _BEND
        stands[stops[moves]] = streets[moves]
        return Kerbs.unmoved(stands)

    def at_kerbs(self, side: Side | None, overrule: bool, homeward: bool) -> Kerbs:
        """`overrule` says that the server may drive on another side than `side`."""
        stands, asked, opposite, curb, crossed = Kerbs.unmoved(self._points)
        nearest = self._snap(self._points)
        streets = self._streets(stands[self._stops], nearest[self._stops])
        near = np.abs(offsets(stands[self._stops], streets)) <= self._max_snap
        stops = self._stops[near]
        spots = self._spots(stands[stops], streets[near])
        curb[stops] = True  # With no clear spot, as in a maze of junctions, OSRM's own rule decides.
        stops, centres, normals = stops[spots.found], spots.centres[spots.found], spots.normals[spots.found]
        if len(stops):
            given = offsets(centres, stands[stops])
            aside = (given / normals).real
            either = (self._roles[stops] == "crossing") | (aside < _ON_THE_LINE)
            signs, mirrored, curb[stops], two_way = self._sides(
                centres, normals, either, side, overrule, homeward
            )
            crossed[stops] = (signs < 0) & ~either
            stays = (signs > 0) & (aside >= _ON_THE_LINE) & (np.abs(given) <= _AT_THE_KERB)
            stays &= np.abs(offsets(centres, nearest[stops])) < _ON_THE_LINE / 2
            kerbs = shifted(centres, _KERB * signs * normals)
            stands[stops] = np.where(stays[:, None], stands[stops], kerbs)
            across = shifted(centres, -_KERB * signs * normals)
            asked[stops] = np.where(mirrored[:, None], across, stands[stops])
            across = np.where(mirrored[:, None], kerbs, across)
            opposite[stops] = np.where(two_way[:, None], across, asked[stops])
        return Kerbs(stands, asked, opposite, curb, crossed)

    def _snap(self, points: Points, streets_only: bool = False) -> Points:
        if not len(points):
            return points
        # With a school in the request, OSRM passes over scraps of road that lead nowhere.
        table = np.empty((2, len(points), 1), np.int32)
        snaps = fill_table(self._server, points, self._hubs[:1], table, streets_only)
        return np.array([snap.point for snap in snaps])

    def _streets(self, points: Points, nearest: Points) -> Points:
        """The nearest point of a road where a bus may stop, or of any road if there is none in reach."""
        if not self._server.has_byways:
            return nearest
        streets = self._snap(points, streets_only=True)
        return np.where((np.abs(offsets(points, streets)) <= self._max_snap)[:, None], streets, nearest)

    def _spots(self, points: Points, streets: Points) -> _Spots:
        """For each point, the nearest clear spot that can be reached without crossing the street."""
        spots = _Spots(streets.copy(), _unit(offsets(streets, points)), np.zeros(len(points), bool))
        aside = np.flatnonzero(np.abs(offsets(streets, points)) >= _ON_THE_LINE)
        self._try(spots, aside, streets[aside], spots.normals[aside])
        for radius, count in _RINGS:
            if not len(left := np.flatnonzero(~spots.found)):
                break
            turns = radius * np.exp(2j * np.pi * (np.arange(count) + 0.3) / count)
            ring = shifted(streets[left].repeat(count, axis=0), np.tile(turns, len(left)))
            centres = self._snap(ring, streets_only=True)
            spans, given = offsets(centres, ring), offsets(centres, points[left].repeat(count, axis=0))
            normals = _unit(spans)
            normals[(given * normals.conj()).real < 0] *= -1
            walks = np.abs(given - _KERB * normals)
            astray = np.abs(offsets(ring, centres)) > 2 * radius
            walks = np.where((np.abs(spans) < _ON_THE_LINE) | astray, np.inf, walks).reshape(-1, count)
            for ranked in walks.argsort(axis=1, kind="stable").T:
                rows = np.flatnonzero(~spots.found[left] & np.isfinite(walks[np.arange(len(left)), ranked]))
                chosen = rows * count + ranked[rows]
                self._try(spots, left[rows], centres[chosen], normals[chosen])
        return spots

    def _try(self, spots: _Spots, which: NDArray[np.intp], centres: Points, normals: Offsets) -> None:
        """Keeps each spot from both of whose kerbs, a little ahead and behind too, the street is nearest."""
        probes = np.array([_KERB, -_KERB, _KERB + 1j * _PLAIN, _KERB - 1j * _PLAIN])
        around = centres.repeat(len(probes), axis=0)
        snapped = self._snap(shifted(around, np.outer(normals, probes).ravel()))
        met = offsets(around, snapped).reshape(-1, len(probes))
        clear = (np.abs(met - np.outer(normals, 1j * probes.imag)) < _BEND).all(axis=1)
        which = which[clear]
        spots.centres[which], spots.found[which] = centres[clear], True
        spots.normals[which] = -1j * _unit(met[clear, 2] - met[clear, 3])

    def _sides(
        self, centres: Points, normals: Offsets, either: Mask, side: Side | None, overrule: bool, pm: bool
    ) -> _Sides:
        """Where `either` kerb will do, the bus takes that which is nearer in time to the schools."""
        on_right = np.array([self._passed_on_right(centres, sign * normals) for sign in (1, -1)])
        one_way = on_right[0] != on_right[1]
        # On a one-way street the map's side does not show, so it is taken from the other stops.
        usual = side == "right" if side else 2 * on_right[0, ~one_way].sum() >= (~one_way).sum()
        mirrored = ~one_way & (on_right[0] != usual) & (overrule and side is not None)
        seconds = np.array(
            [
                self._school_run(shifted(centres, _KERB * np.where(mirrored, -sign, sign) * normals), pm)
                for sign in (1, -1)
            ]
        )
        open_ = np.isfinite(seconds)
        signs = np.where((either & (seconds[1] < seconds[0])) | (open_[1] & ~open_[0]), -1, 1)
        signs[one_way] = np.where(on_right[0] == usual, 1, -1)[one_way]
        two_way = ~one_way & open_.all(axis=0)
        _join_facing(centres, normals, signs, either & two_way)
        return _Sides(signs, mirrored, open_.any(axis=0), two_way)

    def _passed_on_right(self, centres: Points, normals: Offsets) -> Mask:
        """Whether the bus that OSRM sends to each kerb has it on its right."""
        behind, ahead = (shifted(centres, normals * (_KERB + 1j * along)) for along in (-2, 2))
        metres = np.empty(len(centres))
        for first in range(0, len(centres), _PAIRS):
            rows = slice(first, first + _PAIRS)
            table = np.empty((2, len(behind[rows]), len(behind[rows])), np.int32)
            fill_table(self._server, _at_curb(behind[rows]), _at_curb(ahead[rows]), table)
            metres[rows] = table[1].diagonal() / 10
        return (metres >= 0) & (metres < 6)

    def _school_run(self, kerbs: Points, homeward: bool) -> NDArray[np.float64]:
        """The time to the nearest few schools, or from them. It is infinite without a way there and back."""
        there = np.empty((2, len(kerbs), len(self._hubs)), np.int32)
        back = np.empty((2, len(self._hubs), len(kerbs)), np.int32)
        fill_table(self._server, _at_curb(kerbs), self._hubs, there)
        fill_table(self._server, self._hubs, _at_curb(kerbs), back)
        cut = (there[0] == NO_WAY) | (back[0].T == NO_WAY)
        times = np.sort(np.where(cut, np.inf, back[0].T if homeward else there[0]), axis=1)[:, :3]
        return np.where(np.isfinite(times), times, times[:, :1]).mean(axis=1)


def _at_curb(points: Points) -> Waypoints:
    return Waypoints(points, np.ones(len(points), bool))


def _join_facing(centres: Points, normals: Offsets, signs: NDArray[np.int_], free: Mask) -> None:
    """A stop that may use either kerb takes that of a stop beside it, so that one pass serves both."""
    settled = ~free
    for stop in np.flatnonzero(free):
        gaps = np.abs(offsets(centres[[stop]], centres))
        alike = (normals * signs / normals[stop]).real
        gaps[~settled | (np.abs(alike) < 0.9)] = np.inf
        if gaps.min() <= _FACING:
            signs[stop] = np.sign(alike[gaps.argmin()])
        settled[stop] = True
