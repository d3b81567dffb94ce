"""Reading and writing the file of a routes table."""

from pathlib import Path

from mathheur.formats.diagnostics import warning_of_notices
from mathheur.formats.routes.fitting import as_written, fitted_to
from mathheur.formats.routes.rows import RouteRows, read_rows
from mathheur.formats.routes.writer import routes_table
from mathheur.formats.tabular.output_table import csv_bytes, workbook_bytes
from mathheur.problem.errors import fault
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, fitted, with_fitting
from mathheur.storage.atomic import write_bytes


def read_table(path: Path, problem: Problem | None) -> Plan:
    """A problem's proposed stops and direction may come from the plan, so the fitting can wait for it."""
    with warning_of_notices():
        rows = read_rows(path)
        plan = with_fitting(as_written(rows), _Fitting(rows))
    return fitted(problem, plan) if problem else plan


def write_table(plan: Plan, path: Path, problem: Problem | None) -> None:
    table, suffix = routes_table(fitted(problem, plan) if problem else plan, problem), path.suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise fault(path, None, f"{path.suffix} workbooks are not written; write {path.stem}.xlsx")
    write_bytes(path, csv_bytes(table) if suffix == ".csv" else workbook_bytes([table]))


class _Fitting:
    """Fits rows to a problem, and remembers the last result, as one command asks several times."""

    def __init__(self, rows: RouteRows) -> None:
        self._rows = rows
        self._last: tuple[Problem, Plan] | None = None

    def __call__(self, problem: Problem) -> Plan:
        if self._last is None or self._last[0] is not problem:
            with warning_of_notices():
                self._last = problem, fitted_to(problem, self._rows)
        return self._last[1]

    def __reduce__(self) -> tuple[type, tuple[RouteRows]]:
        return _Fitting, (self._rows,)
