"""The default method: shrink the fleet, then anneal, with a set-partitioning master over the routes seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter

import numpy as np

from mathheur.exact.columns import pool_columns
from mathheur.exact.highs import Solver, on_own_thread
from mathheur.exact.master import recombine
from mathheur.methods.run import Run
from mathheur.problem.errors import NoPlanError
from mathheur.problem.plan import Plan
from mathheur.search.encoding import Encoding
from mathheur.search.searcher import Searcher, SearchSettings
from mathheur.search.solutions import Solution
from mathheur.search.team import Step, Team

# Roughly what a thread makes on a small district. It only decides how many coolings to plan.
_ITERATIONS_A_SECOND = 100_000
_MOST_CYCLES = 50


@dataclass(frozen=True)
class HybridSettings:
    """Shares are of the whole budget."""

    search: SearchSettings = field(default_factory=SearchSettings)
    fleet_share: float = 0.8  # The most that shrinking the fleet may take.
    drop_stall: float = 0.3  # It ends sooner, after this long without success.
    drop_stall_before_downsizing: float = 0.1
    downsize_stall: float = 0.3
    cycle_iterations: int = (
        1_500  # A thread's iterations a stop in one cooling, if there is time for several.
    )
    master_points: tuple[float, ...] = (0.7, 0.97)  # How far into a cooling the master runs.
    master_share: float = 0.03  # For each run of the master.
    master_nodes: int = 200  # Replaces that share where the run must repeat.
    pooled_columns: int = 6_000
    integer_columns: int = 1_500


def solve(run: Run, settings: HybridSettings | None = None) -> Plan:
    settings = settings or HybridSettings()
    encoding = Encoding(run.problem)
    with Team(encoding.instance, settings.search, run.budget, run.seed, run.workers) as team:
        return encoding.plan(_Hybrid(run, encoding, team, settings).solve().tours())


class _Hybrid:
    def __init__(self, run: Run, encoding: Encoding, team: Team, settings: HybridSettings) -> None:
        self._run, self._encoding, self._team, self._settings = run, encoding, team, settings
        self._instance, self._budget = encoding.instance, run.budget
        self._column_scale = 1.0

    def solve(self) -> Solution:
        settings, fixed_costs = self._settings, self._instance.vehicles["fixed_cost"]
        self._serve_everyone()
        can_downsize = fixed_costs.min() < fixed_costs.max()
        if self._instance.rules.buses_first or fixed_costs.any():
            least = self._least_buses()
            stall = settings.drop_stall_before_downsizing if can_downsize else settings.drop_stall
            self._shrink(partial(Searcher.drop_bus, least_buses=least), attrgetter("buses"), least, stall)
        if can_downsize:
            self._shrink(Searcher.downsize_bus, attrgetter("fixed_cost"), 0, settings.downsize_stall)
        while self._budget.spent < 1:
            self._cool(self._cycle_share())
        return self._best

    @property
    def _best(self) -> Solution:
        assert self._team.best is not None
        return self._team.best

    def _play(self, phase: str, step: Step) -> None:
        self._team.play_round(step)
        self._report(phase)

    def _report(self, phase: str) -> None:
        best = self._team.best
        self._run.report(phase, *((best.buses, best.cost) if best else ()))

    def _serve_everyone(self) -> None:
        self._team.construct()
        self._report("constructing")
        while self._team.best is None and self._budget.spent < 1:
            self._play("fitting the fleet", Searcher.seek)
        if self._team.best is None:
            left = min((searcher.unserved for searcher in self._team.searchers), key=len)
            names = ", ".join(self._encoding.stops[stop].id for stop in left[:10])
            raise NoPlanError(
                f"no plan was found within the limit: the fleet had no room for {len(left)} of the stops "
                f"({names}{', ...' if len(left) > 10 else ''}). There may be too few buses; "
                "add some, ease the ride limit, or allow more time"
            )
        self._team.adopt(self._best)

    def _least_buses(self) -> int:
        """A bus visits a school once, so it brings at most one load."""
        stops = self._instance.nodes[: self._instance.rules.stops]
        return math.ceil(
            np.bincount(stops["school"], stops["students"]).max() / self._instance.rules.largest_capacity
        )

    def _shrink(self, step: Step, size: Callable[[Solution], float], least: float, stall: float) -> None:
        """Repeat a step until the fleet's size is `least`, or has stalled."""
        leader, improved = self._team.share_anchor(size), self._budget.spent
        while size(leader) > least and self._budget.spent < min(improved + stall, self._settings.fleet_share):
            self._play("shrinking the fleet", step)
            before, leader = leader, self._team.share_anchor(size)
            if size(leader) < size(before):
                improved = self._budget.spent
        self._team.adopt(leader)

    def _cycle_share(self) -> float:
        """A large district gets one cooling. A small one gets several, whose routes the master combines."""
        budget, left = self._budget, 1 - self._budget.spent
        wanted = self._settings.cycle_iterations * self._instance.rules.stops * self._run.workers
        if budget.iteration_limit is not None:
            expected = budget.iteration_limit * left
        else:
            expected = _ITERATIONS_A_SECOND * self._run.workers * budget.seconds_left
        return left / min(_MOST_CYCLES, max(1, round(expected / wanted)))

    def _cool(self, share: float) -> None:
        start = self._budget.spent
        self._team.adopt(self._best)
        points = list(self._settings.master_points)
        while self._budget.spent < 1 and (progress := (self._budget.spent - start) / share) < 1:
            self._play("annealing", partial(Searcher.cool, progress=progress))
            if points and (self._budget.spent - start) / share >= points[0]:
                points.pop(0)
                self._recombine()

    def _recombine(self) -> None:
        settings, budget = self._settings, self._budget
        if budget.repeatable:
            new_solver = partial(Solver, budget, mip_max_nodes=settings.master_nodes)
        else:
            new_solver = partial(Solver, budget, budget.seconds + settings.master_share * budget.time_limit)
        pools = [searcher.pool for searcher in self._team.searchers]
        columns = pool_columns(self._instance, pools, int(settings.pooled_columns * self._column_scale))
        most = int(settings.integer_columns * self._column_scale)
        job = partial(recombine, self._instance, columns, self._best, new_solver, most, self._least_buses())
        found, finished = on_own_thread(job, lambda: self._report("recombining"))
        self._column_scale = (
            min(4.0, self._column_scale * 1.5) if finished else max(0.1, self._column_scale / 2)
        )
        if found.beats(self._best):
            self._team.adopt(found)
            self._report("recombining")
