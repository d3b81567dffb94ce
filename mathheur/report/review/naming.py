"""What stops are called. The ids of proposed stops and of doors are ours, and mean nothing to a reader."""

from mathheur.formats.district.proposing import is_proposed
from mathheur.formats.district.records import door_id
from mathheur.problem.model import Problem, Student
from mathheur.problem.plan import Plan


class StopNames:
    """The names of a plan's stops, also of those that the problem no longer has."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._stops = problem.stop_by_id
        self._doors = {door_id(each): each for each in (*problem.student_by_id, *plan.assignments)}
        self._students = problem.student_by_id
        self._nearest: dict[str, Student] = {}
        for student in problem.students:
            if (stop := plan.assignments.get(student.id, "")) in student.walks:
                self._nearest[stop] = min(
                    self._nearest.get(stop, student), student, key=lambda each: each.walks[stop]
                )

    def is_ours(self, stop_id: str) -> bool:
        return is_proposed(stop_id) or stop_id in self._doors

    def title(self, stop_id: str) -> str:
        """A stop with neither a name nor an id of the planner's is known by the nearest home."""
        stop = self._stops.get(stop_id)
        if stop and stop.name:
            return stop.name
        if owner := self._doors.get(stop_id):
            student = self._students.get(owner)
            return f"Home of {student.name or owner if student else owner}"
        if not is_proposed(stop_id):
            return f"Stop {stop_id}"
        if near := self._nearest.get(stop_id):
            return f"{'Near the home' if near.walks[stop_id] else 'Home'} of {near.name or near.id}"
        return "A stop without a name" if stop else "A former stop"

    def for_family(self, stop_id: str, student: Student | None) -> str:
        """A letter names no other child, so it gives the place of a stop that has no name."""
        stop = self._stops.get(stop_id)
        if (stop and stop.name) or not self.is_ours(stop_id):
            return self.title(stop_id)
        if stop_id in self._doors or (student and student.walks.get(stop_id) == 0):
            return "At home"
        return f"The stop {stop_id}"
