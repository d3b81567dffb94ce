"""`mathheur solve`."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mathheur
from mathheur.cli import options
from mathheur.cli.output import say, warn
from mathheur.cli.plan_text import print_plan
from mathheur.cli.progress import progress_display
from mathheur.formats.atomic import require_writable
from mathheur.formats.log_file import write_log
from mathheur.problem.errors import InputError, Interrupted, NoPlanError


def solve(
    instance: options.Instance,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="hybrid, exact, mip, cpsat, ils, ils-sp, mol, rsh, sa, vns, aco or alns."
        ),
    ] = "hybrid",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="Seconds to run. Default: the method's own, 10 for hybrid; none with --iterations.",
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Iterations to run. Without --time-limit, the run repeats exactly."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Search threads. Default: one a core.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="For mip: any installed Pyomo solver. Default: highs.")
    ] = None,
    warm_start: Annotated[
        bool, typer.Option("--warm-start", help="For mip and cpsat: start from a heuristic plan.")
    ] = False,
    pairs: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="One of the method's settings. May be repeated."),
    ] = None,
    max_ride: options.MaxRide = None,
    load: options.Load = None,
    fleet: options.Fleet = None,
    school: options.School = None,
    objective: options.Objective = None,
    stop_rule: options.StopRule = None,
    out: Annotated[Path | None, typer.Option(metavar="PLAN.json", help="Where to write the plan.")] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="LOG.json", help="Where to write the trace and operator figures.")
    ] = None,
    timetable: Annotated[bool, typer.Option(help="Print every route above the summary.")] = True,
) -> None:
    """Plan the routes. Ctrl-C stops early and keeps the best plan so far."""
    given = options.ProblemOptions(instance, max_ride, load, fleet, school, objective, stop_rule)
    settings = _settings(pairs or [], solver, warm_start)
    asked = {} if time_limit is None else {"time_limit": time_limit}
    interrupted = False
    try:
        started = time.monotonic()
        problem = given.read()
        for option, path in (("--out", out), ("--log", log)):
            if path:
                require_writable(path)
                if given.reads(path):
                    raise InputError(f"{path}: {option} would overwrite an input file")
        if out and log and out.resolve() == log.resolve():
            raise InputError(f"{out}: --out and --log name the same file")
        with progress_display(problem) as progress:
            plan = mathheur.solve(
                problem,
                method=method,
                time_limit=_after_reading(time_limit, time.monotonic() - started),
                iterations=iterations,
                seed=seed,
                workers=workers,
                settings=settings,
                progress=progress,
            )
    except KeyboardInterrupt as interrupt:
        if not isinstance(interrupt, Interrupted) or interrupt.plan is None:
            raise NoPlanError("interrupted before a plan was found") from None
        plan, interrupted = interrupt.plan, True

    if out:
        with _ctrl_c_ignored():
            mathheur.write_plan(
                replace(plan, options={**plan.options, **given.sources(problem), **asked}), out
            )
    if log:
        write_log(plan, log)
    if interrupted:
        warn("Interrupted: this is the best plan so far.")
    print_plan(problem, plan, timetable)
    if out:
        say(f"Plan written to {out}")


def _after_reading(time_limit: float | None, reading: float) -> float | None:
    """Reading a large instance comes out of the limit, but leaves the search at least half."""
    if time_limit is None or time_limit <= 0:
        return time_limit
    return max(time_limit - reading, time_limit / 2)


def _settings(pairs: list[str], solver: str | None, warm_start: bool) -> dict[str, str]:
    shorthands = [f"solver={solver}"] * (solver is not None) + ["warm_start=true"] * warm_start
    settings: dict[str, str] = {}
    for pair in [*shorthands, *pairs]:
        key, equals, value = pair.partition("=")
        key = key.strip().replace("-", "_")
        if not (key and equals):
            raise InputError(f"--set takes KEY=VALUE, not {pair!r}")
        if settings.setdefault(key, value) != value:
            raise InputError(f"the setting {key} is given twice, as {settings[key]!r} and {value!r}")
    return settings


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """An impatient second Ctrl-C must not cost the plan."""
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
