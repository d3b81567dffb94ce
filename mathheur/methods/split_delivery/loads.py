"""Running any method on a problem with split deliveries.

A short trial search over the a priori split of `pieces` chooses each bus's load at a divided stop. The method
then runs with those loads fixed. Its proofs hold for that division only, so they are dropped.
"""

from collections.abc import Callable, Collection
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial

from mathheur.methods.driver.context import Run
from mathheur.methods.finishing.finish import finished
from mathheur.methods.hybrid import algorithm
from mathheur.methods.hybrid.parameters import PARAMETERS, Settings
from mathheur.methods.hybrid.search import HybridSearch
from mathheur.methods.split_delivery.pieces import in_pieces, joined, with_one_dwell_a_call
from mathheur.problem.checking.checker import check, rank_of, value_of
from mathheur.problem.errors import InfeasibleError, NoPlanError
from mathheur.problem.figures import figures_of_checked
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.infeasibility.seats import buses_by_seats
from mathheur.problem.model import Problem, with_ride_cap
from mathheur.problem.plan import Bounds, Plan
from mathheur.problem.transforms.afternoon import as_morning_plan
from mathheur.problem.transforms.split_stops import as_ordinary_stops, as_planned, for_one_division, parts_of
from mathheur.search.data.encoding import Encoding
from mathheur.search.workers.budget import Budget

# A method with its settings. It returns one plan, or the plans of a front.
Method = Callable[[Run], list[Plan]]

_PHASE = "dividing stops"
_TRIAL_SHARE = 0.2  # Of the time limit.
_TRIAL_ITERATIONS = 50_000
_KEEPING_SHARE = 0.6  # Of a re-optimisation's budget, for trying with the earlier plan's loads.


def on_chosen_loads(method: Method, run: Run, is_default: bool, earlier: Plan | None) -> list[Plan]:
    """What `method` returns for the loads of a trial search, or for those of the `earlier` plan.

    The default method's plan gives way to the trial's if that is better.
    """
    problem, kept = run.problem, set[str]()
    if earlier is not None:
        earlier = as_morning_plan(earlier)
        kept = {visit.id for route in earlier.routes for visit in route.visits if visit.kind == "stop"}
        if run.start:
            return _solve_divided(method, run, run.budget, as_planned(problem, run.start), kept)
        with suppress(NoPlanError), run.budget.share(_KEEPING_SHARE) as budget:
            divided = in_pieces(as_planned(problem, earlier, spare_copy=True), kept)
            return _solve_divided(method, run, budget, divided, kept)
    trials = _trial(run, is_default) if _has_loads_to_choose(problem) else []
    run.so_far = lambda: trials
    if trials:
        divided = as_planned(problem, trials[0])
    elif problem.students or not _may_have_a_plan(problem):
        divided = in_pieces(problem)
    else:
        divided = problem
    trial_competes, found = bool(trials) and is_default, []
    with suppress(NoPlanError) if trial_competes else nullcontext(), for_one_division(problem):
        found = _solve_divided(method, run, run.budget, divided, kept)
    if not trial_competes:
        return found
    best = min([*found, *trials], key=partial(_rank, problem))
    if best is trials[0]:
        run.report(_PHASE, best.buses, value_of(problem, check(problem, best).plan))
    return [best]


def _rank(problem: Problem, plan: Plan) -> tuple[int, float, float]:
    """Buses where they come first, the value with the worth of the rides, and then the rides."""
    plan = check(problem, plan).plan
    riders = sum(stop.students for stop in problem.stops) + sum(each.count for each in problem.students)
    hours = riders * figures_of_checked(problem, plan).mean_ride / 3600
    buses, value = rank_of(problem, plan)
    return buses, float(f"{value + problem.ride_weight * hours:.12g}"), hours


def _has_loads_to_choose(problem: Problem) -> bool:
    """A method that chooses stops fills their copies itself, unless they share a cap or buses are scarce."""
    if not problem.students or any(own[0].max_students is not None for own in parts_of(problem).values()):
        return True
    return len(problem.fleet) > 1 and any(bus.count is not None for bus in problem.fleet)


def _may_have_a_plan(problem: Problem) -> bool:
    with suppress(InfeasibleError):
        require_possible(as_ordinary_stops(problem))
        return True
    return False


def _trial(run: Run, finishes: bool) -> list[Plan]:
    """The plan, if any, of a short search in which the pieces of a stop go to any buses.

    It `finishes` as the default method does if it may become the result.
    """
    pieces = in_pieces(run.problem, capped=True)
    searched = as_ordinary_stops(pieces if pieces.students else with_one_dwell_a_call(pieces))
    iterations = min(_TRIAL_ITERATIONS, PARAMETERS.iterations_a_stop * len(pieces.stops))
    if pieces.students:
        iterations //= PARAMETERS.selection_slowdown
    budget = run.budget.part(_TRIAL_SHARE * run.budget.time_limit, iterations)
    report = run.idle(_PHASE)
    own = Run(searched, budget, run.seed, 1, lambda _: report())

    def valid(found: list[Plan]) -> list[Plan]:
        plans = (joined(pieces, plan) for plan in found)
        return [_with_true_claims(run.problem, plan) for plan in plans if check(run.problem, plan).ok]

    run.so_far = lambda: valid(own.so_far())
    with suppress(NoPlanError):
        require_possible(searched)
        encoding = Encoding(searched)
        best = algorithm.solve(HybridSearch(own, budget, encoding, Settings(master=False, bound_share=0)))
        plain = encoding.plan(best.tours(), best.pickups)
        if finishes:
            best = finished(own, encoding, best)
        return valid([encoding.plan(best.tours(), best.pickups), plain])[:1]
    return []


def _solve_divided(
    method: Method, run: Run, budget: Budget, divided: Problem, kept: Collection[str]
) -> list[Plan]:
    own = replace(run, problem=as_ordinary_stops(divided), budget=budget, so_far=list, is_restricted=True)
    before = run.so_far
    require_possible(own.problem)

    def restated(plan: Plan) -> Plan:
        asked = with_ride_cap(run.problem, plan.options.get("max_ride"))
        # Dwells are rounded down, so one call can take a second longer than two.
        if not check(asked, fewer_calls := joined(divided, plan, kept)).ok:
            return _with_true_claims(asked, joined(divided, plan, kept, join=False))
        return _with_true_claims(asked, fewer_calls)

    run.so_far = lambda: list(map(restated, own.so_far())) or before()
    return list(map(restated, method(own)))


def _with_true_claims(problem: Problem, plan: Plan) -> Plan:
    """A method's proofs are of one division. The count of seats holds for all."""
    return replace(plan, status="feasible", bounds=Bounds(buses=buses_by_seats(problem)))
