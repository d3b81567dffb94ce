"""Straight-line walks from homes to stops."""

from collections.abc import Sequence

import numpy as np

Point = tuple[float, float]

# Kept even when out of reach, so that a message can say by how much.
_NEAREST = 5


def straight_walks(
    homes: Sequence[Point], limits: Sequence[float], stops: dict[str, Point], scale: float = 1.0
) -> list[dict[str, float]]:
    """Each home's walks to the stops within its limit, and to the nearest few.

    Limits and walks are in distance units, each of which is `scale` coordinate units.
    """
    from scipy.spatial import KDTree

    if not (homes and stops):
        return [{} for _ in homes]
    ids, points = list(stops), np.array(list(stops.values()))
    tree = KDTree(points)
    within = tree.query_ball_point(homes, (np.array(limits) + 1e-6) * scale)
    _, nearest = tree.query(homes, k=list(range(1, min(_NEAREST, len(ids)) + 1)))
    walks = []
    for home, inside, closest in zip(homes, within, nearest.tolist(), strict=True):
        near = sorted({*inside, *closest})
        lengths = np.hypot(*(points[near] - home).T) / scale
        walks.append({ids[at]: length for at, length in zip(near, lengths.tolist(), strict=True)})
    return walks
