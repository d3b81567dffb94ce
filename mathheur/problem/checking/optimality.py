"""When a lower bound proves a plan optimal. Bounds are compared with the checker's value, and no other."""

from dataclasses import replace

from mathheur.problem.checking.checker import value_of
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan

OPTIMALITY_GAP = 1e-6  # The most by which another plan may beat an optimal one, as a share of its driving.
_ROUND_OFF = 1e-9  # A bound as near as this is the value itself.


def tolerance(value: float, fixed_cost: float, share: float) -> float:
    """A share of the cost of driving, so that large fixed costs hide no detour; plus floating-point error."""
    return share * (max(0.0, value - fixed_cost) + 1e-4 * value)


def meets(problem: Problem, plan: Plan, bound: float, share: float = OPTIMALITY_GAP) -> bool:
    """Whether a bound reaches a checked plan's value."""
    value, fixed_cost = value_of(problem, plan), 0.0
    if problem.objective == "cost":
        fixed_cost = sum(problem.bus_type_by_id[str(route.bus_type)].fixed_cost for route in plan.routes)
    return bound >= value - tolerance(value, fixed_cost, share)


def with_proved_status(problem: Problem, plan: Plan) -> Plan:
    """A checked plan that is `optimal` if and only if its bounds meet it. None bounds weighted rides."""
    bound = plan.bounds.objective
    if bound is None:
        return replace(plan, status="feasible")
    if meets(problem, plan, bound, _ROUND_OFF):
        bound = value_of(problem, plan)
    fewest = problem.objective != "buses" or (plan.bounds.buses or 0) >= plan.buses
    return replace(
        plan,
        status="optimal"
        if fewest and meets(problem, plan, bound) and not problem.ride_weight
        else "feasible",
        bounds=replace(plan.bounds, objective=bound),
    )
