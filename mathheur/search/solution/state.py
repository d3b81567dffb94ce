"""The one route state: a thread's current routes, with what it takes to undo a change.

A route lives in a slot. Its visits are at positions 1 to `size`, between two visits of its depot.
"""

from dataclasses import dataclass

import numpy as np

from mathheur.search.data.instance import NONE, UNLIMITED, Instance
from mathheur.search.jit.struct import Array, KernelStruct, Record, layout, record

# Only `node` is edited. The feasibility test works out the rest, for the O(1) filters to read.
VISIT = layout(
    node=np.int64,
    earliest=np.int64,  # When service can start, at the soonest and at the latest.
    latest=np.int64,
    service=np.int64,
    elapsed=np.int64,  # Seconds from the route's start, if the bus never waits.
    load=np.int64,  # Students and wheelchairs aboard on leaving.
    chairs=np.int64,
    length=np.int64,  # Of the next leg.
    slack=np.int64,  # How much longer the next leg may take before a ride is too long.
    alighting=np.int64,  # Students who get off here.
    chairs_alighting=np.int64,
)

ROUTE = layout(
    size=np.int64,
    stops=np.int64,
    vehicle=np.int64,
    peak_load=np.int64,
    peak_chairs=np.int64,
    inner_length=np.int64,  # Without the depot legs.
    cost=np.float64,
    discount=np.float64,  # For nearly fitting a cheaper bus.
    touched=np.bool_,  # Changed since the last commit.
    in_best=np.bool_,  # Unchanged since the best solution was kept.
    scanned=np.int64,  # The stamp of the last scan that looked at it.
)

STOP = layout(route=np.int64, absences=np.int64, sort_key=np.float64)

TOTALS = layout(
    buses=np.int64,
    cost=np.float64,
    fixed_cost=np.float64,
    discount=np.float64,
    unserved=np.int64,
    slots=np.int64,  # No slot from here on has been used.
)

WORK = layout(
    max_buses=np.int64,  # No insertion takes the fleet past these two.
    max_fixed_cost=np.float64,
    free_upgrades=np.bool_,  # Whether insertions ignore what a larger bus costs.
    smoothing_range=np.float64,  # The overload at which discounts end, in steps between bus sizes; or 0.
    touched=np.int64,
    stamp=np.int64,
    early_exit_probability=np.float64,  # That a place on a bus to the stop's school ends a scan.
    random_bits=np.uint64,
    best_buses=np.int64,
    best_cost=np.float64,
)

# A stop goes after one position; a new call at its school, if it needs one, after another.
PLACEMENT = layout(cost=np.float64, route=np.int64, stop_after=np.int64, school_after=np.int64)


@dataclass(frozen=True, eq=False)
class State(KernelStruct):
    """Fields named `committed_*` hold the touched routes and the totals as of the last commit."""

    totals: Record
    work: Record
    placement: Record
    visits: Array
    routes: Array
    stops: Array
    school_at: Array  # By school and slot: the position of a call, where the route has one.
    quota_used: Array
    barred: Array  # A bit for each vehicle that may not drive the route in question.
    unserved: Array
    touched: Array
    deferred: Array  # Routes that a scan will come back to.
    committed_totals: Record
    committed_visits: Array
    committed_routes: Array
    committed_unserved: Array
    best_nodes: Array
    best_routes: Array


def empty_state(instance: Instance, seed: int) -> State:
    """A state with every stop unserved. Unused slots are never written, so they take no memory."""
    stops = int(instance.rules.stops)
    slots = stops + 2  # Every stop on its own bus, and two to spare for moves.
    # Two depots, and room to try a stop and its school. An odd width spreads rows over the cache.
    width = (int(instance.rules.longest_route) + 4) | 1
    stop_table = np.zeros(stops, STOP)
    stop_table["route"] = NONE
    return State(
        totals=record(TOTALS, unserved=stops),
        work=record(
            WORK,
            max_buses=UNLIMITED,
            max_fixed_cost=np.inf,
            random_bits=np.random.SeedSequence(seed).generate_state(1, np.uint64)[0],
            best_buses=UNLIMITED,
            best_cost=np.inf,
        ),
        placement=record(PLACEMENT),
        visits=np.zeros((slots, width), VISIT),
        routes=np.zeros(slots, ROUTE),
        stops=stop_table,
        school_at=np.zeros((int(instance.rules.schools), slots), np.int32),
        quota_used=np.zeros(len(instance.quotas), np.int64),
        barred=np.zeros(instance.barred.shape[1], np.int64),
        unserved=np.arange(stops),
        touched=np.zeros(slots, np.int64),
        deferred=np.zeros(slots, np.int64),
        committed_totals=record(TOTALS, unserved=stops),
        committed_visits=np.zeros((slots, width), VISIT),
        committed_routes=np.zeros(slots, ROUTE),
        committed_unserved=np.arange(stops),
        best_nodes=np.zeros((slots, width), np.int32),
        best_routes=np.zeros(slots, ROUTE),
    )
