"""Solving a model that its user may have changed. It is left as it was, but for its variables' values.

The stages are those of `mip`. Here the model ranks the solutions, since its objective may be anything.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from mathheur.models.solving.highs_engine import HighsEngine, RemoteSolver
from mathheur.models.solving.pyomo_engine import PyomoEngine
from mathheur.models.solving.solvable import Values, conditioning, set_values
from pyomo.common.modeling import unique_component_name
from pyomo.repn import generate_standard_repn

from mathheur.exact.compact.incumbent import IncumbentAndBounds
from mathheur.exact.solvers.engine import Ending, Engine, Goal, Stage
from mathheur.exact.solvers.process import solver_process
from mathheur.methods.driver.context import Run
from mathheur.methods.exact.lexicographic import StagedSettings
from mathheur.problem.checking.checker import check, rank_of, value_of
from mathheur.problem.errors import InputError
from mathheur.problem.model import LARGEST_NUMBER
from mathheur.problem.plan import Plan


def objective_of(model: Any) -> Any:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) != 1:
        raise InputError(
            f"the model has {len(active)} active objectives, and needs one; "
            "set model.objective.expr, or deactivate model.objective before you add your own"
        )
    return active[0]


class Stages:
    """One solve of a `Formulation`, and the `Solvable` that its engine works on.

    Args:
        read: Makes the bare plan of the variables' values.
        is_changed: If so, the checker has no say in which solution is best.
        least_buses: A proven bound, if the model's optimum is the problem's. Only then are bounds claimed.
        in_one_stage: Whether `model.buses` is an objective like any other, with no second stage.

    Attributes:
        finished: Whether the solver has proved its solution the model's best.
        is_infeasible: Whether it has proved that the model has none.
        refuses_start: Whether the changed model forbids the start.
    """

    def __init__(
        self,
        run: Run,
        model: Any,
        read: Callable[[], Plan],
        is_changed: bool,
        least_buses: int | None,
        in_one_stage: bool = False,
    ) -> None:
        self._run, self.model, self.plan, self._is_changed = run, model, read, is_changed
        self._objective = objective = objective_of(model)
        self._goal: Goal = "objective"
        buses_first = run.problem.objective == "buses" and not in_one_stage
        if objective.is_minimizing() and objective.expr is model.value:
            self._goal = "value"
        elif objective.is_minimizing() and objective.expr is model.buses and buses_first:
            self._goal = "buses"
        self.scale, self.noise = conditioning(generate_standard_repn(model.value).linear_coefs)
        self._claims = None if least_buses is None else IncumbentAndBounds(run.problem, least_buses)
        self._name = unique_component_name(model, "stage")
        self._variables = list(model.component_data_objects(pyo.Var))
        self._pinned: Values = []
        self._best: Plan | None = None
        self._rank: tuple[int, float] = (LARGEST_NUMBER, math.inf)
        self._values: Values = []
        self._bounds: dict[range, float] = {}
        self.finished = self.is_infeasible = self.refuses_start = False

    @property
    def best(self) -> Plan | None:
        """The best solution's morning plan, with any bounds that hold for the problem."""
        if self._best and self._claims and self._claims.best:
            return replace(self._best, bounds=self._claims.plan().bounds)
        return self._best

    @property
    def bound(self) -> float | None:
        """On the model's objective, or where buses come first on the travel of the best plan's buses."""
        known = [bound for counts, bound in self._bounds.items() if not self._best or self._rank[0] in counts]
        return int(self._objective.sense) * max(known) if known else None

    def solve(self, solver: Any, start: tuple[Plan, Values] | None) -> None:
        try:
            self._objective.deactivate()
            if start and not self._is_changed:
                self._keep(start[0], rank_of(self._run.problem, start[0]), start[1])
            with self._engine(solver) as engine:
                if start and self._is_changed:
                    self._try_start(engine, start[1])
                self._in_stages(engine)
        finally:
            self.model.del_component(self._name)
            self._objective.activate()
            set_values(self.model, self._values)

    def aim(self, goal: Goal, fewest: int, most: int, scale: float = 1.0) -> None:
        model, own = self.model, self._objective
        model.del_component(self._name)
        model.add_component(self._name, block := pyo.Block())
        wanted = int(own.sense) * own.expr if goal == "objective" else model.component(goal)
        block.objective, block.rows = pyo.Objective(expr=scale * wanted), pyo.ConstraintList()
        if fewest:
            block.rows.add(model.buses >= fewest)
        if most < LARGEST_NUMBER:
            block.rows.add(model.buses <= most)
        for variable, value in self._pinned:
            block.rows.add(variable == value)

    def start_from(self, plan: Plan) -> None:
        """A stage starts only from the best plan, whose values are at hand."""
        set_values(self.model, self._values)

    @contextmanager
    def _engine(self, solver: Any) -> Iterator[Engine]:
        run = self._run
        if solver != "highs":
            yield PyomoEngine(self, solver, run.budget.seconds)
            return
        with solver_process() as process:
            deadline = time.monotonic() + run.budget.seconds_left
            yield HighsEngine(self, RemoteSolver(process, run.seed % 2**31, run.workers, deadline))

    def _try_start(self, engine: Engine, values: Values) -> None:
        """Only the solver can tell whether a plan keeps the user's constraints."""
        self._pinned = values
        goal: Goal = "objective" if self._goal == "objective" else "value"
        stage = Stage(goal, 0, LARGEST_NUMBER, time.monotonic() + self._run.budget.seconds_left)
        ending = engine.minimise(stage, lambda news: self._offer(news) if isinstance(news, Plan) else None)
        self._pinned, self.refuses_start = [], ending == "infeasible"

    def _in_stages(self, engine: Engine) -> None:
        if self._goal != "buses":
            self.finished = self._minimise(engine, self._goal, 1.0) == "finished"
            return
        for share in (StagedSettings.bus_share, 1.0):
            counted = bool(self._claims and self._claims.count_proved)
            counted = counted or self._minimise(engine, "buses", share) == "finished"
            if self.is_infeasible or self._minimise(engine, "value", 1.0) != "finished":
                return
            if counted:
                self.finished = True
                return

    def _minimise(self, engine: Engine, goal: Goal, share: float) -> Ending:
        if not (seconds := self._run.budget.seconds_left * share):
            return "stopped"
        fewest, most = self._claims.least_buses if self._claims else 0, LARGEST_NUMBER
        if self._best and self._goal == "buses":
            fewest, most = self._rank[0] if goal == "value" else fewest, self._rank[0]
        stage = Stage(goal, fewest, most, time.monotonic() + seconds, self._best)
        ending = engine.minimise(
            stage, lambda news: self._offer(news) if isinstance(news, Plan) else self._prove(stage, news)
        )
        self.is_infeasible = ending == "infeasible" and self._best is None
        return ending

    def _offer(self, plan: Plan) -> None:
        """The variables hold the plan's solution."""
        for variable in self._variables:
            if variable.value is None:  # It is in no constraint, so the solver never saw it.
                variable.set_value(variable.lb or min(0, variable.ub or 0), skip_validation=True)
        verdict, model = check(self._run.problem, plan), self.model
        if not self._is_changed:
            if not verdict.ok:  # A solver's tolerances can let through a plan that breaks a rule.
                return
            rank = rank_of(self._run.problem, verdict.plan)
        elif self._goal == "buses":
            rank = round(pyo.value(model.buses)), pyo.value(model.value)
        else:
            rank = 0, int(self._objective.sense) * pyo.value(self._objective.expr)
        # A tie goes to the solver's solution, which gives every variable a value.
        if (rank[0], rank[1] - 1e-12 * abs(rank[1])) <= self._rank:
            self._keep(verdict.plan, rank, [(variable, variable.value) for variable in self._variables])

    def _keep(self, plan: Plan, rank: tuple[int, float], values: Values) -> None:
        self._best, self._rank, self._values = plan, rank, values
        if self._claims:
            self._claims.offer(plan)
        self._run.report("solving", plan.buses, value_of(self._run.problem, plan))

    def _prove(self, stage: Stage, bound: float) -> None:
        if self._claims:
            self._claims.bound(stage, bound)
        if stage.goal != "buses" and math.isfinite(bound):
            counts = range(stage.fewest if self._goal == "buses" else 0, stage.most + 1)
            self._bounds[counts] = max(bound, self._bounds.get(counts, -math.inf))
