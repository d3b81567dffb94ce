"""Which arc model fits a problem, and which engine solves it.

Every run of `mip` imports this anew, so the arc models use `pyomo.core`. `pyomo.environ` also loads all of
Pyomo's plug-ins, which only other solvers need.
"""

import time

from mathheur.models.big_m import BigM
from mathheur.models.multi_school import MultiSchool
from mathheur.models.single_school import SingleSchool
from mathheur.models.solving.arc_model import ArcModel
from mathheur.models.solving.highs_engine import HighsEngine
from mathheur.models.stop_selection import StopSelection

from mathheur.exact.compact.network import CompactNetwork
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.exact.solvers.engine import Engine
from mathheur.exact.solvers.matrices import MatrixSolver


def formulation_for(network: CompactNetwork, formulation: str = "flow") -> ArcModel:
    """The network's problem has passed `require_formulation`."""
    if formulation == "big-m":
        return BigM(network)
    if isinstance(network, SelectionNetwork):
        return StopSelection(network)
    return SingleSchool(network) if network.ends_at_school else MultiSchool(network)


def engine_for(
    network: CompactNetwork, seed: int, workers: int, solver: str = "highs", formulation: str = "flow"
) -> Engine:
    """What the solver's process builds for the method `mip`."""
    started = time.monotonic()
    arcs = formulation_for(network, formulation)
    if solver == "highs":
        return HighsEngine(arcs, MatrixSolver(seed, workers))
    building_seconds = time.monotonic() - started
    from mathheur.models.solving.pyomo_engine import PyomoEngine

    return PyomoEngine(arcs, solver, building_seconds)
