"""Writing a report's files."""

from pathlib import Path

from mathheur.formats.tabular.output_table import csv_bytes, workbook_bytes
from mathheur.formats.text.files import FilePath
from mathheur.problem.checking.claims import check
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan
from mathheur.report.publish.content import Content, content_of
from mathheur.report.publish.export_tables import tables_of
from mathheur.report.publish.geojson import routes_geojson, sites_geojson
from mathheur.report.publish.page import page_bytes
from mathheur.report.publish.tiles import Tiles, tiles_for
from mathheur.storage.outputs import write_files

PAGE = "report.html"


def write_report(
    problem: Problem,
    plan: Plan,
    folder: FilePath,
    *,
    tiles: str | None = None,
    attribution: str | None = None,
) -> Path:
    """Write a plan's report: a web page with a map, a workbook, CSV files and GeoJSON.

    Args:
        problem: The problem that the plan is for.
        plan: A plan that keeps its rules. Its status and bounds are shown only if `check` keeps them.
        folder: The folder to write into. It is made if need be.
        tiles: A URL with {z}, {x} and {y} for the map's background. It needs places in latitude and
            longitude. Without it the page fetches nothing.
        attribution: The credit line for those tiles.

    Returns:
        The path of the page.

    Raises:
        InputError: The plan breaks a rule, `tiles` or `attribution` does not apply, or a file cannot be
            written.
    """
    background = tiles_for(problem, tiles, attribution)
    verdict = check(problem, plan)
    if not verdict.ok:
        raise InputError(f"the plan is not valid: {verdict.violations[0]}")
    write_files(Path(folder), report_files(content_of(problem, verdict), background), "the report")
    return Path(folder) / PAGE


def report_files(content: Content, tiles: Tiles | None) -> dict[str, bytes]:
    """Every name begins with `report`, so that none is that of a district's own table."""
    tables = tables_of(content)
    return {
        PAGE: page_bytes(content, tiles),
        "report.xlsx": workbook_bytes(tables),
        **{f"report-{table.name}.csv": csv_bytes(table) for table in tables},
        "report-routes.geojson": routes_geojson(content),
        "report-sites.geojson": sites_geojson(content),
    }
