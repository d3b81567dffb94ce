"""Writing a report's files."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from mathheur.formats.tabular.output_table import csv_bytes, workbook_bytes
from mathheur.formats.text.files import FilePath
from mathheur.problem.checking.claims import check
from mathheur.problem.errors import InputError, InputWarning
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan
from mathheur.problem.wording import some
from mathheur.report.publish import review_tables
from mathheur.report.publish.content import Content, content_of
from mathheur.report.publish.export_tables import tables_of
from mathheur.report.publish.geojson import routes_geojson, sites_geojson
from mathheur.report.publish.letters import letters_of, letters_table
from mathheur.report.publish.page import page_bytes
from mathheur.report.publish.tiles import Tiles, tiles_for
from mathheur.report.review.comparison import is_for_other_direction
from mathheur.storage.outputs import remove_files, write_files

PAGE = "report.html"
_PREFIXES = ("", "afternoon ")


def write_report(
    problem: Problem,
    plan: Plan,
    folder: FilePath,
    *,
    against: Plan | tuple[Problem, Plan] | None = None,
    afternoon: tuple[Problem, Plan] | None = None,
    afternoon_against: Plan | tuple[Problem, Plan] | None = None,
    tiles: str | None = None,
    attribution: str | None = None,
) -> Path:
    """Write a plan's report: a web page with a map, sheets and letters, a workbook, CSV files and GeoJSON.

    Args:
        problem: The problem that the plan is for.
        plan: The plan. If it breaks a rule or is partial, the report says so throughout. Its status and
            bounds are shown only if `check` keeps them. If it moves bells, the report uses the new ones.
        folder: The folder to write into. It is made if need be, and an earlier report in it is replaced.
        against: An earlier plan to show beside this one, with the saving and who is affected. It may break
            rules. It is scored on `problem`, unless it is given in a pair with a problem of its own.
        afternoon: The afternoon's problem and plan, for one report of both. `problem` is then the morning's.
        afternoon_against: An earlier plan for that afternoon, in the same form as `against`.
        tiles: A URL with {z}, {x} and {y} for the map's background. It needs places in latitude and
            longitude. Without it the page fetches nothing.
        attribution: The credit line for those tiles.

    Returns:
        The path of the page.

    Raises:
        InputError: A plan is for the other direction, an earlier plan is for another district, the morning
            and the afternoon move different bells, `tiles` or `attribution` does not apply, or a file cannot
            be written.

    Warns:
        InputWarning: A plan breaks a rule.
    """
    background = tiles_for(problem, tiles, attribution)
    if afternoon is None and afternoon_against is not None:
        raise InputError("afternoon_against needs an afternoon")
    periods = [_period(problem, plan, against, "against")]
    if afternoon is not None:
        periods.append(_period(*_pair(afternoon, "afternoon"), afternoon_against, "afternoon_against"))
    write_periods(Path(folder), periods, background)
    for content in periods:
        if content.faults:
            message = f"the {content.period}'s plan is not valid, and its report says so"
            warnings.warn(f"{message}: {content.faults[0].violation}", InputWarning, stacklevel=2)
    return Path(folder) / PAGE


def _period(problem: Problem, plan: Plan, earlier: object, called: str) -> Content:
    if isinstance(earlier, Plan):
        earlier = problem, earlier
    return content_of(problem, check(problem, plan), None if earlier is None else _pair(earlier, called))


def _pair(given: object, called: str) -> tuple[Problem, Plan]:
    match given:
        case (Problem() as problem, Plan() as plan):
            return problem, plan
    wanted = "a pair of a Problem and a Plan" if called == "afternoon" else "a Plan, or a Problem and a Plan"
    raise InputError(f"{called} must be {wanted}, not {type(given).__name__}")


def write_periods(
    folder: Path, periods: list[Content], tiles: Tiles | None, inputs: Sequence[Path] = ()
) -> None:
    """Write the report of one plan, or of a morning and its afternoon. No file of `inputs` is touched."""
    if periods[1:] and [content.period for content in periods] != ["morning", "afternoon"]:
        given = " and then ".join(f"for the {content.period}" for content in periods)
        raise InputError(
            f"a report of two plans takes the morning's and then the afternoon's; these are {given}"
        )
    if periods[1:] and is_for_other_direction(periods[1].problem, periods[1].plan):
        raise InputError("the plan that is given as the afternoon's is a morning's")
    if periods[1:]:
        _require_same_bells(*(content.plan for content in periods))
    files = _files(periods, tiles)
    write_files(folder, files, "the report", inputs)
    # An earlier report's changes or violations would pass for this one's.
    stale = (folder / name for name in _possible_files(files) - files.keys())
    remove_files(stale, inputs)


def _require_same_bells(morning: Plan, afternoon: Plan) -> None:
    """Otherwise the letters would tell of a school day that changes its length."""
    if differing := sorted(
        {school for school, _ in morning.bell_shifts.items() ^ afternoon.bell_shifts.items()}
    ):
        raise InputError(
            "a dismissal moves with its bell, but the morning's and the afternoon's plans have different "
            f"bell shifts at {some(differing, len(differing))}; plan the afternoon from the morning's plan"
        )


def _files(periods: list[Content], tiles: Tiles | None) -> dict[str, bytes]:
    """Every name begins with `report`, so that none is that of a district's own table."""
    tables, layers, letters = [], {}, letters_of(periods)
    for prefix, content in zip(_PREFIXES, periods, strict=False):
        tables += [replace(table, name=prefix + table.name) for table in tables_of(content)]
        layers[_file_name(f"{prefix}routes.geojson")] = routes_geojson(content)
        layers[_file_name(f"{prefix}sites.geojson")] = sites_geojson(content)
    tables.append(letters_table(periods, letters))
    # The workbook opens at the morning's summary, which must not hide a bad afternoon.
    for content in periods[1:]:
        if content.warning:
            tables[0].rows.insert(3, ("Status of the afternoon", content.warning))
    return {
        PAGE: page_bytes(periods, letters, tiles),
        "report.xlsx": workbook_bytes(tables),
        **{_file_name(f"{table.name}.csv"): csv_bytes(table) for table in tables},
        **layers,
    }


def _file_name(name: str) -> str:
    return f"report {name}".replace(" ", "-")


def _possible_files(written: Iterable[str]) -> set[str]:
    """Those that some reports have and others lack."""
    own = [name.removeprefix("report-") for name in written if name.startswith("report-")]
    own = [name for name in own if not name.startswith(("afternoon", "letters"))]
    names = {*own, *(f"{name}.csv" for name in review_tables.NAMES)}
    return {_file_name(prefix + name) for prefix in _PREFIXES for name in names}
