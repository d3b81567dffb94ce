"""Divided stops: one that no bus holds is several parts at one place, and a plan may size them anew."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

from mathheur.problem.errors import InfeasibleError, NoPlanError
from mathheur.problem.model import BusType, Problem, Stop, Student, may_call
from mathheur.problem.plan import Plan, Visit

# The parts of each divided stop, by the id that it has in the user's tables.
Parts = Mapping[str, Sequence[Stop]]

_NUMBERED = re.compile(r"(.*) \(\d+\)", re.DOTALL)


def parts_of(problem: Problem) -> Parts:
    """A part that was given another place, school or limit than the first is a stop of its own."""
    parts: dict[str, list[Stop]] = {}
    for stop in problem.stops:
        if stop.part_of is not None:
            own = parts.setdefault(stop.part_of, [])
            if not own or _shared(stop) == _shared(own[0]):
                own.append(stop)
    return parts


def _shared(stop: Stop) -> dict[str, object]:
    """All but a part's own name and size, so that the field of a new rule is compared too."""
    own = dict.fromkeys(("id", "name", "students", "wheelchairs"))
    return vars(stop) | own | {"max_students": stop.max_students is None}


def whole(parts: Sequence[Stop]) -> Stop:
    """One stop with the students, wheelchairs and cap of all its parts."""
    uncapped = parts[0].max_students is None
    return replace(
        parts[0],
        students=sum(part.students for part in parts),
        wheelchairs=sum(part.wheelchairs for part in parts),
        max_students=None if uncapped else sum(part.max_students or 0 for part in parts),
    )


def buses_for(stop: Stop, fleet: Sequence[BusType]) -> Sequence[BusType]:
    """The bus types that a stop's parts must fit. If none in service may call, no division helps."""
    allowed = [bus for bus in fleet if may_call(bus, stop)] if stop.bus_types else fleet
    return allowed if any(bus.count != 0 for bus in allowed) else fleet


def part_ids(stop_id: str, taken: Container[str]) -> Iterator[str]:
    """`mill`, `mill (2)` and so on, without those that are `taken`."""
    ids = (f"{stop_id} ({number})" if number > 1 else stop_id for number in count(1))
    return (each for each in ids if each not in taken)


def owner_of(stop_id: str, parts: Parts) -> str | None:
    """The divided stop that `part_ids` could have given this id, if any."""
    if stop_id in parts:
        return stop_id
    numbered = _NUMBERED.fullmatch(stop_id)
    return numbered[1] if numbered and numbered[1] in parts else None


def redivided(problem: Problem, parts: Parts) -> Problem:
    """The problem with other parts for some of its divided stops."""
    before = parts_of(problem)
    parts = {name: own for name, own in parts.items() if own != before[name]}
    if not parts:
        return problem
    gone = {stop.id for name in parts for stop in before[name]}
    first = {before[name][0].id: own for name, own in parts.items()}
    stops = [new for stop in problem.stops for new in first.get(stop.id, () if stop.id in gone else [stop])]

    def with_parts(student: Student) -> Student:
        if student.walks.keys().isdisjoint(gone):
            return student
        walks = {stop: walk for stop, walk in student.walks.items() if stop not in gone}
        walks |= {part.id: walk for stop, walk in student.walks.items() for part in first.get(stop, ())}
        return replace(student, walks=walks)

    return replace(problem, stops=stops, students=list(map(with_parts, problem.students)))


def undivided(problem: Problem) -> Problem:
    """Each divided stop as one, which keeps its `part_of`."""
    return redivided(problem, {name: [whole(own)] for name, own in parts_of(problem).items()})


def as_ordinary_stops(problem: Problem) -> Problem:
    """The problem in which the parts must stay as they are."""
    stops = [stop if stop.part_of is None else replace(stop, part_of=None) for stop in problem.stops]
    return replace(problem, stops=stops)


@contextmanager
def for_one_division(problem: Problem) -> Iterator[None]:
    """Around work on one division of the stops, whose lack of a plan proves nothing about the others."""
    try:
        yield
    except InfeasibleError:
        if not (parts := parts_of(problem)):
            raise
        names = ", ".join(list(parts)[:10]) + ", ..." * (len(parts) > 10)
        raise NoPlanError(
            f"no plan was found, though one may exist with the students of stop{'s' * (len(parts) > 1)} "
            f"{names} divided among the buses in another way. There may be too few buses, or too little time "
            "for the rides"
        ) from None


def as_planned(problem: Problem, plan: Plan, spare_copy: bool = False) -> Problem:
    """The problem with its divided stops in the plan's parts.

    The parts still add up to each stop: students whom the plan leaves out are a part that it does not serve.
    What the plan leaves of a candidate's cap goes to its first copy, or with `spare_copy` to a new one.
    """
    if not (parts := parts_of(problem)):
        return problem
    owners = {stop.id: name for name, own in parts.items() for stop in own}

    def owner(stop_id: str) -> str | None:
        if stop_id in problem.stop_by_id:
            return owners.get(stop_id)
        return owner_of(stop_id, parts)

    visits: dict[str | None, dict[str, Visit]] = defaultdict(dict)
    for route in plan.routes:
        for visit in route.visits:
            if visit.kind == "stop":
                visits[owner(visit.id)].setdefault(visit.id, visit)
    if not problem.students:
        others = problem.stop_by_id.keys() - owners.keys()
        return redivided(
            problem, {name: _loaded(name, own, visits[name], others) for name, own in parts.items()}
        )
    assigned = {name: Counter(dict.fromkeys(visits[name], 0)) for name in parts}
    for student in problem.students:
        stop_id = plan.assignments.get(student.id)
        if stop_id is not None and (name := owner(stop_id)) is not None:
            assigned[name][stop_id] += student.count
    copies = {}
    for name, own in parts.items():
        is_wanted = spare_copy and own[0].max_students is not None
        spare = next(part_ids(name, {*problem.stop_by_id, *assigned[name]})) if is_wanted else own[0].id
        copies[name] = _copied(own, assigned[name], spare)
    return redivided(problem, copies)


def _loaded(
    name: str, parts: Sequence[Stop], visits: Mapping[str, Visit], others: set[str]
) -> Sequence[Stop]:
    """A fixed stop's parts as the visits state them. Where none does, they stay as they are."""
    if all(visit.students is None for visit in visits.values()):
        return parts
    given, total = {part.id: (part.students, part.wheelchairs) for part in parts}, whole(parts)
    loads = [
        given.get(visit.id, (0, 0)) if visit.students is None else (visit.students, visit.wheelchairs or 0)
        for visit in visits.values()
    ]
    chairs = _adding_up([min(load) for load in loads], total.wheelchairs)
    seated = _adding_up([students - own for students, own in loads], total.students - total.wheelchairs)
    ids = [*visits, next(part_ids(name, others | visits.keys()))]
    return [
        replace(total, id=part_id, students=own + more, wheelchairs=own)
        for part_id, own, more in zip(ids, chairs, seated, strict=True)
        if own + more or part_id in visits
    ]


def _adding_up(counts: Sequence[int], total: int) -> list[int]:
    """The counts, cut down if they exceed `total`, and then what they leave of it."""
    counts = [max(0, each) for each in counts]
    excess = max(0, sum(counts) - total)
    for least in (1, 0):  # A part is emptied only as a last resort.
        for at in sorted(range(len(counts)), key=counts.__getitem__, reverse=True):
            cut = min(excess, max(0, counts[at] - least))
            counts[at], excess = counts[at] - cut, excess - cut
    return [*counts, total - sum(counts)]


def _copied(parts: Sequence[Stop], assigned: Counter[str], spare: str) -> Sequence[Stop]:
    """A candidate's copies, among which its cap goes to those that students use, and the rest to `spare`."""
    ids = dict.fromkeys([*(part.id for part in parts), *assigned, spare])
    left = whole(parts).max_students
    if left is None:
        return [replace(parts[0], id=each) for each in ids]
    caps = {}
    for each in ids:
        caps[each] = min(left, assigned[each])
        left -= caps[each]
    caps[spare] += left
    return [replace(parts[0], id=each, max_students=cap) for each, cap in caps.items()]


def with_stated_parts(problem: Problem, plan: Plan) -> Plan:
    """The plan with the size of each fixed part on its visit, for `as_planned` to read."""
    sized = {part.id: part for own in parts_of(problem).values() for part in own if part.students}
    if not sized:
        return plan

    def stated(visit: Visit) -> Visit:
        part = sized.get(visit.id) if visit.kind == "stop" else None
        return replace(visit, students=part.students, wheelchairs=part.wheelchairs) if part else visit

    routes = (replace(route, visits=tuple(map(stated, route.visits))) for route in plan.routes)
    return replace(plan, routes=tuple(routes))
