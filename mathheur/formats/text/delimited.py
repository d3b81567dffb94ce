"""Delimited text, such as CSV: splitting what people save, and quoting what we write."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from mathheur.problem.errors import fault

_DELIMITERS = "\t;|,"  # Commas come last, since they also mark decimals.
_QUOTED = re.compile(r'(?<![^\t;|, \n])"[^"]*(?:""[^"]*)*"(?![^\t;|, \n])')
PADDING = " \t\n\xa0\u200b\ufeff"
FORMULA_STARTS = "=+-@\t\r\n"


def as_text_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Taking one off gives back the text."""
    return f"'{text}" if text.startswith((*FORMULA_STARTS, "'")) else text


def from_text_cell(cell: str) -> str:
    """The text that `as_text_cell` was given. Any other apostrophe stays."""
    return cell[1:] if cell and as_text_cell(cell[1:]) == cell else cell


def column_name(cell: str) -> str:
    """A header cell without its case and spacing: "Fixed Cost" is fixed_cost."""
    return re.sub(r"[\s_-]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cell)).lower()


def split_rows(path: Path, text: str) -> tuple[str, Iterator[tuple[int, list[str]]]]:
    """A text's delimiter, and each row's number and untrimmed cells."""
    # Excel's own marker. Its line stays, emptied, to keep the row numbers.
    if marker := re.match(r"sep=(.)(?=\n)", text):
        delimiter, text = marker[1], text[marker.end() :]
    else:
        delimiter = _delimiter_of(text[:1_000_000])
    return delimiter, _split(path, text, delimiter)


def _delimiter_of(text: str) -> str:
    """The first delimiter that is on half of the lines, outside quotation marks, and not just in cells."""
    lines = [line for each in _QUOTED.sub('""', text).split("\n", 200)[:200] if (line := each.strip())]
    common = [each for each in _DELIMITERS if 2 * sum(each in line for line in lines) >= max(len(lines), 1)]
    for at, delimiter in enumerate(common):
        if not any(_is_within_cells(delimiter, other, lines) for other in common[at + 1 :]):
            return delimiter
    return " "


def _is_within_cells(mark: str, delimiter: str, lines: Sequence[str]) -> bool:
    """Whether `mark` first comes below a header that `delimiter` parts, as it does in a column of notes."""
    first = next(at for at, line in enumerate(lines) if mark in line)
    widths = [line.count(delimiter) for line in lines]
    if first == 0 or not 0 < widths[first] <= widths[first - 1]:
        return False
    # The line above may be a title with commas, and this one the header.
    counts = {line.count(mark) for line in lines[first:]}
    return len(counts) > 1 or counts.pop() < widths[first] or len(set(widths[first - 1 :])) == 1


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


def csv_text(rows: Iterable[Iterable[object]], delimiter: str = ",", newline: str = "\n") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(rows)
    return text.getvalue()
