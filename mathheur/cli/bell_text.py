"""Printing a choice of bells."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mathheur.cli.output import say
from mathheur.cli.plan_text import print_plan
from mathheur.problem.wording import buses, clock, counted, shift_words

if TYPE_CHECKING:
    from mathheur import BellChoice, BellRules, Plan, Problem


def print_choice(
    halves: Sequence["Problem"], rules: "BellRules", choice: "BellChoice", with_timetable: bool
) -> None:
    """Each half's plan, the bells and the curve. The saving comes last, so that it stays on the screen."""
    from mathheur.report.bells.curve import curve_text

    for half, plan in zip(halves, choice.chosen.plans, strict=True):
        if halves[1:]:
            say("Afternoon:" if half.direction == "pm" else "Morning:")
        print_plan(half, plan, with_timetable)
        say("")
    if choice.chosen.moved:
        say(_moves(halves[0], rules, choice) + "\n")
    say(curve_text(halves[0], choice) + "\n")
    say(_saving(halves[0], choice))


def _moves(problem: "Problem", rules: "BellRules", choice: "BellChoice") -> str:
    rows = [("School", "Old bell", "New bell", "")]
    for school in problem.schools:
        if shift := choice.chosen.shifts.get(school.id):
            bell = rules.bells.get(school.id, school.latest or 0)
            old, new = (clock(time).removesuffix(":00") for time in (bell, bell + shift))
            rows.append((school.name or school.id, old, new, shift_words(shift)))
    width = max(len(row[0]) for row in rows)
    return "\n".join(
        f"  {name:<{width}}  {old:>8}  {new:>8}  {move}".rstrip() for name, old, new, move in rows
    )


def _saving(problem: "Problem", choice: "BellChoice") -> str:
    chosen, before = choice.chosen, choice.before
    if not chosen.moved:
        return f"No bell moves: no allowed bells were found that do better than {buses(chosen.buses)}."
    moving = f"Moving {chosen.moved:,} of {counted(len(problem.schools), 'school')}"
    if before is None:
        return f"{moving} takes {buses(chosen.buses)}. No plan was found for the given bells."
    saved = before.buses - chosen.buses
    effect = f"saves {buses(saved)}" if saved > 0 else f"adds {buses(-saved)}" if saved else "saves no bus"
    text = f"{moving} {effect}: {chosen.buses:,} in place of {before.buses:,}."
    if problem.objective == "cost":
        old, new = (max(_fixed_cost(problem, plan) for plan in each.plans) for each in (before, chosen))
        text += f" The fleet's fixed cost is {new:,.2f} in place of {old:,.2f}."
    return text


def _fixed_cost(problem: "Problem", plan: "Plan") -> float:
    return sum(problem.bus_type_by_id[str(route.bus_type)].fixed_cost for route in plan.routes)
