"""How many more students of two schools than it has seats a bus can carry, by boarding between its two calls.

A bus brings each school one load at most. To carry `excess` students more than its seats, it must set down
that many at the first school, and board that many before the second school's window closes. The search for
such a path between the schools is an orienteering problem, solved by depth-first branch and bound.
"""

import math
from collections import Counter
from contextlib import suppress

import numpy as np

from mathheur.exact.fleet_bound.riders import Riders
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.problem.model import Problem

_MOST_STOPS = 60  # Between the schools. With more, the excess is hardly less than the seats.


def most_excess(problem: Problem, riders: Riders, first: int, second: int, work_limit: WorkLimit) -> int:
    """A bound on the excess of a bus that calls at `first` and then at `second`. It is at most the seats."""
    excess = riders.seats
    with suppress(WorkLimitReached):
        paths = _Paths(problem, riders, first, second, work_limit)
        while excess and not paths.can_carry(excess):
            excess -= 1
    return excess


class _Paths:
    """A set of students is the bits of one number. Dwells are rounded down to whole seconds a student."""

    def __init__(
        self, problem: Problem, riders: Riders, first: int, second: int, work_limit: WorkLimit
    ) -> None:
        self._problem, self._work_limit = problem, work_limit
        self._window, self._base = riders.closes[second] - riders.opens[first], problem.boarding.seconds(0)
        outwards, inwards = (
            riders.least_seconds(riders.first_school + school, school == second, self._window, work_limit)
            for school in (first, second)
        )
        rider, stop = riders.options
        is_near = (riders.school[rider] == second) & ((outwards + inwards)[stop] + self._base <= self._window)
        first_bit, waiting = (
            np.cumsum(riders.students * (riders.school == second)) - riders.students,
            Counter[int](),
        )
        for each, at in zip(rider[is_near].tolist(), stop[is_near].tolist(), strict=True):
            waiting[at] |= (1 << int(riders.students[each])) - 1 << int(first_bit[each])
        if len(waiting) > _MOST_STOPS:
            raise WorkLimitReached
        stops, self._waiting = list(waiting), list(waiting.values())
        legs = [riders.least_seconds(at, False, self._window, work_limit)[stops] for at in stops]
        steps = np.array([*legs, outwards[stops]]) + self._base
        steps[:-1] -= self._base * riders.in_one_call(stops)
        self._legs = steps.tolist()
        self._inwards = inwards[stops].tolist()

    def can_carry(self, excess: int) -> bool:
        boarding = math.floor(self._problem.boarding.per_student) * excess
        seconds = int(self._window) - self._problem.unloading.seconds(excess) - boarding
        # Each entry is the last stop, who could have boarded, and the seconds left.
        stack, most_left = [(-1, 0, seconds)], dict[tuple[int, int], int]()
        while stack:
            self._work_limit.spend(2e-7 * (20 + len(self._waiting)))
            last, boarded, seconds = stack.pop()
            if boarded.bit_count() >= excess:
                return True
            onward, in_reach = [], boarded
            for stop, (leg, waiting) in enumerate(zip(self._legs[last], self._waiting, strict=True)):
                if waiting & ~boarded and leg + self._inwards[stop] <= seconds:
                    onward.append((stop, boarded | waiting, seconds - leg))
                    in_reach |= waiting
            for stop, aboard, left in onward if in_reach.bit_count() >= excess else ():
                if left > most_left.get((stop, aboard), -1):
                    most_left[stop, aboard] = left
                    stack.append((stop, aboard, left))
        return False
