"""The circuit model that fits a network, in CP-SAT."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mathheur.exact.compact.graphs import Arc
from mathheur.exact.compact.network import CompactNetwork
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.exact.cpsat.multi_school import MultiSchoolCircuits
from mathheur.exact.cpsat.one_school import OneSchoolCircuits
from mathheur.exact.cpsat.stop_selection import StopSelectionCircuits
from mathheur.exact.solvers.engine import NO_BOUND, Ending, Stage, Tell

# The most that rounding may take off a plan's value, as a share of its driving.
_ROUNDING = 5e-10


class CpSatEngine:
    def __init__(self, network: CompactNetwork, seed: int, workers: int) -> None:
        self._seed, self._workers = seed, workers
        circuits = _circuits_for(network)
        self._network = network
        self._walks = circuits.walks if isinstance(circuits, StopSelectionCircuits) else {}
        self._graph, self._model, self._drives = circuits.graph, circuits.model, circuits.drives
        for vehicles, most in network.quotas:
            self._model.add(sum(start for vehicle, start in circuits.starts if vehicle in vehicles) <= most)
        self._buses = cp_model.LinearExpr.sum([start for _, start in circuits.starts])
        self._scale, costs = _whole_costs(network, self._graph.costs)
        # CP-SAT reports a bound as a float, after adding an offset that may be as large as all the costs.
        self._round_off = sum(costs) >> 51
        self._value = cp_model.LinearExpr.weighted_sum(list(self._drives.values()), costs)

    def minimise(self, stage: Stage, tell: Tell) -> Ending:
        model, scale = self._model.clone(), self._scale if stage.goal == "value" else 1.0
        model.add_linear_constraint(self._buses, stage.fewest, stage.most)
        model.minimize(self._value if stage.goal == "value" else self._buses)
        if stage.start:
            driven = self._graph.driven(stage.start)
            for arc, literal in self._drives.items():
                model.add_hint(literal, arc in driven)
            if isinstance(self._network, SelectionNetwork):
                for walk, households in self._network.walks(stage.start).items():
                    model.add_hint(self._walks[walk], households)

        def tell_plan(solution: Any) -> None:
            values = list(solution)
            plan = self._graph.plan(arc for arc, literal in self._drives.items() if values[literal.index])
            if isinstance(self._network, SelectionNetwork):
                walks = {walk: values[variable.index] for walk, variable in self._walks.items()}
                plan = replace(plan, assignments=self._network.assignments(walks))
            tell(plan)

        solver = self._solver(stage)
        round_off = self._round_off if stage.goal == "value" else 0
        solver.best_bound_callback = lambda bound: tell((bound - round_off) / scale)
        tell(NO_BOUND)
        status = solver.solve(model, _OnSolution(tell_plan))
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refuses the model: {solver.solution_info()}")
        if status == cp_model.INFEASIBLE:
            return "infeasible"
        if status != cp_model.UNKNOWN:
            tell_plan(solver.response_proto.solution)
            tell(solver.response_proto.inner_objective_lower_bound / scale)
        return "finished" if status == cp_model.OPTIMAL else "stopped"

    def _solver(self, stage: Stage) -> Any:
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.max_time_in_seconds = max(0.0, stage.deadline - time.monotonic())
        parameters.num_workers, parameters.random_seed = self._workers, self._seed
        # Only the full relaxation has the routing cuts, and few workers would otherwise leave it out.
        if self._workers == 1:
            parameters.linearization_level = 2
        else:
            parameters.extra_subsolvers.append("max_lp")
        return solver


def _circuits_for(network: CompactNetwork) -> OneSchoolCircuits | MultiSchoolCircuits:
    if isinstance(network, SelectionNetwork):
        return StopSelectionCircuits(network)
    return OneSchoolCircuits(network) if network.ends_at_school else MultiSchoolCircuits(network)


class _OnSolution(cp_model.CpSolverSolutionCallback):
    def __init__(self, take: Callable[[Any], None]) -> None:
        super().__init__()
        self._take = take

    def on_solution_callback(self) -> None:
        self._take(self.response_proto.solution)


def _whole_costs(network: CompactNetwork, costs: dict[Arc, float]) -> tuple[float, list[int]]:
    """A scale, and the costs times it. They are rounded down, so that CP-SAT's bounds hold."""
    values = np.array(list(costs.values()), dtype=float)
    scale = 1.0
    if (values != np.floor(values)).any():
        cheapest_way_in = dict.fromkeys(network.forced, math.inf)
        for (tail, head, _), cost in costs.items():
            if head in cheapest_way_in and tail != network.depot:  # A depot's arcs bear fixed costs too.
                cheapest_way_in[head] = min(cheapest_way_in[head], cost)
        least_value = max(sum(filter(math.isfinite, cheapest_way_in.values())), values[values > 0].min())
        # A stop brings an arc into it, one into each of its schools, and at most one back to a depot.
        scale = (2 * len(network.stops) + len(network.trips)) / (_ROUNDING * least_value)
    scale = float(min(scale, 2.0**60 / max(1.0, values.sum())))
    return scale, np.floor(values * scale).astype(np.int64).tolist()
