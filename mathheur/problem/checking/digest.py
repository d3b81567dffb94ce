"""A hash of all that decides which plans are valid and which is best, the same on every machine.

Names, notices and the order of rows are left out. So is a field at its default, which lets a later
release add a field and still recognise the problems of stored plans.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from mathheur.problem.model import Depot, Problem, School, Stop, Student, stops_in_reach
from mathheur.problem.travel import Travel

_ONLY_SHOWN = ("name", "notices", "home", "family", "address", "buses", "bell")
_LEGS_AT_ONCE = 2**16
# Of a distance's 52 binary digits 24 are kept, since the last ones differ between processors.
_DROPPED_BITS = 28

# A front stamps many plans, whose problems share one travel table.
_of_problems: WeakKeyDictionary[Problem, str] = WeakKeyDictionary()
_of_travel: WeakKeyDictionary[Travel, tuple[list[int], str]] = WeakKeyDictionary()


def problem_digest(problem: Problem) -> str:
    """32 hexadecimal digits. Only a travel table costs time in the square of the places."""
    if problem not in _of_problems:
        sites: list[School | Stop | Depot] = [
            *sorted(problem.schools, key=_id),
            *sorted(problem.depots, key=_id),
            *sorted(problem.stops, key=_id),
        ]
        places = list(dict.fromkeys([*(site.place for site in sites), *range(problem.travel.places)]))
        rules = _Rules(places).plain(problem)
        if not problem.students:
            rules.pop("stop_rule", None)
        _of_problems[problem] = hashlib.sha256(json.dumps(rules, sort_keys=True).encode()).hexdigest()[:32]
    return _of_problems[problem]


def _id(row: Any) -> str:
    return row.id


class _Rules:
    """Turns a problem's records into JSON values, with places numbered in the order of `places`."""

    def __init__(self, places: list[int]) -> None:
        self._places = places
        self._numbers = {place: number for number, place in enumerate(places)}

    def plain(self, value: Any) -> Any:
        if value is None or isinstance(value, str):
            return value
        if isinstance(value, (int, float, np.bool_, Real)):
            return float(value) + 0.0  # Makes one of 1 and 1.0, and of 0.0 and -0.0.
        if is_dataclass(value):
            return self._record(value)
        if isinstance(value, Travel):
            return self._travel(value)
        if isinstance(value, Mapping):
            return {str(key): self.plain(each) for key, each in value.items()}
        if isinstance(value, (set, frozenset)):
            return sorted(map(self.plain, value), key=json.dumps)
        is_table = all(hasattr(row, "id") for row in value)
        return [self.plain(each) for each in (sorted(value, key=_id) if is_table else value)]

    def _record(self, record: Any) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for field in fields(record):
            value = getattr(record, field.name)
            if field.name == "place":
                entries["place"] = self._numbers[value]
            elif field.name == "walks" and isinstance(record, Student):
                # A walk's length decides only whether the stop is in reach.
                entries["walks"] = sorted(stops_in_reach(record))
            elif field.name not in _ONLY_SHOWN and value != field.default:
                entries[field.name] = self.plain(value)
        return entries

    def _travel(self, travel: Travel) -> list[Any]:
        known = _of_travel.get(travel)
        if known is None or known[0] != self._places:
            known = _of_travel[travel] = self._places, _legs_digest(travel, self._places)
        return [travel.unit, self.plain(travel.formula), known[1]]


def _legs_digest(travel: Travel, order: list[int]) -> str:
    digest, places = hashlib.sha256(), np.array(order, np.intp)
    if travel.formula and travel.points is not None:
        digest.update(np.ascontiguousarray(travel.points[places] + 0.0, "<f8").data)
        return digest.hexdigest()
    rows = max(1, _LEGS_AT_ONCE // max(1, len(places)))
    for first in range(0, len(places), rows):
        origins = places[first : first + rows, None]
        bits = (travel.distance(origins, places) + 0.0).view(np.int64)
        rounded = (bits + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
        # Row by row, so that the size of a block does not matter.
        legs = np.stack([travel.seconds(origins, places), rounded], axis=1)
        digest.update(np.ascontiguousarray(legs, "<i8").data)
    return digest.hexdigest()
