"""Whose stop, bus or time differs between two plans."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import chain

from mathheur.problem.changes import NOTICEABLE, heirs_of
from mathheur.problem.checking.checker import check
from mathheur.problem.model import Problem, served_stops
from mathheur.problem.plan import Plan, bus_labels
from mathheur.problem.transforms.afternoon import is_afternoon
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.report.itinerary import clock_of
from mathheur.report.review.seats import Passenger, Seat, passengers_of, seats_of

# The gravest first.
KINDS = ("loses seat", "stop", "bus", "time", "new", "left")


@dataclass(frozen=True)
class Change:
    """`kinds` are of `KINDS`. A passenger who has left the district is known only by id."""

    who: Passenger
    old: Seat | None
    new: Seat | None
    kinds: tuple[str, ...]


def affected(problem: Problem, earlier: Plan, later: Plan, then: Problem | None = None) -> list[Change]:
    """In the order of the input. `later` is checked, and `then` is the earlier plan's problem."""
    problem, then = as_planned(problem, later), as_planned(then or problem, earlier)
    comparable = clock_of(problem) != "none" and is_afternoon(earlier) == is_afternoon(later)
    before = seats_of(then, _with_times(then, earlier) if comparable else earlier)
    after, heirs, today = seats_of(problem, later), heirs_of(earlier, later), passengers_of(problem)
    known = passengers_of(then)
    gone = {each: known.get(each) or Passenger(each, "", 1) for each in before if each not in today}
    groups = _regrouped(problem, then)
    regrouped = {part for _, part in chain(*groups.values())}
    found = []
    for who, was in chain(
        *(groups.get(each.id, [(each, each.id)]) for each in today.values()),
        ((each, each.id) for each in gone.values() if each.id not in regrouped),
    ):
        old, new = before.get(was), after.get(who.id) if who.id in today else None
        if old and not comparable:
            old = replace(old, time=None)
        if old and new:
            differs = {
                "stop": old.site != new.site,
                "bus": heirs.get(old.route) != new.route,
                "time": None not in (old.time, new.time)
                and abs((old.time or 0) - (new.time or 0)) > NOTICEABLE,
            }
            kinds = tuple(kind for kind, does in differs.items() if does)
        else:
            kinds = ("new",) if new else () if not old else ("loses seat",) if who.id in today else ("left",)
        if kinds:
            found.append(Change(who, old, new, kinds))
    return found


def _regrouped(problem: Problem, then: Problem) -> dict[str, list[tuple[Passenger, str]]]:
    """For each part of a divided stop, its students by the earlier part that they were in, its own last."""
    today, spare = passengers_of(problem), defaultdict[str, Counter[str]](Counter)
    for stop in () if problem.students else served_stops(then):
        spare[stop.part_of or stop.id][stop.id] = stop.students - (
            today[stop.id].students if stop.id in today else 0
        )
    groups = {}
    for stop in () if problem.students else served_stops(problem):
        parts, who, came = spare[stop.part_of or stop.id], today[stop.id], []
        wanted = -parts[stop.id] if stop.id in parts else who.students
        for part, students in parts.items():
            if (moving := min(students, wanted)) > 0:
                came.append((who._replace(students=moving), part))
                parts[part], wanted = students - moving, wanted - moving
        if came:
            stayed = who.students - sum(each.students for each, _ in came)
            groups[stop.id] = came + [(who._replace(students=stayed), stop.id)] * (stayed > 0)
    return groups


def renumbered(earlier: Plan, later: Plan) -> list[tuple[str, str]]:
    """The old and new number of each bus that has only been given another, which moves nobody."""
    before, after = bus_labels(earlier), bus_labels(later)
    pairs = ((before[old], after[new]) for old, new in heirs_of(earlier, later).items())
    return [(old, new) for old, new in pairs if old != new]


def _with_times(problem: Problem, plan: Plan) -> Plan:
    """Families know the stored times. A route that has none gets those that it would have today."""
    routes = []
    for stored, timed in zip(plan.routes, check(problem, plan).plan.routes, strict=True):
        if all(visit.arrival is None for visit in stored.visits):
            # The checker drops the stops that are gone, though somebody used them.
            gone = (
                each for each in stored.visits if each.kind == "stop" and each.id not in problem.stop_by_id
            )
            stored = replace(timed, visits=(*timed.visits, *gone))
        routes.append(stored)
    return replace(plan, routes=tuple(routes))
