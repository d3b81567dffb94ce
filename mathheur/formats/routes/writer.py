"""A plan as a routes table."""

from collections import defaultdict
from collections.abc import Iterator

from mathheur.formats.routes.rows import SHEET, SHOWN, as_list
from mathheur.formats.tabular.output_table import Cell, ExportTable, Time
from mathheur.problem.bells.moved import moved_from
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan, Visit, bus_labels
from mathheur.problem.transforms.afternoon import is_afternoon
from mathheur.problem.transforms.split_stops import as_planned

_ALWAYS = ("bus", "stop", "school", "bus_type", "locked")
_COLUMNS = (
    *("bus", "stop", "school", "depot", *SHOWN, "bus_type", "locked"),
    *("students", "wheelchairs", "student_ids", "unserved", "bell_shift", "moved_from"),
)


def routes_table(plan: Plan, problem: Problem | None = None) -> ExportTable:
    """One row a call. An optional column that would be empty is left out.

    The problem adds the sites' names. Without it, all the students of a stop that is visited for several
    schools are listed at each of those visits.
    """
    rows = list(_rows(plan, problem and as_planned(problem, plan)))
    filled = {name for row in rows for name, cell in row.items() if cell not in (None, "")}
    header = tuple(name for name in _COLUMNS if name in filled or name in _ALWAYS)
    return ExportTable(SHEET, header, [tuple(map(row.get, header)) for row in rows])


def _rows(plan: Plan, problem: Problem | None) -> Iterator[dict[str, Cell]]:
    schools = {student.id: student.school for student in problem.students} if problem else {}
    waiting, visited_for = defaultdict(list), defaultdict(list)
    for student in sorted(plan.assignments, key=lambda each: (len(each), each)):
        waiting[plan.assignments[student]].append(student)
    for visit in (visit for route in plan.routes for visit in route.visits if visit.kind == "stop"):
        visited_for[visit.id].append(visit.school)

    def boarding(visit: Visit) -> list[str]:
        """In a broken plan, a student for whose school no bus calls is listed all the same."""
        others = set(visited_for[visit.id]) - {visit.school, None}
        return [student for student in waiting[visit.id] if schools.get(student) not in others]

    ends = moved_from(plan, "pm" if is_afternoon(plan) else "am")
    moves: dict[str, dict[str, Cell]] = {
        school: {"bell_shift": shift, "moved_from": Time(ends[school]) if school in ends else None}
        for school, shift in plan.bell_shifts.items()
    }
    for bus, route in zip(bus_labels(plan), plan.routes, strict=True):
        for visit in route.visits:
            time = visit.departure if visit.arrival is None else visit.arrival
            yield {
                "bus": bus,
                "school": visit.school,
                visit.kind: visit.id,
                "name": _name(problem, visit),
                "arrive": None if time is None else Time(time),
                "aboard": visit.load,
                "bus_type": route.bus_type,
                "locked": "yes" if route.locked or visit.pinned else None,
                "students": visit.students,
                "wheelchairs": visit.wheelchairs or None,
                "student_ids": as_list(boarding(visit)) if visit.kind == "stop" else None,
                **(moves.get(visit.id, {}) if visit.kind == "school" else {}),
            }
    called = {visit.id for route in plan.routes for visit in route.visits if visit.kind == "school"}
    yield from ({"school": school, **move} for school, move in moves.items() if school not in called)
    are_students = bool(problem.students if problem else plan.assignments)
    for left in plan.unserved:
        who = {"student_ids": as_list([left.id])} if are_students else {"stop": left.id}
        yield {**who, "students": left.students, "unserved": left.reason or "yes"}


def _name(problem: Problem | None, visit: Visit) -> str | None:
    site = problem and getattr(problem, f"{visit.kind}_by_id").get(visit.id)
    return site.name if site else None
