"""Straight-line walks from homes to stops."""

from collections.abc import Sequence

import numpy as np

from mathheur.problem.errors import InputError

Point = tuple[float, float]

# Kept even when out of reach, so that a message can say by how much.
_NEAREST = 5
# Each takes about 100 bytes.
MOST_WALKS = 10_000_000


def straight_walks(
    homes: Sequence[Point], limits: Sequence[float], stops: dict[str, Point]
) -> list[dict[str, float]]:
    """Each home's walks to the stops within its limit, and to the nearest few."""
    from scipy.spatial import KDTree

    if not (homes and stops):
        return [{} for _ in homes]
    ids, points = list(stops), np.array(list(stops.values()))
    tree = KDTree(points)
    radii = np.array(limits) + 1e-6
    if (pairs := tree.query_ball_point(homes, radii, return_length=True).sum()) > MOST_WALKS:
        raise InputError(
            f"the walking limits allow {pairs:,} walks, and at most {MOST_WALKS:,} are read; "
            "max_walk must be in the unit of the coordinates"
        )
    within = tree.query_ball_point(homes, radii)
    _, nearest = tree.query(homes, k=list(range(1, min(_NEAREST, len(ids)) + 1)))
    walks = []
    for home, inside, closest in zip(homes, within, nearest.tolist(), strict=True):
        near = sorted({*inside, *closest})
        lengths = np.hypot(*(points[near] - home).T)
        walks.append({ids[at]: length for at, length in zip(near, lengths.tolist(), strict=True)})
    return walks
