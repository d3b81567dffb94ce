"""Signals that ask a solve to stop. However many come, and whenever, none costs a plan that exists."""

import math
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mathheur.problem.bells.choice import BellChoice
from mathheur.problem.front import Front
from mathheur.problem.plan import Plan

if TYPE_CHECKING:  # It would load NumPy, which `mathheur --help` does without.
    from mathheur.methods.driver.context import Run

# Ctrl-C, `kill`, a closed terminal, and Ctrl-Break on Windows.
ENDING_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
)
_REPEAT_SECONDS = 1.0  # Signals closer together than this count as one.


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended `solve`, `pareto` or `choose_bells`. The exception holds the best result so far.

    Attributes:
        plan: The best checked plan so far, or None if there was none. After `pareto` it is the plan with
            the fewest buses.
        front: The front so far after `pareto`, and otherwise None.
        bells: The result so far after `choose_bells`, and otherwise None.
    """

    def __init__(
        self, plan: Plan | None, front: Front | None = None, bells: BellChoice | None = None
    ) -> None:
        super().__init__()
        self.plan, self.front, self.bells = plan, front, bells


class Interrupts:
    """A signal handler. While there is no plan, it raises `KeyboardInterrupt`.

    Once `run` has a plan, a signal asks the method to finish, and only a later one raises, for a method that
    does not. Nothing is raised while `deferred` is set, which is while a plan is checked and written.
    """

    def __init__(self) -> None:
        self.run: Run | None = None
        self.received = self.deferred = False
        self._heeded_at = -math.inf

    def resume(self) -> None:
        """The plan is saved, so a repeated signal may end what is left, such as printing to a full pipe."""
        self.deferred = False

    def __call__(self, *_: object) -> None:
        # This also keeps a burst from re-entering the event's lock below.
        if time.monotonic() - self._heeded_at < _REPEAT_SECONDS:
            return
        self._heeded_at = time.monotonic()
        again, self.received = self.received, True
        if self.deferred:
            return
        if self.run and not self.run.budget.cancelled.is_set():
            self.run.budget.cancelled.set()
        if again or not (self.run and self.run.trace):
            raise KeyboardInterrupt


@contextmanager
def interrupts_handled(
    signals: Sequence[int] = (signal.SIGINT,), until_exit: bool = False
) -> Iterator[Interrupts]:
    """Handle those of `signals` that are neither ignored nor the program's own.

    Nested blocks share one handler.
    With `until_exit`, the signals are ignored after the block, since the process is about to end anyway.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = {number: signal.getsignal(number) for number in ENDING_SIGNALS if in_main_thread}
    interrupts = next((each for each in previous.values() if isinstance(each, Interrupts)), Interrupts())
    defaults = (signal.SIG_DFL, signal.default_int_handler)
    taken = [number for number in signals if previous.get(number) in defaults]
    try:
        for number in taken:
            signal.signal(number, interrupts)
        yield interrupts
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_IGN if until_exit else previous[number])
