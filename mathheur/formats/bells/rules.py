"""The bells that a district's schools table allows."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mathheur.formats.benchmarks import park
from mathheur.formats.diagnostics import quoted, warning_of_notices
from mathheur.formats.district.reader import SettingsSource, read_schools
from mathheur.formats.district.tables.repeated_rows import refuse_conflicts
from mathheur.formats.district.tables.sites import SchoolsTable, whole_seconds
from mathheur.formats.read import is_district
from mathheur.formats.routes.rows import ids_in
from mathheur.formats.tabular import cells
from mathheur.formats.tabular.input_table import given
from mathheur.formats.text.files import FilePath
from mathheur.problem.bells.rules import DAY, BellRules, moves_within
from mathheur.problem.errors import fault
from mathheur.storage.atomic import explained

if TYPE_CHECKING:
    from pandas import DataFrame

Spans = tuple[tuple[int, int], ...]  # First and last bells. There are none for a fixed bell.
_LEAST_STEP = 60


def read_bell_rules(
    path: "FilePath | Mapping[str, DataFrame]",
    *,
    shift: int = 0,
    step: int = 900,
    most_moved: int | None = None,
    settings: FilePath | Mapping[str, object] | None = None,
) -> BellRules:
    """Read the bells that each school allows, for `choose_bells`.

    A district's schools table may have the columns `allowed_bells`, `bell_step`, `tied_to` and
    `no_later_than`.

    Args:
        path: A district or a Park folder, as for `read`.
        shift: The largest move either way, in seconds, of a school without `allowed_bells`.
        step: The seconds between the allowed bells of a school without `bell_step`.
        most_moved: The most schools that may move. None means any number.
        settings: A TOML file or a mapping that stands in for a district's settings.toml.

    Returns:
        The rules. No shift takes a window or a dismissal out of the day.

    Raises:
        InputError: An argument or a cell is bad, or the instance has no bells.

    Warns:
        InputWarning: A time may have been misread.
    """
    moves = moves_within(shift, step)
    schools = schools_of(path, settings)
    if isinstance(schools, SchoolsTable):
        with warning_of_notices():
            return replace(_stated(schools, shift, step), most_moved=most_moved)
    shifts = {
        each.id: [move for move in moves if _is_in_the_day(move, each.earliest or None, each.latest)]
        for each in park.read_park(schools).schools
    }
    return BellRules(shifts=shifts, most_moved=most_moved)


def schools_of(path: "FilePath | Mapping[str, DataFrame]", settings: SettingsSource) -> SchoolsTable | Path:
    """A district's schools table, or else a Park folder."""
    source = path if isinstance(path, Mapping) else Path(path)
    with explained(source if isinstance(source, Path) else Path("the tables"), "cannot be read"):
        if not isinstance(source, Path) or settings is not None or is_district(source):
            return read_schools(source, settings)
        if not source.exists():
            raise fault(source, None, "there is no such file or folder")
        if not source.is_dir():
            raise fault(source, None, "only a district or a Park folder has bells to choose")
    return source


def _stated(schools: SchoolsTable, shift: int, step: int) -> BellRules:
    table, times = schools.table, schools.times()

    def named(cell: str | float) -> tuple[str, ...]:
        try:
            return (schools.id_of(cell),)
        except ValueError:
            return tuple(map(schools.id_of, ids_in(str(cell)) or [str(cell)]))

    columns = {
        "allowed_bells": table.parsed("allowed_bells", _spans),
        "bell_step": whole_seconds(table, "bell_step"),
        "tied_to": table.parsed("tied_to", named),
        "no_later_than": table.parsed("no_later_than", named),
    }
    refuse_conflicts(table, schools.ids, columns)
    shifts, bells, tied, ordered = {}, {}, [], []
    for school, row in schools.first_rows().items():
        own, when = given(row, columns), given(row, times)
        bell = bells[school] = when["bell" if "bell" in when else "latest"]
        tied += [(school, *own["tied_to"])] if "tied_to" in own else []
        ordered += [(school, later) for later in own.get("no_later_than", ())]
        # A window that is open from midnight stays so.
        moving = [time for column, time in when.items() if time or column != "earliest"]
        if (gap := own.get("bell_step", step)) < _LEAST_STEP and "bell_step" in own:
            cause = f"bell_step is {gap} s, less than a minute; write seconds, or head it bell_step_minutes"
            table.refuse([row], "bell_step", cause)
        elif "allowed_bells" not in own:
            if gap > shift > 0:
                table.refuse([row], "bell_step", f"bell_step is longer than the shift of {shift} s")
            else:
                shifts[school] = [move for move in moves_within(shift, gap) if _is_in_the_day(move, *moving)]
        else:
            shifts[school] = [time - bell for time in _bells(own["allowed_bells"], gap, bell)]
            if not all(_is_in_the_day(move, *moving) for move in shifts[school]):
                cause = "allowed_bells would move the window or the dismissal past midnight"
                table.refuse([row], "allowed_bells", cause)
    table.faults.raise_if_any()
    return BellRules(shifts=shifts, tied=tied, ordered=ordered, bells=bells)


def _spans(cell: str | float) -> Spans:
    """The bells of a cell such as `7:30, 8:00-8:30`."""
    if str(cell).casefold() == "fixed":
        return ()
    with suppress(ValueError):  # A spreadsheet may have stored one time with a date or as a fraction.
        return ((time := cells.clock(cell), time),)
    spans = []
    for part in filter(str.strip, re.split(r"[,;\n]| or ", str(cell))):
        try:
            first, *rest = map(cells.clock, re.split(r"[-\u2013]| to ", part, maxsplit=1))
        except ValueError:
            forms = "fixed, a range such as 7:30-8:30, or a list such as 7:30, 8:15"
            raise ValueError(f"must be {forms}, not {quoted(cell)}") from None
        if rest and rest[0] < first:
            raise ValueError(f"{quoted(part.strip())} ends before it starts")
        spans.append((first, rest[0] if rest else first))
    if not spans:
        raise ValueError(f"{quoted(cell)} has no time")
    return tuple(spans)


def _bells(spans: Spans, step: int, bell: int) -> Iterator[int]:
    """A range allows both its ends, and the school's own bell even between two steps."""
    for first, last in spans or [(bell, bell)]:
        yield from (*range(first, last, step), last, *[bell] * (first <= bell <= last))


def _is_in_the_day(move: int, *times: int | None) -> bool:
    return all(0 <= time + move < DAY for time in times if time is not None)
