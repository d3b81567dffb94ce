"""Finding a sheet's header, and which of its columns is which."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mathheur.formats.diagnostics import Faults, quoted, suggestion
from mathheur.formats.tabular.cells import is_number
from mathheur.formats.tabular.schema import Schema, compact, unit_in
from mathheur.formats.tabular.sheet import ROWS_TO_HEADER, Sheet
from mathheur.formats.tabular.unread import is_ignored
from mathheur.problem.errors import fault

# Columns that only label a row. Missing one does not change the plan.
LABELS = ("name", "address")
_REMARKS = ("name", "description", "note", "notes", "comment", "comments", "remarks")
# Ways to say one thing. A table that uses one is not searched for another.
_ALTERNATIVES = (({"lat", "lon"}, {"x", "y"}, {"lat_lon"}), ({"bell"}, {"earliest", "latest"}))


@dataclass(frozen=True, kw_only=True)
class TableMap:
    """Where a user keeps a table and what they call its columns: a `[tables.NAME]` of the settings."""

    file: str | None = None
    sheet: str | None = None
    within: str | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, str | float]] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    numbered: bool = False
    one_row_a_bus: bool = False
    both_ways: bool = False
    extra_places: bool = False

    @property
    def headers(self) -> list[str]:
        return [header for headers in self.columns.values() for header in headers]


def is_near(name: str, known: str) -> bool:
    """Whether one compact name looks like a slip for another."""
    if len(known) < 4 or abs(len(name) - len(known)) > 3:
        return False
    one_wrong = len(name) == len(known) > 4 and sum(map(str.__ne__, name, known)) == 1
    return (
        one_wrong
        or sorted(name) == sorted(known)
        or difflib.SequenceMatcher(None, name, known).ratio() >= 0.8
    )


def _resembles(title: str, spellings: Sequence[str]) -> bool:
    """Whether a header is a slip for a column, or holds its name among other words."""
    name, own = compact(title), spellings[0]
    stem = own.removesuffix("places").removesuffix("s")
    if (len(stem) > 5 and stem in name) or (len(own) > 2 and own in map(compact, re.split(r"[\W_]", title))):
        return True
    return any(is_near(name, each) for each in spellings if each == own or len(each) > 5)


class Header:
    """A sheet's header, matched to a schema's columns.

    `at` is its row in the grid, and `positions` gives the sheet's columns behind each of the schema's.
    `taken` are the headers that other tables read from the same sheet.
    `guessed` columns were found by a phrase, and `units` has the unit that such a header names.
    """

    def __init__(
        self, sheet: Sheet, schema: Schema, mapping: TableMap, faults: Faults, taken: Collection[str] = ()
    ) -> None:
        self._sheet, self._schema, self._faults = sheet, schema, faults
        self._spellings = {
            column: [
                compact(each) for each in (column, *([] if column in schema.unexpected else others.split()))
            ]
            for column, others in schema.spellings.items()
        }
        wanted = {compact(each) for each in mapping.headers}.union(*self._spellings.values())
        top = range(min(len(sheet.grid), ROWS_TO_HEADER))

        def known(at: int) -> tuple[int, int]:
            """Spellings come first, since a title above the header may well be a phrase."""
            titles = {compact(title): title for title in sheet.texts(at) if title}
            spelled = wanted & titles.keys()
            others = (title for name, title in titles.items() if name not in spelled)
            phrased = sum(any(schema.phrase(column, title) for column in schema.phrases) for title in others)
            return len(spelled) if len(spelled) > 1 else 0, len(spelled) + phrased

        self.at = max(top, key=known)
        self.titles = sheet.texts(self.at)
        self._names = [compact(title) for title in self.titles]
        self.positions: dict[str, list[int]] = {}
        self.unclear: set[str] = set()  # Columns whose fault is noted already.
        self.guessed: set[str] = set()
        self.units: dict[str, str] = {}
        for column, titles in mapping.columns.items():
            self._claim(column, titles)
        # Beside another table's columns, only the mapping can tell which are this one's.
        if not mapping.within:
            spoken_for = {compact(each) for each in (*mapping.headers, *mapping.ignore, *taken)}
            free = {at: name for at, name in enumerate(self._names) if name and name not in spoken_for}
            self._recognise(free)
            self._guess(free)
            self._refuse_near_misses(
                {at: name for at, name in free.items() if not is_ignored(self.titles[at], mapping.ignore)}
            )
            # Offices often know a school or a stop by its name alone.
            lacking = "id" in schema.required and "id" not in {*self.positions, *self.unclear}
            if lacking and "name" in self.positions and schema.table != "students":
                self.positions["id"] = self.positions["name"]
        for column in schema.required:
            if column not in self.positions:
                self.lacks(column)
        if not mapping.within and self.positions:
            self._refuse_stray_cells({compact(each) for each in mapping.ignore})

    def fault(self, cause: str, position: int | None = None) -> None:
        row = self._sheet.row_numbers[self.at]
        column = "" if position is None else f", column {position + 1}"
        self._faults.add(f"{self._sheet.label}, row {row}{column}: {cause}")

    def lacks(self, column: str, what: str = "") -> None:
        if column not in self.unclear:
            self.unclear.add(column)
            remedy = f"name yours under [tables.{self._schema.table}.columns] in the settings"
            if column == "id" and self._schema.table in ("students", "stops"):
                remedy += f", or set numbered = true under [tables.{self._schema.table}]"
            if column == "type":
                remedy += ", or set one_row_a_bus = true under [tables.fleet] if each row is one bus"
            if not self._schema.has_settings:
                remedy = f"a table of {self._schema.table} needs {' and '.join(self._schema.required)}"
            self.fault(f"the header has no column {what or column}; {remedy}")

    def _claim(self, column: str, titles: Sequence[str]) -> None:
        positions = []
        for title in titles:
            exact = [at for at, each in enumerate(self.titles) if each == title]
            found = exact or [at for at, name in enumerate(self._names) if name and name == compact(title)]
            if len(found) > 1:
                self.fault(f"the column {quoted(title)} appears twice", found[1])
            elif not found:
                hint = suggestion(title, self.titles)
                self.fault(f"there is no column {quoted(title)}, which the settings give as {column}{hint}")
                self.unclear.add(column)
            positions += found[:1]
        if column not in self.unclear:
            self.positions[column] = positions

    def _recognise(self, free: dict[int, str]) -> None:
        """Takes what it recognises out of `free`. A column's own name comes before its other spellings."""
        for column, (own, *others) in self._spellings.items():
            if column in self.positions or column in self.unclear:
                continue
            exact = [at for at, name in free.items() if name == own]
            found = exact or [at for at, name in free.items() if name in others]
            if (
                column == next(iter(self._spellings)) in ("id", "type")
                and not found
                and "(index)" in self.titles
            ):
                found = [self.titles.index("(index)")]
            if len(exact) > 1:
                self.fault(f"the column {column} appears twice", found[1])
            elif len(found) > 1 and column not in LABELS:
                both = " and ".join(quoted(self.titles[at]) for at in found)
                self.fault(f"{both} could each be {column}; {self._remedy(column, found[0])}", found[1])
            if found:
                self.positions[column] = found[:1]
            for at in found:
                free.pop(at, None)

    def _guess(self, free: dict[int, str]) -> None:
        """Takes the headers that are phrases for a missing column out of `free`."""
        for column in self._schema.phrases:
            rivals = [each for ways in _ALTERNATIVES if any(column in way for way in ways) for each in ways]
            settled = {column}.union(*(way for way in rivals if column not in way))
            if settled & {*self.positions, *self.unclear}:
                continue
            found = [
                (at, phrase)
                for at in free
                if (phrase := self._schema.phrase(column, self.titles[at])) and self._suits(column, at)
            ]
            if len(found) == 1:
                at, phrase = found[0]
                self.positions[column] = [at]
                self.guessed.add(column)
                del free[at]
                if unit := unit_in(phrase):
                    self.units[column] = unit

    def _suits(self, column: str, position: int) -> bool:
        codes = np.unique(self._sheet.grid[self.at + 1 :, position])
        return self._schema.suits(column, [self._sheet.cells[code] for code in codes.tolist()])

    def _refuse_near_misses(self, free: Mapping[int, str]) -> None:
        """Passing over a misspelt `count` would quietly make a fleet unlimited."""
        # Many a header of a list of students holds the word "stop".
        found = {*self.positions, *self.unclear, *LABELS, *self._schema.unexpected, "lat_lon", "stop"}
        found.update(self._schema.exact)
        if {"x", "y"} <= found or {"lat", "lon"} <= found or "lat_lon" in self.positions:
            found |= {"x", "y", "lat", "lon"}
        for at, name in free.items():
            for column, spellings in self._spellings.items():
                if column not in found and name not in _REMARKS and _resembles(self.titles[at], spellings):
                    title = quoted(self.titles[at])
                    self.fault(f"unknown column {title} looks like {column}; {self._remedy(column, at)}", at)
                    self.unclear.add(column)
                    break

    def _remedy(self, column: str, at: int) -> str:
        if not self._schema.has_settings:
            return "rename it"
        title = " ".join(self.titles[at].split())
        choices = f'columns.{column} = "{title}" or ignore = ["{title}"]'
        return f"rename it, or set {choices} under [tables.{self._schema.table}] in the settings"

    def _refuse_stray_cells(self, ignored: Collection[str]) -> None:
        """A cell under no header is often half of a number, cut at its comma."""
        sheet, body = self._sheet, self._sheet.grid[self.at + 1 :]
        for position, title in enumerate(self.titles):
            if title or f"column{position + 1}" in ignored:
                continue
            rows = np.flatnonzero(body[:, position])
            cells = [sheet.cells[code] for code in body[rows, position]]
            # pandas and R save their row numbers in a first column with no header.
            if position == 0 and len(set(cells)) == len(body) and all(str(each).isdigit() for each in cells):
                continue
            messages = (
                f"{sheet.label}, row {number}: {quoted(cell)} in column {position + 1} has no header"
                for number, cell in zip(sheet.row_numbers[self.at + 1 + rows], cells, strict=True)
            )
            self._faults.add_alike((sheet.label, position), messages, len(rows))
        used = [at for positions in self.positions.values() for at in positions]
        for at in range(self.at):
            texts = [sheet.texts(at)[position] for position in used]
            if sum(map(bool, texts)) > 2 and sum(map(is_number, texts)) > 1:
                self._faults.add(fault(sheet.label, sheet.row_numbers[at], "this row is above the header"))
