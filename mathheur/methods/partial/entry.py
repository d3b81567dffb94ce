"""A partial solve: choose whom to carry, plan for them as for a whole district, and fill any room left."""

from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from mathheur.methods.driver.context import Run
from mathheur.methods.hybrid import entry
from mathheur.methods.hybrid.parameters import Settings
from mathheur.methods.hybrid.repair import entry as repair
from mathheur.methods.hybrid.repair.other_half import lost_stops
from mathheur.methods.partial.carrying import Carrier
from mathheur.methods.split_delivery.pieces import in_pieces, joined, with_one_dwell_a_call
from mathheur.problem.checking.checker import check
from mathheur.problem.checking.left_out import emptied, left_out, served_part
from mathheur.problem.errors import NoPlanError
from mathheur.problem.infeasibility.omissions import buses_for
from mathheur.problem.infeasibility.reach import usable_stops
from mathheur.problem.infeasibility.seats import buses_by_seats, most_buses
from mathheur.problem.model import Problem, Stop, Student, has_riders
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.afternoon import is_afternoon
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.problem.transforms.split_stops import as_ordinary_stops, as_planned, parts_of

_CARRYING_SHARE = 0.7
_REFILLING_SHARE = 0.05


def solve(
    run: Run,
    settings: Settings | repair.Settings,
    earlier: Plan | None,
    first: Collection[str],
    solve_whole: Callable[[], list[Plan]],
) -> list[Plan]:
    """A bare plan for as many students as were found room for.

    Args:
        run: The solve.
        settings: Those of the default method, or of the repair of `earlier`.
        earlier: The plan to repair, if any.
        first: The ids of the fixed stops, or of the students, that go before all others.
        solve_whole: The ordinary solve, which takes over if everyone can ride.
    """
    problem, kept = run.problem, set[str]()
    start = earlier and repair.as_start(run, earlier)
    if start:
        kept = {visit.id for route in start.routes for visit in route.visits if visit.kind == "stop"}
    pieces = problem
    if parts_of(problem):
        pieces = (
            in_pieces(as_planned(problem, start, True), kept) if start else in_pieces(problem, capped=True)
        )
    searched = as_ordinary_stops(pieces)
    if parts_of(problem) and not problem.students:
        searched = as_ordinary_stops(with_one_dwell_a_call(pieces))
    searched = _without_misfits(searched)
    if not has_riders(searched):
        return [Plan(())]

    def restated(plan: Plan) -> Plan:
        plans = (joined(pieces, plan, kept, join) for join in (True, False))
        return next((each for each in plans if _keeps_other_rules(problem, each)), Plan(()))

    own = replace(run, problem=searched, is_restricted=True)
    is_hopeless = cache(lambda name: not any(buses_for(searched, name)))
    # Whoever is brought to school needs a ride home more than one who is not.
    turns = earlier is not None and is_afternoon(earlier) != run.is_afternoon
    riders = (start.assignments if problem.students else kept) if start and turns else ()
    carrier = Carrier(own, start, (first, riders), is_hopeless)
    run.so_far = lambda: [restated(carrier.plan)]
    with run.budget.share(_CARRYING_SHARE) as budget:
        carrier.fill(budget, _may_serve_all(searched))
    if turns:
        carrier.return_to_kept_stops()
    carried = carrier.plan
    if not left_out(problem, whole := restated(carried)):
        # A plan that took some finding might not be found again.
        if budget.iterations and not (earlier or parts_of(problem)):
            run.start = check(problem, whole).plan
        with suppress(NoPlanError):
            return solve_whole()
        return [whole]
    if not carried.routes:
        return [Plan(())]
    with suppress(NoPlanError), run.budget.holding_back(0, _REFILLING_SHARE):
        served = replace(own, problem=served_part(searched, carried))
        if isinstance(settings, repair.Settings):
            assert earlier
            carried = repair.solve(earlier, served, settings, warns=False)
        else:
            carried = entry.solve(replace(served, start=carried), replace(settings, bound_share=0))
    improved = Plan(carried.routes, assignments=carried.assignments)
    run.so_far = lambda: [restated(improved)]
    # Better routes may have made room, or freed a bus.
    refill = Carrier(own, improved, (first, riders), is_hopeless)
    refill.fill(run.budget, False)

    def loss(plan: Plan) -> list[int]:
        left = left_out(searched, plan)
        return [*(sum(left[name] for name in ids) for ids in (first, riders)), left.total()]

    best = restated(min(improved, refill.plan, key=loss))
    if start and turns:
        run.faults += lost_stops(problem, start, best)
    return [best]


def _without_misfits(problem: Problem) -> Problem:
    """The search's arrays need a stop for each household, and a bus with the seats for each demand."""
    seats = max((bus.capacity for bus in problem.fleet if most_buses(problem, [bus])), default=0)
    reach = list(zip(problem.students, usable_stops(problem), strict=True))
    users = Counter(stop for _, stops in reach for stop in stops)

    def bars_others(student: Student, stops: list[str]) -> bool:
        """The search holds a stop to the ride limit of anyone who has no other, even if no bus meets it."""
        is_bound = student.max_ride is not None and len(stops) == 1 and users[stops[0]] > 1
        return is_bound and _rides_too_long(problem, student, problem.stop_by_id[stops[0]])

    return replace(
        problem,
        stops=[emptied(stop) if stop.students > seats else stop for stop in problem.stops],
        students=[
            student
            for student, stops in reach
            if stops and student.count <= seats and not bars_others(student, stops)
        ],
    )


def _rides_too_long(problem: Problem, student: Student, stop: Stop) -> bool:
    """Whether every ride from a stop exceeds the student's own limit, even by way of other calls."""
    spare = (student.max_ride or 0) - problem.boarding.seconds(student.count, student.wheelchairs)
    ends = [stop.place, problem.school_by_id[student.school].place]
    if problem.travel.seconds(ends[:1], ends[1:])[0] <= spare:
        return False
    places = np.array(
        [*ends, *(each.place for each in problem.stops), *(each.place for each in problem.schools)]
    )
    least = least_times(
        lambda nodes: problem.travel.seconds(places, places[nodes, None]), np.zeros(len(places)), 1, spare
    )
    return bool(least[0] > spare)


def _may_serve_all(problem: Problem) -> bool:
    plenty = [bus if bus.count == 0 else replace(bus, count=None) for bus in problem.fleet]
    depots = [replace(depot, parking=None) for depot in problem.depots]
    return buses_by_seats(replace(problem, fleet=plenty, depots=depots)) <= most_buses(problem, problem.fleet)


def _keeps_other_rules(problem: Problem, plan: Plan) -> bool:
    return all(each.rule in ("unserved", "unassigned") for each in check(problem, plan).violations)
