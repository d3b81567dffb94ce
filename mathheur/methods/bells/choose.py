"""`choose_bells`: validate, choose the bells and the routes, and check every plan."""

from collections.abc import Callable, Sequence
from functools import partial

from mathheur.methods.catalogue import BELLS
from mathheur.methods.driver.interrupts import Interrupted, interrupts_handled
from mathheur.methods.runner import Runner
from mathheur.methods.solve import solve
from mathheur.problem.bells.choice import BellChoice, BellSchedule
from mathheur.problem.bells.moved import with_shifts
from mathheur.problem.bells.options import BellOptions, Shifts
from mathheur.problem.bells.rules import BellRules, with_bells
from mathheur.problem.bells.study import with_study
from mathheur.problem.errors import InputError, NoPlanError
from mathheur.problem.model import Problem, has_riders
from mathheur.problem.plan import Plan, Progress
from mathheur.problem.rules import require_supported


def choose_bells(
    problem: Problem,
    rules: BellRules,
    *,
    afternoon: Problem | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> BellChoice:
    """Choose the schools' bell times together with the routes.

    The smallest fleet comes first: the fewest buses, or under the objective "cost" the least fixed cost. Next
    come the fewest schools moved, and then the least travel. Every plan passes the independent checker.

    Args:
        problem: The problem under its given bells.
        rules: The shifts that each school may take.
        afternoon: The same district's afternoon. Each dismissal then moves with its bell, and the busier
            half of the day decides the fleet.
        time_limit: Seconds of wall-clock time in all. With neither limit it is 60.
        iterations: Iterations of the search in all. A choice that ends on them repeats exactly.
        seed: The seed of all random choices, zero or more.
        workers: The number of threads. The default is one for each core.
        progress: A function that is called with a `Progress` as the choice goes on.

    Returns:
        The chosen bells with their plans, the plans under the given bells, and the curve of buses against
        schools moved. Unless no bell may move, a plan is never "optimal", and its bound on buses holds for
        its own bells only.

    Raises:
        InputError: An argument is bad, a school is unknown, or the objective does not count buses.
        InfeasibleError: No bells keep the rules, or it is proved that none of them has a plan.
        NoPlanError: No plan was found under any of the bells tried.
        Interrupted: Ctrl-C ended the choice. The exception holds the best plan so far, and as `bells` the
            whole result.
    """
    require_choosable(problem, rules, afternoon)
    problems = [problem, afternoon] if afternoon else [problem]
    options = BellOptions(problem, rules)
    runner = Runner(problem, BELLS, time_limit, iterations, seed, workers, progress)
    run = runner.run
    is_settled = options.combinations == 1 or not options.most_moved
    if options.allows(options.unmoved) and (is_settled or not any(map(has_riders, problems))):
        seconds = run.budget.time_limit / len(problems) if time_limit or iterations is None else None
        each = None if iterations is None else iterations // len(problems)
        return _solve_each(
            problems,
            partial(
                solve, time_limit=seconds, iterations=each, seed=seed, workers=workers, progress=progress
            ),
        )

    from mathheur.methods.bells import algorithm
    from mathheur.methods.bells.trials import Trials
    from mathheur.methods.driver.guards import clock_stopped_while_compiling

    trials = Trials(run, problems, options)

    def schedule(shifts: Shifts, bounded: list[Plan] | None = None) -> BellSchedule:
        by_school = options.by_school(shifts)
        plans = bounded or [each.plan for each in trials.records[shifts].best if each]
        checked = (
            runner.checked(plan, with_bells(half, by_school))
            for half, plan in zip(problems, plans, strict=True)
        )
        return BellSchedule(tuple(with_shifts(plan, by_school, *problems) for plan in checked))

    with runner.guarded(), interrupts_handled() as interrupts:
        try:
            try:
                with clock_stopped_while_compiling(run):
                    best, bounded = algorithm.choose(trials)
            finally:
                interrupts.deferred = True
        except (KeyboardInterrupt, NoPlanError) as error:
            if isinstance(error, NoPlanError) and not runner.interrupted:
                raise
            interrupts.received = True
            if not trials.ranked():
                raise Interrupted(None) from None
            best, bounded = trials.ranked()[0], []
        run.report("finished")
        chosen = schedule(best.shifts, bounded)
        curve = [schedule(each.shifts) for each in algorithm.curve(trials) if each.moved < best.moved]
        before = schedule(options.unmoved) if all(trials.record(options.unmoved).best) else None
    choice = with_study(BellChoice(chosen=chosen, before=before, curve=(*curve, chosen)))
    if runner.interrupted:
        raise Interrupted(choice.plan, bells=choice)
    return choice


def _solve_each(problems: Sequence[Problem], solve_half: Callable[..., Plan]) -> BellChoice:
    """The choice where no bell moves. After Ctrl-C, an afternoon gets its first plan."""
    plans, is_interrupted = list[Plan](), False
    for half in problems:
        try:
            # A command's handler outlives each solve, and must not carry one half's state into the next.
            with interrupts_handled() as interrupts:
                interrupts.received = interrupts.received and not is_interrupted
                interrupts.resume()
                plans.append(solve_half(half, iterations=0) if is_interrupted else solve_half(half))
        except Interrupted as interruption:
            if interruption.plan is None:
                raise Interrupted(plans[0] if plans else None) from None
            plans.append(interruption.plan)
            is_interrupted = True
    given = BellSchedule(tuple(plans))
    choice = BellChoice(chosen=given, before=given, curve=(given,))
    if is_interrupted:
        raise Interrupted(choice.plan, bells=choice)
    return choice


def require_choosable(problem: Problem, rules: BellRules, afternoon: Problem | None = None) -> None:
    """Raise `InputError` unless the bells of this day can be chosen."""
    if not isinstance(rules, BellRules):
        raise InputError(
            f"rules must be BellRules, such as BellRules.within(problem, 1800, 900), not {rules!r}"
        )
    if not (
        problem.objective == "buses"
        or (problem.objective == "cost" and any(bus.fixed_cost for bus in problem.fleet))
    ):
        raise InputError(
            "bells are chosen to save buses, so the objective must be buses, or cost with fixed costs"
        )
    require_supported("hybrid", problem, called="bells")
    if afternoon is not None:
        if not isinstance(afternoon, Problem):
            raise InputError(f"afternoon must be a Problem whose direction is pm, not {afternoon!r}")
        if (problem.direction, afternoon.direction) != ("am", "pm"):
            raise InputError(
                "beside an afternoon, the problem must be a morning and the afternoon's direction pm"
            )
        if (afternoon.school_by_id.keys(), _buses(afternoon), afternoon.objective) != (
            problem.school_by_id.keys(),
            _buses(problem),
            problem.objective,
        ):
            raise InputError("the morning and the afternoon must have the same schools, fleet and objective")
        require_supported("hybrid", afternoon, called="bells")


def _buses(problem: Problem) -> set[tuple[int, float]]:
    """Drivers' shifts may differ between the halves, and so may the types into which they split the buses."""
    return {(bus.capacity, bus.fixed_cost) for bus in problem.fleet}
