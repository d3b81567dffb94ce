"""`mathheur report`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import mathheur
from mathheur.cli import options
from mathheur.cli.commands.check import listed, note_other_rules, read_for_plan
from mathheur.cli.options import option
from mathheur.cli.output import NO_VALID_PLAN, say, warn
from mathheur.problem.wording import counted

if TYPE_CHECKING:
    from mathheur.report.publish.content import Content

_STORED_RULES = ("max_ride", "load", "objective", "ride_weight", "stop_rule")


@options.with_problem_options
def report(
    given: options.ProblemOptions,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, or a table of routes.")],
    out: Annotated[Path, option("FOLDER", "Where the files go.")],
    against: Annotated[
        Path | None, option("EARLIER", "An earlier plan to show beside it, with who is affected.")
    ] = None,
    afternoon: Annotated[Path | None, option("PLAN", "The afternoon's plan, for one report of both.")] = None,
    afternoon_against: Annotated[
        Path | None, option("EARLIER", "An earlier plan for that afternoon.")
    ] = None,
    tiles: Annotated[
        str | None, option("URL_TEMPLATE", "Map tiles for the page to fetch, with {z}, {x} and {y}.")
    ] = None,
    attribution: Annotated[str | None, option("TEXT", "The tiles' credit line.")] = None,
) -> None:
    """Write a page with a map, driver sheets and letters, and tables.

    A plan that breaks rules is drawn too, with its violations marked, and the exit code is then 1.

    The ride limit, load, objective, ride weight, stop rule and direction default to the plan's own.
    """
    from mathheur.report.change_list import comparison_text
    from mathheur.report.publish.folder import PAGE, write_periods
    from mathheur.report.publish.tiles import tiles_for

    if afternoon_against and not afternoon:
        raise mathheur.InputError("--afternoon-against needs --afternoon")
    periods = [_period(given, plan_file, against)]
    background = tiles_for(periods[0].problem, tiles, attribution)
    if afternoon:
        periods.append(_period(replace(given, direction="pm"), afternoon, afternoon_against))
    plans = filter(None, (plan_file, against, afternoon, afternoon_against))
    write_periods(out, periods, background, [*given.files(), *plans])
    # The problem's own notices were printed as it was read.
    untold = (each for content in periods for each in content.notices[len(content.problem.notices) :])
    for notice in dict.fromkeys(untold):
        warn(f"Note: {notice}")
    for content in periods:
        if afternoon and (content.comparison or content.warning):
            say(f"{content.period.capitalize()}:")
        if content.comparison:
            say(comparison_text(content.problem, content.comparison))
        if content.faults:
            say("\n".join(listed([fault.violation for fault in content.faults])))
            say(f"The plan is not valid: {counted(len(content.faults), 'violation')}, marked in the report.")
        if content.left_out:
            left = counted(sum(each.who.students for each in content.left_out), "student")
            say(f"The plan is partial: {left} left out, and listed in the report.")
    say(f"Open {out / PAGE} in a browser. The workbook, CSV and GeoJSON files are beside it.")
    if any(content.faults for content in periods):
        raise typer.Exit(NO_VALID_PLAN)


def _period(given: options.ProblemOptions, plan_file: Path, earlier_file: Path | None) -> "Content":
    from mathheur.report.publish.content import content_of

    plan = mathheur.read_plan(plan_file)
    problem = read_for_plan(given, plan)
    # Only rules that differ are asked for, since a benchmark format refuses options that it fixes.
    if stored := {
        name: plan.options[name]
        for name in _STORED_RULES
        if getattr(given, name) is None and plan.options.get(name) not in (None, getattr(problem, name))
    }:
        given = replace(given, **stored)
        problem = read_for_plan(given, plan)
    note_other_rules(given, problem, plan)
    earlier = _earlier(given, problem, earlier_file) if earlier_file else None
    return content_of(problem, mathheur.check(problem, plan), earlier)


def _earlier(
    given: options.ProblemOptions, problem: "mathheur.Problem", path: Path
) -> tuple["mathheur.Problem", "mathheur.Plan"]:
    """The earlier plan under today's rules. If it has proposed stops of its own, they are proposed again."""
    from mathheur.formats.district.proposing import is_proposed

    plan = mathheur.read_plan(path)
    if any(is_proposed(stop) and stop not in problem.stop_by_id for stop in plan.assignments.values()):
        problem = replace(given, direction=problem.direction).read(plan)
    return problem, plan
