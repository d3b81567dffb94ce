"""What a repair changed, in words."""

from mathheur.problem.changes import Pickup, changes
from mathheur.problem.model import Problem
from mathheur.problem.plan import Plan
from mathheur.problem.wording import buses, counted


def change_list(problem: Problem, earlier: Plan, later: Plan) -> str:
    """A line a change, and the totals last."""
    found = changes(earlier, later)

    def label(stop_id: str) -> str:
        stop = problem.stop_by_id.get(stop_id)
        return f"{stop_id} ({stop.name})" if stop and stop.name else stop_id

    def stop(pickup: Pickup) -> str:
        return f"stop {label(pickup[0])}" + (f" for {pickup[1]}" if pickup[1] else "")

    lines = [
        *(f"{stop(each)} moves from bus {old} to bus {new}" for each, (old, new) in found.moved.items()),
        *(f"{stop(each)} is new on bus {bus}" for each, bus in found.added.items()),
        *(f"{stop(each)} is dropped from bus {bus}" for each, bus in found.dropped.items()),
        *(
            f"student {who} changes from stop {label(old)} to {label(new)}"
            for who, (old, new) in found.students.items()
        ),
    ]
    totals = (
        f"{counted(len(found.moved), 'stop')} moved, {len(found.added)} new, {len(found.dropped)} dropped"
    )
    if problem.students:
        totals += f"; {counted(len(found.students), 'student')} at another stop"
    return "\n".join([*lines, f"Since the earlier plan of {buses(earlier.buses)}: {totals}."])
