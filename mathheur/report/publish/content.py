"""What every file of a report is made from."""

import re
from dataclasses import dataclass
from functools import cached_property

from mathheur.problem.bells.moved import under_bells
from mathheur.problem.figures import Figures, figures_of_checked
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.verdict import Verdict
from mathheur.report.basis import Basis, basis_of
from mathheur.report.bells.day import Bells, bells_of
from mathheur.report.itinerary import Clock, Itinerary, clock_of, itineraries_of, stop_count
from mathheur.report.legs import UNTRACED, Line, leg_lines, roads_of
from mathheur.report.review.comparison import Comparison, compare_plans
from mathheur.report.review.faults import Fault, LeftOut, faults_of, left_out_of, warning_of
from mathheur.report.review.seats import Seat, passengers_of, seats_of
from mathheur.report.wayfinding import Wayfinding, wayfinding_of

# A message begins with its file's path, which ends at a colon or where a sheet or a row is named.
_LEADING_FOLDERS = re.compile(r"^(?:[A-Za-z]:)?[/\\](?:(?:(?!: |, sheet |, row ).)*[/\\])?")


@dataclass(frozen=True, kw_only=True)
class Content:
    """A morning or an afternoon.

    `problem` has the plan's own bells. `lines` has a line for each leg of each run, or is None where places
    have no coordinates.
    """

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
    seats: dict[str, Seat]
    faults: list[Fault]
    left_out: list[LeftOut]
    comparison: Comparison | None
    bells: Bells | None

    @property
    def period(self) -> str:
        return "afternoon" if self.afternoon else "morning"

    @property
    def warning(self) -> str:
        """Empty only for a whole plan that keeps its rules."""
        return warning_of(self.faults, self.left_out)

    def faults_on(self, run: Itinerary) -> list[Fault]:
        return self._faults_by_route.get(run.number - 1, [])

    @cached_property
    def _faults_by_route(self) -> dict[int, list[Fault]]:
        found: dict[int, list[Fault]] = {}
        for fault in self.faults:
            for route in fault.routes:
                found.setdefault(route, []).append(fault)
        return found

    @cached_property
    def seatless(self) -> dict[str, str]:
        """Why no bus carries them, by passenger id."""
        reasons = {each.who.id: each.reason for each in self.left_out}
        missing = (who for who in passengers_of(self.problem) if who not in self.seats)
        return {who: reasons.get(who, "on no route") for who in missing}

    @property
    def afternoon(self) -> bool:
        return self.problem.direction == "pm"

    @property
    def students(self) -> int:
        """Those who have a seat."""
        return sum(who.students for who in passengers_of(self.problem).values() if who.id in self.seats)

    @property
    def listed_students(self) -> int:
        return sum(who.students for who in passengers_of(self.problem).values())

    @property
    def stops(self) -> int:
        return stop_count(self.problem, (stop.id for run in self.runs for stop in run.sites("stop")))


def content_of(problem: Problem, verdict: Verdict, earlier: tuple[Problem, Plan] | None = None) -> Content:
    """`earlier` is a plan to compare with, and the problem on which it is scored."""
    given, problem = problem, under_bells(problem, verdict.plan)[0]
    comparison = compare_plans(problem, verdict, *earlier) if earlier else None
    bells = bells_of(given, problem, verdict, comparison)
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
        seats=seats_of(problem, checked),
        faults=faults_of(problem, verdict),
        left_out=left_out_of(problem, checked),
        comparison=comparison,
        bells=bells,
    )


def _portable(message: str) -> str:
    """A report is passed on, so an absolute path keeps only its last part."""
    return _LEADING_FOLDERS.sub("", message)
