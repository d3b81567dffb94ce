"""The rest of a problem beside its locks, and the way back from a plan of that rest.

A locked route is taken out with its bus, its parking place, its stops and its students. A bus with pinned
stops becomes a bus type of one, which alone may call at them. A bus that is out of service leaves the fleet.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mathheur.problem.changes import in_earlier_order, with_bus_numbers
from mathheur.problem.checking.checker import check, value_of
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.checking.left_out import emptied, with_left_out
from mathheur.problem.errors import InfeasibleError, InputError, NoPlanError
from mathheur.problem.infeasibility.seats import buses_by_seats
from mathheur.problem.locks.orders import is_held, type_of, withdrawn_types, without_buses
from mathheur.problem.model import Problem, Stop, Student, may_call, stops_in_reach
from mathheur.problem.plan import Bounds, Plan, Pool, Progress, Route, Unserved, Visit, bus_labels
from mathheur.problem.transforms.afternoon import as_morning_plan, facing, is_afternoon
from mathheur.problem.transforms.split_stops import as_planned, parts_of
from mathheur.problem.transforms.twin_types import with_twins
from mathheur.problem.wording import named


class _Pin(NamedTuple):
    """A pinned call. `stop` is the user's stop, which the rest knows by the key of this record."""

    stop: Stop
    label: str


class Locks:
    """A problem without what an earlier plan holds fixed.

    Args:
        problem: The user's problem.
        earlier: A plan whose routes may be locked, and whose visits may be pinned.
        out_of_service: The names of buses that no plan may use.
        partial: Whether students whom the locks leave without a stop may be left out.

    Attributes:
        rest: What is left to plan.
        start: What is left of the earlier plan, in the terms of `rest`.
        locked: The locked routes, checked, with their students.
        pins: The pinned calls, by the id of their stop in `rest`.

    Raises:
        InputError: A locked route breaks a rule, or a pin or a name makes no sense for the problem.
        InfeasibleError: A student can use only stops of locked routes.
    """

    def __init__(self, problem: Problem, earlier: Plan, out_of_service: list[str], partial: bool) -> None:
        self._problem, self._labels = problem, bus_labels(earlier)
        self._withdrawn = withdrawn_types(problem, earlier, out_of_service)
        self._held = {
            label: replace(route, bus_type=type_of(problem, route, label))
            for label, route in zip(self._labels, earlier.routes, strict=True)
            if is_held(route)
        }
        self.restricts = bool(self._held or self._withdrawn)
        if self.restricts and not any(bus.buses for bus in problem.fleet):
            # A bus must go on answering to its name, though others come and go.
            numbered = zip(earlier.routes, self._labels, strict=True)
            earlier = replace(earlier, routes=tuple(replace(route, bus=label) for route, label in numbered))
        self._earlier = earlier
        self._numbers = {label: route.bus for label, route in zip(self._labels, earlier.routes, strict=True)}
        self.rest, self.start, self.locked = problem, earlier, Plan(())
        self.pins: dict[str, _Pin] = {}
        self._twins: dict[str, str] = {}  # The label of the bus that each stands for.
        self._pinned_students: set[str] = set()
        self._shut_out: list[Unserved] = []
        if not self.restricts:
            return
        self._assigned: dict[str | None, list[Student]] = defaultdict(list)
        for student in problem.students:
            self._assigned[earlier.assignments.get(student.id)].append(student)
        held = Plan(tuple(map(_held_calls, self._held.values())))
        divided = as_planned(problem, earlier, True) if problem.students else as_planned(problem, held)
        self.locked = self._checked_locks(divided)
        taken = {label: str(route.bus_type) for label, route in self._held.items()}
        self.rest = without_buses(divided, self._withdrawn | taken)
        self._take_out_locked(partial)
        self._pin()
        self.start = self._start()

    def __str__(self) -> str:
        locked = [label for label, route in self._held.items() if route.locked]
        pinned = list(dict.fromkeys(pin.stop.id for pin in self.pins.values()))
        kinds = (
            ("bus", "buses", locked, "locked"),
            ("stop", "stops", pinned, "pinned"),
            ("bus", "buses", list(self._withdrawn), "out of service"),
        )
        return " and ".join(
            f"{many if names[1:] else one} {named(names)} {state}"
            for one, many, names, state in kinds
            if names
        )

    @property
    def pinned_demands(self) -> set[str]:
        """The ids in `rest` of the pinned fixed stops, or of the students at pinned chosen stops."""
        return self._pinned_students if self._problem.students else set(self.pins)

    def progress(self, now: Progress) -> Progress:
        """The progress of the rest as that of the whole. The rest's bounds are not the problem's."""
        if not self.restricts:
            return now
        now = replace(now, bound_buses=None, bound_objective=None)
        if now.buses is None or now.value is None:
            return now
        value = now.value + value_of(self._problem, self.locked)
        return replace(now, buses=now.buses + self.locked.buses, value=value)

    def put_back(self, found: Plan) -> Plan:
        """A solve's plan of `rest` as a checked plan of the user's problem.

        Raises:
            NoPlanError: It is a partial plan that leaves out a pinned stop.
        """
        problem = self._problem
        served = {visit.id for route in found.routes for visit in route.visits if visit.kind == "stop"}
        lost = [pin.stop.id for name, pin in self.pins.items() if name not in served]
        if lost or not self._pinned_students <= found.assignments.keys():
            who = f"stop {named(lost)}" if lost else "everyone at the pinned stops"
            raise NoPlanError(f"no plan was found in which its own bus serves {who}")
        assignments = {
            student: self.pins[stop].stop.id if stop in self.pins else stop
            for student, stop in found.assignments.items()
        }
        plan = replace(
            found,
            routes=(*self.locked.routes, *map(self._restated, found.routes)),
            assignments={**self.locked.assignments, **assignments},
            unserved=(*self._shut_out, *found.unserved),
        )
        verdict = with_left_out(problem, check(problem, plan))
        if not (verdict.ok or verdict.partial):
            raise AssertionError(f"a bug in mathheur: beside its locks, {verdict.violations[0]}")
        routes = zip(self._labels, self._earlier.routes, strict=True)
        # A withdrawn bus keeps its number from others, but has no successor.
        before = Plan(tuple(replace(r, visits=()) if label in self._withdrawn else r for label, r in routes))
        plan = in_earlier_order(before, verdict.plan)
        plan = with_bus_numbers(without_buses(problem, self._withdrawn), plan, before)
        if all(route.bus for route in before.routes):
            order = {route.bus: at for at, route in enumerate(before.routes)}
            plan = replace(
                plan, routes=tuple(sorted(plan.routes, key=lambda r: order.get(r.bus, len(order))))
            )
        if not self.restricts:
            return plan
        # What was proved holds only beside the locks, which the problem and its digest do not record.
        return replace(
            plan,
            status="feasible",
            bounds=Bounds() if plan.unserved else Bounds(buses=buses_by_seats(problem)),
            options={**plan.options, **({"out_of_service": self._withdrawn} if self._withdrawn else {})},
            digest=problem_digest(problem),
            trace=tuple(map(self.progress, found.trace)),
            _pool=Pool(plan, problem) if problem.students or parts_of(problem) else found._pool,
        )

    def _riders(self, route: Route, visit: Visit) -> Iterator[Student]:
        """The students who board at a visit of the earlier plan."""
        schools = {visit.school} if visit.school else {v.id for v in route.visits if v.kind == "school"}
        for student in self._assigned[visit.id] if visit.kind == "stop" else ():
            if self._problem.stop_rule == "one-bus" or student.school in schools:
                yield student

    def _checked_locks(self, divided: Problem) -> Plan:
        locked = {label: route for label, route in self._held.items() if route.locked}
        plan = Plan(
            tuple(replace(route, bus=label) for label, route in locked.items()),
            assignments={
                student.id: visit.id
                for route in locked.values()
                for visit in route.visits
                for student in self._riders(route, visit)
            },
        )
        verdict = check(divided, facing(divided, plan))
        faults = [each for each in verdict.violations if each.rule not in ("unserved", "unassigned")]
        if faults:
            lines = ["a locked route breaks a rule; mend it, or unlock it:", *map(str, faults[:20])]
            if is_afternoon(plan) != (divided.direction == "pm"):
                names = ",".join(dict.fromkeys(each.bus for each in faults if each.bus)) or "BUS"
                lines.append(
                    "It comes from the other half of the day, and was driven backwards. "
                    f"--unlock {names} plans it anew, and still keeps its students' stops."
                )
            raise InputError("\n  ".join(lines))
        routes = zip(verdict.plan.routes, locked, strict=True)
        return replace(
            verdict.plan, routes=tuple(replace(r, bus=self._numbers[label]) for r, label in routes)
        )

    def _take_out_locked(self, partial: bool) -> None:
        rest, locked = self.rest, self.locked
        labels = [label for label, route in self._held.items() if route.locked]
        buses = {
            (visit.id, visit.school): label
            for label, route in zip(labels, locked.routes, strict=True)
            for visit in route.visits
            if visit.kind == "stop"
        }
        students = []
        for student in rest.students:
            if student.id not in locked.assignments:
                closed = {
                    stop: bus
                    for stop in stops_in_reach(student)
                    if (bus := buses.get((stop, None)) or buses.get((stop, student.school)))
                }
                if closed and len(closed) == len(stops_in_reach(student)):
                    where = named(f"{stop} on bus {bus}" for stop, bus in closed.items())
                    reason = f"each stop in reach is on a locked route ({where})"
                    self._shut_out.append(Unserved(student.id, reason, students=student.count))
                else:
                    students.append(_without_stops(student, set(closed)))
        if self._shut_out and not partial:
            lines = (f"student {each.id}: {each.reason}" for each in self._shut_out[:20])
            advice = "A locked route takes no new students. Unlock it, or pin its stops in place of the lock."
            raise InfeasibleError("\n  ".join(["no plan keeps the locks:", *lines]) + f"\n{advice}")
        boarding = Counter[str]()
        for student_id, stop_id in locked.assignments.items():
            boarding[stop_id] += rest.student_by_id[student_id].count
        visited = {stop for stop, _ in buses}
        parked = Counter(route.visits[-1].id for route in as_morning_plan(locked).routes)
        self.rest = replace(
            rest,
            stops=[_less(emptied(s), boarding[s.id]) if s.id in visited else s for s in rest.stops],
            students=students,
            depots=[
                depot if depot.parking is None else replace(depot, parking=depot.parking - parked[depot.id])
                for depot in rest.depots
            ],
        )

    def _pin(self) -> None:
        pinning = {label: route for label, route in self._held.items() if not route.locked}
        twins = []
        for label, route in pinning.items():
            bus = self.rest.bus_type_by_id[str(route.bus_type)]
            twins.append((bus.id, replace(bus, id=f"{bus.id} (bus {label})", count=1, buses=())))
            self._twins[twins[-1][1].id] = label
        rest = with_twins(self.rest, twins) if twins else self.rest
        stops, students = dict(rest.stop_by_id), dict(rest.student_by_id)
        for (label, route), (_, twin) in zip(pinning.items(), twins, strict=True):
            for visit in (each for each in route.visits if each.pinned):
                stop = rest.stop_by_id.get(visit.id)
                riders = [
                    each
                    for each in self._riders(route, visit)
                    if each.id in students and visit.id in stops_in_reach(students[each.id])
                ]
                fault = f"stop {visit.id} cannot stay pinned to bus {label}"
                if stop is None or not (stop.students or riders):
                    raise InputError(f"{fault}: none of its students is left to board there; unlock the bus")
                if not may_call(twin, stop):
                    raise InputError(f"{fault}: a bus of type {route.bus_type} may not call there")
                name = stop.id
                if rest.students and rest.stop_rule == "bus-a-school":
                    # Other schools' buses may still call, so this school has a copy of the stop to itself.
                    name, school = f"{stop.id} (for {riders[0].school})", riders[0].school
                    own = replace(stop, id=name, max_students=self._share_of_cap(stops[stop.id], school))
                    stops[stop.id] = _less(stops[stop.id], own.max_students or 0)
                    for each in students.values():
                        if each.school == school and stop.id in each.walks:
                            students[each.id] = _with_stop_renamed(each, stop.id, name)
                else:
                    own = stop
                if name in self.pins:
                    raise InputError(f"{fault}: it is pinned to bus {self.pins[name].label} too")
                stops[name] = replace(own, bus_types=(twin.id,), part_of=None)
                self.pins[name] = _Pin(stop, label)
                for each in riders:
                    student = students[each.id]
                    self._pinned_students.add(each.id)
                    students[each.id] = _without_stops(student, student.walks.keys() - {name})
        self.rest = replace(rest, stops=list(stops.values()), students=list(students.values()))

    def _share_of_cap(self, stop: Stop, school: str) -> int | None:
        """What one school may use of a stop's cap. Spare room goes to any others who can walk there."""
        if stop.max_students is None:
            return None
        near = [each for each in self.rest.students if stop.id in stops_in_reach(each)]
        if all(each.school == school for each in near):
            return stop.max_students
        own = (each for each in near if each.school == school)
        bound = (
            each.count
            for each in own
            if self._earlier.assignments.get(each.id) == stop.id or len(stops_in_reach(each)) == 1
        )
        return min(stop.max_students, sum(bound))

    def _start(self) -> Plan:
        twins = {label: twin for twin, label in self._twins.items()}
        copies = {(pin.stop.id, pin.label): name for name, pin in self.pins.items()}
        routes, assignments = [], dict(self._earlier.assignments)
        for label, route in zip(self._labels, self._earlier.routes, strict=True):
            if not (route.locked or label in self._withdrawn):
                visits = []
                for visit in route.visits:
                    name = copies[visit.id, label] if visit.pinned else visit.id
                    visits.append(replace(visit, id=name, pinned=False))
                    if name != visit.id:
                        assignments |= {student.id: name for student in self._riders(route, visit)}
                routes.append(replace(route, visits=tuple(visits), bus_type=twins.get(label, route.bus_type)))
        students = self.rest.student_by_id
        return Plan(
            tuple(routes), assignments={who: at for who, at in assignments.items() if who in students}
        )

    def _restated(self, route: Route) -> Route:
        """A route of the rest in the user's terms. Only a pinned bus has its number yet."""
        if (label := self._twins.get(str(route.bus_type))) is None:
            return replace(route, bus=None)

        def restated(visit: Visit) -> Visit:
            if visit.kind != "stop" or visit.id not in self.pins:
                return visit
            stop = self.pins[visit.id].stop
            if stop.part_of and stop.students:
                visit = replace(visit, students=stop.students, wheelchairs=stop.wheelchairs)
            return replace(visit, id=stop.id, pinned=True)

        visits = tuple(map(restated, route.visits))
        return replace(route, visits=visits, bus_type=self._held[label].bus_type, bus=self._numbers[label])


def _held_calls(route: Route) -> Route:
    return route if route.locked else replace(route, visits=tuple(v for v in route.visits if v.pinned))


def _less(stop: Stop, students: int) -> Stop:
    """A stop whose cap has been used by some students."""
    if stop.max_students is None:
        return stop
    return replace(stop, max_students=max(0, stop.max_students - students))


def _without_stops(student: Student, stops: set[str]) -> Student:
    if not stops:
        return student
    return replace(student, walks={stop: walk for stop, walk in student.walks.items() if stop not in stops})


def _with_stop_renamed(student: Student, old: str, new: str) -> Student:
    return replace(
        student, walks={new if stop == old else stop: walk for stop, walk in student.walks.items()}
    )
