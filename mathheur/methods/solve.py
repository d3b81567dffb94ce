"""`solve`: validate, run a method, and check what it returns."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from mathheur.methods.catalogue import METHODS, ON_A_CLUSTER, REPAIR, Method, callers_method
from mathheur.methods.driver.interrupts import Interrupted
from mathheur.methods.partial.larger_fleet import advice
from mathheur.methods.runner import Runner
from mathheur.problem.bells.moved import under_bells, with_shifts
from mathheur.problem.checking.given import valid_morning
from mathheur.problem.errors import InputError, NoPlanError
from mathheur.problem.locks.orders import names_in, with_locks
from mathheur.problem.locks.reduction import Locks
from mathheur.problem.model import Problem
from mathheur.problem.plan import Bounds, Plan, Progress, fitted
from mathheur.problem.rules import require_supported, supports

if TYPE_CHECKING:
    from mathheur.parts import Search

_NOBODY_RIDES = Plan((), status="optimal", bounds=Bounds(buses=0, objective=0.0))
# The search for a fleet that would do takes this share of a failed solve's time limit, and at most this long.
_ADVICE_SHARE, _ADVICE_SECONDS = 0.2, 5.0
_ADVICE_ITERATIONS_A_STOP, _MOST_ADVICE_ITERATIONS = 200, 20_000


def solve(
    problem: Problem,
    *,
    method: "str | Callable[[Search], object]" = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    settings: Mapping[str, object] | None = None,
    progress: Callable[[Progress], None] | None = None,
    start_from: Plan | None = None,
    scheduler: str | None = None,
    partial: bool = False,
    afresh: bool = False,
    lock: Iterable[str] = (),
    unlock: Iterable[str] = (),
    pin: Iterable[str] = (),
    out_of_service: Iterable[str] = (),
) -> Plan:
    """Plan a problem's routes, and return a plan that the independent checker has passed.

    The solve ends at whichever limit comes first, or when its plan is proved optimal. With neither limit, the
    method's default holds: 10 seconds for "hybrid", 60 for an exact method, and a paper's own iterations for
    a published method. A solve that ends on `iterations` repeats exactly for the same `seed` and `workers`.

    Args:
        problem: The problem, from `read` or built by hand.
        method: The default, "hybrid", is ruin and recreate under simulated annealing, with set partitioning
            and lower bounds. The exact methods are "exact" (column generation, route enumeration and
            branch-and-cut), "mip" and "cpsat". The published heuristics are "ils", "ils-sp", "mol", "rsh",
            "ils-vnd", "sa", "vns", "aco" and "alns". It may also be a function of a
            `mathheur.parts.Search`. If that returns a plan, the plan is checked and is the result.
        time_limit: Seconds of wall-clock time. Time spent compiling does not count.
        iterations: Iterations of the method's main loop, over all threads. "mip" and "cpsat" refuse it.
        seed: The seed of all random choices, zero or more.
        workers: The number of threads, from 1 to 256. The default is one for each core. The published
            heuristics and a method of your own use one thread.
        settings: The method's own settings by name, as values or as text. An unknown name is refused with a
            list of the known ones.
        progress: A function that is called with a `Progress` several times a second. An exception that it
            raises ends the solve and reaches the caller.
        start_from: An earlier plan. The default method repairs it: the result serves `problem` and changes
            that plan little. Any other method goes on from it and returns nothing worse, so it must then be
            valid for `problem`. "aco" and "alns" refuse it. Its locked routes stay as they are, with their
            students, and its pinned stops stay on their buses. Its moved bells stay moved, and the result
            has the same `bell_shifts`.
        scheduler: The address of a Dask scheduler. Each of its workers then searches with its own threads.
            It needs the default method, without `start_from`.
        partial: Whether to carry as many students as the fleet can, if it cannot carry all. The plan's
            `unserved` then says who is left out, and why. It needs the default method, on one machine.
        afresh: Whether to keep only the locks, pins and bus numbers of `start_from`, and plan the rest anew.
        lock: Further buses of `start_from` to lock, each by its number, or by its position if it has none.
        unlock: Buses of `start_from` whose locks and pins are released.
        pin: The ids of further stops of `start_from` that must stay on their buses.
        out_of_service: Buses of `start_from` or of the fleet that the plan must do without.

    Returns:
        The best plan found, with its timetable, totals and lower bounds. Its status is "optimal" only if that
        is proved. A partial plan has the status "partial", and no bounds. With locks, pins or buses out of
        service, the only bound is that of the seats, which holds without them too.

    Raises:
        InputError: An argument is bad, or the method does not support the problem's rules or its size. Or
            a locked route breaks a rule.
        InfeasibleError: It is proved that no plan exists. If more buses would do, the message says how many.
        NoPlanError: No plan was found within the limits, though one may exist.
        Interrupted: Ctrl-C ended the solve. The exception holds the best plan so far.

    Warns:
        SearchWarning: A fault, such as a lack of memory, ended the search. The best plan so far is returned.
    """
    earlier = _marked(problem, start_from, afresh, lock=lock, unlock=unlock, pin=pin)
    given, (problem, with_moves) = problem, under_bells(problem, earlier)
    earlier = with_shifts(with_moves, {})
    locks = Locks(problem, earlier, names_in(out_of_service, "out_of_service"), partial)
    rest, start = locks.rest, None if afresh or start_from is None else locks.start
    chosen = _chosen_method(method, start, scheduler)
    if partial and (method != "hybrid" or scheduler):
        refuser = "a cluster" if scheduler else chosen.name
        raise InputError(f"{refuser} cannot make a partial plan; use hybrid, on one machine")
    consumer = "own method" if chosen.is_callers else chosen.name
    require_supported(consumer, problem, called=chosen.name)
    if locks.pins and not supports(consumer, rest):
        raise InputError(f"{chosen.name} cannot keep pinned stops; lock their whole routes, or use hybrid")
    told = progress and (lambda now: progress(locks.progress(now)))
    runner = Runner(rest, chosen, time_limit, iterations, seed, workers, told)
    if partial:
        runner.allow_partial(locks.pinned_demands)
    if start is not None and method != "hybrid":
        runner.start_from(valid_morning(rest, start))
    try:
        with runner.guarded():
            (found,) = runner.call(settings, start) or [_NOBODY_RIDES]
            plan = runner.checked(runner.or_start(found), rest)
            if locks.restricts or afresh:
                plan = locks.put_back(plan)
    except NoPlanError as error:
        lines = [f"with {locks}, {error}" if locks.restricts else str(error)]
        if not (partial or chosen.is_callers):
            lines.append(advice(rest, error, lambda larger: _quick_plan(larger, runner), locks.locked.buses))
        error.args = ("\n".join(filter(None, lines)),)
        raise
    if with_moves.bell_shifts:
        plan = with_shifts(plan, with_moves.bell_shifts, given)
    if runner.interrupted:
        raise Interrupted(plan)
    return plan


def _marked(problem: Problem, earlier: Plan | None, afresh: bool, **orders: object) -> Plan:
    """The plan to start from with the caller's locks and pins, or a plan without routes."""
    names = {option: names_in(given, option) for option, given in orders.items()}
    if earlier is None:
        for option in (each for each, given in {**names, "afresh": afresh}.items() if given):
            raise InputError(f"{option} needs a plan to start from")
        return Plan(())
    if not isinstance(earlier, Plan):
        raise InputError(f"the plan to start from must be a Plan, not {type(earlier).__name__}")
    return with_locks(problem, fitted(problem, earlier), **names)


def _quick_plan(problem: Problem, failed: Runner) -> Plan:
    """A short run of the default method, after a solve that had no plan. Only its compiling is reported."""
    run = failed.run
    seconds = None if run.budget.repeatable else min(_ADVICE_SECONDS, _ADVICE_SHARE * run.budget.time_limit)
    iterations = min(_MOST_ADVICE_ITERATIONS, _ADVICE_ITERATIONS_A_STOP * len(problem.stops))
    # The phases follow a count of iterations if there is one, so a large district goes by the clock alone.
    counted = iterations if seconds is None or iterations < _MOST_ADVICE_ITERATIONS else None

    def tell(now: Progress) -> None:
        if run.progress and now.phase == "compiling":
            run.progress(now)

    try:
        runner = Runner(problem, METHODS["hybrid"], seconds, counted, run.seed, 1, tell)
        with runner.guarded():
            (found,) = runner.call({"master": False, "bound_share": 0}) or [_NOBODY_RIDES]
            return runner.checked(found, problem)
    except (Interrupted, InputError) as error:
        raise NoPlanError(str(error)) from None


def _chosen_method(asked: str | Callable[..., Any], start_from: Plan | None, scheduler: str | None) -> Method:
    if not callable(asked) and asked not in METHODS:
        raise InputError(f"there is no method {asked!r}; choose from {', '.join(METHODS)}")
    method = callers_method(asked) if callable(asked) else METHODS[asked]
    if start_from is not None and not method.takes_start:
        raise InputError(f"{method.name} cannot start from a plan; choose another method")
    if start_from is not None and method.is_default:
        method = REPAIR.given(start_from)
    if scheduler is not None:
        if not method.is_default:
            raise InputError(f"only hybrid runs on a cluster, and {method.name} does not")
        method = ON_A_CLUSTER.given(scheduler)
    return method
