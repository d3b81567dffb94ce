"""A table read a whole column at a time. A bad cell is noted as a fault, and reads as None."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mathheur.formats.diagnostics import Faults, notice, quoted
from mathheur.formats.tabular import cells
from mathheur.formats.tabular.header import Header, TableMap
from mathheur.formats.tabular.schema import Schema, compact
from mathheur.formats.tabular.sheet import Broken, Cell, Sheet
from mathheur.formats.tabular.unread import is_ignored, note_unread
from mathheur.problem.errors import InputError

Values = NDArray[np.object_]
# Places, limits and rates. Any other number that is merged over rows may be their sum.
_NEVER_SUMS = ("x", "y", "capacity", "wheelchair_places", "seats_per_wheelchair", "cost_per_distance")
_SUMS = ("total", "totals", "grand total", "sum")
_SUM_WORDS = re.compile(
    r"\b((sub)?totals?|sum|overall|totaal|totale|totalt|summe|gesamt|insgesamt|suma|razem)\b"
    r"|^(all|whole|entire)( (buses|vehicles|types|fleet|stops|students))?\W*$"
)


@dataclass(frozen=True)
class _Column:
    """Each row's position in `distinct`."""

    codes: NDArray[np.intp]
    distinct: Sequence[Cell]


class InputTable:
    """Rows are counted from 0 below the header. `decimal` is the decimal mark, if the user has named it."""

    def __init__(
        self,
        sheet: Sheet,
        schema: Schema,
        mapping: TableMap,
        faults: Faults,
        *,
        taken: Collection[str] = (),
        decimal: str | None = None,
    ) -> None:
        self.label, self.mapping, self.faults = sheet.label, mapping, faults
        self.sheet, self._schema, self._decimal = sheet, schema, decimal
        self.header = Header(sheet, schema, mapping, faults, taken)
        self.row_numbers = sheet.row_numbers[self.header.at + 1 :]
        self._columns = {name: self._column(name, at) for name, at in self.header.positions.items()}
        self._read: set[str] = set()  # Copies of the table share it.

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, column: str) -> bool:
        return column in self._columns

    def has_ids(self) -> bool:
        return self.has("id") or self.mapping.numbered

    def drop(self, column: str) -> None:
        """Leave a column unread after all."""
        del self._columns[column]

    def unread(self, others: Collection[str] = ()) -> list[str]:
        """The headers of filled columns that nothing has read, apart from ignored ones and `others`."""
        # After a fault, a known column may not have had its turn.
        columns = self._columns.keys() if self.faults else self._read & self._columns.keys()
        read = {at for column in columns for at in self.header.positions[column]}
        read |= {at for column in self._schema.exact for at in self.header.positions.get(column, ())}
        filled = np.count_nonzero(self.sheet.grid[self.header.at + 1 :], axis=0)
        # pandas names the row numbers that it saved and read back.
        skipped = {*map(compact, others), "unnamed0"}
        return [
            title
            for at, title in enumerate(self.header.titles)
            if title not in ("", "(index)") and filled[at] and at not in read
            if compact(title) not in skipped and not is_ignored(title, self.mapping.ignore)
        ]

    def note_unread(self, others: Collection[str] = (), *, settings: bool = True) -> None:
        """Give the notice of unread columns, once the table is read.

        Args:
            others: Headers that other tables read from the same sheet.
            settings: Whether the user can have a settings file.
        """
        defaults = (text for column, text in self._schema.defaults.items() if not self.has(column))
        remedy = (
            f"Set columns or ignore under [tables.{self._schema.table}] in the settings"
            if settings
            else f"The known columns are {', '.join(self._schema.spellings)}"
        )
        note_unread(self.label, "column", self.unread(others), defaults, remedy)

    def noting_in(self, faults: Faults) -> "InputTable":
        """The same table, with its faults kept elsewhere."""
        table = copy(self)
        table.faults = faults
        return table

    def only(self, rows: NDArray[np.bool_], column: str) -> "InputTable":
        """The same table, with a column emptied outside `rows`."""
        table = copy(self)
        if own := self._columns.get(column):
            kept = _Column(np.where(rows, own.codes, len(own.distinct)), [*own.distinct, ""])
            table._columns = self._columns | {column: kept}
        return table

    def filled(self, column: str) -> NDArray[np.bool_]:
        if (own := self._columns.get(column)) is None:
            return np.zeros(len(self), bool)
        return np.array([cell != "" for cell in own.distinct], bool)[own.codes]

    def parsed(self, column: str, parse: Callable[[Any], Any], *, required: bool = False) -> Values:
        """Each row's value, or None. `parse` raises a ValueError whose text follows the column's name."""
        if (own := self._columns.get(column)) is None:
            return np.full(len(self), None)
        self._read.add(column)
        values, causes = np.full(len(own.distinct), None), {}
        for code, cell in enumerate(own.distinct):
            if isinstance(cell, Broken):
                causes[code] = cell.cause
            elif cell != "":
                try:
                    values[code] = parse(cell)
                except ValueError as error:
                    causes[code] = str(error)
            elif required:
                causes[code] = "is missing"
        bad = np.flatnonzero(np.isin(own.codes, list(causes)))
        self.refuse(bad, column, lambda row: f"{column} {causes[own.codes[row]]}")
        if parse is cells.clock and (doubt := next(filter(None, map(cells.clock_doubt, own.distinct)), None)):
            notice(f"{self.label}: {column} {doubt}")
        return values[own.codes]

    def texts(self, column: str, *, required: bool = False) -> Values:
        return self.parsed(column, str, required=required)

    def numbers(
        self, column: str, parse: Callable[[Any, str | None], float], *, required: bool = False
    ) -> Values:
        """`parse` is `cells.number`, `amount`, `money` or `size`."""
        mark = self._decimal or self._decimal_mark(column)
        # A point starts decimals unless semicolons part the cells, or the number is a count.
        point = not self._decimal and self.sheet.delimiter != ";" and parse is not cells.size
        # Beside 950,5 in its own column, 1.200 may as well group thousands.
        own = self._columns[column].distinct if point and mark == "," and self.has(column) else ()
        point_mark = None if cells.decimal_marks(own) == {","} else "."

        def read(cell: str | float) -> float:
            return parse(cell, point_mark if point and "," not in str(cell) else mark)

        values = self.parsed(column, read, required=required)
        self._check_merged(column, values)
        if parse is cells.money and column in self._columns:
            currencies = sorted(set(map(cells.currency_of, self._columns[column].distinct)) - {""})
            if len(currencies) > 1:
                notice(f"{self.label}: {column} has {' and '.join(currencies)}, which are not converted")
        return values

    def ids(self, column: str = "id", *, repeats: bool = False, hint: str = "") -> Values:
        """`hint` ends the fault of a repeated id."""
        if self.mapping.numbered:
            return self.row_numbers.astype(str).astype(object)
        ids = self.parsed(column, _id, required=True)
        first_rows: dict[str, int] = {}
        again = [row for row, each in enumerate(ids) if each and first_rows.setdefault(each, row) != row]
        if not repeats:
            self.refuse(
                again,
                column,
                lambda row: (
                    f"{column} {ids[row]} is already on row {self.row_numbers[first_rows[ids[row]]]}{hint}"
                ),
            )
        return ids

    def refuse(
        self, rows: Sequence[int] | NDArray[np.intp], column: str | None, cause: Callable[[int], str] | str
    ) -> None:
        """Note a fault of one kind on each of `rows`."""
        messages = (f"{self.where(row, column)}: {cause(row) if callable(cause) else cause}" for row in rows)
        self.faults.add_alike(
            (self.label, self._schema.table, column, getattr(cause, "__code__", cause)), messages, len(rows)
        )

    def where(self, row: int, column: str | None) -> str:
        titles = [quoted(self.header.titles[at]) for at in self.header.positions.get(column or "", ())]
        return f"{self.label}, row {self.row_numbers[row]}" + (
            f", column {' + '.join(titles)}" if titles else ""
        )

    @contextmanager
    def blamed(self, row: int, column: str) -> Iterator[None]:
        """Note what the model refuses as a fault of a cell."""
        try:
            yield
        except InputError as error:
            cause = str(error)
            self.refuse([row], column, lambda _: cause)

    def _check_merged(self, column: str, values: Values) -> None:
        """30 students merged over two stops may be 30 at each, or 30 in all."""
        merged = [
            each for at in self.header.positions.get(column, ()) for each in self.sheet.merged.get(at, ())
        ]
        # Within another table, the rows repeat one school's or depot's details.
        if not merged or self.mapping.within:
            return
        rows = np.flatnonzero(np.isin(self.row_numbers, merged) & values.astype(bool))
        if column not in _NEVER_SUMS and not column.startswith("max_"):
            cause = "is merged with the row above, so it may be a sum; unmerge it, and give each row its own"
            self.refuse(rows, column, f"{column} {cause}")
        elif len(rows):
            notice(f"{self.where(rows[0], column)}: {column} is merged over rows, and holds for each of them")

    def _decimal_mark(self, column: str) -> str | None:
        """The one mark that the column's other numbers use, or failing that the table's."""
        for names in ([column], self._schema.numeric):
            columns = [self._columns[name] for name in names if name in self._columns]
            if marks := cells.decimal_marks(cell for each in columns for cell in each.distinct):
                return marks.pop() if len(marks) == 1 else None
        return None

    def _column(self, name: str, positions: Sequence[int]) -> _Column:
        body, known = self.sheet.grid[self.header.at + 1 :], self.sheet.cells
        if len(positions) == 1:
            used, codes = np.unique(body[:, positions[0]], return_inverse=True)
            distinct = [known[code] for code in used.tolist()]
        else:
            used, codes = np.unique(body[:, positions], axis=0, return_inverse=True)
            distinct = [_joined([known[code] for code in parts]) for parts in used.tolist()]
        if meanings := self.mapping.values.get(name):
            distinct = [
                cell
                if isinstance(cell, Broken)
                else meanings.get(str(cell).casefold(), meanings.get("*", cell) if cell else cell)
                for cell in distinct
            ]
        return _Column(codes.ravel(), distinct)


def given(row: int, columns: dict[str, Values]) -> dict[str, Any]:
    """A row's values by column, without the empty ones."""
    return {name: values[row] for name, values in columns.items() if values[row] is not None}


def names_a_sum(name: str | None) -> bool:
    """Whether a row's name could be that of a sum. Only its numbers tell "Total Garage" from one."""
    return bool(name and _SUM_WORDS.search(name.casefold()))


def _joined(parts: Sequence[Cell]) -> Cell:
    broken = (part for part in parts if isinstance(part, Broken))
    return next(broken, " ".join(str(part) for part in parts if part))


def _id(cell: str | float) -> str:
    # A spreadsheet's row of sums would pass for one more record.
    if str(cell).lower().rstrip(":") in _SUMS:
        raise ValueError(f"{quoted(cell)} looks like a sum; remove the row")
    return str(cell)
