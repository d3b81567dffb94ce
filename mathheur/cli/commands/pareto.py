"""`mathheur pareto` and `mathheur pick`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

import mathheur
from mathheur.cli import options, running
from mathheur.cli.options import option
from mathheur.cli.output import say
from mathheur.problem.errors import InputError
from mathheur.problem.front import OBJECTIVES, Front, full_order, picked
from mathheur.report.front_table import front_table
from mathheur.storage.outputs import require_outputs

_Order = Annotated[
    str, option("A,B", "The objectives that pick a plan. Default: balance,buses,distance; or buses.")
]
_Plot = Annotated[Path | None, option("FILE", "Where to draw the front: .png, .svg or .pdf.")]
_PICKED_HELP = "Where to write the picked plan."


@options.with_problem_options
def pareto(
    given: options.ProblemOptions,
    method: Annotated[str, option("NAME", "hybrid, h-nsga2, nsga2 or moea.")] = "hybrid",
    axes: Annotated[
        Literal["balance", "ride"],
        typer.Option(help="Route balance, buses and distance; or buses and the longest ride."),
    ] = "balance",
    time_limit: Annotated[float | None, option("S", "Seconds to run. Default: 20 for hybrid.")] = None,
    iterations: running.Iterations = None,
    seed: running.Seed = 0,
    workers: running.Workers = None,
    pairs: running.Pairs = None,
    most_plans: Annotated[int, option("N", "The most plans to keep.")] = 60,
    order: _Order = "",
    out: Annotated[Path | None, option("FRONT.json", "Where to write the front.")] = None,
    plan: Annotated[Path | None, option("PLAN.json", _PICKED_HELP)] = None,
    plot: _Plot = None,
) -> None:
    """Show what fairness costs: plans of which none beats another."""
    full_order(OBJECTIVES[axes], order)
    _require_plot(plot)
    with running.stoppable():
        started = time.monotonic()
        problem = given.read()
        require_outputs([("--out", out), ("--plan", plan), ("--plot", plot)], given.files())
        front = running.best_so_far(
            mathheur.pareto,
            "front",
            problem,
            method=method,
            axes=axes,
            most_plans=most_plans,
            time_limit=running.after_reading(time_limit, time.monotonic() - started),
            iterations=iterations,
            seed=seed,
            workers=workers,
            settings=running.settings_of(pairs or []),
        )
        front = replace(front, plans=tuple(given.noted_on(each, problem, time_limit) for each in front.plans))
        if out:
            running.save(mathheur.write_front, front, out)
        _present(front, picked(front, order), plan, plot)
        if out:
            say(f"Front written to {out}")


def pick(
    front_file: Annotated[Path, typer.Argument(metavar="FRONT.json", help="A front from pareto.")],
    order: _Order = "",
    number: Annotated[int | None, option("N", "Pick this row of the table.")] = None,
    out: Annotated[Path | None, option("PLAN.json", _PICKED_HELP)] = None,
    plot: _Plot = None,
) -> None:
    """Print a stored front, and take a plan out of it."""
    front = mathheur.read_front(front_file)
    if order and number is not None:
        raise InputError("give --order or --number, not both")
    if number is not None and not 1 <= number <= len(front.plans):
        raise InputError(f"--number must be from 1 to {len(front.plans)}, not {number}")
    _require_plot(plot)
    require_outputs([("--out", out), ("--plot", plot)], [front_file])
    _present(front, picked(front, order) if number is None else number - 1, out, plot)


def _require_plot(plot: Path | None) -> None:
    if plot:
        from mathheur.report.plots.picture import require_picture

        require_picture(plot)


def _present(front: Front, chosen: int, plan: Path | None, plot: Path | None) -> None:
    if plan:
        running.save(mathheur.write_plan, front.plans[chosen], plan)
    say(front_table(front, chosen))
    if plan:
        say(f"Plan {chosen + 1} written to {plan}")
    if plot:
        from mathheur.report.plots.front import plot_front

        plot_front(front, chosen, plot)
        say(f"Plot written to {plot}")
