"""A checked plan's routes, one visit a line."""

from collections import defaultdict

from mathheur.problem.model import Problem, is_timed
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.wording import clock, figure
from mathheur.report.itinerary import Call, Itinerary, itineraries_of


def timetable(problem: Problem, plan: Plan) -> str:
    """Each bus's visits with who boards, and their times where the problem has a clock."""
    problem = as_planned(problem, plan)
    timed, runs = is_timed(problem), itineraries_of(problem, plan)
    width = max((len(_label(call)) for run in runs for call in run.calls), default=0)
    return "\n\n".join(
        "\n".join([_heading(problem, run), *(_line(problem, call, width, timed) for call in run.calls)])
        for run in runs
    )


def _heading(problem: Problem, run: Itinerary) -> str:
    bus_type = f"type {run.type_id}, " if len(problem.fleet) > 1 else ""
    distance = figure("distance", run.distance, problem.travel.unit)
    seats = f" of {run.seats}" if run.seats else ""
    return f"Bus {run.label}: {bus_type}{distance}, at most {run.peak}{seats} aboard"


def _label(call: Call) -> str:
    return f"{call.kind:<6} {call.site.id}"


def _who_boards(problem: Problem, call: Call) -> str:
    several, names = len(problem.schools) > 1, defaultdict(list)
    for rider in call.riders:
        if rider.student is None:
            return f"for {rider.school.id}" if several else ""
        names[rider.school.id].append(rider.student.id + (f" (x{rider.count})" if rider.count != 1 else ""))
    return "; ".join((f"for {school}: " if several else "") + ", ".join(own) for school, own in names.items())


def _line(problem: Problem, call: Call, width: int, timed: bool) -> str:
    cells = [clock(call.arrival)] if timed else []
    cells.append(_label(call).ljust(width))
    if call.kind != "depot":
        cells += f"{call.change:>+4}  {call.load:>3} aboard", _who_boards(problem, call)
    return f"  {'  '.join(cells)}".rstrip()
