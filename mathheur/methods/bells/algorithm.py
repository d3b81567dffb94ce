"""Choosing bells and routes together: a MIP proposes shifts, and short searches reroute under them.

Simulated annealing over the shifts goes on from the best proposal, successive halving picks among the best
bells seen, and schools that need not move go back. docs/planning/bells.md describes the whole.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mathheur.exact.partitioning.bell_choice import MOVE_PRICE, NO_BELLS, BellProgram
from mathheur.exact.solvers.highs import on_own_thread
from mathheur.exact.solvers.work_limit import WorkLimit
from mathheur.methods.bells.trials import Record, Trials
from mathheur.methods.driver.context import Run
from mathheur.methods.hybrid.entry import solve as hybrid
from mathheur.methods.hybrid.parameters import Settings
from mathheur.methods.hybrid.schedule import nominal_seconds
from mathheur.methods.split_delivery.loads import on_chosen_loads
from mathheur.problem.bells.options import BellOptions, Shifts
from mathheur.problem.checking.checker import check, value_of
from mathheur.problem.errors import InfeasibleError, NoPlanError
from mathheur.problem.infeasibility.diagnosis import require_possible
from mathheur.problem.infeasibility.seats import buses_by_seats
from mathheur.problem.model import Problem, has_riders, served_stops
from mathheur.problem.plan import Bounds, Plan, Pool, Progress
from mathheur.problem.transforms.afternoon import as_morning, turned
from mathheur.problem.transforms.split_stops import as_planned, parts_of
from mathheur.search.workers.budget import Budget

# The share of the budget by which each phase ends. The rest goes to the routes under the chosen bells.
_GIVEN, _PROPOSED, _ANNEALED, _RACED = 0.08, 0.2, 0.5, 0.58
_ROUTED, _GIVEN_AGAIN, _RESTORED, _CURVE = 0.66, 0.78, 0.85, 0.91
_SAMPLE_SHARE = 0.03
_ITERATIONS_A_STOP = 6  # Of one trial. It then ends about one bus above a full search.
_LEAST_ITERATIONS = 200
_PROPOSALS = 8
_FEW_COMBINATIONS = 250  # Up to this many are all tried.
_HOT = 0.3  # In buses.
_CURVE_PROBABILITY = 0.25  # That a step of annealing works on bells with fewer moves.
_RACERS, _RACE = 12, (3, 9, 27)  # How many bells start, and each round's length in trials.


def choose(trials: Trials) -> tuple[Record, list[Plan]]:
    """The best bells, and their morning plans with bounds. Other bells' plans stay in the records."""
    options = trials.options
    least = _least_moved(options)
    for problem in trials.problems:
        require_possible(options.widened(problem))
    firsts = dict.fromkeys([least, options.unmoved])
    for number, shifts in enumerate(firsts, 1):
        _route(trials, shifts, _GIVEN * number / len(firsts), Settings(bound_share=0))
    _sample(trials)
    _propose(trials)
    if options.combinations <= _FEW_COMBINATIONS:
        _try_all(trials)
    else:
        _anneal(trials)
    _race(trials)
    if not trials.ranked():
        raise NoPlanError("no plan was found under any of the bells tried; allow more time, buses or shifts")
    # Beside a plan that is still improving, any school would seem free to go back.
    _route(trials, trials.ranked()[0].shifts, _ROUTED, Settings(bound_share=0))
    # The saving is measured from the given bells, so they get as much search as the chosen ones.
    _route(trials, options.unmoved, _GIVEN_AGAIN, Settings(bound_share=0))
    _restore_bells(trials)
    _improve_curve(trials)
    best = trials.ranked()[0]
    return best, _route(trials, best.shifts, 1.0, Settings())


def curve(trials: Trials) -> list[Record]:
    """The records that no other beats in both the size of the fleet and the schools moved."""
    found: list[Record] = []
    for record in trials.ranked():
        if not found or record.moved < found[-1].moved:
            found.append(record)
    return found[::-1]


def _least_moved(options: BellOptions) -> Shifts:
    """Allowed bells that are as near to the given ones as can be. They are needed however short the time."""
    if options.allows(options.unmoved):
        return options.unmoved
    solve = partial(
        BellProgram([], [], options).solve, options.most_moved, WorkLimit(Budget(None, None), np.inf)
    )
    if (shifts := on_own_thread(solve, lambda: None)) is None:
        raise InfeasibleError(NO_BELLS)
    return shifts


def _route(trials: Trials, shifts: Shifts, until: float, settings: Settings) -> list[Plan]:
    """Run the default method on each half of the day, from the record's plan if it has one."""
    run, record, plans = trials.run, trials.record(shifts), []

    def tell(now: Progress) -> None:
        # Once a plan is reported, Ctrl-C lets the search hand it over.
        is_first = trials.options.allows(shifts) and not trials.ranked()
        run.report(now.phase, *((now.buses, now.value) if is_first else ()))

    for half, start in enumerate(record.best):
        given = trials.problem(half, shifts)
        problem, share = as_morning(given), max(0, until - run.budget.spent) / (len(record.best) - half)
        plan = start and start.plan
        with suppress(NoPlanError), run.budget.share(share) as budget:
            if plan is None or (budget.spent < 1 and has_riders(problem)):
                own = replace(run, problem=problem, budget=budget, trace=[], progress=tell, start=plan)
                found = _search(own, settings)
                record.offer(half, trials.found(found, value_of(problem, found)))
                kept = record.best[half]
                plan = kept and replace(kept.plan, bounds=replace(found.bounds, objective=None))
        if plan and plan.bounds.buses is None:
            plan = replace(plan, bounds=Bounds(buses=buses_by_seats(problem)))
        plans += [plan] if plan else []
    _report(trials, "choosing bells")
    return plans


def _search(run: Run, settings: Settings) -> Plan:
    """The default method's checked plan, with the loads at divided stops chosen as `solve` does."""
    require_possible(run.problem)
    if parts_of(run.problem):
        (plan,) = on_chosen_loads(lambda own: [hybrid(own, settings)], run, True, run.start)
    else:
        plan = hybrid(run, settings)
    return check(run.problem, plan).plan


def _sample(trials: Trials) -> None:
    """Where the first bells have no plan, one with wide windows and any number of buses gives the trips."""
    run = trials.run
    for half, given in enumerate(trials.problems):
        known = (found.plan for each in trials.records.values() if (found := each.best[half]))
        trials.samples[half] = next(known, None)
        if trials.samples[half] is None:
            with suppress(NoPlanError), run.budget.share(_SAMPLE_SHARE) as budget:
                problem = as_morning(_with_unlimited_fleet(trials.options.widened(given)))
                own = replace(run, problem=problem, budget=budget, trace=[], progress=None)
                trials.samples[half] = _search(own, Settings(bound_share=0))


def _with_unlimited_fleet(problem: Problem) -> Problem:
    fleet = [replace(bus, count=None) if bus.count else bus for bus in problem.fleet]
    depots = [replace(depot, parking=None) if depot.parking else depot for depot in problem.depots]
    return replace(problem, fleet=fleet, depots=depots)


def _propose(trials: Trials) -> None:
    """Try the MIP's bells under several caps on the schools that move, the loosest first."""
    run, options = trials.run, trials.options
    problems, pools = [], []
    for problem, sample in zip(trials.problems, trials.samples, strict=True):
        plan = sample and (turned(sample) if problem.direction == "pm" else sample)
        problems.append(as_planned(problem, plan) if plan else problem)
        pools.append(Pool(plan, problems[-1]) if plan else Pool())
    program, most = BellProgram(problems, pools, options), min(options.most_moved, len(options.group_of))
    caps = sorted({*np.geomspace(1, max(1, most), _PROPOSALS).round().astype(int).clip(max=most).tolist()})
    for left, cap in reversed(list(enumerate(caps, 1))):
        # A MIP and its trial take about as long. The first proposal is needed however short the time.
        seconds = (_PROPOSED - run.budget.spent) * nominal_seconds(run.budget, run.workers) / (left + 1)
        if seconds <= 0 and cap < caps[-1]:
            return
        limit = WorkLimit(run.budget, max(seconds, 0.2), run.budget.repeatable)
        shifts = on_own_thread(partial(program.solve, cap, limit), run.idle("proposing bells"))
        if shifts is not None:
            trials.make([shifts], _iterations(trials))
        _report(trials, "proposing bells")


def _try_all(trials: Trials) -> None:
    waiting = sorted(trials.options, key=trials.options.moved)
    while waiting and trials.run.budget.spent < _ANNEALED:
        batch, waiting = waiting[: trials.run.workers], waiting[trials.run.workers :]
        trials.make(batch, _iterations(trials))
        _report(trials, "choosing bells")


def _anneal(trials: Trials) -> None:
    """A trial's score is noisy, so the current bells are tried a few times."""
    budget, random = trials.run.budget, trials.random
    current, first = min(_scored(trials), key=_energy, default=None), budget.spent
    while current and budget.spent < _ANNEALED:
        tried = [current.shifts] * (len(current.scores) < 3)
        while len(tried) < max(2, trials.run.workers):
            centre, cap = current, trials.options.most_moved
            if current.moved > 1 and random.random() < _CURVE_PROBABILITY:
                cap = int(current.moved ** random.random())
                centre = min(
                    (each for each in _scored(trials) if each.moved <= cap), key=_energy, default=current
                )
            tried.append(_neighbour(trials, centre.shifts, cap))
        trials.make(tried, _iterations(trials))
        temperature = _HOT * max(0.0, _ANNEALED - budget.spent) / (_ANNEALED - first)
        others = (trials.records[each] for each in tried if each != current.shifts)
        challenger = min(others, key=_energy, default=current)
        if _energy(challenger) < _energy(current) + temperature * random.exponential():
            current = challenger
        _report(trials, "choosing bells")


def _neighbour(trials: Trials, shifts: Shifts, cap: int) -> Shifts:
    """Other allowed bells, with one or two groups changed. Over the `cap`, others go back to make room."""
    options, random = trials.options, trials.random
    free = [group for group, own in enumerate(options.allowed) if len(own) > 1]
    for _ in range(100):
        changed, groups = list(shifts), random.choice(free, 1 + (random.random() < 1 / 3)).tolist()
        for group in groups:
            changed[group] = int(random.choice(options.allowed[group]))
        for group in random.permutation(free).tolist():
            if options.moved(tuple(changed)) > cap and group not in groups:
                changed[group] = 0
        if tuple(changed) != shifts and options.allows(tuple(changed)):
            return tuple(changed)
    return shifts


def _race(trials: Trials) -> None:
    """Successive halving, among the bells with the best scores and those with the best plans."""
    favourites = [*sorted(_scored(trials), key=_energy)[: _RACERS // 2], *trials.ranked()]
    racers = list({each.shifts: each for each in favourites}.values())[:_RACERS]
    for length in _RACE:
        scores = _continue(trials, racers, length, _RACED)
        order = sorted(range(len(scores)), key=lambda at: scores[at] + MOVE_PRICE * racers[at].moved)
        racers = [racers[at] for at in order[: max(2, len(order) // 3)]]


def _restore_bells(trials: Trials) -> None:
    """Give each moved group its own bell back, wherever the fleet then stays as small."""
    options, run, best = trials.options, trials.run, trials.ranked()[0]
    waiting = sorted(
        (at for at, shift in enumerate(best.shifts) if shift), key=lambda at: abs(best.shifts[at])
    )
    while waiting and run.budget.spent < _RESTORED:
        batch, waiting = waiting[: run.workers], waiting[run.workers :]
        tried = {at: (*best.shifts[:at], 0, *best.shifts[at + 1 :]) for at in batch}
        tried = {at: shifts for at, shifts in tried.items() if options.allows(shifts)}
        trials.make(list(tried.values()), _RACE[0] * _iterations(trials), [best] * len(tried), _RESTORED)
        restored = [at for at, shifts in tried.items() if trials.records[shifts].size <= best.size]
        if restored:
            best, waiting = trials.records[tried[restored[0]]], restored[1:] + waiting
        _report(trials, "restoring bells")


def _improve_curve(trials: Trials) -> None:
    """The best bells have had the most search, so the other points of the curve get some too."""
    fewer = [each for each in _scored(trials) if 0 < each.moved < trials.ranked()[0].moved]
    by_moves = {each.moved: each for each in sorted(fewer, key=_energy, reverse=True)}
    favourites = {each.shifts: each for each in (*curve(trials)[:-1], *by_moves.values())}
    _continue(trials, list(favourites.values()), _RACE[0], _CURVE)


def _continue(trials: Trials, records: list[Record], length: int, until: float) -> list[float]:
    """Search on from each record's plans, and return the scores of those for which there was time."""
    run, scores = trials.run, list[float]()
    while len(scores) < len(records) and run.budget.spent < until:
        batch = records[len(scores) : len(scores) + run.workers]
        scores += trials.make([each.shifts for each in batch], length * _iterations(trials), batch, until)
        _report(trials, "choosing bells")
    return scores


def _scored(trials: Trials) -> list[Record]:
    return [each for each in trials.records.values() if each.scores and each.is_allowed]


def _energy(record: Record) -> float:
    return record.score + MOVE_PRICE * record.moved


def _iterations(trials: Trials) -> int:
    problem = trials.run.problem
    return max(_LEAST_ITERATIONS, _ITERATIONS_A_STOP * len(served_stops(problem) or problem.students))


def _report(trials: Trials, phase: str) -> None:
    plans = [each for record in trials.ranked()[:1] for each in record.best if each]
    if plans:
        trials.run.report(phase, max(each.plan.buses for each in plans), plans[0].cost)
    else:
        trials.run.report(phase)
