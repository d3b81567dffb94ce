"""The check of a plan that a caller gives to a method."""

from mathheur.problem.bells.moved import shifts_due
from mathheur.problem.checking.checker import check
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, fitted
from mathheur.problem.transforms.afternoon import turned


def valid_morning(problem: Problem, plan: object, called: str = "the plan to start from") -> Plan:
    """The plan as a checked morning, without its claims. Raises `InputError` if it breaks a rule."""
    if not isinstance(plan, Plan):
        raise InputError(f"{called} must be a Plan, not {type(plan).__name__}")
    plan = fitted(problem, plan)
    if shifts_due(problem, plan):
        raise InputError(f"{called} moves bells; read the problem with the changed schools table")
    verdict = check(problem, Plan(plan.routes, assignments=plan.assignments))
    if not verdict.ok:
        more = f" (and {len(verdict.violations) - 1} more)" if verdict.violations[1:] else ""
        raise InputError(f"{called} breaks a rule: {verdict.violations[0]}{more}")
    return turned(verdict.plan) if problem.direction == "pm" else verdict.plan
