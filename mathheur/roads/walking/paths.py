"""The walking network of a map, with its barriers cut out, searched by Dijkstra's algorithm.

A walk is a straight step from the home to the nearest path, the way along the paths, and a step to the stop.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from mathheur.roads.walking import tags
from mathheur.roads.walking.barriers import Barriers
from mathheur.roads.walking.plane import Points, lines, spans
from mathheur.roads.walking.street_map import Numbers, StreetMap

# Where a point joins the paths: on which segment, at what share of its length, and after how long a step.
_ENTRY = np.dtype([("segment", np.intp), ("share", np.float64), ("step", np.float64)])
Entries = NDArray[Any]
Block = tuple[Numbers, Numbers, NDArray[np.float64]]  # Some homes, some stops, and the metres between them.

_SIDESTEP = 50.0  # How many metres further a step may go, where the nearest path is of no use.
_ISLAND = 1000  # Paths with fewer arms at their junctions are an island, unless the map has none larger.
_CELL = 1000.0  # The homes in a square of this side are searched together.
_MOST_CELLS = 4_000_000  # Of one search's table.


class Paths:
    """All points are in metres. `max_step` is the longest step between a point and its path."""

    def __init__(self, streets: StreetMap, barriers: Barriers, max_step: float) -> None:
        self._barriers, self._max_step = barriers, max_step
        walkable = streets.segments(tags.is_path)
        self._nodes, self._ends = _parted(streets.nodes, streets.ends[walkable], streets.marked(tags.is_gate))
        self._uncut = shapely.STRtree(streets.lines(walkable))
        island = _islands(self._ends, len(self._nodes))
        origin = self._cut()
        self._island = island[origin]
        starts, ends = self._nodes[self._ends.T]
        self._lengths = spans(starts, ends) * streets.each(tags.effort)[walkable[origin]]
        self._graph = _graph(self._ends, self._lengths, len(self._nodes))
        self._tree, self._node_tree = shapely.STRtree(lines(starts, ends)), KDTree(self._nodes)
        self._mainland = np.flatnonzero(self._island == 0)
        self._main_tree = shapely.STRtree(self._tree.geometries[self._mainland])

    def lengths(self, homes: Points, limits: NDArray[np.float64], stops: Points) -> Iterator[Block]:
        """The walks of neighbouring homes. One that is over its limit may be given as infinite."""
        (own, main), (stop_own, stop_main) = self._entries(homes), self._entries(stops)
        stop_tree = KDTree(stops)
        for group in neighbourhoods(homes, _CELL):
            limit, middle = limits[group].max(), homes[group].mean(axis=0)
            radius = limit + spans(homes[group], middle).max() + 1
            near = np.array(stop_tree.query_ball_point(middle, radius, return_sorted=True), np.intp)
            if not len(near):
                continue
            nodes = np.array(self._node_tree.query_ball_point(middle, radius), np.intp)
            for rows in np.array_split(group, 1 + len(group) * (len(nodes) + len(near)) // _MOST_CELLS):
                metres = self._search(main[rows], stop_main[near], nodes, limit)
                shared = self._share_an_island(own[rows, None], stop_own[near])
                if (some := shared.any(axis=1)).any():
                    inland = self._search(own[rows[some]], stop_own[near], nodes, limit)
                    metres[shared] = inland[shared[some]]
                yield rows, near, metres

    def shapes(self, homes: Points, stops: Points) -> Iterator[Points]:
        """The line from each home to its stop, which is empty where there is no walk."""
        (own, main), (stop_own, stop_main) = self._entries(homes), self._entries(stops)
        shared = self._share_an_island(own, stop_own)
        starts, ends = np.where(shared, own, main), np.where(shared, stop_own, stop_main)
        for home, start, end, stop in zip(homes, starts, ends, stops, strict=True):
            pair, line = np.array([start, end]), np.empty((0, 2))
            # Most walks are found without a search of the whole map.
            for limit in (3 * np.hypot(*(stop - home)) + 500, np.inf) if pair["step"].max() < np.inf else ():
                if (nodes := self._nodes_between(pair, limit)) is not None:
                    first, last = self._feet(pair["segment"], pair["share"])
                    line = np.vstack([home, first, self._nodes[nodes], last, stop])
                    break
            yield line

    def _nodes_between(self, pair: Entries, limit: float) -> list[int] | None:
        if pair["segment"][0] == pair["segment"][1]:
            return []
        (sources, targets), (out, back) = self._ends[pair["segment"]], self._to_ends(pair)
        metres, before = dijkstra(self._graph, indices=sources, limit=limit, return_predecessors=True)
        totals = out[:, None] + metres[:, targets] + back
        if totals.min() == np.inf or totals.min() > limit:
            return None
        source, target = divmod(int(totals.argmin()), 2)
        nodes = [targets[target]]
        while before[source, nodes[-1]] >= 0:
            nodes.append(before[source, nodes[-1]])
        return nodes[::-1]

    def _search(self, homes: Entries, stops: Entries, nodes: Numbers, limit: float) -> NDArray[np.float64]:
        """A table of metres, by way of `nodes` alone."""
        metres = np.full((len(homes), len(stops)), np.inf)
        rows, columns = (np.flatnonzero(each["step"] < np.inf) for each in (homes, stops))
        if not (len(rows) and len(columns)):
            return metres
        homes, stops = homes[rows], stops[columns]
        sources, targets = self._ends[homes["segment"]], self._ends[stops["segment"]]
        nodes = np.unique(np.concatenate([nodes, sources.ravel(), targets.ravel()]))
        # Each home becomes one more node, with an arc to each end of its segment.
        local, size = self._graph[nodes][:, nodes], len(nodes) + len(homes)
        arcs = (
            np.concatenate([local.data, self._to_ends(homes).ravel()]),
            np.concatenate([local.indices, nodes.searchsorted(sources).ravel()]).astype(np.int32),
            np.concatenate([local.indptr, local.nnz + 2 * np.arange(1, len(homes) + 1)]).astype(np.int32),
        )
        reached = dijkstra(csr_array(arcs, (size, size)), indices=np.arange(len(nodes), size), limit=limit)
        found = (reached[:, nodes.searchsorted(targets)] + self._to_ends(stops)).min(axis=2)
        home, stop = np.nonzero(homes["segment"][:, None] == stops["segment"])
        along = np.abs(homes["share"][home] - stops["share"][stop]) * self._lengths[homes["segment"][home]]
        found[home, stop] = homes["step"][home] + along + stops["step"][stop]
        metres[np.ix_(rows, columns)] = found
        return metres

    def _to_ends(self, entries: Entries) -> NDArray[np.float64]:
        shares = np.column_stack([entries["share"], 1 - entries["share"]])
        return entries["step"][:, None] + shares * self._lengths[entries["segment"], None]

    def _share_an_island(self, homes: Entries, stops: Entries) -> NDArray[np.bool_]:
        """As in OSRM, a walk uses paths that join no others only if both its ends are on them."""
        islands = np.append(self._island, 0)
        return (islands[homes["segment"]] == islands[stops["segment"]]) & (islands[homes["segment"]] > 0)

    def _entries(self, points: Points) -> tuple[Entries, Entries]:
        """Where each point joins any path, and where it joins the mainland's."""
        reach = np.full(len(points), self._max_step)
        (found, _), metres = self._uncut.query_nearest(
            shapely.points(points), return_distance=True, all_matches=False
        )
        reach[found] = np.minimum(metres + _SIDESTEP, self._max_step)
        own = self._nearest(points, reach, self._tree, np.arange(len(self._ends)))
        main, stray = own.copy(), np.append(self._island, 0)[own["segment"]] > 0
        main[stray] = self._nearest(points[stray], reach[stray], self._main_tree, self._mainland)
        return own, main

    def _nearest(
        self, points: Points, reach: NDArray[np.float64], tree: shapely.STRtree, segments: Numbers
    ) -> Entries:
        """The shortest step that meets no barrier. It is infinite where there is none within `reach`."""
        entries, dots = np.array([(-1, 0.0, np.inf)] * len(points), _ENTRY), shapely.points(points)

        def offer(point: Numbers, segment: Numbers) -> None:
            starts, ends = self._nodes[self._ends[segment].T]
            along = ((points[point] - starts) * (ends - starts)).sum(axis=1)
            share = (along / np.maximum(spans(starts, ends) ** 2, 1e-12)).clip(0, 1)
            feet = self._feet(segment, share)
            step = spans(points[point], feet)
            usable = np.flatnonzero((step <= reach[point]) & ~self._barriers.block(points[point], feet))
            usable = usable[np.lexsort((segment[usable], step[usable]))]
            best = usable[np.unique(point[usable], return_index=True)[1]]
            entries[point[best]] = np.rec.fromarrays([segment[best], share[best], step[best]], dtype=_ENTRY)

        point, found = tree.query_nearest(dots)
        offer(point, segments[found])
        left = np.flatnonzero(entries["segment"] < 0)
        point, found = tree.query(dots[left], "dwithin", reach[left])
        offer(left[point], segments[found])
        return entries

    def _feet(self, segments: Numbers, shares: NDArray[np.float64]) -> Points:
        starts, ends = self._nodes[self._ends[segments].T]
        return starts + shares[:, None] * (ends - starts)

    def _cut(self) -> Numbers:
        """Take what is closed out of the segments. Returns the segment that each piece was part of."""
        closed, whole = self._barriers.closed, self._uncut.geometries
        area, segment = self._uncut.query(closed.geometries, "intersects")
        remains: dict[int, shapely.Geometry] = {}
        for hit, shape in zip(segment.tolist(), closed.geometries[area], strict=True):
            remains[hit] = remains.get(hit, whole[hit]).difference(shape)
        origin = np.setdiff1d(np.arange(len(whole)), segment).tolist()
        kept, pieces, nodes = self._ends[origin], [], list[tuple[float, ...]]()
        for hit, rest in sorted(remains.items()):
            known = {tuple(self._nodes[node]): node for node in self._ends[hit]}
            for piece in () if rest.is_empty else shapely.get_parts(rest):
                for tip in (piece.coords[0], piece.coords[-1]):
                    pieces.append(known.get(tip, len(self._nodes) + len(nodes)))
                    nodes.append(tip)
                origin.append(hit)
        self._nodes = np.vstack([self._nodes, np.reshape(nodes, (-1, 2))])
        self._ends = np.vstack([kept, np.array(pieces, np.intp).reshape(-1, 2)])
        return np.array(origin, np.intp)


def neighbourhoods(points: Points, side: float) -> list[Numbers]:
    """The numbers of the points in each square of a grid."""
    cell = np.unique(points // side, axis=0, return_inverse=True)[1].ravel()
    order = cell.argsort(kind="stable")
    return np.split(order, np.flatnonzero(np.diff(cell[order])) + 1) if len(points) else []


def _parted(nodes: Points, ends: Numbers, gates: NDArray[np.bool_]) -> tuple[Points, Numbers]:
    """Give each segment that ends at a gate a node of its own there."""
    at_gate, parted = gates[ends], ends.copy()
    parted[at_gate] = len(nodes) + np.arange(at_gate.sum())
    return np.vstack([nodes, nodes[ends[at_gate]]]), parted


def _graph(ends: Numbers, lengths: NDArray[np.float64], size: int) -> csr_array:
    """Arcs in both directions. Of ways that overlap the easiest counts, where a matrix would add them up."""
    order = lengths.argsort(kind="stable")
    pairs, first = np.unique(np.sort(ends[order], axis=1), axis=0, return_index=True)
    arcs = np.vstack([pairs, pairs[:, ::-1]]).astype(np.int32)
    return csr_array((np.tile(lengths[order[first]], 2), tuple(arcs.T)), (size, size))


def _islands(ends: Numbers, size: int) -> Numbers:
    """For each segment, the number of its island, or 0 on the mainland."""
    _, part = connected_components(_graph(ends, np.ones(len(ends)), size), directed=False)
    arms = np.bincount(ends.ravel(), minlength=size)
    sizes = np.bincount(part, arms * (arms != 2))
    return np.where(sizes[part] >= min(_ISLAND, sizes.max(initial=0)), 0, part + 1)[ends[:, 0]]
