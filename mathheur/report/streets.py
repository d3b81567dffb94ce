"""The streets, railways and water of an OpenStreetMap file, as far as they lie in a box."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.errors import InputError

_HIGHWAYS = {
    "motorway": ("motorway", "trunk"),
    "main": ("primary", "secondary", "tertiary", "motorway_link", "trunk_link"),
    "street": ("residential", "unclassified", "living_street", "road", "busway"),
    "lane": ("service", "track"),
    "path": ("footway", "path", "pedestrian", "steps", "cycleway"),
}
_KINDS = {
    **{("highway", value): kind for kind, values in _HIGHWAYS.items() for value in values},
    **{("highway", f"{value}_link"): "street" for value in ("primary", "secondary", "tertiary")},
    **{("railway", value): "rail" for value in ("rail", "light_rail", "narrow_gauge")},
    **{("waterway", value): "stream" for value in ("river", "canal", "stream")},
    ("natural", "coastline"): "stream",
}
_WATER = ("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir")
_WKB_HEADER = 9  # The bytes before a line's first point.

Points = NDArray[np.float64]


class Feature(NamedTuple):
    """A way's stretches in the box, or the rings of an area of the kind "water"."""

    kind: str
    name: str
    lines: list[Points]


class Box(NamedTuple):
    """The middle's longitude and latitude, and the degrees from there to the sides."""

    middle: Points
    reach: Points

    @classmethod
    def around(cls, points: Points) -> "Box":
        """With a margin of a quarter of its longer side, and at least a kilometre."""
        offsets = cls(points[0], np.zeros(2)).offsets(points)
        low, high = offsets.min(axis=0), offsets.max(axis=0)
        middle = points[0] + (low + high) / 2
        to_degrees = np.array([1 / max(np.cos(np.radians(middle[1])), 0.05), 1])
        margin = max(((high - low) / to_degrees).max() / 4, 0.009)
        return cls(middle, (high - low) / 2 + margin * to_degrees)

    def offsets(self, points: Points) -> Points:
        """From the middle, the short way round the globe."""
        return (points - self.middle + 180) % 360 - 180

    def stretches(self, line: Points) -> list[Points]:
        """The runs of a line's segments that may touch the box."""
        offsets = self.offsets(line)
        if (np.abs(offsets) <= self.reach).all():
            return [line]
        beyond = np.hstack([offsets > self.reach, offsets < -self.reach])
        near = ~(beyond[:-1] & beyond[1:]).any(axis=1)
        if not near.any():
            return []
        edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)
        return [line[first : last + 1] for first, last in edges]

    def clipped(self, ring: Points) -> Points:
        """The part of an area in the box, by Sutherland and Hodgman's method. It may have no points."""
        points = self.offsets(ring)
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            depth = self.reach[axis] - sign * points[:, axis]
            inside, ahead = depth >= 0, np.roll(depth, -1)
            crosses = inside != (ahead >= 0)
            share = np.divide(depth, depth - ahead, out=np.zeros(len(depth)), where=crosses)
            cuts = points + share[:, None] * (np.roll(points, -1, axis=0) - points)
            points = np.stack([points, cuts], axis=1)[np.column_stack([inside, crosses])]
        return points + self.middle


def features_in(map_file: Path, box: Box) -> list[Feature]:
    """Ways of one kind and name are joined end to end, so that a name has room along them."""
    try:
        found = list(_read(map_file, box))
    except (RuntimeError, OSError) as error:
        raise InputError(f"{map_file.name} cannot be read") from error
    ways: dict[tuple[str, str], list[Points]] = defaultdict(list)
    for kind, name, lines in found:
        if kind != "water":
            ways[kind, name] += lines
    joined = [Feature(*key, [line]) for key, lines in ways.items() for line in _chains(lines)]
    return [feature for feature in found if feature.kind == "water"] + joined


def _read(map_file: Path, box: Box) -> Iterator[Feature]:
    import osmium

    source = osmium.FileProcessor(map_file).with_areas(osmium.filter.TagFilter(*_WATER))
    source.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY | osmium.osm.AREA))
    source.with_filter(osmium.filter.TagFilter(*_KINDS, *_WATER))
    factory = osmium.geom.WKBFactory()
    for each in source:
        if isinstance(each, osmium.osm.Area):
            if any(each.tags.get(key) == value for key, value in _WATER):
                yield from _water(each, box)
        elif isinstance(each, osmium.osm.Way):
            try:
                packed = bytes.fromhex(factory.create_linestring(each))
                line = np.frombuffer(packed, offset=_WKB_HEADER).reshape(-1, 2)
            except (osmium.InvalidLocationError, RuntimeError):
                line = _points(each.nodes)  # An extract lacks the nodes beyond its edge.
            if len(line) > 1 and (lines := box.stretches(line)) and (kind := _kind(each.tags)):
                yield Feature(kind, each.tags.get("name") or each.tags.get("ref") or "", lines)


def _kind(tags: Any) -> str | None:
    kinds = (_KINDS.get((key, tags.get(key))) for key in ("highway", "railway", "waterway", "natural"))
    kind = next(filter(None, kinds), None)
    hidden = kind in ("rail", "stream") and tags.get("tunnel", "no") != "no"
    return None if hidden else kind


def _water(area: Any, box: Box) -> Iterator[Feature]:
    for outer in area.outer_rings():
        if len(shore := box.clipped(_points(outer))):
            islands = (box.clipped(_points(inner)) for inner in area.inner_rings(outer))
            yield Feature("water", "", [shore, *filter(len, islands)])


def _points(nodes: Iterable[Any]) -> Points:
    return np.array([(node.lon, node.lat) for node in nodes if node.location.valid()]).reshape(-1, 2)


def _chains(lines: list[Points]) -> Iterator[Points]:
    ending_at = defaultdict(list)
    for number, line in enumerate(lines):
        ending_at[line[0].tobytes()].append((number, line))
        ending_at[line[-1].tobytes()].append((number, line[::-1]))
    used = set()

    def onward(end: Points) -> Iterator[Points]:
        while free := [each for each in ending_at[end.tobytes()] if each[0] not in used]:
            number, line = free[0]
            used.add(number)
            end = line[-1]
            yield line[1:]

    for number, line in enumerate(lines):
        if number not in used:
            used.add(number)
            before = [part[::-1] for part in onward(line[0])][::-1]
            yield np.vstack([*before, line, *onward(line[-1])])
