"""What changed since an earlier plan, in words for the terminal."""

from mathheur.problem.changes import changes
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import is_afternoon
from mathheur.problem.wording import buses, clock, counted
from mathheur.report.itinerary import clock_of
from mathheur.report.review.affected import KINDS, Change, affected
from mathheur.report.review.comparison import Comparison, affected_words, renumbered_words
from mathheur.report.review.seats import Seat

_MOST_LINES = 20


def change_list(problem: Problem, earlier: Plan, later: Plan) -> str:
    """A line for each affected student, and the totals last."""
    found, each_one = changes(earlier, later), affected(problem, earlier, later)
    totals = (
        f"{counted(len(found.moved), 'stop')} moved, {len(found.added)} new, {len(found.dropped)} dropped"
    )
    if problem.students:
        totals += f"; {counted(len(found.students), 'student')} at another stop"
    if retimed := {(each.new.stop, each.new.route) for each in each_one if each.new and "time" in each.kinds}:
        call = "drop-off" if problem.direction == "pm" else "pickup"
        totals += f"; {counted(len(retimed), call)} moved by more than a minute"
    if found.bells:
        totals += f"; {counted(len(found.bells), 'bell')} moved"
    where = (
        "--against` lists them all"
        if is_afternoon(earlier) == is_afternoon(later)
        else "--afternoon` has both"
    )
    lines = _lines(problem, each_one, f"`mathheur report {where}") if each_one else []
    lines += filter(None, [renumbered_words(earlier, later)])
    return "\n".join([*lines, f"Since the earlier plan of {buses(earlier.buses)}: {totals}."])


def comparison_text(problem: Problem, comparison: Comparison) -> str:
    """Who is affected, and then the figures, which stay on the screen."""
    rows = [("", "Earlier", "This plan", ""), *((each.label, *each.texts) for each in comparison.measures)]
    label, old, new = (max(len(row[at]) for row in rows) for at in range(3))
    table = (f"  {row[0]:<{label}}  {row[1]:>{old}}  {row[2]:>{new}}  {row[3]}".rstrip() for row in rows)
    warning = [f"Earlier plan: {comparison.warning}."] * bool(comparison.warning)
    lines = _lines(problem, comparison.changes, "the report lists them all")
    return "\n".join([*lines, *table, *warning, *comparison.notes, f"{comparison.saving}."])


def _lines(problem: Problem, found: list[Change], where_all: str) -> list[str]:
    """The gravest changes come first, since a long list is cut."""
    shown = sorted(found, key=lambda each: KINDS.index(each.kinds[0]))[:_MOST_LINES]
    lines = [f"{affected_words(found)}.", *(f"  {_line(problem, each)}" for each in shown)]
    if more := len(found) - len(shown):
        lines.append(f"  ... and {more:,} more; {where_all}")
    return lines


def _line(problem: Problem, change: Change) -> str:
    def words(seat: Seat | None, otherwise: str) -> str:
        if seat is None:
            return otherwise
        time = [] if seat.time is None or not timed else [clock(seat.time)[:-3]]
        return ", ".join([seat.stop_name] * bool(problem.students) + [f"bus {seat.bus}", *time])

    timed = clock_of(problem) != "none"
    who = change.who.title if problem.students else f"stop {change.who.title}"
    gone = "no longer listed" if "left" in change.kinds else "no seat"
    return f"{who}: {words(change.old, 'new')} -> {words(change.new, gone)}"
