"""A bound on buses from the linear program that covers some schools' stops with the fewest routes.

Any plan, cut down to those stops, is such a cover, provided that a leg may take the quickest way through
the stops left out. For any prizes on the stops, the buses needed are at least the total prize over the most
that one route can collect (Farley, 1990). So only the labelling has to be exact, and not the program.
"""

import math
from collections.abc import Iterable

import numpy as np

from mathheur.exact.effort import Effort, OutOfEffort
from mathheur.exact.labelling import price
from mathheur.exact.labels import empty_labels
from mathheur.exact.network import build_network, network_nodes
from mathheur.exact.program import Program
from mathheur.exact.route_search import RouteSearch
from mathheur.exact.shortcuts import Shortcuts
from mathheur.search.bundle import Array
from mathheur.search.instance import Instance

Nodes = tuple[int, ...]

_TOLERANCE = 1e-6
_MEMORY = 6
_LABEL_BYTES = 150 * 2**20
_ATTEMPTS = 12
_MARGIN = 1.01  # Labelling tends to find a slightly richer route than local search.
_LABELLING_SHARE = 0.4  # Of the effort left, for one run.
_NEARLY_SOLVED = 1.03  # Labelling takes over once local search finds no richer route than this.


class Covering:
    """`bound` is the best proved so far. Routes carry over from one set of schools to the next."""

    def __init__(
        self, instance: Instance, shortcuts: Shortcuts, routes: Iterable[Nodes], effort: Effort
    ) -> None:
        self._instance, self._shortcuts, self._effort = instance, shortcuts, effort
        self._search = RouteSearch(instance)
        self._known = dict.fromkeys(routes)
        self.bound = 0

    def raise_bound(self, schools: list[int], known: int, enough: int) -> int:
        """The buses that these schools need, if more than `known`. Stops at `enough`."""
        instance = self._instance
        stops = np.flatnonzero(np.isin(instance.nodes["school"][: instance.rules.stops], schools))
        inside = {*stops.tolist(), *(instance.rules.stops + school for school in schools)}
        program = _Cover(self._effort, stops, len(instance.nodes))
        program.add(tuple(node for node in route if node in inside) for route in self._known)
        while True:
            value, prizes, used = program.solve()
            wanted = min(enough, math.ceil(value - _TOLERANCE))
            if known >= wanted:
                break
            prized = np.flatnonzero(prizes > _TOLERANCE)
            self._effort.spend(4e-8 * len(used) * _ATTEMPTS * len(prized))
            found = [self._search.improve(route, prizes, prized, _ATTEMPTS) for route in used]
            found = [route for route in found if prizes[list(route)].sum() > 1 + _TOLERANCE]
            richest = max((prizes[list(route)].sum() for route in found), default=1.0)
            if richest < _NEARLY_SOLVED and (not found or value / richest > known):
                known, labelled = self._climb(prizes, known, wanted, richest)
                if labelled is None:
                    break
                found += labelled
            if not program.add(found):
                break
        self._known.update(dict.fromkeys(used))
        return known

    def _climb(
        self, prizes: Array, known: int, wanted: int, richest: float
    ) -> tuple[int, list[Nodes] | None]:
        """Prove ever more buses, and return routes that got in the way; or None if labelling grew too slow.

        Its time grows steeply with the stops, so each step keeps only the best prizes that it needs.
        """
        by_prize = np.argsort(-prizes, kind="stable")[: np.count_nonzero(prizes > _TOLERANCE)]
        totals = np.cumsum(prizes[by_prize])
        while known < wanted:
            target = known + max(1, (wanted - known) // 3)
            count = min(len(totals), 1 + int(np.searchsorted(totals, (target - 1) * richest * _MARGIN)))
            try:
                richest, routes = self._label(by_prize[:count], prizes)
            except OutOfEffort:
                self._effort.spend(0)
                return known, None
            known = max(known, math.ceil(totals[count - 1] / richest - _TOLERANCE))
            self.bound = max(self.bound, known)
            if known < target:
                return known, routes if richest > 1 + _TOLERANCE else []
        return known, []

    def _label(self, stops: Array, prizes: Array) -> tuple[float, list[Nodes]]:
        """No less than the most that a route can collect, and routes that collect more than 1."""
        nodes = network_nodes(self._instance, stops)
        seconds = self._shortcuts.between(nodes, nodes, self._effort)
        network = build_network(self._instance, nodes, seconds, seconds[:, len(stops) :], _MEMORY)
        network.costs[:, : len(nodes)] = -prizes[nodes]
        network.costs[-1] += 1
        schools = int(network.shape.schools)
        store = empty_labels(_LABEL_BYTES // (80 + 16 * schools), schools)
        least, routes = price(network, store, self._effort.part(_LABELLING_SHARE), rough=False, most=150)
        return 1 - least, [tuple(route) for route in routes]


class _Cover:
    def __init__(self, effort: Effort, stops: Array, nodes: int) -> None:
        self._stops, self._nodes = stops, nodes
        self._row = np.full(nodes, len(stops))
        self._row[stops] = np.arange(len(stops))
        self._program = Program(effort, np.ones(len(stops)), np.full(len(stops), np.inf))
        self._routes: list[Nodes] = []

    def add(self, routes: Iterable[Nodes]) -> int:
        new = [route for route in dict.fromkeys(routes) if route]
        matrix = np.zeros((len(new), len(self._stops) + 1))
        for column, route in zip(matrix, new, strict=True):
            np.add.at(column, self._row[list(route)], 1)
        self._program.add_columns(matrix[:, :-1].T, np.ones(len(new)))
        self._routes += new
        return len(new)

    def solve(self) -> tuple[float, Array, list[Nodes]]:
        """The value, each node's prize, and the routes in use."""
        program = self._program
        program.solve()
        value, prizes = program.value, np.zeros(self._nodes)
        prizes[self._stops] = program.duals.clip(min=0)
        used = [self._routes[column] for column in np.flatnonzero(program.amounts > _TOLERANCE)]
        if len(self._routes) > 8 * len(self._stops):
            order = np.argsort(program.reduced_costs, kind="stable")[4 * len(self._stops) :]
            dropped = np.sort(order[program.reduced_costs[order] > _TOLERANCE])
            program.drop_columns(dropped)
            self._routes = [self._routes[at] for at in np.delete(np.arange(len(self._routes)), dropped)]
        return value, prizes, used
