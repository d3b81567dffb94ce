"""A plan's violations and the students whom it leaves out, in a reader's words and with their places."""

import re
from dataclasses import dataclass

from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, bus_labels
from mathheur.problem.verdict import Verdict, Violation
from mathheur.problem.wording import counted, duration
from mathheur.report.itinerary import Site
from mathheur.report.review.naming import StopNames
from mathheur.report.review.seats import Passenger, passengers_of, seats_of

_SECONDS = re.compile(r"(?<!\S)([6-9]\d|\d{3,}) s\b")


@dataclass(frozen=True)
class Fault:
    """A violation. `routes` count from 0, and are those that it is marked on.

    `site` is the stop, school or depot where it happens, and `student` the id of whom it concerns.
    """

    violation: Violation
    words: str
    routes: tuple[int, ...]
    buses: tuple[str, ...]
    site: Site | None
    student: str | None


@dataclass(frozen=True)
class LeftOut:
    """A student or a fixed stop that a partial plan does not carry."""

    who: Passenger
    reason: str


def warning_of(faults: list[Fault], left_out: list[LeftOut]) -> str:
    """What sets a plan apart from a whole and valid one, if anything does."""
    students = sum(each.who.students for each in left_out)
    broken = [f"NOT VALID: {counted(len(faults), 'violation')}"] * bool(faults)
    return "; ".join(broken + [f"PARTIAL PLAN: {counted(students, 'student')} left out"] * bool(left_out))


def faults_of(problem: Problem, verdict: Verdict) -> list[Fault]:
    """Without those that `left_out_of` lists. `problem` has its stops divided as in the plan."""
    if verdict.ok:
        return []
    plan, labels = verdict.plan, bus_labels(verdict.plan)
    names, seats = StopNames(problem, plan), seats_of(problem, plan)
    callers: dict[str, list[int]] = {}
    for number, route in enumerate(plan.routes):
        for stop_id in {visit.id for visit in route.visits if visit.kind == "stop"}:
            callers.setdefault(stop_id, []).append(number)
    found, excused = [], {each.who.id for each in left_out_of(problem, plan)}
    for violation in verdict.violations:
        if violation.rule == ("unassigned" if problem.students else "unserved") and violation.id in excused:
            continue
        kind, own = _subject(violation), violation.id or ""
        student = own if kind == "student" else None
        stop_id = own if kind == "stop" else plan.assignments.get(student or "", "")
        others = {"school": problem.school_by_id.get(own), "depot": problem.depot_by_id.get(own)}
        if violation.route:
            routes = [violation.route - 1]
        elif kind == "type":
            routes = [at for at, route in enumerate(plan.routes) if route.bus_type == own]
        elif student:
            routes = [seats[student].route] if student in seats and student in problem.student_by_id else []
        else:
            # A bus that calls there for another school is not at fault.
            routes = callers.get(stop_id, []) if violation.rule != "unserved" else []
        words = _reworded(problem, violation, names, stop_id)
        site = others.get(kind) or problem.stop_by_id.get(stop_id)
        found.append(
            Fault(violation, words, tuple(routes), tuple(labels[at] for at in routes), site, student)
        )
    return found


def left_out_of(problem: Problem, plan: Plan) -> list[LeftOut]:
    """`problem` has its stops divided as in the plan, of which only some parts may be left."""
    if not plan.unserved:
        return []
    reasons, seats = {each.id: each.reason for each in plan.unserved}, seats_of(problem, plan)
    found = []
    for who in passengers_of(problem).values():
        listed = who.id if who.student else problem.stop_by_id[who.id].part_of or who.id
        # A student whose stop no bus serves is the plan's fault, and not its choice.
        if listed in reasons and who.id not in seats and who.id not in plan.assignments:
            found.append(LeftOut(who, reasons[listed]))
    return found


def _subject(violation: Violation) -> str:
    """What the violation's id names. A stop and a school may have the same id, so the message decides."""
    pattern = rf"\b(stop|school|depot|student|type) {re.escape(violation.id or '')}(?!\w)"
    match = re.search(pattern, violation.message) if violation.id else None
    return match[1] if match else ""


def _reworded(problem: Problem, violation: Violation, names: StopNames, stop_id: str) -> str:
    """With names beside the planner's ids, and in place of ours. Long times are in minutes."""
    own, stop = violation.id or "", problem.stop_by_id.get(stop_id)
    titles = {}
    if names.is_ours(stop_id):
        titles[f"stop {stop_id}"] = f"stop “{names.title(stop_id)}”"
    elif stop and stop.name:
        titles[f"stop {stop_id}"] = f"stop {stop_id} ({stop.name})"
    if (student := problem.student_by_id.get(own)) and student.name:
        titles[f"student {own}"] = f"student {own} ({student.name})"
    for school in problem.schools:
        if school.name and f"school {school.id}" in violation.message:
            titles[f"school {school.id}"] = f"school {school.id} ({school.name})"
    words = _SECONDS.sub(lambda match: duration(int(match[1])), violation.message)
    if titles:
        pattern = rf"\b(?:{'|'.join(map(re.escape, sorted(titles, reverse=True)))})(?!\w)"
        words = re.sub(pattern, lambda match: titles[match[0]], words)
    return words[:1].upper() + words[1:]
