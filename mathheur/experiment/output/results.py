"""An experiment's results as pandas frames."""

import json
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property

import pandas as pd

from mathheur.experiment.output.markup import plain_text
from mathheur.experiment.output.method_tables import brief_table
from mathheur.experiment.output.preamble import failure_table, warnings
from mathheur.experiment.records import FORMAT, Experiment, RunRecord
from mathheur.experiment.statistics import curves, fronts, paired, totals
from mathheur.experiment.statistics.analysis import Analysis, analyse

_NESTED = ("trace", "operators", "front", "environment")
_WHOLE = ("iteration_limit", "iterations", "buses", "bound_buses")


class Results:
    """An experiment's runs and summaries, as pandas DataFrames. `compare` and `read_results` make it.

    Each table is worked out on first use. Times are in seconds.
    docs/research/experiment-reports.md explains the columns.

    Args:
        experiment: The stored runs. Its type is private.
    """

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    def __repr__(self) -> str:
        return f"<Results of {self._experiment.title!r}: {len(self._experiment.runs)} runs>"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row a run, as in results.csv."""
        runs = self._experiment.runs
        names = [each.name for each in fields(RunRecord) if each.name not in _NESTED]
        columns = {"format": [FORMAT] * len(runs)} | {
            key: [getattr(run, key) for run in runs] for key in names
        }
        columns["settings"] = [json.dumps(dict(run.settings), sort_keys=True, default=str) for run in runs]
        columns["front_points"] = [len(run.front) or None for run in runs]
        for key in dict.fromkeys(key for run in runs for key in run.environment):
            columns[f"environment_{key}" if key in columns else key] = [
                run.environment.get(key) for run in runs
            ]
        return pd.DataFrame(columns).astype(dict.fromkeys((*_WHOLE, "front_points"), "Int64"))

    @cached_property
    def by_case(self) -> pd.DataFrame:
        """A row for each method on each case: best, mean, deviation, time, bounds and gaps."""
        return self._frame("by_case", totals.CASE_COLUMNS)

    @cached_property
    def by_method(self) -> pd.DataFrame:
        """A row for each method in each group, over the cases that it solved."""
        return self._frame("by_method", totals.METHOD_COLUMNS)

    @cached_property
    def references(self) -> pd.DataFrame:
        """The sum and mean of each reference over a group."""
        return self._frame("references", totals.REFERENCE_COLUMNS)

    @cached_property
    def standings(self) -> pd.DataFrame:
        """On how many cases each method is better than each reference, equal to it, or worse."""
        return self._frame("standings", totals.STANDING_COLUMNS)

    @cached_property
    def paired_tests(self) -> pd.DataFrame:
        """Wilcoxon's signed-rank tests, with Holm's correction in each group."""
        return self._frame("paired_tests", paired.PAIR_COLUMNS)

    @cached_property
    def operators(self) -> pd.DataFrame:
        """What each method's operators did, summed over its runs."""
        return self._frame("operators", curves.OPERATOR_COLUMNS)

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """The mean distance from the best plan found, against time."""
        return self._frame("convergence", curves.CONVERGENCE_COLUMNS)

    @cached_property
    def bound_gaps(self) -> pd.DataFrame:
        """The mean gap between a method's plans and its own lower bounds, in per cent, against time."""
        return self._frame("bound_gaps", curves.BOUND_GAP_COLUMNS)

    @cached_property
    def profile(self) -> pd.DataFrame:
        """The steps of the performance profiles on buses, the measure and time."""
        return self._frame("profile", curves.PROFILE_COLUMNS)

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """For methods that return fronts, the hypervolume and the best plan on each case."""
        return self._frame("fronts", fronts.FRONT_COLUMNS)

    @cached_property
    def reached(self) -> pd.DataFrame:
        """On how many cases a method's fronts hold a point as good as a published one."""
        return self._frame("reached", fronts.REACH_COLUMNS)

    @cached_property
    def capped(self) -> pd.DataFrame:
        """On each case, a method's best-balanced plans with no more buses than a published plan."""
        return self._frame("capped", fronts.CAPPED_COLUMNS)

    def text(self) -> str:
        """The short summary that `mathheur compare` prints."""
        tables = [*map(brief_table, self._analyses), failure_table(self._experiment)]
        blocks = [self._experiment.title, *warnings(self._experiment)]
        return "\n\n".join(filter(None, [*blocks, *(plain_text(table) for table in tables if table.rows)]))

    @cached_property
    def _analyses(self) -> list[Analysis]:
        return analyse(self._experiment)

    def _frame(self, part: str, columns: Sequence[str]) -> pd.DataFrame:
        rows = [
            [each.group.name, *(float("nan") if row[key] is None else row[key] for key in columns)]
            for each in self._analyses
            for row in getattr(each, part)
        ]
        return pd.DataFrame(rows, columns=["group", *columns])
