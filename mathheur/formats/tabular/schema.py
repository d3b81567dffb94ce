"""What a table's columns are called, and which other headers may stand for them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mathheur.formats.tabular import cells
from mathheur.formats.tabular.sheet import Broken, Cell
from mathheur.formats.tabular.units import LENGTH_NAMES, TIME_NAMES

# Parts of the patterns in `Schema.phrases`.
NUMBER_OF = "(total)?(no|nr|num|number|count|qty|total)(of)?"
MOST = "(max|maximum|longest)"
LENGTH = f"(in)?(?P<unit>{'|'.join(LENGTH_NAMES)})"
TIME = f"(in)?(?P<unit>{'|'.join(TIME_NAMES)})"

_FIGURE = re.compile(r"([A-Z]{3})?\W*\d[\d\W]*([A-Z]{3}|kr\.?|zł|Kč)?")
_DEGREES = r"([-+\u2212]?\d{1,3}(?:[.,]\d+)?)°?"
_PAIR = re.compile(rf"(POINT)? ?[(\[]? ?{_DEGREES}(?: ?[,;/] ?| ){_DEGREES} ?[)\]]?", re.IGNORECASE)


@dataclass(frozen=True)
class Schema:
    """A table's columns, each with its other spellings, parted by spaces. `numeric` ones hold numbers.

    `phrases` are patterns for looser headers, in compact form. One is used only where no spelling is there,
    no other header matches too, and the cells are of the column's kind.
    `defaults` say in words what applies without a column. A table that `has_settings` can be mapped in them.
    `exact` columns serve only some commands. They get no notice if unread, and no header is a slip for one.
    """

    table: str
    spellings: Mapping[str, str]
    required: Sequence[str]
    numeric: Sequence[str] = ()
    unexpected: Sequence[str] = ()  # Known only by their own names, so that they can be refused.
    phrases: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)
    has_settings: bool = True
    exact: Sequence[str] = ()

    def phrase(self, column: str, title: str) -> re.Match[str] | None:
        """The match, if a header is one of a column's phrases."""
        if column not in self.phrases or column not in self.spellings or column in self.unexpected:
            return None
        return re.fullmatch(self.phrases[column], compact(re.sub(r"^[$€£] ?(?=/|per)", "cost", title)))

    def suits(self, column: str, values: Sequence[Cell]) -> bool:
        """Whether most of a sheet column's distinct values are of the kind that `column` holds."""
        parse = _figure if column in self.numeric else _PARSERS.get(column, str)
        filled = [value for value in values if value != "" and not isinstance(value, Broken)][:200]
        return 2 * sum(_parses(parse, value) for value in filled) >= len(filled)


def compact(text: str) -> str:
    """A name without its case, spacing and punctuation. "Bus #" is not "Bus"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold().replace("#", "no")))


def folded(text: str) -> str:
    """A name without its case and extra spaces."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def unit_in(phrase: re.Match[str]) -> str | None:
    """The unit that a header names."""
    return (LENGTH_NAMES | TIME_NAMES).get(phrase.groupdict().get("unit") or "")


def lon_and_lat(cell: str | float, lon_first: bool = False) -> complex:
    """Two degrees in one cell, as longitude + latitude * 1j. Well-known text has the longitude first."""
    text = " ".join(str(cell).split())
    # 41,3359 is one number with a decimal comma.
    if not (pair := _PAIR.fullmatch(text)) or re.fullmatch(r"-?\d+,\d+", text):
        raise ValueError(f"must be two degrees such as 41.3359, -98.4433, not {text[:40]!r}")
    first, second = cells.degrees(pair[2]), cells.degrees(pair[3])
    return complex(first, second) if lon_first or pair[1] else complex(second, first)


def _figure(cell: str | float) -> None:
    if not _FIGURE.fullmatch(str(cell)):
        raise ValueError(cell)


def _parses(parse: Callable[[Any], object], value: Cell) -> bool:
    try:
        parse(value)
    except ValueError:
        return False
    return True


_PARSERS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("bell", "earliest", "latest", "dismissal"), cells.clock),
    **dict.fromkeys(("pm_earliest", "pm_latest", "latest_dropoff"), cells.clock),
    **dict.fromkeys(("door_to_door", "wheelchair", "crossing"), cells.flag),
    "lat_lon": lon_and_lat,
}
