"""From numbered `Trips` to a `Pool` in a problem's ids, and back. Both are of the morning."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from mathheur.exact.partitioning.columns import PADDING
from mathheur.exact.partitioning.trips import Trips, as_calls, barred_vehicles, trips_of
from mathheur.problem.checking.boarding import Waiting
from mathheur.problem.checking.route_check import RouteCheck
from mathheur.problem.errors import InputError
from mathheur.problem.model import Student
from mathheur.problem.plan import Pool, Route, Visit, deferred_pool
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import Instance
from mathheur.search.jit.struct import Array

MOST_POOLED = 20_000  # The most trips that a search hands out.


def pool_of(encoding: Encoding, trips: Trips, head_counts: bool = True) -> Pool:
    """The feasible trips that have students at every stop. The pool keeps no hold on the `encoding`."""
    at_stop = trips.calls["node"] < len(encoding.stops)
    is_idle = (at_stop & (trips.calls["riders"] == 0)).any(axis=1) & bool(encoding.candidates)
    trips = trips.take(trips.figures["feasible"] & ~is_idle)
    calls = trips.calls[trips.calls["node"] != PADDING]
    schools = [stop.school for stop in encoding.stops] if encoding.candidates else []
    nodes, riders, sizes = calls["node"].copy(), calls["riders"] * head_counts, trips.figures["size"].copy()
    return deferred_pool(partial(_routes, encoding.visits, schools, nodes, riders, sizes))


def _routes(
    visits: Sequence[Visit], schools: Sequence[str | None], nodes: Array, riders: Array, sizes: Array
) -> Iterator[Route]:
    calls = list(zip(nodes.tolist(), riders.tolist(), strict=True))
    named = {
        (node, count): replace(visits[node], school=schools[node], students=count or None)
        if node < len(schools)
        else visits[node]
        for node, count in set(calls)
    }
    for end, size in zip(np.cumsum(sizes).tolist(), sizes.tolist(), strict=True):
        yield Route(tuple(named[call] for call in calls[end - size : end]))


def head_counts_matter(instance: Instance) -> bool:
    """Whether more students at a chosen stop could make a trip late."""
    dwells_grow = max(len(instance.boarding), len(instance.unloading)) > 1
    return bool(instance.rules.selects_stops and instance.rules.timed and dwells_grow)


class PoolReader:
    """Numbers and tests a user's routes. They are reversed if they are those of an afternoon."""

    def __init__(self, encoding: Encoding, is_afternoon: bool) -> None:
        self._encoding, self._problem, self._is_afternoon = encoding, encoding.problem, is_afternoon
        self._schools = {school.id: at for at, school in enumerate(encoding.schools, len(encoding.stops))}
        self._school_of, self._counts = encoding.school_of.tolist(), head_counts_matter(encoding.instance)
        self._pickups: dict[str, dict[str | None, int]] = {}
        for node, stop in enumerate(encoding.stops):
            self._pickups.setdefault(stop.id, {})[stop.school] = node

    def trips(self, pool: Pool) -> Trips:
        """A trip for each route. Raises `InputError` for the first that is not valid."""
        instance = self._encoding.instance
        trips = trips_of(instance, map(self.calls, pool))
        figures, vehicles = trips.figures[:, None], instance.vehicles
        fits = (figures["load"] <= vehicles["capacity"]) & (
            figures["chairs"] <= vehicles["wheelchair_places"]
        )
        fits &= ~barred_vehicles(instance, trips)
        if (refused := np.flatnonzero(~(trips.figures["feasible"] & fits.any(axis=1)))).size:
            raise _refusal(pool[refused[0]], self._broken_rule(trips.calls_of(refused[0])))
        return trips

    def calls(self, route: Route) -> Array:
        """Where a head count has no bearing on the timetable, it is 1 at a chosen stop."""
        visits = route.visits[::-1] if self._is_afternoon else route.visits
        nodes, riders = [], []
        for position, visit in enumerate(visits):
            if visit.kind == "school":
                if visit.id not in self._schools:
                    raise _refusal(route, f"there is no school {visit.id!r} with students")
                nodes.append(self._schools[visit.id])
                riders.append(0)
            else:
                nodes.append(self._pickup(route, visit, visits[position:]))
                riders.append(self._head_count(route, visit))
        missing = self._missing_schools(route, nodes)
        return as_calls(nodes + missing, riders + [0] * len(missing))

    def _pickup(self, route: Route, visit: Visit, onward: Sequence[Visit]) -> int:
        if visit.kind != "stop" or not (pickups := self._pickups.get(visit.id)):
            raise _refusal(route, f"there is no {visit.kind} {visit.id!r} with students")
        if visit.school is not None:
            if visit.school not in pickups:
                raise _refusal(route, f"stop {visit.id} has no students for school {visit.school}")
            return pickups[visit.school]
        if len(pickups) == 1:
            return next(iter(pickups.values()))
        ahead = [each.id for each in onward if each.kind == "school" and each.id in pickups]
        if not ahead or (len(ahead) > 1 and self._problem.load == "mixed"):
            raise _refusal(route, f"it does not say whose students use stop {visit.id}; {_SAY_MORE}")
        return pickups[ahead[0]]

    def _head_count(self, route: Route, visit: Visit) -> int:
        if not self._counts:
            return int(bool(self._encoding.candidates))
        if not isinstance(visit.students, int | np.integer) or visit.students < 1:
            raise _refusal(
                route, f"its timetable needs the number of students at stop {visit.id}; {_SAY_MORE}"
            )
        # One too many is enough for the test to fail.
        return min(visit.students, int(self._encoding.instance.rules.largest_capacity) + 1)

    def _missing_schools(self, route: Route, nodes: list[int]) -> list[int]:
        """The feasibility test takes the order of the calls on trust, so that is tested here."""
        encoding, stops = self._encoding, len(self._school_of)
        shared = bool(encoding.instance.rules.shared_stops)
        awaited, seen, last = set[int](), set[object](), None
        for node in nodes:
            visit = encoding.visits[node]
            site = visit.id if node < stops and shared else None
            if node in seen or (site in seen and site not in (None, last)):
                raise _refusal(route, f"it calls at {visit.kind} {visit.id} twice")
            if node >= stops and node not in awaited:
                raise _refusal(route, f"it calls at school {visit.id} with none of its students")
            if node < stops and self._school_of[node] in seen:
                raise _refusal(route, f"it calls at stop {visit.id} on the wrong side of its school")
            awaited.add(self._school_of[node] if node < stops else node)
            seen.update((node, site))
            last = site
        if not nodes:
            raise _refusal(route, "it serves nobody")
        return sorted(awaited - seen, key=lambda school: (encoding.instance.nodes["closes"][school], school))

    def _broken_rule(self, calls: Array) -> str:
        """In the checker's words, for the largest bus."""
        encoding, problem = self._encoding, self._problem
        boarding = [(encoding.stops[node], count) for node, count, _ in calls.tolist() if count]
        students = [
            Student(id=str(at), school=str(stop.school), walks={stop.id: 0}, count=count)
            for at, (stop, count) in enumerate(boarding)
        ]
        bus = max((vehicle.bus for vehicle in encoding.vehicles), key=lambda each: each.capacity)
        fleet = [replace(each, depot=None) for each in problem.fleet]
        alone = replace(problem, depots=(), fleet=fleet, students=students)
        waiting = Waiting(alone, {student.id: next(iter(student.walks)) for student in students})
        visits = tuple(visit for visit, _ in groupby(encoding.visits[node] for node in calls["node"]))
        broken = RouteCheck(alone, Route(visits, bus.id), waiting=waiting).violations
        mirrored = "in the morning that mirrors it, " * self._is_afternoon
        return mirrored + broken[0].message if broken else "no bus can drive it"


_SAY_MORE = (
    "write Visit('stop', id, school=..., students=...), or take a plan's routes as Pool(plan, problem)"
)


def _refusal(route: Route, fault: str) -> InputError:
    return InputError(f"the pool's {route!r} is not valid: {fault}")
