"""What every file of a report is made from."""

import re
from dataclasses import dataclass

from mathheur.problem.figures import Figures, figures_of_checked
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.verdict import Verdict
from mathheur.report.basis import Basis, basis_of
from mathheur.report.itinerary import Clock, Itinerary, clock_of, itineraries_of, stop_count
from mathheur.report.legs import UNTRACED, Line, leg_lines, roads_of
from mathheur.report.wayfinding import Wayfinding, wayfinding_of

# A message begins with its file's path, which ends at a colon or where a sheet or a row is named.
_LEADING_FOLDERS = re.compile(r"^(?:[A-Za-z]:)?[/\\](?:(?:(?!: |, sheet |, row ).)*[/\\])?")


@dataclass(frozen=True, kw_only=True)
class Content:
    """`lines` has a line for each leg of each run, or is None where places have no coordinates."""

    problem: Problem
    plan: Plan
    name: str
    clock: Clock
    figures: Figures
    basis: Basis
    runs: list[Itinerary]
    lines: list[list[Line]] | None
    on_roads: bool
    ways: Wayfinding
    notices: list[str]

    @property
    def afternoon(self) -> bool:
        return self.problem.direction == "pm"

    @property
    def students(self) -> int:
        return sum(run.students for run in self.runs)

    @property
    def stops(self) -> int:
        return stop_count(self.problem, (stop.id for run in self.runs for stop in run.sites("stop")))


def content_of(problem: Problem, verdict: Verdict) -> Content:
    """`verdict` is that of a valid plan."""
    problem, checked = as_planned(problem, verdict.plan), verdict.plan
    notices, runs = list(map(_portable, problem.notices)), itineraries_of(problem, checked)
    if verdict.notice:
        notices.append(verdict.notice)
    places = [[call.site.place for call in run.calls] for run in runs]
    roads, cause = roads_of(problem.travel, places)
    if cause:
        notices.append(f"{UNTRACED}: {_portable(cause)}")
    points = problem.travel.points
    lines = None if points is None else leg_lines(points, places, roads)
    ways = wayfinding_of(problem, runs, lines)
    notices += (f"{loss}: {_portable(cause)}" for loss, cause in ways.losses.items())
    return Content(
        problem=problem,
        plan=checked,
        # A folder's name may hold bytes that are not text.
        name=problem.name.encode(errors="replace").decode() or "Bus plan",
        clock=clock_of(problem),
        figures=figures_of_checked(problem, checked),
        basis=basis_of(problem),
        runs=runs,
        lines=lines,
        on_roads=any(roads),
        ways=ways,
        notices=notices,
    )


def _portable(message: str) -> str:
    """A report is passed on, so an absolute path keeps only its last part."""
    return _LEADING_FOLDERS.sub("", message)
