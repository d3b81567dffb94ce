"""Lexicographic optimisation with the solver in a process of its own: `mip`, `cpsat` and part of `exact`.

Where buses come first, one stage minimises the buses. A second fixes their number and minimises the travel.
"""

import time
from dataclasses import dataclass

from mathheur.exact.compact.incumbent import IncumbentAndBounds
from mathheur.exact.compact.network import CompactNetwork
from mathheur.exact.compact.sizing import sized_network
from mathheur.exact.solvers.engine import GRACE_SECONDS, Ending, Goal, Stage
from mathheur.exact.solvers.process import SolverProcess, solver_process
from mathheur.methods.driver.context import BUILDING, Run
from mathheur.methods.driver.settings import within
from mathheur.problem.errors import InfeasibleError, InputError, NoPlanError
from mathheur.problem.plan import Plan

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class StagedSettings:
    """The settings that `mip` and `cpsat` share.

    Attributes:
        warm_start: Whether a short run of the default method gives the solver its first plan.
        bus_share: The share of the time that minimising the buses may take before the second stage starts.
        max_arcs: A model with more arc variables is refused.
    """

    warm_start: bool = False
    bus_share: float = within(0.6, 0.0, 1.0)
    max_arcs: int = within(200_000, 1)


def solve_in_stages(run: Run, settings: StagedSettings, module: str, engine: str, *arguments: object) -> Plan:
    """The solver's process makes its `Engine` as `module.engine(network, seed, workers, *arguments)`."""
    if run.budget.iteration_limit is not None:
        raise InputError("mip and cpsat count no iterations; give a time limit instead")
    return solve_network(
        run, sized_network(run.problem, settings.max_arcs), settings, module, engine, *arguments
    )


def solve_network(
    run: Run, network: CompactNetwork, settings: StagedSettings, module: str, engine: str, *arguments: object
) -> Plan:
    """`solve_in_stages` once the network is built. Only the warm start heeds an iteration limit."""
    incumbent = IncumbentAndBounds(run.problem, network.least_buses)
    run.bounds = incumbent.bounds
    if run.start:
        incumbent.offer(run.start)
        run.report(BUILDING, run.start.buses, incumbent.value)
    if settings.warm_start:
        from mathheur.methods.hybrid.entry import warm_start

        run.report(BUILDING)
        run.report("constructing")  # The warm start is search, not start-up.
        if start := warm_start(run):
            incumbent.offer(start)
    run.so_far = lambda: [incumbent.plan()] if incumbent.best else []
    reason = "no plan was found within the limit"
    try:
        with solver_process() as process:
            process.send((module, engine, (network, run.seed % 2**31, run.workers, *arguments)))
            _Stages(run, network, incumbent, process).solve(settings.bus_share)
    except NoPlanError as error:
        if isinstance(error, InfeasibleError) and incumbent.best is None:
            raise
        reason = str(error)
        if incumbent.best:
            run.ended_early(reason)
    if incumbent.best is None:
        advice = "--method hybrid" if settings.warm_start else "--method hybrid or --warm-start"
        raise NoPlanError(f"{reason}; {incumbent.needs()}. Allow more time, or use {advice}")
    return incumbent.plan()


class _Stages:
    def __init__(
        self, run: Run, network: CompactNetwork, incumbent: IncumbentAndBounds, process: SolverProcess
    ) -> None:
        self._run, self._network, self._incumbent, self._process = run, network, incumbent, process

    def solve(self, bus_share: float) -> None:
        """A first stage that is cut short gets whatever time the second leaves."""
        incumbent = self._incumbent
        if self._follow(BUILDING) != "finished":
            return
        if self._run.problem.objective != "buses":
            self._minimise("value", 1.0)
            return
        for share in (bus_share, 1.0):
            if not incumbent.count_proved:
                self._minimise("buses", share)
            if not incumbent.value_proved and self._minimise("value", 1.0) != "finished":
                return

    def _minimise(self, goal: Goal, share: float) -> Ending:
        best, seconds = self._incumbent.best, self._run.budget.seconds_left * share
        if seconds == 0:
            return "stopped"
        fewest, most = self._incumbent.least_buses, len(self._network.stops)
        if best and self._run.problem.objective == "buses":
            fewest, most = best.buses if goal == "value" else fewest, best.buses
        stage = Stage(goal, fewest, most, time.monotonic() + seconds, best)
        self._process.send(stage)
        ending = self._follow("minimising buses" if goal == "buses" else "minimising travel or cost", stage)
        if ending == "infeasible" and self._incumbent.best is None:
            whom = "student" if self._run.problem.students else "stop"
            raise InfeasibleError(
                f"no plan exists: the solver proved that the fleet cannot serve every {whom} within the rules"
            )
        return ending

    def _follow(self, phase: str, stage: Stage | None = None) -> Ending:
        """Take in plans and bounds until the solver ends its stage, the time is up, or the user stops it.

        Until its first reply, the solver is still being given the model.
        """
        budget, incumbent, has_replied = self._run.budget, self._incumbent, False
        self._run.report(BUILDING)
        while not budget.cancelled.is_set() and budget.seconds < budget.time_limit + GRACE_SECONDS:
            reply = self._process.receive(_REPORT_SECONDS)
            if isinstance(reply, Plan):
                incumbent.offer(reply)
            elif isinstance(reply, float) and stage:
                incumbent.bound(stage, reply)
            has_replied |= reply is not None
            best = (incumbent.best.buses, incumbent.value) if incumbent.best else ()
            self._run.report(phase if has_replied else BUILDING, *best)
            if reply in ("finished", "infeasible", "stopped"):
                return reply
        return "stopped"
