"""Trials: short runs of fleet minimisation under given bells, and the best plans that each set has had."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from mathheur.methods.driver.context import Run
from mathheur.methods.hybrid.repair.search import Repair
from mathheur.methods.split_delivery.pieces import joined
from mathheur.problem.bells.options import BellOptions, Shifts
from mathheur.problem.bells.rules import with_bells
from mathheur.problem.model import Problem, has_riders
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import as_morning
from mathheur.problem.transforms.split_stops import as_ordinary_stops, as_planned, parts_of
from mathheur.search.data.encoding import Encoding
from mathheur.search.solution.snapshot import Solution
from mathheur.search.workers.budget import Budget
from mathheur.search.workers.fixed_stops_worker import should_fix_stops
from mathheur.search.workers.parallel import Step, new_worker
from mathheur.search.workers.parameters import parameters_for
from mathheur.search.workers.worker import Worker

_BATCH = 100
_NO_PLAN = 1e6  # The score of a trial that serves nobody, in buses.
_ANNEALING_PART = 0.15  # Of a trial that goes on from a plan.
_QUIET_HALF = 0.1  # The weight in a score of the less busy half of the day.


class Found(NamedTuple):
    """A bare morning plan. Its fleet's `size` is its buses, or its fixed cost in units of the dearest bus."""

    size: float
    cost: float
    plan: Plan


@dataclass
class Record:
    """What is known of one set of bells. `best` has an entry for each half of the day.

    A score is a fleet's size, less a fraction for how near the trial came to a smaller one.
    """

    shifts: Shifts
    moved: int
    is_allowed: bool  # The given bells have a record even if the rules forbid them.
    best: list[Found | None]
    scores: list[float] = field(default_factory=list)

    @property
    def score(self) -> float:
        return fmean(self.scores)

    @property
    def size(self) -> float:
        return max(each.size if each else math.inf for each in self.best)

    @property
    def rank(self) -> tuple[float, int, float]:
        """The smallest fleet comes first, then the fewest schools moved, then the least travel."""
        return self.size, self.moved, sum(each.cost for each in self.best if each)

    def offer(self, half: int, found: Found | None) -> None:
        known = self.best[half]
        if found and (known is None or found[:2] < known[:2]):
            self.best[half] = found


class Trials:
    """Runs trials side by side, and keeps a record for each set of bells.

    `samples` has a morning plan for each half of the day, under any bells and perhaps with too many buses.
    It gives the MIP its trips, and a trial its loads at divided stops.
    """

    def __init__(self, run: Run, problems: Sequence[Problem], options: BellOptions) -> None:
        self.run, self.problems, self.options = run, problems, options
        self.random = np.random.default_rng(run.seed)
        self.records: dict[Shifts, Record] = {}
        self.samples: list[Plan | None] = [None] * len(problems)
        self._encodings: dict[int, Encoding] = {}  # Each half's first, whose table of legs the rest share.
        self._dearest = max(bus.fixed_cost for bus in run.problem.fleet) * (run.problem.objective == "cost")

    def record(self, shifts: Shifts) -> Record:
        if shifts not in self.records:
            best = [None if has_riders(half) else Found(0, 0, Plan(())) for half in self.problems]
            self.records[shifts] = Record(
                shifts, self.options.moved(shifts), self.options.allows(shifts), best
            )
        return self.records[shifts]

    def ranked(self) -> list[Record]:
        """The allowed bells that have plans, the best first."""
        planned = (each for each in self.records.values() if each.is_allowed and each.size < math.inf)
        return sorted(planned, key=lambda each: each.rank)

    def problem(self, half: int, shifts: Shifts) -> Problem:
        return with_bells(self.problems[half], self.options.by_school(shifts))

    def found(self, plan: Plan, cost: float) -> Found:
        if not self._dearest:
            return Found(plan.buses, cost, plan)
        fixed = sum(self.run.problem.bus_type_by_id[str(route.bus_type)].fixed_cost for route in plan.routes)
        return Found(round(fixed / self._dearest, 9), cost, plan)

    def make(
        self, tried: Sequence[Shifts], iterations: int, starts: Sequence[Record] = (), until: float = 1.0
    ) -> list[float]:
        """Give each set of bells a trial, from nothing or from the plans of `starts`, and return the scores.

        Only a trial from nothing adds to a record's scores, so that those can be compared.
        A trial ends early at the share `until` of the budget.
        """
        budget, halves = self.run.budget, range(len(self.problems))
        jobs = [(number, half) for number in range(len(tried)) for half in halves]
        clock = budget.part(
            math.inf if budget.repeatable else (until - budget.spent) * budget.time_limit, None
        )
        if budget.iteration_limit is not None:
            left = max(0, int(until * budget.iteration_limit) - budget.iterations)
            iterations = min(iterations, left // max(1, len(jobs)))

        def trial(job: tuple[int, int], seed: int) -> tuple[float, Found | None]:
            number, half = job
            start = starts[number].best[half] if starts else None
            problem = as_morning(self.problem(half, tried[number]))
            if not has_riders(problem):
                return 0, None
            if not parts_of(problem):
                return self._trial(half, problem, start, iterations, seed, clock)
            sample = start.plan if start else self.samples[half]
            problem = as_planned(problem, sample) if sample else problem
            score, found = self._trial(half, as_ordinary_stops(problem), start, iterations, seed, clock)
            return score, found and found._replace(plan=joined(problem, found.plan, join=False))

        with ThreadPoolExecutor(self.run.workers, thread_name_prefix="mathheur") as threads:
            results = list(threads.map(trial, jobs, self.random.integers(1 << 31, size=len(jobs)).tolist()))
        budget.iterations += max(1, iterations) * len(jobs)
        scores = []
        for number, shifts in enumerate(tried):
            record, own = self.record(shifts), results[number * len(halves) : (number + 1) * len(halves)]
            for half, (_, found) in enumerate(own):
                record.offer(half, found)
            scores.append(max(score for score, _ in own) + _QUIET_HALF * min(score for score, _ in own))
            record.scores += scores[-1:] * (not starts)
        return scores

    def _trial(
        self, half: int, problem: Problem, start: Found | None, iterations: int, seed: int, budget: Budget
    ) -> tuple[float, Found | None]:
        if not budget.seconds_left:
            return _NO_PLAN, None
        kept_stops = start.plan.assignments if start else None
        encoding = Encoding(problem, kept_stops=kept_stops, like=self._encodings.get(half))
        self._encodings.setdefault(half, encoding)
        if start:
            repair = Repair(replace(self.run, seed=seed), encoding, start.plan)
            repair.restore()
            worker = repair.worker
            worker.insert_the_rest()
        else:
            parameters = replace(parameters_for(encoding.instance), pool_size=16)
            worker = new_worker(
                encoding, parameters, seed, should_fix_stops(encoding.instance, encoding.candidates)
            )
            worker.construct()
        annealing = int(_ANNEALING_PART * iterations) if start else 0
        score, best = self._shrink(worker, iterations - annealing, budget)
        if best is None:
            return score, None
        worker.restart_from(best)
        for done in range(0, annealing, _BATCH):
            if budget.seconds_left:
                worker.anneal(min(_BATCH, annealing - done), 0.5 + 0.5 * done / annealing)
        best = min(best, worker.best or best, key=lambda each: (self._size(each), each.cost))
        return score, self.found(encoding.plan(best.tours(), best.pickups), best.cost)

    def _shrink(self, worker: Worker, iterations: int, budget: Budget) -> tuple[float, Solution | None]:
        """Serve everyone, eliminate routes, and downsize vehicles if their costs differ."""
        done = 0
        while worker.missing and done < iterations and budget.seconds_left:
            done += worker.insert_unserved(min(_BATCH, iterations - done))
        if worker.missing:
            return _NO_PLAN * (1 - 1 / (2 + worker.missing)), None
        steps: list[Step] = [partial(Worker.eliminate_route, least_buses=1)] * (worker.current.buses > 1)
        steps += [Worker.downsize_vehicle] * bool(np.ptp(worker.instance.vehicles["fixed_cost"]))
        smallest = worker.current
        score = self._size(smallest)
        for number, step in enumerate(steps, 1):
            worker.restart_from(smallest)
            until = iterations * number // len(steps)
            while done < until and budget.seconds_left:
                done += step(worker, min(_BATCH, until - done))
                smallest = min(smallest, worker.last_feasible or smallest, key=self._size)
                is_near = worker.missing and len(steps) == 1
                score = min(score, self._size(smallest) - (2 / (2 + worker.missing) if is_near else 0))
        return score, smallest

    def _size(self, solution: Solution) -> float:
        return round(solution.fixed_cost / self._dearest, 9) if self._dearest else solution.buses
