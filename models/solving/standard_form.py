"""A linear Pyomo model as matrices: for HiGHS, and to tell whether the model has changed.

Pyomo's own compiler loads `scipy.stats`, which takes longer than solving a small model.
"""

import math
from collections.abc import Iterator
from operator import is_
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from mathheur.exact.solvers.matrices import Matrices
from mathheur.problem.errors import InputError

_TOLERANCE = 1e-6  # HiGHS's own, for a row whose variables are all fixed.
# Any other component, such as an SOS constraint or a disjunction, holds a rule that no row would state.
_PLAIN = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}


class StandardForm:
    """The variables in `columns` and the constraints in `rows` are in the order of `matrices`.

    Raises `InputError` if the model is not linear, and Pyomo's `InfeasibleConstraintException` if a
    constraint without variables is false.
    """

    def __init__(self, model: Any) -> None:
        _require_plain(model)
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        with PauseGC():
            goal, rows = _linear(objective, objective.expr), list(_rows(model))
        self.rows = [row for row, *_ in rows]
        sums = [goal, *(terms for _, terms, *_ in rows)]
        used = [variable for terms in sums for variable in terms.linear_vars]
        self.columns = _in_order(used)
        number = {id(variable): at for at, variable in enumerate(self.columns)}
        column = np.array([number[id(variable)] for variable in used], np.int32)
        entries = np.array([entry for terms in sums for entry in terms.linear_coefs], float)
        row = np.repeat(np.arange(-1, len(rows), dtype=np.int32), [len(terms.linear_vars) for terms in sums])
        if not np.isfinite(entries).all():
            faulty = [objective, *self.rows][1 + row[np.isfinite(entries).argmin()]]
            raise InputError(f"{faulty.name} has a coefficient that is not a finite number")
        priced, sense, cost = len(goal.linear_vars), int(objective.sense), np.zeros(len(number))
        cost[column[:priced]] = sense * entries[:priced]
        by_column = priced + np.argsort(column[priced:], kind="stable")
        bounds = [variable.bounds for variable in self.columns]
        self.matrices = Matrices(
            cost=cost,
            offset=sense * float(goal.constant),
            lower=np.array([_bound(lower, -math.inf) for lower, _ in bounds], float),
            upper=np.array([_bound(upper, math.inf) for _, upper in bounds], float),
            whole=np.array([variable.is_integer() for variable in self.columns], bool),
            row_lower=np.array([lower for *_, lower, _ in rows], float),
            row_upper=np.array([upper for *_, upper in rows], float),
            starts=np.searchsorted(column[by_column], np.arange(len(number) + 1)).astype(np.int32),
            indices=row[by_column],
            entries=entries[by_column],
        )

    def load(self, values: list[float]) -> None:
        for variable, value in zip(self.columns, values, strict=True):
            variable.set_value(value, skip_validation=True)


def _require_plain(model: Any) -> None:
    for component in model.component_objects(active=True):
        # Only rules can be deactivated. Sets, parameters and the like cannot.
        if isinstance(component, ActiveComponent) and component.ctype not in _PLAIN:
            kind = component.ctype.__name__
            raise InputError(f"HiGHS takes only linear models, and not the {kind} {component.name}")


def _linear(owner: Any, expression: Any) -> Any:
    """The terms of an objective or a constraint. Fixed variables become part of the constant."""
    try:
        terms = generate_standard_repn(expression, quadratic=False)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{owner.name} cannot be evaluated: {error}") from None
    if not terms.is_linear():
        raise InputError(f"HiGHS takes only linear models, and {owner.name} has nonlinear terms")
    return terms


def _rows(model: Any) -> Iterator[tuple[Any, Any, float, float]]:
    """Each active constraint that has variables, with its terms and the bounds on their sum."""
    for row in model.component_data_objects(pyo.Constraint, active=True):
        try:
            least, body, most = row.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            raise InputError(f"HiGHS takes only linear models: {error}") from None
        terms = _linear(row, body)
        lower, upper = _bound(least, -math.inf) - terms.constant, _bound(most, math.inf) - terms.constant
        if terms.linear_vars:
            yield row, terms, lower, upper
        elif lower > _TOLERANCE or upper < -_TOLERANCE:
            raise InfeasibleConstraintException(f"{row.name} is false")


def _in_order(used: list[Any]) -> list[Any]:
    """Each variable once, with those of one `Var` together and in the order of its index."""
    distinct = {id(variable): variable for variable in used}
    families = {id(family := variable.parent_component()): family for variable in distinct.values()}
    return [each for family in families.values() for each in family.values() if id(each) in distinct]


def _bound(bound: float | None, otherwise: float) -> float:
    return otherwise if bound is None else bound


class Fingerprint:
    """All that a solver would be given. So it misses no change, however that was made."""

    def __init__(self, model: Any) -> None:
        form = StandardForm(model)
        self._variables, self._numbers = form.columns, list[Any](form.matrices)
        for expression in (model.buses, model.value):  # A later stage reads these too.
            terms = generate_standard_repn(expression, quadratic=False)
            self._variables += terms.linear_vars
            self._numbers += [terms.linear_coefs, terms.constant, terms.is_linear()]

    def matches(self, model: Any) -> bool:
        try:
            now = Fingerprint(model)
        except (InputError, InfeasibleConstraintException):
            return False
        return (
            len(now._variables) == len(self._variables)
            and all(map(is_, now._variables, self._variables))
            and all(map(np.array_equal, now._numbers, self._numbers))
        )
