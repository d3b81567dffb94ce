"""The places that a bus cannot serve: too far from a road, or cut off from the rest."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mathheur.roads.queries import NO_WAY


def road_faults(
    times: NDArray[np.int32],
    snaps: NDArray[np.float64],
    max_snap: float,
    curb: NDArray[np.bool_] | None = None,
) -> dict[int, str]:
    """What is wrong with each point that is to blame. `snaps` are metres from the road.

    Two points at the `curb` need no road between them: on a ring road, the two kerbs never meet.
    """
    far = np.flatnonzero(snaps > max_snap).tolist()
    faults = {point: f"is {snaps[point]:,.0f} m from the nearest connected road" for point in far}
    if times.min(initial=0) > NO_WAY:
        return faults
    gaps = times == NO_WAY
    if curb is not None:
        gaps[np.ix_(curb, curb)] = False
    sound = _joined(gaps, far)
    for point in np.flatnonzero(~sound).tolist():
        no_way_in, no_way_out = gaps[sound, point].any(), gaps[point, sound].any()
        way = "to or from" if no_way_in and no_way_out else "from" if no_way_in else "to"
        faults.setdefault(point, f"has no road {way} the other places")
    return dict(sorted(faults.items()))


def _joined(gaps: NDArray[np.bool_], left_out: Sequence[int]) -> NDArray[np.bool_]:
    """The points that remain when the one with the most gaps is dropped, until no gap is left."""
    kept, counts = np.ones(len(gaps), dtype=bool), gaps.sum(axis=0) + gaps.sum(axis=1)
    waiting = list(left_out)
    while waiting or counts[kept].any():
        point = waiting.pop() if waiting else int(np.where(kept, counts, -1).argmax())
        kept[point] = False
        counts -= gaps[point].astype(int) + gaps[:, point]
    return kept
