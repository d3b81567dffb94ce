"""Figures and records in words."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from itertools import islice
from typing import Any

_MOST_NAMED = 20


def shift_overrun(bus_type: str, limit: int, seconds: int, at_start: bool) -> str:
    """Why a route does not fit a shift that starts or ends at `limit`."""
    if at_start:
        return f"it must start {seconds} s before the shift of bus type {bus_type} starts at {clock(limit)}"
    return f"it cannot end until {seconds} s after the shift of bus type {bus_type} ends at {clock(limit)}"


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """Such as "1 bus" or "1,200 stops"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def buses(number: int) -> str:
    return counted(number, "bus", "buses")


def shortened(text: str, most: int) -> str:
    """At most `most` characters. The middle goes, since long ids often differ only at their ends."""
    kept = (most - 3) // 2
    return text if len(text) <= most else f"{text[:kept]}...{text[-kept:]}"


def duration(seconds: int) -> str:
    """Such as "44 min 05 s" or "3 h 20 min"."""
    minutes, second = divmod(seconds, 60)
    return f"{minutes} min {second:02} s" if minutes < 60 else f"{minutes // 60:,} h {minutes % 60:02} min"


def shift_words(seconds: int) -> str:
    """Such as "15 min later" or "90 s earlier"."""
    size = f"{abs(seconds)} s" if seconds % 60 else f"{abs(seconds) // 60} min"
    return f"{size} {'earlier' if seconds < 0 else 'later'}"


def figure(measure: str, value: float, unit: str) -> str:
    """A cost, a distance in `unit`, or a driving time."""
    if measure == "cost":
        return f"cost {value:,.2f}"
    return f"{value:,.1f} {unit}" if measure == "distance" else f"{value:,.0f} s of driving"


def named(ids: Iterable[str]) -> str:
    """Ids for a message, cut short if they are many."""
    ids = list(ids)
    return ", ".join(ids[:_MOST_NAMED]) + (", ..." if len(ids) > _MOST_NAMED else "")


def clock(seconds: int) -> str:
    """Seconds after midnight as HH:MM:SS."""
    minutes, second = divmod(abs(seconds), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def some(texts: Iterable[str], total: int, most: int = 4) -> str:
    """The first few of `total` texts, and how many more there are."""
    return ", ".join([*islice(texts, most), *[f"... {total - most:,} more"] * (total > most)])


def brief(record: Any) -> str:
    """A dataclass's repr, without the fields at their defaults, and with long mappings cut short."""
    values = ((each, getattr(record, each.name)) for each in fields(record))
    shown = (f"{each.name}={_brief_value(value)}" for each, value in values if value != each.default)
    return f"{type(record).__name__}({', '.join(shown)})"


def _brief_value(value: object) -> str:
    if isinstance(value, Mapping):
        entries = (f"{key!r}: {_brief_value(each)}" for key, each in value.items())
        return f"{{{some(entries, len(value), 3)}}}"
    return repr(float(f"{value:.6g}")) if isinstance(value, float) else repr(value)
