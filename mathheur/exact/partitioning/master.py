"""The master problem: the best plan that can be put together from pooled trips, solved by HiGHS."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from mathheur.exact.partitioning.assignment import Assignment
from mathheur.exact.partitioning.columns import solution_columns
from mathheur.exact.partitioning.regions import regions
from mathheur.exact.partitioning.time_space import DEPOT
from mathheur.exact.partitioning.trip_flow import TripFlow, incidence
from mathheur.exact.partitioning.trips import (
    Trips,
    as_calls,
    barred_vehicles,
    head_counts,
    joined,
    routes_of,
    single_trips,
    sites_visited,
    trips_of,
)
from mathheur.exact.solvers.program import Program
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.search.data.candidates import Candidates
from mathheur.search.data.instance import NO_ROAD, NONE, QUOTA_FIELDS, UNLIMITED, Instance
from mathheur.search.jit.struct import Array
from mathheur.search.solution.snapshot import Solution, make_solution

_TOLERANCE = 1e-6
_ARCS_A_COLUMN = 20  # About how many arcs the linear program has, for each that the integer program may have.
_COMPLETING_SHARE = 0.5  # Of the time allowed, on top of it, for making a solution's other columns whole.


@dataclass(frozen=True)
class Master:
    """A problem's master, and how much of it HiGHS gets at once.

    Attributes:
        instance: The problem.
        candidates: Who can walk where, if the master is to assign the students too.
        most_columns: The most arcs with a trip in an integer program.
        region_stops: A solution with many more stops is improved one region of this size at a time.
        reprice: Turns the costs of whole routes into those to minimise. Only for one school.
    """

    instance: Instance
    candidates: Candidates | None = None
    most_columns: int = UNLIMITED
    region_stops: int = UNLIMITED
    reprice: Callable[[Array], Array] | None = None

    def solve(
        self, pooled: Trips, incumbent: Solution, work_limit: WorkLimit, least_buses: int = 0
    ) -> tuple[Solution, bool]:
        """The best solution found, and whether HiGHS mostly finished with the incumbent's number of buses."""
        instance, best, finished = self.instance, incumbent, []
        areas = [np.ones(instance.rules.stops, bool)]
        if np.count_nonzero(incumbent.nodes < instance.rules.stops) > 1.5 * self.region_stops:
            own = single_trips(instance, routes_of(instance, incumbent, self.candidates))
            areas = list(regions(instance, own, pooled, self.region_stops))
        for done, area in enumerate(areas):
            # Most regions need less than their share.
            part = work_limit.part(min(1, 2 / (len(areas) - done)))
            with suppress(WorkLimitReached):
                part.spend(0)
                restricted = _Restricted(self, pooled, best, area, part)
                finished.append(restricted.improve(least_buses))
                best = restricted.best
        return best, sum(finished) >= 0.75 * len(areas)


class _Restricted:
    """The master over the routes that call in an `area`. Their trips outside it can only change bus."""

    def __init__(
        self, master: Master, pooled: Trips, incumbent: Solution, area: Array, work_limit: WorkLimit
    ) -> None:
        self._master, self._work_limit, self._incumbent = master, work_limit, incumbent
        self.best, instance = incumbent, master.instance
        routes = routes_of(instance, incumbent, master.candidates)
        route_sites, pooled_sites = sites_visited(instance, routes), sites_visited(instance, pooled)
        is_open = route_sites @ area > 0
        self._kept = [(incumbent.vehicles[at], routes.calls_of(at)) for at in np.flatnonzero(~is_open)]
        taken, self._served = ~is_open @ route_sites > 0, is_open @ route_sites > 0
        outside = ~area & (taken | self._served)
        routes, pooled = (
            routes.take(is_open),
            pooled.take((pooled_sites @ outside == 0) & (pooled_sites @ area > 0)),
        )
        own, most_arcs = joined(routes, single_trips(instance, routes)), _ARCS_A_COLUMN * master.most_columns
        # Each trip is an arc from the depot for every vehicle. Half of the arcs are kept for chaining.
        trips = joined(own, pooled).distinct().first(max(len(own), most_arcs // 2 // len(instance.vehicles)))
        work_limit.reserve(1e-6 * len(trips) * len(instance.vehicles))
        self._flow = flow = TripFlow(instance, trips, most_arcs, spend=work_limit.spend)
        work_limit.charge(2e-3 + 1e-6 * len(flow.arcs))

        costs = solution_columns(instance, incumbent).costs
        self._costs, self._kept_cost = flow.arcs["cost"], costs[~is_open].sum()
        if master.reprice:
            self._costs = master.reprice(self._costs)
            self.best = replace(incumbent, cost=float(master.reprice(costs).sum()))
        self._assignment = None
        if master.candidates and incumbent.pickups is not None:
            riding = self._served[instance.nodes["first_sibling"][incumbent.pickups]]
            self._assignment = Assignment(flow, master.candidates, incumbent.pickups, riding)
        self._write_rows(incumbent.vehicles[~is_open])

    def improve(self, least_buses: int) -> bool:
        """Whether HiGHS finished with the incumbent's number of buses.

        A large cost a bus makes a weak relaxation, so where buses cost something a row fixes their number.
        First comes the incumbent's, then one fewer while that succeeds, and last more, where that may pay.
        """
        incumbent, finished = self._incumbent, False
        relaxation = self._program(np.arange(len(self._flow.arcs)), self._work_limit)
        with suppress(WorkLimitReached):
            if not (incumbent.buses_first or incumbent.fixed_cost):
                self._solve(relaxation, least_buses, math.inf)
                return self._flow.is_complete
            self._solve(relaxation, incumbent.buses, incumbent.buses)
            finished = True
            for buses in range(incumbent.buses - 1, max(len(self._kept), least_buses - 1), -1):
                self._solve(relaxation, buses, buses)
                if self.best.buses > buses:
                    break
            if not incumbent.buses_first:
                self._solve(relaxation, incumbent.buses + 1, math.inf)
        return finished and self._flow.is_complete

    def _write_rows(self, kept_vehicles: Array) -> None:
        """First the number of buses, then the stops, the fleet, the flow, and any assignment."""
        flow, instance = self._flow, self._master.instance
        visiting = sites_visited(instance, flow.trips).T.tocsr()
        # Stops that are always on the same trips need only one row.
        signatures = visiting @ np.random.default_rng(0).integers(1, 1 << 32, len(flow.trips))
        sites = np.unique(signatures, return_index=True)[1][int(not signatures.all()) :]
        used = instance.vehicles[kept_vehicles][list(QUOTA_FIELDS)].tolist()
        left = instance.quotas - np.bincount(np.ravel(used).astype(int), minlength=len(instance.quotas))
        limited = instance.quotas < UNLIMITED
        starts = sparse.csr_array([flow.arcs["tail"] == DEPOT], dtype=float)
        blocks = [
            starts,
            visiting[sites] @ flow.running(),
            flow.drawing().tocsr()[limited],
            flow.conservation(),
        ]
        self._matrix = sparse.vstack(blocks, format="csc")
        self._stop_rows = range(1, 1 + len(sites))
        at_least = self._served[sites] & (self._assignment is None)
        self._lower = np.concatenate([[0], at_least, np.zeros(limited.sum() + flow.nodes)])
        self._upper = np.concatenate([[np.inf], np.ones(len(sites)), left[limited], np.zeros(flow.nodes)])
        if assignment := self._assignment:
            self._matrix.resize(len(self._lower), assignment.matrix.shape[1])
            self._matrix = sparse.vstack([self._matrix, assignment.matrix], format="csc")
            self._lower = np.append(self._lower, assignment.lower)
            self._upper = np.append(self._upper, assignment.upper)

    def _solve(self, relaxation: Program, fewest: int, most: float) -> None:
        """The integer program gets only the arcs whose reduced cost is within the best solution's gap."""
        count = max(0, fewest - len(self._kept)), most - len(self._kept)
        relaxation.set_row(0, *count)
        if not relaxation.solve():
            return
        saves_a_bus = self.best.buses_first and most < self.best.buses
        cutoff = math.inf if saves_a_bus else self.best.cost - self._kept_cost - _TOLERANCE
        if relaxation.value >= cutoff:
            return
        runs_trip = self._flow.arcs["trip"] != NONE
        reduced_costs = np.where(runs_trip, relaxation.reduced_costs[: len(runs_trip)], -np.inf)
        arcs = np.argsort(reduced_costs, kind="stable")[: (~runs_trip).sum() + self._master.most_columns]
        arcs = arcs[reduced_costs[arcs] <= cutoff - relaxation.value]
        model, binary = self._choice_of_trips(arcs)
        model.set_row(0, *count)
        model.make_integer(binary, cutoff=cutoff, thorough=False)
        try:
            model.solve()
        finally:
            if model.has_solution and model.value < cutoff:
                self._complete(arcs, model.amounts[: len(arcs)], count)

    def _columns(self, arcs: Array) -> tuple[Any, Array]:
        """The matrix and the costs of some arcs, and then of any assignment."""
        others = np.arange(len(self._costs), self._matrix.shape[1])
        return self._matrix[:, np.append(arcs, others)], np.append(self._costs[arcs], np.zeros(len(others)))

    def _program(self, arcs: Array, work_limit: WorkLimit) -> Program:
        program = Program(work_limit, self._lower, self._upper)
        program.add_columns(*self._columns(arcs))
        return program

    def _choice_of_trips(self, arcs: Array) -> tuple[Program, Array]:
        """The model on some arcs, and its columns that say whether a vehicle runs a trip.

        Many arcs run the same trip, so branching on one of them would decide little.
        """
        chosen = self._flow.arcs[arcs]
        running = np.flatnonzero(chosen["trip"] != NONE)
        if not self._flow.nodes:
            return self._program(arcs, self._work_limit), running
        matrix, costs = self._columns(arcs)
        choice = np.full(len(costs), NONE)
        keys = (chosen["vehicle"] * len(self._flow.trips) + chosen["trip"])[running]
        _, first, choice[running] = np.unique(keys, return_index=True, return_inverse=True)
        covering = sparse.diags_array(np.isin(np.arange(len(self._lower)), self._stop_rows) * 1.0) @ matrix
        blocks = [
            [matrix - covering, covering[:, running[first]]],
            [incidence(choice, len(first)), -sparse.eye_array(len(first))],
        ]
        zeros = np.zeros(len(first))
        program = Program(self._work_limit, np.append(self._lower, zeros), np.append(self._upper, zeros))
        program.add_columns(sparse.block_array(blocks), np.append(costs, zeros))
        return program, len(costs) + np.arange(len(first))

    def _complete(self, arcs: Array, amounts: Array, count: tuple[int, float]) -> None:
        """Chain the chosen trips by whole buses, and assign whole households to them."""
        walks = self._assignment.walks if self._assignment else 0
        if walks or np.abs(amounts - np.rint(amounts)).max() > _TOLERANCE:
            trips = self._flow.arcs["trip"][arcs]
            arcs = arcs[np.isin(trips, trips[amounts > _TOLERANCE]) | (trips == NONE)]
            model = self._program(arcs, self._work_limit.extra(_COMPLETING_SHARE))
            model.set_row(0, *count)
            model.make_integer(np.arange(len(arcs) + walks), upper=np.inf, thorough=False)
            with suppress(WorkLimitReached):
                model.solve()
            if not model.has_solution:
                return
            amounts = model.amounts
        self._offer(arcs, amounts[: len(arcs)], amounts[len(arcs) :])

    def _offer(self, arcs: Array, amounts: Array, walks: Array) -> None:
        """Keep the solution of a whole-numbered flow, if it passes the feasibility test and is better."""
        master, trips, pickups = self._master, self._flow.trips, self._incumbent.pickups
        routes = self._kept + [
            (vehicle, np.concatenate([trips.calls_of(trip) for trip in chained]))
            for vehicle, chained in self._flow.routes(arcs, amounts)
        ]
        if self._assignment and master.candidates and pickups is not None:
            self._assignment.assign(walks, pickups := pickups.copy())
            riders = head_counts(master.instance, pickups, master.candidates)
            routes = [(vehicle, _in_use(master.instance, calls["node"], riders)) for vehicle, calls in routes]
            routes = [(vehicle, calls) for vehicle, calls in routes if len(calls)]
        vehicles, calls = zip(*routes, strict=True)
        whole = trips_of(master.instance, calls)
        figures, barred = whole.figures, barred_vehicles(master.instance, whole)
        buses, lengths = master.instance.vehicles[list(vehicles)], master.instance.legs["length"]
        # Dropping a call where nobody boards may leave a route with no road to or from its depot.
        depot_legs = lengths[buses["depot"], figures["first"]], lengths[figures["last"], buses["end_depot"]]
        fits = figures["feasible"] & (figures["load"] <= buses["capacity"])
        fits &= ~barred[np.arange(len(vehicles)), vehicles]
        if fits.all() and np.max(depot_legs) < NO_ROAD:
            nodes = np.concatenate(calls)["node"]
            found = make_solution(master.instance, np.array(vehicles), figures["size"], nodes, 0)
            costs = solution_columns(master.instance, found).costs
            found = replace(found, cost=float((master.reprice or np.asarray)(costs).sum()), pickups=pickups)
            self.best = found if found.beats(self.best) else self.best


def _in_use(instance: Instance, nodes: Array, riders: Array) -> Array:
    """A route's calls without the pickups where nobody boards, and the schools where nobody gets off."""
    schools = instance.nodes["school"][nodes]
    has_riders = np.isin(schools, schools[riders[nodes] > 0]) & (nodes >= instance.rules.stops)
    nodes = nodes[has_riders | (riders[nodes] > 0)]
    return as_calls(nodes, riders[nodes])
