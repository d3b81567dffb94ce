"""Which stop, school, depot, bus or student a cell means."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from mathheur.formats.diagnostics import quoted, suggestion
from mathheur.formats.tabular.schema import folded
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem, id_for_school


class Names:
    """Ids, found also by their names, in another case, or without the zeros that a spreadsheet drops."""

    def __init__(self, noun: str, named: Iterable[tuple[str, str]]) -> None:
        """`named` has pairs of an id and its name, which may be empty."""
        self._noun, self._ids = noun, dict(named)
        self._by_id: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for each, name in self._ids.items():
            self._by_id[_loose(each)].append(each)
            if name:
                self._by_name[_loose(name)].append(each)

    def __contains__(self, text: str) -> bool:
        return text in self._ids

    def find(self, text: str, where: str) -> str | None:
        """The id, or None. Raises `InputError` if there are several."""
        if text in self._ids:
            return text
        found = self._by_id.get(_loose(text)) or self._by_name.get(_loose(text), [])
        if len(found) > 1:
            either = " or ".join(map(quoted, found[:5]))
            raise InputError(f"{where}: {quoted(text)} could be the {self._noun} {either}; write its id")
        return found[0] if found else None

    def lack(self, text: str) -> str:
        """What to say of a text that is not found."""
        choices = [*self._ids, *filter(None, self._ids.values())]
        return f"there is no {self._noun} {quoted(text)}{suggestion(text, choices)}"


def shared_stops(problem: Problem) -> dict[str, dict[str, str]]:
    """For each fixed stop that a district lists for several schools, each school's own id for it."""
    shared: dict[str, dict[str, str]] = {}
    for stop in problem.stops:
        if stop.school and (listed := stop.id.removesuffix(id_for_school("", stop.school))) != stop.id:
            if listed not in problem.stop_by_id:
                shared.setdefault(listed, {})[stop.school] = stop.id
    return shared


def stop_names(problem: Problem, shared: dict[str, dict[str, str]]) -> Names:
    """A name leads to the stop as the district lists it, and not to one of its parts or shares."""
    listed = {own: name for name, shares in shared.items() for own in shares.values()}
    named = {stop.id: "" for stop in problem.stops}
    named |= {listed.get(s.id, s.id): s.name for s in problem.stops if s.part_of in (None, s.id)}
    return Names("stop", named.items())


def _loose(text: str) -> str:
    number = re.fullmatch(r"0*(\d+)(\.0+)?", text := folded(unicodedata.normalize("NFKC", text)).lstrip("'"))
    return number[1] if number else text
