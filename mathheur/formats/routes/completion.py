"""What a hand-made table leaves out of a morning: loads at divided stops, school calls, and vehicles."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mathheur.formats.diagnostics import notice
from mathheur.problem.checking.boarding import Waiting, head_count
from mathheur.problem.checking.route_check import RouteCheck
from mathheur.problem.model import BusType, Problem, measure_of
from mathheur.problem.plan import Plan, Route, Visit
from mathheur.problem.transforms.split_stops import as_planned, owner_of, parts_of, whole
from mathheur.problem.wording import buses, counted, some

# The rules that a route breaks, by how much in all, and its cost, distance or time.
_Score = tuple[int, float, float]


def with_shared_loads(problem: Problem, plan: Plan) -> Plan:
    """The students of a divided stop whom no row counts are shared by the room on its buses."""
    parts, routes = parts_of(problem), [list(route.visits) for route in plan.routes]
    calls = defaultdict(list)
    for bus, visits in enumerate(routes):
        for at, visit in enumerate(visits):
            if visit.kind == "stop" and (name := owner_of(visit.id, parts)):
                calls[name].append((bus, at))

    def room(bus: int, school: str | None) -> int:
        stops = ((v, problem.stop_by_id.get(v.id)) for v in routes[bus] if v.kind == "stop")
        taken = sum(
            v.students or (stop.students if stop and not stop.part_of and stop.school == school else 0)
            for v, stop in stops
        )
        return _largest(problem, plan.routes[bus]).capacity - taken

    for name, own in calls.items():
        stop, stated = whole(parts[name]), [routes[bus][at] for bus, at in own]
        if not (blank := [(bus, at) for bus, at in own if routes[bus][at].students is None]):
            continue
        chairs = _shares(
            stop.wheelchairs - sum(visit.wheelchairs or 0 for visit in stated),
            [_largest(problem, plan.routes[bus]).wheelchair_places for bus, _ in blank],
        )
        seated = _shares(
            stop.students - sum(chairs) - sum(visit.students or 0 for visit in stated),
            [max(1, room(bus, stop.school) - lifted) for (bus, _), lifted in zip(blank, chairs, strict=True)],
        )
        for (bus, at), lifted, more in zip(blank, chairs, seated, strict=True):
            routes[bus][at] = replace(routes[bus][at], students=lifted + more, wheelchairs=lifted)
    filled = (replace(route, visits=tuple(own)) for route, own in zip(plan.routes, routes, strict=True))
    return replace(plan, routes=tuple(filled))


def with_school_calls(problem: Problem, plan: Plan, label: str) -> Plan:
    """Every student who boards reaches school. An added call goes where it breaks least, then costs least."""
    judge = _Judge(problem, plan)
    routes = tuple(map(judge.delivering, plan.routes))
    added = {new.bus: len(new.visits) - len(old.visits) for old, new in zip(plan.routes, routes, strict=True)}
    if longer := [f"{bus}" for bus, calls in added.items() if calls]:
        calls = counted(sum(added.values()), "missing call at a school is", "missing calls at schools are")
        notice(f"{label}: {calls} added, on bus {some(longer, len(longer))}")
    return replace(plan, routes=routes)


def with_vehicles(problem: Problem, plan: Plan, label: str) -> Plan:
    """Every route has its type and its depots. Those that are not given suit the routes and the fleet."""
    judge, routes = _Judge(problem, plan), list(plan.routes)
    if untyped := [at for at, route in enumerate(routes) if route.bus_type is None]:
        for at, bus in zip(untyped, _best_types(problem, judge, routes, untyped), strict=True):
            routes[at] = replace(routes[at], bus_type=bus.id)
        if len(problem.fleet) > 1:
            notice(f"{label}: no bus_type is given for {buses(len(untyped))}, so types are chosen to fit")
    options = [judge.based(route) for route in routes]
    room = {depot.id: np.inf if depot.parking is None else depot.parking for depot in problem.depots}
    # Routes without a choice take their places first.
    for at in sorted(range(len(routes)), key=lambda each: len(options[each])):
        own = sorted(options[at], key=judge.score) if options[at][1:] else options[at]
        routes[at] = next((each for each in own if room.get(each.visits[-1].id, 1) > 0), own[0])
        if (last := routes[at].visits[-1]).kind == "depot" and last.id in room:
            room[last.id] -= 1
    if free := sum(len(own) > 1 for own in options):
        notice(f"{label}: no depot is given for {buses(free)}, so the nearest with room are chosen")
    return replace(plan, routes=tuple(routes))


def _best_types(problem: Problem, judge: "_Judge", routes: list[Route], untyped: list[int]) -> list[BusType]:
    """An assignment of routes to the buses that are left. Beyond a type's count, a bus costs a violation."""
    if len(problem.fleet) == 1:
        return [problem.fleet[0]] * len(untyped)
    from scipy.optimize import linear_sum_assignment

    scores = np.array([[judge.score_on(routes[at], bus) for bus in problem.fleet] for at in untyped])
    broken, _, values = np.moveaxis(scores, 2, 0)
    costs = broken + values / (1 + values.max(axis=1).sum())
    used = Counter(route.bus_type for route in routes)
    slots = [
        (kind, bus.count is not None and used[bus.id] + number >= bus.count)
        for kind, bus in enumerate(problem.fleet)
        for number in range(len(untyped))
    ]
    kinds, lacking = np.array(slots).T
    # An overloaded bus tells a planner more than a bus that does not exist.
    _, chosen = linear_sum_assignment(costs[:, kinds] + lacking * (1 + costs.max()))
    return [problem.fleet[kind] for kind in kinds[chosen]]


class _Judge:
    """Scores variants of a plan's routes with the checker."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = as_planned(problem, plan)
        self._waiting = Waiting(self._problem, plan.assignments)

    def score(self, route: Route) -> _Score:
        found = RouteCheck(self._problem, route, 1, self._waiting)
        distance, bus = found.route.distance or 0.0, found.bus
        values = {
            "cost": bus.fixed_cost + bus.cost_per_distance * distance if bus else distance,
            "distance": distance,
            "time": found.route.travel_time or 0,
        }
        excess = sum(each.amount or 0 for each in found.violations)
        return len(found.violations), excess, values[measure_of(self._problem)]

    def score_on(self, route: Route, bus: BusType) -> _Score:
        """With that type, from the best of its depots."""
        return min(map(self.score, self.based(replace(route, bus_type=bus.id))))

    def based(self, route: Route) -> list[Route]:
        """The route with a depot at each end, in every way that is open to it."""
        problem, visits = self._problem, route.visits
        first, last = ([v.id for v in end if v.kind == "depot"] for end in (visits[:1], visits[1:][-1:]))
        if not problem.depots or (first and last):
            return [route]
        bus, returns = problem.bus_type_by_id.get(route.bus_type or ""), problem.route_end == "same-depot"
        home = [bus.depot] if bus and bus.depot else list(problem.depot_by_id)
        calls = visits[len(first) : len(visits) - len(last)]
        return [
            replace(route, visits=(Visit("depot", start), *calls, Visit("depot", end)))
            for start in first or (last if returns else []) or home
            for end in last or ([start] if returns else problem.depot_by_id)
        ]

    def delivering(self, route: Route) -> Route:
        """Missing calls begin straight after their last stops, and move while that helps."""
        bus = _largest(self._problem, route)
        visits = list(self._with_first_calls(route.visits, bus.capacity))
        given = set(map(id, route.visits))
        added = [visit for visit in visits if id(visit) not in given]
        if not added:
            return route

        def score(order: list[Visit]) -> _Score:
            return self.score_on(replace(route, visits=tuple(order)), bus)

        least, before = score(visits), None
        while least != before:
            before = least
            for call in added:
                for order in list(self._moves(visits, call)):
                    if (own := score(order)) < least:
                        visits, least = order, own
        return replace(route, visits=tuple(visits))

    def _boarding(self, visit: Visit) -> dict[str, int]:
        stop = self._problem.stop_by_id.get(visit.id) if visit.kind == "stop" else None
        groups = self._waiting.boarding(stop, visit.school) if stop else []
        return {group.school: head_count([group]) for group in groups}

    def _with_first_calls(self, visits: Sequence[Visit], seats: int) -> Iterator[Visit]:
        """A bus that is full makes a further trip, if its school allows one."""
        boarding = list(map(self._boarding, visits))
        aboard: Counter[str] = Counter()
        trips: Counter[str] = Counter()
        for at, visit in enumerate(visits):
            yield visit
            aboard.update(boarding[at])
            if visit.kind == "school":
                aboard.pop(visit.id, 0)
                trips[visit.id] += 1
            for school in boarding[at]:
                if any(each.kind == "school" and each.id == school for each in visits[at:]):
                    continue
                following = next((own[school] for own in boarding[at + 1 :] if school in own), None)
                may_return = trips[school] + 1 < self._problem.trips_a_school
                if following is None or (may_return and aboard[school] + following > seats):
                    yield Visit("school", school)
                    aboard.pop(school)
                    trips[school] += 1

    def _moves(self, visits: list[Visit], call: Visit) -> Iterator[list[Visit]]:
        """The call at each other position between the same two stops of its school."""
        now = next(at for at, visit in enumerate(visits) if visit is call)
        rest = visits[:now] + visits[now + 1 :]
        bounds = [at for at, v in enumerate(rest) if v.kind == "depot" or call.id in self._boarding(v)]
        after = max(at for at in bounds if at < now)
        before = min((at for at in bounds if at >= now), default=len(rest))
        return ([*rest[:at], call, *rest[at:]] for at in range(after + 1, before + 1) if at != now)


def _largest(problem: Problem, route: Route) -> BusType:
    """The route's own type, or else the one with most seats."""
    return problem.bus_type_by_id.get(route.bus_type or "") or max(problem.fleet, key=lambda b: b.capacity)


def _shares(total: int, weights: list[int]) -> list[int]:
    """Whole shares in proportion to the weights, or even ones if those are all 0."""
    sums = np.cumsum(weights if any(weights) else [1] * len(weights))
    return np.diff(-(-max(0, total) * sums // sums[-1]), prepend=0).tolist()
