"""What the rules mean for a stop, a school, a bus or a whole problem, stated once for every method."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mathheur.problem.model.problem import Problem
from mathheur.problem.model.records import BusType, School, Stop, Student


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


def has_riders(problem: Problem) -> bool:
    return bool(served_stops(problem) or problem.students)


def is_timed(problem: Problem) -> bool:
    """Whether the clock can rule a route out. In the CVRP it cannot."""
    if any(map(has_shift, problem.fleet)):
        return True
    sites: list[School | Stop] = [*problem.schools, *problem.stops]
    limits = [problem.max_ride, problem.max_extra_ride, *(student.max_ride for student in problem.students)]
    limits += [limit for site in sites for limit in (site.latest, site.max_ride)]
    return any(limit is not None for limit in limits)
