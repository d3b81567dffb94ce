"""The records of a problem, each of which validates its own fields."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

import numpy as np

from mathheur.problem.errors import InputError
from mathheur.problem.frozen import FrozenMapping
from mathheur.problem.travel import Point
from mathheur.problem.wording import brief

# Keeps every sum of counts and times far inside the kernels' integers.
LARGEST_NUMBER = 10**9


def store_plain_numbers(record: object) -> None:
    """NumPy's numbers, as from a DataFrame, would reach a plan's times, and JSON cannot hold them."""
    fields = vars(record)
    fields.update({name: value.item() for name, value in fields.items() if isinstance(value, np.generic)})


def require_whole(owner: str, least: int = 0, **values: int | None) -> None:
    for name, value in values.items():
        if value is not None and not (isinstance(value, Integral) and least <= value <= LARGEST_NUMBER):
            raise InputError(
                f"{owner}: {name} must be a whole number from {least} to {LARGEST_NUMBER}, not {value!r}"
            )


def require_amount(owner: str, **values: float) -> None:
    for name, value in values.items():
        if not _is_amount(value):
            raise InputError(f"{owner}: {name} must be a number from 0 to {LARGEST_NUMBER}, not {value!r}")


def _is_amount(value: float) -> bool:
    # A city has a million walks, and testing for `Real` alone is slow.
    return isinstance(value, (float, Real)) and 0 <= value <= LARGEST_NUMBER


@dataclass(frozen=True, kw_only=True)
class School:
    """A school and its time window.

    Attributes:
        id: Its identifier, unique among the schools.
        place: Its number in the problem's travel.
        earliest: The first time at which a bus may arrive, in seconds after midnight. In the afternoon the
            window applies to departures.
        latest: The last such time, or None for no deadline.
        name: A label for reports.
        unloaded_by_latest: Whether a bus must also have finished unloading by `latest`. In the afternoon it
            must not start loading before `earliest`.
        group: Students of schools in different groups are never aboard together. Those of a school with no
            group may ride with anyone.
        max_ride: The longest ride of its students, in seconds. None means the problem's limit.
        bell: When school starts, or in the afternoon ends, if that is known. Only reports use it.

    Raises:
        InputError: A number is negative or not whole, or the window closes before it opens.
    """

    id: str
    place: int
    earliest: int = 0
    latest: int | None = None
    name: str = ""
    unloaded_by_latest: bool = False
    group: str = ""
    max_ride: int | None = None
    bell: int | None = field(default=None, compare=False)

    __repr__ = brief

    def __post_init__(self) -> None:
        store_plain_numbers(self)
        require_whole(f"school {self.id}", place=self.place, earliest=self.earliest, latest=self.latest)
        require_whole(f"school {self.id}", max_ride=self.max_ride, bell=self.bell)
        if self.latest is not None and self.latest < self.earliest:
            raise InputError(f"school {self.id}: its window closes before it opens")


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A place where students board.

    A fixed stop has a school and a head count. In a problem that lists `students`, a stop is a candidate
    instead. It then has neither, and the solver decides who boards there.

    Attributes:
        id: Its identifier, unique among the stops.
        place: Its number in the problem's travel.
        school: The id of the school that its students attend.
        students: How many board here. A fixed stop without students is not served.
        wheelchairs: How many of those students also need a wheelchair place.
        earliest: The first time at which a bus may serve it, in seconds after midnight. Mornings only.
        latest: The last time at which boarding may start there, or None. In the afternoon, the students must
            be off the bus by then.
        max_ride: The longest ride from here, in seconds. None means the school's limit, or the problem's.
        max_students: The most students that it takes, of all schools together. None means any number.
        name: A label for reports.
        part_of: Stops with the same value are the parts of one divided stop of that id, which several buses
            serve. A plan may share out their students, or their cap, in any other way.
        shares_call: Whether visits in a row to such stops at one `place` are one call, which takes the base
            of the dwell once. Under "bus-a-school" so are this stop's own visits for several schools.
        bus_types: The ids of the only bus types that may call here. If it is empty, any may.

    Raises:
        InputError: A number is negative or not whole, the counts or the times contradict each other, or
            there are students but no school.
    """

    id: str
    place: int
    school: str | None = None
    students: int = 0
    wheelchairs: int = 0
    earliest: int = 0
    latest: int | None = None
    max_ride: int | None = None
    max_students: int | None = None
    name: str = ""
    part_of: str | None = None
    shares_call: bool = False
    bus_types: tuple[str, ...] = ()

    __repr__ = brief

    def __post_init__(self) -> None:
        store_plain_numbers(self)
        require_whole(
            f"stop {self.id}",
            place=self.place,
            students=self.students,
            wheelchairs=self.wheelchairs,
            earliest=self.earliest,
            latest=self.latest,
            max_ride=self.max_ride,
            max_students=self.max_students,
        )
        if self.bus_types != ():
            ids = self.bus_types
            if isinstance(ids, str) or not (
                isinstance(ids, Collection) and all(isinstance(i, str) for i in ids)
            ):
                raise InputError(f"stop {self.id}: bus_types must be a list of ids, not {ids!r}")
            object.__setattr__(self, "bus_types", tuple(sorted(set(ids))))
        if self.latest is not None and self.latest < self.earliest:
            raise InputError(f"stop {self.id}: its latest time is before its earliest")
        if self.wheelchairs > self.students:
            raise InputError(f"stop {self.id}: it has more wheelchairs than students")
        if self.students and self.school is None:
            raise InputError(f"stop {self.id}: its students have no school")
        if self.max_students is not None and self.students > self.max_students:
            raise InputError(f"stop {self.id}: it has more students than its cap of {self.max_students}")


@dataclass(frozen=True, kw_only=True)
class Student:
    """A student, or a household that boards together, whose stop the solver chooses.

    Attributes:
        id: Its identifier, unique among the students.
        school: The id of the school attended.
        walks: The walking distance to each nearby stop by the stop's id, in the unit of the problem's travel.
            A student with a given stop has that one alone.
        max_walk: The longest walk allowed, in the same unit. None allows every stop in `walks`.
        count: The number of students in the household.
        wheelchairs: How many of them need a wheelchair place.
        name: A label for reports.
        home: The home's coordinates for maps, in the same terms as the travel's points.
        family: Students with the same text here are siblings. The default method gives them one stop where
            that costs little.
        max_ride: The longest ride, in seconds. None means the limit of the stop, the school or the problem.
        address: The home's address, for letters.

    Raises:
        InputError: A count or a distance is out of range, or `walks` is not a mapping.
    """

    id: str
    school: str
    walks: Mapping[str, float]
    max_walk: float | None = None
    count: int = 1
    wheelchairs: int = 0
    name: str = ""
    home: Point | None = None
    family: str = ""
    max_ride: int | None = None
    address: str = ""

    __repr__ = brief

    def __post_init__(self) -> None:
        store_plain_numbers(self)
        owner = f"student {self.id}"
        require_whole(owner, 1, count=self.count)
        require_whole(owner, wheelchairs=self.wheelchairs, max_ride=self.max_ride)
        if self.wheelchairs > self.count:
            raise InputError(f"{owner}: it has more wheelchairs than students")
        if self.max_walk is not None:
            require_amount(owner, max_walk=self.max_walk)
        if not isinstance(self.walks, Mapping):
            raise InputError(f"{owner}: walks must map stop ids to distances")
        object.__setattr__(self, "walks", FrozenMapping(self.walks))
        for stop, walk in self.walks.items():
            if not _is_amount(walk):
                require_amount(owner, **{f"the walk to stop {stop}": walk})


@dataclass(frozen=True, kw_only=True)
class Depot:
    """A yard where buses start and end.

    Attributes:
        id: Its identifier, unique among the depots.
        place: Its number in the problem's travel.
        parking: The most buses that it holds. None means any number.
        name: A label for reports.

    Raises:
        InputError: A number is negative or not whole.
    """

    id: str
    place: int
    parking: int | None = None
    name: str = ""

    __repr__ = brief

    def __post_init__(self) -> None:
        store_plain_numbers(self)
        require_whole(f"depot {self.id}", place=self.place, parking=self.parking)


@dataclass(frozen=True, kw_only=True)
class BusType:
    """A kind of bus in the fleet.

    Attributes:
        id: Its identifier, unique in the fleet.
        capacity: The most students aboard at once, including those in wheelchairs.
        count: How many such buses there are. None means any number.
        fixed_cost: The cost of using one such bus.
        cost_per_distance: The cost of driving one unit of the travel's distance.
        depot: The id of the depot where these buses start. None means whichever depot suits.
        wheelchair_places: The most students in wheelchairs aboard at once.
        earliest: The start of its shift, in seconds after midnight: no such bus leaves its depot sooner.
            An open route starts with its first call.
        latest: The end of its shift, by which it is back at a depot, or has finished an open route's last
            call. None means no limit. A shift binds the problem's own runs, morning or afternoon.
        seats_per_wheelchair: How much of `capacity` a student in a wheelchair takes. It is at least 1.
        buses: The district's own numbers of these buses, which a plan's routes take. They change no rule.

    Raises:
        InputError: The capacity is below 1, a count is not whole, a number is negative, or the shift ends
            before it starts.
    """

    id: str
    capacity: int
    count: int | None = None
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0
    depot: str | None = None
    wheelchair_places: int = 0
    earliest: int = 0
    latest: int | None = None
    seats_per_wheelchair: int = 1
    buses: tuple[str, ...] = field(default=(), compare=False)

    __repr__ = brief

    def __post_init__(self) -> None:
        store_plain_numbers(self)
        owner = f"bus type {self.id}"
        require_whole(owner, 1, capacity=self.capacity, seats_per_wheelchair=self.seats_per_wheelchair)
        require_whole(owner, count=self.count, wheelchair_places=self.wheelchair_places)
        require_amount(owner, fixed_cost=self.fixed_cost, cost_per_distance=self.cost_per_distance)
        require_whole(owner, earliest=self.earliest, latest=self.latest)
        if self.latest is not None and self.latest < self.earliest:
            raise InputError(f"{owner}: its shift ends before it starts")


@dataclass(frozen=True)
class Dwell:
    """The service time of a call: how long a bus stands while students get on or off.

    Attributes:
        base: Seconds for each call.
        per_student: Further seconds for each student.
        per_wheelchair: Whole seconds for each wheelchair, on top of its student's.

    Raises:
        InputError: A time is negative or not a number, or `per_wheelchair` is not whole.
    """

    base: float = 0.0
    per_student: float = 0.0
    per_wheelchair: int = 0

    def __post_init__(self) -> None:
        store_plain_numbers(self)
        require_amount("dwell time", base=self.base, per_student=self.per_student)
        require_whole("dwell time", per_wheelchair=self.per_wheelchair)

    def __repr__(self) -> str:
        lift = f", per_wheelchair={self.per_wheelchair!r}" if self.per_wheelchair else ""
        return f"Dwell(base={self.base!r}, per_student={self.per_student!r}{lift})"

    def seconds(self, students: int, wheelchairs: int = 0) -> int:
        """Return the dwell of `students`, of whom `wheelchairs` use one, rounded down to whole seconds."""
        return math.floor(self.base + self.per_student * students + 1e-9) + self.per_wheelchair * wheelchairs
