"""What surrounds every method: its arguments, its guards, and the check of what it returns."""

import math
import os
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from mathheur._version import __version__
from mathheur.methods.catalogue import Method
from mathheur.methods.driver.context import Run
from mathheur.methods.driver.interrupts import Interrupted, Interrupts, interrupts_handled
from mathheur.methods.driver.settings import read_settings
from mathheur.problem.changes import with_bus_numbers
from mathheur.problem.checking.checker import check, rank_of
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.checking.left_out import with_left_out
from mathheur.problem.checking.optimality import with_proved_status
from mathheur.problem.errors import InputError, NoPlanError, SearchWarning, TooLargeError, is_out_of_memory
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.infeasibility.omissions import omissions
from mathheur.problem.model import Problem, has_riders
from mathheur.problem.plan import Bounds, Plan, Pool, Progress
from mathheur.problem.transforms.afternoon import as_morning, turned, turned_pool
from mathheur.problem.transforms.split_stops import parts_of
from mathheur.search.workers.budget import Budget

_MOST_WORKERS = 256


class Runner:
    """One call of a method, from its raw arguments to its checked plans."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        time_limit: float | None,
        iterations: int | None,
        seed: int,
        workers: int | None,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        _validate(time_limit, iterations, seed, workers)
        if time_limit is None and iterations is None:
            time_limit, iterations = method.seconds, method.iterations
        budget, threads = Budget(time_limit, iterations), int(workers or cores()) if method.parallel else 1
        self.run = Run(as_morning(problem), budget, int(seed), threads, progress and self._tell)
        self.run.is_afternoon = problem.direction == "pm"
        self._asked, self._method, self._progress = problem, method, progress
        self._interrupts = Interrupts()
        self._earlier: Plan | None = None
        self._carried_first: Collection[str] | None = None  # It is None unless the plan may be partial.
        self._callers_error: Exception | None = None
        self._options: dict[str, Any] = {
            "time_limit": None if time_limit is None else float(time_limit),
            "iterations": None if iterations is None else int(iterations),
            "workers": self.run.workers,
        }

    @property
    def interrupted(self) -> bool:
        return self._interrupts.received

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """The block for `call` and `checked`, in which Ctrl-C costs no plan. It ends by warning of faults."""
        with interrupts_handled() as self._interrupts:
            self._interrupts.run = self.run
            if self.interrupted:  # Python drops an exception raised in a finaliser or in a callback from C.
                raise Interrupted(None)
            yield
        self.warn_of_faults(stacklevel=5)

    def warn_of_faults(self, stacklevel: int) -> None:
        for fault in self.run.faults:
            warnings.warn(fault, SearchWarning, stacklevel=stacklevel)

    def call(self, settings: Mapping[str, object] | None, earlier: Plan | None = None) -> list[Plan]:
        """The method's plans, or the best that it had when a signal or a fault ended it.

        The list is empty if nobody rides. Errors in the caller's own code are raised, whether they come from
        `progress` or from a method that the caller wrote.
        In a re-optimisation, the `earlier` plan gives the loads at divided stops.
        """
        run, self._earlier = self.run, earlier
        try:
            try:
                found = self._search(settings or {}, earlier)
            finally:
                self._interrupts.deferred = True
        except KeyboardInterrupt:
            self._interrupts.received = True
            if not (found := run.so_far()):
                raise Interrupted(None) from None
        except Exception as error:
            traceback.clear_frames(error.__traceback__)  # They may hold the memory that ran out.
            is_callers = self._method.is_callers or error is self._callers_error
            if (is_callers or isinstance(error, InputError)) and not is_out_of_memory(error):
                raise
            if not (found := run.so_far()):
                if self.interrupted:
                    raise Interrupted(None) from None
                if isinstance(error, NoPlanError):
                    run.report("finished")  # With the last bounds, which no plan will carry.
                raise
            run.ended_early(_cause(error))
        run.report("finished")
        return found

    def start_from(self, start: Plan) -> None:
        """Give the method a checked morning plan. It is the result if the method is cut short."""
        self.run.start, self.run.so_far = start, lambda: [start]

    def allow_partial(self, first: Collection[str]) -> None:
        """Let the default method leave students out. The stops or students in `first` go before others."""
        self._carried_first = first

    def or_start(self, found: Plan) -> Plan:
        """The start takes the place of a worse plan. A search's rounded lengths can rank the two wrongly."""
        problem, start = self.run.problem, self.run.start
        if start is None or not (verdict := check(problem, found)):
            return found
        kept, beaten = rank_of(problem, start), rank_of(problem, verdict.plan)
        if kept >= beaten:
            return found
        bounds = found.bounds if kept[0] == beaten[0] else replace(found.bounds, objective=None)
        return replace(found, routes=start.routes, assignments=start.assignments, bounds=bounds)

    def _search(self, settings: Mapping[str, object], earlier: Plan | None) -> list[Plan]:
        from mathheur.search.data.size import fewest_stops, require_room

        run, method = self.run, self._method
        chosen = read_settings(method.settings_record(), settings, method.name)
        self._options["settings"] = {
            key: list(value) if isinstance(value, tuple) else value for key, value in asdict(chosen).items()
        }
        require_room(run.problem, fewest_stops(run.problem))
        if self._carried_first is None:
            require_possible(self._asked)
        if not has_riders(run.problem):
            return []

        def solve_whole() -> list[Plan]:
            if parts_of(run.problem):
                from mathheur.methods.split_delivery.loads import on_chosen_loads

                find = partial(method.plans, settings=chosen)
                return on_chosen_loads(find, run, method.is_default, earlier)
            return method.plans(run, chosen)

        try:
            with self._compiling_unclocked(chosen):
                if self._carried_first is None:
                    return solve_whole()
                from mathheur.methods.partial import entry

                return entry.solve(run, chosen, earlier, self._carried_first, solve_whole)
        except BaseException:
            self._interrupts.deferred = True
            run.budget.cancelled.set()  # For any thread that the method leaves behind.
            raise

    def _compiling_unclocked(self, settings: object) -> AbstractContextManager[None]:
        """Watching the compiler loads Numba, which a run without kernels is spared."""
        if self._method.uses_kernels or getattr(settings, "warm_start", False) or parts_of(self.run.problem):
            from mathheur.methods.driver.guards import clock_stopped_while_compiling

            return clock_stopped_while_compiling(self.run)
        return nullcontext()

    def _tell(self, now: Progress) -> None:
        assert self._progress
        try:
            self._progress(now)
        except Exception as error:
            self._callers_error = error
            raise

    def checked(self, found: Plan, problem: Problem) -> Plan:
        """A plan with the checker's timetable and totals, and with a record of how it was made.

        Methods plan mornings only, so an afternoon's plan is reversed here.
        """
        verdict = check(problem, turned(found) if problem.direction == "pm" else found)
        if self._carried_first is not None and not verdict.ok:
            listed = replace(verdict.plan, unserved=omissions(problem, verdict.plan), bounds=Bounds())
            verdict = with_left_out(problem, replace(verdict, plan=listed))
        if not (verdict.ok or verdict.partial):
            fault = verdict.violations[0]
            raise AssertionError(f"a bug in mathheur: {self._method.name} made a plan in which {fault}")
        options = {
            "max_ride": problem.max_ride,
            "load": problem.load,
            "objective": problem.objective,
            **({"stop_rule": problem.stop_rule} if problem.students else {}),
            **({"direction": "pm"} if problem.direction == "pm" else {}),
            **({"ride_weight": problem.ride_weight} if problem.ride_weight else {}),
            **self._options,
            **found.options,
        }
        return replace(
            with_proved_status(problem, with_bus_numbers(problem, verdict.plan, self._earlier)),
            options=options,
            method=self._method.name,
            seed=self.run.seed,
            version=__version__,
            digest=problem_digest(problem),
            trace=tuple(self.run.trace),
            _pool=self._pool(verdict.plan, problem),
        )

    def _pool(self, plan: Plan, problem: Problem) -> Pool:
        # After a fault, such as a lack of memory, the search's arrays are left alone.
        kept = Pool() if self.run.faults else self.run.pool()
        kept = turned_pool(kept) if problem.direction == "pm" else kept
        return Pool(plan, problem) | kept if plan.assignments else kept


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, _MOST_WORKERS)


def _cause(error: Exception) -> str:
    if isinstance(error, NoPlanError | TooLargeError):
        return str(error)
    if is_out_of_memory(error):
        return "the memory ran out"
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"


def _validate(time_limit: float | None, iterations: int | None, seed: int, workers: int | None) -> None:
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"the time limit must be a number of seconds above zero, not {time_limit!r}")
    for name, value in (("iterations", iterations), ("the seed", seed)):
        if value is not None and not (isinstance(value, Integral) and value >= 0):
            raise InputError(f"{name} must be a whole number, zero or more, not {value!r}")
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= _MOST_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {_MOST_WORKERS}, not {workers!r}")
