"""Who boards where, when stops are chosen too.

A stop node is then a pickup: one school's students at one candidate stop, which is its site. A pickup in no
route is closed. Its head count lives in `Instance.nodes`, so each thread has its own copy of those.
"""

from dataclasses import dataclass

import numpy as np

from mathheur.search.data.candidates import Candidates
from mathheur.search.data.instance import NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, KernelStruct, Record, layout, record
from mathheur.search.solution.feasibility import boarding_time

PICKUP = layout(
    site=np.int64,
    first=np.int64,  # Of its households.
    seen=np.int64,
    wanted_by=np.int64,  # While a stop is being opened: waiting students who could use it,
    needed_by=np.int64,  # and who could use no other.
    leavers=np.int64,  # For a trip's first: the riders who could leave it, as of `counted`.
    counted=np.int64,
)
SITE = layout(students=np.int64, cap=np.int64)
MOVE = layout(household=np.int64, origin=np.int64, target=np.int64)

# The best way found to open a pickup.
OPENING = layout(
    score=np.float64,
    pickup=np.int64,
    route=np.int64,
    stop_after=np.int64,
    school_after=np.int64,
    assumes_room=np.bool_,
    stamp=np.int64,
)

TALLY = layout(
    waiting=np.int64,
    committed_waiting=np.int64,
    moves=np.int64,
    stamp=np.int64,
    reached=np.int64,
    may_upgrade=np.bool_,  # Whether a seat may be found by paying for a larger bus.
    broken=np.bool_,  # Nothing but a roll-back is safe any more.
)


@dataclass(frozen=True, eq=False)
class Allocation(KernelStruct):
    """`moves` is the undo log since the last commit. `waiting` lists the households with no pickup."""

    tally: Record
    opening: Record
    households: Array
    options: Array
    pickups: Array
    sites: Array
    waiting: Array
    committed_waiting: Array
    moves: Array
    queue: Array
    best: Array  # Each household's pickup in the best solution.


def empty_allocation(candidates: Candidates) -> Allocation:
    households, site_of, caps = candidates.households.copy(), candidates.site_of, candidates.caps
    count, pickups, sites = len(households), np.zeros(len(site_of), PICKUP), np.zeros(len(caps), SITE)
    households["pickup"], pickups["site"], pickups["first"], sites["cap"] = NONE, site_of, NONE, caps
    return Allocation(
        tally=record(TALLY, waiting=count, committed_waiting=count, stamp=1),
        opening=record(OPENING),
        households=households,
        options=candidates.options,
        pickups=pickups,
        sites=sites,
        waiting=np.arange(count),
        committed_waiting=np.arange(count),
        moves=np.zeros(16 * count + 4096, MOVE),
        queue=np.zeros(count, np.int64),
        best=np.full(count, NONE),
    )


@inline_kernel
def set_head_count(instance: Instance, pickup: int, students: int) -> None:
    node = instance.nodes[pickup]
    node.students, node.boarding = students, boarding_time(instance, students, node.wheelchairs)
    school = instance.rules.stops + node.school
    direct = node.boarding + instance.legs[pickup, school].seconds
    fits = direct <= node.ride_limit and node.opens + direct <= instance.nodes[school].closes
    node.least_ride = direct if fits and node.opens <= node.closes else node.boarding


@inline_kernel
def limit_ride(node: Record, household: Record) -> None:
    """Shorten a pickup's ride limit to that of a household which boards there."""
    limit = node.usual_ride if household.ride_limit == NONE else household.ride_limit
    node.ride_limit = min(node.ride_limit, limit)


@kernel
def _renew_ride_limit(instance: Instance, allocation: Allocation, pickup: int) -> None:
    node, number = instance.nodes[pickup], allocation.pickups[pickup].first
    node.ride_limit = node.loosest_ride
    while number != NONE:
        limit_ride(node, allocation.households[number])
        number = allocation.households[number].next
    set_head_count(instance, pickup, node.students)


@kernel
def move(instance: Instance, allocation: Allocation, household: int, pickup: int) -> None:
    """Send a household to a pickup, or to NONE. The routes concerned must then be tested again."""
    tally = allocation.tally
    if tally.moves == len(allocation.moves):
        tally.broken = True
        return
    entry = allocation.moves[tally.moves]
    entry.household, entry.origin, entry.target = household, allocation.households[household].pickup, pickup
    tally.moves += 1
    _relink(instance, allocation, household, pickup)


@kernel
def undo_moves(instance: Instance, allocation: Allocation, kept: int) -> None:
    while allocation.tally.moves > kept:
        allocation.tally.moves -= 1
        entry = allocation.moves[allocation.tally.moves]
        _relink(instance, allocation, entry.household, entry.origin)


@kernel
def commit_allocation(allocation: Allocation) -> None:
    tally = allocation.tally
    tally.moves, tally.committed_waiting = 0, tally.waiting
    for index in range(tally.waiting):
        allocation.committed_waiting[index] = allocation.waiting[index]


@kernel
def roll_back_allocation(instance: Instance, allocation: Allocation) -> None:
    undo_moves(instance, allocation, 0)
    tally = allocation.tally
    tally.waiting, tally.broken = tally.committed_waiting, False
    for index in range(tally.waiting):
        allocation.waiting[index] = allocation.committed_waiting[index]


@kernel
def load_allocation(instance: Instance, allocation: Allocation, pickups: Array) -> None:
    allocation.tally.waiting = 0
    for household in range(len(pickups)):
        _relink(instance, allocation, household, pickups[household])
        if pickups[household] == NONE:
            add_waiting(allocation, household)
    commit_allocation(allocation)


@inline_kernel
def add_waiting(allocation: Allocation, household: int) -> None:
    allocation.waiting[allocation.tally.waiting] = household
    allocation.tally.waiting += 1


@kernel
def _relink(instance: Instance, allocation: Allocation, number: int, pickup: int) -> None:
    households, household = allocation.households, allocation.households[number]
    if household.pickup != NONE:
        _count(instance, allocation, household, -1)
        if household.previous == NONE:
            allocation.pickups[household.pickup].first = household.next
        else:
            households[household.previous].next = household.next
        if household.next != NONE:
            households[household.next].previous = household.previous
        if instance.rules.own_ride_limits:
            _renew_ride_limit(instance, allocation, household.pickup)
    household.pickup = pickup
    if pickup != NONE:
        _count(instance, allocation, household, 1)
        household.previous, household.next = NONE, allocation.pickups[pickup].first
        if household.next != NONE:
            households[household.next].previous = number
        allocation.pickups[pickup].first = number
        if instance.rules.own_ride_limits:
            _renew_ride_limit(instance, allocation, pickup)


@inline_kernel
def _count(instance: Instance, allocation: Allocation, household: Record, change: int) -> None:
    node = instance.nodes[household.pickup]
    node.wheelchairs += change * household.wheelchairs
    allocation.sites[allocation.pickups[household.pickup].site].students += change * household.students
    set_head_count(instance, household.pickup, node.students + change * household.students)
