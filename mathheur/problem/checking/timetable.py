"""Timetables of one route, as solutions of its difference constraints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple


class Ride(NamedTuple):
    """Students board at one position of a route and alight at a later one, within `limit` seconds."""

    boards: int
    alights: int
    limit: int


@dataclass(frozen=True)
class Timing:
    """A route's windows, the least time from each visit to the next, and its rides.

    Every ride must fit its limit when the bus never waits; the loops below then end.
    """

    opens: Sequence[int]
    closes: Sequence[int | None]
    steps: Sequence[int]
    rides: Sequence[Ride]

    def earliest(self) -> list[int]:
        """The least times that meet all but the deadlines. If these are late, every timetable is."""
        times = list(self.opens)
        while True:
            for position, step in enumerate(self.steps):
                times[position + 1] = max(times[position + 1], times[position] + step)
            too_long = self._too_long(times)
            if not too_long:
                return times
            for ride in too_long:
                times[ride.boards] = max(times[ride.boards], times[ride.alights] - ride.limit)

    def latest(self) -> list[int]:
        """The greatest times. A visit with no deadline, or one that cannot be met, stays at its earliest."""
        earliest = self.earliest()
        horizon = max([*earliest, *(close for close in self.closes if close is not None)])
        last_deadline = max((at for at, close in enumerate(self.closes) if close is not None), default=-1)
        times = [horizon if close is None else close for close in self.closes]
        if last_deadline < len(times) - 1:
            times[-1] = earliest[-1]
        times = [max(pair) for pair in zip(times, earliest, strict=True)]
        while True:
            for position in reversed(range(len(self.steps))):
                times[position] = min(times[position], times[position + 1] - self.steps[position])
            too_long = self._too_long(times)
            if not too_long:
                return times
            for ride in too_long:
                times[ride.alights] = min(times[ride.alights], times[ride.boards] + ride.limit)

    def shown(self, loads: Sequence[int]) -> list[int]:
        """The latest of the timetables with the fewest student-seconds aboard. A bus waits empty if it can.

        `loads` are the head counts on leaving each visit. This is steepest descent from the latest times: the
        visits that save most by coming sooner together do so, until a further constraint binds.
        """
        times, earliest = self.latest(), self.earliest()
        alighting = [before - after for before, after in pairwise([0, *loads])]
        # How much sooner a visit may come before another must follow it is `times[one] - times[other] + gap`.
        links = [(at + 1, at, -step) for at, step in enumerate(self.steps)]
        links += [(ride.boards, ride.alights, ride.limit) for ride in self.rides]
        while any(loads[at] and times[at + 1] - times[at] > step for at, step in enumerate(self.steps)):
            slacks = [(one, other, times[one] - times[other] + gap) for one, other, gap in links]
            gains = [
                gain if time > least else -math.inf
                for gain, time, least in zip(alighting, times, earliest, strict=True)
            ]
            sooner = _best_closure(gains, [(one, other) for one, other, slack in slacks if not slack])
            if not sooner:
                break
            shift = min(
                [times[at] - earliest[at] for at in sooner]
                + [slack for one, other, slack in slacks if one in sooner and other not in sooner]
            )
            times = [time - shift * (at in sooner) for at, time in enumerate(times)]
        return times

    def _too_long(self, times: Sequence[int]) -> list[Ride]:
        return [ride for ride in self.rides if times[ride.alights] - times[ride.boards] > ride.limit]


def _best_closure(gains: Sequence[float], arcs: Sequence[tuple[int, int]]) -> set[int]:
    """The smallest set of greatest gain that no arc leaves. It is one side of a minimum cut."""
    excess = list(gains)
    room: list[dict[int, float]] = [{} for _ in gains]
    for one, other in arcs:
        room[one][other] = math.inf
        room[other].setdefault(one, 0)
    while True:
        queue = [node for node, gain in enumerate(excess) if gain > 0]
        parent = {node: node for node in queue}
        for end in queue:
            if excess[end] < 0:
                break
            new = [other for other, free in room[end].items() if free and other not in parent]
            parent.update(dict.fromkeys(new, end))
            queue += new
        else:
            return set(queue)
        path = [end]
        while parent[path[-1]] != path[-1]:
            path.append(parent[path[-1]])
        flow = min(-excess[end], excess[path[-1]], *(room[one][other] for other, one in pairwise(path)))
        excess[end] += flow
        excess[path[-1]] -= flow
        for other, one in pairwise(path):
            room[one][other] -= flow
            room[other][one] += flow
