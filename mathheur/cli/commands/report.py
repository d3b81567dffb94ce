"""`mathheur report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mathheur
from mathheur.cli import options
from mathheur.cli.commands.check import checked_or_exit, note_other_rules, read_for_plan
from mathheur.cli.options import option
from mathheur.cli.output import say, warn

_STORED_RULES = ("max_ride", "load", "objective", "ride_weight", "stop_rule")


@options.with_problem_options
def report(
    given: options.ProblemOptions,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan to show.")],
    out: Annotated[Path, option("FOLDER", "Where the files go.")],
    tiles: Annotated[
        str | None, option("URL_TEMPLATE", "Map tiles for the page to fetch, with {z}, {x} and {y}.")
    ] = None,
    attribution: Annotated[str | None, option("TEXT", "The tiles' credit line.")] = None,
) -> None:
    """Write a page with a map and driver sheets, and tables.

    The ride limit, load, objective, ride weight, stop rule and direction default to the plan's own.
    """
    from mathheur.report.publish.content import content_of
    from mathheur.report.publish.folder import PAGE, report_files
    from mathheur.report.publish.tiles import tiles_for
    from mathheur.storage.outputs import write_files

    plan = mathheur.read_plan(plan_file)
    problem = read_for_plan(given, plan)
    # Only rules that differ are asked for, since a benchmark format refuses options that it fixes.
    if stored := {
        name: plan.options[name]
        for name in _STORED_RULES
        if getattr(given, name) is None and plan.options.get(name) not in (None, getattr(problem, name))
    }:
        problem = read_for_plan(replace(given, **stored), plan)
    background = tiles_for(problem, tiles, attribution)
    note_other_rules(given, problem, plan)
    content = content_of(problem, checked_or_exit(problem, plan))
    write_files(out, report_files(content, background), "the report", [*given.files(), plan_file])
    # The problem's own notices were printed as it was read.
    for notice in content.notices[len(problem.notices) :]:
        warn(f"Note: {notice}")
    say(f"Open {out / PAGE} in a browser. The workbook, CSV and GeoJSON files are beside it.")
