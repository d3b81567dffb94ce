"""Who must be carried, and after which schools' calls they could still board.

It reads the problem itself, since a large encoding leaves some candidate stops out.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.problem.model import stops_in_reach
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.struct import Array


class Riders:
    """The encoding's demands: fixed stops, or households. `opens` and `closes` are by school."""

    def __init__(self, encoding: Encoding) -> None:
        self._problem = problem = encoding.problem
        self.school, self.students, self.wheelchairs = (
            np.ascontiguousarray(encoding.demands[name]) for name in ("school", "students", "wheelchairs")
        )
        schools = encoding.instance.nodes[len(encoding.stops) :][: len(encoding.schools)]
        self.opens, self.closes, self.may_mix = schools["opens"], schools["closes"], problem.load == "mixed"
        self._encoding, self.seats = encoding, int(encoding.instance.rules.largest_capacity)
        self._stops = problem.stops if problem.students else encoding.stops
        self.first_school = len(self._stops)  # Among the `places`, which has the stops first.
        self.places = np.array([s.place for s in self._stops] + [s.place for s in encoding.schools], np.intp)
        at_stops = [problem.boarding.seconds(max(1, stop.students)) for stop in self._stops]
        self._dwells = np.array(at_stops + [problem.unloading.seconds(1)] * len(schools))
        self.is_rough = False  # Whether `after_calls` last ran out of time for shortest paths.

    def in_one_call(self, stops: list[int]) -> Array:
        """By two of some stops, whether a bus could serve both in one call."""
        shares, places = np.array([self._stops[stop].shares_call for stop in stops], bool), self.places[stops]
        return shares[:, None] & shares & (places[:, None] == places)

    def after_calls(self, work_limit: WorkLimit) -> tuple[Array, Array]:
        """By school and rider: whether the rider can board after a call there, and arrive in time.

        Also, by two schools: whether no bus can call at both.
        """
        first_school, count = self.first_school, len(self.opens)
        work_limit.reserve(2e-8 * count * len(self.places) + 2e-5 * len(self._problem.students))
        (rider, stop), self.is_rough = self.options, False
        boarding = np.array([self._problem.boarding.seconds(each) for each in self.students.tolist()])
        board_by = (self.closes[self.school] - boarding)[rider]
        earliest = np.array([each.earliest for each in self._stops])[stop]
        leaves = self.opens + self._dwells[first_school:]
        for school in range(count):
            own = np.flatnonzero(self.school[rider] == school)
            horizon = self.closes[school] - leaves.min()
            board_by[own] -= self.least_seconds(first_school + school, True, horizon, work_limit)[stop[own]]
        after, too_late = np.zeros((count, len(self.school)), bool), np.zeros((count, count), bool)
        for school in range(count):
            horizon = self.closes.max() - leaves[school]
            arrives = leaves[school] + self.least_seconds(first_school + school, False, horizon, work_limit)
            after[school, rider[np.maximum(arrives[stop], earliest) <= board_by]] = True
            too_late[school] = arrives[first_school:] > self.closes
        after[self.school, np.arange(len(self.school))] &= self._problem.trips_a_school > 1
        return after, too_late & too_late.T & ~np.eye(count, dtype=bool)

    def fixed_stops(self) -> tuple[Instance, Array]:
        """An instance of the riders who have no choice of stop, and each rider's node in it, or NONE.

        Where one bus takes everyone at a stop, the schools share its dwell, so only one of them is kept.
        """
        instance, candidates = self._encoding.instance, self._encoding.candidates
        if candidates is None:
            return instance, np.arange(len(self.school))
        nodes, rules = instance.nodes.copy(), instance.rules.base.copy()[0]
        pickup = candidates.options["pickup"][candidates.households["first_option"]]
        is_fixed = np.bincount(self.options[0]) == 1
        by_size = np.argsort(-np.bincount(pickup, self.students * is_fixed, len(nodes))[: rules.stops])
        is_fixed &= np.isin(pickup, by_size[np.unique(nodes["first_sibling"][by_size], return_index=True)[1]])
        nodes["students"] = np.bincount(pickup, self.students * is_fixed, len(nodes))
        nodes["wheelchairs"] = np.bincount(pickup, self.wheelchairs * is_fixed, len(nodes))
        nodes["boarding"][: rules.stops] = instance.boarding.take(
            nodes["students"][: rules.stops], mode="clip"
        )
        rules.selects_stops = rules.shared_stops = False
        return replace(instance, nodes=nodes, rules=rules), np.where(is_fixed, pickup, NONE)

    @cached_property
    def options(self) -> tuple[Array, Array]:
        """Each rider and stop where they may board."""
        if not self._problem.students:
            return np.arange(len(self._stops)), np.arange(len(self._stops))
        number = {stop.id: at for at, stop in enumerate(self._stops)}
        reach = [[number[stop] for stop in stops_in_reach(student)] for student in self._problem.students]
        return np.repeat(np.arange(len(reach)), list(map(len, reach))), np.concatenate(reach, dtype=np.intp)

    def least_seconds(self, node: int, inwards: bool, horizon: float, work_limit: WorkLimit) -> Array:
        """Lower bounds on the seconds to one of the `places` from each, or from it to each.

        A table may have short cuts through other calls. With no time left to look for them, the bounds are 0.
        """
        legs = partial(self._legs, inwards)
        if self._dwells.min() >= self._problem.travel.most_saved_by_a_call:
            return legs(np.array([node]))[0]
        try:
            work_limit.reserve(1e-8 * len(self.places) ** 2)
        except WorkLimitReached:
            self.is_rough = True
            return np.zeros(len(self.places), np.int64)
        return least_times(legs, self._dwells, node, horizon).clip(max=horizon + 1).astype(np.int64)

    def _legs(self, inwards: bool, nodes: Array) -> Array:
        ends = self.places[nodes, None], self.places
        return self._problem.travel.seconds(*ends[:: -1 if inwards else 1])
