"""The one problem model. One school, single load and the CVRP are restrictions of it.

Times are whole seconds after midnight. A `place` is a number in the problem's `Travel`.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal, get_args

from mathheur.problem.errors import InputError
from mathheur.problem.frozen import FrozenMapping
from mathheur.problem.travel import Point, Travel
from mathheur.problem.wording import brief, counted

Objective = Literal["buses", "cost", "distance", "time"]
Load = Literal["mixed", "single"]
Measure = Literal["distance", "time"]
StopRule = Literal["one-bus", "bus-a-school"]
RouteEnd = Literal["same-depot", "any-depot"]
Direction = Literal["am", "pm"]
_CHOICES = {
    "direction": Direction,
    "load": Load,
    "objective": Objective,
    "tie_break": Measure,
    "stop_rule": StopRule,
    "route_end": RouteEnd,
}

# Keeps every sum of counts and times far inside the kernels' integers.
LARGEST_NUMBER = 10**9


def _require_whole(owner: str, least: int = 0, **values: int | None) -> None:
    for name, value in values.items():
        if value is not None and not (isinstance(value, Integral) and least <= value <= LARGEST_NUMBER):
            raise InputError(
                f"{owner}: {name} must be a whole number from {least} to {LARGEST_NUMBER}, not {value!r}"
            )


def _require_amount(owner: str, **values: float) -> None:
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
        _require_whole(f"school {self.id}", place=self.place, earliest=self.earliest, latest=self.latest)
        _require_whole(f"school {self.id}", max_ride=self.max_ride, bell=self.bell)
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
        _require_whole(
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
        owner = f"student {self.id}"
        _require_whole(owner, 1, count=self.count)
        _require_whole(owner, wheelchairs=self.wheelchairs, max_ride=self.max_ride)
        if self.wheelchairs > self.count:
            raise InputError(f"{owner}: it has more wheelchairs than students")
        if self.max_walk is not None:
            _require_amount(owner, max_walk=self.max_walk)
        if not isinstance(self.walks, Mapping):
            raise InputError(f"{owner}: walks must map stop ids to distances")
        object.__setattr__(self, "walks", FrozenMapping(self.walks))
        for stop, walk in self.walks.items():
            if not _is_amount(walk):
                _require_amount(owner, **{f"the walk to stop {stop}": walk})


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
        _require_whole(f"depot {self.id}", place=self.place, parking=self.parking)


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
        owner = f"bus type {self.id}"
        _require_whole(owner, 1, capacity=self.capacity, seats_per_wheelchair=self.seats_per_wheelchair)
        _require_whole(owner, count=self.count, wheelchair_places=self.wheelchair_places)
        _require_amount(owner, fixed_cost=self.fixed_cost, cost_per_distance=self.cost_per_distance)
        _require_whole(owner, earliest=self.earliest, latest=self.latest)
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
        _require_amount("dwell time", base=self.base, per_student=self.per_student)
        _require_whole("dwell time", per_wheelchair=self.per_wheelchair)

    def __repr__(self) -> str:
        lift = f", per_wheelchair={self.per_wheelchair!r}" if self.per_wheelchair else ""
        return f"Dwell(base={self.base!r}, per_student={self.per_student!r}{lift})"

    def seconds(self, students: int, wheelchairs: int = 0) -> int:
        """Return the dwell of `students`, of whom `wheelchairs` use one, rounded down to whole seconds."""
        return math.floor(self.base + self.per_student * students + 1e-9) + self.per_wheelchair * wheelchairs


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """A school bus routing problem. It is immutable, so use `dataclasses.replace` to make a variant.

    Attributes:
        schools: The schools, with their time windows.
        stops: The fixed stops, or the candidate stops if there are `students`.
        fleet: The bus types. There must be at least one.
        travel: The driving times and distances between places, such as a `MatrixTravel`.
        depots: The depots. Without any, routes are open: they run from the first stop to the last school.
        max_ride: The longest ride, in seconds from the start of boarding to the arrival at school. None
            means no limit. A school's, a stop's or a student's own limit replaces it.
        max_extra_ride: How many seconds longer than the direct ride any ride may be, or None. The direct ride
            is the boarding at a fixed stop, or one student's at a chosen stop, and then the drive to school.
        load: "mixed" lets students of different schools be aboard together, and "single" does not.
        objective: What to minimise. "buses" is the number of buses, and then `tie_break`. "cost" is the
            fixed costs plus the cost of the distance. "distance" and "time" are the total driving.
        tie_break: "distance" or "time", the second objective under "buses".
        boarding: The dwell at a stop, in the morning and in the afternoon.
        unloading: The dwell at a school.
        students: The students whose stops the solver chooses. It is empty where stops are fixed.
        stop_rule: Who boards at a chosen stop. Under "one-bus" a stop is visited once, and everyone there
            boards. Under "bus-a-school" it is visited once for each school with students there.
        route_end: Under "same-depot" a route ends where it began. Under "any-depot" a bus type's depot binds
            only the start, and parking limits the buses that end at a depot.
        direction: "am" runs from the stops to the schools, and "pm" from the schools to the stops.
        ride_weight: What one student's hour aboard is worth, in the unit of what is minimised: cost, distance
            or seconds. The default method adds that much travel to save it, but no bus. At 0, shorter rides
            only break ties. Above 0 no plan is called optimal, and the bounds are on buses and travel alone.
        trips_a_school: The most calls that one bus makes at one school. A student leaves the bus at the next
            call at their school, and in the afternoon boards at the last one before their stop.
        name: A label for reports.
        notices: What `read` left out, guessed or doubts. They change no rule.

    Raises:
        InputError: An id is repeated or unknown, a place is not in `travel`, or an option is not allowed.
    """

    schools: Sequence[School]
    stops: Sequence[Stop]
    fleet: Sequence[BusType]
    travel: Travel
    depots: Sequence[Depot] = ()
    max_ride: int | None = None
    max_extra_ride: int | None = None
    load: Load = "mixed"
    objective: Objective = "buses"
    tie_break: Measure = "distance"
    boarding: Dwell = Dwell()
    unloading: Dwell = Dwell()
    students: Sequence[Student] = ()
    stop_rule: StopRule = "one-bus"
    route_end: RouteEnd = "same-depot"
    direction: Direction = "am"
    ride_weight: float = 0.0
    trips_a_school: int = 1
    name: str = ""
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for table in ("schools", "stops", "fleet", "depots", "students"):
            rows = tuple(getattr(self, table))
            object.__setattr__(self, table, rows)
            for row_id, times in Counter(row.id for row in rows).items():
                if not isinstance(row_id, str):
                    raise InputError(f"{table}: the id {row_id!r} must be a string")
                if times > 1:
                    raise InputError(f"{table}: the id {row_id} appears {times} times")
        for option, choices in _CHOICES.items():
            if getattr(self, option) not in get_args(choices):
                allowed = ", ".join(get_args(choices))
                raise InputError(f"{option} must be one of {allowed}, not {getattr(self, option)!r}")
        _require_whole("the ride limit", max_ride=self.max_ride, max_extra_ride=self.max_extra_ride)
        _require_amount("the objective", ride_weight=self.ride_weight)
        _require_whole("the limit on trips", 1, trips_a_school=self.trips_a_school or 0)
        self._check_references()
        if self.direction == "pm" and (early := [stop.id for stop in self.stops if stop.earliest]):
            raise InputError(f"stop {early[0]}: an earliest time applies only to mornings")
        if self.students:
            self._check_students()

    def __repr__(self) -> str:
        riders = sum(stop.students for stop in self.stops) + sum(each.count for each in self.students)
        stops = len({stop.part_of or stop.id for stop in self.stops})
        sizes = [
            counted(stops, "candidate stop" if self.students else "stop"),
            counted(riders, "student"),
            counted(len(self.schools), "school"),
            counted(len(self.depots), "depot"),
            counted(len(self.fleet), "bus type"),
        ]
        rules = ["afternoon"] * (self.direction == "pm") + [f"{self.load} loads"] * (len(self.schools) > 1)
        if self.max_ride is not None:
            rules.append(f"rides up to {self.max_ride:,} s")
        if self.trips_a_school > 1:
            rules.append(f"up to {self.trips_a_school} trips a school")
        if self.max_extra_ride is not None:
            rules.append(f"rides up to {self.max_extra_ride:,} s over the direct ride")
        rules.append(f"minimise {'buses then ' * (self.objective == 'buses')}{measure_of(self)}")
        if self.ride_weight:
            rules[-1] += f" plus {self.ride_weight:g} a student-hour"
        name = f" {self.name!r}" if self.name else ""
        return f"<Problem{name}: {', '.join(sizes)}; {', '.join(rules)}>"

    def _check_students(self) -> None:
        for stop in self.stops:
            if stop.school is not None:
                raise InputError(
                    f"stop {stop.id}: beside students a stop has no school or head count of its own"
                )
        for student in self.students:
            if student.school not in self.school_by_id:
                raise InputError(f"student {student.id}: there is no school {student.school}")
            if not student.walks.keys() <= self.stop_by_id.keys():
                stray = next(stop for stop in student.walks if stop not in self.stop_by_id)
                raise InputError(f"student {student.id}: there is no stop {stray!r}")

    def _check_references(self) -> None:
        if not self.fleet:
            raise InputError("the fleet has no bus type")
        for stop in self.stops:
            if stop.school is not None and stop.school not in self.school_by_id:
                raise InputError(f"stop {stop.id}: there is no school {stop.school}")
            for bus_type in stop.bus_types:
                if bus_type not in self.bus_type_by_id:
                    raise InputError(f"stop {stop.id}: there is no bus type {bus_type}")
        for bus in self.fleet:
            if bus.depot is not None and bus.depot not in self.depot_by_id:
                raise InputError(f"bus type {bus.id}: there is no depot {bus.depot}")
        sites: list[School | Stop | Depot] = [*self.schools, *self.stops, *self.depots]
        for site in sites:
            if site.place >= self.travel.places:
                kind = type(site).__name__.lower()
                raise InputError(f"{kind} {site.id}: the travel table has no place {site.place}")

    @cached_property
    def school_by_id(self) -> Mapping[str, School]:
        """Each school by its id."""
        return {school.id: school for school in self.schools}

    @cached_property
    def stop_by_id(self) -> Mapping[str, Stop]:
        """Each stop by its id."""
        return {stop.id: stop for stop in self.stops}

    @cached_property
    def student_by_id(self) -> Mapping[str, Student]:
        """Each student by its id."""
        return {student.id: student for student in self.students}

    @cached_property
    def depot_by_id(self) -> Mapping[str, Depot]:
        """Each depot by its id."""
        return {depot.id: depot for depot in self.depots}

    @cached_property
    def bus_type_by_id(self) -> Mapping[str, BusType]:
        """Each bus type by its id."""
        return {bus.id: bus for bus in self.fleet}


def ride_limit(
    problem: Problem,
    stop: Stop,
    own: int | None = None,
    *,
    school: School | None = None,
    drive: float | None = None,
) -> int | None:
    """The longest ride allowed from a stop, for a student who may have an `own` limit.

    A candidate stop needs the `school`. `drive` saves looking up the seconds of the direct drive.
    """
    school = school or problem.school_by_id[stop.school or ""]
    limits = (own, stop.max_ride, school.max_ride, problem.max_ride)
    limit = next((each for each in limits if each is not None), None)
    if problem.max_extra_ride is None:
        return limit
    if drive is None:
        drive = float(problem.travel.driving_time([stop.place], [school.place])[0])
    if drive == math.inf:  # With no road there is no direct ride.
        return limit
    party = (1, 0) if problem.students else (stop.students, stop.wheelchairs)
    longest = problem.boarding.seconds(*party) + int(drive) + problem.max_extra_ride
    return longest if limit is None else min(limit, longest)


def seats_taken(bus: BusType, students: int, wheelchairs: int) -> int:
    """How much of a bus's capacity some students take, of whom `wheelchairs` use one."""
    return students + (bus.seats_per_wheelchair - 1) * wheelchairs


def id_for_school(stop_id: str, school_id: str) -> str:
    """The id of one school's share of a fixed stop that a district lists for several."""
    return f"{stop_id} for {school_id}"


def last_arrival(school: School, unloading: int) -> int | None:
    """The latest time at which a bus may reach a school, if it then unloads for so many seconds."""
    return None if school.latest is None else school.latest - unloading * school.unloaded_by_latest


def is_one_call(stop: Stop, following: Stop) -> bool:
    """Whether a bus that serves two stops in a row halts only once."""
    return stop.shares_call and following.shares_call and stop.place == following.place


def may_call(bus: BusType, stop: Stop) -> bool:
    """Whether a stop allows a bus type."""
    return not stop.bus_types or bus.id in stop.bus_types


def has_shift(bus: BusType) -> bool:
    """Whether a bus type's hours are limited."""
    return bool(bus.earliest) or bus.latest is not None


def are_kept_apart(school: School, other: School) -> bool:
    """Whether two schools are in different groups."""
    return bool(school.group and other.group) and school.group != other.group


def with_ride_cap(problem: Problem, cap: int | None) -> Problem:
    """The same problem with no ride limit above `cap` seconds. None changes nothing."""
    if cap is None:
        return problem

    def capped(rows: Sequence[Any]) -> list[Any]:
        return [replace(row, max_ride=cap) if (row.max_ride or 0) > cap else row for row in rows]

    return replace(
        problem,
        schools=capped(problem.schools),
        stops=capped(problem.stops),
        students=capped(problem.students),
        max_ride=cap if problem.max_ride is None else min(cap, problem.max_ride),
    )


def stops_in_reach(student: Student) -> dict[str, float]:
    """The walk to each stop that a student may use."""
    limit = math.inf if student.max_walk is None else student.max_walk + 1e-9
    return {stop: walk for stop, walk in student.walks.items() if walk <= limit}


def served_stops(problem: Problem) -> list[Stop]:
    """The fixed stops that a plan must serve. There are none where stops are chosen."""
    return [stop for stop in problem.stops if stop.students]


def measure_of(problem: Problem) -> Literal["cost", "distance", "time"]:
    """The figure to minimise, after the bus count where that comes first."""
    return problem.tie_break if problem.objective == "buses" else problem.objective


def is_timed(problem: Problem) -> bool:
    """Whether the clock can rule a route out. In the CVRP it cannot."""
    if any(map(has_shift, problem.fleet)):
        return True
    sites: list[School | Stop] = [*problem.schools, *problem.stops]
    limits = [problem.max_ride, problem.max_extra_ride, *(student.max_ride for student in problem.students)]
    limits += [limit for site in sites for limit in (site.latest, site.max_ride)]
    return any(limit is not None for limit in limits)
