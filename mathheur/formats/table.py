"""Delimited tables as people save them, and their cells as ids, numbers and times."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mathheur.formats.text import quoted, read_text
from mathheur.problem.errors import InputError, fault
from mathheur.problem.model import LARGEST_NUMBER

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?|(\d{0,2}?)(\d{1,2})(?:\.0+)?", re.ASCII)
PADDING = " \t\n\xa0\u200b\ufeff"


@dataclass(frozen=True)
class Row:
    """A row's trimmed cells, without the empty ones at its end. A `delimiter` of " " is any white space."""

    path: Path
    number: int
    cells: Sequence[str]
    delimiter: str

    def fault(self, cause: str) -> InputError:
        return fault(self.path, self.number, cause)


@dataclass(frozen=True)
class Record:
    """A row read by column name. `columns` gives each name's position."""

    row: Row
    columns: Mapping[str, int]

    def has(self, column: str) -> bool:
        """Whether the column is there and this row fills it."""
        position = self.columns.get(column, len(self.row.cells))
        return position < len(self.row.cells) and bool(self.row.cells[position])

    def text(self, column: str) -> str:
        if not self.has(column):
            raise self.row.fault(f"{column} is missing")
        return self.row.cells[self.columns[column]]

    def number(self, column: str) -> float:
        text = self.text(column)
        if not is_number(text):
            raise self.row.fault(f"{column} must be a number, not {quoted(text)}")
        # Where semicolons part the cells, a point usually groups thousands.
        if may_group_thousands(text) and ("," in text or self.row.delimiter == ";"):
            raise self.ambiguous(column)
        value = float(text.replace(",", "."))
        if abs(value) > LARGEST_NUMBER:
            raise self.row.fault(f"{column} {quoted(text)} is beyond the limit of {LARGEST_NUMBER}")
        return value

    def ambiguous(self, column: str) -> InputError:
        """The error for a number whose mark may group thousands or start decimals."""
        decimal = self.text(column).replace(",", ".")
        choices = f"{decimal.replace('.', '')} or {decimal}0"
        return self.row.fault(f"{column} {self.text(column)} is ambiguous; write {choices}")

    def whole(self, column: str) -> int:
        value = self.number(column)
        if may_group_thousands(self.text(column)):
            raise self.ambiguous(column)
        if not value.is_integer():
            raise self.row.fault(f"{column} must be a whole number, not {quoted(self.text(column))}")
        return int(value)

    def size(self, column: str) -> int:
        """A whole number of 0 or more."""
        if (value := self.whole(column)) < 0:
            raise self.row.fault(f"{column} must be 0 or more, not {value}")
        return value

    def clock(self, column: str) -> int:
        text = self.text(column)
        if (seconds := seconds_of_day(text)) is None:
            raise self.row.fault(f"{column} must be a time of day such as 730 or 7:30, not {quoted(text)}")
        return seconds


def seconds_of_day(text: str) -> int | None:
    """Seconds after midnight, from 730, 7:30 or 07:30:00."""
    if match := _CLOCK.fullmatch(text):
        hour, minute, second = (
            int(part or 0) for part in (match[1] or match[4], match[2] or match[5], match[3])
        )
        if hour < 24 and minute < 60 and second < 60:
            return hour * 3600 + minute * 60 + second
    return None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def may_group_thousands(text: str) -> bool:
    """Whether a number reads two ways, as 2,500 and 2.500 do."""
    return _MAYBE_THOUSANDS.fullmatch(text) is not None


def column_name(cell: str) -> str:
    """A header cell without its case and spacing: "Fixed Cost" is fixed_cost."""
    return re.sub(r"[\s_-]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cell)).lower()


def read_rows(path: Path) -> list[Row]:
    """The rows that hold anything. Tabs, semicolons, commas, bars or spaces may part the cells."""
    delimiter, raw_rows = split_rows(path, read_text(path))
    rows = []
    for number, raw in raw_rows:
        cells = [cell.strip(PADDING) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(path, number, cells, delimiter))
    if not rows:
        raise fault(path, None, "the file is empty")
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(path, row.number, row.cells[margin:], delimiter) for row in rows] if margin else rows


def split_rows(path: Path, text: str) -> tuple[str, Iterator[tuple[int, list[str]]]]:
    """A text's delimiter, and each row's number and untrimmed cells."""
    # Excel's own marker. Its line stays, emptied, to keep the row numbers.
    if marker := re.match(r"sep=(.)(?=\n)", text):
        delimiter, text = marker[1], text[marker.end() :]
    else:
        delimiter = _delimiter_of(text[:1_000_000])
    return delimiter, _split(path, text, delimiter)


def require_new_id(record: Record, column: str, first_rows: dict[str, int]) -> str:
    """The record's id, which is noted in `first_rows` and must not be there yet."""
    row_id = record.text(column)
    if row_id in first_rows:
        raise record.row.fault(f"{column} {row_id} is already on row {first_rows[row_id]}")
    first_rows[row_id] = record.row.number
    return row_id


@contextmanager
def blamed_on(row: Row) -> Iterator[None]:
    """Give the file and row to what the model refuses."""
    try:
        yield
    except InputError as error:
        raise row.fault(str(error)) from None


def _delimiter_of(text: str) -> str:
    lines = [line for line in text.split("\n", 200)[:200] if line.strip()]
    # Commas come last, since they also mark decimals.
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line.strip() for line in lines) >= max(len(lines), 1):
            return delimiter
    return " "


def _split(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        yield from enumerate((line.split() for line in text.split("\n")), 1)
        return
    # A StringIO would take four bytes a character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise fault(path, number, f"check the quotation marks ({error})") from None
