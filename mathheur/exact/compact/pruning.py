"""Arc elimination for pickup and delivery with time windows (Dumas, Desrosiers and Soumis, 1991).

It finds which arcs a feasible route can use, and which stops can share a bus. Each test follows two stops and
their schools. Other calls may lie between them, and may even save time, so every step but the arc under test
takes the shortest path.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.model import BusType, Problem, Stop, last_arrival, ride_limit
from mathheur.problem.transforms.routing_graph import Nodes, demands_of, vehicles_of
from mathheur.problem.transforms.shared_calls import SharedCalls
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.problem.travel import NO_ROAD

Mask = NDArray[np.bool_]
Numbers = NDArray[np.intp]

# Longer than any horizon, and finite, so that differences of times stay defined.
_NO_PATH = 1e14


class Pruning:
    """The windows, rides and arcs that are left to some stops and their schools, in seconds and by node.

    Where stops are chosen, each has the fewest students that it can, and `fullest` gives the most.
    `held` marks the stops whose students some bus holds.
    """

    def __init__(self, problem: Problem, stops: list[Stop], fullest: list[int] | None = None) -> None:
        self.nodes = nodes = Nodes(problem, stops)
        count, schools, places = len(stops), nodes.schools, nodes.places
        self._stops, self.school_of = np.arange(count), nodes.school_of
        self._belongs = self.school_of[:, None] == np.arange(count, len(places))
        fit_together = np.zeros((count, count), dtype=bool)
        for bus in {vehicle.bus for vehicle in vehicles_of(problem)}:
            fit_together |= pairs_held(stops, bus)
        self.held = fit_together.diagonal()
        self._differ = self.school_of[:, None] != self.school_of
        self._mixed = problem.load == "mixed"
        self._together = fit_together & (self._mixed | ~self._differ) & ~np.eye(count, dtype=bool)

        students = np.array([stop.students for stop in stops])
        shared_calls = SharedCalls(problem)
        self.boarding = shared_calls.boarding
        boarding = [self.boarding.seconds(stop.students, stop.wheelchairs) for stop in stops]
        least_unloading = [problem.unloading.seconds(students[own].min()) for own in self._belongs.T]
        most = students if fullest is None else np.array(fullest)
        most_boarding = [self.boarding.seconds(each) for each in most.tolist()]
        most_unloading = [problem.unloading.seconds(most[own].sum()) for own in self._belongs.T]
        chairs = sum(each.wheelchairs for each in problem.students or stops)
        lifts = chairs * (problem.boarding.per_wheelchair + problem.unloading.per_wheelchair)
        self.legs = np.array(problem.travel.seconds(places[:, None], places))
        self._roads = self.legs < NO_ROAD
        shared_calls.add_base(self.legs, stops)
        dwells = np.array(boarding + least_unloading)
        self.steps = self.legs + dwells[:, None]
        self._least = self._shortest_paths(dwells)
        self.least_ride = self._least[self._stops, self.school_of].astype(np.int64)

        # A route's earliest timetable ends by the horizon, which so stands for no deadline and no limit.
        self.longest_run = (
            int((self.legs * self._roads).max(axis=1).sum())
            + sum(most_boarding)
            + sum(most_unloading)
            + lifts
        )
        earliest = np.array([stop.earliest for stop in stops] + [school.earliest for school in schools])
        horizon = int(earliest.max()) + self.longest_run
        arrivals = map(last_arrival, schools, least_unloading)
        bells = np.array([horizon if latest is None else min(latest, horizon) for latest in arrivals])
        # A window that is too short for any load stays open here, and the models' `leaves_by` shuts it.
        self.is_shut = bells < earliest[count:]
        bells = np.maximum(bells, earliest[count:])
        deadlines = bells[self.school_of - count]
        limits = [horizon if (limit := ride_limit(problem, stop)) is None else limit for stop in stops]
        self.ride_limit = np.minimum(limits, deadlines - earliest[:count])
        self.opens = earliest.copy()
        self.opens[:count] = np.maximum(earliest[:count], earliest[self.school_of] - self.ride_limit)
        self.closes = np.concatenate([deadlines - self.least_ride, bells])

    def sharing(self) -> Mask:
        """Whether one bus might serve both of two stops."""
        i, j, school_i, school_j = self._pairs()
        in_turn = self._differ & self._in_time([i, school_i, j, school_j], {0: 1, 2: 3})
        ordered = in_turn | self._both_aboard()
        return ordered | ordered.T | np.eye(len(self._stops), dtype=bool)

    def arcs(self) -> Mask:
        """Whether a route might go straight from one node to another."""
        i, j, school_i, school_j = self._pairs()
        count, belongs = len(self._stops), self._belongs
        arcs = np.zeros(self.legs.shape, dtype=bool)
        arcs[:count, :count] = self._both_aboard(direct=0)
        in_turn = self._differ & self._in_time([i, school_i, j, school_j], {0: 1, 2: 3}, direct=1)
        arcs[count:, :count] = belongs.T @ in_turn
        if self._mixed:
            mixing, crossed, nested = self._together & self._differ, {0: 2, 1: 3}, {0: 3, 1: 2}
            to_other = mixing & self._in_time([j, i, school_j, school_i], crossed, direct=1)
            arcs[:count, count:] = to_other @ belongs
            onward = self._in_time([i, j, school_i, school_j], crossed, direct=2)
            onward |= self._in_time([j, i, school_i, school_j], nested, direct=2)
            arcs[count:, count:] = belongs.T @ (mixing & onward) @ belongs
        arcs[self._stops, self.school_of] = self._in_time([self._stops, self.school_of], {0: 1}, direct=0)
        return arcs & self._roads

    def _pairs(self) -> tuple[Numbers, Numbers, Numbers, Numbers]:
        return self._stops[:, None], self._stops[None], self.school_of[:, None], self.school_of[None]

    def _both_aboard(self, direct: int | None = None) -> Mask:
        """Whether a bus might pick up the second stop's students while it carries the first's."""
        i, j, school_i, school_j = self._pairs()
        crossed = self._in_time([i, j, school_i, school_j], {0: 2, 1: 3}, direct)
        nested = self._in_time([i, j, school_j, school_i], {0: 3, 1: 2}, direct)
        return self._together & (crossed | nested)

    def _in_time(self, path: list[Numbers], rides: dict[int, int], direct: int | None = None) -> Mask:
        """`rides` maps positions of boarding to those of alighting. The step at `direct` is one leg."""
        time = self.opens[path[0]]
        fits, elapsed = time <= self.closes[path[0]], [np.zeros(1)]
        for position, (tail, head) in enumerate(pairwise(path)):
            step = (self.steps if position == direct else self._least)[tail, head]
            time = np.maximum(self.opens[head], time + step)
            fits = fits & (time <= self.closes[head])
            elapsed.append(elapsed[-1] + step)
        for boards, alights in rides.items():
            fits = fits & (elapsed[alights] - elapsed[boards] <= self.ride_limit[path[boards]])
        return fits

    def _shortest_paths(self, dwells: Numbers) -> NDArray[np.float64]:
        """The least seconds from reaching one node to reaching another, over the arcs that loads allow."""
        count = len(self._stops)
        allowed = np.full(self.legs.shape, self._mixed)
        allowed[:count, :count] = self._together
        allowed[:count, count:] |= self._belongs
        allowed[count:, :count] = ~self._belongs.T
        legs_into = np.where(allowed & self._roads, self.legs, _NO_PATH).T.copy()
        onward = [least_times(legs_into.__getitem__, dwells, target) for target in range(len(dwells))]
        least: NDArray[Any] = dwells[:, None] + np.column_stack(onward)
        np.fill_diagonal(least, 0)
        return least


def pairs_held(stops: list[Stop], bus: BusType) -> Mask:
    """Whether a bus holds the students of two stops at once; on the diagonal, those of one stop."""
    held = np.ones((len(stops), len(stops)), dtype=bool)
    for _, needs, (room,) in demands_of(stops, [bus]):
        held &= np.add.outer(needs, needs) - np.diag(needs) <= room
    return held


def conflict_groups(sharing: Mask, stops: list[int]) -> list[list[int]]:
    """Partition stops greedily into cliques, in which no two can share a bus. The largest comes first."""
    among = sharing[np.ix_(stops, stops)]
    left, groups = np.ones(len(stops), dtype=bool), []
    awkward_first = np.argsort(among.sum(axis=1), kind="stable")
    while left.any():
        candidates, group = left.copy(), []
        while candidates.any():
            chosen = awkward_first[candidates[awkward_first].argmax()]
            group.append(stops[chosen])
            left[chosen] = False
            candidates &= ~among[chosen]
        groups.append(group)
    return sorted(groups, key=len, reverse=True)
