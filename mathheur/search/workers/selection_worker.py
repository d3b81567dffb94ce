"""One thread's search with stop selection."""

import math
from dataclasses import replace

import numpy as np

from mathheur.search.data.candidates import Candidates
from mathheur.search.data.instance import NONE, UNLIMITED, Instance
from mathheur.search.jit.struct import Array
from mathheur.search.lns.construction import list_unserved
from mathheur.search.lns.loop import recreate
from mathheur.search.solution.snapshot import Solution, current_solution, load_solution
from mathheur.search.stop_selection.allocation import commit_allocation, empty_allocation, load_allocation
from mathheur.search.stop_selection.loop import (
    close_unserved,
    keep,
    ruin_and_recreate_stops,
    serve_waiting,
    undo,
)
from mathheur.search.stop_selection.siblings import Families, send
from mathheur.search.stop_selection.walk_reduction import shorten_walks
from mathheur.search.workers.parameters import SearchParameters, for_stop_selection
from mathheur.search.workers.worker import Worker

_WALKING_PASSES = 8


class SelectionWorker(Worker):
    """What it leaves unserved are households."""

    def __init__(
        self, instance: Instance, candidates: Candidates, parameters: SearchParameters, seed: int
    ) -> None:
        super().__init__(replace(instance, nodes=instance.nodes.copy()), for_stop_selection(parameters), seed)
        self._cover, self._candidates = candidates.cover, candidates
        self.allocation = empty_allocation(candidates)
        self._old_absences = self._absences().copy()

    @property
    def best(self) -> Solution | None:
        found = super().best
        return found and replace(found, pickups=self.allocation.best.copy())

    @property
    def current(self) -> Solution:
        return replace(
            current_solution(self.instance, self.state), pickups=self.allocation.households["pickup"].copy()
        )

    @property
    def missing(self) -> int:
        return int(self.allocation.tally.waiting)

    @property
    def unserved(self) -> list[int]:
        return sorted(self.allocation.waiting[: self.missing].tolist())

    def construct(self) -> None:
        if self.missing:  # Otherwise it has been given a start.
            load_allocation(self.instance, self.allocation, self._cover)
            list_unserved(self.instance, self.state)
        self.insert_the_rest()

    def left_out(self) -> Array:
        return np.flatnonzero(self.allocation.households["pickup"] == NONE)

    def seek(self, unserved: Array) -> None:
        self.allocation.waiting[: len(unserved)], self.allocation.tally.waiting = unserved, len(unserved)
        self.state.work.max_buses = UNLIMITED
        commit_allocation(self.allocation)

    def insert_the_rest(self) -> None:
        recreate(self.instance, self.state, self._tuning, math.inf, 0, True)
        self.assign_the_rest()

    def assign_the_rest(self) -> None:
        """Close the stops that found no route, and assign whoever is waiting."""
        self._settle(True)
        self._settle(
            serve_waiting(self.instance, self.state, self.allocation, self._tuning, math.inf, 0, True)
        )
        self.measure_legs()

    def with_shorter_walks(self, solution: Solution) -> Solution:
        """The same routes, at no more cost, with households moved to nearer open stops."""
        self.restart_from(solution)
        for _ in range(_WALKING_PASSES):
            if not shorten_walks(self.instance, self.state, self.allocation):
                break
        return self.current

    def hold(self, pickups: Array) -> None:
        """From now on each household may use only its pickup here, or with NONE any in its reach."""
        households, options = self.allocation.households, self._candidates.options["pickup"]
        for name in ("first_option", "end_option"):
            households[name] = self._candidates.households[name]
        owners = np.repeat(np.arange(len(households)), households["end_option"] - households["first_option"])
        held = np.flatnonzero(options == pickups[owners])
        households["first_option"][owners[held]], households["end_option"][owners[held]] = held, held + 1

    def return_to(self, pickups: Array) -> None:
        """Send each household to its pickup here, if it has one, wherever the buses in use can serve that."""
        allocation = self.allocation
        alone = Families(next=np.arange(len(pickups)), free=np.ones(len(pickups), np.bool_))
        for _ in range(_WALKING_PASSES):
            for number in np.flatnonzero((pickups != NONE) & (pickups != allocation.households["pickup"])):
                site = allocation.pickups["site"][pickups[number]]
                send(self.instance, self.state, allocation, alone, int(number), site, False, math.inf)

    def _load(self, solution: Solution) -> None:
        assert solution.pickups is not None
        work, before = self.state.work, (self.state.work.best_buses, self.state.work.best_cost)
        load_allocation(self.instance, self.allocation, solution.pickups)
        load_solution(self.instance, self.state, solution)
        if (work.best_buses, work.best_cost) != before:
            self.allocation.best[:] = solution.pickups

    def _iterate(self, iterations: int) -> int:
        return ruin_and_recreate_stops(
            self.instance, self.state, self._tuning, iterations, self.allocation, self.pool
        )

    def _settle(self, wanted: bool) -> None:
        if wanted:
            close_unserved(self.instance, self.state, self.allocation)
            keep(self.instance, self.state, self.allocation)
        else:
            undo(self.instance, self.state, self.allocation)

    def _absences(self) -> Array:
        return self.allocation.households["absences"]

    def _absences_a_price(self) -> int:
        """The penalty on a household is a quarter for each of its students."""
        return 4
