"""Shorter rides: a descent that adds no travel, and annealing where the problem gives rides a weight."""

from collections import deque
from collections.abc import Callable

import numpy as np

from mathheur.problem.transforms.routing_graph import length_measure, prices
from mathheur.search.data.encoding import Encoding
from mathheur.search.jit.struct import Array, record
from mathheur.search.local_search.ride_annealing import recreate_for_rides
from mathheur.search.local_search.ride_exchanges import TERMS, find_exchange
from mathheur.search.local_search.ride_time import total_ride_time
from mathheur.search.solution.editing import commit, roll_back
from mathheur.search.workers.budget import Budget
from mathheur.search.workers.worker import Worker

PHASE = "shortening rides"
_ROUNDING = 4.5  # Units of length by which rounding can part the eight legs of an exchange that is a tie.
_ROUND_OFF = 1e-13
_TEMPERATURES = (0.5, 0.005)  # In mean legs, with the worth of their rides.
_ITERATIONS_A_STOP = 2_000  # More would find little.
_BLINK = 0.1  # Insertions weigh only travel, so they must often pass over the cheapest position.
_BATCH = 50


class RideSearch:
    """Changes a worker's solution. The descent moves only the nodes that are `free`."""

    def __init__(self, encoding: Encoding, worker: Worker, free: Array) -> None:
        self._encoding, self._worker, self._free = encoding, worker, free
        self._weight = encoding.problem.ride_weight / 3600
        self._measure = length_measure(encoding.problem)

    def descend(self, has_time: Callable[[], bool]) -> None:
        """Make every exchange that shortens rides and adds no more travel than that is worth."""
        instance, state = self._worker.instance, self._worker.state
        allowance = _ROUNDING * instance.vehicles["rate"].max()
        terms = record(TERMS, weight=self._weight, allowance=allowance)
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

    def anneal(self, budget: Budget, has_time: Callable[[], bool]) -> None:
        """Minimise travel plus the worth of the rides, with the rest of the budget. No worse plan is kept."""
        worker, state = self._worker, self._worker.state
        start, value, spent = worker.current, self._value(), budget.spent
        leg = worker.measure_legs() + self._weight * total_ride_time(state) / len(start.nodes)
        (hot, cold), enough = _TEMPERATURES, _ITERATIONS_A_STOP * len(start.nodes)
        if budget.iteration_limit is not None:
            enough = min(enough, budget.iteration_limit - budget.iterations)
        for done in range(0, enough, _BATCH):
            if budget.spent >= 1 or not has_time():
                break
            progress = max(done / enough, (budget.spent - spent) / (1 - spent))
            tuning, batch = worker.annealing_tuning(progress), min(_BATCH, enough - done)
            tuning.temperature, tuning.blink = leg * hot * (cold / hot) ** progress, _BLINK
            budget.iterations += recreate_for_rides(worker.instance, state, tuning, batch, self._weight)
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
