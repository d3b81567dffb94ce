"""The `mathheur` command. Its modules import NumPy and the solver only when a command runs."""

import atexit
import gc
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from mathheur import __version__
from mathheur.cli import running
from mathheur.cli.commands.bells import bells
from mathheur.cli.commands.check import check
from mathheur.cli.commands.compare import compare
from mathheur.cli.commands.download import download
from mathheur.cli.commands.export import export
from mathheur.cli.commands.generate import generate
from mathheur.cli.commands.init import init
from mathheur.cli.commands.pareto import pareto, pick
from mathheur.cli.commands.report import report
from mathheur.cli.commands.solve import solve
from mathheur.cli.output import BAD_INPUT, NO_VALID_PLAN, printing_notices, say, warn
from mathheur.problem.errors import InputError, NoPlanError, is_out_of_memory

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Plain help starts faster, and no user's text in a usage error can be taken for markup.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (init, solve, check, report, bells, pareto, pick, compare, export, generate, download):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"mathheur {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan school bus routes.

    Exit codes: 0 done, 1 no feasible plan or a rule broken, 2 bad input or usage.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit with its code."""
    # Python's last collections would spend half a second on Numba's objects, after the time limit.
    atexit.register(gc.freeze)
    running.owns_process.set(arguments is None)
    try:
        with printing_notices():
            app(arguments, prog_name="mathheur")
    except (InputError, NoPlanError) as error:
        warn(f"mathheur: {error}")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else NO_VALID_PLAN)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        warn("mathheur: the memory ran out; use a machine with more, fewer --workers, or a smaller problem")
        sys.exit(BAD_INPUT)
