"""What no walk may touch: motorways and railways at grade, and a planner's hazards."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from mathheur.roads.walking import tags
from mathheur.roads.walking.plane import Plane, Points, Shapes, lines
from mathheur.roads.walking.street_map import StreetMap

_GAP = 0.5  # Metres that are closed on each side of a barrier, so that rounding lets no path slip by.
_STRAIGHT_DEGREES = 0.01


class Barriers:
    """`closed` holds the areas that no path enters: the hazards, and the crossings at grade."""

    def __init__(self, plane: Plane, hazards: Sequence[shapely.Geometry], streets: StreetMap | None) -> None:
        drawn = shapely.segmentize(np.array(hazards, object), _STRAIGHT_DEGREES)
        closed = walls = shapely.transform(drawn, plane.metres)
        if streets:
            on_ground = streets.each(tags.level) % 3 == 0
            in_the_way = streets.segments(lambda way: tags.is_barrier(way) or tags.is_water(way))
            walls = np.concatenate([walls, streets.lines(in_the_way[on_ground[in_the_way]])])
            closed = np.concatenate([closed, _crossings(streets)])
        self.closed = shapely.STRtree(shapely.buffer(closed, _GAP, quad_segs=2))
        self._walls = shapely.STRtree(walls)

    def block(self, starts: Points, ends: Points) -> NDArray[np.bool_]:
        """Whether each straight step, between a path and a home or a stop, meets a barrier or a river."""
        blocked = np.zeros(len(starts), bool)
        # A line of no length meets nothing.
        blocked[self._walls.query(lines(starts, ends + 1e-6), "intersects")[0]] = True
        return blocked


def _crossings(streets: StreetMap) -> Shapes:
    """Where a way meets a barrier on its own level, or shares a node with it."""
    barriers, levels = streets.segments(tags.is_barrier), streets.each(tags.level)
    # A foot server may use ways that we would not.
    paths = streets.segments(lambda way: tags.is_path(way) or ("highway" in way and not tags.is_barrier(way)))
    path_lines, barrier_lines = streets.lines(paths), streets.lines(barriers)
    path, barrier = shapely.STRtree(barrier_lines).query(path_lines, "intersects")
    joined = (streets.ends[paths[path], :, None] == streets.ends[barriers[barrier], None, :]).any(axis=(1, 2))
    at_grade = joined | (levels[paths[path]] == levels[barriers[barrier]])
    return shapely.intersection(path_lines[path[at_grade]], barrier_lines[barrier[at_grade]])
