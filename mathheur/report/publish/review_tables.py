"""The tables that only some reports have: violations, those left out, moved bells, and a comparison."""

from collections.abc import Iterator

from mathheur.formats.tabular.output_table import ExportTable, Row, Time
from mathheur.report.publish.content import Content
from mathheur.report.review.affected import Change
from mathheur.report.review.comparison import Comparison, affected_words
from mathheur.report.review.faults import Fault
from mathheur.report.review.seats import Passenger

NAMES = ("violations", "unserved", "bells", "bell curve", "comparison", "changes", "earlier violations")
_WHO = ("Student", "Name", "Count", "School", "School name")


def fault_tables(content: Content) -> Iterator[ExportTable]:
    if content.faults:
        yield _violations("violations", content.faults)
    if content.left_out:
        rows = [
            (*_who(each.who), *((None, None) if each.who.student else each.who[:2]), each.reason)
            for each in content.left_out
        ]
        yield ExportTable("unserved", (*_WHO, "Stop", "Stop name", "Reason"), rows)


def bell_tables(content: Content) -> Iterator[ExportTable]:
    if not (bells := content.bells):
        return
    rows: list[Row] = [
        (each.school.id, each.school.name, Time(each.old), Time(each.new), each.texts[2])
        for each in bells.schools
    ]
    yield ExportTable(
        "bells", ("School", "School name", f"Old {bells.word}", f"New {bells.word}", "Change"), rows
    )
    if bells.curve:
        fleet = "Buses, in the busier half of the day" if bells.whole_day else "Buses"
        yield ExportTable("bell curve", ("Schools moved", fleet), list(bells.curve))


def comparison_tables(content: Content) -> Iterator[ExportTable]:
    if not (comparison := content.comparison):
        return
    sides = ("Figure", "Earlier", "This plan", "Saving", "Note")
    yield ExportTable("comparison", sides, list(_comparison(content, comparison)))
    pairs = (f"{when} {what}" for what in ("stop", "bus", "time") for when in ("Old", "New"))
    rows = [
        _change(each, bool(content.problem.students), content.clock != "none") for each in comparison.changes
    ]
    header, note = (*_WHO, "Change", *pairs), (content.warning,) * bool(content.warning)
    yield ExportTable("changes", (*header, *("Warning",) * len(note)), [row + note for row in rows])
    if comparison.faults:
        yield _violations("earlier violations", comparison.faults)


def _violations(name: str, faults: list[Fault]) -> ExportTable:
    rows: list[Row] = [
        (", ".join(each.buses), each.violation.rule, each.violation.id, each.violation.amount, each.words)
        for each in faults
    ]
    return ExportTable(name, ("Bus", "Rule", "Id", "Excess", "Violation"), rows)


def _who(who: Passenger, is_student: bool = False) -> Row:
    """A fixed stop's students have no ids."""
    own = (who.id, who.name) if who.student or is_student else (None, None)
    return *own, who.students, *((who.school.id, who.school.name) if who.school else (None, None))


def _comparison(content: Content, comparison: Comparison) -> Iterator[Row]:
    for each in comparison.measures:
        figures = (each.earlier, each.later, None if each.more_is_better else each.saving)
        cells = (value and round(value, each.digits or None) for value in figures)
        yield each.label, *cells, each.texts[2]
    warnings = (("This plan", content.warning), ("Earlier plan", comparison.warning))
    remarks = [
        *((label, warning) for label, warning in warnings if warning),
        ("Saving", comparison.saving),
        ("Affected", affected_words(comparison.changes)),
        *(("Note", note) for note in comparison.notes),
    ]
    yield from ((label, None, None, None, words) for label, words in remarks)


def _change(change: Change, is_student: bool, timed: bool) -> Row:
    seats = change.old, change.new
    stops = [seat.stop_name if seat else None for seat in seats]
    if not is_student:
        stops = [change.who.title if seat else None for seat in seats]
    return (
        *_who(change.who, is_student),
        ", ".join(change.kinds),
        *stops,
        *(seat.bus if seat else None for seat in seats),
        *(Time(seat.time) if seat and timed and seat.time is not None else None for seat in seats),
    )
