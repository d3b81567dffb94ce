"""The search for the most students that a fleet can carry: a team orienteering problem.

It is ruin and recreate under simulated annealing, in which an unserved stop costs a price for each student.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from mathheur.methods.driver.context import Run
from mathheur.methods.hybrid.repair.search import Repair, kept_stops
from mathheur.problem.plan import Plan
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NONE
from mathheur.search.jit.struct import Array
from mathheur.search.solution.snapshot import Solution
from mathheur.search.workers.budget import Budget
from mathheur.search.workers.selection_worker import SelectionWorker

PHASE = "filling the fleet"
_BATCH = 20
_SOUGHT_STOPS = 6  # A batch tries to place only a few of the unserved, since each costs every iteration time.
_SOUGHT_NEIGHBOURS = 6  # With chosen stops, the households that stand for one stop.
_FEW = 200  # With no more unserved than this, a plan for everyone is looked for first.
_WHOLE_SHARE = 0.25
_DOUBTFUL_ITERATIONS = 500
_ITERATIONS_A_STOP = 400  # In a round.
_IDLE_ROUNDS = 4
# In legs, from the start of a round to its end. A low price lets the routes straighten, which makes room.
_PRICES, _TEMPERATURES = (20.0, 200.0), (10.0, 0.5)
_ANY_DETOUR = 1e5  # The price in the last part of a round, where students alone count.
_LAST_PART = 0.15


class _Best(NamedTuple):
    worth: int
    solution: Solution


class Carrier:
    """One thread's routes for a problem whose demands, which are stops or households, need not all be served.

    Args:
        run: The solve, on a problem without divided stops.
        earlier: A morning plan to go on from. It then changes only to carry more students.
        first: Sets of the ids of demands. Each set goes before the later ones, and before all others.
        is_hopeless: Whether the demand with an id could not be served even by a bus of its own.
    """

    def __init__(
        self,
        run: Run,
        earlier: Plan | None,
        first: Sequence[Collection[str]],
        is_hopeless: Callable[[str], bool],
    ) -> None:
        problem, start = run.problem, earlier or Plan(())
        self._is_hopeless, self._keeps_routes = is_hopeless, earlier is not None
        self._encoding = encoding = Encoding(problem, kept_stops=kept_stops(problem, start))
        repair = Repair(run, encoding, start)
        self._worker = repair.worker
        if earlier:
            repair.restore()
            self._worker.insert_the_rest()
        else:
            self._worker.construct()
        self._ids = [each.id for each in problem.students or encoding.stops]
        self._students = encoding.demands["students"].astype(np.int64)
        self._priority = np.ones(len(self._ids), np.int64)
        for ids in reversed(first):
            self._priority[[name in ids for name in self._ids]] = 1 + self._students @ self._priority
        self._random, self._report = np.random.default_rng(run.seed), run.idle(PHASE)
        self._best = _Best(-1, self._worker.current)
        self._keep_if_best()

    @property
    def plan(self) -> Plan:
        """The best routes so far, bare."""
        solution = self._best.solution
        return self._encoding.plan(solution.tours(), solution.pickups)

    def fill(self, budget: Budget, may_serve_all: bool) -> None:
        """Search until the budget ends, nobody is left who could ride, or several rounds gain nobody."""
        if may_serve_all and len(self._worker.left_out()) <= _FEW:
            self._serve_all(budget)
        idle = 0
        while idle < _IDLE_ROUNDS and budget.spent < 1 and not self._is_done():
            before = self._best.worth
            self._round(budget, _ITERATIONS_A_STOP * len(self._encoding.stops))
            idle = 0 if self._best.worth > before else idle + 1
        # Where a detour is quicker than the direct road, a stop may fit only beside others.
        if self._is_done():
            self._round(budget, _DOUBTFUL_ITERATIONS)

    def return_to_kept_stops(self) -> None:
        """Send those who ride back to their stops in the earlier plan, wherever the buses can serve that."""
        worker, best = self._worker, self._best
        if isinstance(worker, SelectionWorker) and self._encoding.candidates:
            worker.restart_from(best.solution)
            kept = self._encoding.candidates.kept.copy()
            kept[worker.left_out()] = NONE
            worker.return_to(kept)
            self._best = _Best(best.worth, worker.current)

    def _is_done(self) -> bool:
        self._worker.restart_from(self._best.solution)
        return all(self._is_hopeless(self._ids[at]) for at in self._worker.left_out())

    def _serve_all(self, budget: Budget) -> None:
        """The search of the default method, whose growing penalties are best at placing the last stops."""
        worker, deadline = self._worker, budget.spent + _WHOLE_SHARE
        worker.seek(np.array([at for at in worker.left_out() if not self._is_hopeless(self._ids[at])], int))
        for _ in range(0, _ITERATIONS_A_STOP * len(self._encoding.stops), _BATCH):
            if not worker.missing or budget.spent >= deadline:
                break
            budget.iterations += worker.insert_unserved(_BATCH)
            self._keep_if_best()

    def _round(self, budget: Budget, iterations: int) -> None:
        worker, start = self._worker, budget.spent
        leg = worker.measure_legs()
        carried = self._students.sum() - self._students[worker.left_out()].sum()
        a_stop = max(1.0, carried / max(1, int(worker.state.routes["stops"][self._in_use()].sum())))
        done, is_last = 0, False
        while done < iterations and budget.spent < 1 and len(worker.left_out()):
            progress = max(done / iterations, (budget.spent - start) / (1 - start)) / (1 - _LAST_PART)
            if progress >= 1 and not is_last:
                is_last = True
                worker.restart_from(self._best.solution)
            price, heat = (low * (high / low) ** min(1, progress) for low, high in (_PRICES, _TEMPERATURES))
            worker.seek(self._some(worker.left_out()))
            price = leg * (_ANY_DETOUR if is_last else price) / a_stop
            made = worker.serve_at_a_price(_BATCH, price, self._priority, heat)
            done, budget.iterations = done + made, budget.iterations + made
            self._keep_if_best()

    def _in_use(self) -> Array:
        return np.flatnonzero(self._worker.state.routes["size"])

    def _some(self, left: Array) -> Array:
        """A few at random. Households come in groups that share a nearest stop."""
        drawn = self._random.permutation(len(left))[:_SOUGHT_STOPS]
        if not (candidates := self._encoding.candidates):
            return left[drawn]
        nearest = candidates.options["pickup"][candidates.households["first_option"][left]]
        in_order = left[np.argsort(nearest, kind="stable")]
        return np.unique(in_order[(drawn[:, None] + np.arange(_SOUGHT_NEIGHBOURS)) % len(left)])

    def _keep_if_best(self) -> None:
        worths = self._students * self._priority
        worth = int(worths.sum() - worths[self._worker.left_out()].sum())
        if worth > self._best.worth:
            self._best = _Best(worth, self._worker.current)
        elif worth == self._best.worth and not self._keeps_routes:
            if (current := self._worker.current).beats(self._best.solution):
                self._best = _Best(worth, current)
        self._report()
