"""Ruin and recreate that is accepted by travel plus the worth of the rides."""

import math

from mathheur.search.data.instance import Instance
from mathheur.search.jit.rng import below
from mathheur.search.jit.struct import Record
from mathheur.search.lns.annealing import annealing_loop
from mathheur.search.lns.loop import recreate, ruin
from mathheur.search.local_search.ride_time import ride_time
from mathheur.search.solution.editing import commit, roll_back
from mathheur.search.solution.state import State


@annealing_loop
def recreate_for_rides(
    instance: Instance, state: State, tuning: Record, allowance: float, weight: float
) -> bool:
    """One iteration, on the same number of buses. `weight` is the cost that a student-second is worth."""
    buses, threshold = state.totals.buses, state.totals.cost + allowance
    state.work.max_buses = buses
    is_complete = (
        ruin(instance, state, tuning, below(state, instance.rules.stops))
        and recreate(instance, state, tuning, math.inf, 0, False)
        and state.totals.buses == buses
    )
    for slot in state.touched[: state.work.touched if is_complete else 0]:
        threshold += weight * ride_time(state.committed_visits[slot], state.committed_routes[slot].size)
        threshold -= weight * ride_time(state.visits[slot], state.routes[slot].size)
    if is_complete and state.totals.cost < threshold:
        commit(state)
    else:
        roll_back(instance, state)
    return False
