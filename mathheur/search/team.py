"""Searchers on threads of their own, meeting between short rounds."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from operator import methodcaller
from typing import Self

import numpy as np

from mathheur.search.budget import Budget
from mathheur.search.bundle import Array
from mathheur.search.choosing_searcher import ChoosingSearcher
from mathheur.search.encoding import Encoding
from mathheur.search.holding_searcher import HoldingSearcher
from mathheur.search.searcher import Searcher
from mathheur.search.settings import SearchSettings
from mathheur.search.solutions import Solution

# A step makes at most the given iterations, and at least one, and returns how many.
Step = Callable[[Searcher, int], int]

_BATCH = 200  # The most iterations between looks at the clock,
_BATCH_SECONDS = 0.01  # and the most time, unless the run must repeat.
_ROUNDS = 150
_LONGEST_ROUND_SECONDS = 0.1
_LONGEST_ROUND_ITERATIONS = 5_000


def new_searcher(encoding: Encoding, settings: SearchSettings, seed: int, holding: bool = False) -> Searcher:
    if encoding.candidates:
        kind = HoldingSearcher if holding else ChoosingSearcher
        return kind(encoding.instance, encoding.candidates, settings, seed)
    return Searcher(encoding.instance, settings, seed)


class Team:
    """Searchers exchange solutions only between rounds, so timing cannot change a counted run."""

    def __init__(
        self,
        encoding: Encoding,
        settings: SearchSettings,
        budget: Budget,
        seed: int,
        workers: int,
        holding: bool = False,
    ) -> None:
        seeds = np.random.SeedSequence(seed).generate_state(workers)
        self.searchers = [new_searcher(encoding, settings, int(each), holding) for each in seeds]
        self.best: Solution | None = None
        self._budget = budget
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="mathheur")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(cancel_futures=True)

    def construct(self, start: Solution | None = None) -> None:
        """Each searcher inserts the stops that `start` leaves out."""
        if start:
            self.adopt(start)
        list(self._threads.map(methodcaller("construct"), self.searchers))
        self._collect()

    def play_round(self, step: Step, resting: int = 0) -> None:
        """Let all but the first `resting` searchers repeat a step for a short while."""
        budget, playing = self._budget, self.searchers[resting:]
        workers = len(playing)
        if budget.iteration_limit is None:
            ends = time.monotonic() + min(_LONGEST_ROUND_SECONDS, budget.time_limit / _ROUNDS)
            quotas = [1 << 60] * workers
        else:
            ends = np.inf
            total = min(_LONGEST_ROUND_ITERATIONS * workers, workers + budget.iteration_limit // _ROUNDS)
            total = min(total, budget.iteration_limit - budget.iterations)
            quotas = [(total + worker) // workers for worker in range(workers)]

        def repeat(searcher: Searcher, quota: int) -> int:
            done, batch = 0, _BATCH if budget.repeatable else 4
            while done < quota and budget.seconds_left and time.monotonic() < ends:
                started = time.monotonic()
                done += step(searcher, min(batch, quota - done))
                if 4 * (time.monotonic() - started) < _BATCH_SECONDS:
                    batch = min(_BATCH, 4 * batch)
            return done

        budget.iterations += sum(self._threads.map(repeat, playing, quotas))
        self._collect()

    def adopt(self, solution: Solution) -> None:
        """Every searcher goes on from one solution."""
        for searcher in self.searchers:
            searcher.adopt(solution)
        self._collect()

    def share_anchor(self, size: Callable[[Solution], float]) -> Solution:
        """Searchers behind the smallest fleet so far go on from it."""
        leader = min((searcher.anchor for searcher in self.searchers if searcher.anchor), key=size)
        for searcher in self.searchers:
            if searcher.anchor is None or size(searcher.anchor) > size(leader):
                searcher.adopt(leader)
        return leader

    def absences(self) -> Array:
        """How often each stop has found no room since the fleet last shrank."""
        return np.sum([searcher.recent_absences() for searcher in self.searchers], axis=0)

    def _collect(self) -> None:
        for searcher in self.searchers:
            found = searcher.best
            if found and found.beats(self.best):
                self.best = found
