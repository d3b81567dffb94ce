"""What surrounds every solve: Ctrl-C, and a clock that stops for the compiler."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from mathheur.methods.run import Run


@contextmanager
def cancel_on_interrupt(run: Run) -> Iterator[None]:
    """Ctrl-C asks the method to finish. With no plan to save, or pressed twice, it raises at once."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def cancel(*_: object) -> None:
        again = run.budget.cancelled.is_set()
        run.budget.cancelled.set()
        if again or not run.trace:
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class _CompilerWatch(event.Listener):
    """Numba compiles under one lock, so these calls nest but never overlap."""

    def __init__(self, run: Run) -> None:
        self._run, self._depth, self._announced = run, 0, False

    def on_start(self, compilation: event.Event) -> None:
        if self._depth == 0:
            self._run.budget.pause()
            if not self._announced:
                self._announced = True
                self._run.report("compiling")
        self._depth += 1

    def on_end(self, compilation: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._run.budget.resume()
        if self._run.budget.cancelled.is_set() and not self._run.trace and sys.exception() is None:
            raise KeyboardInterrupt


@contextmanager
def clock_stopped_while_compiling(run: Run) -> Iterator[None]:
    with event.install_listener("numba:compile", _CompilerWatch(run)):
        yield
