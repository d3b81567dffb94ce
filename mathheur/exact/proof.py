"""Proving a plan optimal, or that there is none: bound, list the routes within the gap, and close."""

import math

import numpy as np

from mathheur.exact.closing import Closing, make_cuts
from mathheur.exact.columns import Columns, solution_columns
from mathheur.exact.effort import Effort, OutOfEffort
from mathheur.exact.enumeration import MOST_STOPS
from mathheur.exact.network import MOST_SCHOOLS
from mathheur.exact.relaxation import Goal, Relaxation
from mathheur.exact.route_list import TooManyRoutes
from mathheur.exact.shortcuts import Shortcuts
from mathheur.search.encoding import Encoding
from mathheur.search.instance import Instance
from mathheur.search.solutions import Solution

# Where costs are fractional, `optimal` means that no plan is better by more than this share.
_PRECISION = 5e-7
_NARROWING = 0.7


def is_provable(instance: Instance) -> bool:
    rules = instance.rules
    return bool(rules.stops <= MOST_STOPS and rules.schools <= MOST_SCHOOLS and not rules.choosing)


class Proof:
    """What is known of a problem. `cost_bound` holds for plans of `best`'s bus count, where buses come first.

    `room` is the most partial routes to hold at once, at about 100 bytes each.
    """

    def __init__(self, encoding: Encoding, shortcuts: Shortcuts, room: int) -> None:
        self._instance, self._shortcuts, self._room = encoding.instance, shortcuts, room
        self.best: Solution | None = None
        self.least_buses = 0
        self.cost_bound: float | None = None
        self.complete = False
        prices = np.concatenate([self._instance.vehicles["fixed_cost"], self._instance.vehicles["rate"]])
        self._whole_costs = encoding.length_unit == 1 and bool((prices == np.rint(prices)).all())

    def start_from(self, best: Solution | None, least_buses: int) -> None:
        if best and self.best and best.buses_first and best.buses != self.best.buses:
            self.cost_bound = None
        self.best, self.least_buses = best, least_buses

    def attempt(self, effort: Effort) -> None:
        """Go as far as the effort allows. If `complete`, `best` is optimal, or None if no plan exists."""
        stops, buses_first = int(self._instance.rules.stops), self._instance.rules.buses_first
        try:
            if self.best is None or buses_first:
                most = self.best.buses - 1 if self.best else stops
                if most >= self.least_buses:
                    self._minimise(Goal(True, self.least_buses, most, most), effort)
            if self.best:
                fewest, most = (
                    (self.best.buses, self.best.buses) if buses_first else (self.least_buses, stops)
                )
                self._minimise(Goal(False, fewest, most, self._just_below(self.best.cost)), effort)
            self.complete = True
        except OutOfEffort:
            pass

    def _just_below(self, cost: float) -> float:
        return round(cost) - 1 + 1e-3 if self._whole_costs and cost < 1e6 else cost * (1 - _PRECISION) - 1e-9

    def _minimise(self, goal: Goal, effort: Effort) -> None:
        """Returns once no plan within the goal's ceiling beats `best`."""
        instance = self._instance

        def found(columns: Columns) -> float:
            solution = solution_columns(instance, columns.solution(instance)).solution(instance)
            if solution.beats(self.best):
                self.best = solution
            return solution.buses - 1 if goal.counts_buses else self._just_below(solution.cost)

        if goal.ceiling < 0:
            return self._learn(goal, math.inf)
        start = solution_columns(instance, self.best) if self.best else None
        relaxation = Relaxation(instance, self._shortcuts, goal, start, self._room, effort)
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
                    raise OutOfEffort from None
                target = narrower
                continue
            closing = Closing(instance, goal, target, found, effort)
            try:
                closing.search(routes, make_cuts(relaxation.cut_sets, False, relaxation.cut_needs))
            finally:
                self._learn(goal, min(closing.bound, closing.target))
            if closing.target == target < goal.ceiling:
                self._learn(goal, target + goal.counts_buses)
                raise OutOfEffort
            break
        self._learn(goal, math.inf)

    def _learn(self, goal: Goal, bound: float) -> None:
        """No plan that beats `best` is below `bound`."""
        if goal.counts_buses:
            known = self.best.buses if self.best and self.best.buses_first else goal.most + 1
            if bound < math.inf or self.best is None or self.best.buses_first:
                self.least_buses = max(self.least_buses, math.ceil(min(bound, known) - 1e-5))
        elif self.best and bound > 0:
            bound = min(bound, self.best.cost)
            self.cost_bound = max(
                self.cost_bound or 0.0, float(math.ceil(bound - 1e-3)) if self._whole_costs else bound
            )
