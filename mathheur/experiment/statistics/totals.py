"""A group's figures by case, by method and by reference."""

from collections import Counter
from collections.abc import Iterator
from statistics import stdev

from mathheur.experiment.statistics.groups import (
    Group,
    Row,
    Trial,
    mean_of,
    score_of,
    solving_seconds,
    sum_of,
)
from mathheur.experiment.statistics.sources import WHOLE_GROUP, Sources, Target

_RIDERS = ("mean_ride", "mean_walk", "occupancy")
_TOTALLED = ("best_buses", "best_value", "mean_buses", "mean_value")
_AVERAGED = ("deviation_buses", "deviation_value", "bound_gap", "known_gap", "published_gap", *_RIDERS)
_COUNTED = ("bound_buses", "bound_gap", "known_gap", "published_gap")  # Some cases may lack these.
_TIMES = ("startup_seconds", "solving_seconds")
_STANDINGS = ("better", "equal", "worse")

CASE_COLUMNS = (
    *("case", "method", "stops", "measure", "runs", "failures", "status", "seconds", *_TOTALLED),
    *("deviation_buses", "deviation_value", "bound_buses", "bound_value", "bound_gap", "is_best"),
    *(
        f"{target}{part}"
        for target in ("known", "published")
        for part in ("", "_buses", "_value", "_gap", "_gap_of_mean")
    ),
    *_RIDERS,
    *_TIMES,
)
METHOD_COLUMNS = (
    *("method", "measure", "runs", "failures", "cases", "solved", "complete", "proved", "best_on"),
    *(f"{figure}_{total}" for figure in _TOTALLED for total in ("sum", "mean")),
    *(*_AVERAGED, "bound_buses_sum", *(f"{figure}_cases" for figure in _COUNTED)),
    *("seconds", "iterations_a_second", "megabytes", *_TIMES),
)
REFERENCE_COLUMNS = ("reference", "measure", "cases", "sum", "mean", "citation")
STANDING_COLUMNS = ("reference", "method", *_STANDINGS)


def case_rows(group: Group, sources: Sources) -> Iterator[Row]:
    for case in group.cases:
        for trial in group.of_case(case):
            timed = trial.solved or trial.runs
            row: Row = dict.fromkeys(CASE_COLUMNS) | {
                "case": case,
                "method": trial.method,
                "stops": group.stops[case],
                "measure": group.measure,
                "runs": len(trial.runs),
                "failures": len(trial.runs) - len(trial.solved),
                "status": Counter(run.status for run in trial.runs).most_common(1)[0][0],
                "seconds": mean_of(run.seconds for run in timed),
                "startup_seconds": mean_of(run.startup_seconds for run in timed),
                "solving_seconds": mean_of(map(solving_seconds, timed)),
                "bound_buses": max((run.bound_buses or 0 for run in trial.runs), default=0) or None,
                "is_best": False,
            }
            if trial.solved:
                row |= _plan_figures(group, trial)
            else:
                row["bound_value"] = max((run.bound_objective or 0 for run in trial.runs), default=0) or None
            # The plan picked from a front is not an attempt at the single objective.
            if trial.solved and not trial.has_front:
                row |= _against("known", sources.known(case), trial)
                row |= _against("published", sources.published(case, trial.method), trial)
            yield row


def _plan_figures(group: Group, trial: Trial) -> Row:
    best, scores = score_of(trial.best), [score_of(run) for run in trial.solved]
    # Where buses come first, a bound on travel holds only for the bus count of its own plan.
    alike = [run for run in trial.solved if not group.buses_first or run.buses == best.buses]
    bound = max((run.bound_objective for run in alike if run.bound_objective is not None), default=None)
    # Until the bus count is proved, a travel gap of zero would flatter a plan with far too many buses.
    if group.buses_first and not any(run.bound_buses == best.buses for run in trial.runs):
        bound = None
    several = len(scores) > 1
    return {
        "status": "optimal" if trial.proved else "feasible",
        "best_buses": best.buses,
        "best_value": best.value,
        "mean_buses": trial.mean.buses,
        "mean_value": trial.mean.value,
        "deviation_buses": stdev(score.buses for score in scores) if several else None,
        "deviation_value": stdev(score.value for score in scores) if several else None,
        "bound_value": bound,
        "bound_gap": None if bound is None else 100 * max(0, best.value - bound) / (best.value or 1),
        "is_best": group.gap(best, group.best_found[trial.case]) == 0,
    } | {name: mean_of(getattr(run, name) for run in trial.solved) for name in _RIDERS}


def _against(name: str, target: Target | None, trial: Trial) -> Row:
    if target is None:
        return {}
    gaps = [target.gap(score_of(run)) for run in trial.solved]
    return {
        name: target.source.name,
        f"{name}_buses": target.buses,
        f"{name}_value": target.value,
        f"{name}_gap": target.gap(score_of(trial.best)),
        f"{name}_gap_of_mean": None if None in gaps else mean_of(gaps),
    }


def method_rows(group: Group, by_case: list[Row]) -> Iterator[Row]:
    """Sums and means are over the cases that the method solved: all of them if it is `complete`."""
    for method in group.methods:
        rows = [row for row in by_case if row["method"] == method]
        runs = [run for run in group.runs if run.method == method]
        counted = [run for run in runs if run.iterations and run.seconds]
        solved = sum(row["best_value"] is not None for row in rows)
        totals = {
            "method": method,
            "measure": group.measure,
            "runs": len(runs),
            "failures": sum(row["failures"] for row in rows),
            "cases": len(group.cases),
            "solved": solved,
            "complete": solved == len(group.cases),
            "proved": sum(row["status"] == "optimal" for row in rows),
            "best_on": sum(row["is_best"] for row in rows),
            "bound_buses_sum": sum_of(row["bound_buses"] for row in rows),
            "iterations_a_second": mean_of((run.iterations or 0) / (run.seconds or 1) for run in counted),
            "megabytes": max((run.megabytes for run in runs if run.megabytes), default=None),
        }
        for name in ("seconds", *_TIMES):
            totals[name] = mean_of(row[name] for row in rows if row["best_value"] is not None)
        for name in _TOTALLED:
            totals[f"{name}_sum"] = sum_of(row[name] for row in rows)
            totals[f"{name}_mean"] = mean_of(row[name] for row in rows)
        for name in _COUNTED:
            totals[f"{name}_cases"] = sum(row[name] is not None for row in rows)
        yield totals | {name: mean_of(row[name] for row in rows) for name in _AVERAGED}


def reference_rows(group: Group, sources: Sources) -> Iterator[Row]:
    """Each source summed over the group's cases, and what it gives for the whole group (no `cases`)."""
    for source in sources.cited:
        for measure in source.decimals:
            row = {"reference": source.name, "measure": measure, "citation": "; ".join(source.citations)}
            given = {case: own[measure] for case, own in source.figures.items() if measure in own}
            if values := [given[case] for case in group.cases if case in given]:
                yield row | {"cases": len(values), "sum": sum(values), "mean": mean_of(values)}
            if whole := {total: given[total] for total in WHOLE_GROUP if total in given}:
                yield row | {"cases": None, "sum": None, "mean": None} | whole


def standing_rows(group: Group, sources: Sources) -> Iterator[Row]:
    """On how many cases the best of a method's seeds is better than each source, equal, or worse."""
    for source in sources.cited:
        for method in group.methods:
            counts = Counter(
                target.standing(score_of(trial.best))
                for trial in group.of_method(method)
                if trial.solved and not trial.has_front and (target := sources.target(source, trial.case))
            )
            if any(counts[name] for name in _STANDINGS):
                yield {"reference": source.name, "method": method} | {key: counts[key] for key in _STANDINGS}
