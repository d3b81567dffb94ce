"""From a table's rows to a plan: as they are written, or fitted to a problem.

What the problem lacks stays in the plan, with a notice of its row. The checker then calls it a violation,
and a repair drops it, just as they do for a plan file.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from mathheur.formats.diagnostics import Faults, gathering, notice
from mathheur.formats.routes.completion import with_school_calls, with_shared_loads, with_vehicles
from mathheur.formats.routes.naming import Names, shared_stops, stop_names
from mathheur.formats.routes.rows import RouteRows, Row, as_list, ids_in
from mathheur.formats.routes.seating import Listed, with_students
from mathheur.problem.bells.moved import under_bells, with_shifts
from mathheur.problem.checking.checker import check
from mathheur.problem.model import Problem
from mathheur.problem.plan import MOVED_FROM, Plan, Route, Unserved, Visit
from mathheur.problem.transforms.afternoon import as_morning, turned
from mathheur.problem.transforms.split_stops import owner_of, part_ids, parts_of
from mathheur.problem.wording import counted

_MOST_NOTICES = 5  # Of one kind.


def as_written(table: RouteRows) -> Plan:
    """The plan with its ids as they are typed, and nothing added."""
    routes = [
        _route(bus, rows, next((row.bus_type for row in rows if row.bus_type), None))
        for bus, rows in table.buses.items()
    ]
    assignments = {
        student: row.stop
        for rows in table.buses.values()
        for row in rows
        if row.stop
        for student in ids_in(row.student_ids)
    }
    plan = Plan(
        tuple(routes),
        assignments=assignments,
        unserved=tuple(_unserved(table.unserved)),
        options={"direction": "pm"} if _direction(table.buses.values()) == "pm" else {},
    )
    return _with_bells(plan, table, str)


def fitted_to(problem: Problem, table: RouteRows) -> Plan:
    """The plan with the problem's ids, and with what the table leaves out. If valid, it has its times too."""
    lookup = _Lookup(problem)
    buses = lookup.buses(table)
    direction = _direction(buses.values()) or problem.direction
    routes = [_route(bus, rows, lookup.bus_type(bus, rows)) for bus, rows in buses.items()]
    plan = Plan(
        tuple(routes),
        assignments=lookup.assignments(buses.values()),
        unserved=tuple(_unserved(map(lookup.row, table.unserved))),
        options={"direction": "pm"} if direction == "pm" else {},
    )
    plan = _with_bells(
        plan, table, lambda name: lookup.row(Row(where=table.label, school=name)).school or name
    )
    lookup.finish()
    problem, shifted = under_bells(problem, plan)[0], plan
    plan = with_shifts(plan, {})
    listed = {(row.stop, row.school) for rows in buses.values() for row in rows if row.student_ids}
    morning, plan = as_morning(problem), turned(plan) if direction == "pm" else plan
    plan = _with_home_depots(plan, [lookup.agreed(bus, rows, "depot") for bus, rows in buses.items()])
    plan = _completed(morning, plan, listed, table.label)
    plan = turned(plan) if direction == "pm" else plan
    verdict = check(problem, plan)
    plan = verdict.plan if verdict.ok else plan
    return replace(plan, bell_shifts=shifted.bell_shifts, options=shifted.options)


def _with_bells(plan: Plan, table: RouteRows, school_id: Callable[[str], str]) -> Plan:
    if not (shifts := {school_id(name): shift for name, shift in table.bell_shifts.items() if shift}):
        return plan
    ends = {school_id(name): end for name, end in table.moved_from.items()}
    record = {MOVED_FROM: {plan.options.get("direction", "am"): ends}}
    return replace(plan, bell_shifts=shifts, options={**plan.options, **record})


def _completed(problem: Problem, bare: Plan, listed: Listed, label: str) -> Plan:
    """Students are seated before the types are chosen. If that breaks a rule, they are seated once more."""

    def routed(plan: Plan) -> Plan:
        return with_vehicles(problem, with_school_calls(problem, plan, label), label)

    def loaded(plan: Plan) -> Plan:
        return with_students(problem, plan, listed) if problem.students else with_shared_loads(problem, plan)

    plan = routed(first := loaded(bare))
    if chosen := len(plan.assignments) - len(bare.assignments):
        notice(f"{label}: {counted(chosen, 'student')} whom no row names will walk to the listed stops")
    types = [route.bus_type for route in plan.routes]
    is_guessed = first != bare and types != [route.bus_type for route in bare.routes] and problem.fleet[1:]
    if not (is_guessed and (broken := len(check(problem, plan).violations))):
        return plan
    typed = (replace(route, bus_type=own) for route, own in zip(bare.routes, types, strict=True))
    with gathering():
        again = routed(loaded(replace(bare, routes=tuple(typed))))
    return again if len(check(problem, again).violations) < broken else plan


def _route(bus: str, rows: list[Row], bus_type: str | None) -> Route:
    is_locked = all(row.locked for row in rows)
    visits = [_visit(row, row.locked and not is_locked) for row in rows]
    depots = [visit for visit in visits if visit.kind == "depot"]
    # A row that was given another bus may lie beyond that bus's depots.
    if len(depots) == 2:
        visits = [depots[0], *(visit for visit in visits if visit.kind != "depot"), depots[1]]
    return Route(tuple(visits), bus_type, bus=bus, locked=is_locked)


def _visit(row: Row, pinned: bool) -> Visit:
    if row.stop:
        chairs = row.wheelchairs or (None if row.students is None else 0)
        return Visit(
            "stop", row.stop, school=row.school, students=row.students, wheelchairs=chairs, pinned=pinned
        )
    if pinned:
        notice(f"{row.where}: locked pins only a stop; to lock a route, mark every row of its bus")
    return Visit("school", row.school) if row.school else Visit("depot", row.depot or "")


def _unserved(rows: Iterable[Row]) -> Iterator[Unserved]:
    for row in rows:
        for who in ids_in(row.student_ids) or [row.stop or ""]:
            yield Unserved(who, row.unserved or "", students=row.students)


def _direction(buses: Iterable[list[Row]]) -> str | None:
    """What most buses show by beginning at a school and ending at a stop, or the other way round."""
    calls = ([bool(row.stop) for row in rows if row.stop or row.school] for rows in buses)
    mornings = sum(at_stop[0] - at_stop[-1] for at_stop in calls if at_stop)
    return "am" if mornings > 0 else "pm" if mornings < 0 else None


def _with_home_depots(morning: Plan, depots: list[str | None]) -> Plan:
    """A depot that is named beside a bus's stops is where it starts the day."""
    routes = (
        replace(route, visits=(Visit("depot", depot), *route.visits))
        if depot and route.visits[0].kind != "depot"
        else route
        for route, depot in zip(morning.routes, depots, strict=True)
    )
    return replace(morning, routes=tuple(routes))


class _Lookup:
    """Puts the problem's ids in place of what is typed."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._parts, self._faults = problem, parts_of(problem), Faults()
        self._shared = shared_stops(problem)
        self._stops = stop_names(problem, self._shared)
        self._schools = Names("school", ((each.id, each.name) for each in problem.schools))
        self._depots = Names("depot", ((each.id, each.name) for each in problem.depots))
        self._students = Names("student", ((each.id, each.name) for each in problem.students))
        self._types = Names("bus type", ((each.id, "") for each in problem.fleet))
        self._type_of = {number: each.id for each in problem.fleet for number in each.buses}
        self._numbers = Names("bus", ((number, "") for number in self._type_of))
        self._notices: Counter[object] = Counter()

    def buses(self, table: RouteRows) -> dict[str, list[Row]]:
        buses: dict[str, list[Row]] = {}
        for typed, rows in table.buses.items():
            bus = self._numbers.find(typed, rows[0].where) or typed
            if bus not in self._type_of and all(each.buses for each in self._problem.fleet):
                self._note("bus", f"{rows[0].where}: the fleet does not list a bus {bus}")
            buses.setdefault(bus, []).extend(map(self.row, rows))
        self._share_out(buses)
        self._number_parts(list(buses.values()))
        return buses

    def row(self, row: Row) -> Row:
        with self._faults.noting():
            row = replace(
                row,
                school=self._id(self._schools, row.school, row),
                depot=self._id(self._depots, row.depot, row),
                bus_type=self._id(self._types, row.bus_type, row),
                student_ids=self._student_ids(row),
            )
            if row.stop and not row.unserved:
                return self._at_stop(self._site(row, row.stop))
            return replace(row, stop=self._id(self._stops, row.stop, row))
        return row

    def bus_type(self, bus: str, rows: list[Row]) -> str | None:
        """The fleet's list of buses has the last word, as a row that is moved takes its old type along."""
        own = self._type_of.get(bus) or (bus if bus in self._types else None)
        return self.agreed(bus, rows, "bus_type", own)

    def agreed(self, bus: str, rows: list[Row], column: str, known: str | None = None) -> str | None:
        """What most of a bus's rows say. A row that is the call at a depot has no say about `depot`."""
        rows = [row for row in rows if getattr(row, column) and (column != "depot" or row.stop or row.school)]
        (value, votes), *others = Counter(getattr(row, column) for row in rows).most_common() or [(None, 0)]
        value = known or value
        for row in rows:
            if (other := getattr(row, column)) != value:
                if not known and others[0][1] == votes:
                    self._faults.add(f"{row.where}: bus {bus} has both {column} {value} and {other}")
                    self._faults.raise_if_any()
                self._note(column, f"{row.where}: bus {bus} has {column} {value}, so {other} is passed over")
        return value

    def assignments(self, buses: Iterable[list[Row]]) -> dict[str, str]:
        rows: dict[str, Row] = {}
        for row in (row for own in buses for row in own):
            if row.student_ids and not row.stop:
                self._note("no stop", f"{row.where}: the row has no stop, so its students are passed over")
            for student in ids_in(row.student_ids) if row.stop else ():
                if (first := rows.setdefault(student, row)).stop != row.stop:
                    place = first.where.rpartition(", ")[2]
                    self._faults.add(f"{row.where}: student {student} is already on {place}")
        return {student: row.stop or "" for student, row in rows.items()}

    def finish(self) -> None:
        self._faults.raise_if_any()

    def _note(self, kind: object, text: str) -> None:
        self._notices[kind] += 1
        if self._notices[kind] <= _MOST_NOTICES:
            notice(text + "; further such rows get no notice" * (self._notices[kind] == _MOST_NOTICES))

    def _id(self, names: Names, text: str | None, row: Row) -> str | None:
        if text is None or (found := names.find(text, row.where)):
            return text and found
        if self._notices[names] < _MOST_NOTICES:  # Looking for a like name is slow.
            self._note(names, f"{row.where}: {names.lack(text)}")
        return text

    def _student_ids(self, row: Row) -> str:
        if row.student_ids and not self._problem.students:
            self._note("fixed", f"{row.where}: stops have fixed head counts, so student ids are passed over")
            return ""
        typed = [row.student_ids] if row.student_ids in self._students else ids_in(row.student_ids)
        ids = []
        for text in typed:
            is_list = not self._students.find(text, row.where) and all(
                self._students.find(word, row.where) for word in text.split()
            )
            ids += [
                self._id(self._students, each, row) or "" for each in (text.split() if is_list else [text])
            ]
        return as_list(ids)

    def _site(self, row: Row, text: str) -> Row:
        """A table of only buses and stops may list its schools and depots among the stops."""
        if text in self._stops or owner_of(text, self._parts):
            return row
        is_other = text in self._schools or text in self._depots
        if not is_other and (stop := self._stops.find(text, row.where)):
            return replace(row, stop=stop)
        if (school := self._schools.find(text, row.where)) and row.school in (None, school):
            return replace(row, stop=None, school=school)
        if not row.school and (depot := self._depots.find(text, row.where)):
            return replace(row, stop=None, depot=depot)
        return replace(row, stop=self._id(self._stops, text, row))

    def _at_stop(self, row: Row) -> Row:
        """Without what only repeats the problem."""
        problem, stop = self._problem, self._problem.stop_by_id.get(row.stop or "")
        if own := self._shared.get(row.stop or ""):
            return self._at_stop(replace(row, stop=own[row.school])) if row.school in own else row
        if problem.students:
            return replace(row, students=None, wheelchairs=None)
        if stop and row.school not in (None, stop.school):
            self._note("school", f"{row.where}: stop {stop.id} is for school {stop.school}, not {row.school}")
        if stop and stop.part_of is None:
            if row.students not in (None, stop.students):
                has = counted(stop.students, "student")
                self._note("count", f"{row.where}: stop {stop.id} has {has}, not {row.students}")
            row = replace(row, students=None, wheelchairs=None)
        return replace(row, school=None) if row.stop else row

    def _share_out(self, buses: dict[str, list[Row]]) -> None:
        """A row at a stop of several schools that names none is for those that suit its bus."""
        every = [row for rows in buses.values() for row in rows]
        taken, later = {row.stop for row in every}, Counter(row.stop for row in every)
        for rows in buses.values():
            called = {row.school for row in rows if not row.stop}
            fetched = {stop.school for row in rows if (stop := self._problem.stop_by_id.get(row.stop or ""))}
            shared_out = []
            for row in rows:
                if row.school or not (own := self._shared.get(row.stop or "")):
                    shared_out.append(row)
                    continue
                later[row.stop] -= 1
                free = [school for school, stop in own.items() if stop not in taken] or list(own)
                schools = [school for school in free if school in called] or free
                if later[row.stop]:  # Each later row needs a school too.
                    schools = [school for school in schools if school in fetched | called] or schools
                    schools = schools[: max(1, len(free) - later[row.stop])]
                taken |= {own[school] for school in schools}
                shared_out += (
                    replace(row, stop=own[each], students=None, wheelchairs=None) for each in schools
                )
            rows[:] = shared_out

    def _number_parts(self, buses: list[list[Row]]) -> None:
        """A divided stop that is listed again is its next part."""
        taken = {row.stop or "" for rows in buses for row in rows}
        taken |= {stop.id for stop in self._problem.stops if stop.part_of is None}
        by_school, seen = self._problem.stop_rule == "bus-a-school", set()
        for rows in buses:
            for at, row in enumerate(rows):
                pickup = row.stop, row.school if by_school else None
                if pickup in seen and (name := owner_of(row.stop or "", self._parts)):
                    rows[at] = replace(row, stop=next(part_ids(name, taken)))
                    taken.add(rows[at].stop or "")
                seen.add(pickup)
