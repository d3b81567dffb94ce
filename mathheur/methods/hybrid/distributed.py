"""The default method over a Dask cluster: each worker searches, and one master merges their pools."""

import time
import uuid
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mathheur.exact.partitioning.trips import Trips, joined
from mathheur.exact.solvers.highs import on_own_thread
from mathheur.exact.solvers.work_limit import WorkLimit
from mathheur.methods.driver.context import Run
from mathheur.methods.driver.guards import clock_stopped_while_compiling
from mathheur.methods.finishing.finish import finished, time_kept_to_finish
from mathheur.methods.hybrid import algorithm
from mathheur.methods.hybrid.cluster import (
    SECONDS_TO_ANSWER,
    ClusterLostError,
    connect,
    scheduler_needed,
    threads_by_worker,
)
from mathheur.methods.hybrid.parameters import Settings
from mathheur.methods.hybrid.recombination import master_of
from mathheur.methods.hybrid.search import HybridSearch
from mathheur.problem.errors import InfeasibleError, NoPlanError
from mathheur.problem.model import Problem
from mathheur.problem.plan import Bounds, Plan, Progress
from mathheur.search.data.encoding import Encoding
from mathheur.search.solution.snapshot import Solution
from mathheur.search.workers.budget import Budget

_ROUNDS = (0.5, 0.5, 1.0)  # Each one's share of what is left.
_MASTER_SHARE = 0.1  # Of a round.
_PATIENCE = 0.5  # Seconds past a round's end, after which it goes on with the workers that have answered.
_PAUSE = 0.02
_COUNT_WORKERS_EVERY = 0.25
_SECONDS_TO_RESTART = 3.0  # How long a cluster may be without workers, since Dask restarts one that dies.


@dataclass(frozen=True)
class _Order:
    seconds: float | None
    iterations: int | None
    seed: int
    threads: int
    start: Solution | None
    settings: Settings
    halt: str  # The name of the cluster's event that ends the round.


@dataclass(frozen=True)
class _Found:
    """`plan` is the solution with what the worker has proved of it."""

    solution: Solution
    plan: Plan
    trips: Trips | None
    iterations: int


def solve(address: str, run: Run, settings: Settings) -> Plan:
    encoding = Encoding(run.problem)
    with connect(address) as client:
        cluster = _Cluster(client, run, encoding, settings)
        try:
            cluster.warm_up()
            with time_kept_to_finish(run, encoding):
                for share in _ROUNDS:
                    if run.budget.seconds_left and not cluster.is_proved:
                        cluster.run_round(share)
        except ClusterLostError as error:
            if not run.trace:
                raise
            run.ended_early(str(error))
        return cluster.plan()


def _search(problem: Problem, order: _Order) -> _Found | NoPlanError:
    """On a worker. Encodings hold addresses, so each makes its own."""
    from distributed import Event

    budget, halt = Budget(order.seconds, order.iterations), Event(order.halt)
    if halt.is_set():
        return NoPlanError("the round had ended")

    def cancel_if_halted(_: Progress) -> None:
        if halt.is_set():
            budget.cancelled.set()

    run = Run(problem, budget, order.seed, order.threads, cancel_if_halted)
    with clock_stopped_while_compiling(run, abandons=False):
        search = HybridSearch(run, run.budget, Encoding(problem), order.settings)
        try:
            solution = algorithm.solve(search, order.start)
        except NoPlanError as error:
            return error
    trips = search.recombination.local_optima(solution) if search.recombines else None
    solution = search.bounds.better_of(solution)
    return _Found(solution, search.bounds.plan(solution), trips, run.budget.iterations)


def _is_final(answer: _Found | Exception) -> bool:
    return (
        answer.plan.status == "optimal" if isinstance(answer, _Found) else isinstance(answer, InfeasibleError)
    )


class _Cluster:
    def __init__(self, client: Any, run: Run, encoding: Encoding, settings: Settings) -> None:
        self._client, self._run, self._encoding, self._settings = client, run, encoding, settings
        self._seeds = np.random.default_rng(run.seed)
        self._best: Solution | None = None
        self._halt = ""
        self._found: list[_Found] = []
        self._failure: Exception = NoPlanError("no worker of the cluster answered within the limit")
        self._workers_counted_at = time.monotonic()

    @property
    def is_proved(self) -> bool:
        return any(found.plan.status == "optimal" for found in self._found)

    def warm_up(self) -> None:
        """Workers compile off the clock, as a single machine does."""
        with self._run.budget.paused():
            self._gather(self._submit(None, 100, replace(self._settings, bound_share=0)), np.inf)

    def run_round(self, share: float) -> None:
        budget, settings = self._run.budget, self._settings
        seconds = None if budget.time_limit == np.inf else share * budget.seconds_left
        iterations = None if budget.iteration_limit is None else budget.iteration_limit - budget.iterations
        searching = seconds and seconds * (1 - _MASTER_SHARE)
        futures = self._submit(searching, iterations and round(share * iterations), settings)
        found = self._gather(futures, budget.seconds + (searching or np.inf) + _PATIENCE)
        budget.iterations += sum(each.iterations for each in found)
        if self._best and (pools := [each.trips for each in found if each.trips]) and not self.is_proved:
            work_limit = WorkLimit(budget, _MASTER_SHARE * (seconds or 5), budget.repeatable)
            job = partial(master_of(self._encoding).solve, joined(*pools), self._best, work_limit)
            self._offer(on_own_thread(job, self._run.idle("recombining"))[0])

    def plan(self) -> Plan:
        """The best solution, with the best bounds that hold for it."""
        best = self._best
        if best is None:
            raise self._failure
        if proved := [found for found in self._found if found.plan.status == "optimal"]:
            return self._finished(proved[0].solution, proved[0].plan.bounds)
        bounds = [found.plan.bounds for found in self._found]
        alike = (found.plan for found in self._found if found.solution.rank[0] == best.rank[0])
        values = [plan.bounds.objective for plan in alike if plan.bounds.objective is not None]
        strongest = replace(
            max(bounds, key=lambda each: each.buses or 0), objective=max(values, default=None)
        )
        return self._finished(best, strongest)

    def _finished(self, best: Solution, bounds: Bounds) -> Plan:
        best = finished(self._run, self._encoding, best, self._settings.sibling_share)
        return replace(self._encoding.plan(best.tours(), best.pickups), bounds=bounds)

    def _submit(self, seconds: float | None, iterations: int | None, settings: Settings) -> list[Any]:
        """A search on each worker, of which only the first spends time on bounds."""
        workers, futures = sorted(self._workers().items()), []
        self._halt = f"mathheur-{uuid.uuid4().hex}"
        for number, (address, threads) in enumerate(workers):
            order = _Order(
                seconds=seconds,
                iterations=iterations and (iterations + number) // len(workers),
                seed=int(self._seeds.integers(1 << 62)),
                threads=threads,
                start=self._best,
                settings=replace(settings, bound_share=0) if number else settings,
                halt=self._halt,
            )
            placed = {"workers": [address], "allow_other_workers": True, "pure": False}
            with scheduler_needed(self._client):
                futures.append(self._client.submit(partial(_search, self._run.problem, order), **placed))
        return futures

    def _workers(self) -> dict[str, int]:
        """Each worker's threads. Raises `ClusterLostError` if the last has gone and none comes back."""
        given_up = time.monotonic() + _SECONDS_TO_RESTART
        while not (workers := threads_by_worker(self._client)):
            if not self._halt:
                raise NoPlanError("the cluster has no workers")
            if time.monotonic() > given_up:
                raise ClusterLostError("the cluster has no workers left")
            time.sleep(_COUNT_WORKERS_EVERY)
        self._workers_counted_at = time.monotonic()
        return workers

    def _gather(self, futures: list[Any], deadline: float) -> list[_Found]:
        """The round's results. Those that have come are kept however the round ends."""
        answers: dict[int, _Found | Exception] = {}
        try:
            self._await(futures, deadline, answers)
        finally:
            # In the workers' order, so that a counted run repeats.
            found = [each for _, each in sorted(answers.items()) if isinstance(each, _Found)]
            for each in found:
                self._found.append(replace(each, trips=None))
                self._offer(each.solution)
        for answer in answers.values():
            if isinstance(answer, InfeasibleError):
                raise answer
            if isinstance(answer, Exception):
                self._failure = answer
                fault = f"the search went on without a worker that failed: {type(answer).__name__}: {answer}"
                if not isinstance(answer, NoPlanError) and fault not in self._run.faults:
                    self._run.faults.append(fault)
        return found

    def _await(self, futures: list[Any], deadline: float, answers: dict[int, _Found | Exception]) -> None:
        """Dask runs a dead worker's search again elsewhere, which is awaited only while there is no plan."""
        from distributed import Event

        budget, idle = self._run.budget, self._run.idle("searching on the cluster")

        def all_answered() -> bool:
            for number, future in enumerate(futures):
                if number not in answers and future.done():
                    try:
                        answers[number] = future.result(SECONDS_TO_ANSWER)
                    except Exception as error:
                        self._workers()  # The fault may be the whole cluster's.
                        answers[number] = error
            return len(answers) == len(futures)

        while not (all_answered() or budget.cancelled.is_set()):
            late = budget.seconds > deadline and (self._best or answers or not budget.seconds_left)
            if late or any(map(_is_final, answers.values())):
                break
            if time.monotonic() > self._workers_counted_at + _COUNT_WORKERS_EVERY:
                self._workers()
            idle()
            time.sleep(_PAUSE)
        self._workers()  # Unlike this, the calls below would wait for a dead scheduler.
        with scheduler_needed(self._client):
            Event(self._halt, self._client).set()
        given_up = time.monotonic() + _PATIENCE
        while not all_answered() and time.monotonic() < given_up:
            time.sleep(_PAUSE)
        with scheduler_needed(self._client):
            self._client.cancel(futures)

    def _offer(self, solution: Solution) -> None:
        if solution.beats(self._best):
            self._best = solution
            self._run.report_best("searching on the cluster", self._encoding, solution)
