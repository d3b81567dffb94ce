"""The rules that one route must keep, and its timetable. Shares nothing with the kernels."""

from collections import Counter
from itertools import accumulate

from mathheur.problem.model import BusType, Depot, Problem, School, Stop, ride_limit
from mathheur.problem.plan import Route, Visit
from mathheur.problem.timetable import Ride, Timing, clock
from mathheur.problem.verdict import Violation


class RouteCheck:
    """Checks a route as far as its faults allow. `route` is the result, with times, loads and totals."""

    def __init__(self, problem: Problem, route: Route, number: int = 1) -> None:
        self._problem, self._number = problem, number
        self.violations: list[Violation] = []
        self.bus = self._find_bus(route)
        self.depot = self._find_depot(route)
        self.sites = self._find_sites(route)
        self.route = route
        if not self.sites:
            self._broken("empty", "it serves nobody")
            return
        loads, dwells = self._follow_loads()
        self.route = self._filled_in(self._timetable(dwells), dwells, loads)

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
            fault = (
                "it names no bus type" if route.bus_type is None else f"there is no bus type {route.bus_type}"
            )
            self._broken(
                "bus_type", f"{fault}; the fleet has {', '.join(b.id for b in fleet)}", route.bus_type
            )
        return bus

    def _find_depot(self, route: Route) -> Depot | None:
        depots = self._problem.depot_by_id
        for visit in route.visits[1:-1]:
            if visit.kind == "depot":
                self._broken("depot", f"it calls at depot {visit.id} on the way", visit.id)
        ends = (*route.visits[:1], *route.visits[-1:])
        named = list(dict.fromkeys(visit.id for visit in ends if visit.kind == "depot"))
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
            self._broken("depot", f"it names no depot; the district has {', '.join(depots)}")
            return None
        return next(iter(depots.values()), None)

    def _find_sites(self, route: Route) -> list[Stop | School]:
        sites: list[Stop | School] = []
        for visit in route.visits:
            if visit.kind != "depot":
                table = self._problem.stop_by_id if visit.kind == "stop" else self._problem.school_by_id
                if visit.id in table:
                    sites.append(table[visit.id])
                else:
                    self._broken("unknown", f"there is no {visit.kind} {visit.id}", visit.id)
        return sites

    def _follow_loads(self) -> tuple[list[int], list[int]]:
        """The head count after each visit, and each visit's dwell."""
        aboard: Counter[str] = Counter()
        chairs: Counter[str] = Counter()
        visited: set[str] = set()
        loads, dwells = [], []
        for site in self.sites:
            if isinstance(site, Stop):
                self._board(site, aboard, chairs)
                dwells.append(self._problem.boarding.seconds(site.students))
            else:
                if site.id in visited:
                    self._broken("school_twice", f"it visits school {site.id} again", site.id, 1)
                if not aboard[site.id]:
                    self._broken("idle_visit", f"it brings nobody to school {site.id}", site.id)
                visited.add(site.id)
                chairs.pop(site.id, 0)
                dwells.append(self._problem.unloading.seconds(aboard.pop(site.id, 0)))
            loads.append(aboard.total())
        for school_id, students in (+aboard).items():
            self._broken(
                "undelivered", f"{students} students never reach school {school_id}", school_id, students
            )
        return loads, dwells

    def _board(self, stop: Stop, aboard: Counter[str], chairs: Counter[str]) -> None:
        if not stop.students:
            self._broken("idle_visit", f"stop {stop.id} has no students", stop.id)
            return
        others = aboard.total() - aboard[stop.school]
        if others and self._problem.load == "single":
            message = f"students for {stop.school} board at stop {stop.id} beside {others} for another school"
            self._broken("single_load", message, stop.id, others)
        aboard[stop.school] += stop.students
        chairs[stop.school] += stop.wheelchairs
        if self.bus is None:
            return
        if (excess := aboard.total() - self.bus.capacity) > 0:
            message = f"{aboard.total()} aboard at stop {stop.id}, {excess} more than the bus holds"
            self._broken("capacity", message, stop.id, excess)
        if stop.wheelchairs and (excess := chairs.total() - self.bus.wheelchair_places) > 0:
            message = (
                f"{chairs.total()} wheelchairs aboard at stop {stop.id}, {excess} more than it has places"
            )
            self._broken("wheelchairs", message, stop.id, excess)

    def _timetable(self, dwells: list[int]) -> list[int]:
        places = [site.place for site in self.sites]
        driving = self._problem.travel.seconds(places[:-1], places[1:]).tolist()
        steps = [dwell + leg for dwell, leg in zip(dwells, driving, strict=False)]
        closes = [site.latest if isinstance(site, School) else None for site in self.sites]
        timing = Timing([site.earliest for site in self.sites], closes, steps, self._rides(steps))
        for site, close, soonest in zip(self.sites, closes, timing.earliest(), strict=True):
            if close is not None and soonest > close:
                message = (
                    f"it cannot reach school {site.id} before {clock(soonest)}, "
                    f"{soonest - close} s after the window closes at {clock(close)}"
                )
                self._broken("window", message, site.id, soonest - close)
        times = timing.shown([at for at, site in enumerate(self.sites) if isinstance(site, School)])
        if self.depot and all(close is None for close in closes):
            # With no deadline the run can slide, so the bus need not leave its depot before midnight.
            lead = int(self._problem.travel.seconds(self.depot.place, places[0]))
            return [time + max(0, lead - times[0]) for time in times]
        return times

    def _rides(self, steps: list[int]) -> list[Ride]:
        """One too long even without waiting is reported, then allowed, so that windows are checked too."""
        elapsed = [0, *accumulate(steps)]
        waiting: dict[str, list[tuple[int, Stop]]] = {}
        rides = []
        for position, site in enumerate(self.sites):
            if isinstance(site, Stop):
                waiting.setdefault(site.school, []).append((position, site))
                continue
            for boards, stop in waiting.pop(site.id, []):
                limit, least = ride_limit(self._problem, stop), elapsed[position] - elapsed[boards]
                if limit is None:
                    continue
                if least > limit:
                    message = (
                        f"the ride from stop {stop.id} takes {least} s, {least - limit} s over the limit"
                    )
                    self._broken("ride", message, stop.id, least - limit)
                rides.append(Ride(boards, position, max(limit, least)))
        return rides

    def _filled_in(self, times: list[int], dwells: list[int], loads: list[int]) -> Route:
        visits = [
            Visit(
                "stop" if isinstance(site, Stop) else "school",
                site.id,
                arrival=at,
                departure=at + dwell,
                load=load,
            )
            for site, at, dwell, load in zip(self.sites, times, dwells, loads, strict=True)
        ]
        places = [site.place for site in self.sites]
        if self.depot:
            places = [self.depot.place, *places, self.depot.place]
        driving = self._problem.travel.seconds(places[:-1], places[1:]).tolist()
        if self.depot:
            leaves = Visit("depot", self.depot.id, departure=times[0] - driving[0], load=0)
            returns = Visit(
                "depot", self.depot.id, arrival=times[-1] + dwells[-1] + driving[-1], load=loads[-1]
            )
            visits = [leaves, *visits, returns]
        distance = float(self._problem.travel.distance(places[:-1], places[1:]).sum())
        return Route(
            tuple(visits), self.bus.id if self.bus else None, distance=distance, travel_time=sum(driving)
        )
