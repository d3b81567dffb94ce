"""How many buses would do: a short search with spare buses of every type, which it uses sparingly."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from mathheur.problem.errors import InfeasibleError, NoPlanError
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import as_morning_plan
from mathheur.problem.transforms.twin_types import with_twins
from mathheur.problem.wording import buses

_PARTIAL = (
    "--partial (partial=True in Python) carries as many students as this fleet can, and lists the rest."
)
_SPARE = " (spare)"


def advice(problem: Problem, error: NoPlanError, quick_plan: Callable[[Problem], Plan], locked: int) -> str:
    """What to add, if anything, to the error of a failed solve. `locked` buses are not in `problem`."""
    is_limited = any(bus.count is not None for bus in problem.fleet)
    if is_limited or any(depot.parking is not None for depot in problem.depots):
        try:
            plan = quick_plan(_with_spares(problem))
        except NoPlanError:
            return _PARTIAL
        if needs := _needs(problem, plan):
            return f"{buses(plan.buses + locked)} would do: {needs}.\n{_PARTIAL}"
        return (
            f"This fleet is enough: the default method, from scratch, finds a plan with "
            f"{buses(plan.buses + locked)}. Allow more time, or use that method with no plan to start from."
        )
    return _PARTIAL if isinstance(error, InfeasibleError) or problem.students else ""


def _with_spares(problem: Problem) -> Problem:
    depots = [replace(depot, parking=None) for depot in problem.depots]
    fleet = [replace(bus, fixed_cost=0.0, cost_per_distance=1.0, buses=()) for bus in problem.fleet]
    problem = replace(problem, depots=depots, fleet=fleet, objective="buses", ride_weight=0.0)
    if len(fleet) == 1 or all(bus.count is None for bus in fleet):
        return replace(problem, fleet=[replace(bus, count=None) for bus in fleet])
    # A spare bus costs more than any detour.
    places = [stop.place for stop in problem.stops]
    lengths = problem.travel.distance(places, problem.schools[0].place)
    price = min(1e9, 100 * (1 + float(lengths[lengths < 1e18].max(initial=0))))
    spares = [
        (bus.id, replace(bus, id=bus.id + _SPARE, count=None, fixed_cost=price))
        for bus in fleet
        if bus.count is not None
    ]
    return replace(with_twins(problem, spares), objective="cost")


def _needs(problem: Problem, plan: Plan) -> str:
    """What a plan uses beyond the counts and the parking."""
    used = Counter(str(route.bus_type).removesuffix(_SPARE) for route in plan.routes)
    parked = Counter(route.visits[-1].id for route in as_morning_plan(plan).routes)
    more = [
        f"{used[bus.id] - bus.count} more" + (f" of type {bus.id}" if len(problem.fleet) > 1 else "")
        for bus in problem.fleet
        if bus.count is not None and used[bus.id] > bus.count
    ]
    room = [
        f"parking for {parked[depot.id] - depot.parking} more at depot {depot.id}"
        for depot in problem.depots
        if depot.parking is not None and parked[depot.id] > depot.parking
    ]
    return f"a plan was found with {' and '.join(more + room)}" if more or room else ""
