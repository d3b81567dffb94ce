"""Wilcoxon's signed-rank test between methods, paired by case. A run without a plan loses to any plan."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from mathheur.experiment.algorithms import FRONT
from mathheur.experiment.statistics.groups import EXACT, ROUNDING, Group, Row

PAIR_COLUMNS = (
    *("first", "second", "on", "wins", "ties", "losses", "left_out", "p", "p_holm", "verdict"),
    *("by_failure", "both_failed"),
)
LEVEL = 0.05
MOST_FOR_ALL_PAIRS = 4
_FEWEST_UNTIED = 6  # With five, even a clean sweep has p = 2 / 32.
_MOST_ENUMERATED = 14


class _Standing(NamedTuple):
    """A method on a case. Less is better, and the first field that differs decides."""

    failed: float  # The share of its runs without a plan.
    buses: float = 0
    value: float = 0


Standings = dict[str, _Standing]  # By case.
Difference = tuple[float, float, float]  # Only the deciding field is not zero. That in `value` is relative.


def pair_rows(group: Group, fronts: list[Row]) -> list[Row]:
    """Fronts are compared with each other on hypervolume, and single plans on the objective."""
    volumes = {(row["case"], row["method"]): row["hypervolume"] for row in fronts}
    with_fronts = {run.method for run in group.runs if run.front or run.algorithm.startswith(FRONT)}
    exact = {run.method for run in group.runs if run.algorithm in EXACT}
    tests: dict[str, dict[str, Standings]] = {"objective": {}, "hypervolume": {}}
    for method in group.methods:
        own = tests["hypervolume" if method in with_fronts else "objective"][method] = {}
        for trial in group.of_method(method):
            failed = 1 - len(trial.solved) / len(trial.runs)
            if method in with_fronts:
                own[trial.case] = _Standing(failed, 0, -volumes.get((trial.case, method), 0))
            else:
                own[trial.case] = _Standing(failed, *(group.rank(trial.mean) if trial.solved else ()))
    rows: list[Row] = [
        {"first": first, "second": second, "on": on} | _test(methods[first], methods[second])
        for on, methods in tests.items()
        for first, second in _pairs(methods, exact)
    ]
    tested = sorted((row for row in rows if row["p"] is not None), key=lambda row: row["p"])
    highest = 0.0
    for place, row in enumerate(tested):
        row["p_holm"] = highest = min(1.0, max(highest, row["p"] * (len(tested) - place)))
    return [row | {"verdict": _verdict(row)} for row in rows]


def _pairs(methods: dict[str, Standings], exact: set[str]) -> list[tuple[str, str]]:
    """Every pair; or, of many methods, the one that wins most often against each of the rest.

    If that one is exact, the heuristic that wins most often also meets the other exact methods.
    """
    if len(methods) <= MOST_FOR_ALL_PAIRS:
        return list(combinations(methods, 2))

    def wins(name: str) -> int:
        return sum(
            _difference(standing, other[case]) < (0, 0, 0)
            for other in methods.values()
            for case, standing in methods[name].items()
            if case in other
        )

    best = max(methods, key=wins)
    pairs = [(best, other) for other in methods if other != best]
    heuristic = max((name for name in methods if name not in exact), key=wins, default=best)
    if heuristic != best:
        pairs += [(heuristic, other) for other in methods if other in exact and other != best]
    return pairs


def _difference(first: _Standing, second: _Standing) -> Difference:
    if failed := round(first.failed - second.failed, 9):
        return failed, 0, 0
    if buses := round(first.buses - second.buses, 9):
        return 0, buses, 0
    if math.isclose(first.value, second.value, rel_tol=ROUNDING):
        return 0, 0, 0
    return 0, 0, round((first.value - second.value) / max(abs(first.value), abs(second.value)), 12)


def _test(first: Standings, second: Standings) -> Row:
    shared = [(standing, second[case]) for case, standing in first.items() if case in second]
    decided = [_difference(one, other) for one, other in shared if min(one.failed, other.failed) < 1]
    untied = [each for each in decided if any(each)]
    # The test needs only the order of the sizes, so failures can outrank buses, and buses all travel.
    sizes = [tuple(map(abs, each)) for each in untied]
    place = {size: at for at, size in enumerate(sorted(set(sizes)), 1)}
    signed = stats.rankdata([place[size] for size in sizes]) * np.sign([sum(each) for each in untied])
    return {
        "wins": int((signed < 0).sum()),
        "ties": len(decided) - len(untied),
        "losses": int((signed > 0).sum()),
        "by_failure": sum(bool(failed) for failed, _, _ in untied),
        "both_failed": len(shared) - len(decided),
        "left_out": len(first.keys() ^ second.keys()),
        "p": _p_value(signed) if untied else None,
        "p_holm": None,
        "first_ahead": signed.sum() < 0,
    }


def _p_value(signed: np.ndarray) -> float:
    if len(signed) > _MOST_ENUMERATED:
        return float(stats.wilcoxon(signed).pvalue)
    # With equal ranks SciPy takes half a second over so few cases, so try every set of signs here.
    sums = np.zeros(1)
    for rank in signed:
        sums = np.concatenate([sums - rank, sums + rank])
    return float(np.mean(np.abs(sums) >= abs(signed.sum())))


def _verdict(row: Row) -> str:
    scope = " where both were run" * bool(row["left_out"])
    if row["p"] is None and row["both_failed"]:
        return "tied or both without a plan" if row["ties"] else "neither has a plan"
    if row["p"] is None:
        return f"all tied{scope}" if row["ties"] else "no case in common"
    if row["wins"] + row["losses"] < _FEWEST_UNTIED:
        return "too few cases differ"
    if row["p_holm"] >= LEVEL:
        return "no difference shown"
    winner = row["first" if row["first_ahead"] else "second"]
    return f"{winner} is better{scope}"
