"""How a local search picks among a stop's candidate moves.

A move is tried by editing the routes, then `offer`ed, which undoes it. So every move passes the one
feasibility test, and each changed route has the cheapest bus that can drive it.
"""

import math
from dataclasses import dataclass

import numpy as np

from mathheur.search.bundle import Array, Bundle, Record, layout, record
from mathheur.search.chance import below, uniform
from mathheur.search.compiling import inline_kernel, kernel
from mathheur.search.editing import begin_edit, claim_visits, commit, roll_back
from mathheur.search.feasibility import is_feasible
from mathheur.search.instance import UNLIMITED, Instance
from mathheur.search.recording import Pool, add_to_pool, keep_if_best
from mathheur.search.state import ROUTE, State
from mathheur.search.vehicles import assign

# What comes between the bus count and the cost.
COST, ROUTE_COUNT, UTILISATION = range(3)

CRITERION = layout(
    evaluation=np.int64,
    ceiling=np.float64,  # A cost is accepted if it is below this,
    deviation=np.float64,  # or within this share of the best so far,
    worse_by=np.float64,  # or no more than this above the current cost,
    temperature=np.float64,  # or by chance, as in annealing.
    sampled=np.bool_,  # Whether to try one neighbour at random instead of all.
    pooling=np.bool_,  # Whether the routes of an improving move go into the pool.
)

# The best candidate so far. `buses` and `tilt` are changes, the lower the better.
CHOICE = layout(
    limit=np.float64,
    buses=np.int64,
    tilt=np.int64,
    cost=np.float64,
    predicted=np.float64,  # The cost that the move expected, before it was tried.
    routes=np.int64,
    accepted=np.int64,  # These two count over all stops.
    work=np.int64,
)


@dataclass(frozen=True, eq=False)
class Judge(Bundle):
    """Keeps the one or two routes of the best candidate."""

    criterion: Record
    choice: Record
    slots: Array
    routes: Array
    nodes: Array
    spare_nodes: Array  # For a move to rearrange visits in.


def new_judge(state: State) -> Judge:
    nodes = np.zeros((2, state.visits.shape[1]), np.int64)
    return Judge(
        record(CRITERION), record(CHOICE), np.zeros(2, np.int64), np.zeros(2, ROUTE), nodes, nodes.copy()
    )


@kernel
def open_choice(instance: Instance, state: State, judge: Judge) -> tuple[int, int]:
    """Start on a stop, and return the range of its neighbours to try."""
    criterion, choice = judge.criterion, judge.choice
    annealed = state.totals.cost * (1 - 1e-10) - criterion.temperature * math.log(1.0 - uniform(state))
    choice.limit = max(annealed + criterion.worse_by, criterion.ceiling)
    if criterion.deviation >= 0:
        choice.limit = max(choice.limit, state.work.best_cost * (1 + criterion.deviation))
    choice.routes, choice.buses, choice.tilt, choice.cost = 0, UNLIMITED, UNLIMITED, math.inf
    first, last = 1, instance.neighbours.shape[1]
    if criterion.sampled and last > 1:
        first += below(state, last - 1)
        last = first + 1
    return first, last


@inline_kernel
def squares_tilt(judge: Judge, stops: int, other_stops: int, moved: int) -> int:
    """Minus the change in the sum of squared route sizes, when `moved` stops go to the other route."""
    if judge.criterion.evaluation == ROUTE_COUNT:
        return 2 * moved * (stops - other_stops - moved)
    return 0


@inline_kernel
def may_win(instance: Instance, judge: Judge, buses: int, tilt: int, cost: float) -> bool:
    """Whether a prediction is worth trying. It says little where a route may change its bus."""
    if len(instance.vehicles) > 1 or judge.criterion.evaluation == UTILISATION:
        return True
    return _wins(instance, judge, buses, tilt, cost)


@inline_kernel
def _wins(instance: Instance, judge: Judge, buses: int, tilt: int, cost: float) -> bool:
    choice, evaluation = judge.choice, judge.criterion.evaluation
    if not (instance.rules.buses_first or evaluation == ROUTE_COUNT):
        buses = 0
    if (buses, min(0, tilt), cost) >= (0, 0, choice.limit):
        return False
    return (buses, tilt, cost) < (choice.buses, choice.tilt, choice.cost)


@kernel
def offer(instance: Instance, state: State, judge: Judge, feasible: bool, predicted: float) -> None:
    """Keep the edited routes if they are the best candidate so far, and roll them back."""
    choice, totals = judge.choice, state.totals
    choice.work += 10
    if feasible:
        buses, tilt = totals.buses - state.committed_totals.buses, _tilt(instance, state, judge)
        if _wins(instance, judge, buses, tilt, totals.cost):
            counts = instance.rules.buses_first or judge.criterion.evaluation == ROUTE_COUNT
            choice.buses, choice.tilt, choice.cost = buses * counts, tilt, totals.cost
            choice.routes, choice.predicted = state.work.touched, predicted
            for index in range(choice.routes):
                slot = judge.slots[index] = state.touched[index]
                judge.routes[index] = state.routes[slot]
                for position in range(state.routes[slot].size):
                    judge.nodes[index, position] = state.visits[slot, position + 1].node
    roll_back(instance, state)


@inline_kernel
def _tilt(instance: Instance, state: State, judge: Judge) -> int:
    squares, spare_before, spare_after = 0, UNLIMITED, UNLIMITED
    for slot in state.touched[: state.work.touched]:
        old, new = state.committed_routes[slot], state.routes[slot]
        squares += old.stops**2
        spare_before = min(spare_before, instance.vehicles[old.vehicle].capacity - old.peak_load)
        if new.size:
            squares -= new.stops**2
            spare_after = min(spare_after, instance.vehicles[new.vehicle].capacity - new.peak_load)
    if judge.criterion.evaluation == UTILISATION:
        return min(0, spare_after - spare_before) if state.work.touched > 1 else 0
    return 0 if judge.criterion.evaluation == COST else squares


@kernel
def carry_out(instance: Instance, state: State, pool: Pool, judge: Judge) -> None:
    """Make the chosen move, if there is one."""
    choice, cost, buses = judge.choice, state.totals.cost, state.totals.buses
    if choice.routes == 0:
        return
    for slot in judge.slots[: choice.routes]:
        begin_edit(instance, state, slot)
    for index in range(choice.routes):
        slot, chosen = judge.slots[index], judge.routes[index]
        state.routes[slot].size, state.routes[slot].cost = chosen.size, 0.0
        for position in range(chosen.size):
            state.visits[slot, position + 1].node = judge.nodes[index, position]
        if chosen.size and is_feasible(instance, state, slot):
            assign(instance, state, slot, chosen.vehicle)
            claim_visits(instance, state, slot)
    if judge.criterion.pooling and (state.totals.cost < cost or state.totals.buses < buses):
        for slot in judge.slots[: choice.routes]:
            add_to_pool(instance, state, pool, slot)
    commit(state)
    keep_if_best(instance, state)
    choice.accepted += 1
