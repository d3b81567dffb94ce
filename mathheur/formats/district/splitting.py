"""Stops with more students than a bus holds become several at one place: `mill`, `mill (2)` and so on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from mathheur.problem.model import BusType, Stop, StopRule, Student, stops_in_reach


def split_fixed(stops: Sequence[Stop], fleet: Sequence[BusType]) -> list[Stop]:
    taken, result = {stop.id for stop in stops}, []
    for stop in stops:
        loads = busloads(stop.students, stop.wheelchairs, fleet)
        for part_id, (students, chairs) in zip(_ids(stop.id, taken), loads, strict=False):
            result.append(replace(stop, id=part_id, students=students, wheelchairs=chairs))
    return result


def split_candidates(
    stops: Sequence[Stop], students: Sequence[Student], fleet: Sequence[BusType], rule: StopRule, mixed: bool
) -> tuple[list[Stop], list[Student]]:
    """Enough copies of each stop that everyone could board at their nearest. They share its cap."""
    riders: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    together = rule == "one-bus" and mixed
    for student in students:
        if reach := stops_in_reach(student):
            group = min(reach, key=reach.__getitem__), "" if together else student.school
            riders[group].update(students=student.count, chairs=student.wheelchairs)
    extra: Counter[str] = Counter()
    for (stop_id, _), own in riders.items():
        more = len(busloads(own["students"], own["chairs"], fleet)) - 1
        extra[stop_id] = extra[stop_id] + more if rule == "one-bus" else max(extra[stop_id], more)
    seats = max(bus.capacity for bus in fleet)
    taken, result, copies = {stop.id for stop in stops}, [], {}
    for stop in stops:
        cap = stop.max_students
        parts = 1 + extra[stop.id] if cap is None else min(1 + extra[stop.id], max(1, -(-cap // seats)))
        caps = [None] * parts if cap is None else _shares(cap, parts)
        alike = [
            replace(stop, id=each, max_students=most)
            for most, each in zip(caps, _ids(stop.id, taken), strict=False)
        ]
        result += alike
        if parts > 1:
            copies[stop.id] = [each.id for each in alike]

    def with_copies(student: Student) -> Student:
        walks = {
            copy: student.walks[stop] for stop in copies if stop in student.walks for copy in copies[stop]
        }
        return replace(student, walks={**student.walks, **walks}) if walks else student

    return result, list(map(with_copies, students))


def busloads(students: int, chairs: int, fleet: Sequence[BusType]) -> list[tuple[int, int]]:
    """Even parts that each fit some bus, as students and wheelchairs. What cannot be helped stays whole."""
    buses = [bus for bus in fleet if bus.count != 0]
    equipped = [bus for bus in buses if bus.wheelchair_places or not chairs]
    if not equipped or any(bus.capacity >= students and bus.wheelchair_places >= chairs for bus in buses):
        return [(students, chairs)]
    if not chairs:
        return [(part, 0) for part in _shares(students, -(-students // max(bus.capacity for bus in buses)))]
    bus = max(equipped, key=lambda each: (min(each.wheelchair_places, each.capacity), each.capacity))
    parts = -(-chairs // min(bus.wheelchair_places, bus.capacity))
    seated = min(students, parts * bus.capacity)
    loads = list(zip(_shares(seated, parts), _shares(chairs, parts), strict=True))
    return loads + (busloads(students - seated, 0, fleet) if students > seated else [])


def _shares(total: int, parts: int) -> list[int]:
    return [total // parts + (part < total % parts) for part in range(parts)]


def _ids(first: str, taken: set[str]) -> Iterator[str]:
    yield first
    yield from (each for number in count(2) if (each := f"{first} ({number})") not in taken)
