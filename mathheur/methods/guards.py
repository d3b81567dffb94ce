"""What surrounds every solve: Ctrl-C, and a clock that stops for the compiler."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from numba.core import event

from mathheur.methods.run import Run

_LOCK = "numba:compiler_lock"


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


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.locks, self.pauses = 0, ExitStack()


class _CompilerWatch(event.Listener):
    """Stops the clock from a compilation's start until the compiler's lock is free, its cache then written.

    Several threads may wait for that lock, so each keeps its own count.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._thread = run, _ThreadState()

    def on_start(self, started: event.Event) -> None:
        if started.kind == _LOCK:
            self._thread.locks += 1
        else:
            self._thread.pauses.enter_context(self._run.budget.paused())
            if not self._run.compiled:
                self._run.compiled = True
                self._run.report("compiling")

    def on_end(self, ended: event.Event) -> None:
        if ended.kind != _LOCK:
            if self._run.budget.cancelled.is_set() and not self._run.trace and sys.exception() is None:
                raise KeyboardInterrupt
            return
        self._thread.locks = max(0, self._thread.locks - 1)
        if self._thread.locks == 0:
            self._thread.pauses.close()


@contextmanager
def clock_stopped_while_compiling(run: Run) -> Iterator[None]:
    watch = _CompilerWatch(run)
    with event.install_listener("numba:compile", watch), event.install_listener(_LOCK, watch):
        yield
