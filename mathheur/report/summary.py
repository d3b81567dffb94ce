"""A checked plan's headline figures."""

import textwrap
from collections import Counter
from collections.abc import Iterator

from mathheur.problem.bells.moved import under_bells
from mathheur.problem.bound_reason import bound_reason
from mathheur.problem.checking.left_out import left_out
from mathheur.problem.figures import figures_of_checked
from mathheur.problem.model import Problem, is_timed, measure_of, served_stops
from mathheur.problem.plan import Plan, bound_scope
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.wording import buses, counted, duration, figure, shift_words, some
from mathheur.report.basis import Basis, basis_of
from mathheur.report.itinerary import stop_count

_WIDTH = 100


def summary(problem: Problem, plan: Plan) -> str:
    """What was planned, the bus count with its bound, the totals, and the reason for the bound."""
    problem, plan = under_bells(problem, plan)
    problem = as_planned(problem, plan)
    if problem.students:
        known = problem.stop_by_id.keys()
        used, candidates = (stop_count(problem, ids) for ids in (known & plan.assignments.values(), known))
        stops = f"{used:,} of {counted(candidates, 'stop')}"
    else:
        stops = counted(stop_count(problem, (stop.id for stop in served_stops(problem))), "stop")
    size = [stops, counted(_students(problem), "student"), counted(len(problem.schools), "school")]
    headline = buses(plan.buses)
    if plan.unserved:
        left = sum(each.students or 0 for each in plan.unserved)
        headline += f", a partial plan: {counted(left, 'student')} left out"
    elif plan.status == "optimal":
        headline += ", proved optimal" + bound_scope(plan)
    elif plan.bounds.buses is not None:
        headline += f", at least {plan.bounds.buses:,} needed{bound_scope(plan)}"
    figures = [f"  {label:<14}{value}" for label, value in _figures(problem, plan)]
    reason = textwrap.wrap(bound_reason(problem, plan.bounds), _WIDTH, break_on_hyphens=False)
    return "\n".join([f"{problem.name or 'Problem'}: {', '.join(size)}", headline, *figures, *reason])


def _figures(problem: Problem, plan: Plan) -> Iterator[tuple[str, str]]:
    measure, unit, basis = measure_of(problem), problem.travel.unit, basis_of(problem)
    if shifts := plan.bell_shifts:
        moves = (f"{school} {shift_words(shift)}" for school, shift in shifts.items())
        yield "Bells moved", some(moves, len(shifts), 3)
    if len(problem.fleet) > 1 and plan.routes:
        used = Counter(route.bus_type for route in plan.routes)
        yield "Bus types", ", ".join(f"{used[bus.id]} x {bus.id}" for bus in problem.fleet if used[bus.id])
    if measure == "cost" or any(bus.fixed_cost for bus in problem.fleet):
        yield "Cost", f"{plan.cost:,.2f}"
    yield "Distance", figure("distance", plan.distance or 0.0, unit)
    if is_timed(problem) or measure == "time":
        yield "Driving time", f"{duration(plan.travel_time or 0)} ({plan.travel_time:,} s)"
    if basis.times:
        yield basis.times.label, basis.times.words
    if plan.routes:
        yield from _service(problem, plan, basis)
    if plan.bounds.objective is not None and plan.status != "optimal":
        scope = f" with {buses(plan.buses)}" if problem.objective == "buses" else ""
        yield "Lower bound", figure(measure, plan.bounds.objective, unit) + scope + bound_scope(plan)
    for at, unchecked in enumerate(basis.unchecked if plan.routes else ()):
        yield "" if at else "Not checked", unchecked


def _service(problem: Problem, plan: Plan, basis: Basis) -> Iterator[tuple[str, str]]:
    found, unit = figures_of_checked(problem, plan), problem.travel.unit
    if found.mean_walk is not None:
        source = f" ({basis.walks.words})" if basis.walks else ""
        yield "Walk", f"mean {found.mean_walk:,.2f} {unit}, longest {found.longest_walk:,.2f} {unit}{source}"
    if is_timed(problem):
        rides = f"mean {duration(round(found.mean_ride))}, longest {duration(found.longest_ride)}"
        yield "Ride", rides + " (estimated)" * basis.times_estimated
    if problem.ride_weight:
        yield "Ride weight", f"{problem.ride_weight:g} a student-hour; the bounds leave rides out"
    yield "Occupancy", f"{found.occupancy:.0%} of seats"
    if plan.buses > 1:
        mean = (_students(problem) - left_out(problem, plan).total()) / plan.buses
        yield "Load balance", f"{mean:,.1f} students a bus, standard deviation {found.load_balance:,.1f}"


def _students(problem: Problem) -> int:
    return sum(stop.students for stop in problem.stops) + sum(student.count for student in problem.students)
