"""A problem as the kernels read it.

Nodes are numbered stops first, then schools, then depots. Open routes start and end at a depot that is
no distance from anywhere. A vehicle is a bus type with the depots where it starts and ends.
"""

from dataclasses import dataclass

import numpy as np

from mathheur.search.jit.struct import Array, KernelStruct, Record, layout

NONE = -1  # In place of an index.

# Stands for no deadline, no ride limit and no limit on a count. Sums of many stay inside 64 bits.
UNLIMITED = 1 << 50

NO_ROAD = 10**9  # The length of a leg that no bus may drive. No two real legs add up to it.

# Depot legs take no seconds here. Only a shift counts them, and it reads them from a table of DEPOT_LEG.
LEG = layout(seconds=np.int32, length=np.int32)
DEPOT_LEG = layout(out=np.int64, back=np.int64)

NODE = layout(
    school=np.int64,  # The number among the schools, for a stop or a school.
    students=np.int64,
    wheelchairs=np.int64,
    boarding=np.int64,  # Where calls are shared, the base of the dwell is on the legs instead.
    opens=np.int64,  # For a stop, no sooner than the ride limit before its school opens.
    closes=np.int64,
    ride_limit=np.int64,  # At a chosen stop, the shortest limit of those who board. It is at most
    loosest_ride=np.int64,  # this, and no more than
    usual_ride=np.int64,  # this if someone there has no limit of their own.
    least_ride=np.int64,
    first_sibling=np.int64,  # The nodes that stand for one stop, where one bus takes everyone there.
    end_sibling=np.int64,
    leaves_by=np.int64,  # For a school, when unloading must have ended.
    sure_wheelchairs=np.int64,  # At a chosen stop, those that have no other, if wheelchairs take time.
    group=np.int64,  # Of its school, or 0.
    key=np.int64,  # Random bits; a route's key is the XOR of its stops' keys.
)

VEHICLE = layout(
    capacity=np.int64,
    wheelchair_places=np.int64,
    extra_seats=np.int64,  # What a wheelchair takes beyond one seat.
    fixed_cost=np.float64,
    rate=np.float64,  # Cost a unit of leg length.
    depot=np.int64,
    end_depot=np.int64,
    earliest=np.int64,  # Its shift.
    latest=np.int64,
    type_quota=np.int64,  # Indices into `Instance.quotas`.
    depot_quota=np.int64,
    smaller_capacity=np.int64,  # Of the largest bus that is smaller and cheaper,
    saving=np.float64,  # and how much lower its fixed cost is. Both are 0 if there is none.
)
QUOTA_FIELDS = ("type_quota", "depot_quota")  # A bus draws on both.

RULES = layout(
    stops=np.int64,
    schools=np.int64,
    trips=np.int64,  # The most calls of one bus at one school.
    single_load=np.bool_,
    timed=np.bool_,
    selects_stops=np.bool_,  # Whether stops are chosen too. One may then be empty for a moment.
    shared_stops=np.bool_,  # Whether any stop has siblings.
    unloading_counts=np.bool_,  # Whether any school has a `leaves_by`.
    groups=np.bool_,  # Whether schools are in several groups.
    shifts=np.bool_,
    bars_vehicles=np.bool_,  # Whether shifts, stops or the seats of wheelchairs can bar a bus type.
    own_ride_limits=np.bool_,  # Whether any household has one.
    chairs_take_seats=np.bool_,  # Whether any vehicle has `extra_seats`.
    buses_first=np.bool_,
    scarce_vehicles=np.bool_,  # Whether routes compete for vehicles of different kinds.
    boarding_a_wheelchair=np.int64,  # Seconds.
    unloading_a_wheelchair=np.int64,
    largest_capacity=np.int64,
    longest_route=np.int64,  # No feasible route has more visits.
)


@dataclass(frozen=True, eq=False)
class Instance(KernelStruct):
    """Read-only and shared by all threads, but for `nodes` where stops are chosen."""

    rules: Record
    nodes: Array
    legs: Array
    legs_into: Array  # The transpose of `legs`, so that both directions read along a row.
    vehicles: Array
    barred: Array  # By node, a bit for each vehicle that may not call there, 64 to a word.
    depot_legs: Array  # By depot and by stop or school.
    quotas: Array  # The most buses of each type, then at each depot.
    boarding: Array  # Seconds by head count.
    unloading: Array
    neighbours: Array  # For each stop, itself and then the stops most likely to share its bus.
