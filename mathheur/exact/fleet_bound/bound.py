"""Proven lower bounds on the number of buses and on their cost.

Each argument has a module of its own, with its proof. All hold for mixed loads, and for any travel table.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mathheur.exact.fleet_bound.antichains import Antichains
from mathheur.exact.fleet_bound.fleet_program import FleetProgram
from mathheur.exact.fleet_bound.riders import Riders
from mathheur.exact.fleet_bound.route_bounds import RouteBounds
from mathheur.exact.fleet_bound.tiers import Tiers
from mathheur.exact.fleet_bound.travel_bound import depot_legs, inner_distance
from mathheur.exact.pricing.shortest_paths import ShortestPaths
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.problem.infeasibility.repeat_trips import RepeatTrips
from mathheur.problem.infeasibility.seats import most_buses
from mathheur.problem.plan import Bounds
from mathheur.problem.rules import supports
from mathheur.problem.transforms.routing_graph import prices
from mathheur.search.data.encoding import Encoding
from mathheur.search.jit.struct import Array
from mathheur.search.solution.snapshot import Solution


class FleetBound:
    """Its figures only ever rise, and hold whenever the time runs out.

    Attributes:
        fleet: The most buses that the counts and the parking limits allow. It may be infinite.
        shortfall: How many more are needed, at least.
    """

    def __init__(self, encoding: Encoding, paths: ShortestPaths) -> None:
        self._encoding, self._problem, self._paths = encoding, encoding.problem, paths
        self._riders = Riders(encoding)
        self._tiers, self._has_antichains = Tiers(encoding, self._riders), False
        self._cost: float | None = None
        self.fleet, self.shortfall = most_buses(self._problem, self._problem.fleet), 0
        if supports("seats bound", self._problem):
            by_school = np.argsort(self._riders.school, kind="stable")
            for members in np.split(by_school, np.cumsum(np.bincount(self._riders.school))[:-1]):
                school = encoding.schools[self._riders.school[members[0]]].id
                if (
                    self._problem.trips_a_school > 1
                    and (trips := RepeatTrips(self._problem, school)).most > 1
                ):
                    self._tiers.add_trips(members, trips.most, trips.buses(self._riders.seats))
                else:
                    self._tiers.add_loads([members])

    @property
    def buses(self) -> int:
        return self._tiers.buses

    @property
    def bounds(self) -> Bounds:
        """The buses with their reason, and the cost where that is the objective."""
        return replace(self._tiers.bounds, objective=self._cost)

    def count_seats(self, work_limit: WorkLimit) -> None:
        """The quick arguments: antichains, and the fleet that they need."""
        if not self._has_antichains and supports("antichain bound", self._problem):
            with suppress(WorkLimitReached):
                self._find_antichains(work_limit.part(0.8))
        self._fit_fleet(work_limit)

    def follow_routes(
        self, solution: Solution, absences: Array, enough: Callable[[], int], work_limit: WorkLimit
    ) -> None:
        """The slow arguments, until the bound reaches `enough()` buses. `RouteBounds` explains the others."""
        if not self._has_antichains:
            self.count_seats(work_limit.part(0.6))
        if self.buses < enough() and supports("route bounds", self._problem):
            routes = RouteBounds(self._encoding, self._paths, self._riders, self._tiers, solution, enough)
            routes.run(absences, work_limit.part(0.95))
            self._fit_fleet(work_limit)

    def _find_antichains(self, work_limit: WorkLimit) -> None:
        riders = self._riders
        if len(riders.opens) > 1 or self._problem.trips_a_school > 1:
            antichains = Antichains(riders, work_limit.part(0.8))
            loads = np.ceil(np.bincount(riders.school, riders.students) / riders.seats)
            searches = [
                antichains.search(each, work_limit)
                for each in (riders.students, riders.wheelchairs)
                if each.any()
            ]
            for found in (antichains.exclusive(loads, work_limit), *searches):
                for groups in found:
                    self._tiers.add_loads(groups)
        self._has_antichains = not riders.is_rough

    def _fit_fleet(self, work_limit: WorkLimit) -> None:
        instance = self._encoding.instance
        program, ones = (
            FleetProgram(instance, self._riders, self._tiers.hardest()),
            np.ones(len(instance.vehicles)),
        )
        sizes = set(instance.vehicles[["capacity", "wheelchair_places"]].tolist())
        # Unless the sizes are limited or differ in kind, the largest bus does as well as any fleet.
        if instance.rules.scarce_vehicles or (len(sizes) > 1 and self._riders.wheelchairs.any()):
            if (least := program.least(ones, work_limit)) == math.inf:
                self.shortfall = max(1, self.shortfall, program.shortfall(work_limit))
            elif least > self.buses:
                self._tiers.learn(math.ceil(least), program.culprits(math.ceil(least), work_limit))
        self.shortfall = int(max(self.shortfall, self.buses - self.fleet))
        if self._problem.objective == "cost" and not self.shortfall and supports("cost bound", self._problem):
            self._cost = max(self._cost or 0.0, self._least_cost(program, work_limit))

    def _least_cost(self, program: FleetProgram, work_limit: WorkLimit) -> float:
        """The cheapest fleet with its depot legs, and the other legs at the lowest rate."""
        fixed, rates = np.array([prices(self._problem, vehicle.bus) for vehicle in self._encoding.vehicles]).T
        legs = depot_legs(self._encoding, self._riders)
        costs = fixed + rates * np.where(legs < np.inf, legs, 0)
        fleet = max(self.buses * costs.min(), program.least(costs, work_limit, self.buses))
        total = fleet + rates.min() * inner_distance(self._encoding, self._riders)
        return float(total) * (1 - 1e-9) if total < math.inf else 0.0
