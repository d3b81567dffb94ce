"""A plan's moved bells, applied to a problem once and only once.

A plan records where each moved school's window ended before its shift. A problem whose window ends elsewhere
has a newer bell, as the changed schools table does, and that bell is not moved again.
"""

from collections.abc import Mapping
from dataclasses import replace

from mathheur.problem.bells.rules import with_bells
from mathheur.problem.model import Problem
from mathheur.problem.plan import MOVED_FROM, Plan, fitted
from mathheur.problem.wording import some


def moved_from(plan: Plan, direction: str) -> Mapping[str, int]:
    """The ends of the windows before the shifts, by school, as far as the plan records them."""
    record = plan.options.get(MOVED_FROM)
    ends = record.get(direction) if isinstance(record, Mapping) else None
    return {key: end for key, end in ends.items() if type(end) is int} if isinstance(ends, Mapping) else {}


def shifts_due(problem: Problem, plan: Plan) -> dict[str, int]:
    """The plan's shifts that the problem's bells do not have yet."""
    ends, schools = moved_from(plan, problem.direction), problem.school_by_id
    return {
        school: shift
        for school, shift in plan.bell_shifts.items()
        if shift and (school not in ends or (school in schools and schools[school].latest == ends[school]))
    }


def with_shifts(plan: Plan, shifts: Mapping[str, int], *given: Problem) -> Plan:
    """The plan with these shifts of the bells of `given`, which are the halves of one day."""
    options = {key: value for key, value in plan.options.items() if key != MOVED_FROM}
    ends = {half: dict(own) for half in ("am", "pm") if (own := moved_from(plan, half))}
    for half in given:
        windows = {school.id: school.latest for school in half.schools if school.id in shifts}
        ends[half.direction] = {school: int(end) for school, end in windows.items() if end is not None}
    return replace(plan, bell_shifts=shifts, options=options | ({MOVED_FROM: ends} if shifts else {}))


def under_bells(problem: Problem, plan: Plan) -> tuple[Problem, Plan]:
    """The problem with the plan's bells, and the plan with only the shifts that were due.

    The problem stays the same if this is done to the pair again. Raises `InputError` for an impossible shift.
    """
    plan = fitted(problem, plan)
    if not plan.bell_shifts:
        return problem, plan
    due = shifts_due(problem, plan)
    return with_bells(problem, due), with_shifts(plan, due, problem)


def not_moved_again(problem: Problem, plan: Plan) -> str:
    """A sentence on the shifts that are not due, or nothing."""
    due = shifts_due(problem, plan)
    if not (others := [school for school, shift in plan.bell_shifts.items() if shift and school not in due]):
        return ""
    whose = f"school{'s' * (len(others) > 1)} {some(others, len(others))}"
    return (
        f"The plan's bell shifts are not applied again at {whose}: the instance no longer has the old bells."
    )
