"""Which of a district's stops lie at one point, so that a bus halts there once for all of them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from mathheur.formats.district.records import District, door_id
from mathheur.problem.model import Problem, Stop, stops_in_reach
from mathheur.problem.travel import Point, Travel


def with_shared_calls(problem: Problem, district: District, points: Sequence[Point]) -> Problem:
    """Stops that can share a call get `shares_call` and one place. `points` are those of the places.

    No other stop is touched, so a district that has nothing to share keeps its digest.
    """
    where = district.settings.shared_calls
    if where == "nowhere" or problem.boarding.base < 1:
        return problem
    doors = {door_id(home.id) for home in district.homes if home.door is not None}
    at_point: dict[Point, list[Stop]] = defaultdict(list)
    for stop in problem.stops:
        is_shared = stop.students and (stop.part_of or stop.id) in district.shared_stops
        if stop.id in doors or is_shared or (where == "everywhere" and (stop.students or problem.students)):
            at_point[points[stop.place]].append(stop)
    calls: dict[Hashable, list[Stop]] = defaultdict(list)
    for point, stops in at_point.items():
        for stop in stops:
            calls[point, _legs_of(problem.travel, stop.place) if len(stops) > 1 else None].append(stop)
    for_schools, places = _for_several_schools(problem), dict[str, int]()
    for stops in calls.values():
        if len({stop.part_of or stop.id for stop in stops}) > 1 or stops[0].id in for_schools:
            places |= {stop.id: stops[0].place for stop in stops}
    if not places:
        return problem
    shared = [
        replace(s, place=places[s.id], shares_call=True) if s.id in places else s for s in problem.stops
    ]
    return replace(problem, stops=shared)


def _legs_of(travel: Travel, place: int) -> Hashable:
    """A table may tell apart two places at one point, such as the two sides of a road."""
    if travel.formula:
        return None
    others = np.arange(travel.places)
    ways = ((place, others), (others, place))
    return b"".join(legs(*ends).tobytes() for legs in (travel.seconds, travel.distance) for ends in ways)


def _for_several_schools(problem: Problem) -> set[str]:
    """The candidate stops that one bus might visit for two schools in a row."""
    if problem.stop_rule != "bus-a-school" or problem.load != "mixed":
        return set()
    schools = defaultdict(set)
    for student in problem.students:
        for stop_id in stops_in_reach(student):
            schools[stop_id].add(student.school)
    return {stop_id for stop_id, own in schools.items() if len(own) > 1}
