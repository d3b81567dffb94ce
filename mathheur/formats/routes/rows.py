"""A routes table's rows as they are written, before any problem is known."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path

from mathheur.formats.diagnostics import Faults, notice, quoted
from mathheur.formats.tabular import cells
from mathheur.formats.tabular.header import Header, TableMap
from mathheur.formats.tabular.input_table import InputTable, Values, given
from mathheur.formats.tabular.schema import NUMBER_OF, Schema
from mathheur.formats.tabular.sheet import MOST_ROWS, Sheet, text_sheet
from mathheur.formats.tabular.workbooks import workbook
from mathheur.formats.text.delimited import from_text_cell
from mathheur.formats.text.files import WESTERN_IF_PLAUSIBLE
from mathheur.problem.errors import fault

SHEET = "plan"
WORKBOOKS = workbook.SUFFIXES + workbook.OTHER_SUFFIXES
# The writer adds these for the eye. They follow from the rest, so they are not read.
SHOWN = ("name", "arrive", "aboard")

_NUMBER = "(id|no|nr|num|number|code|name)?"
_ROUTES = Schema(
    "routes",
    {
        "bus": "bus_id bus_no bus_number vehicle vehicle_id vehicle_no",
        "stop": "stop_id stop_no stop_number stop_code",
        "school": "school_id school_no school_code",
        "depot": "depot_id yard garage",
        "bus_type": "type vehicle_type",
        "locked": "lock pinned pin",
        "order": "seq sequence stop_order stop_sequence",
        "student_ids": "student_id student",
        "students": "",
        "wheelchairs": "",
        "unserved": "",
        "bell_shift": "",
        "moved_from": "",
    },
    ("bus", "stop"),
    ("order", "students", "wheelchairs"),
    phrases={
        "bus": f"(bus|vehicle|coach|route){_NUMBER}",
        "stop": f"(bus|pickup)?stop{_NUMBER}",
        "school": f"school{_NUMBER}",
        "order": "(call|visit)(no|number|order)?|(seq|sequence|order)(no|number)",
        "students": f"({NUMBER_OF})?(students|pupils|riders)|(student|head)count",
    },
    has_settings=False,
    exact=("bell_shift", "moved_from"),
)
_TEXTS = ("stop", "school", "depot", "bus_type", "student_ids", "unserved")
_ID = re.compile(r'\s*(?:"((?:[^"]|"")*)"|([^,;\n]+))')


@dataclass(frozen=True, kw_only=True)
class Row:
    """One call. `where` names its row in messages, and `student_ids` is the text of that cell."""

    where: str
    stop: str | None = None
    school: str | None = None
    depot: str | None = None
    bus_type: str | None = None
    locked: bool = False
    student_ids: str = ""
    students: int | None = None
    wheelchairs: int | None = None
    unserved: str | None = None


@dataclass(frozen=True)
class RouteRows:
    """Each bus's rows in order, and the rows of those whom a partial plan leaves out.

    `bell_shifts` and `moved_from` are by the school as it is written.
    """

    label: str
    buses: dict[str, list[Row]] = field(default_factory=dict)
    unserved: list[Row] = field(default_factory=list)
    bell_shifts: dict[str, int] = field(default_factory=dict)
    moved_from: dict[str, int] = field(default_factory=dict)


def read_rows(path: Path) -> RouteRows:
    """Raises `InputError` with every fault of the table."""
    sheet, faults = _sheet_of(path), Faults()
    table = InputTable(sheet, _ROUTES, TableMap(ignore=SHOWN), faults)
    faults.raise_if_any()
    text = _from_csv if sheet.delimiter else str
    columns = {name: table.parsed(name, text) for name in _TEXTS}
    buses = table.parsed("bus", lambda cell: _bus(text(cell))).tolist()
    columns["locked"] = table.parsed("locked", cells.flag)
    columns |= {name: table.numbers(name, cells.size) for name in ("students", "wheelchairs")}
    order = table.numbers("order", cells.number)
    shifts = _by_school(table, "bell_shift", table.numbers("bell_shift", _shift), columns["school"])
    ends = _by_school(table, "moved_from", table.parsed("moved_from", cells.clock), columns["school"])
    table.note_unread(settings=False)
    faults.raise_if_any()
    rows = [Row(where=table.where(at, None), **given(at, columns)) for at in range(len(table))]
    found, by_bus = RouteRows(table.label, bell_shifts=shifts, moved_from=ends), dict[str, list[int]]()
    # Where no bus is named twice, its number stands only on its first row.
    named = list(filter(None, buses))
    carries_on, bus = len(set(named)) == len(named), None
    for at, row in enumerate(rows):
        bus = buses[at] or (bus if carries_on else None)
        if row.unserved and not buses[at]:
            found.unserved.append(row)
            if not (row.stop or row.student_ids):
                table.refuse([at], "unserved", "the row names no stop or student")
        elif not (row.stop or row.school or row.depot):
            table.refuse([at], "stop", "the row names no stop, school or depot")
        elif bus is None:
            # A moved school at which no bus calls has a row of its own.
            if row.stop or row.school not in shifts or not table.filled("bell_shift")[at]:
                table.refuse([at], "bus", "bus is missing")
        else:
            by_bus.setdefault(bus, []).append(at)
            if row.unserved:
                notice(f"{row.where}: the row has a bus, so it is not unserved")
    for bus, own in by_bus.items():
        if any(order[at] is not None for at in own):
            unordered = [at for at in own if order[at] is None]
            table.refuse(unordered, "order", "order is missing, though other rows of this bus have one")
            own.sort(key=lambda at: order[at] or 0)
        found.buses[bus] = _one_a_call([rows[at] for at in own])
    faults.raise_if_any()
    if not rows:
        notice(f"{table.label}: there is no row below the header")
    return found


def ids_in(cell: str) -> list[str]:
    """The ids of a list such as `ann, bo; "Smith, J"`."""
    ids = (inside.replace('""', '"') or bare.strip() for inside, bare in _ID.findall(cell))
    return list(filter(None, ids))


def as_list(ids: list[str]) -> str:
    """The cell from which `ids_in` reads these ids."""
    return ", ".join(
        '"' + each.replace('"', '""') + '"' if re.search(r'[,;\n"]|^\s|\s$', each) else each for each in ids
    )


def _shift(cell: str | float, mark: str | None) -> int:
    if abs(seconds := cells.whole(cell, mark)) >= 86_400:
        raise ValueError(f"must be less than a day, not {seconds}")
    return seconds


def _by_school(table: InputTable, column: str, values: Values, schools: Values) -> dict[str, int]:
    """One of a school's rows may state the value for all."""
    found: dict[str, int] = {}
    for at, (school, value) in enumerate(zip(schools, values, strict=True)):
        if value is None:
            continue
        if not school:
            table.refuse([at], column, f"{column} needs a school on its row")
        elif found.setdefault(school, value) != value:
            table.refuse([at], column, f"{column} differs from that on an earlier row of its school")
    return found


def _from_csv(cell: str | float) -> str:
    return from_text_cell(str(cell))


def _bus(text: str) -> str:
    """A bus may be called anything, except what a program writes for no value. 6.0 is 6, and 007 stays."""
    if re.fullmatch(r"#[A-Z/0]+[!?]|#?N/A|NaN", text, re.IGNORECASE):
        raise ValueError(f"must be a number or a name, not {quoted(text)}")
    whole = re.fullmatch(r"(\d+)(\.0)?", text)
    return unicodedata.normalize("NFKC", whole[1]) if whole else text


def _one_a_call(rows: list[Row]) -> list[Row]:
    """A roll has a row for each student. Those in a row at one stop are one call."""
    calls = rows[:1]
    for row in rows[1:]:
        last = calls[-1]
        if row.student_ids and last.student_ids and (row.stop, row.school) == (last.stop, last.school):
            both = f"{last.student_ids}, {row.student_ids}"
            calls[-1] = replace(last, student_ids=both, students=None, locked=last.locked or row.locked)
        else:
            calls.append(row)
    return calls


def _sheet_of(path: Path) -> Sheet:
    """Of a workbook, the sheet called "plan", or else the one with buses and stops."""
    if path.suffix.lower() not in WORKBOOKS:
        return text_sheet(path, WESTERN_IF_PLAUSIBLE, MOST_ROWS)
    book = workbook.Workbook(path)
    if own := book.find(SHEET):
        return book.sheet(own, MOST_ROWS)
    sheets = {name: book.sheet(name, MOST_ROWS) for name in book.names if book.is_table(name)}
    suitable = [
        name
        for name, sheet in sheets.items()
        if Header(sheet, _ROUTES, TableMap(), Faults()).positions.keys() >= {"bus", "stop"}
    ]
    if len(suitable) > 1:
        names = " and ".join(map(quoted, suitable))
        raise fault(path, None, f"the sheets {names} each hold routes; call the one to read {SHEET!r}")
    if not (suitable or len(sheets) == 1):
        raise fault(path, None, "no sheet has the columns bus and stop")
    return sheets[(suitable or list(sheets))[0]]
