"""Who waits at each stop, and who boards at each visit."""

from collections.abc import Mapping
from typing import NamedTuple

from mathheur.problem.model import Problem, Stop


class Group(NamedTuple):
    """The students of one school at one stop.

    `own_limits` has the ride limits that they bring, each with a student. Those who bring none are not named.
    """

    school: str
    students: int
    wheelchairs: int
    own_limits: frozenset[tuple[int | None, str | None]] = frozenset({(None, None)})


class Waiting:
    """The groups at each stop: its own head count where stops are fixed, else the students assigned to it."""

    def __init__(self, problem: Problem, assignments: Mapping[str, str]) -> None:
        self.by_school = bool(problem.students) and problem.stop_rule == "bus-a-school"
        self._groups: dict[str, dict[str, Group]] = {}
        for student in problem.students:
            if student.id in assignments:
                school, groups = student.school, self._groups.setdefault(assignments[student.id], {})
                _, students, chairs, limits = groups.get(school) or Group(school, 0, 0, frozenset())
                limits |= {(student.max_ride, None if student.max_ride is None else student.id)}
                groups[school] = Group(school, students + student.count, chairs + student.wheelchairs, limits)

    def at(self, stop: Stop) -> list[Group]:
        if stop.school is not None and stop.students:
            return [Group(stop.school, stop.students, stop.wheelchairs)]
        return list(self._groups.get(stop.id, {}).values())

    def boarding(self, stop: Stop, school: str | None) -> list[Group]:
        """Who boards at a visit that names `school`. Nobody does if it had to name one and did not."""
        groups = self.at(stop)
        if not self.by_school or (school is None and len(groups) == 1):
            return groups
        return [group for group in groups if group.school == school]


def head_count(groups: list[Group]) -> int:
    return sum(group.students for group in groups)


def wheelchair_count(groups: list[Group]) -> int:
    return sum(group.wheelchairs for group in groups)
