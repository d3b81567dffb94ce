"""A fleet as a CSV file, one bus type a row."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from mathheur.formats.table import Record, Row, blamed_on, column_name, read_rows, require_new_id
from mathheur.formats.text import fault, quoted
from mathheur.problem.model import BusType

_OPTIONAL = {
    "count": Record.whole,
    "fixed_cost": Record.number,
    "cost_per_distance": Record.number,
    "depot": Record.text,
    "wheelchair_places": Record.whole,
}
_COLUMNS = ("type", "capacity", *_OPTIONAL)
# Any other column is refused: a misspelt `count` would quietly make the fleet unlimited.
_REMARKS = ("name", "description", "note", "notes", "comment", "comments", "remarks")


def read_fleet(path: Path, depots: Collection[str]) -> list[BusType]:
    """The bus types in a file. Each may be based at one of `depots`."""
    rows = read_rows(path)
    # A title fills one cell.
    start = next((at for at, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0)
    columns = _columns(rows[start])
    first_rows: dict[str, int] = {}
    fleet = [_bus_type(Record(row, columns), depots, first_rows) for row in rows[start + 1 :]]
    if not fleet:
        raise fault(path, None, "there is no bus type below the header")
    return fleet


def _columns(header: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, cell in enumerate(header.cells):
        name = column_name(cell)
        if name in columns:
            raise header.fault(f"the column {name} appears twice")
        if name in _COLUMNS or name in _REMARKS:
            columns[name] = position
        elif name:
            raise header.fault(f"unknown column {quoted(cell)}; a fleet has {', '.join(_COLUMNS)} and notes")
    for name in ("type", "capacity"):
        if name not in columns:
            raise header.fault(f"the header has no column {name}")
    return columns


def _bus_type(record: Record, depots: Collection[str], first_rows: dict[str, int]) -> BusType:
    for position, cell in enumerate(record.row.cells):
        if cell and position not in record.columns.values():
            raise record.row.fault(f"{quoted(cell)} in column {position + 1} has no header")
    type_id, capacity = require_new_id(record, "type", first_rows), record.whole("capacity")
    if type_id.lower().rstrip(":") in ("total", "totals", "grand total", "sum"):
        raise record.row.fault(f"{quoted(type_id)} looks like a sum and not a bus type; remove the row")
    given: dict[str, Any] = {name: read(record, name) for name, read in _OPTIONAL.items() if record.has(name)}
    if "depot" in given and given["depot"] not in depots:
        known = f"the problem has {', '.join(map(quoted, depots))}" if depots else "the routes are open"
        raise record.row.fault(f"there is no depot {quoted(given['depot'])}; {known}")
    with blamed_on(record.row):
        return BusType(id=type_id, capacity=capacity, **given)
