"""The linear relaxation of a Pyomo model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from mathheur.models.solving.solvable import conditioning
from mathheur.models.solving.standard_form import StandardForm
from pyomo.common.errors import InfeasibleConstraintException

from mathheur.exact.solvers.highs import Solver, on_own_thread
from mathheur.methods.driver.context import Run
from mathheur.methods.driver.interrupts import interrupts_handled
from mathheur.problem.errors import InputError, NoPlanError


@dataclass(frozen=True, kw_only=True)
class Relaxation:
    """The optimum of a formulation's linear relaxation, from `Formulation.relax`.

    A dual is the rate at which `value` changes with a constraint's right-hand side.

    Attributes:
        value: The value of the model's objective.
        duals: The dual of serving each stop, by its id. Where stops are chosen, the ids are the students'.
            For a model of bell times it is empty.
        constraint_duals: The dual of every active constraint, by the Pyomo constraint itself.
    """

    value: float
    duals: Mapping[str, float]
    constraint_duals: Mapping[Any, float] = field(repr=False, compare=False)


def relaxed(run: Run, model: Any, sense: int, served: Mapping[str, Any]) -> Relaxation | None:
    """None if there is no solution. `sense` is -1 to maximise, and `served` has the rows for `duals`."""
    try:
        form = StandardForm(model)
    except InfeasibleConstraintException:
        return None
    matrices, solver = form.matrices, Solver(run.budget)
    scale, _ = conditioning(matrices.cost.tolist())
    linear = matrices._replace(cost=scale * matrices.cost, whole=np.zeros_like(matrices.whole))
    solver.highs.passModel(linear.program())
    with interrupts_handled() as interrupts:
        interrupts.run = run
        ending = on_own_thread(solver.run, lambda: None)
    if ending == "infeasible":
        return None
    if solver.highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
        raise InputError("the model's objective is unbounded")
    if ending != "optimal" and form.columns:
        raise NoPlanError("the relaxation was not solved within the limit; allow more time")
    solution = solver.highs.getSolution()
    form.load(solution.col_value)
    duals = pyo.ComponentMap((row, 0.0) for row in model.component_data_objects(pyo.Constraint, active=True))
    for row, dual in zip(form.rows, solution.row_dual, strict=True):
        duals[row] += sense * dual / scale  # A range is two rows.
    return Relaxation(
        value=sense * float(matrices.cost @ solution.col_value + matrices.offset),
        duals={name: duals[row] for name, row in served.items() if row in duals},
        constraint_duals=duals,
    )
