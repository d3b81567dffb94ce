"""`mathheur check`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import mathheur
from mathheur.cli import options
from mathheur.cli.output import NO_VALID_PLAN, say, warn
from mathheur.cli.plan_text import print_plan
from mathheur.problem.plan import Bounds, Plan
from mathheur.report.wording import counted


def check(
    instance: options.Instance,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.json", help="The plan to check.")],
    max_ride: options.MaxRide = None,
    load: options.Load = None,
    fleet: options.Fleet = None,
    school: options.School = None,
    objective: options.Objective = None,
    stop_rule: options.StopRule = None,
    direction: options.Direction = None,
    settings: options.Settings = None,
    osrm: options.Osrm = None,
    timetable: Annotated[bool, typer.Option(help="Print every route of a valid plan.")] = False,
) -> None:
    """Name every rule that a plan breaks."""
    plan = mathheur.read_plan(plan_file)
    direction = direction or plan.options.get("direction")
    given = options.ProblemOptions(
        instance, max_ride, load, fleet, school, objective, stop_rule, direction, settings, osrm
    )
    problem = given.read(plan)
    rules = {"max_ride": problem.max_ride, "load": problem.load, "stop_rule": problem.stop_rule}
    _note_other_rules(plan, {**given.sources(problem), **rules})
    verdict = mathheur.check(problem, plan)
    if not verdict.ok:
        say("\n".join(map(str, verdict.violations)))
        say(f"The plan is not valid: {counted(len(verdict.violations), 'violation')}.")
        raise typer.Exit(NO_VALID_PLAN)
    # A file's claims of optimality cannot be checked, so they are not repeated.
    print_plan(problem, replace(verdict.plan, status="feasible", bounds=Bounds()), timetable)
    say("The plan keeps every rule.")


def _note_other_rules(plan: Plan, checked_with: dict[str, Any]) -> None:
    """The rules come from the command line alone, so a forgotten option deserves a word."""
    for name, value in checked_with.items():
        if (made_with := plan.options.get(name, value)) != value:
            label = name if name == "instance" else f"--{name.replace('_', '-')}"
            made, checked = (
                f"no {label}" if each is None else f"{label} {each}" for each in (made_with, value)
            )
            warn(f"Note: the plan was made with {made}, but is checked with {checked}.")
