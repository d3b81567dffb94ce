"""A checked plan's headline figures."""

from collections import Counter
from collections.abc import Iterator

from mathheur.problem.model import Problem, is_timed, measure_of, served_stops
from mathheur.problem.plan import Plan
from mathheur.report.wording import buses, counted, duration, figure


def summary(problem: Problem, plan: Plan) -> str:
    """What was planned, the bus count with its bound, and the totals."""
    stops = served_stops(problem)
    size = [
        counted(len(stops), "stop"),
        counted(sum(stop.students for stop in stops), "student"),
        counted(len(problem.schools), "school"),
    ]
    headline = buses(plan.buses)
    if plan.status == "optimal":
        headline += ", proved optimal"
    elif plan.bounds.buses is not None:
        headline += f", at least {plan.bounds.buses:,} needed"
    figures = [f"  {label:<14}{value}" for label, value in _figures(problem, plan)]
    return "\n".join([f"{problem.name or 'Problem'}: {', '.join(size)}", headline, *figures])


def _figures(problem: Problem, plan: Plan) -> Iterator[tuple[str, str]]:
    measure, unit = measure_of(problem), problem.travel.unit
    if len(problem.fleet) > 1 and plan.routes:
        used = Counter(route.bus_type for route in plan.routes)
        yield "Bus types", ", ".join(f"{used[bus.id]} x {bus.id}" for bus in problem.fleet if used[bus.id])
    if measure == "cost" or any(bus.fixed_cost for bus in problem.fleet):
        yield "Cost", f"{plan.cost:,.2f}"
    yield "Distance", figure("distance", plan.distance or 0.0, unit)
    if is_timed(problem) or measure == "time":
        yield "Driving time", f"{duration(plan.travel_time or 0)} ({plan.travel_time:,} s)"
    if is_timed(problem) and plan.routes:
        yield "Longest ride", duration(max(_rides(problem, plan)))
    if plan.bounds.objective is not None and plan.status != "optimal":
        scope = f" with {buses(plan.buses)}" if problem.objective == "buses" else ""
        yield "Lower bound", figure(measure, plan.bounds.objective, unit) + scope


def _rides(problem: Problem, plan: Plan) -> Iterator[int]:
    for route in plan.routes:
        arrivals = {visit.id: visit.arrival or 0 for visit in route.visits if visit.kind == "school"}
        for visit in route.visits:
            if visit.kind == "stop":
                yield arrivals[problem.stop_by_id[visit.id].school] - (visit.arrival or 0)
