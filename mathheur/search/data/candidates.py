"""Stop selection's data: the pickups that may open, who can walk to each, and a first allocation.

The first allocation is a greedy set cover with lazy evaluation.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from mathheur.problem.model import Problem, Stop, may_call, ride_limit, stops_in_reach
from mathheur.search.data.instance import NONE, UNLIMITED
from mathheur.search.jit.struct import Array, layout

# The table of legs grows with the square of the pickups. Past this many, only a cover and the most
# popular others are kept.
_MOST_PICKUPS = 4_000
_SPARE_SHARE = 0.3

OPTION = layout(pickup=np.int64, walk=np.float64)

HOUSEHOLD = layout(
    students=np.int64,
    wheelchairs=np.int64,
    school=np.int64,
    ride_limit=np.int64,  # Its own, or NONE.
    first_option=np.int64,  # Its options, the shortest walk first.
    end_option=np.int64,
    pickup=np.int64,
    next=np.int64,  # Among those at its pickup.
    previous=np.int64,
    absences=np.int64,
    seen=np.int64,  # The last search for a path that reached it,
    displaced_by=np.int64,  # the household that would take its seats,
    displacer_pickup=np.int64,  # and where that one would board.
)

Pair = tuple[int, str]  # A stop's number and a school.


class Candidates:
    """`pickups` are stops with a school each and no students yet, those of one site side by side.

    `cover` has a first pickup for each household, and `kept` the one that `kept_stops` gives it; or NONE.
    """

    def __init__(self, problem: Problem, capacity: int, kept_stops: Mapping[str, str]) -> None:
        self._problem = problem
        number = {stop.id: at for at, stop in enumerate(problem.stops)}
        reach = [
            sorted((walk, number[stop]) for stop, walk in stops_in_reach(student).items())
            for student in problem.students
        ]
        walkers: dict[Pair, list[int]] = defaultdict(list)
        for household in sorted(range(len(reach)), key=lambda each: len(reach[each])):
            for _, stop in reach[household]:
                walkers[stop, problem.students[household].school].append(household)
        self.caps = [UNLIMITED if stop.max_students is None else stop.max_students for stop in problem.stops]
        covered = self._cover(walkers, capacity)
        kept = {
            at: (number[kept_stops[student.id]], student.school)
            for at, student in enumerate(problem.students)
            if student.id in kept_stops
        }
        pairs = sorted(self._worth_keeping(walkers, covered | kept))
        self.keeps_all = len(pairs) == len(walkers)
        node = {pair: at for at, pair in enumerate(pairs)}
        self.pickups: list[Stop] = [replace(problem.stops[stop], school=school) for stop, school in pairs]
        self.site_of = np.array([stop for stop, _ in pairs], np.int64)
        self.cover, self.kept = (
            np.array([node[each[at]] if at in each else NONE for at in range(len(reach))], np.int64)
            for each in (covered, kept)
        )
        options = [
            [(node[stop, student.school], walk) for walk, stop in own if (stop, student.school) in node]
            for student, own in zip(problem.students, reach, strict=True)
        ]
        self.options = np.array([option for own in options for option in own], OPTION)
        self.households = np.zeros(len(options), HOUSEHOLD)
        self.households["end_option"] = np.cumsum([len(own) for own in options])
        self.households["first_option"][1:] = self.households["end_option"][:-1]
        self.households["students"] = [student.count for student in problem.students]
        self.households["wheelchairs"] = [student.wheelchairs for student in problem.students]
        self.households["ride_limit"] = [
            NONE if student.max_ride is None else student.max_ride for student in problem.students
        ]

    def assignments(self, pickups: Array) -> dict[str, str]:
        return {
            student.id: self.pickups[at].id
            for student, at in zip(self._problem.students, pickups, strict=True)
            if at != NONE
        }

    def sure_wheelchairs(self) -> Array:
        """By pickup, the wheelchairs of the households that have no other."""
        sure = self.households[self.households["end_option"] - self.households["first_option"] == 1]
        return np.bincount(
            self.options["pickup"][sure["first_option"]], sure["wheelchairs"], len(self.pickups)
        )

    def loosest_rides(self) -> list[int]:
        """By pickup, the longest ride limit that it can have, whoever boards there."""
        problem, pickups = self._problem, self.options["pickup"].tolist()
        limit = cache(lambda pickup, own: ride_limit(problem, self.pickups[pickup], own))
        loosest, sure = [0] * len(self.pickups), [UNLIMITED] * len(self.pickups)
        spans = self.households[["first_option", "end_option"]].tolist()
        for student, (first, end) in zip(problem.students, spans, strict=True):
            for pickup in pickups[first:end]:
                seconds = UNLIMITED if (own := limit(pickup, student.max_ride)) is None else own
                loosest[pickup] = max(loosest[pickup], seconds)
                if end - first == 1 and len(stops_in_reach(student)) == 1:
                    sure[pickup] = min(sure[pickup], seconds)
        return list(map(min, loosest, sure))

    def _cover(self, walkers: dict[Pair, list[int]], capacity: int) -> dict[int, Pair]:
        """Open the pickup that takes the most students, and again. Those with the fewest stops go first."""
        problem, students = self._problem, self._problem.students
        is_in_time = self._in_time_alone(list(walkers))
        site_room = list(self.caps)
        covered: dict[int, Pair] = {}
        seats = [capacity] * len(problem.stops)
        for at, stop in enumerate(problem.stops):
            if stop.bus_types:
                allowed = (bus.capacity for bus in problem.fleet if bus.count != 0 and may_call(bus, stop))
                seats[at] = min(capacity, max(allowed, default=0))
        may_mix = problem.load == "mixed" and len({school.group for school in problem.schools} - {""}) < 2

        def takers(pair: Pair) -> tuple[int, list[int]]:
            room, count, chairs, taken = min(seats[pair[0]], site_room[pair[0]]), 0, 0, []
            limits: frozenset[int | None] = frozenset()
            for household in walkers[pair]:
                if household not in covered:
                    load = count + students[household].count, chairs + students[household].wheelchairs
                    own = students[household].max_ride
                    with_own = limits if own in limits else limits | {own}
                    if load[0] <= room and all(is_in_time(pair, *load, each) for each in with_own):
                        (count, chairs), limits = load, with_own
                        taken.append(household)
            return count, taken

        queue = [(-takers(pair)[0], pair) for pair in walkers]
        heapq.heapify(queue)
        while queue:
            promised, pair = heapq.heappop(queue)
            count, taken = takers(pair)
            if 0 < count < -promised:
                heapq.heappush(queue, (-count, pair))
            elif count:
                covered.update(dict.fromkeys(taken, pair))
                site_room[pair[0]] -= count
                if problem.stop_rule == "one-bus":
                    on_its_bus = seats[pair[0]] - count if may_mix else 0
                    site_room[pair[0]] = min(site_room[pair[0]], on_its_bus)
        return covered

    def _in_time_alone(self, pairs: list[Pair]) -> Callable[[Pair, int, int, int | None], bool]:
        """Tests whether a bus could take some students and wheelchairs from a pickup straight to school.

        The last argument is a student's own ride limit.
        """
        problem, dwell = self._problem, self._problem.boarding
        stops, schools = (
            [problem.stops[stop] for stop, _ in pairs],
            [problem.school_by_id[each] for _, each in pairs],
        )
        driving = problem.travel.seconds([stop.place for stop in stops], [school.place for school in schools])
        ways = dict(zip(pairs, zip(stops, schools, driving.tolist(), strict=True), strict=True))

        @cache
        def spare(pair: Pair, own: int | None) -> tuple[float, float, float]:
            """The seconds that are left for boarding, for unloading, and for both."""
            stop, school, drive = ways[pair]
            limit = ride_limit(problem, stop, own, school=school, drive=drive)
            latest = UNLIMITED if school.latest is None else school.latest
            in_all = latest - stop.earliest - drive
            boarding = min(in_all, (UNLIMITED if limit is None else limit) - drive)
            if stop.latest is not None and limit is not None and stop.latest + limit < school.earliest:
                boarding = -1
            unloading = (
                (latest - school.earliest, in_all) if school.unloaded_by_latest else (math.inf, math.inf)
            )
            return boarding, *unloading

        def is_in_time(pair: Pair, students: int, chairs: int, own: int | None) -> bool:
            for_boarding, for_unloading, for_both = spare(pair, own)
            boarding = dwell.base + dwell.per_student * students + dwell.per_wheelchair * chairs
            if boarding > for_boarding or for_both == math.inf:
                return boarding <= for_boarding
            return problem.unloading.seconds(students, chairs) <= min(for_unloading, for_both - boarding)

        return is_in_time

    def _worth_keeping(self, walkers: dict[Pair, list[int]], covered: dict[int, Pair]) -> set[Pair]:
        kept = set(covered.values())
        most = max(_MOST_PICKUPS, (1 + _SPARE_SHARE) * len(kept))
        for pair in sorted(walkers, key=lambda each: -len(walkers[each])):
            if len(kept) < most or any(household not in covered for household in walkers[pair]):
                kept.add(pair)
        return kept
