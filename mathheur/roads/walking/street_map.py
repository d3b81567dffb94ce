"""A map file's ways, cut into straight segments."""

from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from numpy.typing import NDArray

from mathheur.problem.errors import InputError
from mathheur.roads.walking import tags
from mathheur.roads.walking.plane import Plane, Shapes, lines

Numbers = NDArray[np.intp]


class StreetMap:
    """`nodes` are in metres. A segment joins the two nodes in `ends`, on the way in `way_of`."""

    def __init__(self, path: Path, plane: Plane) -> None:
        self.ways: list[tags.Tags] = []
        self._node_tags: dict[int, tags.Tags] = {}
        ids, degrees, way_of = array("q"), array("d"), array("q")
        try:
            # Ways are read apart, since a file from an editor or from Overpass may list them first.
            reader, places = osmium.FileProcessor(path, osmium.osm.NODE), osmium.index.create_map("flex_mem")
            locator = osmium.NodeLocationsForWays(places)
            locator.ignore_errors()
            reader.with_filter(locator).with_filter(osmium.filter.KeyFilter("barrier", "access", "foot"))
            self._node_tags = {node.id: dict(node.tags) for node in reader}
            reader = osmium.FileProcessor(path, osmium.osm.WAY)
            way: Any
            for way in reader.with_filter(osmium.filter.KeyFilter(*tags.KEYS)).with_filter(locator):
                for node in way.nodes:
                    # An extract may lack the nodes beyond its edge.
                    known = (place := node.location).valid()
                    ids.append(node.ref)
                    degrees.extend((place.lon, place.lat) if known else (0, 0))
                    way_of.append(len(self.ways) if known else -1)
                self.ways.append(dict(way.tags))
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(f"{path}: cannot be read as a map: {error}") from None
        self._ids, first, node_of = np.unique(np.array(ids), return_index=True, return_inverse=True)
        self.nodes = plane.metres(np.array(degrees).reshape(-1, 2)[first])
        owner, ends = np.array(way_of, np.intp), np.column_stack([node_of[:-1], node_of[1:]])
        real = (owner[:-1] == owner[1:]) & (owner[1:] >= 0) & (ends[:, 0] != ends[:, 1])
        self.ends: Numbers = ends[real]
        self.way_of: Numbers = owner[1:][real]

    def each(self, meaning: Callable[[tags.Tags], float]) -> NDArray[Any]:
        """What its way's tags mean, for each segment."""
        return np.array([meaning(way) for way in self.ways])[self.way_of]

    def segments(self, test: Callable[[tags.Tags], bool]) -> Numbers:
        return np.flatnonzero(self.each(test))

    def marked(self, test: Callable[[tags.Tags], bool]) -> NDArray[np.bool_]:
        """For each node, whether its tags pass the test."""
        return np.isin(self._ids, [node for node, own in self._node_tags.items() if test(own)])

    def lines(self, segments: Numbers) -> Shapes:
        return lines(self.nodes[self.ends[segments, 0]], self.nodes[self.ends[segments, 1]])
