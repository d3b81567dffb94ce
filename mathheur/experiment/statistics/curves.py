"""What the runs did on the way: convergence, gaps to the bounds, performance profiles and operators."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mathheur.experiment.records import RunRecord
from mathheur.experiment.statistics.groups import Group, Row, Score, has_plan, mean_of, score_of

CONVERGENCE_COLUMNS = ("method", "seconds", "extra_buses", "gap", "runs_in_gap")
BOUND_GAP_COLUMNS = ("method", "on", "seconds", "gap")
PROFILE_COLUMNS = ("on", "method", "ratio", "share")
_TALLIES = ("calls", "seconds", "work", "improvements", "gain", "buses_saved")
OPERATOR_COLUMNS = ("method", "operator", *_TALLIES, "time_share", "improvement_share")
NEAR = 1.0  # Per cent: a run this close to the best found has arrived, for the time profile.
TICK = 1e-3  # Seconds. Shorter times are noise, and a log axis has no zero.
_MOMENTS = 50


def _steps(run: RunRecord) -> list[tuple[float, Score]]:
    """When the run held which plan. One without a trace has only its end."""
    steps = [
        (max(TICK, step["seconds"]), Score(step.get("buses") or 0, step["value"]))
        for step in run.trace
        if step.get("value") is not None
    ]
    return [*steps, (max(TICK, run.seconds or 0, *(at for at, _ in steps[-1:])), score_of(run))]


def convergence_rows(group: Group) -> Iterator[Row]:
    """Means over a method's solved runs, from the moment when all of them have a plan."""
    runs = [(run, _steps(run)) for run in group.runs if has_plan(run) and not run.front]
    if not runs:
        return
    for method in group.methods:
        own = [(group.best_found[run.case], steps) for run, steps in runs if run.method == method]
        if not own:
            continue
        start, end = (max(steps[at][0] for _, steps in own) for at in (0, -1))
        moments = np.unique(np.geomspace(start, end, _MOMENTS).clip(start, end))
        extra, gaps = [], []
        for best, steps in own:
            held = np.searchsorted([at for at, _ in steps], moments, side="right") - 1
            extra.append(np.array([score.buses - best.buses for _, score in steps])[held])
            gaps.append(np.array([group.gap(score, best) for _, score in steps], dtype=float)[held])
        for seconds, buses, column in zip(moments, np.mean(extra, axis=0), np.transpose(gaps), strict=True):
            known = column[~np.isnan(column)]
            yield {
                "method": method,
                "seconds": float(seconds),
                "extra_buses": float(buses) if group.buses_first else None,
                "gap": mean_of(known),
                "runs_in_gap": len(known),
            }


def bound_gap_rows(group: Group) -> Iterator[Row]:
    """The mean gap between each run's plan and its own bound, against time, for methods that report bounds.

    A run without a plan or a bound has a gap of 100 %, and one that has ended keeps its last gap.
    """
    for method in group.methods:
        runs = [run for run in group.runs if run.method == method and not run.front]
        if not any(step.get("bound_buses") for run in runs for step in run.trace):
            continue
        for on in ("buses", "value") if group.buses_first else ("value",):
            curves = [_bound_gaps(group, run, on) for run in runs]
            end = max(curve[-1][0] for curve in curves)
            start = min((at for curve in curves for at, gap in curve if gap < 100), default=end)
            # One moment comes before the first fall, so that the curve starts from 100 %.
            moments = np.unique([start / 2, *np.geomspace(start, end, 4 * _MOMENTS).clip(start, end)])
            held = [
                np.array(curve)[np.searchsorted([at for at, _ in curve], moments, side="right") - 1, 1]
                for curve in curves
            ]
            for seconds, gap in zip(moments, np.mean(held, axis=0), strict=True):
                yield {"method": method, "on": on, "seconds": float(seconds), "gap": float(gap)}


def _bound_gaps(group: Group, run: RunRecord, on: str) -> list[tuple[float, float]]:
    """When the run had which gap, in per cent, from time zero to its end."""

    def gap(step: Mapping[str, Any]) -> float:
        held, bound = step.get(on), step.get("bound_buses" if on == "buses" else "bound_objective")
        # As in the tables, travel is bounded only once the bus count is proved.
        is_early = on == "value" and group.buses_first and step.get("bound_buses") != step.get("buses")
        if held is None or bound is None or is_early:
            return 100.0
        return 100 * max(0, held - bound) / (held or 1)

    steps = [(max(TICK, step["seconds"]), gap(step)) for step in run.trace]
    last = {"value": getattr(run, run.measure), **vars(run)}
    end = max(TICK, run.seconds or 0, *(at for at, _ in steps[-1:]))
    return [(0.0, 100.0), *steps, (end, gap(last) if has_plan(run) else 100.0)]


def profile_rows(group: Group) -> Iterator[Row]:
    """Dolan and Moré's profiles. Each case weighs the same, and a run that fails never counts."""
    ratios: dict[tuple[str, str], dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for case, best in group.best_found.items():
        trials = [trial for trial in group.of_case(case) if not trial.has_front]
        runs = [(trial, run, _arrival(group, run, best)) for trial in trials for run in trial.solved]
        fastest = min((arrival for _, _, arrival in runs if arrival), default=TICK)
        for trial, run, arrival in runs:
            score = score_of(run)
            gap = group.gap(score, best)
            found = {
                "buses": score.buses / best.buses if group.buses_first and best.buses else None,
                "value": None if gap is None else 1 + gap / 100,
                "time": arrival and arrival / fastest,
            }
            for on, ratio in found.items():
                if ratio is not None:
                    ratios[on, trial.method][ratio] += 1 / len(trial.runs) / len(group.cases)
    for (on, method), weights in ratios.items():
        share = 0.0
        for ratio in sorted(weights):
            share += weights[ratio]
            yield {"on": on, "method": method, "ratio": ratio, "share": min(1.0, share)}


def _arrival(group: Group, run: RunRecord, best: Score) -> float | None:
    gaps = ((seconds, group.gap(score, best)) for seconds, score in _steps(run))
    return next((seconds for seconds, gap in gaps if (math.inf if gap is None else gap) <= NEAR), None)


def operator_rows(group: Group) -> Iterator[Row]:
    """Summed over a method's runs. Shares are per cent of what all its operators did."""
    tallies: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    for run in group.runs:
        for record in run.operators:
            tallies[run.method][record["name"]].update({key: record.get(key, 0) for key in _TALLIES})
    for method, operators in tallies.items():
        for name, own in sorted(operators.items(), key=lambda each: -each[1]["improvements"]):
            row: Row = {"method": method, "operator": name, **own}
            for share, key in (("time_share", "seconds"), ("improvement_share", "improvements")):
                total = sum(each[key] for each in operators.values())
                row[share] = 100 * own[key] / total if total else None
            yield row
