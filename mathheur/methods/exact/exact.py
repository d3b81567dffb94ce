"""The method `exact`: set partitioning over all routes, by column generation and route enumeration.

A short heuristic run gives an upper bound, and column generation gives a lower bound. Every route whose
reduced cost is within the gap is then enumerated, and branch-and-cut finds the best plan among them.
`exact.optimality` holds these steps. Where stops are chosen, `exact.chosen_stops` takes their place.
"""

from dataclasses import dataclass
from functools import partial

from mathheur.exact.compact.sizing import sized_network
from mathheur.exact.optimality.enumeration import MOST_STOPS
from mathheur.exact.pricing.graph import MOST_SCHOOLS
from mathheur.methods.driver.context import Run
from mathheur.methods.driver.settings import within
from mathheur.methods.exact.lexicographic import StagedSettings, solve_network
from mathheur.methods.finishing.finish import finished
from mathheur.methods.hybrid.bounding import Bounding
from mathheur.methods.hybrid.entry import quick_solution
from mathheur.parts.route_editor import RouteEditor
from mathheur.problem.errors import InputError, NoPlanError
from mathheur.problem.model import served_stops
from mathheur.problem.plan import Plan
from mathheur.search.data.encoding import Encoding
from mathheur.search.solution.state import empty_state

_BYTES_A_ROUTE = 200  # With the copies made while the list is sorted.


@dataclass(frozen=True)
class Settings:
    """The settings of `exact`.

    Attributes:
        warm_start: Whether a short run of the default method gives the first upper bound.
        memory: The megabytes that partial routes may take.
    """

    warm_start: bool = True
    memory: int = within(4_000, 10)


def solve(run: Run, settings: Settings) -> Plan:
    room = min(settings.memory * 2**20 // _BYTES_A_ROUTE, 2**31 - 1)
    if run.problem.students:
        return _choose_stops(run, StagedSettings(warm_start=settings.warm_start), room)
    stops = served_stops(run.problem)
    schools = len({stop.school for stop in stops})
    if len(stops) > MOST_STOPS or schools > MOST_SCHOOLS:
        raise InputError(
            f"exact takes at most {MOST_STOPS} stops and {MOST_SCHOOLS} schools, and this problem has "
            f"{len(stops):,} and {schools}; use the method hybrid, which also proves a bound"
        )
    encoding, budget = Encoding(run.problem), run.budget
    bounds = Bounding(encoding, budget, budget.time_limit, counted=False, room=room)
    run.bounds = bounds.so_far
    bounds.count_seats(run.idle("bounding"))
    bounds.require_enough_buses()
    best = quick_solution(run, encoding) if settings.warm_start else None
    if run.start:
        start = RouteEditor(encoding, empty_state(encoding.instance, run.seed)).load(run.start)
        best = best if best and best.beats(start) else start
        run.report_best("proving", encoding, best)
    best = bounds.prove(best, run.idle("proving"))
    if best is None:
        raise NoPlanError(
            f"no plan was found within the limits; any plan needs at least {bounds.least_buses} buses"
        )
    run.report_best("proving", encoding, best)
    return bounds.plan(best, partial(finished, run, encoding))


def _choose_stops(run: Run, settings: StagedSettings, room: int) -> Plan:
    network = sized_network(run.problem, settings.max_arcs, limit="the most for exact")
    return solve_network(
        run, network, settings, "mathheur.exact.chosen_stops.engine", "SelectionEngine", room
    )
