"""One run inside a worker: warm up, solve, check, and take the figures."""

import json
import pickle
import time
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import event

from mathheur.experiment.algorithms import WITHOUT_ITERATIONS, Job, call, default_limits, peer_version
from mathheur.experiment.execution.machine import PeakMemory, environment
from mathheur.experiment.execution.pool import COMPILING, STARTED, Outcome
from mathheur.experiment.peers import PEERS
from mathheur.formats.generators.park import generate
from mathheur.formats.generators.students import grid_problem
from mathheur.formats.results.plan_file import plan_json
from mathheur.methods.driver.context import BUILDING
from mathheur.problem.checking.checker import check
from mathheur.problem.errors import InputError, NoPlanError, SearchWarning
from mathheur.problem.figures import figures_of_checked, route_balance
from mathheur.problem.front import Front, picked
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, Progress
from mathheur.storage.cache import cache_folder

# Numba holds this lock both to compile a kernel and to load one from its cache.
_COMPILER = "numba:compiler_lock"
# A solver can raise its bound thousands of times. Rises within this share of the time so far are merged.
_BOUND_SPACING = 0.02


def perform(job: Job, pickled_problem: bytes, tell: Callable[[str], None]) -> Outcome:
    versions = environment()  # Before the run, since the checkout may change while it lasts.
    try:
        problem = pickle.loads(pickled_problem)
        if job.own:
            # The user's code may not suit a toy problem, so a method of the same parts stands in.
            _warm_up("ils-sp", bool(problem.students))
        elif job.algorithm not in WITHOUT_ITERATIONS:
            _warm_up(job.algorithm, bool(problem.students))
        elif job.settings.get("warm_start"):
            _warm_up("hybrid", bool(problem.students))
        with job.own.unpacked() if job.own else nullcontext() as function:
            tell(STARTED)
            # A search that a fault cut short is no measurement of its method.
            with warnings.catch_warnings(action="error", category=SearchWarning):
                outcome = _measured(job, function, problem, tell)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        reason = f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"
        # This is how `solve` says that the checker has refused its plan.
        refused = isinstance(error, AssertionError) and "made a plan in which" in str(error)
        outcome = (
            {"status": "invalid", "reason": str(error)} if refused else {"status": "crash", "reason": reason}
        )
    version = peer_version(job.algorithm)
    outcome["environment"] = versions | ({job.algorithm: version} if version else {})
    # Plain values only: no NumPy scalars, and null for what is not finite.
    return json.loads(json.dumps(outcome, default=lambda value: value.item()), parse_constant=lambda _: None)


class _CompileLock(event.Listener):
    """One process compiles a kernel while the others wait, and then load it."""

    def __init__(self) -> None:
        self._lock = FileLock(cache_folder() / "compiling.lock")

    def on_start(self, _: event.Event) -> None:
        with suppress(OSError):  # Where there is no cache, each compiles for itself.
            self._lock.acquire(poll_interval=0.01)

    def on_end(self, _: event.Event) -> None:
        self._lock.release()


@cache
def _warm_up(algorithm: str, students: bool) -> None:
    """A toy run, so that a worker's first run does not spend its time limit on imports and kernels."""
    if algorithm in PEERS:
        job = Job(algorithm=algorithm, time_limit=0.01)
    else:
        job = Job(algorithm=algorithm, iterations=2 if default_limits(algorithm)[1] else 200)
    with suppress(InputError, NoPlanError), event.install_listener(_COMPILER, _CompileLock()):
        call(job, grid_problem(1) if students else generate(10, schools=2))


class _ProgressRecorder:
    """Follows a run's progress."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self.memory, self._tell = PeakMemory(), tell
        self.trace: list[Progress] = []
        self.iterations: int | None = None
        self.startup_seconds: float | None = None
        self.last: Progress | None = None
        self._next_look = 0.0

    def __call__(self, now: Progress) -> None:
        self.iterations = now.iterations
        if now.phase == "compiling":
            self._tell(COMPILING)
        # A phase lasts until the next report, and the first is taken to begin with the run.
        if (self.last or now).phase == BUILDING:
            since = self.last.seconds if self.last else 0.0
            self.startup_seconds = (self.startup_seconds or 0.0) + now.seconds - since
        self.last = now
        self._keep_if_new(now)
        if now.seconds >= self._next_look:
            self._next_look = now.seconds + 0.1
            self.memory.watch_children()

    def _keep_if_new(self, now: Progress) -> None:
        trace = self.trace
        if _standing(now) == (_standing(trace[-1]) if trace else (None,) * 4):
            return
        if len(trace) > 1 and now.seconds - trace[-2].seconds < _BOUND_SPACING * now.seconds:
            if len({(step.buses, step.value) for step in (*trace[-2:], now)}) == 1:
                trace.pop()
        trace.append(now)


def _standing(step: Progress) -> tuple[float | None, ...]:
    return step.buses, step.value, step.bound_buses, step.bound_objective


def _measured(
    job: Job, function: Callable[..., object] | None, problem: Problem, tell: Callable[[str], None]
) -> Outcome:
    watch, compiling = _ProgressRecorder(tell), list[float]()
    found: Plan | Front | NoPlanError
    started = time.perf_counter()
    try:
        with event.install_timer(_COMPILER, compiling.append):
            found = call(job, problem, watch, function)
    except InputError as error:
        return {"status": "unsupported", "reason": str(error)}
    except NoPlanError as error:
        found = error
    seconds = max(0.0, time.perf_counter() - started - sum(compiling))
    effort = {
        "seconds": round(seconds, 4),
        "startup_seconds": watch.startup_seconds and round(min(seconds, watch.startup_seconds), 4),
        "iterations": None if job.algorithm in WITHOUT_ITERATIONS else watch.iterations,
        "megabytes": watch.memory.megabytes(),
    }
    if isinstance(found, NoPlanError):
        bounds = {name: getattr(watch.last, name, None) for name in ("bound_buses", "bound_objective")}
        trace = [asdict(step) for step in watch.trace]
        return {"status": "no plan", "reason": str(found), **bounds, "trace": trace, **effort}
    return _checked(problem, found, watch.trace) | effort


def _checked(problem: Problem, found: Plan | Front, trace: Sequence[Progress]) -> Outcome:
    plans, chosen = (found.plans, picked(found, ())) if isinstance(found, Front) else ((found,), 0)
    verdicts = [check(problem, plan) for plan in plans]
    files = [json.loads(plan_json(verdict.plan)) for verdict in verdicts]
    if violations := [violation for verdict in verdicts for violation in verdict.violations]:
        return {"status": "invalid", "reason": str(violations[0]), "plans": files}
    made = plans[chosen]
    return {
        "status": made.status,
        **_figures(problem, verdicts[chosen].plan),
        "bound_buses": made.bounds.buses,
        "bound_objective": made.bounds.objective,
        "trace": [asdict(step) for step in trace or made.trace],
        "operators": [asdict(operator) for operator in made.operators],
        "front": [dict(point) for point in found.points] if isinstance(found, Front) else [],
        "plans": files,
    }


def _figures(problem: Problem, plan: Plan) -> dict[str, Any]:
    riders = figures_of_checked(problem, plan)
    return {
        **{name: getattr(plan, name) for name in ("buses", "distance", "travel_time", "cost")},
        **{name: getattr(riders, name) for name in ("mean_ride", "longest_ride", "mean_walk", "occupancy")},
        "balance": route_balance(plan),
    }
