"""The order of the last steps, and the part of the budget that a search leaves them."""

from collections.abc import Collection
from contextlib import AbstractContextManager

import numpy as np

from mathheur.methods.driver.context import Run
from mathheur.methods.finishing.rides import PHASE, RideSearch
from mathheur.methods.finishing.siblings import families_of, unite_siblings
from mathheur.search.data.encoding import Encoding
from mathheur.search.solution.snapshot import Solution
from mathheur.search.workers.parallel import new_worker
from mathheur.search.workers.parameters import SearchParameters
from mathheur.search.workers.selection_worker import SelectionWorker

SIBLING_SHARE = 0.02
_LOADING_SECONDS = 0.1  # For the compiled code.
_SECONDS_A_STOP = 2e-4  # Roughly what the descent takes.
_SECONDS_A_FAMILY = 2e-4
_MOST_SHARE = 0.03  # Of a time limit, for the descent,
_MOST_SIBLING_SHARE = 0.07  # and for the siblings.
_LEAST_SECONDS = 0.05
_WEIGHING_SHARE = 0.3  # Of the budget, for annealing where rides have a weight.


def time_kept_to_finish(
    run: Run, encoding: Encoding, keeps_nodes: bool = False
) -> AbstractContextManager[None]:
    """The block for a search whose result goes to `finished`."""
    share = _WEIGHING_SHARE if run.problem.ride_weight and not keeps_nodes else 0.0
    return run.budget.holding_back(_seconds(run, encoding), share)


def _seconds(run: Run, encoding: Encoding) -> float:
    limit, families = run.budget.time_limit, len(families_of(run.problem))
    descent = min(_LOADING_SECONDS + _SECONDS_A_STOP * len(encoding.stops), _MOST_SHARE * limit)
    return descent + min(_SECONDS_A_FAMILY * families, _MOST_SIBLING_SHARE * limit)


def finished(
    run: Run,
    encoding: Encoding,
    solution: Solution,
    sibling_share: float = SIBLING_SHARE,
    kept_nodes: Collection[int] = (),
    kept_households: Collection[int] = (),
) -> Solution:
    """A solution with siblings at one stop and with shorter rides, on no more buses.

    Args:
        run: The solve, whose time limit holds.
        encoding: The problem's arrays.
        solution: A complete solution.
        sibling_share: The most that siblings may add to the driving, as a share of it.
        kept_nodes: Stops and schools that stay on their buses and in their order.
        kept_households: Households that stay at their stops.
    """
    budget, report = run.budget, run.idle(PHASE)
    worker = new_worker(encoding, SearchParameters(pool_size=1), run.seed)
    worker.restart_from(solution)
    # A search that has overrun does not take the time that was kept from it.
    deadline = max(budget.time_limit, budget.seconds + max(_LEAST_SECONDS, _seconds(run, encoding)))

    def has_time() -> bool:
        report()
        return budget.seconds < deadline and not budget.cancelled.is_set()

    if isinstance(worker, SelectionWorker) and families_of(run.problem):
        households = ~np.isin(np.arange(len(run.problem.students)), list(kept_households))
        unite_siblings(run.problem, worker, sibling_share, households, has_time)
    rides = RideSearch(encoding, worker, ~np.isin(np.arange(len(encoding.instance.nodes)), list(kept_nodes)))
    rides.descend(has_time)
    if run.problem.ride_weight and not len(kept_nodes):
        with budget.holding_back(_seconds(run, encoding)):
            rides.anneal(budget, has_time)
        rides.descend(has_time)
    result = worker.current
    if result.beats(solution) or solution.beats(result):
        run.report_best(PHASE, encoding, result)
    return result
