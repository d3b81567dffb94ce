"""Two plans side by side."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from mathheur.problem.bells.moved import under_bells
from mathheur.problem.changes import heirs_of
from mathheur.problem.checking.checker import check
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem, measure_of
from mathheur.problem.plan import Plan, fitted
from mathheur.problem.transforms.afternoon import is_afternoon
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.verdict import Verdict
from mathheur.problem.wording import counted, some
from mathheur.report.itinerary import clock_of
from mathheur.report.review.affected import KINDS, Change, affected, renumbered
from mathheur.report.review.faults import Fault, faults_of, left_out_of, warning_of
from mathheur.report.review.seats import passengers_of, seats_of

_CARRIED, _BROKEN = "Students carried", "Violations"
_KIND_WORDS = {
    "loses seat": "without a seat now",
    "stop": "at another stop",
    "bus": "on another bus",
    "time": "at another time",
    "new": "newly carried",
    "left": "no longer listed",
}


@dataclass(frozen=True)
class Measure:
    """One figure of both plans. Less is better, unless `more_is_better`."""

    label: str
    earlier: float
    later: float
    digits: int = 0
    more_is_better: bool = False

    @property
    def saving(self) -> float:
        """Of the figures as they are shown, so that a row adds up."""
        return round(round(self.earlier, self.digits) - round(self.later, self.digits), self.digits)

    @property
    def trend(self) -> Literal["better", "worse", "same"]:
        return (
            "same" if not self.saving else "better" if (self.saving > 0) != self.more_is_better else "worse"
        )

    @property
    def texts(self) -> tuple[str, str, str]:
        """The earlier figure, the later one, and the difference."""
        before, after, gap = (
            f"{each:,.{self.digits}f}" for each in (self.earlier, self.later, abs(self.saving))
        )
        if not self.saving:
            return before, after, "the same"
        word = "more" if self.saving < 0 else "less" if self.digits else "fewer"
        share = f" ({abs(self.saving) / self.earlier:.1%})" if self.earlier else ""
        return before, after, f"{gap} {word}{share}"


@dataclass(frozen=True)
class Comparison:
    """`problem` and `plan` are the earlier ones, and `faults` and `warning` are that plan's.

    `notes` say where the two plans are not like for like. `heirs` has the later route of each earlier
    one that goes on.
    """

    problem: Problem
    plan: Plan
    faults: list[Fault]
    warning: str
    measures: list[Measure]
    changes: list[Change]
    notes: list[str]
    heirs: dict[int, int]

    @property
    def saving(self) -> str:
        """In buses, distance and cost, with whatever makes it doubtful."""
        return _saving(self.measures, self.problem.travel.unit)


def compare_plans(problem: Problem, verdict: Verdict, then: Problem, earlier: Plan) -> Comparison:
    """`verdict` is the later plan's. The earlier plan is scored on `then`, under its own bells."""
    earlier = fitted(then, earlier)
    _require_comparable(problem, earlier, then)
    then, earlier = under_bells(then, earlier)
    scored, later = check(then, earlier), verdict.plan
    before, after = _figures(then, scored), _figures(problem, verdict)
    notes = list(_notes(then, earlier, later))
    measures = [
        Measure(label, before[label][0], value, digits, label == _CARRIED)
        for label, (value, digits) in after.items()
        if label in before
    ]
    changes = affected(problem, earlier, later, then)
    then = as_planned(then, scored.plan)
    faults = faults_of(then, scored)
    warning = warning_of(faults, left_out_of(then, scored.plan))
    return Comparison(then, scored.plan, faults, warning, measures, changes, notes, heirs_of(earlier, later))


def affected_words(changes: list[Change]) -> str:
    """Such as "12 students affected: 3 at another stop, 10 on another bus"."""
    counts = {kind: sum(each.who.students for each in changes if kind in each.kinds) for kind in KINDS}
    parts = ", ".join(f"{count:,} {_KIND_WORDS[kind]}" for kind, count in counts.items() if count)
    total = counted(sum(each.who.students for each in changes), "student")
    return f"{total} affected: {parts}" if changes else "No student is affected"


def renumbered_words(earlier: Plan, later: Plan) -> str:
    pairs = renumbered(earlier, later)
    listed = some((f"{old} is now {new}" for old, new in pairs), len(pairs), 12)
    return f"Buses are matched by their stops, so a new number alone is no change: {listed}." if pairs else ""


def is_for_other_direction(problem: Problem, plan: Plan) -> bool:
    """One route that breaks a rule says little, so all that have a stop and a school must agree."""
    whole = (route for route in plan.routes if {"stop", "school"} <= {each.kind for each in route.visits})
    return {is_afternoon(Plan((route,))) for route in whole} == {problem.direction != "pm"}


def _require_comparable(problem: Problem, earlier: Plan, then: Problem) -> None:
    afternoon = problem.direction == "pm"
    if then.direction != problem.direction or is_for_other_direction(problem, earlier):
        own, other = ("an afternoon", "a morning") if afternoon else ("a morning", "an afternoon")
        raise InputError(f"the earlier plan is for {other}, so it cannot be compared with {own}")
    if then.travel.unit != problem.travel.unit:
        raise InputError(
            f"the earlier problem is in {then.travel.unit}, and this one in {problem.travel.unit}"
        )
    stops = {visit.id for route in earlier.routes for visit in route.visits if visit.kind == "stop"}
    schools = {visit.id for route in earlier.routes for visit in route.visits if visit.kind == "school"}
    if stops and stops.isdisjoint(then.stop_by_id) and schools.isdisjoint(then.school_by_id):
        raise InputError("the earlier plan is for another district: none of its stops or schools is known")


def _figures(problem: Problem, verdict: Verdict) -> dict[str, tuple[float, int]]:
    """Each figure with its decimals. Rides and walks are those of the students who are carried."""
    plan, unit = verdict.plan, problem.travel.unit
    problem = as_planned(problem, plan)
    passengers = passengers_of(problem)
    seats = [
        (seat, passengers[who].students) for who, seat in seats_of(problem, plan).items() if who in passengers
    ]
    seats = [(seat, students) for seat, students in seats if seat.ride is not None]
    found: dict[str, tuple[float, int]] = {
        "Buses": (plan.buses, 0),
        f"Distance ({unit})": (plan.distance or 0.0, 1),
        "Cost": (plan.cost or 0.0, 2),
    }
    timed = clock_of(problem) != "none"
    if timed or measure_of(problem) == "time":
        found["Driving time (min)"] = (plan.travel_time or 0) / 60, 1
    rides = [((seat.ride or 0) / 60, students) for seat, students in seats if timed]
    walks = [(seat.walk, students) for seat, students in seats if seat.walk is not None]
    for name, values, digits in (("ride (min)", rides, 1), (f"walk ({unit})", walks, 2)):
        if values:
            total = sum(students for _, students in values)
            found[f"Mean {name}"] = sum(value * students for value, students in values) / total, digits
            found[f"Longest {name}"] = max(value for value, _ in values), digits
    found[_CARRIED] = sum(students for _, students in seats), 0
    found["Stops"] = len({seat.site for seat, _ in seats}), 0
    found[_BROKEN] = len(faults_of(problem, verdict)), 0
    return found


def _saving(measures: list[Measure], unit: str) -> str:
    buses, distance, cost = measures[:3]
    amounts = (
        (buses, counted(abs(round(buses.saving)), "bus", "buses")),
        (distance, f"{abs(distance.saving):,.1f} {unit}"),
        (cost, f"{abs(cost.saving):,.2f} in cost"),
    )
    saved, added = (
        ", ".join(words for each, words in amounts if each.trend == trend) for trend in ("better", "worse")
    )
    deeds = [f"saves {saved}"] * bool(saved) + [f"adds {added}"] * bool(added)
    carried, violations = (
        next(each for each in measures if each.label == label) for label in (_CARRIED, _BROKEN)
    )
    doubts = [f"carries {counted(round(carried.saving), 'student')} fewer"] * (carried.saving > 0)
    doubts += ["breaks rules"] * bool(violations.later)
    doubt = f", but {' and '.join(doubts)}" if doubts else ""
    return f"This plan {' and '.join(deeds) or 'has the same buses, distance and cost'}{doubt}"


def _notes(then: Problem, earlier: Plan, later: Plan) -> Iterator[str]:
    stops = {visit.id for route in earlier.routes for visit in route.visits if visit.kind == "stop"}
    gone = len(stops - as_planned(then, earlier).stop_by_id.keys())
    left = len(earlier.assignments.keys() - then.student_by_id.keys())
    if gone or left:
        missing = [counted(left, "student")] * bool(left) + [counted(gone, "stop")] * bool(gone)
        note = (
            f"The earlier plan is scored on today's data, without {' and '.join(missing)} no longer listed."
        )
        if gone and earlier.distance is not None:
            unit = earlier.units.get("distance", then.travel.unit)
            note += f" It drove {earlier.distance:,.1f} {unit} when it was made."
        yield note
    if unknown := sum(
        student.count
        for student in then.students
        if (stop := earlier.assignments.get(student.id)) and stop not in student.walks
    ):
        yield f"The earlier walks leave out {counted(unknown, 'student')} whose stop is now out of reach."
    if words := renumbered_words(earlier, later):
        yield words
