"""Why a partial plan leaves each stop or student out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from mathheur.problem.checking.checker import check
from mathheur.problem.checking.left_out import left_out, unvisited
from mathheur.problem.errors import NoPlanError
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.model import Problem, stops_in_reach
from mathheur.problem.plan import Plan, Unserved, Visit
from mathheur.problem.transforms.afternoon import as_morning_plan, turned
from mathheur.problem.transforms.routing_graph import Vehicle, vehicles_of
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.verdict import Verdict

_HOPELESS = "another bus would not help"


def omissions(problem: Problem, plan: Plan) -> tuple[Unserved, ...]:
    """Everyone whom a checked plan does not carry, each with the reason."""
    left = left_out(problem, plan)
    alone = {name: _alone(problem, name) for name in left if problem.students}
    for stop in unvisited(as_planned(problem, plan), plan):
        if stop.part_of:  # It could be served a student at a time.
            stop = replace(
                stop, id=stop.part_of, part_of=None, students=1, wheelchairs=min(1, stop.wheelchairs)
            )
        alone[stop.id] = replace(problem, stops=[stop])
    types = Counter(route.bus_type for route in plan.routes)
    parked = Counter(route.visits[-1].id for route in as_morning_plan(plan).routes)
    free = {
        vehicle
        for vehicle in vehicles_of(problem)
        if types[vehicle.bus.id] != vehicle.bus.count
        and not (vehicle.end and parked[vehicle.end.id] == vehicle.end.parking)
    }
    return tuple(Unserved(name, _reason(alone[name], free), students=left[name]) for name in left)


def buses_for(problem: Problem, name: str) -> Iterator[Vehicle]:
    """The vehicles that could serve one fixed stop or one student, if they served nobody else."""
    return (vehicle for vehicle, verdict in _direct_runs(_alone(problem, name)) if verdict.ok)


def _alone(problem: Problem, name: str) -> Problem:
    if not problem.students:
        return replace(problem, stops=[problem.stop_by_id[name]])
    student = problem.student_by_id[name]
    return replace(problem, students=[student], stops=[problem.stop_by_id[each] for each in student.walks])


def _direct_runs(alone: Problem) -> Iterator[tuple[Vehicle, Verdict]]:
    """Each vehicle's first valid run from a stop straight to the school, and the faulty ones before it."""
    student = alone.students[0] if alone.students else None
    school = Visit("school", student.school if student else str(alone.stops[0].school))
    for vehicle in vehicles_of(alone):
        for stop in stops_in_reach(student) if student else [alone.stops[0].id]:
            plan = Plan((vehicle.route([Visit("stop", stop), school]),))
            plan = replace(plan, assignments={student.id: stop} if student else {})
            verdict = check(alone, turned(plan) if alone.direction == "pm" else plan)
            yield vehicle, verdict
            if verdict.ok:
                break


def _types_with_no_bus_left(alone: Problem) -> list[str]:
    """Those that could serve it, but whose buses are all locked, out of service or absent."""
    if all(bus.count != 0 for bus in alone.fleet):
        return []
    fleet = [replace(bus, count=1) if bus.count == 0 else bus for bus in alone.fleet]
    runs = _direct_runs(replace(alone, fleet=fleet))
    return list(dict.fromkeys(vehicle.bus.id for vehicle, verdict in runs if verdict.ok))


def _reason(alone: Problem, free: set[Vehicle]) -> str:
    if not (vehicles := vehicles_of(alone)):
        return "too few buses: there is none to use"
    runs = list(_direct_runs(alone))
    able = [vehicle for vehicle, verdict in runs if verdict.ok]
    if not able and (spent := _types_with_no_bus_left(alone)):
        return f"too few buses: no bus that can serve it ({', '.join(spent)}) is left"
    if not able:
        try:
            require_possible(alone)
        except NoPlanError as error:
            return f"{_HOPELESS}: {str(error).partition(':')[2].strip().splitlines()[0]}"
        fault = min((verdict.violations for _, verdict in runs), key=len)[0]
        return f"{_HOPELESS}: {fault.message}"
    if not free.isdisjoint(able):
        if alone.students:
            return "no room: each stop in reach is full, or so is the bus that calls there"
        return "the search ended before it was given a bus; allow more time"
    types = list(dict.fromkeys(vehicle.bus.id for vehicle in able))
    which = f" that can serve it ({', '.join(types)})" if len(types) < len({v.bus for v in vehicles}) else ""
    return f"too few buses: every bus{which} is in use, and lacks the room or the time"
