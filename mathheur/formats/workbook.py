"""The sheets of an .xlsx workbook, with the values that Excel shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from mathheur.formats import sheet as sheets
from mathheur.formats.sheet import Broken, Cell, Sheet, cell_of
from mathheur.formats.table import column_name
from mathheur.formats.text import quoted, read_bytes, suggestion
from mathheur.problem.errors import InputError, fault

SUFFIXES = (".xlsx", ".xlsm")
OTHER_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")
LARGEST_UNZIPPED = 400_000_000

_FORMULA = re.compile(rb"[<:]f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_NO_RESULT = Broken("is a formula with no stored result; open the workbook in a spreadsheet and save it")


class Workbook:
    def __init__(self, path: Path) -> None:
        if path.suffix.lower() in OTHER_SUFFIXES:
            raise fault(path, None, f"{path.suffix} workbooks are not read; save it as {path.stem}.xlsx")
        self.path, self._data = path, read_bytes(path)
        with self._explained():
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            if sum(part.file_size for part in self._archive.infolist()) > LARGEST_UNZIPPED:
                limit = f"{LARGEST_UNZIPPED // 10**6} MB"
                raise fault(path, None, f"unzipped, the workbook is beyond the limit of {limit}")
            self._values = self._opened(results=True)
            self._parts = {
                each.name: part.target
                for each, part in self._values.parser.find_sheets()
                if "chartsheet" not in part.Type
            }
        self.names = list(self._parts)

    def find(self, name: str) -> str | None:
        """The sheet of that name, in any case and spacing."""
        alike = (each for each in self.names if column_name(each.strip()) == column_name(name.strip()))
        return name if name in self.names else next(alike, None)

    def choose(self, name: str | None, table: str) -> str:
        """The sheet called `name`; without one, the sheet called `table`, or the only one with a table."""
        if found := self.find(name or table):
            return found
        if name is None:
            with self._explained():
                used = [each for each in self.names if self._is_table(each)]
            if len(used) == 1:
                return used[0]
        hint = suggestion(name or table, self.names) or f"; it has {', '.join(map(quoted, self.names))}"
        raise fault(self.path, None, f"there is no sheet {quoted(name or table)}{hint}")

    def sheet(self, name: str, most_rows: int) -> Sheet:
        label = f"{self.path}, sheet {quoted(name)}"
        with self._explained():
            xml = self._xml(name)
            # Counting the rows that end in a value takes a hundredth of the time of reading them.
            filled = xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>")
            if filled > most_rows + sheets.ROWS_TO_HEADER:
                raise sheets.too_many_rows(label, most_rows)
            rows = self._rows(name, label, bool(_FORMULA.search(xml)))
            return sheets.sheet_of_rows(label, _filled_down(rows, _MERGED.findall(xml)), most_rows)

    def _rows(self, name: str, label: str, has_formulas: bool) -> Iterator[tuple[int, list[Cell]]]:
        # Programs that write formulas without working them out store nothing, or 0 and this flag.
        stale = _NEVER_CALCULATED.search(self._archive.read(self._values.parser.workbook_part_name))
        formulas = _stored_rows(self._opened(results=False), name) if has_formulas else repeat(())
        seen = 0
        for number, (row, typed) in enumerate(
            zip(_stored_rows(self._values, name), formulas, strict=False), 1
        ):
            if number > sheets.EXCEL_ROWS:
                raise sheets.too_many_rows(label, sheets.EXCEL_ROWS)
            if (seen := seen + len(row)) > sheets.MOST_CELLS:
                raise sheets.too_many_cells(label)
            cells = [_shown(cell) for cell in row]
            for position, cell in enumerate(typed):
                result = row[position]
                if cell.data_type == "f" and result.data_type == "n":
                    if result.value is None or (stale and result.value == 0):
                        cells[position] = _NO_RESULT
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells

    def _is_table(self, name: str) -> bool:
        """A sheet of notes has one cell a row."""
        top = islice(_stored_rows(self._values, name), 200)
        return any(sum(cell.value is not None for cell in row) > 1 for row in top)

    def _xml(self, name: str) -> bytes:
        return self._archive.read(self._parts[name])

    def _opened(self, *, results: bool) -> Any:
        from openpyxl.reader.excel import ExcelReader

        reader = ExcelReader(io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False)
        reader.read()
        return reader

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # They are about styles and extensions, which a reader of values does not need.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except (InputError, ImportError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error type of its own for a damaged file.
            cause = f"not a readable .xlsx workbook ({error}); save it again, without a password"
            raise fault(self.path, None, cause) from None


def _stored_rows(reader: Any, name: str) -> Iterator[Any]:
    worksheet = reader.wb[name]
    # Some programs state too small a size, which would drop rows.
    worksheet.reset_dimensions()
    return worksheet.iter_rows()


def _shown(cell: Any) -> Cell:
    if cell.value is None:
        return ""
    if cell.data_type == "e":
        return Broken(f"holds the error {cell.value}")
    value = cell_of(cell.value)
    if cell.data_type == "n" and isinstance(value, str) and value.isdigit():
        if padded := re.fullmatch(r"(0{2,})(;.*)?", cell.number_format or ""):
            return value.zfill(len(padded[1]))
    return value


def _filled_down(
    rows: Iterator[tuple[int, list[Cell]]], merged: list[bytes]
) -> Iterator[tuple[int, list[Cell]]]:
    """A cell that is merged over several rows belongs to each of them that holds anything."""
    from openpyxl.utils import range_boundaries

    starts: dict[int, list[tuple[int, int]]] = {}
    for column, first, _, last in (range_boundaries(each.decode()) for each in merged):
        starts.setdefault(first, []).append((column - 1, last))
    carried: dict[int, tuple[Cell, int]] = {}
    for number, cells in rows:
        for position, (cell, last) in carried.items():
            if cells and number <= last:
                cells += [""] * (position + 1 - len(cells))
                cells[position] = cell
        for position, last in starts.get(number, ()):
            if position < len(cells):
                carried[position] = cells[position], last
        yield number, cells
