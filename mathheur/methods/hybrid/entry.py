"""Running the default method: for `solve`, and briefly as the warm start of an exact method."""

from contextlib import suppress
from functools import partial

from mathheur.exact.partitioning.pools import MOST_POOLED, pool_of
from mathheur.methods.driver.context import Run
from mathheur.methods.finishing.finish import finished, time_kept_to_finish
from mathheur.methods.hybrid import algorithm
from mathheur.methods.hybrid.bounding import Bounding
from mathheur.methods.hybrid.parameters import PARAMETERS, Settings
from mathheur.methods.hybrid.repair.search import Repair
from mathheur.methods.hybrid.search import HybridSearch
from mathheur.problem.errors import NoPlanError
from mathheur.problem.plan import Plan
from mathheur.search.data.encoding import Encoding
from mathheur.search.solution.snapshot import Solution
from mathheur.search.workers.fixed_stops_worker import should_fix_stops


def solve(run: Run, settings: Settings) -> Plan:
    """The best plan found, with its bounds."""
    encoding = Encoding(run.problem, kept_stops=run.start.assignments if run.start else None)
    with time_kept_to_finish(run, encoding):
        bounds, best = _search(run, encoding, settings)
    return bounds.plan(best, partial(finished, run, encoding, sibling_share=settings.sibling_share))


def _search(run: Run, encoding: Encoding, settings: Settings) -> tuple[Bounding, Solution]:
    """A city's stops are located first and routed second."""
    if not run.start and should_fix_stops(encoding.instance, encoding.candidates):
        # If the first cover's stops do not fit the fleet, others may.
        with suppress(NoPlanError):
            with run.budget.share(PARAMETERS.fixed_stops_share) as budget:
                routing = HybridSearch(run, budget, encoding, settings, fix_stops=True)
                _share_with_run(routing)
                routed = algorithm.solve(routing)
            polished = algorithm.polish(HybridSearch(run, run.budget, encoding, settings), routed)
            return routing.bounds, polished
    search = HybridSearch(run, run.budget, encoding, settings)
    _share_with_run(search)
    start = Repair(run, encoding, run.start).restore() if run.start else None
    return search.bounds, algorithm.solve(search, start)


def _share_with_run(search: HybridSearch) -> None:
    """Make this search's pool and bounds those of the whole solve."""
    encoding, recombination = search.encoding, search.recombination
    search.run.pool = lambda: pool_of(encoding, recombination.trips(MOST_POOLED))
    search.run.bounds = search.bounds.so_far


def quick_solution(run: Run, encoding: Encoding) -> Solution | None:
    """A warm start from the run's iterations, or else a few annealing runs, in a small share of its time."""
    wanted = PARAMETERS.warm_start_runs * PARAMETERS.iterations_a_stop * len(encoding.stops)
    seconds = PARAMETERS.warm_start_share * run.budget.time_limit
    if run.budget.iteration_limit is None and wanted > seconds * PARAMETERS.iterations_a_second / 2:
        budget = run.budget.part(seconds, None)
    else:
        budget = run.budget.part(seconds, run.budget.iteration_limit or wanted)
    try:
        return algorithm.solve(HybridSearch(run, budget, encoding, Settings(bound_share=0)))
    except NoPlanError:
        return None


def warm_start(run: Run) -> Plan | None:
    encoding = Encoding(run.problem)
    solution = quick_solution(run, encoding)
    return encoding.plan(solution.tours(), solution.pickups) if solution else None
