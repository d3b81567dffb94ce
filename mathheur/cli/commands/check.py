"""`mathheur check`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mathheur
from mathheur.cli import options
from mathheur.cli.output import NO_VALID_PLAN, say, warn
from mathheur.cli.plan_text import print_plan, print_unserved
from mathheur.problem.plan import Plan
from mathheur.problem.wording import counted, shortened

_MOST_A_RULE = 20
_LONGEST_LINE = 300


@options.with_problem_options
def check(
    given: options.ProblemOptions,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, or a table of routes.")],
    timetable: Annotated[bool, typer.Option(help="Print every route.")] = False,
    partial: Annotated[
        bool, typer.Option("--partial", help="Accept a plan that leaves out those whom it lists.")
    ] = False,
) -> None:
    """Work out a plan's totals, and name every rule that it breaks."""
    plan = mathheur.read_plan(plan_file)
    problem = read_for_plan(given, plan)
    note_other_rules(given, problem, plan)
    verdict = mathheur.check(problem, plan)
    if verdict.notice:
        warn(f"Note: {verdict.notice}")
    print_plan(problem, verdict.plan, timetable)
    if verdict.partial:
        print_unserved(problem, verdict.plan)
        say("The plan does not serve everyone. It keeps every other rule.")
        raise typer.Exit(0 if partial else NO_VALID_PLAN)
    exit_if_broken(verdict)
    say("The plan keeps every rule.")


def read_for_plan(given: options.ProblemOptions, plan: Plan) -> "mathheur.Problem":
    """The problem, in the plan's direction unless another is given."""
    return replace(given, direction=given.direction or plan.options.get("direction")).read(plan)


def exit_if_broken(verdict: "mathheur.Verdict") -> None:
    """End the command with a broken plan's violations."""
    if not verdict.ok:
        say("\n".join(listed(verdict.violations)))
        say(f"The plan is not valid: {counted(len(verdict.violations), 'violation')}.")
        raise typer.Exit(NO_VALID_PLAN)


def listed(violations: Sequence["mathheur.Violation"]) -> Iterator[str]:
    """The first few of each rule, so that thousands of one kind do not bury another."""
    seen: Counter[str] = Counter()
    for violation in violations:
        seen[violation.rule] += 1
        if seen[violation.rule] <= _MOST_A_RULE:
            yield shortened(str(violation), _LONGEST_LINE)
    for rule, count in seen.items():
        if count > _MOST_A_RULE:
            yield f'... and {count - _MOST_A_RULE:,} more of the rule "{rule}"'


def note_other_rules(given: options.ProblemOptions, problem: "mathheur.Problem", plan: Plan) -> None:
    """A forgotten option deserves a word."""
    rules = {"max_ride": problem.max_ride, "load": problem.load, "stop_rule": problem.stop_rule}
    checked_with = {**given.sources(problem), **rules}
    others = {name: value for name, value in checked_with.items() if plan.options.get(name, value) != value}
    for name, value in others.items():
        label = name if name == "instance" else f"--{name.replace('_', '-')}"
        made, checked = (
            f"no {label}" if each is None else f"{label} {each}" for each in (plan.options[name], value)
        )
        warn(f"Note: the plan was made with {made}, but is checked with {checked}.")
