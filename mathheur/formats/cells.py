"""One cell as a number, a yes or no, or a time. A ValueError's text follows the column's name."""

import re
from collections.abc import Iterable

from mathheur.formats.table import is_number, may_group_thousands, seconds_of_day
from mathheur.formats.text import quoted
from mathheur.problem.model import LARGEST_NUMBER

_DAY = 86_400
_YES, _NO = ("yes", "y", "true", "t", "1", "1.0", "x"), ("no", "n", "false", "f", "0", "0.0")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([., '\u2019\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII
)
_DATE = re.compile(r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[ T]+(?=\d\d?:)")
_HALF_DAY = re.compile(r"(\d\d?)(?:[:.](\d\d)(:\d\d)?)? ?([ap])\.? ?(?:m\.?)?", re.ASCII | re.IGNORECASE)
_DAY_FRACTION = re.compile(r"(?:0?|\d{5})([.,]\d+)", re.ASCII)


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks that some cell can only be using for decimals."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    return {mark for mark in ".," if any(mark in text and _decimal_mark(text) == mark for text in texts)}


def _decimal_mark(text: str) -> str | None:
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2]
    return ("," if "," in text else ".") if is_number(text.removeprefix("\u2212")) else None


def number(cell: str | float, mark: str | None) -> float:
    """`mark` is the decimal mark, if it is known. Only a number like 2,500 needs it."""
    value = cell if isinstance(cell, float) else _typed_number(cell.replace("\u2212", "-"), mark)
    if abs(value) > LARGEST_NUMBER:
        raise ValueError(f"{quoted(cell)} is beyond the limit of {LARGEST_NUMBER}")
    return value


def _typed_number(text: str, mark: str | None) -> float:
    if may_group_thousands(text):
        decimal = text.replace(",", ".")
        if mark is None:
            raise ValueError(f"{text} is ambiguous; write {decimal.replace('.', '')} or {decimal}0")
        return float(decimal if mark in text else decimal.replace(".", ""))
    if is_number(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise ValueError(f"must be a number, not {quoted(text)}")


def degrees(cell: str | float) -> float:
    """No angle reaches a thousand, so either mark starts decimals."""
    if isinstance(cell, float):
        return number(cell, None)
    return number(cell.removesuffix("°"), "," if "," in cell else ".")


def amount(cell: str | float, mark: str | None) -> float:
    if (value := number(cell, mark)) < 0:
        raise ValueError(f"must be 0 or more, not {cell}")
    return value


def size(cell: str | float, mark: str | None) -> int:
    if not (value := amount(cell, mark)).is_integer():
        raise ValueError(f"must be a whole number, not {quoted(cell)}")
    return int(value)


def flag(cell: str | float) -> bool:
    if (text := str(cell).lower()) not in _YES + _NO:
        raise ValueError(f"must be yes or no, not {quoted(cell)}")
    return text in _YES


def clock(cell: str | float) -> int:
    """Seconds after midnight. A date before the time is passed over."""
    text = re.sub(r"(:\d\d:\d\d)\.0+$", r"\1", _DATE.sub("", " ".join(str(cell).split())))
    if (half := _HALF_DAY.fullmatch(text)) and 1 <= int(half[1]) <= 12:
        hour = int(half[1]) % 12 + 12 * (half[4].lower() == "p")
        text = f"{hour}:{half[2] or '00'}{half[3] or ''}"
    if (seconds := seconds_of_day(text)) is not None:
        return seconds
    if fraction := _DAY_FRACTION.fullmatch(text):
        exact = float(fraction[1].replace(",", ".")) * _DAY
        # A fraction that was saved with few digits is within their rounding of its minute.
        minute = round(exact / 60) * 60
        near = abs(exact - minute) <= _DAY / 2 * 10.0 ** (1 - len(fraction[1]))
        return min(minute if near else round(exact), _DAY - 1)
    raise ValueError(f"must be a time of day such as 7:30 or 2:45 PM, not {quoted(cell)}")
