"""Whether a stored plan's bounds still speak of this problem. The checker cannot prove them again."""

import math
from typing import Any

from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan


def doubt_about_bounds(problem: Problem, stored: Plan, checked: Plan, other_inputs: bool) -> str | None:
    """Why the stored bounds and status must not be repeated, if there is a reason."""
    rules: dict[str, Any] = {
        "max_ride": problem.max_ride,
        "load": problem.load,
        "objective": problem.objective,
        "direction": problem.direction,
        **({"stop_rule": problem.stop_rule} if problem.students else {}),
    }
    made_with = {"direction": "am", **stored.options}
    if not rules.keys() <= made_with.keys():
        return "the plan does not record its rules"
    if other_inputs or any(made_with[name] != value for name, value in rules.items()):
        return "the plan was made with other rules or files"
    for name in ("distance", "travel_time", "cost"):
        total = getattr(stored, name)
        if total is None or not math.isclose(total, getattr(checked, name), rel_tol=1e-9, abs_tol=1e-6):
            return "the plan's stored totals differ from those worked out now"
    if (stored.bounds.buses or 0) > checked.buses:
        return "the plan has fewer buses than its own bound"
    return None
