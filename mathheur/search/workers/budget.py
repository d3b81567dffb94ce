"""How much work a solve may do, and how much of it is spent."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Budget:
    """A time limit, an iteration limit, or both.

    With an iteration limit, every decision follows the count and the clock can only cut the run short.
    That is what makes such a run repeat exactly.
    """

    def __init__(
        self,
        time_limit: float | None,
        iteration_limit: int | None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.iteration_limit = iteration_limit
        self.iterations = 0
        self._share: Budget | None = None
        self.cancelled = threading.Event()
        self._clock, self._started = clock, clock()
        self._paused_at: float | None = None
        self._pauses, self._pausing = 0, threading.Lock()

    @property
    def repeatable(self) -> bool:
        return self.iteration_limit is not None

    @property
    def iterations_so_far(self) -> int:
        """With those of a share that is still being spent."""
        return self.iterations + (self._share.iterations if self._share else 0)

    @property
    def seconds(self) -> float:
        return (self._paused_at or self._clock()) - self._started

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled.is_set() else max(0.0, self.time_limit - self.seconds)

    @property
    def spent(self) -> float:
        """From 0 at the start to 1 at the end."""
        if self.seconds_left == 0 or self.iteration_limit == 0:
            return 1.0
        if self.iteration_limit is None:
            return self.seconds / self.time_limit
        return min(1.0, self.iterations / self.iteration_limit)

    def part(self, seconds: float, iterations: int | None) -> "Budget":
        """A budget for one stage, on the same clock and cancelled together."""
        part = Budget(min(seconds, self.seconds_left) or 1e-9, iterations, lambda: self.seconds)
        part.cancelled = self.cancelled
        return part

    @contextmanager
    def share(self, fraction: float) -> Iterator["Budget"]:
        """A `part` by its share of the whole. Its iterations, one at least, count here too."""
        limit = self.iteration_limit
        if limit is None:
            part = self.part(fraction * self.time_limit, None)
        else:
            part = self.part(math.inf, max(0, min(math.ceil(fraction * limit), limit - self.iterations)))
        self._share = part
        try:
            yield part
        finally:
            self._share = None
            self.iterations += max(1, part.iterations)

    @contextmanager
    def holding_back(self, seconds: float, share: float = 0.0) -> Iterator[None]:
        """Lower the limits for a while, to keep some `seconds` and a `share` of each for a later stage."""
        limits = self.time_limit, self.iteration_limit
        self.time_limit = (1 - share) * self.time_limit - seconds
        if self.iteration_limit is not None:
            self.iteration_limit = math.ceil((1 - share) * self.iteration_limit)
        try:
            yield
        finally:
            self.time_limit, self.iteration_limit = limits

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock. Pauses may nest, and may come from several threads."""
        with self._pausing:
            self._paused_at = self._paused_at if self._pauses else self._clock()
            self._pauses += 1
        try:
            yield
        finally:
            with self._pausing:
                self._pauses -= 1
                if not self._pauses:
                    self._started, self._paused_at = self._clock() - self.seconds, None
