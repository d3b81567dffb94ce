"""The places where a bus can stop: at the kerb, and a little way from any junction.

A place is beside its road, because the side that it lies on decides from which direction the bus comes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mathheur.problem.travel import Point
from mathheur.roads.profile import BusProfile
from mathheur.roads.server import Server
from mathheur.roads.walking import tags
from mathheur.roads.walking.paths import neighbourhoods
from mathheur.roads.walking.plane import Plane, Points, spans
from mathheur.roads.walking.street_map import Numbers, StreetMap

CORNER, ROADSIDE, DEAD_END = RANKS = range(3)

# All in metres.
_KERB = 4.0  # From the middle of the road.
_SETBACK = 15.0  # From a junction.
_SPACING = 60.0  # Between the places along a street.
_CLEARANCE = 20.0  # From a motorway or a railway.


class StopPlace(NamedTuple):
    """`rank` is CORNER, ROADSIDE or DEAD_END, and the lowest is preferred."""

    point: Point
    name: str
    rank: int


class _Arm(NamedTuple):
    """A segment, as seen from one of its ends."""

    segment: int
    to: int


def on_map(streets: StreetMap, plane: Plane, bus: BusProfile) -> list[StopPlace]:
    """A place just after each corner in each direction of travel, and others along the streets."""
    flow, may_stop = streets.each(tags.one_way), streets.each(tags.allows_a_stop)
    arms: dict[int, list[_Arm]] = defaultdict(list)
    for segment in _drivable(streets, flow, bus).tolist():
        start, end = streets.ends[segment].tolist()
        arms[start].append(_Arm(segment, end))
        arms[end].append(_Arm(segment, start))
    dead = _dead_ends(arms)
    names = [tags.street_name(streets.ways[way]) for way in streets.way_of]
    found: list[tuple[Points, str, int]] = []
    for nodes, segments in _blocks(arms):
        line, closed = streets.nodes[nodes], not dead.isdisjoint(segments)
        marks = np.concatenate([[0], spans(line[:-1], line[1:]).cumsum()])
        for metres in np.arange(_SETBACK, marks[-1] - _SETBACK / 2, _SPACING):
            at = int(marks.searchsorted(metres)) - 1
            segment = segments[at]
            against = -1 if streets.ends[segment, 0] == nodes[at] else 1
            if may_stop[segment] and flow[segment] != against:
                at_corner = metres == _SETBACK and len(arms[nodes[0]]) > 2
                nearer_first = [nodes[0], nodes[-1]][:: 1 if at_corner or 2 * metres < marks[-1] else -1]
                junction = max(nearer_first, key=lambda node: len(arms[node]) > 2)
                name = _name(names[segment], [names[arm.segment] for arm in arms[junction]], at_corner)
                side = streets.ways[streets.way_of[segment]].get("driving_side", bus.side)
                point = _beside(line[at], line[at + 1], metres - marks[at], side == "left")
                found.append((point, name, DEAD_END if closed else CORNER if at_corner else ROADSIDE))
    points = np.reshape([point for point, _, _ in found], (-1, 2))
    dots = shapely.points(points)
    # A place that is nearer to another road would be served from that road.
    roads = shapely.STRtree(streets.lines(streets.segments(tags.carries_cars)))
    barriers = shapely.STRtree(streets.lines(streets.segments(_is_open_barrier)))
    unfit = {
        *roads.query(dots, "dwithin", _KERB - 0.5)[0].tolist(),
        *np.flatnonzero(np.bincount(roads.query(dots, "dwithin", _KERB + 1)[0]) > 2).tolist(),
        *barriers.query(dots, "dwithin", _CLEARANCE)[0].tolist(),
    }
    return [
        StopPlace((east, north), *found[at][1:])
        for at, (east, north) in enumerate(plane.degrees(points).tolist())
        if at not in unfit
    ]


def from_server(server: Server, plane: Plane, trips: Sequence[tuple[Point, Point]]) -> list[StopPlace]:
    """Places on the drive from homes to their schools: by the home, and just after its first turns."""
    trips, places = sorted(trips), dict[Point, StopPlace]()
    for neighbours in neighbourhoods(plane.metres([home for home, _ in trips]), _SPACING):
        answer = server.ask("route", trips[neighbours[0]], "steps=true&overview=false&geometries=geojson")
        try:
            found = list(_along(answer["routes"][0]["legs"][0]["steps"], plane))
        except (KeyError, IndexError, TypeError, ValueError):
            raise server.nonsense("a route without its steps") from None
        places |= {place.point: place for place in found}
    server.close()
    return sorted(places.values())


def _along(steps: Any, plane: Plane) -> Iterator[StopPlace]:
    for number, step in enumerate(steps[:4]):
        classes = step["intersections"][0].get("classes", ())
        if {"motorway", "tunnel", "ferry", "restricted"} & {*classes} or "ramp" in step["maneuver"]["type"]:
            continue
        line = plane.metres(step["geometry"]["coordinates"])
        marks = np.concatenate([[0], spans(line[:-1], line[1:]).cumsum()])
        metres, name = _SETBACK if number else 1.0, str(step["name"])
        # A way without a name is most often a drive or an alley.
        if name and marks[-1] > metres + _SETBACK / 2 and "exit" not in step["maneuver"]:
            at = int(marks.searchsorted(metres)) - 1
            point = _beside(line[at], line[at + 1], metres - marks[at], step.get("driving_side") == "left")
            east, north = plane.degrees(point)[0].tolist()
            others = [str(steps[number - 1]["name"])] if number else []
            yield StopPlace((east, north), _name(name, others, True), CORNER if number else ROADSIDE)


def _is_open_barrier(way: tags.Tags) -> bool:
    return tags.is_barrier(way) and tags.level(way) % 3 == 0


def _beside(start: Points, end: Points, metres: float, left: bool) -> Points:
    east, north = ahead = (end - start) / np.hypot(*(end - start))
    return start + metres * ahead + (-_KERB if left else _KERB) * np.array([north, -east])


def _name(street: str, at_junction: Sequence[str], at_corner: bool) -> str:
    other = min(set(at_junction) - {street, ""}, default="")
    if not other:
        return street or "Unnamed road"
    return f"{street or 'Unnamed road'} {'&' if at_corner else 'near'} {other}"


def _drivable(streets: StreetMap, flow: Numbers, bus: BusProfile) -> Numbers:
    """The segments of the largest set of roads in which a bus can get from each to every other."""
    roads = streets.segments(lambda way: tags.is_road(way, bus.height, bus.weight))
    roads = roads[~streets.marked(tags.stops_a_bus)[streets.ends[roads]].any(axis=1)]
    if not len(roads):
        return roads
    ends, size = streets.ends[roads], len(streets.nodes)
    arcs = np.vstack([ends[flow[roads] >= 0], ends[flow[roads] <= 0, ::-1]]).astype(np.int32)
    _, part = connected_components(
        csr_array((np.ones(len(arcs)), tuple(arcs.T)), (size, size)), True, "strong"
    )
    return roads[(part[ends] == np.bincount(part[ends[:, 0]]).argmax()).all(axis=1)]


def _dead_ends(arms: dict[int, list[_Arm]]) -> set[int]:
    """The segments that a bus can leave only by turning round."""
    dead, left = set[int](), {node: len(own) for node, own in arms.items()}
    tips = [node for node, count in left.items() if count == 1]
    while tips:
        for arm in arms[tips.pop()]:
            if arm.segment not in dead:
                dead.add(arm.segment)
                left[arm.to] -= 1
                if left[arm.to] == 1:
                    tips.append(arm.to)
    return dead


def _blocks(arms: dict[int, list[_Arm]]) -> Iterator[tuple[list[int], list[int]]]:
    """The nodes and segments from each junction to the next, once in each direction."""
    junctions = {node for node, own in arms.items() if len(own) != 2} or set(sorted(arms)[:1])
    for junction in sorted(junctions):
        for arm in arms[junction]:
            nodes, segments = [junction, arm.to], [arm.segment]
            while nodes[-1] not in junctions:
                arm = next(each for each in arms[nodes[-1]] if each.segment != segments[-1])
                nodes.append(arm.to)
                segments.append(arm.segment)
            yield nodes, segments
