"""PyVRP's iterated local search, for one school and the CVRP.

Its shipments have no ride limit and no single visit to a school, so it cannot plan several schools.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks
from pyvrp.search import NeighbourhoodParams

from mathheur.experiment.peers.graph import PeerGraph
from mathheur.experiment.peers.run import PeerRun
from mathheur.methods.driver.settings import within
from mathheur.problem.plan import Route

# Penalties start at half their ceiling, and no route is emptied until they fall far below a bus's cost.
_QUICK_PERIOD = 20


@dataclass(frozen=True)
class Settings:
    bus_weight: float = within(5.0, 0, 1000)
    neighbours: int = within(NeighbourhoodParams().num_neighbours, 1, 10**6)
    history: int = within(pyvrp.IteratedLocalSearchParams().history_length, 1, 10**6)
    penalty_period: int | None = within(None, 1, 10**6)


class _Watcher(IteratedLocalSearchCallbacks):
    """Keeps the best plan by the problem's objective, which a fixed cost only approximates."""

    def __init__(self, run: PeerRun, graph: PeerGraph) -> None:
        self._run, self._graph = run, graph
        self._iterations = 0
        self.best: pyvrp.Solution | None = None

    def is_over(self, best_cost: float) -> bool:
        return self._iterations >= self._run.iterations or not self._run.seconds_left()

    def on_start(self, ils: pyvrp.IteratedLocalSearch) -> None:
        self.on_best(ils.initial_solution)

    def on_iteration(
        self,
        current: pyvrp.Solution,
        candidate: pyvrp.Solution,
        best: pyvrp.Solution,
        cost_evaluator: pyvrp.CostEvaluator,
    ) -> None:
        self._iterations += 1
        if self._run.problem.objective == "buses":
            self.on_best(candidate)

    def on_best(self, best: pyvrp.Solution) -> None:
        if best.is_feasible():
            buses = best.num_routes()
            value = self._graph.value(best.distance_cost() + best.fixed_vehicle_cost(), buses)
            if self._run.improves(self._iterations, buses, value):
                self.best = best


def solve(run: PeerRun, settings: Settings) -> list[Route] | None:
    graph = PeerGraph(run, settings.bus_weight)
    if not graph.kinds:
        return None
    watcher = _Watcher(run, graph)
    defaults = pyvrp.PenaltyParams()
    period = _QUICK_PERIOD if any(graph.fixed) else defaults.solutions_between_updates
    # One student or second too many must be able to cost more than the bus that it saves.
    ceiling = max(defaults.max_penalty, 2.0 * (max(graph.fixed) + graph.dearest_leg))
    params = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(history_length=settings.history, callbacks=watcher),
        penalty=pyvrp.PenaltyParams(settings.penalty_period or period, max_penalty=ceiling),
        neighbourhood=NeighbourhoodParams(num_neighbours=settings.neighbours),
    )
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        pyvrp.solve(_data(graph), watcher.is_over, run.seed, collect_stats=False, params=params)
    if watcher.best is None:
        return None
    return [
        graph.route(
            graph.kinds[route.vehicle_type()],
            [graph.first_stop + activity.idx for activity in route if activity.is_client()],
        )
        for route in watcher.best.routes()
    ]


def _data(graph: PeerGraph) -> pyvrp.ProblemData:
    limits, loads = graph.limits, graph.demands
    longest = None if None in limits else max(limit or 0 for limit in limits)
    shift = {} if longest is None else {"shift_duration": longest}
    if graph.timed:
        shift["tw_late"] = graph.closes(graph.schools[0])
    dwells = [dwell * graph.timed for dwell in graph.dwells]
    seconds = graph.seconds * graph.timed
    seconds[graph.stop_nodes] -= np.array(dwells)[:, None]
    np.fill_diagonal(seconds, 0)
    clients = [
        pyvrp.Client(
            graph.first_stop + at,
            delivery=[load.needs[at] for load in loads],
            service_duration=dwells[at],
            # The shift covers the longest limit. A run can always slide later, so a shorter one is a window.
            tw_early=stop.earliest if limits[at] == longest else graph.opens_for_last_arrival(at),
        )
        for at, stop in enumerate(graph.stops)
    ]
    vehicles = [
        pyvrp.VehicleType(
            kind.buses,
            [load.room[at] for load in loads],
            kind.start,
            kind.end,
            fixed_cost=graph.fixed[at],
            profile=graph.table[at],
            **shift,
        )
        for at, kind in enumerate(graph.kinds)
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(graph.size)],
        clients,
        [pyvrp.Depot(node) for node in range(graph.first_stop)],
        vehicles,
        graph.costs,
        [seconds] * len(graph.costs),
    )
