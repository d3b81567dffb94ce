"""How one plan differs from an earlier one."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, bus_labels
from mathheur.problem.transforms.afternoon import is_afternoon
from mathheur.problem.wording import counted

# A stop's id, and the school that its visit names, if any.
Pickup = tuple[str, str | None]

NOTICEABLE = 60  # Seconds.


@dataclass(frozen=True, kw_only=True)
class Changes:
    """How a plan differs from an earlier one.

    Buses are numbered from 1, each in its own plan. A stop is keyed by a pair: its id, and the school that
    its visit names or None.

    Attributes:
        moved: The old and the new bus of each stop that changed bus.
        added: The bus of each stop that only the later plan serves.
        dropped: The bus of each stop that only the earlier plan served.
        students: The old and the new stop of each student who must walk elsewhere, by the student's id.
        retimed: The old and the new arrival, in seconds after midnight, at each stop where they are more than
            a minute apart. It is empty unless both plans have times and the same direction.
        bells: The old and the new shift, in seconds, of each school whose `bell_shifts` differ. Each counts
            from the bell in its own plan's problem.
    """

    moved: Mapping[Pickup, tuple[int, int]]
    added: Mapping[Pickup, int]
    dropped: Mapping[Pickup, int]
    students: Mapping[str, tuple[str, str]]
    retimed: Mapping[Pickup, tuple[int, int]] = field(default_factory=dict)
    bells: Mapping[str, tuple[int, int]] = field(default_factory=dict)

    def __repr__(self) -> str:
        bells = f"; {counted(len(self.bells), 'bell')} moved" if self.bells else ""
        return (
            f"<Changes: {counted(len(self.moved), 'stop')} moved, {len(self.added):,} added, "
            f"{len(self.dropped):,} dropped, {len(self.retimed):,} retimed; "
            f"{counted(len(self.students), 'student')} at another stop{bells}>"
        )


def changes(earlier: Plan, later: Plan) -> Changes:
    """Compare two plans.

    If both have the district's own bus numbers, another number is another bus. Otherwise buses are matched
    by the stops that they share, so reordering the routes moves nothing.

    Args:
        earlier: The old plan.
        later: The new plan. It may be for a changed problem.

    Returns:
        The stops and students that moved, came, went or were retimed, and the bells that moved.
    """
    before, after, successor = _buses(earlier), _buses(later), heirs_of(earlier, later)
    times = _arrivals(later) if is_afternoon(earlier) == is_afternoon(later) else {}
    shifts = {
        school: (earlier.bell_shifts.get(school, 0), later.bell_shifts.get(school, 0))
        for school in (*earlier.bell_shifts, *later.bell_shifts)
    }
    return Changes(
        moved={
            stop: (bus + 1, after[stop] + 1)
            for stop, bus in before.items()
            if stop in after and successor.get(bus) != after[stop]
        },
        added={stop: bus + 1 for stop, bus in after.items() if stop not in before},
        dropped={stop: bus + 1 for stop, bus in before.items() if stop not in after},
        students={
            student: (stop, later.assignments[student])
            for student, stop in earlier.assignments.items()
            if later.assignments.get(student, stop) != stop
        },
        retimed={
            stop: (time, times[stop])
            for stop, time in _arrivals(earlier).items()
            if abs(times.get(stop, time) - time) > NOTICEABLE
        },
        bells={school: (old, new) for school, (old, new) in shifts.items() if old != new},
    )


def in_earlier_order(earlier: Plan, later: Plan) -> Plan:
    """Each bus keeps its number if there are that many. The others fill the gaps."""
    kept = {old: new for old, new in successors(earlier, later).items() if old < later.buses}
    others = iter(sorted(set(range(later.buses)) - set(kept.values())))
    order = [kept[number] if number in kept else next(others) for number in range(later.buses)]
    return replace(later, routes=tuple(later.routes[at] for at in order))


def with_bus_numbers(problem: Problem, plan: Plan, earlier: Plan | None = None) -> Plan:
    """A checked plan whose routes have the district's own bus numbers, if the fleet or `earlier` has any.

    A route keeps the number of its forerunner if it keeps the type. Any other route takes a free number of
    its type, from `earlier` or from the fleet. Failing that, its forerunner's number will do after all.
    """
    has_numbers = earlier is not None and any(route.bus for route in earlier.routes)
    types = {number: bus.id for bus in problem.fleet for number in bus.buses}
    if not (types or has_numbers):
        return plan
    numbers = [route.bus for route in plan.routes]
    before = bus_labels(earlier) if earlier and has_numbers else []

    def offer(at: int, offered: Iterable[str]) -> None:
        bus = problem.bus_type_by_id[plan.routes[at].bus_type or ""]
        suitable = (each for each in offered if (each in bus.buses if bus.buses else each not in types))
        numbers[at] = numbers[at] or next((each for each in suitable if each not in numbers), None)

    heirs = successors(earlier, plan) if earlier and has_numbers else {}
    # A route without visits stands for a bus that is out of service.
    kinds = {
        own: r.bus_type for own, r in zip(before, earlier.routes if earlier else (), strict=False) if r.visits
    }
    for old, new in heirs.items():
        if kinds[before[old]] in (None, plan.routes[new].bus_type):
            offer(new, [before[old]])
    for at, route in enumerate(plan.routes):
        # A bus that ran before goes ahead of a spare one.
        alike = [own for own, kind in kinds.items() if kind in (None, route.bus_type)]
        offer(at, [*alike, *problem.bus_type_by_id[route.bus_type or ""].buses])
    for old, new in heirs.items():
        offer(new, [before[old]])
    # Buses 1 to 8 go on with 9, but nobody knows what would follow 101 and 207.
    is_counted = before and all(each.isdecimal() and int(each) <= 2 * len(before) for each in before)
    first = max(map(int, before)) + 1 if is_counted else 1
    names = (str(each) if is_counted else f"new {each}" for each in count(first))
    fresh = (name for name in names if name not in {*numbers, *before, *types})
    routes = (replace(route, bus=own or next(fresh)) for route, own in zip(plan.routes, numbers, strict=True))
    return replace(plan, routes=tuple(routes))


def _buses(plan: Plan) -> dict[Pickup, int]:
    return {
        (visit.id, visit.school): bus
        for bus, route in enumerate(plan.routes)
        for visit in route.visits
        if visit.kind == "stop"
    }


def _arrivals(plan: Plan) -> dict[Pickup, int]:
    return {
        (visit.id, visit.school): visit.arrival
        for route in plan.routes
        for visit in route.visits
        if visit.kind == "stop" and visit.arrival is not None
    }


def heirs_of(earlier: Plan, later: Plan) -> dict[int, int]:
    """The later route of each bus. The district's own numbers decide; without them, the shared stops do."""
    if not all(any(route.bus for route in plan.routes) for plan in (earlier, later)):
        return successors(earlier, later)
    routes = {label: at for at, label in enumerate(bus_labels(later))}
    return {at: routes[label] for at, label in enumerate(bus_labels(earlier)) if label in routes}


def successors(earlier: Plan, later: Plan) -> dict[int, int]:
    """The matching of buses that leaves the most stops in place."""
    import numpy as np
    from scipy.optimize import linear_sum_assignment

    after, shared = _buses(later), np.zeros((earlier.buses, later.buses))
    for pair, stops in Counter(
        (bus, after[stop]) for stop, bus in _buses(earlier).items() if stop in after
    ).items():
        shared[pair] = stops
    pairs = zip(*(side.tolist() for side in linear_sum_assignment(shared, maximize=True)), strict=True)
    return {old: new for old, new in pairs if shared[old, new]}
