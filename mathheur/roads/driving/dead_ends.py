"""Whether a stop lies in a dead end, as far as OSRM's routes tell."""

import numpy as np

from mathheur.roads.driving.kerbs import offsets
from mathheur.roads.queries import NO_WAY, Leg, Waypoints, driven_legs, fill_table
from mathheur.roads.server import Server

_HUBS = 20
_ROUNDING = 20  # Tenths of metres.


def in_dead_end(server: Server, kerbs: Waypoints, hubs: Waypoints) -> bool:
    """`kerbs` face each other across a street, and `hubs` are schools and depots.

    In a dead end, a bus that passes one kerb gets to the hubs only by turning round and passing the other.
    """
    hubs = hubs[:: -(-len(hubs) // _HUBS)]
    ends = Waypoints(np.vstack([kerbs.points, hubs.points]), np.concatenate([kerbs.curb, hubs.curb]))
    table = np.empty((2, 2, len(ends)), np.int32)
    fill_table(server, kerbs, ends, table)
    lengths = table[1]
    for into, out in ((0, 1), (1, 0)):
        if lengths[into, out] == NO_WAY:
            continue
        comes_back = np.abs(lengths[into, out] + lengths[out, 2:] - lengths[into, 2:]) <= _ROUNDING
        # One hub may itself lie further in.
        if comes_back.sum() >= max(len(hubs) - 1, min(len(hubs), 2)) and _reverses(
            *driven_legs(server, kerbs[np.array([into, out])])
        ):
            return True
    return False


def _reverses(leg: Leg) -> bool:
    line = np.array(leg.line)
    spans = offsets(line[:-1], line[1:])
    spans = spans[np.abs(spans) > 1]  # The direction of a shorter one is lost in the rounding.
    return bool((np.abs(np.angle(spans[1:] / spans[:-1], deg=True)) > 170).any())
