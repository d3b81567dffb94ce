"""Shorter rides: a descent that adds no travel, and annealing where the problem gives rides a weight."""

from collections import deque
from collections.abc import Callable

import numpy as np

from mathheur.methods.driver.context import Run
from mathheur.problem.transforms.routing_graph import length_measure, prices
from mathheur.search.data.encoding import Encoding
from mathheur.search.jit.struct import Array, record
from mathheur.search.local_search.ride_exchanges import TERMS, anneal_exchanges, find_exchange
from mathheur.search.local_search.ride_time import total_ride_time
from mathheur.search.solution.editing import commit, roll_back
from mathheur.search.workers.worker import Worker

PHASE = "shortening rides"
_ROUNDING = 4.5  # Units of length by which rounding can part the eight legs of an exchange that is a tie.
_ROUND_OFF = 1e-13
_TEMPERATURES = (0.5, 0.005)  # In mean legs, with the worth of their rides.
_EXCHANGES_A_STOP = 20_000  # More would find little.
_EXCHANGES_AN_ITERATION = 20  # They take about as long as one ruin and recreate.
_BATCH = 5_000


class RideSearch:
    """Changes a worker's solution. Only the nodes that are `free` move."""

    def __init__(self, encoding: Encoding, worker: Worker, free: Array) -> None:
        self._encoding, self._worker, self._free = encoding, worker, free
        self._weight = encoding.problem.ride_weight / 3600
        self._measure = length_measure(encoding.problem)

    def descend(self, has_time: Callable[[], bool]) -> None:
        """Make every exchange that shortens rides and adds no more travel than that is worth."""
        instance, state = self._worker.instance, self._worker.state
        allowance = _ROUNDING * instance.vehicles["rate"].max()
        terms = record(TERMS, weight=self._weight, allowance=allowance, least_saving=1)
        waiting = deque(self._slots())
        while waiting and has_time():
            slot, position = waiting.popleft(), 0
            while has_time() and (
                position := find_exchange(instance, state, terms, self._free, slot, position + 1)
            ):
                # The kernels' lengths are rounded, so the last word is with the lengths as given.
                touched = state.touched[: state.work.touched].tolist()
                before = self._cost(state.committed_routes, state.committed_visits, touched)
                after = self._cost(state.routes, state.visits, touched)
                if after <= before * (1 + _ROUND_OFF) + self._weight * terms.saving:
                    commit(state)
                    waiting.extend(each for each in touched if each not in waiting)
                else:
                    roll_back(instance, state)

    def anneal(self, run: Run, has_time: Callable[[], bool]) -> None:
        """Minimise travel plus the worth of the rides, with the rest of the budget. No worse plan is kept."""
        worker, state, budget = self._worker, self._worker.state, run.budget
        start, value, spent = worker.current, self._value(), budget.spent
        leg = worker.measure_legs() + self._weight * total_ride_time(state) / len(start.nodes)
        terms = record(TERMS, weight=self._weight, least_saving=-np.inf)
        (hot, cold), enough = _TEMPERATURES, _EXCHANGES_A_STOP * int(self._free[start.nodes].sum())
        batch = _BATCH
        if budget.iteration_limit is not None:
            enough = min(enough, _EXCHANGES_AN_ITERATION * (budget.iteration_limit - budget.iterations))
            batch = min(batch, max(1, enough // 50 // _EXCHANGES_AN_ITERATION) * _EXCHANGES_AN_ITERATION)
        for done in range(0, enough - batch + 1, batch):
            if budget.spent >= 1 or not has_time():
                break
            progress = max(done / enough, (budget.spent - spent) / (1 - spent))
            terms.temperature = leg * hot * (cold / hot) ** progress
            anneal_exchanges(worker.instance, state, terms, batch, self._free)
            budget.iterations += batch // _EXCHANGES_AN_ITERATION
        if self._value() > value:
            worker.restart_from(start)

    def _slots(self) -> list[int]:
        state = self._worker.state
        return np.flatnonzero(state.routes["size"][: state.totals.slots]).tolist()

    def _value(self) -> float:
        state = self._worker.state
        return self._cost(state.routes, state.visits, self._slots()) + self._weight * total_ride_time(state)

    def _cost(self, routes: Array, visits: Array, slots: list[int]) -> float:
        total = 0.0
        for slot in slots:
            bus, start, end = self._encoding.vehicles[routes[slot]["vehicle"]]
            places = self._encoding.places[visits[slot]["node"][1 : routes[slot]["size"] + 1]]
            if start and end:
                places = np.array([start.place, *places, end.place])
            fixed, rate = prices(self._encoding.problem, bus)
            total += fixed + rate * float(self._measure(places[:-1], places[1:]).sum())
        return total
