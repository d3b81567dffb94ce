"""Students for the chosen stops of a table that does not name them: a generalised assignment problem.

Each student walks to a listed stop within reach. Walks are as short as the seats and the stops' caps allow.
Those limits are soft, since today's routes may break them.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mathheur.problem.model import Problem, Student, stops_in_reach
from mathheur.problem.plan import Plan, Route, Visit
from mathheur.problem.transforms.split_stops import owner_of, parts_of, whole

# Prices, in longest walks: of a student too many or a call without any, and of one more school for a bus.
_EXCESS, _SCHOOL = 1000.0, 20.0
_LIMITS = {"node_limit": 200, "time_limit": 60, "mip_rel_gap": 1e-3}

# The stop and the school of each row that names its students.
Listed = Collection[tuple[str | None, str | None]]


class _Option(NamedTuple):
    """A student could board at visit `at` of route `bus`."""

    student: Student
    bus: int
    at: int
    walk: float


def with_students(problem: Problem, plan: Plan, listed: Listed) -> Plan:
    """A morning's plan with students for the visits whose stop and school are not among the `listed`.

    Under "bus-a-school", a visit that names no school becomes one for each school whose students board.
    """
    seating = _Seating(problem, plan)
    chosen = seating.best(list(seating.options(listed)))
    assignments = {**plan.assignments, **{each.student.id: seating.visit(each).id for each in chosen}}
    boarding = defaultdict(set)
    for each in [*seating.given, *chosen]:
        boarding[each.bus, each.at].add(each.student.school)

    def visits(bus: int, route: Route) -> Iterator[Visit]:
        for at, visit in enumerate(route.visits):
            if visit.kind == "stop" and not seating.by_school:
                yield replace(visit, school=None)
            elif visit.school is None and boarding[bus, at]:
                yield from (replace(visit, school=school) for school in sorted(boarding[bus, at]))
            else:
                yield visit

    routes = (replace(route, visits=tuple(visits(bus, route))) for bus, route in enumerate(plan.routes))
    return replace(plan, routes=tuple(routes), assignments=assignments)


class _Seating:
    """`given` are the options that the table has settled."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan, self._parts = problem, plan, parts_of(problem)
        self._tiers = _tiers(problem)
        self.by_school = problem.stop_rule == "bus-a-school"
        self._calls: dict[str, list[tuple[int, int, Visit]]] = defaultdict(list)
        for bus, route in enumerate(plan.routes):
            for at, visit in enumerate(route.visits):
                if visit.kind == "stop":
                    self._calls[visit.id].append((bus, at, visit))
        self.given = [
            _Option(student, bus, at, 0.0)
            for student in problem.students
            for bus, at, _ in self._open_to(student, plan.assignments.get(student.id, ""))[:1]
        ]

    def visit(self, option: _Option) -> Visit:
        return self._plan.routes[option.bus].visits[option.at]

    def options(self, listed: Listed) -> Iterator[list[_Option]]:
        """For each student who can be given a stop. Buses that call at the school come first."""
        settled = {*self._plan.assignments, *(each.id for each in self._plan.unserved)}
        copies = defaultdict(list)
        for stop_id in self._calls:
            copies[self._site(stop_id)].append(stop_id)
        for student in self._problem.students:
            if student.id not in settled:
                own = [
                    _Option(student, bus, at, walk)
                    for site, walk in stops_in_reach(student).items()
                    for stop_id in copies.get(site, ())
                    for bus, at, visit in self._open_to(student, stop_id)
                    if (stop_id, visit.school) not in listed
                ]
                if own:
                    yield [each for each in own if self._alights(each)] or own

    def best(self, choices: list[list[_Option]]) -> list[_Option]:
        """One option of each student's."""
        options = [each for own in choices for each in own]
        nearest = [min(own, key=lambda each: each.walk) for own in choices]
        if len(options) == len(choices):
            return nearest
        longest = max(each.walk for each in options) or 1.0
        model, calls = _Program(), defaultdict(list)
        loads: dict[tuple[Hashable, int], dict[int, float]] = defaultdict(dict)
        for option in [*options, *self.given]:
            column = model.column(option.walk * option.student.count / longest)
            calls[option.bus, option.at].append(column)
            for limit, amount in self._takes(option):
                loads[limit][column] = amount
        first = 0
        for size in [*map(len, choices), *[1] * len(self.given)]:
            model.row(dict.fromkeys(range(first, first + size), 1), 1, 1)
            first += size
        for (_, most), load in loads.items():
            if sum(load.values()) > most:
                model.row({**load, model.column(_EXCESS, np.inf): -1}, upper=most)
        for columns in calls.values():
            model.row({**dict.fromkeys(columns, 1), model.column(_EXCESS): 1}, lower=1)
        self._add_schools(model, options)
        self._add_tiers(model, options)
        values = model.solved()
        return nearest if values is None else [each for at, each in enumerate(options) if values[at] > 0.5]

    def _add_schools(self, model: "_Program", options: list[_Option]) -> None:
        """A bus goes to few unlisted schools, and one bus takes a school's students at a stop."""
        detours: dict[tuple[int, str], int] = {}
        rivals: dict[tuple[str, str], dict[tuple[int, int], list[int]]] = defaultdict(dict)
        for column, option in enumerate(options):
            school = option.student.school
            rivals[self.visit(option).id, school].setdefault((option.bus, option.at), []).append(column)
            if len(self._problem.schools) > 1 and not self._alights(option):
                if (option.bus, school) not in detours:
                    detours[option.bus, school] = model.column(_SCHOOL)
                model.row({column: 1, detours[option.bus, school]: -1}, upper=0)
        for calls in rivals.values():
            if len(calls) > 1:
                switches = [model.column(0.0) for _ in calls]
                model.row(dict.fromkeys(switches, 1), upper=1)
                for switch, columns in zip(switches, calls.values(), strict=True):
                    for column in columns:
                        model.row({column: 1, switch: -1}, upper=0)

    def _add_tiers(self, model: "_Program", options: list[_Option]) -> None:
        """A bus that lists no call at their schools fetches the students of an earlier bell first."""
        by_bus = defaultdict(list)
        for column, option in enumerate(options):
            if not self._alights(option):
                by_bus[option.bus].append((column, option.at, self._tiers[option.student.school]))
        for own in by_bus.values():
            for later in sorted({tier for _, _, tier in own})[1:]:
                # Whether the bus has gone on to that tier by each of its calls.
                gone = {at: model.column(0.0) for at in sorted({at for _, at, _ in own})}
                for before, after in pairwise(gone.values()):
                    model.row({before: 1, after: -1}, upper=0)
                for column, at, tier in own:
                    if tier >= later:
                        model.row({column: 1, gone[at]: -1}, upper=0)
                    else:
                        model.row({column: 1, gone[at]: 1, model.column(_EXCESS): -1}, upper=1)

    def _site(self, stop_id: str) -> str:
        """The problem's stop that stands for every copy of a divided one."""
        name = owner_of(stop_id, self._parts)
        return self._parts[name][0].id if name else stop_id

    def _open_to(self, student: Student, stop_id: str) -> list[tuple[int, int, Visit]]:
        calls = self._calls.get(stop_id, [])
        own = [call for call in calls if call[2].school == student.school]
        if not self.by_school:
            return own[:1] or calls[:1]
        return own[:1] or [call for call in calls if call[2].school is None]

    def _alights(self, option: _Option) -> int | None:
        """The position of the bus's next call at the student's school."""
        later = list(enumerate(self._plan.routes[option.bus].visits))[option.at :]
        return next((at for at, v in later if v.kind == "school" and v.id == option.student.school), None)

    def _takes(self, option: _Option) -> Iterator[tuple[tuple[Hashable, int], int]]:
        """Each limit that an option counts towards, as its name and size, with how much it counts."""
        problem, student, route = self._problem, option.student, self._plan.routes[option.bus]
        stop = problem.stop_by_id.get(self._site(self.visit(option).id))
        if stop and (cap := whole(self._parts.get(stop.part_of or "", [stop])).max_students) is not None:
            yield (stop.id, cap), student.count
        known = problem.bus_type_by_id.get(route.bus_type or "")
        types = [known] if known else problem.fleet
        # A bus is fullest as it reaches a school. Without such calls, schools of one tier share a trip.
        peaks: list[Hashable] = [("tier", self._tiers[student.school])]
        if end := self._alights(option):
            peaks = [at for at in range(option.at, end + 1) if route.visits[at].kind == "school"]
        for peak in peaks:
            yield ((option.bus, peak, "seats"), max(bus.capacity for bus in types)), student.count
            if student.wheelchairs:
                places = max(bus.wheelchair_places for bus in types)
                yield ((option.bus, peak, "wheelchairs"), places), student.wheelchairs


def _tiers(problem: Problem) -> dict[str, int]:
    """Schools numbered by their bells. A new tier opens after the first window of the last has closed."""
    tiers, tier, closes = {}, 0, -1.0
    for school in sorted(problem.schools, key=lambda each: each.earliest):
        if school.earliest > closes:
            tier, closes = tier + 1, np.inf if school.latest is None else school.latest
        tiers[school.id] = tier
    return tiers


class _Program:
    """A small integer program that minimises."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float]] = []
        self._rows: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def column(self, cost: float, upper: float = 1) -> int:
        self._columns.append((cost, upper))
        return len(self._columns) - 1

    def row(self, terms: dict[int, float], lower: float = -np.inf, upper: float = np.inf) -> None:
        self._entries += ((len(self._rows), column, factor) for column, factor in terms.items())
        self._rows.append((lower, upper))

    def solved(self) -> list[float] | None:
        """The best values that were found, if any."""
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_array

        costs, uppers = np.array(self._columns).T
        rows, columns, factors = zip(*self._entries, strict=True)
        matrix = csr_array((factors, (np.array(rows, np.int32), np.array(columns, np.int32))), dtype=float)
        limits = LinearConstraint(matrix, *np.array(self._rows).T)
        found = milp(
            costs, integrality=1, bounds=Bounds(0, uppers), constraints=limits, options=dict(_LIMITS)
        )
        return None if found.x is None else found.x.tolist()
