"""A pool of bare routes and trips, from plans, from a search or from the user."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias, overload

from mathheur.problem.errors import InputError
from mathheur.problem.plan.routes import Route, Visit, VisitKind
from mathheur.problem.wording import counted

if TYPE_CHECKING:
    from mathheur.problem.model import Problem

Poolable: TypeAlias = "PlanBase | Route | Iterable[PlanBase | Pool | Route | Iterable[Visit | str]]"


class PlanBase:
    """What a pool reads of a `Plan`. A plan has a pool, so that class cannot be imported here."""

    routes: tuple[Route, ...]
    assignments: Mapping[str, str]


class Pool(Sequence[Route]):
    """An immutable sequence of routes or trips without repeats, for `formulate(problem, pool=pool)`.

    Each is a bare `Route`: its calls at stops and schools, without times, depots or a bus type. At a chosen
    stop it has a `Visit` for each school, with that `school` and the number of `students` who board.

    `pool | other` appends whatever `other` adds, which may be anything that `routes` can be. A slice is a
    pool too.

    Args:
        routes: A plan, a route, or any number of plans, pools, routes and lists of calls. A call is a `Visit`
            or an id.
        problem: The problem. It is needed to tell what kind of site an id names, and whose students board at
            the chosen stops of a plan.

    Raises:
        InputError: Something is not a route, or an id is unknown, ambiguous or given without the problem.
    """

    def __init__(self, routes: Poolable = (), problem: "Problem | None" = None) -> None:
        self._sources: list[Callable[[], Iterable[Route]]] = []
        if isinstance(routes, PlanBase | Route | Pool):
            routes = [routes]
        if isinstance(routes, str) or not isinstance(routes, Iterable):
            raise InputError(f"a pool is made of plans and routes, not of {routes!r}")
        for each in routes:
            if isinstance(each, Pool):
                self._sources += each._sources
            else:
                self._sources.append(partial(iter, tuple(_bare_routes(each, problem))))

    @cached_property
    def _routes(self) -> tuple[Route, ...]:
        routes = tuple(dict.fromkeys(route for source in self._sources for route in source()))
        self._sources = [partial(iter, routes)]
        return routes

    def __len__(self) -> int:
        return len(self._routes)

    @overload
    def __getitem__(self, index: int) -> Route: ...

    @overload
    def __getitem__(self, index: slice) -> "Pool": ...

    def __getitem__(self, index: int | slice) -> "Route | Pool":
        if isinstance(index, slice):
            return deferred_pool(partial(iter, self._routes[index]))
        return self._routes[index]

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes)

    def __or__(self, other: Poolable) -> "Pool":
        return Pool([self, Pool(other)])

    def __ror__(self, other: Poolable) -> "Pool":
        return Pool([Pool(other), self])

    def __eq__(self, other: object) -> bool:
        return self._routes == other._routes if isinstance(other, Pool) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._routes)

    def __repr__(self) -> str:
        stops = {visit.id for route in self for visit in route.visits if visit.kind == "stop"}
        return f"<Pool: {counted(len(self), 'route')} through {counted(len(stops), 'stop')}>"


def deferred_pool(source: Callable[[], Iterable[Route]]) -> Pool:
    """A pool whose bare routes are made when it is first read, as most never are. `source` must pickle."""
    pool = Pool()
    pool._sources.append(source)
    return pool


def _bare_routes(given: object, problem: "Problem | None") -> Iterator[Route]:
    boarding: dict[str, Counter[str]] = defaultdict(Counter)
    chooses_stops = bool(problem and problem.students)
    if isinstance(given, PlanBase):
        routes, chooses_stops = given.routes, bool(given.assignments)
        for student in problem.students if problem else ():
            if student.id in given.assignments:
                boarding[given.assignments[student.id]][student.school] += student.count
    elif isinstance(given, Route):
        routes = (given,)
    elif isinstance(given, Iterable) and not isinstance(given, str):
        calls = list(given)
        routes = (Route(tuple(_visit(call, calls, problem) for call in calls)),)
    else:
        raise InputError(f"a route of a pool is a Route or a list of calls, not {given!r}")
    for route in routes:
        visits, aboard = [], 0
        for visit in route.visits:
            if visit.kind == "school":
                visits.append(Visit("school", visit.id))
            elif visit.kind == "stop" and visit.id in boarding:
                groups = sorted(
                    each for each in boarding[visit.id].items() if visit.school in (None, each[0])
                )
                visits += (Visit("stop", visit.id, school=school, students=n) for school, n in groups)
            elif visit.kind != "depot":
                students = visit.students
                if chooses_stops and visit.load is not None:
                    students = abs(visit.load - aboard)
                own = visit.kind, visit.id
                visits.append(
                    Visit(*own, school=visit.school, students=students, wheelchairs=visit.wheelchairs)
                )
            aboard = visit.load or 0
        yield Route(tuple(visits))


def _visit(call: object, calls: list[object], problem: "Problem | None") -> Visit:
    if isinstance(call, Visit):
        return call
    if not isinstance(call, str):
        raise InputError(f"a call is a Visit or an id, which is a string, and {call!r} is neither")
    if problem is None:
        raise InputError(f"only the problem can tell what the id {call!r} names; write Pool(routes, problem)")
    tables: dict[VisitKind, Mapping[str, object]] = {
        "stop": problem.stop_by_id,
        "school": problem.school_by_id,
    }
    kinds = [kind for kind, table in tables.items() if call in table]
    if len(kinds) > 1:
        raise InputError(f"{call!r} names a stop and a school; say which, as Visit('stop', {call!r})")
    if not kinds and call not in problem.depot_by_id:
        raise InputError(f"there is no stop or school {call!r}, at which the route {calls} calls")
    return Visit(kinds[0] if kinds else "depot", call)
