"""Stops with more students than a bus holds become several at one place: `mill`, `mill (2)` and so on.

The even parts made here are a start, and what a plan that states no loads is checked against. A solve
chooses its own.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from mathheur.problem.model import BusType, Stop, StopRule, Student, seats_taken, stops_in_reach
from mathheur.problem.transforms.split_stops import buses_for, part_ids


def split_fixed(stops: Sequence[Stop], fleet: Sequence[BusType]) -> list[Stop]:
    taken, result = {stop.id for stop in stops}, []
    for stop in stops:
        loads = busloads(stop.students, stop.wheelchairs, buses_for(stop, fleet))
        if len(loads) == 1:
            result.append(stop)
            continue
        for part_id, (students, chairs) in zip(part_ids(stop.id, taken - {stop.id}), loads, strict=False):
            result.append(replace(stop, id=part_id, students=students, wheelchairs=chairs, part_of=stop.id))
    return result


def split_candidates(
    stops: Sequence[Stop], students: Sequence[Student], fleet: Sequence[BusType], rule: StopRule, mixed: bool
) -> tuple[list[Stop], list[Student]]:
    """Enough copies of each stop that everyone could board at their nearest with room. They share its cap."""
    riders: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    together = rule == "one-bus" and mixed
    full = _may_fill_up(stops, students)
    for student in students:
        reach = stops_in_reach(student)
        for stop_id in sorted(reach, key=reach.__getitem__):
            group = stop_id, "" if together else student.school
            riders[group].update(students=student.count, chairs=student.wheelchairs)
            if stop_id not in full:
                break
    extra: Counter[str] = Counter()
    divided, buses = set(), {stop.id: buses_for(stop, fleet) for stop in stops}
    for (stop_id, _), own in riders.items():
        more = len(busloads(own["students"], own["chairs"], buses.get(stop_id, fleet))) - 1
        most = min(own["students"], full.get(stop_id, own["students"]))
        if more and len(busloads(most, min(most, own["chairs"]), buses.get(stop_id, fleet))) > 1:
            divided.add(stop_id)
        extra[stop_id] = extra[stop_id] + more if rule == "one-bus" else max(extra[stop_id], more)
    taken, result, copies = {stop.id for stop in stops}, [], {}
    for stop in stops:
        if stop.id not in divided:
            result.append(stop)
            continue
        cap, seats = stop.max_students, max(bus.capacity for bus in buses[stop.id])
        parts = 1 + extra[stop.id] if cap is None else min(1 + extra[stop.id], max(1, -(-cap // seats)))
        caps = [None] * parts if cap is None else _shares(cap, parts)
        alike = [
            replace(stop, id=each, max_students=share, part_of=stop.id)
            for share, each in zip(caps, part_ids(stop.id, taken - {stop.id}), strict=False)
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


def _may_fill_up(stops: Sequence[Stop], students: Sequence[Student]) -> dict[str, int]:
    """The cap of each stop that more students can reach than it takes."""
    caps = {stop.id: stop.max_students for stop in stops if stop.max_students is not None}
    near: Counter[str] = Counter()
    for student in students if caps else ():
        for stop_id in stops_in_reach(student):
            near[stop_id] += student.count
    return {stop_id: cap for stop_id, cap in caps.items() if near[stop_id] > cap}


def busloads(students: int, chairs: int, fleet: Sequence[BusType]) -> list[tuple[int, int]]:
    """Even parts that each fit some bus, as students and wheelchairs. What cannot be helped stays whole."""
    buses = [bus for bus in fleet if bus.count != 0]
    equipped = [bus for bus in buses if _most_chairs(bus) or not chairs]
    if not equipped or any(
        bus.capacity >= seats_taken(bus, students, chairs) and bus.wheelchair_places >= chairs
        for bus in buses
    ):
        return [(students, chairs)]
    if not chairs:
        return [(part, 0) for part in _shares(students, -(-students // max(bus.capacity for bus in buses)))]
    bus = max(equipped, key=lambda each: (_most_chairs(each), each.capacity))
    lifted = _shares(chairs, -(-chairs // _most_chairs(bus)))
    aboard, left = list(lifted), students - chairs
    emptiest = sorted((seats_taken(bus, each, each), part) for part, each in enumerate(lifted))
    while left and emptiest[0][0] < bus.capacity:
        seats, part = emptiest[0]
        heapq.heapreplace(emptiest, (seats + 1, part))
        aboard[part], left = aboard[part] + 1, left - 1
    return list(zip(aboard, lifted, strict=True)) + (busloads(left, 0, fleet) if left else [])


def _most_chairs(bus: BusType) -> int:
    return min(bus.wheelchair_places, bus.capacity // bus.seats_per_wheelchair)


def _shares(total: int, parts: int) -> list[int]:
    return [total // parts + (part < total % parts) for part in range(parts)]
