"""What the commands that run a method share."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from mathheur.problem.errors import InputError
from mathheur.storage.atomic import require_writable

Iterations = Annotated[
    int | None,
    typer.Option(metavar="N", help="Iterations to run. Without --time-limit, the run repeats exactly."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The random seed.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Search threads. Default: one a core.")]
Pairs = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="One of the method's settings. May be repeated."),
]


def require_outputs(outputs: dict[str, Path | None], is_input: Callable[[Path], bool]) -> None:
    """Fail before the work if a file, given by its option, cannot be written or would cost another."""
    options: dict[Path, str] = {}
    for option, path in outputs.items():
        if path:
            require_writable(path)
            if is_input(path):
                raise InputError(f"{path}: {option} would overwrite an input file")
            if options.setdefault(path.resolve(), option) != option:
                raise InputError(f"{path}: {options[path.resolve()]} and {option} name the same file")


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
def ctrl_c_ignored() -> Iterator[None]:
    """An impatient second Ctrl-C must not cost the plan."""
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
