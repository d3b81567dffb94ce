"""Printing a valid plan."""

from typing import TYPE_CHECKING

from mathheur.cli.output import say

if TYPE_CHECKING:
    from mathheur import Plan, Problem


def print_plan(problem: "Problem", plan: "Plan", with_timetable: bool) -> None:
    """The summary comes last, so that it stays on the screen."""
    from mathheur.report.summary import summary
    from mathheur.report.timetable import timetable

    if with_timetable and plan.routes:
        say(timetable(problem, plan) + "\n")
    say(summary(problem, plan))
