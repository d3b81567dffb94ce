"""What the commands that run a method share."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

import mathheur
from mathheur.cli.options import option
from mathheur.cli.output import warn
from mathheur.cli.progress import progress_display
from mathheur.methods.driver.interrupts import ENDING_SIGNALS, Interrupted, Interrupts, interrupts_handled
from mathheur.problem.errors import InputError, NoPlanError

Result = TypeVar("Result")

# Whether the process ends with the command, as it does unless a program has called `main` with arguments.
owns_process = ContextVar("owns_process", default=False)

Iterations = Annotated[
    int | None, option("N", "Iterations to run. Without --time-limit, the run repeats exactly.")
]
Seed = Annotated[int, option("N", "The random seed.")]
Workers = Annotated[int | None, option("N", "Search threads. Default: one a core.")]
Pairs = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="One of the method's settings. May be repeated."),
]


def after_reading(time_limit: float | None, reading: float) -> float | None:
    """Reading a large instance comes out of the limit, but leaves the search at least half."""
    if time_limit is None or time_limit <= 0:
        return time_limit
    return max(time_limit - reading, time_limit / 2)


def settings_of(pairs: list[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        key = key.strip().replace("-", "_")
        if not (key and equals):
            raise InputError(f"--set takes KEY=VALUE, not {pair!r}")
        if settings.setdefault(key, value) != value:
            raise InputError(f"the setting {key} is given twice, as {settings[key]!r} and {value!r}")
    return settings


@contextmanager
def stoppable() -> Iterator[Interrupts]:
    """The block in which a command reads, searches and saves. SIGTERM and SIGHUP count as Ctrl-C in it."""
    with interrupts_handled(ENDING_SIGNALS, until_exit=owns_process.get()) as interrupts:
        try:
            yield interrupts
        except KeyboardInterrupt:
            if interrupts.run is None or not interrupts.run.trace:
                raise NoPlanError("interrupted before a plan was found") from None
            raise


def best_so_far(
    search: Callable[..., Result],
    kind: Literal["plan", "front", "bells"],
    problem: "mathheur.Problem",
    **arguments: Any,
) -> Result:
    """Search with a progress line. Returns the search's result, or the best one so far after a signal."""
    with progress_display(problem) as progress:
        try:
            return search(problem, progress=progress, **arguments)
        except Interrupted as interruption:
            if (result := getattr(interruption, kind)) is None:
                raise
            warn(f"Interrupted: {'these are' if kind == 'bells' else 'this is'} the best {kind} so far.")
            return result


def save(write: Callable[[Result, Path], None], result: Result, path: Path) -> None:
    """If `path` can no longer be written, save to the temporary folder, and name that file in the error."""
    try:
        write(result, path)
    except InputError as error:
        refusal = str(error)
        with suppress(OSError, InputError):
            descriptor, spare = tempfile.mkstemp(prefix="mathheur-", suffix=".json")
            os.close(descriptor)
            write(result, Path(spare))
            refusal += f"; it is saved as {spare} instead"
        raise InputError(refusal) from None
