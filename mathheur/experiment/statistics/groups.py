"""Runs sorted by group, case and method, and the order in which plans rank."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from mathheur.experiment.records import Measure, RunRecord

Row = dict[str, Any]
EXACT = ("exact", "mip", "cpsat")
ROUNDING = 1e-9  # Relative. Sums of the same legs in another order differ below this.


class Score(NamedTuple):
    """A plan's buses and its figure in the group's measure."""

    buses: float
    value: float


def has_plan(run: RunRecord) -> bool:
    return run.status in ("optimal", "feasible")


def score_of(run: RunRecord) -> Score:
    return Score(run.buses or 0, getattr(run, run.measure) or 0)


def solving_seconds(run: RunRecord) -> float | None:
    """Without start-up."""
    return run.seconds and run.seconds - (run.startup_seconds or 0)


def mean_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def sum_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def percent_above(value: float, target: float) -> float | None:
    """None where the target is zero and the value is not."""
    if math.isclose(value, target, rel_tol=ROUNDING):
        return 0.0
    return 100 * (value - target) / abs(target) if target else None


@dataclass
class Trial:
    """One method's runs on one case. `best` and `mean` need a run that is `solved`."""

    case: str
    method: str
    runs: list[RunRecord]

    @cached_property
    def solved(self) -> list[RunRecord]:
        return [run for run in self.runs if has_plan(run)]

    @cached_property
    def best(self) -> RunRecord:
        return min(self.solved, key=_rank)

    @cached_property
    def mean(self) -> Score:
        return Score(*map(fmean, zip(*map(score_of, self.solved), strict=True)))

    @property
    def proved(self) -> bool:
        return any(run.status == "optimal" for run in self.runs)

    @property
    def has_front(self) -> bool:
        return any(run.front for run in self.solved)


def _rank(run: RunRecord) -> tuple[float, ...]:
    buses, value = score_of(run)
    if run.front and "balance" in run.front[0]:
        return run.balance or 0, buses, run.distance or 0
    return buses if run.buses_first else 0, value, run.status != "optimal"


class Group:
    """Cases that share an objective. `name` is `key`, with the objective if the group had to be split."""

    def __init__(self, name: str, runs: Sequence[RunRecord]) -> None:
        self.name, self.key, self.runs = name, runs[0].group, runs
        self.measure: Measure = runs[0].measure
        self.measure_in_words = self.measure.replace("_", " ")
        self.buses_first = runs[0].buses_first
        self.stops = {run.case: run.stops for run in runs}
        self.cases = list(self.stops)
        self.methods = list(dict.fromkeys(run.method for run in runs))
        self.trials: dict[tuple[str, str], Trial] = {}
        for run in runs:
            self.trials.setdefault((run.case, run.method), Trial(run.case, run.method, [])).runs.append(run)

    def of_method(self, method: str) -> list[Trial]:
        return [self.trials[case, method] for case in self.cases if (case, method) in self.trials]

    def of_case(self, case: str) -> list[Trial]:
        return [self.trials[case, method] for method in self.methods if (case, method) in self.trials]

    def rank(self, score: Score) -> tuple[float, float]:
        return score.buses if self.buses_first else 0, score.value

    def gap(self, score: Score, target: Score) -> float | None:
        """Per cent above the target. Where buses come first, only at the same bus count."""
        if self.buses_first and score.buses != target.buses:
            return None
        return percent_above(score.value, target.value)

    @cached_property
    def best_found(self) -> dict[str, Score]:
        """By any run, for each case that has a plan."""
        scores = defaultdict(list)
        for run in filter(has_plan, self.runs):
            scores[run.case].append(score_of(run))
        return {case: min(own, key=self.rank) for case, own in scores.items()}


def objective_in_words(measure: str, buses_first: bool) -> str:
    return ("buses, then " if buses_first else "") + measure.replace("_", " ")


def groups_of(runs: Sequence[RunRecord]) -> list[Group]:
    """A group with several objectives is split, since miles cannot be added to seconds."""
    parts: dict[str, dict[str, list[RunRecord]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        parts[run.group][objective_in_words(run.measure, run.buses_first)].append(run)
    return [
        Group(f"{name} ({objective})" if len(split) > 1 else name, own)
        for name, split in parts.items()
        for objective, own in split.items()
    ]
