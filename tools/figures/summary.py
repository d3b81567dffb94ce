"""Reading the figures in a stored summary, and writing tables of them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from figures.stamp import read_stored

_NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?")
_LAST_PARTS = ("Failures", "Sources")
_JOINS = {"Against": " against ", "Operator": ": "}  # Second columns that are part of a row's name.


class Group:
    """The tables of one group of cases, joined on their first column.

    `group[row, column]` is a cell's text. A row is a method, a reference or a case. A missing cell raises
    `ValueError`, so a result that no longer holds a figure cannot leave the old one in the docs.
    """

    def __init__(self, name: str, text: str) -> None:
        self._name = name
        self._rows: dict[str, dict[str, str]] = defaultdict(dict)
        self.cases: list[str] = []
        for lines in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
            heads, _, *rows = map(_cells, lines.splitlines())
            for row in rows:
                key = row[0] + (_JOINS[heads[1]] + row[1] if heads[1] in _JOINS else "")
                self._rows[key].update(zip(heads, row, strict=True))
            if heads[0] == "Case":
                self.cases = [row[0] for row in rows]

    def __getitem__(self, place: tuple[str, str]) -> str:
        row, column = place
        if column not in self._rows.get(row, {}):
            raise ValueError(f"{self._name} has no {column!r} for {row!r}")
        return self._rows[row][column]

    def best(self, row: str, column: str) -> float:
        """Return a cell's first number, which is the best seed's where there are several seeds."""
        return numbers(self[row, column])[0]

    def mean(self, row: str, column: str) -> float:
        """Return a cell's last number, which is the seeds' mean where there are several seeds."""
        return numbers(self[row, column])[-1]

    def paired(self, method: str, other: str) -> tuple[list[int], str]:
        """Return a method's wins, ties and losses against another, and the Wilcoxon test's p."""
        forward = f"{method} against {other}" in self._rows
        row = f"{method} against {other}" if forward else f"{other} against {method}"
        counts = [int(count) for count in numbers(self[row, "Wins / ties / losses"])]
        return counts if forward else counts[::-1], self._rows[row].get("p") or "none"

    def proved(self, method: str) -> list[str]:
        """Return the cases that a method proved optimal."""
        return [case for case in self.cases if self[case, f"{method}: best"].endswith("*")]


class Summary:
    """The stored result of `experiments/NAME.toml`. `summary[group]` is one of its groups."""

    def __init__(self, name: str) -> None:
        self.name = name
        text, self.provenance = read_stored(name)
        machine = re.search(r"processor (.*?); cores (\d+)", text)
        self.machine = f"{machine[1]}, {machine[2]} cores" if machine else "hardware unknown"
        parts = {part.split("\n")[0].rsplit(" (", 1)[0]: part for part in text.split("\n## ")[1:]}
        self._groups = {
            group: Group(f"the group {group} of experiments/results/{name}.md", part)
            for group, part in parts.items()
            if group not in _LAST_PARTS
        }

    def __getitem__(self, group: str) -> Group:
        if group not in self._groups:
            raise ValueError(f"experiments/results/{self.name}.md has no group {group!r}")
        return self._groups[group]


def numbers(cell: str) -> list[float]:
    """Return the numbers in a cell, such as 7 and 13327 for `7 / 13,327`.

    Raises:
        ValueError: There are none.
    """
    if not (found := _NUMBER.findall(cell)):
        raise ValueError(f"a figure was expected, but the stored result has {cell!r}")
    return [float(number.replace(",", "")) for number in found]


def excess(value: float, base: float) -> float:
    """Return by how many per cent a value exceeds a base."""
    return 100 * (value / base - 1)


def slashed(values: Iterable[object]) -> str:
    """Return values as the summaries show them: `6 / 1 / 2`."""
    return " / ".join(map(str, values))


def table(heads: Sequence[str], rows: Iterable[Sequence[str]], *sources: Summary, root: str = "../") -> str:
    """Return a Markdown table, and a line that names each source with its commit.

    `root` leads from the page's folder to the repository's.
    """
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows))
    cited = "; ".join(
        f"[{each.name}]({root}experiments/results/{each.name}.md), {each.provenance} ({each.machine})"
        for each in sources
    )
    return f"{lines}\n\nSource: {cited}."


def _cells(line: str) -> list[str]:
    """A row's cells without bold type, escapes, or the dagger that marks a method with failed runs."""
    cells = re.split(r"(?<!\\)\|", line)[1:-1]
    return [re.sub(r"(?<!\\)\*\*|\\|†", "", cell).strip() for cell in cells]
