"""Quick proofs that a problem has no plan, in words that name the cause."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.errors import InfeasibleError, NoPlanError
from mathheur.problem.infeasibility import reach
from mathheur.problem.infeasibility.repeat_trips import advice_on_trips, most_trips
from mathheur.problem.infeasibility.shifts import outside_every_shift
from mathheur.problem.model import (
    BusType,
    Problem,
    School,
    Stop,
    Student,
    last_arrival,
    ride_limit,
    seats_taken,
    served_stops,
    stops_in_reach,
)
from mathheur.problem.rules import supports
from mathheur.problem.transforms.afternoon import as_morning, mirrored
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.problem.transforms.split_stops import undivided
from mathheur.problem.wording import clock

_MOST_LISTED = 20


class _Party(NamedTuple):
    """The students of a fixed stop, or a household. Unless `divided`, they must board one bus together."""

    kind: str
    id: str
    school: str
    students: int
    wheelchairs: int
    divided: bool = False


def require_possible(problem: Problem) -> None:
    """Raise `InfeasibleError` if a simple argument rules out every plan. Returning proves nothing.

    Each argument holds however the divided stops are shared among buses.
    None is made for a problem with a rule that the diagnoses do not support.
    """
    if not supports("diagnoses", problem):
        _require_a_start(problem)
        return
    counts_seats = supports("seats bound", problem)
    stated = problem
    afternoon, problem = problem.direction == "pm", undivided(as_morning(problem))
    if not (parties := _parties(problem)):
        return
    fleet = [bus for bus in problem.fleet if most_buses(problem, [bus])]
    if not fleet:
        raise InfeasibleError("no plan exists: too few buses: the counts and parking limits leave none")
    too_full = list(_too_full(parties, fleet))
    reasons = too_full or list(_too_few_buses(problem, parties, fleet) if counts_seats else ())
    reasons = reasons or list(_too_few_may_call(problem, parties, fleet, counts_seats))
    if problem.students:
        usable = reach.usable_stops(problem)
        crowds = reach.overcrowded(problem, usable, max(bus.capacity for bus in fleet))
        reasons = [
            *reach.without_a_stop(problem, usable),
            *reasons,
            *(() if too_full else crowds),
            *reach.forced_to_mix(problem, usable),
            *_every_stop_too_far(problem, usable, afternoon),
        ]
    else:
        # The quickest call at a divided stop is for one student.
        stops = [
            stop if stop.part_of is None else replace(stop, students=1, wheelchairs=0)
            for stop in served_stops(problem)
        ]
        reasons += _too_far(problem, stops, afternoon)
    reasons += _collected_too_soon(problem)
    reasons += _too_slow_to_unload(problem, parties, afternoon)
    reasons += _depots_cut_off(problem)
    reasons = reasons or list(outside_every_shift(stated))
    if len(reasons) > _MOST_LISTED:
        reasons[_MOST_LISTED:] = [f"and {len(reasons) - _MOST_LISTED} more"]
    if reasons:
        raise InfeasibleError("\n  ".join(["no plan exists:", *reasons]))


def _require_a_start(problem: Problem) -> None:
    """No search can start without a bus, or without a stop for each student. That proves nothing."""
    if _parties(problem) and not most_buses(problem, problem.fleet):
        raise NoPlanError("no plan was found: the counts and parking limits leave no bus")
    for reason in reach.without_a_stop(problem, reach.usable_stops(undivided(problem))):
        raise NoPlanError(f"no plan was found: {reason}")


def buses_by_seats(problem: Problem) -> int:
    """The fewest buses with the seats and the wheelchair places for any one school."""
    if not supports("seats bound", problem):
        return 1
    students, chairs = Counter[str](), Counter[str]()
    for party in _parties(problem):
        students[party.school] += _fewest_seats(problem.fleet, party)
        chairs[party.school] += party.wheelchairs

    trips = {school: most_trips(problem, school) for school in students}

    def fewest(needed: Counter[str], room: Callable[[BusType], int]) -> int:
        left, buses = max((-(-needed[school] // trips[school]) for school in needed), default=0), 0
        for bus in sorted(filter(room, problem.fleet), key=room, reverse=True):
            taken = int(min(-(-left // room(bus)), most_buses(problem, [bus])))
            left, buses = max(0, left - taken * room(bus)), buses + taken
        return buses

    return max(fewest(students, lambda bus: bus.capacity), fewest(chairs, lambda bus: bus.wheelchair_places))


def _fewest_seats(fleet: Sequence[BusType], party: _Party) -> int:
    """The seats that a party takes on any bus, with its wheelchairs."""
    buses = (bus for bus in fleet if bus.wheelchair_places) if party.wheelchairs else ()
    return min((seats_taken(bus, party.students, party.wheelchairs) for bus in buses), default=party.students)


def _parties(problem: Problem) -> list[_Party]:
    return [
        *(
            _Party("stop", each.id, each.school or "", each.students, each.wheelchairs, bool(each.part_of))
            for each in served_stops(problem)
        ),
        *(
            _Party("household", each.id, each.school, each.count, each.wheelchairs)
            for each in problem.students
        ),
    ]


def _too_full(parties: list[_Party], fleet: list[BusType]) -> Iterator[str]:
    seats_with: dict[int, int] = {}
    for kind, party_id, _, students, chairs, divided in parties:
        if divided:
            students, chairs = 1, min(1, chairs)
        if chairs not in seats_with:
            seats_with[chairs] = max((b.capacity for b in fleet if b.wheelchair_places >= chairs), default=0)
        if not seats_with[chairs]:
            places = max(bus.wheelchair_places for bus in fleet)
            needed = f"{chairs} wheelchair place{'s' if chairs > 1 else ''}"
            who = "student" if kind == "household" and students == 1 else kind
            yield f"{who} {party_id} needs {needed}, but no bus has more than {places}"
        elif students > (seats := seats_with[chairs]):
            bus = "bus with enough wheelchair places" if chairs else "bus"
            yield f"{kind} {party_id} has {students} students, but no {bus} holds more than {seats}"
        elif chairs:
            equipped = [bus for bus in fleet if bus.wheelchair_places >= chairs]
            best = min(equipped, key=lambda each: seats_taken(each, students, chairs) - each.capacity)
            if (taken := seats_taken(best, students, chairs)) > best.capacity:
                who = "student" if kind == "household" and students == 1 else kind
                yield (
                    f"{who} {party_id} needs {taken} seats, as seats_per_wheelchair is "
                    f"{best.seats_per_wheelchair}, but bus type {best.id} has {best.capacity}"
                )


def _too_few_buses(problem: Problem, parties: list[_Party], fleet: list[BusType]) -> Iterator[str]:
    """A bus brings a school one load at most on each of its trips."""
    buses = most_buses(problem, fleet)
    seats = _most_of(problem, fleet, lambda bus: bus.capacity)
    places = _most_of(problem, fleet, lambda bus: bus.wheelchair_places)
    largest = max((bus.capacity for bus in fleet), default=0)
    most_places = max((bus.wheelchair_places for bus in fleet), default=0)
    by_school: dict[str, list[_Party]] = defaultdict(list)
    for party in parties:
        by_school[party.school].append(party)
    short = []
    for school, own in by_school.items():
        trips = most_trips(problem, school) if buses < math.inf else 1
        students, chairs = sum(party.students for party in own), sum(party.wheelchairs for party in own)
        crowded = [party.id for party in own if 2 * party.students > largest and not party.divided]
        if students > trips * seats:
            yield _too_little_room(school, students, "students", seats, largest, trips)
        elif chairs > trips * places:
            yield _too_little_room(school, chairs, "wheelchairs", places, most_places, trips)
        elif chairs and (taken := sum(_fewest_seats(fleet, party) for party in own)) > trips * seats:
            yield _too_little_room(
                school, taken, "seats to fill, by seats_per_wheelchair", seats, largest, trips
            )
        elif len(crowded) > trips * buses:
            yield (
                f"too few buses: {len(crowded)} {own[0].kind}s of school {school} are too full "
                f"to share a bus ({reach.named(crowded)}), but the fleet has {buses:.0f}"
                + f" for {trips} trips each"
                * (trips > 1)
            )
        else:
            continue
        short.append(school)
    if advice := advice_on_trips(problem, short):
        yield advice


def _too_few_may_call(
    problem: Problem, parties: list[_Party], fleet: list[BusType], counts_seats: bool
) -> Iterator[str]:
    """The arguments from seats again, for each set of bus types and those who can board no other."""
    if not any(stop.bus_types for stop in problem.stops):
        return
    confined: dict[frozenset[str], list[_Party]] = defaultdict(list)
    for party in parties:
        ids = [party.id] if party.kind == "stop" else stops_in_reach(problem.student_by_id[party.id])
        allowed = [problem.stop_by_id[each].bus_types for each in ids]
        if allowed and all(allowed):
            confined[frozenset().union(*allowed)].append(party)
    for types, own in confined.items():
        everyone = [party for fewer, others in confined.items() if fewer <= types for party in others]
        buses = [bus for bus in fleet if bus.id in types]
        reasons = (
            list(_too_full(own, buses)) if buses else ["the counts and parking limits leave no such bus"]
        )
        if counts_seats and not reasons:
            reasons = list(_too_few_buses(problem, everyone, buses))
        where = ("the stops of student" if problem.students else "stop") + "s" * (len(everyone) > 1)
        opening = f"only bus type {' or '.join(sorted(types))} may call at {where}"
        yield from (f"{opening} {reach.named(each.id for each in everyone)}: {why}" for why in reasons)


def _too_little_room(school: str, needed: int, what: str, room: float, room_a_bus: int, trips: int) -> str:
    more = math.ceil((needed / trips - room) / max(1, room_a_bus))
    return (
        f"too few buses: school {school} has {needed} {what}, but the fleet holds {trips * room:.0f}"
        f"{f' on {trips} trips' * (trips > 1)}, and needs at least {more} more of its largest buses"
    )


def _depots_cut_off(problem: Problem) -> Iterator[str]:
    depots = np.array([[depot.place] for depot in problem.depots], dtype=np.intp)
    if problem.depots and np.isinf(problem.travel.distance(depots, [s.place for s in problem.stops])).all():
        yield "there is no road between any depot and any stop"
    if problem.depots and np.isinf(problem.travel.distance([s.place for s in problem.schools], depots)).all():
        yield "there is no road between any school and any depot"


def most_buses(problem: Problem, fleet: Sequence[BusType]) -> float:
    return _most_of(problem, fleet, lambda _: 1)


def _most_of(problem: Problem, fleet: Sequence[BusType], room: Callable[[BusType], int]) -> float:
    """The most `room` in any set of buses that keeps the counts and can park.

    The limits nest (a type, its depot, all depots), so taking the roomiest buses first is exact.
    """
    parking = {depot.id: math.inf if depot.parking is None else depot.parking for depot in problem.depots}
    anywhere = sum(parking.values()) if parking else math.inf
    total = 0.0
    for bus in sorted(filter(room, fleet), key=room, reverse=True):
        home = bus.depot if problem.route_end == "same-depot" else None
        at_home = math.inf if home is None else parking[home]
        taken = min(math.inf if bus.count is None else bus.count, at_home, anywhere)
        if taken == math.inf:
            return math.inf
        total += taken * room(bus)
        anywhere -= taken
        if home is not None:
            parking[home] -= taken
    return total


def _too_slow_to_unload(problem: Problem, parties: Sequence[_Party], afternoon: bool) -> Iterator[str]:
    """Schools whose window is too short for some students who must come on one bus."""
    longest: dict[str, int] = {}
    for party in parties:
        least = (1, min(1, party.wheelchairs)) if party.divided else (party.students, party.wheelchairs)
        longest[party.school] = max(longest.get(party.school, 0), problem.unloading.seconds(*least))
    for school_id, seconds in longest.items():
        school = problem.school_by_id[school_id]
        if (latest := last_arrival(school, seconds)) is not None and latest < school.earliest:
            advice = "" if afternoon else "; raise before_bell, or lower bell_margin"
            yield (
                f"the window of school {school_id} is {seconds + latest - school.earliest} s long, and a bus "
                f"must stand there for {seconds} s within it{advice}"
            )


def _every_stop_too_far(problem: Problem, usable: list[list[str]], afternoon: bool) -> Iterator[str]:
    """Students who would ride too long, or arrive too late, even alone on the bus."""
    number = {stop.id: at for at, stop in enumerate(problem.stops)}
    by_school: dict[str, list[tuple[Student, list[int]]]] = defaultdict(list)
    for student, stop_ids in zip(problem.students, usable, strict=True):
        if stop_ids:
            by_school[student.school].append((student, [number[stop] for stop in stop_ids]))
    calls = _Calls(problem, problem.stops, problem.schools)
    for school_id, students in by_school.items():
        yield from _too_far_for(problem, problem.school_by_id[school_id], students, calls, afternoon)


def _too_far_for(
    problem: Problem,
    school: School,
    students: list[tuple[Student, list[int]]],
    calls: "_Calls",
    afternoon: bool,
) -> Iterator[str]:
    """For one school's students, each with the numbers of the stops that they can use."""
    stops = problem.stops
    drives = problem.travel.driving_time([stop.place for stop in stops], school.place).tolist()
    rides = [problem.boarding.seconds(1) + drive for drive in drives]

    def allowed(student: Student, at: int) -> float:
        """Less the time of the lift."""
        limit = ride_limit(problem, stops[at], student.max_ride, school=school, drive=drives[at])
        in_all = min(_or_endless(limit), _or_endless(school.latest) - stops[at].earliest)
        return in_all - problem.boarding.per_wheelchair * student.wheelchairs

    late = [(who, own) for who, own in students if all(rides[at] > allowed(who, at) for at in own)]
    if late and calls.may_save_time:
        quickest = calls.quickest_rides(school, max(allowed(who, at) for who, own in late for at in own))
        late = [
            (who, own) for who, own in late if all(quickest[stops[at].id] > allowed(who, at) for at in own)
        ]
    for who, own in late:
        best = min((rides[at] - allowed(who, at), order, at) for order, at in enumerate(own))[-1]
        ride = rides[best] + problem.boarding.per_wheelchair * who.wheelchairs
        why = _why_late(problem, replace(stops[best], school=school.id), ride, afternoon, who.max_ride)
        yield f"student {who.id} can use no stop in reach; at best, {why}"


def _collected_too_soon(problem: Problem) -> Iterator[str]:
    """Stops whose latest time is further before their school opens than a ride may last."""
    if all(stop.latest is None for stop in problem.stops):
        return

    def why(stop: Stop, school: School, own: int | None = None) -> str | None:
        limit = ride_limit(problem, stop, own, school=school)
        if stop.latest is None or limit is None or stop.latest + limit >= school.earliest:
            return None
        return (
            f"the latest time at stop {stop.id} is {clock(stop.latest)}, but no bus may reach school "
            f"{school.id} before {clock(school.earliest)}, and the ride limit is {limit} s"
        )

    for stop in served_stops(problem):
        if reason := why(stop, problem.school_by_id[stop.school or ""]):
            yield reason
    for student in problem.students:
        school, stops = problem.school_by_id[student.school], stops_in_reach(student)
        reasons = [why(problem.stop_by_id[stop], school, student.max_ride) for stop in stops]
        if reasons and all(reasons):
            yield f"student {student.id} can use no stop in reach; for one, {reasons[0]}"


def _or_endless(limit: int | None) -> float:
    """Longer than any ride, but shorter than a leg with no road."""
    return 1e18 if limit is None else limit


def _too_far(problem: Problem, stops: list[Stop], afternoon: bool) -> Iterator[str]:
    by_school: dict[str, list[Stop]] = defaultdict(list)
    for stop in stops:
        by_school[stop.school or ""].append(stop)
    suspects = {school: _late_if_direct(problem, own) for school, own in by_school.items()}
    if not any(suspects.values()):
        return
    calls = _Calls(problem, stops, [problem.school_by_id[school] for school in by_school])
    for school_id, late in suspects.items():
        school = problem.school_by_id[school_id]
        if late and calls.may_save_time:
            # Under single load, only the school's own stops can lie on the way.
            on_the_way = calls if problem.load == "mixed" else _Calls(problem, by_school[school_id], [school])
            quickest = on_the_way.quickest_rides(school, max(_allowed(problem, stop) for stop, _ in late))
            late = [(stop, ride) for stop, ride in late if quickest[stop.id] > _allowed(problem, stop)]
        for stop, ride in late:
            yield _why_late(problem, stop, ride, afternoon)


def _late_if_direct(problem: Problem, stops: list[Stop]) -> list[tuple[Stop, float]]:
    """Those of one school's stops whose direct ride takes too long, each with that ride."""
    school = problem.school_by_id[stops[0].school or ""]
    driving = problem.travel.driving_time([stop.place for stop in stops], school.place).tolist()
    dwells = [problem.boarding.seconds(stop.students, stop.wheelchairs) for stop in stops]
    rides = [dwell + leg for dwell, leg in zip(dwells, driving, strict=True)]
    return [(stop, ride) for stop, ride in zip(stops, rides, strict=True) if ride > _allowed(problem, stop)]


def _allowed(problem: Problem, stop: Stop, own: int | None = None) -> float:
    closes = problem.school_by_id[stop.school or ""].latest
    return min(_or_endless(ride_limit(problem, stop, own)), _or_endless(closes) - stop.earliest)


def _limit_in_words(problem: Problem, stop: Stop, own: int | None) -> str:
    limit, school = ride_limit(problem, stop, own), problem.school_by_id[stop.school or ""]
    owners = {
        "the student's": own,
        "the stop's": stop.max_ride,
        "the school's": school.max_ride,
        "the": problem.max_ride,
    }
    whose = next((name for name, each in owners.items() if each is not None), "the")
    if owners[whose] != limit:
        return f"max_extra_ride allows {limit} s"
    return f"{whose} ride limit is {limit} s"


def _why_late(problem: Problem, stop: Stop, ride: float, afternoon: bool, own: int | None = None) -> str:
    school = problem.school_by_id[stop.school or ""]
    if ride == math.inf:
        return f"there is no road between stop {stop.id} and school {school.id}, and no way round in time"
    opening = f"stop {stop.id} is too far from school {school.id}: the direct ride takes {ride:.0f} s"
    if school.latest is None or _allowed(problem, stop, own) == ride_limit(problem, stop, own):
        return f"{opening}, and {_limit_in_words(problem, stop, own)}"
    if afternoon and stop.earliest:
        return (
            f"{opening}, no bus may leave before {clock(mirrored(school.latest))}, "
            f"and the latest time at the stop is {clock(mirrored(stop.earliest))}"
        )
    if afternoon:
        return (
            f"{opening}, so it would end after midnight of the next day, and a run cannot last until then. "
            "Check the school's dismissal, the places and the speed"
        )
    if not stop.earliest:
        return (
            f"{opening} and must end by {clock(school.latest)}, so it would start before midnight, and runs "
            "cannot start the day before. Check the school's bell, which is on the 24-hour clock"
        )
    return (
        f"{opening}, boarding cannot start before {clock(stop.earliest)}, "
        f"and the window closes at {clock(school.latest)}"
    )


class _Calls:
    """Where a bus may call during a ride: some stops and their schools, each with its least dwell."""

    def __init__(self, problem: Problem, stops: Sequence[Stop], schools: Sequence[School]) -> None:
        self._travel, self._stops, self._schools = problem.travel, stops, schools
        self._places = np.array([stop.place for stop in stops] + [school.place for school in schools])
        boarding = [problem.boarding.seconds(max(1, stop.students), stop.wheelchairs) for stop in stops]
        self._dwells = np.array(boarding + [problem.unloading.seconds(1)] * len(schools), dtype=np.float64)
        self.may_save_time = bool(self._dwells.min() < problem.travel.most_saved_by_a_call)

    def quickest_rides(self, school: School, horizon: float) -> dict[str, float]:
        """Seconds by stop id. Rides within `horizon` are exact, and the others are beyond it."""
        target = len(self._stops) + self._schools.index(school)
        rides = self._dwells + least_times(self._legs_into, self._dwells, target, horizon)
        return dict(zip((stop.id for stop in self._stops), rides.tolist(), strict=False))

    def _legs_into(self, nodes: NDArray[np.intp]) -> NDArray[np.float64]:
        return self._travel.driving_time(self._places, self._places[nodes, None])
