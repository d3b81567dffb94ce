"""The best plan from a list of routes that may run to millions.

Cuts raise the linear program's bound, and reduced costs then rule routes out. A list that stays long is
split on whether two stops share a bus (Ryan and Foster, 1981). HiGHS finishes each short one.
"""

from collections.abc import Callable

import numpy as np

from mathheur.exact.optimality.column_generation import Goal
from mathheur.exact.optimality.cuts import capacity_cuts, subset_row_cuts, visit_counts
from mathheur.exact.optimality.route_list import RouteList, stop_bits
from mathheur.exact.partitioning.columns import Columns
from mathheur.exact.partitioning.model import coefficients, count_row, row_limits, vehicle_duals
from mathheur.exact.solvers.program import Program
from mathheur.exact.solvers.work_limit import WorkLimit
from mathheur.search.data.instance import Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, layout

# A cut counts either the routes that visit a set of stops, or the pairs of its stops that share a route.
CUT = layout(low_stops=np.uint64, high_stops=np.uint64, counts_pairs=np.bool_, limit=np.float64)

_SHORT_LIST = 200
_COLUMNS_A_ROUND = 300
_ROUTES_A_CALL = 100_000
_SLOW_PROGRESS = 0.03  # Cutting ends when a round closes less than this share of the gap.


def make_cuts(sets: Array, counts_pairs: bool, limits: Array) -> Array:
    cuts = np.zeros(len(sets), CUT)
    cuts["low_stops"], cuts["high_stops"] = stop_bits(sets).T
    cuts["counts_pairs"], cuts["limit"] = counts_pairs, limits
    return cuts


def route_cuts(instance: Instance, sets: Array, loads: Array) -> Array:
    """Capacity cuts on the routes that visit some sets of stops. A route takes a load on each trip."""
    return make_cuts(sets, False, np.ceil(loads / instance.rules.trips))


class BranchAndCut:
    """Seeks plans that cost `target` or less. `found` gets each, and returns the next target."""

    def __init__(
        self,
        instance: Instance,
        goal: Goal,
        target: float,
        found: Callable[[Columns], float],
        work_limit: WorkLimit,
    ) -> None:
        self.instance, self.goal, self.target, self.work_limit = instance, goal, target, work_limit
        self._found = found
        self.bound = 0.0  # For plans within the first target.

    def search(self, routes: RouteList, cuts: Array, depth: int = 0) -> None:
        node, before = _Node(self, routes, cuts), -np.inf
        while len(node.routes) > _SHORT_LIST:
            bound = node.solve_and_fix()
            if depth == 0:
                self.bound = max(self.bound, bound)
            if bound > self.target:
                return
            if (plan := node.whole_plan()) is not None:
                self.target = min(self.target, self._found(plan))
                if bound > self.target:
                    return
            if bound - before < _SLOW_PROGRESS * (self.target - bound) or not node.add_cuts():
                pair = node.undecided_pair() if len(node.routes) > _SHORT_LIST else None
                if pair is None:
                    break
                held = np.bitwise_count(node.routes.stops & pair).sum(axis=1)
                for barred in (1, 2):
                    self.search(node.routes.take(held != barred), node.cuts, depth + 1)
                return
            before = bound
        self._finish(node.routes, node.cuts)

    def _finish(self, routes: RouteList, cuts: Array) -> None:
        if not len(routes):
            return
        model = Program(self.work_limit, *_limits(self.instance, self.goal, cuts), self.goal.scale)
        model.add_columns(_matrix(self.instance, routes, cuts), routes.columns.costs)
        model.make_integer(cutoff=self.target + self.goal.tolerance)
        try:
            model.solve()
        finally:
            if model.has_solution and model.value <= self.target + self.goal.tolerance:
                self.target = self._found(routes.columns.take(model.amounts > 0.5))


class _Node:
    """The program holds only a working few of the routes, after a stand-in for a whole plan in column 0."""

    def __init__(self, tree: BranchAndCut, routes: RouteList, cuts: Array) -> None:
        self._tree, self._instance, self.routes, self.cuts = tree, tree.instance, routes, cuts
        self._working = routes.take(np.arange(0))
        self._amounts = np.zeros(0)
        lower, upper = _limits(tree.instance, tree.goal, cuts)
        self._program = Program(tree.work_limit, lower, upper, tree.goal.scale)
        self._program.add_columns(lower.clip(min=0)[:, None], np.array([tree.goal.stand_in_cost]))
        self._add(np.arange(0, len(routes), 1 + len(routes) // 500))

    def solve_and_fix(self) -> float:
        """The program's bound. Routes and cuts that can no longer matter are dropped."""
        program, goal, first_cut = self._program, self._tree.goal, count_row(self._instance) + 1
        likely: Array | None = None
        while True:
            program.solve()
            duals = program.duals
            # Most rounds look only at the routes that were cheapest in the last full one.
            chosen = np.zeros(0, int)
            if likely is not None:
                chosen = likely[self._most_negative(self._reduced_costs(self.routes.take(likely), duals))]
            if not len(chosen):
                reduced_costs = self._reduced_costs(self.routes, duals)
                bound = program.value + goal.most * min(0.0, reduced_costs.min())
                chosen = self._most_negative(reduced_costs)
                if not len(chosen) or bound > self._tree.target:
                    break
                if len(self.routes) > 40_000:
                    likely = np.sort(np.argpartition(reduced_costs, 20_000)[:20_000])
            self._add(chosen)
        gap = self._tree.target - bound + goal.tolerance
        self.routes = self.routes.take(reduced_costs <= gap)
        kept, self._amounts = program.reduced_costs[1:] <= max(goal.tolerance, gap / 4), program.amounts[1:]
        program.drop_columns(1 + np.flatnonzero(~kept))
        self._working, self._amounts = self._working.take(kept), self._amounts[kept]
        slack = duals[first_cut:] == 0
        program.drop_rows(first_cut + np.flatnonzero(slack))
        self.cuts = self.cuts[~slack]
        return bound

    def whole_plan(self) -> Columns | None:
        """The program's solution, if it happens to be whole."""
        chosen = self._amounts > 0.5
        is_whole = chosen.any() and np.allclose(self._amounts, chosen, rtol=0, atol=1e-7)
        return self._working.columns.take(chosen) if is_whole else None

    def add_cuts(self) -> bool:
        used = self._amounts > 1e-7
        columns, amounts = self._working.columns.take(used), self._amounts[used]
        if not used.any():
            return False
        self._tree.work_limit.spend(0.03)
        sets, needs = capacity_cuts(self._instance, columns, amounts, 20)
        odd_sets = subset_row_cuts(self._instance, columns, amounts, 60)
        cuts = np.concatenate(
            [route_cuts(self._instance, sets, needs), make_cuts(odd_sets, True, odd_sets.sum(axis=1) // 2)],
            dtype=CUT,
        )
        lower, upper = _cut_limits(cuts)
        self._program.add_rows(
            np.column_stack([lower.clip(min=0), _cut_matrix(self._working, cuts)]), lower, upper
        )
        self.cuts = np.concatenate([self.cuts, cuts], dtype=CUT)
        return len(cuts) > 0

    def undecided_pair(self) -> Array | None:
        """Two stops that the program half puts on one bus, preferring those that carry many students."""
        visits = visit_counts(self._instance, self._working.columns)
        together = np.triu((visits * self._amounts[:, None]).T @ visits, 1)
        students = self._instance.nodes["students"][: len(together)]
        doubt = np.minimum(together, 1 - together)
        score = np.where(doubt > 1e-4, doubt * np.sqrt(students[:, None] + students), 0)
        if not score.any():
            return None
        return stop_bits(np.isin(np.arange(len(score)), np.unravel_index(score.argmax(), score.shape))[None])

    def _add(self, chosen: Array) -> None:
        added = self.routes.take(chosen)
        self._program.add_columns(_matrix(self._instance, added, self.cuts), added.columns.costs)
        self._working = self._working.plus(added)

    def _most_negative(self, reduced_costs: Array) -> Array:
        negative = np.flatnonzero(reduced_costs < -self._tree.goal.tolerance)
        if len(negative) <= _COLUMNS_A_ROUND:
            return negative
        return negative[np.argpartition(reduced_costs[negative], _COLUMNS_A_ROUND)[:_COLUMNS_A_ROUND]]

    def _reduced_costs(self, routes: RouteList, duals: Array) -> Array:
        cut_duals = duals[count_row(self._instance) + 1 :]
        cuts, cut_duals = self.cuts[cut_duals != 0], cut_duals[cut_duals != 0]
        costs = routes.columns.costs - vehicle_duals(self._instance, duals)[routes.columns.vehicles]
        stop_duals = duals[: self._instance.rules.stops]
        for first in range(0, len(routes), _ROUTES_A_CALL):
            batch = slice(first, first + _ROUTES_A_CALL)
            subtract_duals(
                routes.columns.nodes[batch], routes.stops[batch], stop_duals, cuts, cut_duals, costs[batch]
            )
            self._tree.work_limit.spend(1e-9 * len(costs[batch]) * (20 + len(cuts)))
        return costs


def _cut_limits(cuts: Array) -> tuple[Array, Array]:
    pairs = cuts["counts_pairs"]
    return np.where(pairs, -np.inf, cuts["limit"]), np.where(pairs, cuts["limit"], np.inf)


def _limits(instance: Instance, goal: Goal, cuts: Array) -> tuple[Array, Array]:
    lower, upper = np.hstack([row_limits(instance, goal.fewest, goal.most), _cut_limits(cuts)])
    return lower, upper


def _cut_matrix(routes: RouteList, cuts: Array) -> Array:
    low, high = routes.stops.T
    held = np.bitwise_count(cuts["low_stops"][:, None] & low) + np.bitwise_count(
        cuts["high_stops"][:, None] & high
    )
    return np.where(cuts["counts_pairs"][:, None], held // 2, held > 0)


def _matrix(instance: Instance, routes: RouteList, cuts: Array) -> Array:
    return np.vstack([coefficients(instance, routes.columns).toarray(), _cut_matrix(routes, cuts)])


@kernel
def subtract_duals(
    nodes: Array, stops: Array, stop_duals: Array, cuts: Array, cut_duals: Array, costs: Array
) -> None:
    for row in range(len(costs)):
        credit = 0.0
        for node in nodes[row]:
            if node < len(stop_duals):
                credit += stop_duals[node]
        for number in range(len(cuts)):
            cut = cuts[number]
            held = _bits_set(cut.low_stops & stops[row, 0]) + _bits_set(cut.high_stops & stops[row, 1])
            credit += cut_duals[number] * (held >> 1 if cut.counts_pairs else min(held, 1))
        costs[row] -= credit


@inline_kernel
def _bits_set(word: np.uint64) -> int:
    """LLVM turns this loop into one instruction."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count
