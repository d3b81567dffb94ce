"""Split deliveries by a priori splitting.

A divided stop is cut into small pieces, which an ordinary search routes like any other stops. Pieces that one
bus serves in a row are then joined into one call.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mathheur.problem.model import LARGEST_NUMBER, Problem, Stop, stops_in_reach
from mathheur.problem.plan import Plan, Visit
from mathheur.problem.transforms.split_stops import buses_for, part_ids, parts_of, redivided, whole
from mathheur.problem.travel import Travel

_OF_EACH_SIZE = 3  # With three pieces of each power of two, four buses can share a stop in nearly any way.
_MOST_LARGE_PIECES = 100
_CALL_PRICE = 1e-5  # Of the median direct ride: enough to break a tie in favour of fewer calls.


def in_pieces(problem: Problem, kept: Collection[str] = (), capped: bool = False) -> Problem:
    """The problem with its divided stops in small pieces, but for the parts whose ids are `kept`.

    Pieces of a candidate stop share its cap. One without a cap gets spare copies, or if `capped`, pieces that
    together take everyone in reach.
    """
    fleet = [bus for bus in problem.fleet if bus.count != 0]
    parts = parts_of(problem)
    riders, chairs = Counter[str](), Counter[str]()
    firsts = {own[0].id: name for name, own in parts.items()}
    for student in problem.students:
        if not student.walks.keys().isdisjoint(firsts):
            for stop_id in firsts.keys() & stops_in_reach(student):
                riders[firsts[stop_id]] += student.count
                chairs[firsts[stop_id]] += student.wheelchairs

    def cut(name: str, own: Sequence[Stop]) -> Sequence[Stop]:
        ids, buses = part_ids(name, problem.stop_by_id), buses_for(own[0], fleet)
        seats = [bus.capacity for bus in buses]
        places = [bus.wheelchair_places for bus in buses if bus.wheelchair_places] or [1]
        if problem.students and own[0].max_students is None and not capped:
            # Small buses need more copies, and one more lets a remainder go to two buses.
            ratio = max(max(seats) / min(seats), max(places) / min(places) if chairs[name] else 1)
            wanted = min(riders[name], math.ceil(len(own) * ratio) + 1)
            return [*own, *(replace(own[0], id=each) for each in islice(ids, max(0, wanted - len(own))))]
        pieces = [part for part in own if part.id in kept]
        if not (rest := [part for part in own if part.id not in kept]):
            return own
        total = whole(rest)
        if problem.students:
            room = riders[name] if total.max_students is None else min(total.max_students, riders[name])
            alone = min(room, chairs[name])
            caps = [1] * alone + list(_sizes(room - alone, seats))
            return pieces + [replace(total, id=next(ids), max_students=cap) for cap in caps] or own
        loads = [(1, 1)] * total.wheelchairs
        loads += [(size, 0) for size in _sizes(total.students - total.wheelchairs, seats)]
        return pieces + [replace(total, id=next(ids), students=n, wheelchairs=w) for n, w in loads] or own

    return redivided(problem, {name: cut(name, own) for name, own in parts.items()})


def _sizes(students: int, seats: Sequence[int]) -> Iterator[int]:
    """A few pieces each of 1, 2, 4 and so on, and the rest in pieces that still pack well."""
    largest = max(1, min(*seats, max(seats) // 3), min(max(seats), students // _MOST_LARGE_PIECES))
    made = 0
    while students:
        size = min(students, largest, 2 ** min(30, made // _OF_EACH_SIZE))
        yield size
        students, made = students - size, made + 1


def with_one_dwell_a_call(problem: Problem) -> Problem:
    """For fixed stops: the base of a dwell moves to the leg that leaves the stop, so pieces pay it once.

    The rest of each dwell is rounded up, so that joined pieces are never slower.
    """
    name = {stop.id: name for name, own in parts_of(problem).items() for stop in own}
    places, numbers, stops = list(range(problem.travel.places)), dict[str | int, int](), []
    for stop in problem.stops:
        number = numbers.setdefault(
            stop.place if stop.shares_call else name.get(stop.id, stop.id), len(places)
        )
        if number == len(places):
            places.append(stop.place)
        stops.append(replace(stop, place=number))
    served = [stop for stop in problem.stops if stop.students]
    schools = [problem.school_by_id[stop.school or ""].place for stop in served]
    rides = problem.travel.distance([stop.place for stop in served], schools)
    price = _CALL_PRICE * float(np.median(np.where(np.isfinite(rides), rides, 0)))
    travel = _Calling(problem.travel, places, math.ceil(problem.boarding.base), price)
    return replace(problem, stops=stops, travel=travel, boarding=replace(problem.boarding, base=1 - 1e-6))


class _Calling(Travel):
    """`places` continues the travel's own with one for each stop. Leaving such a place costs extra."""

    def __init__(self, travel: Travel, places: Sequence[int], seconds: int, distance: float) -> None:
        self._travel, self._real = travel, np.array(places, np.intp)
        self._seconds, self._distance = seconds, distance
        self.places, self.unit, self.points = len(places), travel.unit, None
        self.most_saved_by_a_call = travel.most_saved_by_a_call

    def seconds(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.int64]:
        return np.minimum(
            self._legs(self._travel.seconds, self._seconds, origins, destinations), LARGEST_NUMBER
        )

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> NDArray[np.float64]:
        return self._legs(self._travel.distance, self._distance, origins, destinations)

    def _legs(self, measure: Callable[..., Any], extra: float, origins: ArrayLike, ends: ArrayLike) -> Any:
        origins, ends = np.asarray(origins, np.intp), np.asarray(ends, np.intp)
        legs = measure(self._real[origins], self._real[ends])
        return np.where(origins < self._travel.places, legs, np.where(origins == ends, 0, legs + extra))


@dataclass
class _Call:
    """The pieces of one stop that a bus serves in a row, and where the first of them is in the plan."""

    pieces: list[Stop]
    route: int
    position: int


def joined(problem: Problem, plan: Plan, kept: Collection[str] = (), join: bool = True) -> Plan:
    """A plan of a problem in pieces, with one part for each call of a bus, named `mill`, `mill (2)` and on.

    Parts whose ids are `kept` keep them. Without `join`, each piece is a call.
    """
    name = {stop.id: name for name, own in parts_of(problem).items() for stop in own}
    others = problem.stop_by_id.keys() - name.keys()
    calls: dict[tuple[str, str | None], list[_Call]] = defaultdict(list)
    routes: list[list[Visit]] = []
    for number, route in enumerate(plan.routes):
        visits, last = list[Visit](), None
        for visit in route.visits:
            key = (name[visit.id], visit.school) if visit.kind == "stop" and visit.id in name else None
            before: list[Stop] = calls[key][-1].pieces if key and key == last and join else []
            if before and not (visit.id in kept and any(piece.id in kept for piece in before)):
                before.append(problem.stop_by_id[visit.id])
                continue
            if key:
                calls[key].append(_Call([problem.stop_by_id[visit.id]], number, len(visits)))
            visits.append(visit)
            last = key
        routes.append(visits)
    renamed = {}
    for (stop_id, school), own in calls.items():
        ids = part_ids(stop_id, others | {p.id for call in own for p in call.pieces if p.id in kept})
        for call in sorted(own, key=lambda each: -whole(each.pieces).students):
            part_id = next((piece.id for piece in call.pieces if piece.id in kept), None) or next(ids)
            visit, total = replace(routes[call.route][call.position], id=part_id), whole(call.pieces)
            if not problem.students:
                visit = replace(visit, students=total.students, wheelchairs=total.wheelchairs)
            routes[call.route][call.position] = visit
            renamed.update({(piece.id, school): part_id for piece in call.pieces})
    assignments = {
        student: renamed.get((stop, problem.student_by_id[student].school), renamed.get((stop, None), stop))
        for student, stop in plan.assignments.items()
    }
    changed = (replace(route, visits=tuple(own)) for route, own in zip(plan.routes, routes, strict=True))
    return replace(plan, routes=tuple(changed), assignments=assignments)
