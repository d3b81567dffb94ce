"""Tables whose header names their columns."""

from collections.abc import Sequence
from pathlib import Path

from mathheur.formats.table import Record, Row, column_name, read_rows
from mathheur.formats.text import quoted

# Any other column is refused: a misspelt `count` would quietly make a fleet unlimited.
_REMARKS = ("name", "description", "note", "notes", "comment", "comments", "remarks")
_DEGREES = ("lat", "lon", "lng", "latitude", "longitude")


def read_records(path: Path, what: str, required: Sequence[str], optional: Sequence[str]) -> list[Record]:
    """The rows below the header. `what` is the table in a message, such as "a fleet"."""
    rows = read_rows(path)
    # A title fills one cell.
    start = next((at for at, row in enumerate(rows) if sum(map(bool, row.cells)) > 1), 0)
    columns = _columns(rows[start], what, required, optional)
    named = set(columns.values())
    for row in rows[start + 1 :]:
        for position, cell in enumerate(row.cells):
            if cell and position not in named:
                raise row.fault(f"{quoted(cell)} in column {position + 1} has no header")
    return [Record(row, columns) for row in rows[start + 1 :]]


def refuse_total(record: Record, id_column: str, what: str) -> None:
    """A spreadsheet's row of sums would pass for one more record."""
    if (row_id := record.text(id_column)).lower().rstrip(":") in ("total", "totals", "grand total", "sum"):
        raise record.row.fault(f"{quoted(row_id)} looks like a sum and not {what}; remove the row")


def _columns(header: Row, what: str, required: Sequence[str], optional: Sequence[str]) -> dict[str, int]:
    known = (*required, *optional)
    columns: dict[str, int] = {}
    for position, cell in enumerate(header.cells):
        name = column_name(cell)
        if name in columns:
            raise header.fault(f"the column {name} appears twice")
        if name in known or name in _REMARKS:
            columns[name] = position
        elif name in _DEGREES and "x" in known:
            raise header.fault(f"{quoted(cell)}: degrees are not read; give planar x and y, in km or miles")
        elif name:
            raise header.fault(f"unknown column {quoted(cell)}; {what} has {', '.join(known)} and notes")
    for name in required:
        if name not in columns:
            raise header.fault(f"the header has no column {name}")
    return columns
