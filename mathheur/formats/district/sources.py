"""Finding each of a district's tables: in a folder, a workbook, or DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mathheur.formats import fleet, workbook
from mathheur.formats.district.layout import Layout
from mathheur.formats.district.schemas import SCHEMAS
from mathheur.formats.district.travel_table import MOST_LEGS
from mathheur.formats.faults import Faults
from mathheur.formats.header import Schema, TableMap, compact, is_near
from mathheur.formats.named_table import Table
from mathheur.formats.sheet import MOST_ROWS, ROWS_TO_HEADER, Sheet, frame_sheet, text_sheet
from mathheur.formats.text import quoted
from mathheur.formats.workbook import Workbook
from mathheur.problem.errors import fault

WORKBOOKS = workbook.SUFFIXES + workbook.OTHER_SUFFIXES
SUFFIXES = (".csv", ".tsv", *WORKBOOKS)
# Passing over one of these would quietly change the problem.
_MISNAMED = {"depot": "depots", "garages": "depots", "student": "students", "stop": "stops"}
_MISNAMED_SHEETS = _MISNAMED | {
    "yards": "depots",
    "pupils": "students",
    "busstops": "stops",
    "traveltimes": "travel",
}

Source = Path | Mapping[str, Any]


def files_in(folder: Path) -> dict[str, Path]:
    """By lower-case name, since copies that passed through Windows may have changed their case."""
    return {path.name.lower(): path for path in sorted(folder.iterdir())} if folder.is_dir() else {}


def folder_of(source: Path) -> Path:
    return source if source.is_dir() else source.parent


def mapped_file(source: Path, name: str) -> Path:
    path = folder_of(source) / name
    return path if path.exists() else files_in(path.parent).get(path.name.lower(), path)


class Sources:
    """Opens tables by name. One that cannot be opened is noted in `faults`."""

    def __init__(self, source: Source, layout: Layout, faults: Faults) -> None:
        self._source, self._layout, self._faults = source, layout, faults
        self._books: dict[Path, Workbook] = {}
        self._sheets: dict[str, Sheet | None] = {}
        self._files = files_in(source) if isinstance(source, Path) else {}
        # The names of the sheets or the DataFrames, where the source has such.
        self._parts: list[str] = []
        if not isinstance(source, Path):
            self._parts = list(source)
        elif not source.exists():
            raise fault(source, None, "there is no such file or folder")
        elif not source.is_dir():
            if source.suffix.lower() not in WORKBOOKS:
                raise fault(
                    source, None, "settings apply to a district, which is a folder or an .xlsx workbook"
                )
            self._parts = self._book(source).names
        self._label = str(source) if isinstance(source, Path) else "the tables"
        self._refuse_misnamed()

    def has(self, name: str) -> bool:
        mapping = self._layout.of(name)
        placed = mapping.file or mapping.sheet or mapping.within or name in self._layout.faulty
        return name not in self._layout.unused and bool(placed or self._own_files(name) or self._part(name))

    def table(self, name: str, *, required: bool = False, unexpected: Sequence[str] = ()) -> Table | None:
        """None if it is absent or unreadable. Columns in `unexpected` are read only under their own names."""
        if not self.has(name):
            if required or name in self._layout.tables:
                self.lacks(name)
            return None
        mapping = self._layout.of(name)
        if mapping.within and not self.has(mapping.within):
            self.lacks(mapping.within)
            return None
        if {name, mapping.within} & self._layout.faulty or not (sheet := self._sheet(mapping.within or name)):
            return None
        return self._table(sheet, replace(SCHEMAS[name], unexpected=unexpected), mapping)

    def other_fleet(self, path: Path) -> Table | None:
        """A fleet in place of the district's own. It follows the mapping if it has the mapped columns."""
        with self._faults.noting():
            sheet, mapping = fleet.fleet_sheet(path, self._layout.code_page), self._layout.of("fleet")
            top = {
                compact(text) for at in range(len(sheet.grid[:ROWS_TO_HEADER])) for text in sheet.texts(at)
            }
            if not (mapping.headers and top.issuperset(map(compact, mapping.headers))):
                mapping = TableMap(ignore=mapping.ignore)
            return self._table(sheet, fleet.TYPES, mapping)
        return None

    def lacks(self, name: str) -> None:
        what = (
            f"{name}.csv"
            if self._is_folder()
            else f"sheet {name}"
            if isinstance(self._source, Path)
            else name
        )
        needs = "a district needs schools, a fleet, and stops or students"
        remedy = f"name yours under [tables.{name}] in the settings"
        self._faults.add(fault(self._label, None, f"there is no {what}; {needs}. Add it, or {remedy}"))

    def _table(self, sheet: Sheet, schema: Schema, mapping: TableMap) -> Table:
        if mapping.one_row_a_bus:
            schema = fleet.BUSES
        if mapping.numbered:
            spellings = {name: others for name, others in schema.spellings.items() if name != "id"}
            schema = replace(schema, spellings=spellings, required=[n for n in schema.required if n != "id"])
        guests = [each for each in self._layout.tables.values() if each.within == schema.table]
        taken = [title for each in guests for title in each.headers] if mapping.headers else []
        return Table(sheet, schema, mapping, self._faults, taken=taken, decimal=self._layout.decimal)

    def _sheet(self, name: str) -> Sheet | None:
        if name not in self._sheets:
            self._sheets[name] = None
            with self._faults.noting():
                self._sheets[name] = self._open(name, MOST_LEGS if name == "travel" else MOST_ROWS)
        return self._sheets[name]

    def _open(self, name: str, most_rows: int) -> Sheet:
        source, mapping = self._source, self._layout.of(name)
        if not isinstance(source, Path):
            # Settings that were written for files still serve their DataFrames.
            key = self._part(mapping.sheet or name) or self._part(name) or self._part(mapping.file or name)
            if key is None:
                raise fault(self._label, None, f"there is no {name}")
            return frame_sheet(f"the table {quoted(key)}", source[key], most_rows)
        if mapping.file:
            path = mapped_file(source, mapping.file)
        elif not self._is_folder():
            book = self._book(source)
            return book.sheet(book.choose(mapping.sheet or name, name), most_rows)
        else:
            path = self._own_file(name)
        if path.suffix.lower() in WORKBOOKS:
            book = self._book(path)
            return book.sheet(book.choose(mapping.sheet, name), most_rows)
        if mapping.sheet:
            raise fault(path, None, f"the settings name a sheet for {name}, but this is no workbook")
        return text_sheet(path, self._layout.code_page, most_rows)

    def _own_file(self, name: str) -> Path:
        """A CSV file comes first: it is often saved from the workbook beside it."""
        if not (paths := self._own_files(name)):
            raise fault(self._label, None, f"there is no {name}.xlsx; set file under [tables.{name}]")
        if paths[0].suffix.lower() == ".tsv" and len(paths) > 1:
            raise fault(paths[0], None, f"{paths[1].name} is there too; set file under [tables.{name}]")
        return paths[0]

    def _own_files(self, name: str) -> list[Path]:
        return [self._files[name + suffix] for suffix in SUFFIXES if name + suffix in self._files]

    def _part(self, name: str) -> str | None:
        alike = (part for part in self._parts if compact(str(part)) == compact(name))
        return name if name in self._parts else next(alike, None)

    def _is_folder(self) -> bool:
        return isinstance(self._source, Path) and self._source.is_dir()

    def _book(self, path: Path) -> Workbook:
        if path not in self._books:
            self._books[path] = Workbook(path)
        return self._books[path]

    def _refuse_misnamed(self) -> None:
        mapped = {compact(each.file or "") for each in self._layout.tables.values()}
        mapped |= {compact(each.sheet or "") for each in self._layout.tables.values()}
        absent = [name for name in SCHEMAS if not self.has(name) and name not in self._layout.unused]
        for path in self._files.values():
            meant = _MISNAMED.get(path.stem.lower())
            if meant in absent and path.suffix.lower() in SUFFIXES and compact(path.name) not in mapped:
                remedy = f"name it {meant}{path.suffix}, or set tables.{meant} = false to leave it out"
                self._faults.add(fault(path, None, remedy))
        for part in self._parts:
            name = compact(str(part))
            if name in mapped or name in SCHEMAS:
                continue
            for meant in absent:
                if _MISNAMED_SHEETS.get(name) == meant or is_near(name, meant):
                    remedy = f"name it so, or set tables.{meant} = false to leave it out"
                    self._faults.add(fault(self._label, None, f"{quoted(part)} looks like {meant}; {remedy}"))
