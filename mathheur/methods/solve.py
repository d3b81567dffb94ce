"""`solve`: validate, run a method, and check what it returns."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from mathheur.methods.catalogue import METHODS, ON_A_CLUSTER, REPAIR, Method, callers_method
from mathheur.methods.driver.interrupts import Interrupted
from mathheur.methods.runner import Runner
from mathheur.problem.checking.given import valid_morning
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem
from mathheur.problem.plan import Bounds, Plan, Progress, fitted
from mathheur.problem.rules import require_supported

if TYPE_CHECKING:
    from mathheur.parts import Search

_NOBODY_RIDES = Plan((), status="optimal", bounds=Bounds(buses=0, objective=0.0))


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
            valid for `problem`. "aco" and "alns" refuse it.
        scheduler: The address of a Dask scheduler. Each of its workers then searches with its own threads.
            It needs the default method, without `start_from`.

    Returns:
        The best plan found, with its timetable, totals and lower bounds. Its status is "optimal" only if that
        is proved.

    Raises:
        InputError: An argument is bad, or the method does not support the problem's rules or its size.
        InfeasibleError: It is proved that no plan exists.
        NoPlanError: No plan was found within the limits, though one may exist.
        Interrupted: Ctrl-C ended the solve. The exception holds the best plan so far.

    Warns:
        SearchWarning: A fault, such as a lack of memory, ended the search. The best plan so far is returned.
    """
    start_from = start_from and fitted(problem, start_from)
    chosen = _chosen_method(method, start_from, scheduler)
    require_supported("own method" if chosen.is_callers else chosen.name, problem, called=chosen.name)
    runner = Runner(problem, chosen, time_limit, iterations, seed, workers, progress)
    if start_from is not None and method != "hybrid":
        runner.start_from(valid_morning(problem, start_from))
    with runner.guarded():
        (found,) = runner.call(settings, start_from) or [_NOBODY_RIDES]
        plan = runner.checked(runner.or_start(found), problem)
    if runner.interrupted:
        raise Interrupted(plan)
    return plan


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
