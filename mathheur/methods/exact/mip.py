"""The method `mip`: a compact mixed-integer program in Pyomo, solved by HiGHS or another installed solver.

`mathheur.models` holds the arc formulations and names their papers, and `lexicographic` runs the solver.
"""

from dataclasses import dataclass
from typing import Literal, get_args

from mathheur.methods.driver.context import Run
from mathheur.methods.exact.lexicographic import StagedSettings, solve_in_stages
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem, served_stops
from mathheur.problem.plan import Plan

FormulationName = Literal["flow", "big-m"]


@dataclass(frozen=True)
class Settings(StagedSettings):
    """The settings of `mip`.

    Attributes:
        solver: "highs", or the name of an installed solver that Pyomo's SolverFactory knows.
        formulation: "flow" carries loads along the arcs. "big-m" is the model of Dang et al. (2019), for
            fixed stops, one school, one bus type and at most one depot.
    """

    solver: str = "highs"
    formulation: FormulationName = "flow"


def require_formulation(problem: Problem, name: str) -> None:
    """Raise `InputError` unless there is such a formulation, and it can model the problem."""
    if name not in (names := get_args(FormulationName)):
        raise InputError(f"the formulation must be one of {', '.join(names)}, not {name!r}")
    if name == "flow":
        return
    schools = {rider.school for rider in problem.students or served_stops(problem)}
    beyond = {
        "stop selection": bool(problem.students),
        "several schools": len(schools) > 1,
        "several bus types": len(problem.fleet) > 1,
        "several depots": len(problem.depots) > 1,
        "unloading within a school's window": any(school.unloaded_by_latest for school in problem.schools),
    }
    if found := [feature for feature, is_used in beyond.items() if is_used]:
        raise InputError(
            f"the formulation {name} does not support {' or '.join(found)}; use the formulation flow"
        )


def solve(run: Run, settings: Settings) -> Plan:
    require_formulation(run.problem, settings.formulation)
    if settings.solver != "highs":
        from mathheur.exact.solvers.installed import installed_solver

        installed_solver(settings.solver)
    return solve_in_stages(
        run, settings, "mathheur.models.choice", "engine_for", settings.solver, settings.formulation
    )
