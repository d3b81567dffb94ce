"""Printing a valid plan."""

from typing import TYPE_CHECKING

from mathheur.cli.output import say
from mathheur.problem.plan import bus_labels
from mathheur.problem.wording import counted, some

if TYPE_CHECKING:
    from mathheur import Plan, Problem

_MOST_UNSERVED = 30
_MOST_HELD = 10


def print_plan(problem: "Problem", plan: "Plan", with_timetable: bool) -> None:
    """The summary comes last, so that it stays on the screen."""
    from mathheur.report.summary import summary
    from mathheur.report.timetable import timetable

    if with_timetable and plan.routes:
        say(timetable(problem, plan) + "\n")
    say(summary(problem, plan))
    labelled = list(zip(bus_labels(plan), plan.routes, strict=True))
    withdrawn = plan.options.get("out_of_service")
    held = {
        "Locked": [f"bus {bus}" for bus, route in labelled if route.locked],
        "Pinned": [f"stop {v.id} to bus {bus}" for bus, route in labelled for v in route.visits if v.pinned],
        "Out of service": [f"bus {bus}" for bus in withdrawn] if isinstance(withdrawn, dict) else [],
    }
    for state, names in held.items():
        if names:
            say(f"{state}: {some(names, len(names), _MOST_HELD)}.")


def print_unserved(problem: "Problem", plan: "Plan") -> None:
    """Whom a partial plan leaves out, and why."""
    left = sum(each.students or 0 for each in plan.unserved)
    everyone = sum(stop.students for stop in problem.stops) + sum(each.count for each in problem.students)
    lines = [f"This plan is partial. It leaves out {left:,} of {counted(everyone, 'student')}:"]
    for each in plan.unserved[:_MOST_UNSERVED]:
        who = f"{'student' if problem.students else 'stop'} {each.id}"
        if not problem.students or each.students != 1:
            who += f" ({counted(each.students or 0, 'student')})"
        lines.append(f"  {who}: {each.reason}")
    if more := len(plan.unserved[_MOST_UNSERVED:]):
        lines.append(f'  ... and {more:,} more, whom the plan file lists under "unserved"')
    say("\n".join(lines))
