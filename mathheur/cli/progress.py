"""What `solve` shows on standard error while it runs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mathheur.cli.output import warn
from mathheur.problem.plan import Progress
from mathheur.problem.wording import buses, counted, figure

if TYPE_CHECKING:
    from mathheur import Problem

COMPILE_NOTICE = (
    "Compiling the search for this machine. It happens once, and is not counted in the time limit."
)


@contextmanager
def progress_display(problem: "Problem") -> Iterator[Callable[[Progress], None]]:
    """A callback for `solve`: it announces compiling anywhere, and keeps a live line on a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield _announce_compiling
        return

    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console, spinner = Console(stderr=True), Spinner("dots", Text("starting"))

    def show(progress: Progress) -> None:
        if progress.phase == "compiling":
            console.print(Text(COMPILE_NOTICE))
        spinner.update(text=Text(_line(problem, progress)))

    with Live(spinner, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield show


def _announce_compiling(progress: Progress) -> None:
    if progress.phase == "compiling":
        warn(COMPILE_NOTICE)


def _line(problem: "Problem", progress: Progress) -> str:
    from mathheur.problem.model import measure_of

    if progress.phase == "compiling":
        return "compiling"
    best = "no plan yet"
    if progress.buses is not None and progress.value is not None:
        best = f"{buses(progress.buses)}, {figure(measure_of(problem), progress.value, problem.travel.unit)}"
    return f"{progress.seconds:.1f} s  {best}  {counted(progress.iterations, 'iteration')}  {progress.phase}"
