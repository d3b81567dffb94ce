"""Arguments from the fleet's seats and wheelchair places: who fits no bus, and how many buses it takes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from mathheur.problem.infeasibility.repeat_trips import advice_on_trips, most_trips
from mathheur.problem.model import BusType, Problem, seats_taken, served_stops, stops_in_reach
from mathheur.problem.rules import supports
from mathheur.problem.wording import named


class Party(NamedTuple):
    """The students of a fixed stop, or a household. Unless `divided`, they must board one bus together."""

    kind: str
    id: str
    school: str
    students: int
    wheelchairs: int
    divided: bool = False


def buses_by_seats(problem: Problem) -> int:
    """The fewest buses with the seats and the wheelchair places for any one school."""
    if not supports("seats bound", problem):
        return 1
    students, chairs = Counter[str](), Counter[str]()
    for party in parties_of(problem):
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


def _fewest_seats(fleet: Sequence[BusType], party: Party) -> int:
    """The seats that a party takes on any bus, with its wheelchairs."""
    buses = (bus for bus in fleet if bus.wheelchair_places) if party.wheelchairs else ()
    return min((seats_taken(bus, party.students, party.wheelchairs) for bus in buses), default=party.students)


def parties_of(problem: Problem) -> list[Party]:
    return [
        *(
            Party("stop", each.id, each.school or "", each.students, each.wheelchairs, bool(each.part_of))
            for each in served_stops(problem)
        ),
        *(
            Party("household", each.id, each.school, each.count, each.wheelchairs)
            for each in problem.students
        ),
    ]


def fit_no_bus(parties: list[Party], fleet: list[BusType]) -> Iterator[str]:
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


def too_few_buses(problem: Problem, parties: list[Party], fleet: list[BusType]) -> Iterator[str]:
    """A bus brings a school one load at most on each of its trips."""
    buses = most_buses(problem, fleet)
    seats = _most_of(problem, fleet, lambda bus: bus.capacity)
    places = _most_of(problem, fleet, lambda bus: bus.wheelchair_places)
    largest = max((bus.capacity for bus in fleet), default=0)
    most_places = max((bus.wheelchair_places for bus in fleet), default=0)
    by_school: dict[str, list[Party]] = defaultdict(list)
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
                f"to share a bus ({named(crowded)}), but the fleet has {buses:.0f}"
                + f" for {trips} trips each"
                * (trips > 1)
            )
        else:
            continue
        short.append(school)
    if advice := advice_on_trips(problem, short):
        yield advice


def too_few_may_call(
    problem: Problem, parties: list[Party], fleet: list[BusType], counts_seats: bool
) -> Iterator[str]:
    """The arguments from seats again, for each set of bus types and those who can board no other."""
    if not any(stop.bus_types for stop in problem.stops):
        return
    confined: dict[frozenset[str], list[Party]] = defaultdict(list)
    for party in parties:
        ids = [party.id] if party.kind == "stop" else stops_in_reach(problem.student_by_id[party.id])
        allowed = [problem.stop_by_id[each].bus_types for each in ids]
        if allowed and all(allowed):
            confined[frozenset().union(*allowed)].append(party)
    for types, own in confined.items():
        everyone = [party for fewer, others in confined.items() if fewer <= types for party in others]
        buses = [bus for bus in fleet if bus.id in types]
        reasons = (
            list(fit_no_bus(own, buses)) if buses else ["the counts and parking limits leave no such bus"]
        )
        if counts_seats and not reasons:
            reasons = list(too_few_buses(problem, everyone, buses))
        where = ("the stops of student" if problem.students else "stop") + "s" * (len(everyone) > 1)
        opening = f"only bus type {' or '.join(sorted(types))} may call at {where}"
        yield from (f"{opening} {named(each.id for each in everyone)}: {why}" for why in reasons)


def _too_little_room(school: str, needed: int, what: str, room: float, room_a_bus: int, trips: int) -> str:
    more = math.ceil((needed / trips - room) / max(1, room_a_bus))
    return (
        f"too few buses: school {school} has {needed} {what}, but the fleet holds {trips * room:.0f}"
        f"{f' on {trips} trips' * (trips > 1)}, and needs at least {more} more of its largest buses"
    )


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
