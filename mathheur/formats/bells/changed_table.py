"""The user's own schools table with moved bells. Every other cell stays as it was read."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

from xlsxwriter import Workbook

from mathheur.formats.benchmarks import park
from mathheur.formats.district.tables.sites import SchoolsTable
from mathheur.formats.tabular.sheet import Broken, Cell
from mathheur.formats.text.delimited import csv_text


def table_suffix(schools: SchoolsTable | Path) -> str:
    """The ending of the changed table's name. Any kind of workbook becomes .xlsx."""
    if isinstance(schools, Path):
        return ".txt"
    return {"": ".xlsx", "\t": ".tsv"}.get(schools.table.sheet.delimiter, ".csv")


def changed_table(schools: SchoolsTable | Path, shifts: Mapping[str, int]) -> bytes:
    """The file in which each shifted school has its new bell, window and dismissal."""
    if isinstance(schools, Path):
        return _park_table(schools, shifts)
    table, sheet = schools.table, schools.table.sheet
    rows = [[sheet.cells[code] for code in row] for row in sheet.grid.tolist()]
    body = rows[table.header.at + 1 :]
    for column, times in schools.times().items():
        for at in map(int, table.filled(column).nonzero()[0]):
            shift, time = shifts.get(schools.ids[at]), times[at]
            # A window that is open from midnight stays so.
            if shift and time is not None and (time or column != "earliest"):
                first, *joined = table.header.positions[column]
                body[at][first] = _written_like(str(body[at][first]), time + shift)
                for position in joined:
                    body[at][position] = ""
    plain = [["" if isinstance(cell, Broken) else cell for cell in row] for row in rows]
    if not sheet.delimiter:
        return _workbook(table.mapping.sheet or table.mapping.within or "schools", plain)
    text = csv_text(plain, sheet.delimiter)
    # The mark outranks a code page in the settings, and tells Excel the encoding.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _park_table(folder: Path, shifts: Mapping[str, int]) -> bytes:
    header, records = park.school_records(folder)
    rows = []
    for record in records:
        rows.append(row := list(record.row.cells))
        for column in ("AMEARLY", "AMLATE"):
            time = record.clock(column)
            if (shift := shifts.get(record.text("ID"))) and (time or column == "AMLATE"):
                text = _written_like("", time + shift)
                row[record.columns[column]] = text if (time + shift) % 60 else text.replace(":", "")
    return csv_text([*header, *rows], "\t").encode()


def _written_like(old: str, time: int) -> str:
    """A time of day that keeps the old cell's leading zero, seconds, and AM or PM."""
    hour, minute, second = time // 3600, time // 60 % 60, time % 60
    half = ""
    if re.search(r"[ap]\.? ?(m\.?)?$", old, re.IGNORECASE):
        hour, half = (hour - 1) % 12 + 1, " PM" if hour >= 12 else " AM"
    seconds = f":{second:02}" if second or old.count(":") == 2 else ""
    return f"{hour:0{1 + old.startswith('0')}}:{minute:02}{seconds}{half}"


def _workbook(name: str, rows: list[list[Cell]]) -> bytes:
    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet(re.sub(r"[][:*?/\\']", " ", name)[:31])
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, float) or re.fullmatch(r"0|-?[1-9][0-9]{0,14}", str(cell)):
                    sheet.write_number(at, column, float(str(cell)))
                elif cell:
                    sheet.write_string(at, column, cell)
        sheet.autofit()
    return data.getvalue()
