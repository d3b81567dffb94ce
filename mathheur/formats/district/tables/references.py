"""Cells that name a school or a stop of another table, and hints where they name none."""

import unicodedata
from collections.abc import Mapping

from mathheur.formats.diagnostics import quoted
from mathheur.formats.tabular.schema import folded


class References:
    """Finds the site that a cell means, whatever its case and spacing.

    `known` has the id that each exact text means. `names`, by id, count only where no exact text does.
    """

    def __init__(self, kind: str, known: Mapping[str, str], names: Mapping[str, str] | None = None) -> None:
        self._kind, self._known = kind, known
        self._loose = {_loosely(text): text for text in known}
        self._alike: dict[str, set[str]] = {}
        named = [(name, site_id) for site_id, name in (names or {}).items() if name]
        for text, site_id in (*known.items(), *named):
            self._alike.setdefault(folded(text), set()).add(site_id)

    def matches(self, text: str) -> set[str]:
        return {self._known[text]} if text in self._known else self._alike.get(folded(text), set())

    def id_of(self, cell: str | float) -> str:
        if len(found := self.matches(text := str(cell))) != 1:
            raise ValueError(f"{quoted(text)} is not among the {self._kind}s{_hint(text, self._loose)}")
        return next(iter(found))


def _loosely(text: str) -> str:
    """An id without what saving it again may change: case, spaces, leading zeros and accented letters."""
    plain = unicodedata.normalize("NFC", text).casefold().removesuffix(".0").lstrip("0")
    return "".join(letter for letter in plain if letter.isascii() and letter.isalnum())


def _hint(text: str, loosely: Mapping[str, str]) -> str:
    alike = loosely.get(_loosely(text)) if _loosely(text) else None
    hint = f"; did you mean {quoted(alike)}?" if alike else ""
    return hint if text.isascii() and (alike or "").isascii() else f"{hint} (check each file's encoding)"
