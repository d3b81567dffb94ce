"""Runs that return a front: hypervolumes, best plans, and the published points that they reach."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import stdev

import numpy as np

from mathheur.experiment.statistics.groups import ROUNDING, Group, Row, Trial, mean_of
from mathheur.experiment.statistics.sources import Sources
from mathheur.methods.fronts.selection import hypervolumes

TRIPLE = ("balance", "buses", "distance")
FRONT_COLUMNS = ("case", "method", "hypervolume", "best_hypervolume", "points", *TRIPLE, "deviation_balance")
CAPPED_COLUMNS = (
    "reference",
    "case",
    "method",
    "runs",
    "runs_within",
    *TRIPLE,
    "mean_balance",
    "deviation_balance",
)
REACH_COLUMNS = ("reference", "method", "cases", "reached")
_PRINTED = 0.01 + ROUNDING  # Published points have two decimals, some of them cut rather than rounded.


def points_of(trial: Trial) -> list[Row]:
    """Those of all its seeds."""
    return [dict(point) for run in trial.solved for point in run.front]


def axes_of(trials: list[Trial]) -> list[str]:
    """The objectives that all these fronts have."""
    firsts = [run.front[0] for trial in trials for run in trial.solved if run.front]
    return [axis for axis in firsts[0] if all(axis in point for point in firsts)] if firsts else []


def front_rows(group: Group) -> Iterator[Row]:
    """Hypervolumes share one box a case. The triple is the best point of any seed, in its order."""
    for case in group.cases:
        trials = [trial for trial in group.of_case(case) if trial.has_front]
        if not trials:
            continue
        axes, runs = axes_of(trials), [run for trial in trials for run in trial.solved if run.front]
        volumes = hypervolumes([np.array([[at[axis] for axis in axes] for at in run.front]) for run in runs])
        for trial in trials:
            own = [volume for run, volume in zip(runs, volumes, strict=True) if run.method == trial.method]
            yield {
                "case": case,
                "method": trial.method,
                "hypervolume": mean_of(own),
                "best_hypervolume": max(own),
                "points": len(points_of(trial)) / len(own),
            } | _best_balanced([run.front for run in trial.solved if run.front])


def _best_balanced(fronts: Sequence[Sequence[Mapping[str, float]]]) -> Row:
    """The best point of any front, and how the balance of each front's best point varies."""

    def rank(point: Mapping[str, float]) -> list[float]:
        return [point.get(axis, 0) for axis in TRIPLE]

    bests = [min(front, key=rank) for front in fronts]
    best = min(bests, key=rank) if bests else {}
    balances = [point["balance"] for point in bests if "balance" in point]
    return {axis: best.get(axis) for axis in TRIPLE} | {
        "mean_balance": mean_of(balances),
        "deviation_balance": stdev(balances) if len(balances) > 1 else None,
    }


def capped_rows(group: Group, sources: Sources) -> Iterator[Row]:
    """Each run's best-balanced plan among those with no more buses than a published plan."""
    for trial in (trial for method in group.methods for trial in group.of_method(method)):
        if not {"balance", "buses"} <= set(axes_of([trial])):
            continue
        for name, target in published_points(sources, trial.case).items():
            capped = ([at for at in run.front if at["buses"] <= target["buses"]] for run in trial.solved)
            within = [front for front in capped if front]
            names = {"reference": name, "case": trial.case, "method": trial.method}
            yield names | {"runs": len(trial.runs), "runs_within": len(within)} | _best_balanced(within)


def published_points(sources: Sources, case: str) -> dict[str, Row]:
    """By source, where it gives the whole triple."""
    figures = {source.name: source.figures.get(case, {}) for source in sources.cited}
    return {name: point for name, point in figures.items() if all(axis in point for axis in TRIPLE)}


def reach_rows(group: Group, sources: Sources) -> Iterator[Row]:
    """On how many cases some seed's front holds a point at least as good as the published one."""
    for method in group.methods:
        trials = group.of_method(method)
        if not any(trial.has_front for trial in trials):
            continue
        reached: dict[str, list[bool]] = {}
        for trial in trials:
            points = points_of(trial)
            for name, target in published_points(sources, trial.case).items():
                reached.setdefault(name, []).append(any(_reaches(point, target) for point in points))
        for name, own in reached.items():
            yield {"reference": name, "method": method, "cases": len(own), "reached": sum(own)}


def _reaches(point: Row, target: Row) -> bool:
    return all(point.get(axis, np.inf) <= target[axis] + _PRINTED for axis in TRIPLE)
