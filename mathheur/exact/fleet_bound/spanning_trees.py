"""A bound on buses where ride limits bind and trips are long, after Held and Karp (1971).

Take stops that a bus can collect in only one load. The stops on k buses form k paths to the schools, and no
path lasts longer than its first stop's ride limit. Fewer paths can be cut into k that are no worse. The paths
are a spanning tree in which the schools, as one root, have degree k and every stop has degree 2, if a start
counts as an edge. Those degrees are relaxed by Lagrange multipliers. If even the lightest such tree overruns
the limits in total, k buses are too few.
"""

from contextlib import suppress

import numpy as np

from mathheur.exact.pricing.shortest_paths import ShortestPaths
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.search.data.instance import UNLIMITED, Instance
from mathheur.search.jit.compile import kernel
from mathheur.search.jit.struct import Array

_MOST_STOPS = 2_000
# Of the stops, the farthest first. Without the near ones, every path must pay for the way to school.
_SHARES = (1.0, 0.6, 0.3)
_PATIENCE = 8  # Subgradient steps without a better value, before the step is halved.
_HALVINGS = 5
_AIM = 0.1  # The overrun that a step aims for, in ride limits.


def buses_by_trees(
    instance: Instance, paths: ShortestPaths, stops: Array, known: int, enough: int, work_limit: WorkLimit
) -> int:
    """The buses that one load's stops need, if more than `known`. It ends at `enough`, or with the time."""
    nodes, schools = instance.nodes[stops], instance.rules.stops + np.unique(instance.nodes["school"][stops])
    deadlines = instance.nodes["closes"][instance.rules.stops + nodes["school"]]
    limits = np.minimum(nodes["ride_limit"], deadlines - nodes["opens"])
    if known >= enough or not known < len(stops) <= _MOST_STOPS or limits.max() > UNLIMITED // 2:
        return known
    with suppress(WorkLimitReached):
        seconds = paths.between(stops, np.append(stops, schools), work_limit)
        legs, to_root = seconds[:, : len(stops)], seconds[:, len(stops) :].min(axis=1)
        may_follow = (nodes["boarding"] - limits)[:, None] + legs + nodes["boarding"] + to_root <= 0
        edges = np.where(may_follow, legs, np.inf)
        edges, by_distance = np.minimum(edges, edges.T), np.argsort(-to_root, kind="stable")
        for share in _SHARES:
            far = by_distance[: round(share * len(stops))]
            trees = _Trees(edges[np.ix_(far, far)], to_root[far], nodes["boarding"][far].sum(), limits[far])
            while known < min(enough, len(far)) and trees.overrun(known, work_limit):
                known += 1
    return known


class _Trees:
    """The multipliers, by stop and then for the root, carry over from one number of paths to the next."""

    def __init__(self, edges: Array, to_root: Array, boarding: int, limits: Array) -> None:
        self._edges, self._to_root, self._boarding, self._limits = edges, to_root, boarding, limits
        self._multipliers = np.zeros(len(limits) + 1)

    def overrun(self, paths: int, work_limit: WorkLimit) -> bool:
        """Whether the subgradient method finds multipliers that rule out this many paths."""
        stops, multipliers = len(self._limits), self._multipliers
        wanted, degrees = np.append(np.full(stops, 2), paths), np.zeros(stops + 1, np.int64)
        nearest, parents, outside = np.zeros(stops), np.zeros(stops, np.int64), np.zeros(stops, np.int64)
        best, stalled, halvings = -np.inf, 0, 0
        while halvings < _HALVINGS:
            work_limit.spend(3e-5 + 1e-9 * stops**2)
            weight = _prim(self._edges, self._to_root, multipliers, degrees, nearest, parents, outside)
            starts = multipliers[:stops] - self._limits
            first = np.argpartition(starts, paths - 1)[:paths]
            value = self._boarding + weight + starts[first].sum() - multipliers @ wanted
            degrees[first] += 1
            # Times are whole seconds, so half of one is beyond any rounding error.
            if value > 0.5 or not (excess := degrees - wanted).any():
                return bool(value > 0.5)
            stalled = 0 if value > best + 1 else stalled + 1
            best, halvings = max(best, value), halvings + (stalled > 0 and stalled % _PATIENCE == 0)
            multipliers += (_AIM * self._limits.mean() - value) / 2**halvings / (excess @ excess) * excess
        return False


@kernel
def _prim(
    edges: Array,
    to_root: Array,
    multipliers: Array,
    degrees: Array,
    nearest: Array,
    parents: Array,
    outside: Array,
) -> float:
    """The weight of the lightest spanning tree, whose `degrees` it fills in. The last three are scratch."""
    root = len(to_root)
    for stop in range(root):
        nearest[stop] = to_root[stop] + multipliers[root]
        parents[stop], outside[stop], degrees[stop] = root, stop, 1
    degrees[root], weight, added = 0, 0.0, root
    for left in range(root, 0, -1):
        chosen, least = 0, np.inf
        for at in range(left):
            stop = outside[at]
            if added != root and edges[added, stop] + multipliers[added] < nearest[stop]:
                nearest[stop], parents[stop] = edges[added, stop] + multipliers[added], added
            if nearest[stop] + multipliers[stop] < least:
                chosen, least = at, nearest[stop] + multipliers[stop]
        added, outside[chosen] = outside[chosen], outside[left - 1]
        weight += least
        degrees[parents[added]] += 1
    return weight
