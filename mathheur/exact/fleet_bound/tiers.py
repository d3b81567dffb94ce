"""What each bell tier is proved to need, and the best bound on buses that follows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mathheur.exact.fleet_bound.riders import Riders
from mathheur.problem.plan import Bounds
from mathheur.search.data.encoding import Encoding
from mathheur.search.jit.struct import Array

_MOST_HARDEST = 4  # By each measure.


@dataclass(eq=False)
class Group:
    """Some riders' numbers, and the buses that they are proved to need."""

    riders: Array
    buses: int
    one_load: bool = False  # Whether all of them on one bus are aboard together.
    excess: float = math.inf  # How many more of them than it has seats one bus can carry.


Tier = tuple[Group, ...]  # No bus carries riders of two of its groups.


def buses_of(tier: Tier) -> int:
    return sum(group.buses for group in tier)


class Tiers:
    """`bounds` has the most buses that any tier needs, with the reason. Tiers share their equal groups."""

    def __init__(self, encoding: Encoding, riders: Riders) -> None:
        self._encoding, self._riders = encoding, riders
        self._one_loads: dict[bytes, Group] = {}
        self.all: dict[Tier, None] = {}
        self.bounds = Bounds(buses=1)

    @property
    def buses(self) -> int:
        return self.bounds.buses or 1

    def add_loads(self, groups: Iterable[Array]) -> None:
        """Add a tier of groups of which a bus can take only one load."""
        self.add(tuple(map(self._one_load, groups)))

    def add_trips(self, members: Array, trips: int, least: int) -> None:
        """Add a group of which a bus can take `trips` loads, and which needs at least `least` buses."""
        self.add((Group(members, max(least, math.ceil(self._by_seats(members) / trips))),))

    def add(self, tier: Tier) -> None:
        """Add a tier, or take note that its groups need more buses."""
        self.all[tier] = None
        self.learn(buses_of(tier), [tier])

    def learn(self, buses: int, tiers: list[Tier]) -> None:
        """Note that some tiers need `buses`. Of equal bounds, the first has the simplest reason."""
        if buses > self.buses:
            members = np.concatenate([group.riders for tier in tiers for group in tier])
            schools = tuple(self._encoding.schools[at].id for at in np.unique(self._riders.school[members]))
            total, is_one_load = int(self._riders.students[members].sum()), all(g.one_load for g in tiers[0])
            is_by_seats = len(tiers) == 1 and is_one_load and total > (buses - 1) * self._riders.seats
            students = total if is_by_seats else None
            self.bounds = replace(self.bounds, buses=buses, schools=schools, students=students)

    def hardest(self) -> list[Tier]:
        """The few with the most buses, those with the most students for a load, and likewise wheelchairs."""

        def students(tier: Tier) -> float:
            riders = self._riders
            return sum(riders.students[each.riders].sum() / (riders.seats + each.excess) for each in tier)

        def wheelchairs(tier: Tier) -> float:
            return sum(self._riders.wheelchairs[each.riders].sum() for each in tier if each.one_load)

        ranked = (sorted(self.all, key=each, reverse=True) for each in (buses_of, students, wheelchairs))
        return list(dict.fromkeys(tier for tiers in ranked for tier in tiers[:_MOST_HARDEST]))

    def _one_load(self, members: Array) -> Group:
        if (key := members.tobytes()) not in self._one_loads:
            self._one_loads[key] = Group(members, self._by_seats(members), one_load=True, excess=0)
        return self._one_loads[key]

    def _by_seats(self, members: Array) -> int:
        """The largest bus takes so many students and wheelchairs, and one party of over half its size."""
        instance, students = self._encoding.instance, self._riders.students[members]
        seats, places = self._riders.seats, max(1, instance.vehicles["wheelchair_places"].max())
        chairs = self._riders.wheelchairs[members].sum()
        lifts = instance.vehicles[instance.vehicles["wheelchair_places"] > 0]
        if instance.rules.chairs_take_seats and len(lifts):
            students = students + lifts["extra_seats"].min() * self._riders.wheelchairs[members]
            seats = instance.vehicles["capacity"].max()
        return math.ceil(max(students.sum() / seats, chairs / places, (2 * students > seats).sum()))
