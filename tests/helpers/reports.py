"""Reading a report's tables and its page."""

import csv
import io

from pypdf import PdfReader


def rows(folder, table):
    with (folder / f"report-{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return {row["Figure"]: row["Value"] for row in rows(folder, "summary")}


def pixel_of(page, site_id):
    box = page.locator("#map").bounding_box()
    x, y = page.evaluate("(id) => routeMap.view.screen(sites.find((site) => site.id === id).at)", site_id)
    return box["x"] + x, box["y"] + y


def printed(page, button=None):
    """The text of each page, from the browser's own Print or from one of the report's buttons."""
    if button:
        page.evaluate("window.print = () => {}; 0")
        page.click(button)
    return [each.extract_text() for each in PdfReader(io.BytesIO(page.pdf())).pages]
