"""Legs between kerbs that no road joins, as on a ring: the bus turns round at a school or depot."""

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.travel import Step
from mathheur.roads.queries import NO_WAY, Leg

Table = NDArray[np.int32]


def bridged(
    times: Table, lengths: Table, curb: NDArray[np.bool_]
) -> tuple[Table, Table, dict[tuple[int, int], int]]:
    """The tables with each such leg by way of the quickest point off the `curb`, and that point by leg."""
    yards = np.flatnonzero(~curb)
    if times.min(initial=0) > NO_WAY or not len(yards):
        return times, lengths, {}
    origins, ends = np.nonzero((times == NO_WAY) & curb[:, None] & curb)
    there, onward = times[origins[:, None], yards], times[yards, ends[:, None]]
    totals = np.where((there == NO_WAY) | (onward == NO_WAY), np.inf, there + onward)
    found = np.isfinite(totals.min(axis=1))
    origins, ends, turns = origins[found], ends[found], yards[totals.argmin(axis=1)][found]
    times, lengths = times.copy(), lengths.copy()
    for table in (times, lengths):
        table[origins, ends] = table[origins, turns] + table[turns, ends]
    legs = zip(origins.tolist(), ends.tolist(), strict=True)
    return times, lengths, dict(zip(legs, turns.tolist(), strict=True))


def with_turn(there: Leg, onward: Leg) -> Leg:
    """One leg from its two halves."""
    turn = Step("Turn round at the school or depot", "", 0.0)
    return Leg(there.line + onward.line[1:], [*there.steps, turn, *onward.steps])
