"""Quick proofs that a problem has no plan, in words that name the cause."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mathheur.problem.errors import InfeasibleError, NoPlanError
from mathheur.problem.infeasibility import reach
from mathheur.problem.infeasibility.seats import (
    fit_no_bus,
    most_buses,
    parties_of,
    too_few_buses,
    too_few_may_call,
)
from mathheur.problem.infeasibility.shifts import outside_every_shift
from mathheur.problem.infeasibility.timing import (
    collected_too_soon,
    every_stop_too_far,
    too_far,
    too_slow_to_unload,
)
from mathheur.problem.model import Problem, served_stops
from mathheur.problem.rules import supports
from mathheur.problem.transforms.afternoon import as_morning
from mathheur.problem.transforms.split_stops import undivided

_MOST_LISTED = 20


def require_possible(problem: Problem) -> None:
    """Raise `InfeasibleError` if a simple argument rules out every plan. Returning proves nothing.

    Each argument holds however the divided stops are shared among buses.
    None is made for a problem with a rule that the diagnoses do not support.
    """
    if not supports("diagnoses", problem):
        _require_a_start(problem)
        return
    counts_seats = supports("seats bound", problem)
    stated = problem
    afternoon, problem = problem.direction == "pm", undivided(as_morning(problem))
    if not (parties := parties_of(problem)):
        return
    fleet = [bus for bus in problem.fleet if most_buses(problem, [bus])]
    if not fleet:
        raise InfeasibleError("no plan exists: too few buses: the counts and parking limits leave none")
    too_full = list(fit_no_bus(parties, fleet))
    reasons = too_full or list(too_few_buses(problem, parties, fleet) if counts_seats else ())
    reasons = reasons or list(too_few_may_call(problem, parties, fleet, counts_seats))
    if problem.students:
        usable = reach.usable_stops(problem)
        crowds = reach.overcrowded(problem, usable, max(bus.capacity for bus in fleet))
        reasons = [
            *reach.without_a_stop(problem, usable),
            *reasons,
            *(() if too_full else crowds),
            *reach.forced_to_mix(problem, usable),
            *every_stop_too_far(problem, usable, afternoon),
        ]
    else:
        # The quickest call at a divided stop is for one student.
        stops = [
            stop if stop.part_of is None else replace(stop, students=1, wheelchairs=0)
            for stop in served_stops(problem)
        ]
        reasons += too_far(problem, stops, afternoon)
    reasons += collected_too_soon(problem)
    reasons += too_slow_to_unload(problem, parties, afternoon)
    reasons += _depots_cut_off(problem)
    reasons = reasons or list(outside_every_shift(stated))
    if len(reasons) > _MOST_LISTED:
        reasons[_MOST_LISTED:] = [f"and {len(reasons) - _MOST_LISTED} more"]
    if reasons:
        raise InfeasibleError("\n  ".join(["no plan exists:", *reasons]))


def _require_a_start(problem: Problem) -> None:
    """No search can start without a bus, or without a stop for each student. That proves nothing."""
    if parties_of(problem) and not most_buses(problem, problem.fleet):
        raise NoPlanError("no plan was found: the counts and parking limits leave no bus")
    for reason in reach.without_a_stop(problem, reach.usable_stops(undivided(problem))):
        raise NoPlanError(f"no plan was found: {reason}")


def _depots_cut_off(problem: Problem) -> Iterator[str]:
    depots = np.array([[depot.place] for depot in problem.depots], dtype=np.intp)
    if problem.depots and np.isinf(problem.travel.distance(depots, [s.place for s in problem.stops])).all():
        yield "there is no road between any depot and any stop"
    if problem.depots and np.isinf(problem.travel.distance([s.place for s in problem.schools], depots)).all():
        yield "there is no road between any school and any depot"
