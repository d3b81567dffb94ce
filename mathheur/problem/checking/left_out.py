"""Partial plans: whom one leaves out, and the smaller problem of which it is a whole plan."""

from collections import Counter
from dataclasses import replace

from mathheur.problem.model import Problem, Stop, served_stops
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.verdict import Verdict, Violation


def left_out(problem: Problem, plan: Plan) -> Counter[str]:
    """How many students a plan does not carry, by the id of their fixed stop or by their own."""
    left = Counter({each.id: each.count for each in problem.students if each.id not in plan.assignments})
    for stop in unvisited(as_planned(problem, plan), plan):
        left[stop.part_of or stop.id] += stop.students
    return left


def served_part(problem: Problem, plan: Plan) -> Problem:
    """The problem without those whom a plan leaves out. Their fixed stops stay, with nobody at them."""
    if problem.students:
        return replace(problem, students=[each for each in problem.students if each.id in plan.assignments])
    problem = as_planned(problem, plan)
    gone = {stop.id for stop in unvisited(problem, plan)}
    return replace(problem, stops=[emptied(stop) if stop.id in gone else stop for stop in problem.stops])


def emptied(stop: Stop) -> Stop:
    """A stop that no bus need serve. It keeps its id, so that no part of a divided stop is given that."""
    return replace(stop, students=0, wheelchairs=0, part_of=None)


def with_left_out(problem: Problem, verdict: Verdict) -> Verdict:
    """The verdict with the plan's reason beside each omission. Whoever does ride is struck off `unserved`."""
    plan = verdict.plan
    if not plan.unserved:
        return verdict
    left, stops = left_out(problem, plan), as_planned(problem, plan).stop_by_id
    listed = {each.id: replace(each, students=left[each.id]) for each in plan.unserved if each.id in left}

    def reason(violation: Violation) -> str | None:
        name = violation.id or ""
        if violation.rule == "unserved" and not problem.students:
            name = stops[name].part_of or name
        elif violation.rule != "unassigned":
            return None
        return listed[name].reason if name in listed else None

    reasons = list(map(reason, verdict.violations))
    return replace(
        verdict,
        violations=tuple(
            replace(each, message=f"{each.message}: {why}") if why else each
            for each, why in zip(verdict.violations, reasons, strict=True)
        ),
        plan=replace(plan, unserved=tuple(listed.values())),
        partial=bool(reasons) and None not in reasons,
    )


def unvisited(problem: Problem, plan: Plan) -> list[Stop]:
    visited = {visit.id for route in plan.routes for visit in route.visits if visit.kind == "stop"}
    return [stop for stop in served_stops(problem) if stop.id not in visited]
