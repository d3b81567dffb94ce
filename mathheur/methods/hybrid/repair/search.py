"""Repairing an earlier plan: keep what still holds, place the rest, and change as few calls as that takes."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from mathheur.methods.driver.context import Run
from mathheur.methods.driver.settings import within
from mathheur.methods.finishing.finish import SIBLING_SHARE, finished
from mathheur.problem.model import Problem, stops_in_reach
from mathheur.problem.plan import Plan, Route
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NONE
from mathheur.search.jit.struct import Array, Record, record
from mathheur.search.lns.construction import list_unserved
from mathheur.search.lns.reoptimisation import (
    PRICES,
    Earlier,
    price_routes,
    priced_cost,
    reoptimise,
    restore_route,
)
from mathheur.search.solution.editing import commit
from mathheur.search.solution.snapshot import Solution
from mathheur.search.stop_selection.allocation import load_allocation
from mathheur.search.workers.parallel import new_worker
from mathheur.search.workers.parameters import SearchParameters
from mathheur.search.workers.selection_worker import SelectionWorker
from mathheur.search.workers.worker import no_room_error

BATCH = 100
_ITERATIONS_A_CHANGE = 5_000  # More would find nothing.
# How far into the budget all students are held at their stops, and then those who have found a bus.
_HOLDING_DEADLINES = (0.7, 0.85)
_ORDER_ALONE = record(PRICES, reorder=1.0)


@dataclass(frozen=True)
class Settings:
    move_cost: float = within(10.0, 0)  # Of a stop that changes bus, in mean legs.
    reorder_cost: float = within(3.0, 0)  # Of each break in a bus's order of calls, in moves.
    moves_a_bus: float = within(10.0, 0)  # How many moves it is worth to do without an extra bus.
    sibling_share: float = within(SIBLING_SHARE, 0, 1)  # Of the driving, for new students' siblings.


def kept_stops(problem: Problem, earlier: Plan) -> dict[str, str]:
    """The students who can go on boarding where they did, unless its bus does not go to their school."""
    served = {
        (visit.id, later.id)
        for route in earlier.routes
        for at, visit in enumerate(route.visits)
        for later in route.visits[at:]
        if visit.kind == "stop" and later.kind == "school" and visit.school in (None, later.id)
    }
    visited = {stop for stop, _ in served}
    kept, counts = {}, Counter[str]()
    for student in problem.students:
        stop = earlier.assignments.get(student.id, "")
        if ((stop, student.school) in served or stop not in visited) and stop in stops_in_reach(student):
            cap = problem.stop_by_id[stop].max_students
            if cap is None or counts[stop] + student.count <= cap:
                kept[student.id] = stop
                counts[stop] += student.count
    return kept


class Repair:
    """One thread's search, which begins with the routes of an earlier morning plan."""

    def __init__(self, run: Run, encoding: Encoding, earlier: Plan) -> None:
        self._run, self._encoding, self._earlier = run, encoding, earlier
        self.worker = worker = new_worker(encoding, SearchParameters(), run.seed)
        self._instance, self._state = worker.instance, worker.state
        self._homes = np.full(len(encoding.stops), NONE)
        self._before = Earlier(homes=self._homes, ranks=self._homes.copy(), call_ranks=self._homes.copy())
        self._kept = encoding.candidates.kept if encoding.candidates else np.zeros(0, np.int64)
        if isinstance(worker, SelectionWorker):
            load_allocation(self._instance, worker.allocation, self._kept)
        self._students = self._instance.nodes["students"][: len(encoding.stops)]
        self._nodes_at: dict[str, list[int]] = defaultdict(list)
        for node in np.flatnonzero(self._students).tolist():
            self._nodes_at[encoding.stops[node].id].append(node)

    @property
    def current(self) -> Solution:
        return self.worker.current

    def restore(self) -> Solution:
        """Put back as much of the earlier routes as still works. All other stops are unserved."""
        slot = 0
        self._state.totals.unserved = 0  # No list is kept until the routes are back.
        commit(self._state)
        for route in self._earlier.routes:
            slot += self._restore(route, slot)
        list_unserved(self._instance, self._state)
        return self.current

    def serve_everyone(self, holds_stops: bool) -> None:
        """With `holds_stops`, a student changes stop only if the fleet seems to leave no other way."""
        worker = self.worker
        self.restore()
        if holds_stops and isinstance(worker, SelectionWorker):
            self._serve_at_kept_stops(worker)
        else:
            worker.insert_the_rest()
            self._fit_the_fleet(1)
        if worker.missing:
            raise no_room_error(self._encoding, worker.unserved)

    def _serve_at_kept_stops(self, worker: SelectionWorker) -> None:
        held = self._kept.copy()
        worker.hold(held)
        worker.insert_the_rest()
        self._fit_the_fleet(_HOLDING_DEADLINES[0])
        held[worker.unserved] = NONE
        worker.hold(held)
        self._fit_the_fleet(_HOLDING_DEADLINES[1])
        worker.hold(np.full_like(held, NONE))
        self._fit_the_fleet(1)
        if not worker.missing:
            worker.return_to(self._kept)

    def _fit_the_fleet(self, deadline: float) -> None:
        worker, budget = self.worker, self._run.budget
        while worker.missing and budget.spent < deadline:
            budget.iterations += worker.insert_unserved(BATCH)
            self._run.report("fitting the fleet")

    def finish(self, sibling_share: float, best: Solution) -> Solution:
        """Only new stops and new students move."""
        old = {visit.id for route in self._earlier.routes for visit in route.visits if visit.kind == "stop"}
        new = [node for node, stop in enumerate(self._encoding.stops) if stop.id not in old]
        kept_nodes = np.setdiff1d(np.arange(len(self._instance.nodes)), new)
        kept_households = np.flatnonzero(self._kept != NONE)
        return finished(self._run, self._encoding, best, sibling_share, kept_nodes, kept_households)

    def improve(self, settings: Settings) -> Solution:
        """Anneal around the stops that are new, moved or out of order. With none, nothing changes."""
        worker, state, budget = self.worker, self._state, self._run.budget
        move = settings.move_cost * worker.measure_legs()
        extra_bus = settings.moves_a_bus * move if self._instance.rules.buses_first else 0.0
        reorder = settings.reorder_cost * move
        prices = record(PRICES, move=move, reorder=reorder, extra_bus=extra_bus, buses=self._earlier.buses)
        state.work.max_buses = len(self._homes)

        def penalised_cost() -> float:
            return priced_cost(state, prices) + float(self._priced(prices).sum())

        best, least, changed = worker.current, penalised_cost(), self._unsettled()
        self._run.report_best("repairing", self._encoding, best)
        start, enough = budget.spent, _ITERATIONS_A_CHANGE * len(changed)
        for done in range(0, enough, BATCH):
            if budget.spent >= 1:
                break
            tuning = worker.annealing_tuning(max(done / enough, (budget.spent - start) / (1 - start)))
            seeds = np.union1d(changed, self._unsettled())
            reoptimise(self._instance, state, tuning, BATCH, prices, self._before, seeds)
            budget.iterations += BATCH
            if penalised_cost() < least:
                best, least = worker.current, penalised_cost()
            self._run.report_best("repairing", self._encoding, best)
        return best

    def _unsettled(self) -> Array:
        slots = self._state.stops["route"]
        reordered = np.flatnonzero(self._priced(_ORDER_ALONE))
        return np.flatnonzero((slots != NONE) & ((slots != self._homes) | np.isin(slots, reordered)))

    def _priced(self, prices: Record) -> Array:
        by_slot = np.zeros(self._state.totals.slots)
        price_routes(self._instance, self._state, prices, self._before, by_slot)
        return by_slot

    def _restore(self, route: Route, slot: int) -> bool:
        """Keep as much of a route as still works. Its first stops go first: theirs are the longest rides."""
        ranks = self._ranks_of(route)
        stops = list(ranks)
        self._homes[stops] = slot
        self._before.ranks[stops] = [ranks[node][0] for node in stops]
        self._before.call_ranks[stops] = [ranks[node][1] for node in stops]
        vehicle = self._vehicle_of(route)

        def fits(kept: list[int]) -> bool:
            calls = {(ranks[node][1], int(self._encoding.school_of[node])) for node in kept}
            ranked = sorted([*((ranks[node][0], node) for node in kept), *calls], key=itemgetter(0))
            visits = np.array([node for _, node in ranked], np.int64)
            return bool(kept) and restore_route(self._instance, self._state, slot, visits, vehicle)

        kept, siblings = stops, self._instance.nodes["first_sibling"]
        while kept:
            without_one = ([node for node in kept if siblings[node] != siblings[left]] for left in kept)
            if fits(kept) or any(map(fits, without_one)):
                return True
            kept = [node for node in kept if siblings[node] != siblings[kept[0]]]
        self._homes[stops] = NONE
        return False

    def _ranks_of(self, route: Route) -> dict[int, tuple[int, int]]:
        """The stops that are left of a route, in order, each with the numbers of its visit and its call.

        Of more calls at a school than are now allowed, the last ones stay.
        """
        nodes: dict[int, tuple[int, int]] = {}
        ahead: dict[str | None, list[int]] = defaultdict(list)
        # Backwards, so that each stop is known to reach its school.
        for rank, visit in reversed(list(enumerate(route.visits))):
            if visit.kind == "school" and len(ahead[visit.id]) < self._instance.rules.trips:
                ahead[visit.id].append(rank)
            elif visit.kind == "stop":
                for node in self._nodes_at[visit.id]:
                    school = self._encoding.stops[node].school
                    is_new = self._homes[node] == NONE and node not in nodes
                    if is_new and ahead[school] and visit.school in (None, school):
                        nodes[node] = rank, ahead[school][-1]
        return dict(reversed(nodes.items()))

    def _vehicle_of(self, route: Route) -> int:
        depots = [visit.id for visit in route.visits if visit.kind == "depot"]
        for number, (bus, *ends) in enumerate(self._encoding.vehicles):
            if bus.id == route.bus_type and [end.id for end in ends if end] == depots:
                return number
        return NONE
