"""Tables as a workbook and as CSV. Users' text never becomes a formula or a number."""

import io
from dataclasses import dataclass

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from mathheur.formats.text.delimited import as_text_cell, csv_text
from mathheur.problem.errors import InputError
from mathheur.problem.wording import clock


@dataclass(frozen=True)
class Time:
    """A time of day or a duration."""

    seconds: int


Cell = str | int | float | Time | None
Row = tuple[Cell, ...]


@dataclass(frozen=True)
class ExportTable:
    """One sheet of the workbook, and one CSV file. Its cells keep their types."""

    name: str
    header: tuple[str, ...]
    rows: list[Row]


_DAY = 86_400
_WIDEST_COLUMN = 60
_NUMBER_FORMATS = {str: "@", int: "0", float: "#,##0.00", Time: "[hh]:mm:ss"}


def csv_bytes(table: ExportTable) -> bytes:
    text = csv_text([table.header, *(map(_csv_cell, row) for row in table.rows)], newline="\r\n")
    # Without the byte order mark Excel reads a local code page.
    return text.encode("utf-8-sig")


def _csv_cell(cell: Cell) -> str:
    return as_text_cell(cell) if isinstance(cell, str) else _as_text(cell)


def _as_text(cell: Cell) -> str:
    if isinstance(cell, Time):
        return clock(cell.seconds)
    return "" if cell is None else str(round(cell, 4) if isinstance(cell, float) else cell)


def workbook_bytes(tables: list[ExportTable]) -> bytes:
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#17233b"})
        for table in tables:
            is_summary = table.name.endswith("summary")
            alignment = {"align": "left"} if is_summary else {}
            formats = {
                kind: book.add_format({"num_format": code, **alignment})
                for kind, code in _NUMBER_FORMATS.items()
            }
            sheet = book.add_worksheet(table.name.capitalize())
            sheet.write_row(0, 0, table.header, heading)
            _lay_out(sheet, table)
            if not is_summary:
                sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)
            for row, cells in enumerate(table.rows, 1):
                for column, cell in enumerate(cells):
                    if _write(sheet, row, column, cell, formats):
                        raise InputError(f"row {row + 1} of the {table.name} is too much for a workbook")
    return data.getvalue()


def _lay_out(sheet: Worksheet, table: ExportTable) -> None:
    for column, cells in enumerate(zip(table.header, *table.rows, strict=True)):
        longest = max(len(_as_text(cell)) for cell in set(cells))
        sheet.set_column(column, column, min(longest + 4, _WIDEST_COLUMN))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _write(sheet: Worksheet, row: int, column: int, cell: Cell, formats: dict[type, Format]) -> int:
    """Zero, unless the cell is too long or lies beyond the last row."""
    if cell is None or cell == "":
        return 0
    if isinstance(cell, Time):
        if cell.seconds >= 0:
            return sheet.write_number(row, column, cell.seconds / _DAY, formats[Time])
        cell = clock(cell.seconds)  # Excel cannot show a time before midnight.
    if not isinstance(cell, str):
        return sheet.write_number(row, column, cell, formats[float if isinstance(cell, float) else int])
    if cell.startswith("<r>"):
        # XlsxWriter would take this for its own markup, unless it comes in pieces.
        return sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], formats[str])
    return sheet.write_string(row, column, cell, formats[str])
