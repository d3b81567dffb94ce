"""A quick proof that some students fit no bus's shift, even alone on the bus."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.model import BusType, Problem, has_shift, may_call, served_stops, stops_in_reach
from mathheur.problem.transforms.afternoon import as_morning
from mathheur.problem.transforms.routing_graph import vehicles_of
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.problem.transforms.split_stops import undivided
from mathheur.problem.wording import clock, shift_overrun

_NOON = 12 * 3600
_NEVER = 1e18  # In place of a deadline. Unlike infinity, it can be taken from a leg with no road.


def outside_every_shift(stated: Problem) -> Iterator[str]:
    """A reason for each such stop or student of a morning or an afternoon."""
    if not any(map(has_shift, stated.fleet)):
        return
    problem = undivided(as_morning(stated))
    number = {stop.id: at for at, stop in enumerate(problem.stops)}
    parties = [(f"stop {stop.id}", str(stop.school), [number[stop.id]]) for stop in served_stops(problem)]
    parties += [
        (f"student {each.id}", each.school, [number[stop] for stop in stops_in_reach(each)])
        for each in problem.students
    ]
    # A way through other calls may be quicker, but it is sought only for those whom the direct legs fail.
    for detours in (False, True):
        least_overruns = cache(_Overruns(problem, detours).least)
        parties = [party for party in parties if party[2] and least_overruns(party[1])[0][party[2]].min() > 0]
    for name, school, stops in parties:
        seconds, buses, at_start = least_overruns(school)
        best = stops[seconds[stops].argmin()]
        if seconds[best] < np.inf:  # Otherwise the cause is a missing road or bus, which others name.
            bus = stated.fleet[buses[best]]
            yield f"{name} fits no bus's shift: at best, " + _in_words(
                stated, bus, int(seconds[best]), bool(at_start[best])
            )


def _in_words(problem: Problem, bus: BusType, seconds: int, at_start: bool) -> str:
    at_start ^= problem.direction == "pm"
    if problem.direction == "pm" and bus.latest is not None and bus.latest <= _NOON:
        return (
            f"the shift of bus type {bus.id} ends at {clock(bus.latest)}, before the afternoon; "
            "give the afternoon's shift as pm_earliest and pm_latest"
        )
    return shift_overrun(bus.id, (bus.earliest if at_start else bus.latest) or 0, seconds, at_start)


class _Overruns:
    """Lower bounds on the time that a route lacks. With `detours` they hold for any travel table."""

    def __init__(self, problem: Problem, detours: bool) -> None:
        self._problem, stops = problem, problem.stops
        self._calls = [stop.place for stop in stops] + [school.place for school in problem.schools]
        least = problem.boarding.seconds(1), problem.unloading.seconds(1)
        self._dwells = np.repeat(np.array(least, np.float64), [len(stops), len(problem.schools)])
        self._detours = detours and self._dwells.min() < problem.travel.most_saved_by_a_call
        self._boarding = np.array(
            [
                problem.boarding.seconds(stop.students, stop.wheelchairs)
                if stop.students and not stop.part_of
                else least[0]
                for stop in stops
            ]
        )
        self._drives = cache(self._least_drives)
        self._allowed = {bus.id: np.array([may_call(bus, stop) for stop in stops]) for bus in problem.fleet}

    def least(self, school_id: str) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """By stop, for a school: the seconds, the best bus type, and if its start is at fault."""
        problem, stops = self._problem, len(self._problem.stops)
        school = problem.school_by_id[school_id]
        rides = self._boarding + self._drives(school.place, False)[:stops]
        soonest = np.maximum(school.earliest, rides + [stop.earliest for stop in problem.stops])
        least, buses, at_start = np.full(stops, np.inf), np.zeros(stops, np.intp), np.zeros(stops, bool)
        for bus, start, end in vehicles_of(problem):
            out = self._drives(start.place, True)[:stops] if start else 0
            back = self._drives(end.place, False)[stops + problem.schools.index(school)] if end else 0
            arrives = bus.earliest + out + rides if bus.earliest else np.zeros(stops)
            late_start = arrives - (_NEVER if school.latest is None else school.latest)
            ends = np.maximum(arrives, soonest) + self._dwells[-1] + back
            late_end = ends - (_NEVER if bus.latest is None else bus.latest)
            own = np.where(self._allowed[bus.id], np.maximum(late_start, late_end), np.inf)
            better = own < least
            least[better], buses[better] = own[better], problem.fleet.index(bus)
            at_start[better] = (late_start >= late_end)[better]
        return least, buses, at_start

    def _least_drives(self, place: int, outward: bool) -> NDArray[np.float64]:
        """The seconds from each stop and school to a place, or `outward` from it."""
        places, time = np.append(self._calls, place), self._problem.travel.driving_time

        def legs(nodes: NDArray[np.intp]) -> NDArray[np.float64]:
            return time(places[nodes, None], places) if outward else time(places, places[nodes, None])

        if not self._detours:
            return legs(np.array([len(places) - 1]))[0]
        return least_times(legs, np.append(self._dwells, 0), len(places) - 1)
