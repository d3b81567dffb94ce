"""`mathheur export`."""

from pathlib import Path
from typing import Annotated

import typer

from mathheur.cli import options
from mathheur.cli.options import option
from mathheur.cli.output import say
from mathheur.problem.errors import InputError
from mathheur.problem.wording import counted
from mathheur.storage.atomic import write_text
from mathheur.storage.outputs import require_outputs


@options.with_problem_options
def export(
    given: options.ProblemOptions,
    out: Annotated[Path, option("MODEL.lp", "The file to write: .lp or .mps.")],
    buses: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Fix the bus count, and minimise travel or cost."),
    ] = None,
    max_arcs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Refuse a larger model. Default: as mip does.")
    ] = None,
    formulation: Annotated[
        str, typer.Option(metavar="flow|big-m", help="The model. big-m is for one school and one bus type.")
    ] = "flow",
) -> None:
    """Write the model that --method mip solves."""
    from mathheur.methods.exact.mip import Settings
    from mathheur.models import export as exporting

    if (suffix := out.suffix.lower()) not in exporting.COMMENT_MARKS:
        raise InputError(f"{out}: the name must end in {' or '.join(exporting.COMMENT_MARKS)}")
    problem = given.read()
    require_outputs([("--out", out)], given.files())
    model = exporting.export(problem, suffix, buses, max_arcs or Settings.max_arcs, formulation)
    write_text(out, model.text)
    size = f"{counted(model.variables, 'variable')} and {counted(model.constraints, 'constraint')}"
    say(f"Wrote {size} to {out}\nIt minimises {model.objective}.")
    if problem.objective == "buses" and buses is None:
        say("For the second stage, export again with --buses set to its optimum.")
