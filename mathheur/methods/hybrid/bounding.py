"""Bounds and proofs beside a search, within a share of its budget."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mathheur.exact.fleet_bound.bound import FleetBound
from mathheur.exact.optimality.proof import Proof, is_provable
from mathheur.exact.pricing.shortest_paths import ShortestPaths
from mathheur.exact.solvers.highs import on_own_thread
from mathheur.exact.solvers.work_limit import WorkLimit
from mathheur.methods.hybrid.parameters import PARAMETERS
from mathheur.problem.bound_reason import bound_reason
from mathheur.problem.errors import InfeasibleError
from mathheur.problem.infeasibility.repeat_trips import with_advice_on_trips
from mathheur.problem.plan import Bounds, Plan
from mathheur.problem.rules import supports
from mathheur.search.data.encoding import Encoding
from mathheur.search.jit.struct import Array
from mathheur.search.solution.snapshot import Solution
from mathheur.search.workers.budget import Budget


class Bounding:
    """Each job runs on its own thread, and its time comes out of the `seconds`."""

    def __init__(self, encoding: Encoding, budget: Budget, seconds: float, counted: bool, room: int) -> None:
        self._encoding, self._budget, self._counted = encoding, budget, counted
        self._seconds = seconds
        paths = ShortestPaths(encoding)
        self._fleet_bound = FleetBound(encoding, paths)
        self._proof = Proof(encoding, paths, room)
        self.can_prove = is_provable(encoding.instance) and supports("enumeration proof", encoding.problem)

    @property
    def least_buses(self) -> int:
        return max(self._fleet_bound.buses, self._proof.least_buses)

    @property
    def is_optimal(self) -> bool:
        """Whether a proof has ended, so that no plan beats the one that it holds."""
        return self._proof.complete

    @property
    def is_short_of_buses(self) -> bool:
        return self._fleet_bound.shortfall > 0

    def so_far(self) -> Bounds:
        """The bounds without their reason. They may be read while a job is raising them."""
        costs = [
            each for each in (self._fleet_bound.bounds.objective, self._proof.cost_bound) if each is not None
        ]
        return Bounds(buses=int(self.least_buses), objective=max(costs, default=None))

    def allowance(self, part: float) -> float:
        """The seconds in a part of those that are left."""
        return part * self._seconds

    def count_seats(self, meanwhile: Callable[[], None]) -> None:
        """The quick bounds. They get a moment even where the bounds have no share."""
        moment = PARAMETERS.least_bound_seconds
        if not self._counted:
            moment = min(moment, PARAMETERS.least_bound_share * self._budget.time_limit)
        self._work(
            self._fleet_bound.count_seats, max(moment, self.allowance(PARAMETERS.seats_part)), meanwhile
        )

    def bound_buses(
        self,
        solution: Solution,
        absences: Array,
        enough: Callable[[], int],
        seconds: float,
        meanwhile: Callable[[], None],
    ) -> None:
        """The slow bounds. `FleetBound.follow_routes` explains the first three arguments."""
        if seconds:
            self._work(
                partial(self._fleet_bound.follow_routes, solution, absences, enough), seconds, meanwhile
            )

    def require_enough_buses(self) -> None:
        """Raise `InfeasibleError` if the fleet is proved too small."""
        fleet, bounds = self._fleet_bound.fleet, self._fleet_bound.bounds
        if more := self._fleet_bound.shortfall:
            # The windows of an afternoon are mirrored here, so the reason leaves them out.
            why = bound_reason(self._encoding.problem, bounds, with_times=False)
            if self.least_buses <= fleet:
                why = "Its buses have too few seats or wheelchair places for the busiest bell time."
            size = f"has {fleet:.0f}, and " if fleet < math.inf else ""
            message = f"no plan exists: too few buses: the fleet {size}needs at least {more} more. {why}"
            raise InfeasibleError(with_advice_on_trips(self._encoding.problem, message))

    def prove(self, best: Solution | None, meanwhile: Callable[[], None]) -> Solution | None:
        """Try to prove `best` optimal, and return it or a better solution."""
        if not self.can_prove:
            return best
        proof = self._proof
        proof.least_buses = self.least_buses
        if best:
            proof.offer(best)
        elif self._counted:  # Where roads are missing, insertion may never reach a plan that this finds.
            self._seconds = max(self._seconds, PARAMETERS.least_first_plan_seconds)
        before = proof.best
        self._work(proof.attempt, self._seconds, meanwhile)
        if proof.complete and proof.best is None:
            message = (
                "no plan exists: too few buses, or too few roads: "
                "no set of routes within the fleet serves every stop"
            )
            raise InfeasibleError(with_advice_on_trips(self._encoding.problem, message))
        return best if proof.best is before else proof.best

    def better_of(self, best: Solution) -> Solution:
        """A solution or the proof's own. The search's rounded lengths may rank them the wrong way round."""
        if self._proof.best:
            self._proof.offer(best)
        return self._proof.best or best

    def plan(self, best: Solution, finish: Callable[[Solution], Solution] = lambda best: best) -> Plan:
        """A solution, as `finish` leaves it, with all that is proved of it."""
        best, proof, bounds = finish(self.better_of(best)), self._proof, self._fleet_bound.bounds
        if proof.least_buses > self._fleet_bound.buses:
            schools = tuple(school.id for school in self._encoding.schools)
            bounds = replace(bounds, buses=int(proof.least_buses), schools=schools, students=None)
        return replace(
            self._encoding.plan(best.tours(), best.pickups),
            status="optimal" if proof.complete else "feasible",
            bounds=replace(bounds, objective=self.so_far().objective),
        )

    def _work(
        self, job: Callable[[WorkLimit], object], seconds: float, meanwhile: Callable[[], None]
    ) -> None:
        work_limit = WorkLimit(self._budget, seconds, self._counted)
        on_own_thread(lambda: job(work_limit), meanwhile)
        self._seconds = max(0.0, self._seconds - work_limit.used)
