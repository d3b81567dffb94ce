import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from mathheur.models.solving.standard_form import StandardForm
from pyomo.common.errors import InfeasibleConstraintException

from mathheur import InputError


@pytest.fixture
def model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), bounds=(0, 9))
    model.x[1].domain = pyo.Integers
    model.x[2].fix(0.1)
    model.objective = pyo.Objective(expr=5 + 2 * model.x[1], sense=pyo.maximize)
    return model


def test_constants_move_to_the_bounds_and_idle_rows_and_variables_are_left_out(model):
    x = model.x
    model.range = pyo.Constraint(expr=(1, x[1] + 30 * x[2] * x[0] + 10 * x[2], 7))
    model.rounded = pyo.Constraint(expr=3 * x[2] == 0.3)
    model.off = pyo.Constraint(expr=x[3] >= 1)
    model.off.deactivate()
    model.block = pyo.Block()
    model.block.most = pyo.Constraint(expr=x[0] + x[0] <= 4)
    form = StandardForm(model)
    assert [each.name for each in form.columns + form.rows] == ["x[0]", "x[1]", "range", "block.most"]
    assert {name: np.asarray(part).tolist() for name, part in form.matrices._asdict().items()} == {
        "cost": [0, -2],
        "offset": -5,
        "lower": [0, 0],
        "upper": [9, 9],
        "whole": [False, True],
        "row_lower": [0, -math.inf],
        "row_upper": [6, 4],
        "starts": [0, 2, 3],
        "indices": [0, 1, 0],
        "entries": [3, 2, 1],
    }


def test_a_false_row_of_fixed_variables_is_infeasible(model):
    model.row = pyo.Constraint(expr=model.x[2] >= 0.2)
    with pytest.raises(InfeasibleConstraintException):
        StandardForm(model)


@pytest.mark.parametrize(
    "rule",
    [
        lambda x: pyo.Constraint(expr=x[0] * x[1] <= 1),
        lambda x: pyo.Constraint(expr=(x[0], x[1], x[3])),
        lambda x: pyo.Constraint(expr=math.nan * x[0] <= 1),
        lambda x: pyo.SOSConstraint(var=x, sos=1),
        lambda x: pyo.LogicalConstraint(expr=pyo.lor(x.model().flag, x.model().flag)),
    ],
)
def test_a_rule_that_no_row_can_state_is_refused_by_name(model, rule):
    model.flag = pyo.BooleanVar()
    model.mine = rule(model.x)
    with pytest.raises(InputError, match="mine"):
        StandardForm(model)


def test_mip_loads_no_large_library_that_it_does_not_use():
    """The solver runs in the same fresh interpreter here, so that its imports show too."""
    script = """
import contextlib, sys, mathheur
from mathheur.methods.exact import lexicographic
from tests.helpers.solver_in_process import SolverInProcess
lexicographic.solver_process = lambda: contextlib.nullcontext(SolverInProcess())
plan = mathheur.solve(mathheur.read("instances/tiny"), method="mip", workers=1)
print(plan.status, *{"numba", "scipy", "pandas", "pyomo.environ"} & set(sys.modules))
"""
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True) == "optimal\n"
