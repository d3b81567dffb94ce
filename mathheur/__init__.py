"""School bus routing: heuristics, matheuristics and exact methods over one problem model.

Read a problem, solve it, and write the plan:

    >>> import mathheur
    >>> problem = mathheur.read("instances/tiny")
    >>> plan = mathheur.solve(problem, iterations=2000, seed=1)
    >>> plan.buses >= plan.bounds.buses
    True
    >>> mathheur.write_plan(plan, "plan.json")

Where to look next:

    State a problem     read, or Problem with School, Stop, Student, Depot, BusType, Dwell, MatrixTravel
    Solve it            solve for one Plan, pareto for a Front of trade-offs
    Move the bells      choose_bells, under BellRules or those of read_bell_rules
    Examine a plan      check, figures, changes, plot, write_report
    Store results       write_plan, read_plan, write_front, read_front
    Compare methods     compare, read_results, plot_convergence
    Change the model    formulate for a Formulation in Pyomo, of arcs, over a Pool, or of bell times
    Write a method      mathheur.parts

Times of day are whole seconds after midnight, and durations are seconds. Distances are in the unit of the
problem's travel. Ids are strings. Records are frozen dataclasses, so `dataclasses.replace` makes a variant.

The names in `mathheur.__all__` and `mathheur.parts.__all__` are public. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mathheur._version import __version__
from mathheur.methods.driver.interrupts import Interrupted
from mathheur.problem.errors import InfeasibleError, InputError, InputWarning, NoPlanError, SearchWarning
from mathheur.problem.front import Front
from mathheur.problem.plan import Bounds, OperatorRecord, Plan, Pool, Progress, Route, Unserved, Visit
from mathheur.problem.verdict import Verdict, Violation

__all__ = [
    "BellChoice",
    "BellRules",
    "BellSchedule",
    "Bounds",
    "BusType",
    "Changes",
    "Depot",
    "Dwell",
    "Figures",
    "Formulation",
    "Front",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Interrupted",
    "MatrixTravel",
    "NoPlanError",
    "OperatorRecord",
    "Plan",
    "Pool",
    "Problem",
    "Progress",
    "Relaxation",
    "Results",
    "Route",
    "School",
    "SearchWarning",
    "Stop",
    "Student",
    "Unserved",
    "Verdict",
    "Violation",
    "Visit",
    "__version__",
    "changes",
    "check",
    "choose_bells",
    "compare",
    "figures",
    "formulate",
    "pareto",
    "plot",
    "plot_convergence",
    "read",
    "read_bell_rules",
    "read_front",
    "read_plan",
    "read_results",
    "solve",
    "write_front",
    "write_plan",
    "write_report",
]

if TYPE_CHECKING:
    from mathheur.experiment.comparing import compare, read_results
    from mathheur.experiment.output.results import Results
    from mathheur.formats.bells.rules import read_bell_rules
    from mathheur.formats.read import read
    from mathheur.formats.results.front_file import read_front, write_front
    from mathheur.formats.results.plan_file import read_plan, write_plan
    from mathheur.methods.bells.choose import choose_bells
    from mathheur.methods.fronts.pareto import pareto
    from mathheur.methods.solve import solve
    from mathheur.models.formulate import formulate
    from mathheur.models.formulation import Formulation
    from mathheur.models.solving.relaxation import Relaxation
    from mathheur.problem.bells.choice import BellChoice, BellSchedule
    from mathheur.problem.bells.rules import BellRules
    from mathheur.problem.changes import Changes, changes
    from mathheur.problem.checking.claims import check
    from mathheur.problem.figures import Figures, figures
    from mathheur.problem.model import BusType, Depot, Dwell, Problem, School, Stop, Student
    from mathheur.problem.travel import MatrixTravel
    from mathheur.report.plots.convergence import plot_convergence
    from mathheur.report.plots.plan_map import plot
    from mathheur.report.publish.folder import write_report
else:
    # These are imported on first use, so that `mathheur --help` loads neither NumPy nor Numba.
    _NAMES_BY_MODULE = {
        "experiment.comparing": ("compare", "read_results"),
        "experiment.output.results": ("Results",),
        "formats.results.front_file": ("read_front", "write_front"),
        "methods.bells.choose": ("choose_bells",),
        "problem.bells.choice": ("BellChoice", "BellSchedule"),
        "problem.bells.rules": ("BellRules",),
        "methods.fronts.pareto": ("pareto",),
        "formats.bells.rules": ("read_bell_rules",),
        "formats.read": ("read",),
        "formats.results.plan_file": ("read_plan", "write_plan"),
        "methods.solve": ("solve",),
        "models.formulate": ("formulate",),
        "models.formulation": ("Formulation",),
        "models.solving.relaxation": ("Relaxation",),
        "problem.changes": ("Changes", "changes"),
        "problem.checking.claims": ("check",),
        "problem.model": ("BusType", "Depot", "Dwell", "Problem", "School", "Stop", "Student"),
        "problem.travel": ("MatrixTravel",),
        "problem.figures": ("Figures", "figures"),
        "report.plots.convergence": ("plot_convergence",),
        "report.plots.plan_map": ("plot",),
        "report.publish.folder": ("write_report",),
    }

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(import_module(f"mathheur.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'mathheur' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
