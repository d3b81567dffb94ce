"""The check of a stored plan: its rules, and whether its status and bounds may be repeated."""

import math
from dataclasses import replace

from mathheur.problem.bells.moved import not_moved_again, under_bells
from mathheur.problem.checking import checker
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.checking.left_out import with_left_out
from mathheur.problem.model import Problem
from mathheur.problem.plan import Bounds, Plan, fitted
from mathheur.problem.verdict import Verdict


def check(problem: Problem, plan: Plan) -> Verdict:
    """Name every rule that a plan breaks, and work out its timetable and figures.

    Args:
        problem: The rules to check against.
        plan: Its visits in their order, its bus types and its assignments are checked. Stored times and
            totals are replaced. Its `bell_shifts` move the problem's windows, unless they have moved already.

    Returns:
        The violations, and the plan filled in. That plan keeps its status and bounds only if it is valid,
        was solved for this very problem, and has not been edited. Otherwise the verdict's `notice` says
        why they are left out. A partial plan is not valid, and the verdict's `partial` says whether it keeps
        every other rule.

    Raises:
        InputError: The plan moves the bell of an unknown school, or of one that has none.
    """
    plan = fitted(problem, plan)
    told = not_moved_again(problem, plan)
    verdict = replace(with_left_out(problem, checker.check(problem, plan)), notice=told)
    problem, plan = under_bells(problem, plan)
    has_claims = plan.status == "optimal" or plan.bounds != Bounds()
    if not (has_claims and (doubt := _doubt(problem, plan, verdict))):
        return verdict
    return replace(
        verdict,
        plan=replace(verdict.plan, status="feasible", bounds=Bounds()),
        notice=f"The plan's status and bounds are left out: {doubt}. {told}".rstrip(),
    )


def _doubt(problem: Problem, stored: Plan, verdict: Verdict) -> str | None:
    if stored.digest is None:
        return "it does not record which problem they were proved for"
    if stored.digest != problem_digest(problem):
        return "the problem has changed since the plan was made"
    if not verdict.ok:
        return "it breaks a rule"
    for name in ("distance", "travel_time", "cost"):
        total = getattr(stored, name)
        if total is None or not math.isclose(total, getattr(verdict.plan, name), rel_tol=1e-9, abs_tol=1e-6):
            return "its stored totals differ from those worked out now"
    least = stored.bounds.buses
    if least is not None and least > stored.buses:
        return "it has fewer buses than its own bound"
    if stored.status == "optimal" and problem.objective == "buses" and least not in (None, stored.buses):
        return "it is called optimal, but has more buses than its own bound"
    return None
