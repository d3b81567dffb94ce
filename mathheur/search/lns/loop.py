"""Ruin and recreate: slack induction by string removals (Christiaens and Vanden Berghe, 2020).

The same iteration shortens the routes of a complete solution, and finds room for unserved stops. Each
unserved stop is penalised by its absences: the iterations that it has spent unserved.
"""

import numpy as np

from mathheur.search.data.instance import NO_ROAD, NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.rng import below, uniform
from mathheur.search.jit.struct import Record, layout
from mathheur.search.lns.annealing import annealing_loop
from mathheur.search.lns.insertion import insert_stop
from mathheur.search.lns.removal import remove_strings
from mathheur.search.lns.two_opt_star import two_opt_star
from mathheur.search.solution.editing import commit, roll_back
from mathheur.search.solution.incumbent import keep_if_best
from mathheur.search.solution.school_calls import chains_trips
from mathheur.search.solution.state import State
from mathheur.search.solution.trip_pool import TripPool, add_to_pool
from mathheur.search.solution.vehicle_assignment import trade_vehicles
from mathheur.search.solution.vehicle_rules import bars_some_vehicle

# Stop by stop, many small buses can each look cheaper than the one large bus that would beat them all.
_AVOID_NEW_ROUTE_PROBABILITY = 0.1

TUNING = layout(
    temperature=np.float64,
    most_routes=np.int64,  # Ruined in one iteration.
    longest_string=np.int64,
    near=np.int64,  # Neighbours whose routes an insertion tries.
    far=np.int64,  # Further routes tried when those have no room.
    blink=np.float64,
    two_opt_star_probability=np.float64,
    two_opt_star_noise=np.float64,
    focus=np.float64,  # The probability of ruining around an unserved stop.
    unserved_cost=np.float64,
    absence_cost=np.float64,  # Added for each iteration that a stop has gone unserved.
)


@annealing_loop
def ruin_and_recreate(
    instance: Instance, state: State, tuning: Record, allowance: float, pool: TripPool
) -> bool:
    """One iteration. True if it has served the last unserved stop."""
    buses, incomplete = state.totals.buses, state.totals.unserved > 0
    threshold = search_cost(state, incomplete) + allowance
    for index in range(state.totals.unserved):
        state.stops[state.unserved[index]].absences += 1
        threshold += _penalty(state, tuning, state.unserved[index])
    seed = below(state, instance.rules.stops)
    if incomplete and uniform(state) < tuning.focus:
        seed = state.unserved[below(state, state.totals.unserved)]
    if not (
        ruin(instance, state, tuning, seed)
        and recreate(instance, state, tuning, threshold, buses, incomplete)
    ):
        roll_back(instance, state)
        return False
    complete = state.totals.unserved == 0
    if complete:
        for index in range(state.work.touched):
            add_to_pool(instance, state, pool, state.touched[index])
    commit(state)
    keep_if_best(instance, state)
    if complete and instance.rules.buses_first:
        state.work.max_buses = state.totals.buses
    return incomplete and complete


@inline_kernel
def search_cost(state: State, incomplete: bool) -> float:
    """The cost that annealing compares.

    While stops are unserved a limit holds the fixed costs down, and counting them too would bar upgrades.
    """
    return state.totals.cost - (state.totals.fixed_cost if incomplete else state.totals.discount)


@inline_kernel
def _penalty(state: State, tuning: Record, stop: int) -> float:
    return tuning.unserved_cost + tuning.absence_cost * state.stops[stop].absences


@kernel
def ruin(instance: Instance, state: State, tuning: Record, seed: int) -> bool:
    """Remove strings near a stop, and sometimes make a 2-opt* or swap buses. False calls for a roll-back."""
    if not remove_strings(instance, state, seed, 1 + below(state, tuning.most_routes), tuning.longest_string):
        return False
    touched = state.work.touched
    if touched and chains_trips(instance) and uniform(state) < tuning.two_opt_star_probability:
        if not two_opt_star(
            instance, state, state.touched[below(state, touched)], tuning.far, tuning.two_opt_star_noise
        ):
            return False
    if instance.rules.scarce_vehicles and touched > 1:
        trade_vehicles(instance, state, state.touched[0], state.touched[1 + below(state, touched - 1)])
    return True


@kernel
def recreate(
    instance: Instance, state: State, tuning: Record, threshold: float, buses: int, may_leave: bool
) -> bool:
    """Insert the unserved stops, and say whether the cost, with penalties for any left, is under `threshold`.

    Gives up as soon as it cannot be. Serving the last stop, or saving one of `buses`, passes at any cost.
    """
    order_unserved(instance, state)
    totals, waiting = state.totals, state.totals.unserved
    totals.unserved = 0
    avoid_new_route = instance.rules.buses_first or uniform(state) < _AVOID_NEW_ROUTE_PROBABILITY
    for index in range(waiting):
        stop = state.unserved[index]
        if not insert_stop(instance, state, stop, tuning.near, tuning.far, tuning.blink, avoid_new_route):
            if not may_leave:
                return False
            state.stops[stop].route = NONE
            state.unserved[totals.unserved] = stop
            totals.unserved += 1
            threshold -= _penalty(state, tuning, stop)
        if exceeds_threshold(instance, state, threshold, buses, may_leave, totals.unserved):
            return False
    return True


@inline_kernel
def exceeds_threshold(
    instance: Instance, state: State, threshold: float, buses: int, may_leave: bool, left: int
) -> bool:
    """Whether a solution in the making can no longer be accepted. `left` stops are to stay unserved."""
    may_serve_all = may_leave and left == 0
    saves_a_bus = not may_leave and instance.rules.buses_first and state.totals.buses < buses
    return search_cost(state, may_leave) > threshold and not (may_serve_all or saves_a_bus)


@kernel
def order_unserved(instance: Instance, state: State) -> None:
    """At random, most students first, farthest from school first, or nearest first.

    Stops that need certain buses lead a construction, and half of the other orders, while those are free.
    """
    choosy_first = instance.rules.bars_vehicles and (state.totals.buses == 0 or uniform(state) < 0.5)
    rule, unserved, stops = below(state, 11), state.unserved, state.stops
    for index in range(state.totals.unserved):
        stop = unserved[index]
        node = instance.nodes[stop]
        key = uniform(state)
        if rule >= 8:
            length = instance.legs_into[instance.rules.stops + node.school, stop].length
            key += length if rule == 10 else -length
        elif rule >= 4:
            key -= node.students
        if choosy_first and bars_some_vehicle(instance, stop):
            key -= 2 * NO_ROAD
        stops[stop].sort_key = key
        while index > 0 and stops[unserved[index - 1]].sort_key > key:
            unserved[index] = unserved[index - 1]
            index -= 1
        unserved[index] = stop
