"""The `Problem`: its records, its options, and the checks of the references between them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from mathheur.problem.errors import InputError
from mathheur.problem.model.records import (
    BusType,
    Depot,
    Dwell,
    School,
    Stop,
    Student,
    require_amount,
    require_whole,
    store_plain_numbers,
)
from mathheur.problem.travel import Travel
from mathheur.problem.wording import counted

Objective = Literal["buses", "cost", "distance", "time"]
Load = Literal["mixed", "single"]
Measure = Literal["distance", "time"]
StopRule = Literal["one-bus", "bus-a-school"]
RouteEnd = Literal["same-depot", "any-depot"]
Direction = Literal["am", "pm"]
_NO_DWELL = Dwell()
_CHOICES = {
    "direction": Direction,
    "load": Load,
    "objective": Objective,
    "tie_break": Measure,
    "stop_rule": StopRule,
    "route_end": RouteEnd,
}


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
    boarding: Dwell = _NO_DWELL
    unloading: Dwell = _NO_DWELL
    students: Sequence[Student] = ()
    stop_rule: StopRule = "one-bus"
    route_end: RouteEnd = "same-depot"
    direction: Direction = "am"
    ride_weight: float = 0.0
    trips_a_school: int = 1
    name: str = ""
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        store_plain_numbers(self)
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
        require_whole("the ride limit", max_ride=self.max_ride, max_extra_ride=self.max_extra_ride)
        require_amount("the objective", ride_weight=self.ride_weight)
        require_whole("the limit on trips", 1, trips_a_school=self.trips_a_school or 0)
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


def measure_of(problem: Problem) -> Literal["cost", "distance", "time"]:
    """The figure to minimise, after the bus count where that comes first."""
    return problem.tie_break if problem.objective == "buses" else problem.objective
