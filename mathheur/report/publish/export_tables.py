"""The tables that go into both the workbook and the CSV files."""

from collections.abc import Iterable, Iterator

from mathheur.formats.routes.writer import routes_table
from mathheur.formats.tabular.output_table import ExportTable, Row, Time
from mathheur.problem.bound_reason import bound_reason
from mathheur.problem.model import measure_of
from mathheur.problem.plan import bound_scope
from mathheur.report.publish.content import Content
from mathheur.report.publish.review_tables import bell_tables, comparison_tables, fault_tables
from mathheur.report.review.faults import Fault
from mathheur.report.review.seats import passengers_of


def tables_of(content: Content) -> list[ExportTable]:
    """The columns are the same for every instance; one that does not apply is empty.

    A partial or broken plan adds a last column to each list, so that none passes for a valid plan's.
    """
    unit = content.problem.travel.unit
    times = ("Leaves school", "Drop-off") if content.afternoon else ("Pickup", "Arrives at school")
    routes = ("Bus", "Type", "Seats", "Start depot", "End depot", "Start", "End", "Schools", "Stops")
    loads = ("Students", "Wheelchairs", "Most aboard", f"Distance ({unit})", "Driving time", "Longest ride")
    calls = ("Bus", "Call", "Kind", "Id", "Name", "Arrive", "Leave", "On", "Off", "Aboard", f"Leg ({unit})")
    riders = ("Student", "Name", "Count", "Wheelchairs", "School", "School name", "Stop", "Stop name", "Bus")
    note = ("Warning",) * bool(content.warning)
    return [
        ExportTable(
            "summary", ("Figure", "Value"), [row for row in _summary(content) if row[1] not in (None, "")]
        ),
        *fault_tables(content),
        ExportTable("routes", (*routes, *loads, *note), list(_routes(content))),
        ExportTable("timetable", (*calls, *note), list(_timetable(content))),
        ExportTable("students", (*riders, *times, "Ride", f"Walk ({unit})", *note), _students(content)),
        routes_table(content.plan, content.problem),
        *bell_tables(content),
        *comparison_tables(content),
    ]


def _noted(content: Content, faults: Iterable[Fault]) -> Row:
    """The last cell of a row, if the table has that column."""
    return ("; ".join(fault.words for fault in faults) or content.warning,) if content.warning else ()


def _time(content: Content, seconds: float | None) -> Time | None:
    return None if content.clock == "none" or seconds is None else Time(round(seconds))


def _summary(content: Content) -> Iterator[Row]:
    problem, plan, found = content.problem, content.plan, content.figures
    unit, measure = problem.travel.unit, measure_of(problem)
    bells = bound_scope(plan)
    yield "Instance", content.name
    yield "Direction", "afternoon, from school" if content.afternoon else "morning, to school"
    yield (
        "Status",
        content.warning or (f"proved optimal{bells}" if plan.status == "optimal" else content.basis.claim),
    )
    yield "Buses", plan.buses
    yield f"Buses needed{bells}, at least", plan.bounds.buses
    if reason := bound_reason(problem, plan.bounds):
        yield f"Why{bells}", reason
    yield "Students", content.students
    yield "Students without a seat", content.listed_students - content.students or None
    yield "Stops used", content.stops
    yield "Schools", len(problem.schools)
    yield "Bells moved", len(content.bells.moved) if content.bells else None
    yield f"Distance ({unit})", plan.distance
    yield "Driving time", _time(content, plan.travel_time)
    yield "Cost", plan.cost
    if (bound := plan.bounds.objective) is not None:
        scope = " with this many buses" if problem.objective == "buses" else ""
        yield f"Lower bound on {measure}{scope}{bells}", Time(int(bound)) if measure == "time" else bound
    yield "Mean ride", _time(content, found.mean_ride)
    yield "Longest ride", _time(content, found.longest_ride)
    yield "Ride limit", _time(content, problem.max_ride)
    yield f"Mean walk ({unit})", found.mean_walk
    yield f"Longest walk ({unit})", found.longest_walk
    yield "Seats filled (%)", 100 * found.occupancy
    yield "Load", problem.load
    yield from ((source.label, source.words) for source in content.basis.sources)
    yield "Not checked", "; ".join(content.basis.unchecked)
    yield "Times count from", "the start of each run" if content.clock == "elapsed" else None
    yield "Method", plan.method
    yield from (("Notice", notice) for notice in content.notices)


def _routes(content: Content) -> Iterator[Row]:
    for run in content.runs:
        first, last, riders = run.calls[0], run.calls[-1], run.riders
        yield (
            run.label,
            run.type_id,
            run.seats,
            *(call.site.id if call.kind == "depot" else None for call in (first, last)),
            _time(content, first.arrival),
            _time(content, last.departure),
            ", ".join(school.name or school.id for school in run.sites("school")),
            run.stops,
            run.students,
            sum(rider.wheelchairs for rider in riders),
            run.peak,
            run.distance,
            _time(content, run.driving),
            _time(content, max((rider.ride for rider in riders if rider.ride is not None), default=None)),
            *_noted(content, content.faults_on(run)),
        )


def _timetable(content: Content) -> Iterator[Row]:
    for run in content.runs:
        for number, call in enumerate(run.calls, 1):
            times = _time(content, call.arrival), _time(content, call.departure)
            loads = max(call.change, 0), max(-call.change, 0), call.load
            note = _noted(content, (fault for fault in content.faults_on(run) if fault.site == call.site))
            site = call.kind, call.site.id, call.site.name
            yield run.label, number, *site, *times, *loads, call.distance, *note


def _students(content: Content) -> list[Row]:
    """In the order of the input. A fixed stop's students have no ids, and share a row."""
    rows: dict[str, Row] = {}
    for run in content.runs:
        for call in run.calls:
            here = [fault for fault in content.faults_on(run) if fault.site == call.site]
            for rider in call.riders:
                student, times = rider.student, (call.arrival, rider.at_school)
                if (student or call.site).id in rows:
                    continue
                rows[(student or call.site).id] = (
                    *((student.id, student.name) if student else (None, None)),
                    rider.count,
                    rider.wheelchairs,
                    rider.school.id,
                    rider.school.name,
                    call.site.id,
                    call.site.name,
                    run.label,
                    *(_time(content, time) for time in (times[::-1] if content.afternoon else times)),
                    _time(content, rider.ride),
                    rider.walk,
                    *_noted(
                        content, (each for each in here if each.student in (None, student and student.id))
                    ),
                )
    passengers = passengers_of(content.problem)
    for who, reason in content.seatless.items():
        _, name, students, school, student = passengers[who]
        chairs = (student or content.problem.stop_by_id[who]).wheelchairs
        own, stop = ((who, name), (None, None)) if student else ((None, None), (who, name))
        where = (school.id, school.name) if school else (None, None)
        rows[who] = (*own, students, chairs, *where, *stop, *[None] * 5, f"No seat: {reason}")
    return [rows[each.id] for each in content.problem.students or content.problem.stops if each.id in rows]
