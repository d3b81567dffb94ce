"""Proving a plan optimal, or that there is none: bound, list the routes within the gap, and close."""

import math
from functools import cached_property

import numpy as np

from mathheur.exact.optimality.branch_and_cut import BranchAndCut, route_cuts
from mathheur.exact.optimality.column_generation import ColumnGeneration, Goal
from mathheur.exact.optimality.enumeration import MOST_STOPS
from mathheur.exact.optimality.route_list import TooManyRoutes
from mathheur.exact.partitioning.columns import Columns, solution_columns
from mathheur.exact.pricing.graph import MOST_SCHOOLS
from mathheur.exact.pricing.shortest_paths import ShortestPaths
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.problem.checking.optimality import tolerance
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import Instance
from mathheur.search.jit.struct import Array
from mathheur.search.solution.snapshot import Solution

_PRECISION = 1e-10  # Of the linear programs, as a share of the cost of driving.
_NARROWING = 0.7


def is_provable(instance: Instance) -> bool:
    rules = instance.rules
    return bool(rules.stops <= MOST_STOPS and rules.schools <= MOST_SCHOOLS)


class Proof:
    """What is known of a problem. `cost_bound` holds for plans of `best`'s bus count, where buses come first.

    Routes are priced by their unrounded lengths, so `best.cost` and the bound are in the checker's terms.
    `room` is the most partial routes to hold at once, at about 100 bytes each.
    """

    def __init__(self, encoding: Encoding, paths: ShortestPaths, room: int) -> None:
        self._encoding, self._instance = encoding, encoding.instance
        self._paths, self._room = paths, room
        self.best: Solution | None = None
        self.least_buses = 0
        self.cost_bound: float | None = None
        self.complete = False

    def offer(self, solution: Solution) -> None:
        """Keep a solution if it is better than `best` by unrounded lengths."""
        solution = solution_columns(self._instance, solution, self._lengths).solution(self._instance)
        if solution.beats(self.best):
            if self.best and self.best.buses_first and solution.buses != self.best.buses:
                self.cost_bound = None
            self.best = solution

    def attempt(self, work_limit: WorkLimit) -> None:
        """Go as far as the effort allows. If `complete`, `best` is optimal, or None if no plan exists."""
        stops, buses_first = int(self._instance.rules.stops), self._instance.rules.buses_first
        try:
            if self.best is None or buses_first:
                most = self.best.buses - 1 if self.best else stops
                if most >= self.least_buses:
                    self._minimise(Goal(True, self.least_buses, most, most), work_limit)
            used = math.inf
            # A far cheaper plan needs a finer tolerance than the one it was found with.
            while self.best and (needed := _tolerance(self.best)) < used / 2:
                buses = (self.best.buses, self.best.buses) if buses_first else (self.least_buses, stops)
                used = needed
                self._minimise(Goal(False, *buses, self._just_below(self.best.cost, used), used), work_limit)
            self.complete = True
        except WorkLimitReached:
            pass

    @cached_property
    def _lengths(self) -> Array:
        return self._encoding.exact_lengths()

    @cached_property
    def _whole_costs(self) -> bool:
        vehicles = self._instance.vehicles
        amounts = (self._lengths, vehicles["fixed_cost"], vehicles["rate"])
        return all((each == np.rint(each)).all() for each in amounts)

    def _just_below(self, cost: float, tolerance: float) -> float:
        return round(cost) - 1 + 1e-3 if self._whole_costs and tolerance < 1e-3 else cost - 3 * tolerance

    def _minimise(self, goal: Goal, work_limit: WorkLimit) -> None:
        """Returns once no plan within the goal's ceiling beats `best`."""
        instance = self._instance

        def found(columns: Columns) -> float:
            self.offer(columns.solution(instance))
            return (
                len(columns) - 1
                if goal.counts_buses
                else self._just_below(columns.costs.sum(), goal.tolerance)
            )

        if goal.ceiling < 0:
            return self._learn(goal, math.inf)
        start = solution_columns(instance, self.best, self._lengths) if self.best else None
        relaxation = ColumnGeneration(
            instance, self._lengths, self._paths, goal, start, self._room, work_limit
        )
        try:
            relaxation.solve()
        finally:
            self._learn(goal, relaxation.bound)
        target = goal.ceiling
        while relaxation.bound <= target + goal.tolerance:
            try:
                routes = relaxation.routes_up_to(target)
            except TooManyRoutes:
                narrower = relaxation.bound + _NARROWING * (target - relaxation.bound)
                if goal.counts_buses:
                    narrower = target - 1
                if narrower <= relaxation.bound + goal.tolerance:
                    raise WorkLimitReached from None
                target = narrower
                continue
            tree = BranchAndCut(instance, goal, target, found, work_limit)
            try:
                tree.search(routes, route_cuts(instance, relaxation.cut_sets, relaxation.cut_needs))
            finally:
                self._learn(goal, min(tree.bound, tree.target))
            if tree.target == target < goal.ceiling:
                self._learn(goal, target + goal.counts_buses)
                raise WorkLimitReached
            break
        self._learn(goal, math.inf)

    def _learn(self, goal: Goal, bound: float) -> None:
        """No plan that beats `best` is below `bound`."""
        if goal.counts_buses:
            known = self.best.buses if self.best and self.best.buses_first else goal.most + 1
            if bound < math.inf or self.best is None or self.best.buses_first:
                self.least_buses = max(self.least_buses, math.ceil(min(bound, known) - 1e-5))
        elif self.best and bound > 0:
            if self._whole_costs and goal.tolerance < 1e-3:
                bound = float(math.ceil(min(bound, self.best.cost) - 1e-3))
            else:
                bound = min(bound, self._just_below(self.best.cost, goal.tolerance)) - goal.tolerance
            self.cost_bound = max(self.cost_bound or 0.0, bound)


def _tolerance(solution: Solution) -> float:
    return tolerance(solution.cost, solution.fixed_cost, _PRECISION) or _PRECISION
