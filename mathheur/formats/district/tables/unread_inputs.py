"""Notices of the columns, sheets and files of a district that were not read."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from mathheur.formats.district.schemas import SCHEMAS
from mathheur.formats.district.tables.finder import MISNAMED_SHEETS, SUFFIXES, TableFinder
from mathheur.formats.tabular.schema import compact
from mathheur.formats.tabular.unread import is_ignored, note_unread

# What the name of an unread file or sheet suggests, and what applies while that table is absent.
_HINTS = {
    "travel": ("travel|matrix|times|distance|duration|legs|driv(e|ing)", "driving times are estimated"),
    "depots": ("depot|yard|garage", "routes start at their first stop"),
    "stops": ("stop|pickup|corner", "stops are proposed"),
    "students": ("student|pupil|rider|roster|enrol|child", "the stops' head counts apply"),
}
# Files of these kinds are seldom tables, unless they are named like one.
_OTHER_DATA = (".txt", ".json", ".geojson", ".parquet", ".dat", ".tab", ".xml", ".dbf", ".kml", ".gz", ".zip")
_SETTINGS = (".toml", ".ini", ".cfg", ".yaml", ".yml", ".json", ".txt", "")
# A report, `compare`'s results, hidden files, and Excel's locks.
_NO_INPUT = re.compile(r"report(\.xlsx|-[\w-]+\.(csv|geojson))|results\.csv|(\.|~\$).*")


def note_unread_inputs(finder: TableFinder, replaced: Collection[str], settings: bool) -> None:
    """Give notices of the columns, sheets and files that were not read.

    Args:
        finder: What opened the tables.
        replaced: Tables that the user has asked to do without.
        settings: Whether any settings were read.
    """
    for table in finder.tables:
        # Several tables may read one sheet. That of a table within another is its host's to report.
        sharing = [each for each in finder.tables if each is not table and each.label == table.label]
        if not table.mapping.within:
            table.note_unread(
                {title for each in sharing for title in {*each.header.titles} - {*each.unread()}}
            )
    if finder.layout.faulty:  # A mapping that cannot be followed may name any file.
        return
    # After a fault, a table that is there may not have had its turn.
    off = {*replaced, *finder.layout.unused, *filter(finder.has, SCHEMAS if finder.faults else ())}
    for path, book in finder.books.items():
        names = [name for name in book.names if (path, name) not in finder.used_parts]
        names = list(filter(book.is_table, _unexplained(finder, names, off)))
        _note(finder, str(path), "sheet", names, off)
    if not isinstance(finder.source, Path):
        names = [str(part) for part in finder.parts if (None, part) not in finder.used_parts]
        _note(finder, finder.label, "table", _unexplained(finder, names, off), off)
    names = [
        path.name
        for path in finder.files.values()
        if _may_be_input(path, settings) and path.resolve() not in finder.used_files
    ]
    _note(finder, finder.label, "file", _unexplained(finder, names, off), off)


def _unexplained(finder: TableFinder, names: Sequence[str], off: Collection[str]) -> list[str]:
    """The files or sheets that are neither ignored, nor those of a table that is `off`."""
    ignore = [each for table in SCHEMAS for each in finder.layout.of(table).ignore] + finder.layout.ignore
    ignore.append("routes*")  # A table of routes is a plan, which a command is given by name.
    for table in off:
        own = finder.layout.of(table)
        ignore += [table, Path(own.file or table).name, own.sheet or table]
    return [
        name
        for name in names
        if not (is_ignored(name, ignore) or is_ignored(Path(name).stem, ignore))
        and MISNAMED_SHEETS.get(compact(Path(name).stem)) not in off
    ]


def _note(finder: TableFinder, label: str, noun: str, names: Sequence[str], off: Collection[str]) -> None:
    meant = {
        table: default
        for table, (words, default) in _HINTS.items()
        if not (table in off or finder.has(table)) and any(re.search(words, name.lower()) for name in names)
    }
    sections = " or ".join(f"[tables.{table}]" for table in meant or ["NAME"])
    remedy = f"Set {'file' if noun == 'file' else 'sheet'} under {sections}, or ignore, in the settings"
    if noun == "file" and any(_is_settings(Path(name)) for name in names):
        remedy += ". Settings are read from settings.toml"
    note_unread(label, noun, names, meant.values(), remedy)


def _is_settings(path: Path) -> bool:
    return path.suffix.lower() in _SETTINGS and bool(re.match("setting|config", path.name.lower()))


def _may_be_input(path: Path, settings: bool) -> bool:
    """Whether a file looks meant to be read. Beside `settings` that were read, others are variants."""
    name, suffix = path.name.lower(), path.suffix.lower()
    if _NO_INPUT.fullmatch(name) or path.is_dir():
        return False
    stem = name.partition(".")[0]
    named_as_table = stem in SCHEMAS or compact(stem) in MISNAMED_SHEETS
    return (
        suffix in SUFFIXES
        or (suffix in _OTHER_DATA and named_as_table)
        or (_is_settings(path) and not settings)
    )
