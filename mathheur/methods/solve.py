"""`solve`: validate, run a method, and check what it returns."""

import importlib
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from mathheur._version import __version__
from mathheur.methods.run import Run
from mathheur.methods.settings import read_settings
from mathheur.problem.checker import check
from mathheur.problem.diagnosis import require_possible
from mathheur.problem.errors import InputError, Interrupted, NoPlanError
from mathheur.problem.model import Problem, served_stops
from mathheur.problem.plan import Bounds, Plan, Progress
from mathheur.search.budget import Budget

if TYPE_CHECKING:
    from mathheur.parts import Search

# Each method's seconds and iterations when the caller gives neither. Its module, imported only when asked
# for, has the same name and holds a `Settings` record and `solve(run, settings) -> Plan`.
METHODS: dict[str, tuple[float | None, int | None]] = {
    "hybrid": (10.0, None),
    "exact": (60.0, None),
    "mip": (60.0, None),
    "cpsat": (60.0, None),
    "ils": (None, 50),
    "ils-sp": (None, 50),
    "mol": (None, 150),
    "rsh": (None, 150),
    "sa": (10.0, None),
    "vns": (10.0, None),
    "aco": (None, 300),
    "alns": (None, 400),
}
_CHOOSING_STOPS = ("hybrid", "alns", "mip", "cpsat")

_MOST_WORKERS = 256


def solve(
    problem: Problem,
    *,
    method: "str | Callable[[Search], object]" = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    settings: Mapping[str, object] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Plan a district, and return a plan that the checker has passed.

    The solve ends at `time_limit` seconds or after `iterations` over all threads, whichever is first;
    with neither, at the method's own default. One that ends on `iterations` repeats exactly for
    the same `seed` and `workers` (by default, one a core). `settings` are the method's own. A `method`
    may also be a function written with `mathheur.parts`.
    `progress` is called several times a second.

    Raises `InputError` for bad arguments, `InfeasibleError` if no plan can exist, `NoPlanError` if none
    was found, and on Ctrl-C `Interrupted`, which holds the best plan so far.
    """
    name = getattr(method, "__name__", type(method).__name__) if callable(method) else method
    if not callable(method) and method not in METHODS:
        raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if problem.students and method not in _CHOOSING_STOPS:
        raise InputError(f"{name} needs fixed stops; to choose them too, use {', '.join(_CHOOSING_STOPS)}")
    _validate(time_limit, iterations, seed, workers)
    if time_limit is None and iterations is None:
        time_limit, iterations = METHODS["hybrid" if callable(method) else method]
    run = Run(problem, Budget(time_limit, iterations), int(seed), int(workers or _cores()), progress)
    try:
        record, solve_with = _load(method)
        chosen = read_settings(record, settings or {}, name)
        require_possible(problem)
        found = _guarded(partial(solve_with, run, chosen), run)
    except KeyboardInterrupt:
        raise Interrupted(None) from None
    except NoPlanError:
        if run.budget.cancelled.is_set():
            raise Interrupted(None) from None
        raise
    verdict = check(problem, found)
    if not verdict.ok:
        raise AssertionError(f"a bug in mathheur: {name} made a plan in which {verdict.violations[0]}")
    options = {
        "max_ride": problem.max_ride,
        "load": problem.load,
        "objective": problem.objective,
        **({"stop_rule": problem.stop_rule} if problem.students else {}),
        "time_limit": None if time_limit is None else float(time_limit),
        "iterations": None if iterations is None else int(iterations),
        "workers": run.workers,
        "settings": {
            key: list(value) if isinstance(value, tuple) else value for key, value in asdict(chosen).items()
        },
        **found.options,
    }
    plan = replace(
        verdict.plan,
        options=options,
        method=name,
        seed=run.seed,
        version=__version__,
        trace=tuple(run.trace),
    )
    if run.budget.cancelled.is_set():
        raise Interrupted(plan)
    return plan


def _load(method: "str | Callable[[Search], object]") -> tuple[type, Callable[[Run, Any], Plan]]:
    if callable(method):
        from mathheur.methods.composed import OwnSettings, run_loop

        return OwnSettings, lambda run, settings: run_loop(run, method, settings.neighbours)
    module = importlib.import_module(f"mathheur.methods.{method.replace('-', '_')}")
    return module.Settings, module.solve


def _guarded(method: Callable[[], Plan], run: Run) -> Plan:
    if not (served_stops(run.problem) or run.problem.students):
        return Plan((), status="optimal", bounds=Bounds(buses=0, objective=0.0))
    from mathheur.methods.guards import cancel_on_interrupt, clock_stopped_while_compiling

    try:
        with cancel_on_interrupt(run), clock_stopped_while_compiling(run):
            return method()
    except NoPlanError:
        raise
    except BaseException:
        run.budget.cancelled.set()
        raise


def _validate(time_limit: float | None, iterations: int | None, seed: int, workers: int | None) -> None:
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"the time limit must be a number of seconds above zero, not {time_limit!r}")
    for name, value in (("iterations", iterations), ("the seed", seed)):
        if value is not None and not (isinstance(value, Integral) and value >= 0):
            raise InputError(f"{name} must be a whole number, zero or more, not {value!r}")
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= _MOST_WORKERS):
        raise InputError(f"workers must be a whole number from 1 to {_MOST_WORKERS}, not {workers!r}")


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_WORKERS)
