"""A plan: each bus's visits, with the figures that the checker fills in, and the pool of its search."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from itertools import count
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from mathheur.problem.errors import InputError
from mathheur.problem.wording import brief, buses, counted, figure

if TYPE_CHECKING:
    from pandas import DataFrame

    from mathheur.problem.model import Problem

VisitKind = Literal["depot", "stop", "school"]
Status = Literal["optimal", "feasible", "partial"]
MOVED_FROM = "moved_from"  # The option with the ends of the moved windows before their shifts.
Poolable: TypeAlias = "Plan | Route | Iterable[Plan | Pool | Route | Iterable[Visit | str]]"


@dataclass(frozen=True)
class Visit:
    """One call of a bus. A plan of your own needs only `kind` and `id`, and `check` fills in the rest.

    Visits in a row to stops that have `shares_call` and the same `place` are one halt of the bus. It lasts
    from the first one's arrival to the last one's departure.

    Attributes:
        kind: "depot", "stop" or "school".
        id: The id of that depot, stop or school.
        arrival: When the call begins, in seconds after midnight. It is None at the first depot.
        departure: When the bus leaves, in seconds after midnight. It is None at the last depot.
        load: The number of students aboard on leaving.
        school: Under the stop rule "bus-a-school", the id of the school whose students board. A pool
            gives it at every chosen stop.
        students: At a part of a divided fixed stop, or at a chosen stop in a pool, how many use this bus.
        wheelchairs: How many of those are in wheelchairs.
        lat: On roads, the latitude of the call. At a stop it is where the students stand.
        lon: Its longitude.
        pinned: Whether this stop must stay on its bus when the plan is repaired.
    """

    kind: VisitKind
    id: str
    arrival: int | None = field(default=None, kw_only=True)
    departure: int | None = field(default=None, kw_only=True)
    load: int | None = field(default=None, kw_only=True)
    school: str | None = field(default=None, kw_only=True)
    students: int | None = field(default=None, kw_only=True)
    wheelchairs: int | None = field(default=None, kw_only=True)
    lat: float | None = field(default=None, kw_only=True)
    lon: float | None = field(default=None, kw_only=True)
    pinned: bool = field(default=False, kw_only=True)

    __repr__ = brief


@dataclass(frozen=True)
class Route:
    """One bus's whole run.

    Attributes:
        visits: Its calls in order. The depots may be left out where the problem leaves no choice.
        bus_type: The id of its bus type. It may be left out if the fleet has only one.
        distance: The distance driven, in the unit of the problem's travel. `check` fills it in.
        travel_time: The seconds driven, without dwells and waits. `check` fills it in.
        bus: The district's own number for the bus, such as "101". Without one, it is shown by its position.
        locked: Whether the route must stay as it is when the plan is repaired.
    """

    visits: tuple[Visit, ...]
    bus_type: str | None = None
    distance: float | None = field(default=None, kw_only=True)
    travel_time: int | None = field(default=None, kw_only=True)
    bus: str | None = field(default=None, kw_only=True)
    locked: bool = field(default=False, kw_only=True)

    def __repr__(self) -> str:
        ids = [str(visit.id) for visit in self.visits]
        if len(ids) > 12:
            ids[6:-3] = [f"... {len(ids) - 9:,} more"]
        facts = [] if self.bus is None else [f"bus {self.bus}"]
        facts += [] if self.bus_type is None else [f"bus type {self.bus_type}"]
        facts += ["locked"] * self.locked
        facts += [] if self.distance is None else [f"distance {self.distance:,.1f}"]
        return f"<Route: {'; '.join([', '.join(ids) or 'no visits', *facts])}>"


@dataclass(frozen=True)
class Unserved:
    """A fixed stop or a student that a partial plan leaves out.

    Attributes:
        id: The id of the stop, or of the student where stops are chosen.
        reason: Why no bus serves it, in words.
        students: How many students are left, if that is known. At a divided stop, others may ride.
    """

    id: str
    reason: str
    students: int | None = field(default=None, kw_only=True)

    __repr__ = brief


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """Proven lower bounds. Each is None where nothing is proved.

    Attributes:
        buses: No valid plan has fewer buses.
        objective: No valid plan has a lower cost, distance or time, whichever the problem minimises. Where
            buses come first, it bounds only the plans with this plan's number of buses.
        schools: The ids of schools that need `buses` buses between them. It is empty if no reason is known.
        students: Where their seats are the reason: how many of their students must have a seat each, since
            no bus can fetch one of them after it has called at one of those schools. Otherwise None.
    """

    buses: int | None = None
    objective: float | None = None
    schools: tuple[str, ...] = field(default=(), compare=False, repr=False)
    students: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where a solve stands.

    Attributes:
        seconds: The time since the solve began, without time spent compiling.
        iterations: The iterations so far, over all threads.
        phase: What the method is doing, in words, such as "compiling" or "finished".
        buses: The best plan's number of buses, or None until there is a plan.
        value: The best plan's cost, distance or time, whichever the problem minimises, or None.
        bound_buses: The lower bound on buses that is proved so far, or None.
        bound_objective: The lower bound on `value` so far, or None. It holds for the same plans as
            `Bounds.objective`, and for every plan while there is none yet.
    """

    seconds: float
    iterations: int
    phase: str
    buses: int | None = None
    value: float | None = None
    bound_buses: int | None = None
    bound_objective: float | None = None


@dataclass(frozen=True, kw_only=True)
class OperatorRecord:
    """What one move or perturbation did over a solve.

    Attributes:
        name: The operator's name.
        calls: How often it was called.
        seconds: The time that those calls took.
        work: The candidate moves that it tried, weighted by their effort. In "alns", the stops to remove.
        improvements: How many calls improved the best solution.
        gain: By how much they lowered its cost, distance or time. It can be negative where buses come first.
        buses_saved: By how many buses they lowered its fleet.
    """

    name: str
    calls: int = 0
    seconds: float = 0.0
    work: int = 0
    improvements: int = 0
    gain: float = 0.0
    buses_saved: int = 0


@dataclass(frozen=True)
class Plan:
    """A solution: its routes, their totals, and how they were made.

    A plan of your own needs only `routes`, and `assignments` where stops are chosen. `check` fills in the
    timetable and the totals.

    Attributes:
        routes: One route for each bus.
        status: "partial" exactly if `unserved` lists anyone. Otherwise "optimal" if that is proved, and
            else "feasible".
        distance: The total distance driven, in the unit of the problem's travel.
        travel_time: The total seconds driven, without dwells and waits.
        cost: The buses' fixed costs plus the cost of their distance.
        bounds: The lower bounds that the solve proved.
        assignments: The id of each student's stop by the student's id, where stops were chosen.
        unserved: Who is left out, and why. It is empty unless the plan is partial.
        units: The units of "distance" and "time".
        options: The rules, limits and method settings of the solve.
        method: The name of the method that made it.
        seed: The seed of the solve.
        version: The release of mathheur that made it.
        digest: A hash of the problem that was solved. The status and the bounds hold for that problem only.
        bell_shifts: The seconds by which each moved school's bell is later than the problem's, by the
            school's id. The routes, the digest and the bounds are for the moved bells. A problem that
            has the moved bells already is not shifted again.
        trace: A `Progress` for each improvement. It holds clock readings, so it is not compared or stored.
        operators: What each operator of a published or own method did. It too is not compared or stored.
    """

    routes: tuple[Route, ...]
    status: Status = field(default="feasible", kw_only=True)
    distance: float | None = field(default=None, kw_only=True)
    travel_time: int | None = field(default=None, kw_only=True)
    cost: float | None = field(default=None, kw_only=True)
    bounds: Bounds = field(default=Bounds(), kw_only=True)
    assignments: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    unserved: tuple[Unserved, ...] = field(default=(), kw_only=True)
    units: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    options: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    method: str | None = field(default=None, kw_only=True)
    seed: int | None = field(default=None, kw_only=True)
    version: str | None = field(default=None, kw_only=True)
    digest: str | None = field(default=None, kw_only=True)
    bell_shifts: Mapping[str, int] = field(default_factory=dict, kw_only=True)
    trace: tuple[Progress, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    operators: tuple[OperatorRecord, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    _pool: "Pool | None" = field(default=None, kw_only=True, compare=False, repr=False)
    # Of a table that was read without its problem. `replace` drops it, so an edited plan stays as edited.
    _fit: "Callable[[Problem], Plan] | None" = field(default=None, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.unserved or self.status == "partial":
            object.__setattr__(self, "status", "partial" if self.unserved else "feasible")

    @property
    def buses(self) -> int:
        """The number of routes."""
        return len(self.routes)

    @cached_property
    def pool(self) -> "Pool":
        """The plan's own routes, and then the trips that its search kept. It is not compared or stored."""
        if self._pool is None:
            return Pool(self)
        # A solve has added the routes of chosen stops already, since their head counts need the problem.
        return self._pool if self.assignments else Pool(self) | self._pool

    def __repr__(self) -> str:
        facts = [buses(self.buses)]
        if self.distance is None:
            facts.append("no totals")
        else:
            facts.append(figure("distance", self.distance, self.units.get("distance", "in distance")))
        if self.travel_time is not None:
            facts.append(figure("time", self.travel_time, ""))
        if self.cost is not None and self.options.get("objective") == "cost":
            facts.append(figure("cost", self.cost, ""))
        if self.bell_shifts:
            facts.append(f"{counted(len(self.bell_shifts), 'bell')} moved")
        if self.unserved:
            left = counted(sum(each.students or 1 for each in self.unserved), "student")
            return f"<Partial plan: {', '.join(facts)}; {left} unserved>"
        # A plan that is not a solve's has the status "feasible" whether or not it keeps the rules.
        if self.method is None:
            return f"<Plan: {', '.join(facts)}>"
        claims: list[str] = [self.status]
        if self.status != "optimal" and self.bounds.buses is not None:
            claims.append(f"at least {buses(self.bounds.buses)}")
        scope = bound_scope(self) if claims != ["feasible"] else ""
        return f"<Plan by {self.method}: {', '.join(facts)}; {', '.join(claims)}{scope}>"

    def to_dataframe(self) -> "DataFrame":
        """Return the plan as a pandas DataFrame, with a row for each visit in the order driven.

        Returns:
            The columns `bus` and `visit`, which both count from 1, `bus_type`, and each field of `Visit`.
            Times are seconds after midnight. A field that is None is a missing value.
        """
        import pandas as pd

        names = [each.name for each in fields(Visit)]
        rows = [
            (bus, order, route.bus_type, *(getattr(visit, name) for name in names))
            for bus, route in enumerate(self.routes, 1)
            for order, visit in enumerate(route.visits, 1)
        ]
        types = {"bus": "int64", "visit": "int64"}
        types |= dict.fromkeys(("bus_type", "kind", "id", "school"), "string")
        types |= dict.fromkeys(("arrival", "departure", "load", "students", "wheelchairs"), "Int64")
        types["pinned"] = "bool"
        return pd.DataFrame(rows, columns=["bus", "visit", "bus_type", *names]).astype(types)


def bound_scope(plan: Plan) -> str:
    """The words that must follow a plan's bound or proof, since other bells may need fewer buses."""
    return " for these bells" if plan.method == "bells" or plan.bell_shifts else ""


def fitted(problem: "Problem", plan: Plan) -> Plan:
    """A routes table's plan with what only its problem can add. Any other plan stays as it is."""
    return plan._fit(problem) if isinstance(plan, Plan) and plan._fit else plan


def with_fitting(plan: Plan, fit: Callable[["Problem"], Plan]) -> Plan:
    """A copy for which `fitted` calls `fit`, which must pickle."""
    plan = replace(plan)
    object.__setattr__(plan, "_fit", fit)
    return plan


def bus_labels(plan: Plan) -> list[str]:
    """What each route's bus is called: its own number, or else its position, or else the next free number."""
    taken = {route.bus for route in plan.routes}
    free = (str(number) for number in count(plan.buses + 1) if str(number) not in taken)
    return [
        route.bus or (next(free) if str(position) in taken else str(position))
        for position, route in enumerate(plan.routes, 1)
    ]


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
        if isinstance(routes, Plan | Route | Pool):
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
    if isinstance(given, Plan):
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
