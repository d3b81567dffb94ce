"""A Pyomo model in any solver that Pyomo can call. Its plan and bound come when a stage ends."""

import math
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from mathheur.models.solving.solvable import Solvable
from pyomo.common.errors import ApplicationError, InfeasibleConstraintException
from pyomo.opt.solver import SystemCallSolver

from mathheur.exact.solvers.engine import NO_BOUND, Ending, Stage, Tell
from mathheur.exact.solvers.installed import OPTION_NAMES, installed_solver, solver_name
from mathheur.problem.errors import InputError, NoPlanError

# A bound read from a solver's log has been rounded, perhaps upwards.
_PRINTED_PRECISION = 1e-5
# Whatever gap is asked for, solvers do not look for a plan that is better by less than these.
_ABSOLUTE_GAP, _GLPK_GAP = 1e-5, 1e-7
# GLPK counts milliseconds in 32 bits.
_MOST_SECONDS = 2_000_000


class PyomoEngine:
    """`solver` is a name or an object. It keeps its own seed and threads, and an object its own options."""

    def __init__(self, solvable: Solvable, solver: Any, building_seconds: float) -> None:
        self._solvable, self._solver, self._name = solvable, solver, solver_name(solver)
        # Writing the model and reading the answer take about as long as building it.
        self._overhead = 0.1 + 2 * building_seconds
        words = self._name.lower().split("_")
        self._option_names = next((OPTION_NAMES[word] for word in words if word in OPTION_NAMES), None)
        # Elsewhere `optimal` means within an unknown gap.
        is_plain = isinstance(solver, str) or (isinstance(solver, SystemCallSolver) and not solver.options)
        self._closes_gap = is_plain and self._option_names is not None

    def minimise(self, stage: Stage, tell: Tell) -> Ending:
        solvable, endings = self._solvable, pyo.TerminationCondition
        scale, noise = (solvable.scale, solvable.noise) if stage.goal == "value" else (1.0, 0.0)
        solvable.aim(stage.goal, stage.fewest, stage.most, scale)
        solver = installed_solver(self._solver) if isinstance(self._solver, str) else self._solver
        started = time.monotonic()
        # Some solvers take only whole seconds, and all overshoot a little.
        seconds = min(_MOST_SECONDS, max(1, math.floor(0.95 * (stage.deadline - started) - self._overhead)))
        tell(NO_BOUND)
        try:
            results = self._solve(solver, stage, seconds)
        except InfeasibleConstraintException:
            return "infeasible"
        except subprocess.TimeoutExpired:
            return "stopped"
        except (ApplicationError, RuntimeError, ValueError) as error:
            raise NoPlanError(f"the solver {self._name} failed: {error}") from None
        ending = results.solver.termination_condition
        if ending == endings.unbounded:
            raise InputError("the model's objective is unbounded")
        if ending in (endings.infeasible, endings.infeasibleOrUnbounded):
            # CBC also says so when its time runs out in preprocessing.
            return "infeasible" if time.monotonic() - started < seconds else "stopped"
        solved = len(results.solution) > 0
        if solved:
            results.solver.status = pyo.SolverStatus.ok  # Pyomo would refuse the plan of an aborted solve.
            solvable.model.solutions.load_from(results, default_variable_value=0)
            tell(solvable.plan())
        if solved and ending == endings.optimal and self._closes_gap:
            objective = next(solvable.model.component_data_objects(pyo.Objective, active=True))
            value = float(pyo.value(objective, exception=False) or 0.0)
            tell((value - _ABSOLUTE_GAP - _GLPK_GAP * abs(value) * (self._name == "glpk")) / scale - noise)
        elif isinstance(bound := results.problem.lower_bound, int | float):
            slack = _PRINTED_PRECISION * abs(bound) if isinstance(solver, SystemCallSolver) else _ABSOLUTE_GAP
            tell(float(bound - slack) / scale - noise)
        return "finished" if ending == endings.optimal else "stopped"

    def _solve(self, solver: Any, stage: Stage, seconds: int) -> Any:
        arguments, options = dict[str, Any](load_solutions=False), dict[str, Any]()
        if self._option_names:
            time_limit, gap = self._option_names
            options[time_limit] = min(seconds, solver.options.get(time_limit) or seconds, key=float)
            options[gap] = solver.options.get(gap) or 0
        # Pyomo kills a program that overruns this argument. GLPK takes it as its limit too.
        if self._name == "cbc":
            options["timeMode"] = "elapsed"
            arguments["timelimit"] = min(_MOST_SECONDS, max(seconds, stage.deadline - time.monotonic()))
        elif self._name == "glpk":
            arguments["timelimit"] = options["tmlim"]
        elif not self._option_names:
            arguments["timelimit"] = seconds
        if stage.start and getattr(solver, "warm_start_capable", lambda: False)():
            self._solvable.start_from(stage.start)
            arguments["warmstart"] = True
        with _lent(solver.options, options):
            return solver.solve(self._solvable.model, **arguments)


@contextmanager
def _lent(options: Any, ours: dict[str, Any]) -> Iterator[None]:
    """A user's solver object gets its own options back."""
    theirs = {name: options[name] for name in ours if name in options}
    try:
        for name, value in ours.items():
            options[name] = value
        yield
    finally:
        for name in ours:
            if name in theirs:
                options[name] = theirs[name]
            elif name in options:
                del options[name]
