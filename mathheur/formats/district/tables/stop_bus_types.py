"""The stops' `bus_type` column: which buses may call there."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mathheur.formats.diagnostics import Faults, quoted
from mathheur.formats.tabular.input_table import InputTable
from mathheur.formats.tabular.schema import folded
from mathheur.problem.model import Stop
from mathheur.problem.wording import named

_SEPARATORS = re.compile(r"[;,|\n]")
_LOOSE_SEPARATORS = re.compile(r"[/+&]|\s(?:or|and)\s", re.IGNORECASE)
_ANY = ("any", "all", "*", "-")


def names_at_stops(table: InputTable) -> set[str]:
    """Every name that the column may hold, folded."""
    cells = set(filter(None, table.noting_in(Faults()).texts("bus_type")))
    return {folded(name) for cell in cells for name in (cell, *_names_in(cell, {}))}


def with_bus_types(stops: Sequence[Stop], table: InputTable, ids: Mapping[str, Sequence[str]]) -> list[Stop]:
    """The stops with the fleet's ids in place of their cells. `ids` has those that each name stands for."""
    known: dict[str, list[str]] = {}
    for name, own in ids.items():
        known.setdefault(folded(name), []).extend(own)
    meant: dict[str, list[str]] = {}

    def ids_in(cell: str | float) -> None:
        found: list[str] = []
        for name in _names_in(str(cell), known):
            if own := ids.get(name) or known.get(folded(name)):
                found += own
            elif folded(name) in _ANY:
                return
            else:
                raise ValueError(f"{quoted(name)} is not in the fleet, which has {named(map(quoted, ids))}")
        if not found:
            raise ValueError(f"{quoted(str(cell))} names no bus type")
        meant[str(cell)] = found

    table.parsed("bus_type", ids_in)
    # Where several schools share a stop, an empty cell takes the first of its other rows.
    at_place = {stop.place: stop.bus_types for stop in reversed(stops) if stop.bus_types}
    return [
        replace(stop, bus_types=tuple(meant.get(cell[0], ())))
        if (cell := stop.bus_types or at_place.get(stop.place))
        else stop
        for stop in stops
    ]


def _names_in(text: str, known: Mapping[str, object]) -> list[str]:
    """A `known` name stays whole, even if it holds a separator."""
    names = [text]
    for separators in (_SEPARATORS, _LOOSE_SEPARATORS):
        names = [
            part for name in names for part in ([name] if folded(name) in known else separators.split(name))
        ]
    return [name.strip() for name in names if name.strip()]
