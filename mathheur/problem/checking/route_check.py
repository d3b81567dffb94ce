"""The rules that one route must keep, and its timetable. Shares nothing with the kernels."""

import math
from collections import Counter
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from mathheur.problem.checking.boarding import Group, Waiting, head_count, wheelchair_count
from mathheur.problem.checking.timetable import Ride, Timing
from mathheur.problem.model import (
    BusType,
    Depot,
    Problem,
    School,
    Stop,
    are_kept_apart,
    has_shift,
    is_one_call,
    last_arrival,
    may_call,
    ride_limit,
    seats_taken,
)
from mathheur.problem.plan import Route, Visit, VisitKind
from mathheur.problem.verdict import Violation
from mathheur.problem.wording import clock, shift_overrun


class RouteCheck:
    """Checks a route as far as its faults allow. `route` is the result, with times, loads and totals.

    `waiting` is needed where stops are chosen.
    """

    def __init__(
        self, problem: Problem, route: Route, number: int = 1, waiting: Waiting | None = None
    ) -> None:
        self._problem, self._number = problem, number
        self._waiting = waiting or Waiting(problem, {})
        self.violations: list[Violation] = []
        self.bus = self._find_bus(route)
        self.depot, self.end_depot = self._find_depots(route)
        self.sites: list[Stop | School] = []
        # For each of the sites: who boards, and the school that its visit is for under `bus-a-school`.
        self._boarders: list[list[Group]] = []
        self._served_for: list[str | None] = []
        self._pinned: list[bool] = []
        self._find_sites(route)
        self.pickups = [
            (site.id, school)
            for site, school in zip(self.sites, self._served_for, strict=True)
            if isinstance(site, Stop)
        ]
        self.route = route
        if not self.sites:
            self._broken("empty", "it serves nobody")
            self.route = replace(route, distance=0.0, travel_time=0)
            return
        self._driving, self._distance = self._follow_roads()
        loads, dwells = self._follow_loads()
        self.route = self._filled_in(self._timetable(dwells, loads), dwells, loads)

    def _broken(self, rule: str, message: str, at: str | None = None, amount: int | None = None) -> None:
        self.violations.append(
            Violation(rule=rule, message=message, route=self._number, id=at, amount=amount)
        )

    def _find_bus(self, route: Route) -> BusType | None:
        fleet = self._problem.fleet
        if route.bus_type is None and len(fleet) == 1:
            return fleet[0]
        bus = self._problem.bus_type_by_id.get(route.bus_type or "")
        if bus is None:
            named, known = route.bus_type, ", ".join(each.id for each in fleet)
            fault = "it names no bus type" if named is None else f"there is no bus type {named}"
            self._broken("bus_type", f"{fault}; the fleet has {known}", named)
        return bus

    def _find_depots(self, route: Route) -> tuple[Depot | None, Depot | None]:
        """Where the bus starts and ends. Unless the route says otherwise, it returns to where it began."""
        for visit in route.visits[1:-1]:
            if visit.kind == "depot":
                self._broken("depot", f"it calls at depot {visit.id} on the way", visit.id)
        first, last = (
            [visit.id for visit in end if visit.kind == "depot"]
            for end in (route.visits[:1], route.visits[1:][-1:])
        )
        if self._problem.route_end == "same-depot":
            depot = self._find_base(list(dict.fromkeys(first + last)), "depot")
            return depot, depot
        start = self._find_base(first, "depot to start from")
        if not last or last == first:
            return start, start
        if last[0] not in self._problem.depot_by_id:
            self._broken("unknown", f"there is no depot {last[0]}", last[0])
        return start, self._problem.depot_by_id.get(last[0])

    def _find_base(self, named: list[str], wanted: str) -> Depot | None:
        depots = self._problem.depot_by_id
        home = self.bus.depot if self.bus else None
        for depot_id in named:
            if depot_id not in depots:
                self._broken("unknown", f"there is no depot {depot_id}", depot_id)
            elif self.bus and home not in (None, depot_id):
                self._broken("depot", f"bus type {self.bus.id} is based at {home}, not {depot_id}", depot_id)
        if len(named) > 1:
            self._broken("depot", f"it starts at depot {named[0]} but ends at {named[1]}", named[1])
        if named or home:
            return depots.get(named[0] if named else home or "")
        if len(depots) > 1:
            self._broken("depot", f"it names no {wanted}; the district has {', '.join(depots)}")
            return None
        return next(iter(depots.values()), None)

    def _find_sites(self, route: Route) -> None:
        for visit in route.visits:
            if visit.kind == "depot":
                continue
            table = self._problem.stop_by_id if visit.kind == "stop" else self._problem.school_by_id
            if visit.id not in table:
                self._broken("unknown", f"there is no {visit.kind} {visit.id}", visit.id)
                continue
            site = table[visit.id]
            groups = self._waiting.boarding(site, visit.school) if isinstance(site, Stop) else []
            school = None
            if isinstance(site, Stop) and self._waiting.by_school:
                school = groups[0].school if groups else visit.school
            self.sites.append(site)
            self._boarders.append(groups)
            self._served_for.append(school)
            self._pinned.append(visit.pinned)

    def _follow_roads(self) -> tuple[list[int], float]:
        """Each leg's seconds, the depots' too, and the distance. A leg with no road counts for nothing."""
        travel = self._problem.travel
        sites = [site for site in (self.depot, *self.sites, self.end_depot) if site]
        places = [site.place for site in sites]
        seconds, distances = travel.seconds(places[:-1], places[1:]), travel.distance(places[:-1], places[1:])
        for ends, distance in zip(pairwise(sites), distances.tolist(), strict=True):
            if distance == np.inf:
                between = " and ".join(f"{type(site).__name__.lower()} {site.id}" for site in ends)
                self._broken("road", f"there is no road between {between} in its direction", ends[1].id)
        roads = distances < np.inf
        return (seconds * roads).tolist(), float(distances[roads].sum())

    def _follow_loads(self) -> tuple[list[int], list[int]]:
        """The head count after each visit, and each visit's dwell."""
        aboard: Counter[str] = Counter()
        chairs: Counter[str] = Counter()
        calls: Counter[str] = Counter()
        loads, dwells = [], []
        for site, groups, school in zip(self.sites, self._boarders, self._served_for, strict=True):
            if isinstance(site, Stop):
                if groups:
                    self._board(site, groups, aboard, chairs)
                else:
                    self._nobody_boards(site, school)
                dwells.append(self._problem.boarding.seconds(head_count(groups), wheelchair_count(groups)))
            else:
                calls[site.id] += 1
                if calls[site.id] > (most := self._problem.trips_a_school):
                    message = f"it visits school {site.id} again, and trips_a_school is {most}"
                    self._broken("school_twice", message, site.id, 1)
                if not aboard[site.id]:
                    self._broken("idle_visit", f"it brings nobody to school {site.id}", site.id)
                dwells.append(self._problem.unloading.seconds(aboard.pop(site.id, 0), chairs.pop(site.id, 0)))
            loads.append(aboard.total())
        # Of the visits of one call, only the last takes the base.
        for position, (site, following) in enumerate(pairwise(self.sites)):
            if isinstance(site, Stop) and isinstance(following, Stop) and is_one_call(site, following):
                dwells[position] -= math.floor(self._problem.boarding.base)
        for school_id, students in (+aboard).items():
            message = f"{students} students never reach school {school_id}"
            self._broken("undelivered", message, school_id, students)
        return loads, dwells

    def _nobody_boards(self, stop: Stop, school: str | None) -> None:
        schools = ", ".join(group.school for group in self._waiting.at(stop))
        if not schools:
            self._broken("idle_visit", f"stop {stop.id} has no students", stop.id)
        elif school is None:
            message = f"it does not say whose students board at stop {stop.id}, which serves {schools}"
            self._broken("visit_school", message, stop.id)
        else:
            self._broken("idle_visit", f"stop {stop.id} has no students for school {school}", stop.id)

    def _board(self, stop: Stop, groups: list[Group], aboard: Counter[str], chairs: Counter[str]) -> None:
        for school, students, wheelchairs, _ in groups:
            others = aboard.total() - aboard[school]
            if others and self._problem.load == "single":
                message = f"students for {school} board at stop {stop.id} beside {others} for another school"
                self._broken("single_load", message, stop.id, others)
            self._keep_groups_apart(stop, school, aboard)
            aboard[school] += students
            chairs[school] += wheelchairs
        if self.bus is None:
            return
        if not may_call(self.bus, stop):
            allowed = " or ".join(stop.bus_types)
            message = f"bus type {self.bus.id} may not call at stop {stop.id}, which takes only {allowed}"
            self._broken("stop_bus_type", message, stop.id)
        seats = seats_taken(self.bus, aboard.total(), chairs.total())
        if (excess := seats - self.bus.capacity) > 0:
            taking = f" take {seats} seats with their wheelchairs" * (seats > aboard.total())
            message = f"{aboard.total()} aboard at stop {stop.id}{taking}, {excess} more than the bus holds"
            self._broken("capacity", message, stop.id, excess)
        excess = chairs.total() - self.bus.wheelchair_places
        if excess > 0 and any(group.wheelchairs for group in groups):
            message = (
                f"{chairs.total()} wheelchairs aboard at stop {stop.id}, {excess} more than it has places"
            )
            self._broken("wheelchairs", message, stop.id, excess)

    def _keep_groups_apart(self, stop: Stop, school_id: str, aboard: Counter[str]) -> None:
        schools = self._problem.school_by_id
        school = schools[school_id]
        if school.group and (met := [each for each in +aboard if are_kept_apart(school, schools[each])]):
            others = sum(aboard[each] for each in met)
            message = (
                f"students for {school_id} (group {school.group}) board at stop {stop.id} beside {others} "
                f"of group {schools[met[0]].group}"
            )
            self._broken("group", message, stop.id, others)

    def _timetable(self, dwells: list[int], loads: list[int]) -> list[int]:
        driving = self._driving[1:] if self.depot else self._driving
        steps = [dwell + leg for dwell, leg in zip(dwells[:-1], driving, strict=False)]
        closes = [
            last_arrival(site, dwell) if isinstance(site, School) else site.latest
            for site, dwell in zip(self.sites, dwells, strict=True)
        ]
        timing = Timing([site.earliest for site in self.sites], closes, steps, self._rides(steps))
        for site, close, soonest in zip(self.sites, closes, timing.earliest(), strict=True):
            if close is not None and soonest > close and isinstance(site, Stop):
                message = (
                    f"it cannot serve stop {site.id} before {clock(soonest)}, "
                    f"{soonest - close} s after its latest time of {clock(close)}"
                )
                self._broken("window", message, site.id, soonest - close)
            elif close is not None and soonest > close:
                assert isinstance(site, School) and site.latest is not None
                deed = "finish unloading at" if site.unloaded_by_latest else "reach"
                message = (
                    f"it cannot {deed} school {site.id} before {clock(site.latest + soonest - close)}, "
                    f"{soonest - close} s after the window closes at {clock(site.latest)}"
                )
                self._broken("window", message, site.id, soonest - close)
        if self.bus and has_shift(self.bus):
            timing = self._within_shift(self.bus, timing, dwells[-1])
        times = timing.shown(loads)
        if self.depot and all(close is None for close in timing.closes):
            # With no deadline the run can slide, so the bus need not leave its depot before midnight.
            return [time + max(0, self._driving[0] - times[0]) for time in times]
        return times

    def _within_shift(self, bus: BusType, timing: Timing, last_dwell: int) -> Timing:
        """The timing with the shift as limits on its first and last calls. The windows prevail over it."""
        opens, closes = list(timing.opens), list(timing.closes)
        if bus.earliest:
            start = bus.earliest + (self._driving[0] if self.depot else 0)
            # A window that is missed anyway allows the time at which it would be reached.
            calls = zip(closes, timing.earliest(), [0, *accumulate(timing.steps)], strict=True)
            starts = [max(close, soonest) - elapsed for close, soonest, elapsed in calls if close is not None]
            if (excess := start - min([start, *starts])) > 0:
                self._broken("shift", shift_overrun(bus.id, bus.earliest, excess, True), bus.id, excess)
            opens[0] = max(opens[0], start - excess)
        timing = replace(timing, opens=opens)
        if bus.latest is not None:
            last_call = bus.latest - last_dwell - (self._driving[-1] if self.end_depot else 0)
            if (excess := timing.earliest()[-1] - last_call) > 0:
                self._broken("shift", shift_overrun(bus.id, bus.latest, excess, False), bus.id, excess)
            closes[-1] = last_call if closes[-1] is None else min(closes[-1], last_call)
        return replace(timing, closes=closes)

    def _rides(self, steps: list[int]) -> list[Ride]:
        """One too long even without waiting is reported, then allowed, so that windows are checked too."""
        elapsed = [0, *accumulate(steps)]
        waiting: dict[str, list[tuple[int, Stop, Group]]] = {}
        rides = []
        for position, site in enumerate(self.sites):
            if isinstance(site, Stop):
                for group in self._boarders[position]:
                    waiting.setdefault(group.school, []).append((position, site, group))
                continue
            for boards, stop, group in waiting.pop(site.id, []):
                (limit, whose), least = self._ride_limit(stop, group), elapsed[position] - elapsed[boards]
                if limit is None:
                    continue
                if least > limit:
                    ride = f"stop {stop.id}" + (f" to school {site.id}" if self._problem.students else "")
                    message = f"the ride from {ride} takes {least} s, {least - limit} s over the limit{whose}"
                    self._broken("ride", message, stop.id, least - limit)
                rides.append(Ride(boards, position, max(limit, least)))
        return rides

    def _ride_limit(self, stop: Stop, group: Group) -> tuple[int | None, str]:
        """The shortest limit in a group, and words for the student whose own it is."""
        school = self._problem.school_by_id[group.school]
        limits = [
            (limit, f" of student {student}" if limit == own else "")
            for own, student in group.own_limits
            if (limit := ride_limit(self._problem, stop, own, school=school)) is not None
        ]
        return min(limits) if limits else (None, "")

    def _filled_in(self, times: list[int], dwells: list[int], loads: list[int]) -> Route:
        visits, calls = [], zip(self.sites, times, dwells, loads, self._served_for, strict=True)
        for site, at, dwell, load, school in calls:
            kind: VisitKind = "stop" if isinstance(site, Stop) else "school"
            visits.append(Visit(kind, site.id, arrival=at, departure=at + dwell, load=load, school=school))
        visits = [replace(v, pinned=True) if pin else v for v, pin in zip(visits, self._pinned, strict=True)]
        start, end, driving = self.depot, self.end_depot, self._driving
        if start:
            visits.insert(0, Visit("depot", start.id, departure=times[0] - driving[0], load=0))
        if end:
            back = times[-1] + dwells[-1] + driving[-1]
            visits.append(Visit("depot", end.id, arrival=back, load=loads[-1]))
        sites = filter(None, [start, *self.sites, end])
        for number, each in enumerate(sites):
            if point := self._problem.travel.standing_point(each.place):
                visits[number] = replace(visits[number], lat=point[1], lon=point[0])
        bus_type = self.bus.id if self.bus else None
        return replace(
            self.route,
            visits=tuple(visits),
            bus_type=bus_type,
            distance=self._distance,
            travel_time=sum(driving),
        )
