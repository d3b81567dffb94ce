"""Set packing over all routes, with capacity cuts. What it cannot settle goes to the CP-SAT model.

The linear relaxation takes in routes and cuts as it needs them. HiGHS then solves integer programs over ever
more of the routes of least reduced cost, until the others cannot be in a better plan.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from mathheur.exact.chosen_stops.cuts import Cut, Separation
from mathheur.exact.chosen_stops.routes import Routes, all_routes
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.exact.solvers.engine import NO_BOUND, Ending, Engine, Stage, Tell
from mathheur.exact.solvers.program import Program
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.problem.transforms.routing_graph import Tour
from mathheur.search.jit.struct import Array
from mathheur.search.workers.budget import Budget

_ENTERING = 500  # Routes that join the relaxation at once.
_SHORTLISTS = (250, 1_000, 4_000, 16_000)
_MOST_REJECTED = 20  # Choices of routes that pass every cut, and yet cannot seat the households.
# HiGHS's tolerances are absolute. It sees the dearest route at the first cost, and none below the second.
_DEAREST, _CHEAPEST = 1e6, 1e2
_ROUND_OFF = 1e-11


class SelectionEngine:
    """`room` is the most partial routes to hold."""

    def __init__(self, network: SelectionNetwork, seed: int, workers: int, room: int) -> None:
        self._network, self._seed, self._workers = network, seed, workers
        self._routes = all_routes(network, room)

    def minimise(self, stage: Stage, tell: Tell) -> Ending:
        if self._routes:
            tell(NO_BOUND)
            with suppress(WorkLimitReached):
                return _SetPacking(self._network, self._routes, stage, tell).solve()
        return self._compact.minimise(stage, tell) if time.monotonic() < stage.deadline else "stopped"

    @cached_property
    def _compact(self) -> Engine:
        from mathheur.exact.cpsat.engine import CpSatEngine

        return CpSatEngine(self._network, self._seed, self._workers)


class _SetPacking:
    """One stage. Its rows are the pickups, the quotas, the number of buses and then the cuts."""

    def __init__(self, network: SelectionNetwork, routes: Routes, stage: Stage, tell: Tell) -> None:
        self._network, self._routes, self._stage, self._tell = network, routes, stage, tell
        self._work_limit = WorkLimit(Budget(None, None), stage.deadline - time.monotonic())
        self._separation, self._counts_buses = Separation(network), stage.goal == "buses"
        self._costs = np.ones(len(routes.costs)) if self._counts_buses else routes.costs
        self._cuts: list[Cut] = []
        self._rejected: list[Array] = []
        self._best = self._scale = math.inf
        if stage.start:
            self._offer(network.tours(stage.start), dict(stage.start.assignments))

    def solve(self) -> Ending:
        """Raises `WorkLimitReached` if the time is up, or if the stage does not suit this model."""
        usable = np.flatnonzero(self._costs <= self._cutoff)
        if len(usable):
            costs = self._costs[usable]
            if costs.min() * _DEAREST <= costs.max() * _CHEAPEST:
                raise WorkLimitReached
            self._scale = _DEAREST / costs.max()
            self._close(*self._relax(usable))
        if self._best == math.inf:
            return "infeasible"
        self._tell(self._best)
        return "finished"

    @property
    def _cutoff(self) -> float:
        """A better plan costs no more than this."""
        return self._best - 0.5 if self._counts_buses else self._best * (1 - _ROUND_OFF)

    def _offer(self, tours: list[Tour], assignments: dict[str, str]) -> None:
        network, depot = self._network, self._network.depot
        cost = sum(network.cost(*arc, v) for v, nodes in tours for arc in pairwise((depot, *nodes, depot)))
        self._best = min(self._best, float(len(tours) if self._counts_buses else cost))
        self._tell(replace(network.plan(tours), assignments=assignments))

    def _relax(self, usable: Array) -> tuple[Array, Array]:
        """The routes, and for each a lower bound on the plans that have it."""
        costs, sets, vehicles = self._costs[usable], self._routes.sets[usable], self._routes.vehicles[usable]
        taken, most = np.zeros(len(usable), bool), self._stage.most
        while True:
            duals = self._duals(usable[taken], penalty=10 * most * costs.max())
            lower, upper = self._limits()
            duals[(duals < 0) & (upper == np.inf)] = 0
            reduced = costs.copy()
            for row in np.flatnonzero(duals).tolist():
                reduced -= duals[row] * self._row(row, sets, vehicles)
            # Lagrange's bound holds for any duals, so it owes nothing to the solver's tolerances.
            bound = duals @ np.where(duals < 0, upper, lower) + most * min(0, reduced.min())
            self._tell(float(min(bound, self._best)))
            entering = np.flatnonzero(~taken & (reduced < -1e-9 * costs.max()))
            if not len(entering) or bound > self._cutoff:
                return usable, bound + np.maximum(reduced, 0)
            taken[entering[np.argsort(reduced[entering], kind="stable")[:_ENTERING]]] = True

    def _duals(self, routes: Array, penalty: float) -> Array:
        """Of the relaxation over some routes, once no cut is found. A dear column stands in for the rest."""
        program = self._program(routes)
        program.add_columns(self._limits()[0][:, None], np.array([penalty]))
        while True:
            if not program.solve():
                raise WorkLimitReached
            if not (cuts := self._separate(routes, program.amounts[:-1])):
                return program.duals
            sets, vehicles = self._routes.sets[routes], self._routes.vehicles[routes]
            rows = np.array([np.append(cut.coefficients(sets, vehicles), cut.least) for cut in cuts])
            program.add_rows(rows, rows[:, -1], np.full(len(cuts), np.inf))

    def _close(self, routes: Array, bounds: Array) -> None:
        """Returns once no plan beats the best."""
        within = np.flatnonzero(bounds <= self._cutoff)
        order = within[np.lexsort((self._routes.costs[routes[within]], bounds[within]))]
        routes, bounds = routes[order], np.append(bounds[order], np.inf)
        for most in _SHORTLISTS:
            size = int(np.count_nonzero(bounds[: min(most, len(routes))] <= self._cutoff))
            if size:
                self._solve_over(routes[:size], float(bounds[size]))
            if size == len(routes) or bounds[size] > self._cutoff:
                return
            self._tell(float(bounds[size]))
        raise WorkLimitReached

    def _solve_over(self, routes: Array, others: float) -> None:
        """Find the best plan of some routes, if it is better. `others` bounds the plans with any other."""
        while len(self._rejected) <= _MOST_REJECTED:
            program = self._program(routes)
            for rejected in self._rejected:
                signs = np.where(np.isin(routes, rejected), 1, -1)
                program.add_rows(signs[None], np.array([-np.inf]), np.array([len(rejected) - 1]))
            program.make_integer(cutoff=self._cutoff, thorough=False)
            if not program.solve() or program.value > self._cutoff:
                return
            self._tell(min(program.value, others))
            chosen = routes[program.amounts > 0.5]
            if self._separate(chosen, np.ones(len(chosen))):
                continue
            tours = [self._routes.tour(route) for route in chosen]
            if assignments := _assignments(self._network, tours, self._work_limit):
                return self._offer(tours, assignments)
            self._rejected.append(chosen)
        raise WorkLimitReached

    def _separate(self, routes: Array, amounts: Array) -> list[Cut]:
        """Keep and return the new cuts that some amounts of routes violate."""
        routes, amounts, known = routes[amounts > 1e-9], amounts[amounts > 1e-9], set(self._cuts)
        found = self._separation.violated(self._routes.sets[routes], self._routes.vehicles[routes], amounts)
        self._cuts += (new := [cut for cut in found if cut not in known])
        return new

    def _program(self, routes: Array) -> Program:
        lower, upper = self._limits()
        program = Program(self._work_limit, lower, upper, self._scale)
        sets, vehicles = self._routes.sets[routes], self._routes.vehicles[routes]
        rows = np.array([self._row(row, sets, vehicles) for row in range(len(lower))])
        program.add_columns(rows, self._costs[routes])
        return program

    def _limits(self) -> tuple[Array, Array]:
        limits = [(0, 1)] * len(self._network.stops) + [(0, most) for _, most in self._network.quotas]
        limits.append((self._stage.fewest, self._stage.most))
        lower, upper = np.array([*limits, *((cut.least, np.inf) for cut in self._cuts)], float).T.copy()
        return lower, upper

    def _row(self, row: int, sets: Array, vehicles: Array) -> Array:
        pickups, quotas = len(self._network.stops), self._network.quotas
        if row < pickups:
            return sets >> row & 1
        if (row := row - pickups) < len(quotas):
            return np.isin(vehicles, quotas[row].vehicles)
        if row == len(quotas):
            return np.ones(len(sets))
        return self._cuts[row - len(quotas) - 1].coefficients(sets, vehicles)


def _assignments(network: SelectionNetwork, tours: list[Tour], limit: WorkLimit) -> dict[str, str] | None:
    """Stops for whole households, within the buses' room and the caps, so that some board at every call."""
    walks = [(cohort, pickup) for cohort, reach in enumerate(network.reach) for pickup in reach]
    cohorts, pickups = np.array(walks).T
    called = {pickup for tour in tours for pickup in tour.nodes}
    rows: list[tuple[Array, float, float]] = [
        (cohorts == at, len(each.members), len(each.members)) for at, each in enumerate(network.cohorts)
    ]
    rows += [(pickups == at, 1, np.inf) if at in called else (pickups == at, 0, 0) for at in network.stops]
    rooms = [(network.students, capped, cap) for capped, cap in network.caps]
    rooms += [(demand, list(nodes), demand.room[v]) for demand in network.demands for v, nodes in tours]
    rows += [(np.isin(pickups, at) * np.array(demand.needs)[cohorts], 0, most) for demand, at, most in rooms]
    matrix, lower, upper = (np.array(each, float) for each in zip(*rows, strict=True))
    program = Program(limit, lower, upper)
    program.add_columns(matrix, np.zeros(len(walks)))
    program.make_integer(upper=np.inf)
    if not program.solve():
        return None
    return network.assignments(dict(zip(walks, np.rint(program.amounts).astype(int).tolist(), strict=True)))
