"""PyVRP's iterated local search, for one school and the CVRP."""

import warnings
from dataclasses import dataclass

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks
from pyvrp.search import NeighbourhoodParams

from mathheur.experiment.peers.network import Network
from mathheur.experiment.peers.race import Race
from mathheur.methods.settings import within
from mathheur.problem.model import served_stops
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

    def __init__(self, race: Race, network: Network) -> None:
        self._race, self._network = race, network
        self._iterations = 0
        self.best: pyvrp.Solution | None = None

    def is_over(self, best_cost: float) -> bool:
        return self._iterations >= self._race.iterations or not self._race.seconds_left()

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
        if self._race.problem.objective == "buses":
            self.on_best(candidate)

    def on_best(self, best: pyvrp.Solution) -> None:
        if best.is_feasible():
            buses = best.num_routes()
            value = self._network.value(best.distance_cost() + best.fixed_vehicle_cost(), buses)
            if self._race.improves(self._iterations, buses, value):
                self.best = best


def solve(race: Race, settings: Settings) -> list[Route] | None:
    if len({stop.school for stop in served_stops(race.problem)}) > 1:
        raise race.cannot("several schools: its shipments have no ride limit or single visit to a school")
    network = Network(race, settings.bus_weight)
    if not network.kinds:
        return None
    watcher = _Watcher(race, network)
    defaults = pyvrp.PenaltyParams()
    period = _QUICK_PERIOD if any(network.fixed) else defaults.solutions_between_updates
    # One student or second too many must be able to cost more than the bus that it saves.
    ceiling = max(defaults.max_penalty, 2.0 * (max(network.fixed) + network.dearest_leg))
    params = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(history_length=settings.history, callbacks=watcher),
        penalty=pyvrp.PenaltyParams(settings.penalty_period or period, max_penalty=ceiling),
        neighbourhood=NeighbourhoodParams(num_neighbours=settings.neighbours),
    )
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        pyvrp.solve(_data(network), watcher.is_over, race.seed, collect_stats=False, params=params)
    if watcher.best is None:
        return None
    return [
        network.route(
            network.kinds[route.vehicle_type()],
            [network.first_stop + activity.idx for activity in route if activity.is_client()],
        )
        for route in watcher.best.routes()
    ]


def _data(network: Network) -> pyvrp.ProblemData:
    limits, loads = network.limits, network.loads()
    longest = None if None in limits else max(limit or 0 for limit in limits)
    shift = {} if longest is None else {"shift_duration": longest}
    if network.timed:
        shift["tw_late"] = network.closes(network.schools[0])
    dwells = [network.problem.boarding.seconds(stop.students) * network.timed for stop in network.stops]
    seconds = network.seconds * network.timed
    seconds[network.stop_nodes] -= np.array(dwells)[:, None]
    np.fill_diagonal(seconds, 0)
    clients = [
        pyvrp.Client(
            network.first_stop + at,
            delivery=[needs[at] for needs, _ in loads],
            service_duration=dwells[at],
            # The shift covers the longest limit. A run can always slide later, so a shorter one is a window.
            tw_early=stop.earliest if limits[at] == longest else network.opens_for_last_arrival(at),
        )
        for at, stop in enumerate(network.stops)
    ]
    vehicles = [
        pyvrp.VehicleType(
            kind.count,
            [rooms[at] for _, rooms in loads],
            kind.start,
            kind.end,
            fixed_cost=network.fixed[at],
            profile=network.table[at],
            **shift,
        )
        for at, kind in enumerate(network.kinds)
    ]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(network.size)],
        clients,
        [pyvrp.Depot(node) for node in range(network.first_stop)],
        vehicles,
        network.costs,
        [seconds] * len(network.costs),
    )
