"""The one feasibility test of the kernels: precedence, loads, roads, time windows and ride limits.

Windows and ride limits are difference constraints, as in the dial-a-ride problem. The test finds their
earliest solution, and leaves the latest times and the ride slack for the insertion filters.
"""

from mathheur.search.data.instance import NO_ROAD, NONE, UNLIMITED, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array
from mathheur.search.solution.school_calls import alighting_position, may_call_again
from mathheur.search.solution.school_groups import mixes_groups
from mathheur.search.solution.state import State


@inline_kernel
def dwell_time(by_head_count: Array, students: int) -> int:
    return by_head_count[min(students, len(by_head_count) - 1)]


@inline_kernel
def boarding_time(instance: Instance, students: int, chairs: int) -> int:
    return dwell_time(instance.boarding, students) + instance.rules.boarding_a_wheelchair * chairs


@inline_kernel
def unloading_time(instance: Instance, students: int, chairs: int) -> int:
    return dwell_time(instance.unloading, students) + instance.rules.unloading_a_wheelchair * chairs


@kernel
def is_feasible(instance: Instance, state: State, slot: int) -> bool:
    """Whether the largest bus could drive a slot's visits. If so, their loads and times are now filled in."""
    visits, size = state.visits[slot], state.routes[slot].size
    if not (_pair_with_schools(instance, state, slot) and _follow_loads(instance, state, slot)):
        return False
    if instance.rules.groups and mixes_groups(instance, state, slot):
        return False
    if not instance.rules.timed:
        return True
    if not _settle_rides(instance, state, slot):
        return False
    latest = visits[size + 1].latest = UNLIMITED
    unloading_counts = instance.rules.unloading_counts
    for position in range(size, 0, -1):
        visit = visits[position]
        latest -= visits[position + 1].elapsed - visit.elapsed
        if unloading_counts:
            latest = min(latest, instance.nodes[visit.node].leaves_by - visit.service)
        latest = visit.latest = min(latest, instance.nodes[visit.node].closes)
        if visit.earliest > latest:
            return False
    return True


@inline_kernel
def _pair_with_schools(instance: Instance, state: State, slot: int) -> bool:
    """Each stop comes before its school, and no school comes more often than the trips allow."""
    visits, size, stops = state.visits[slot], state.routes[slot].size, instance.rules.stops
    for position in range(size, 0, -1):
        visit = visits[position]
        node = instance.nodes[visit.node]
        school_at = state.school_at[node.school, slot]
        school_follows = position < school_at <= size and visits[school_at].node == stops + node.school
        is_stop = visit.node < stops
        if school_follows != is_stop and (
            is_stop or not may_call_again(instance, state, slot, node.school, position)
        ):
            return False
        visit.alighting = visit.chairs_alighting = 0
        if is_stop:
            visits[school_at].alighting += node.students
            visits[school_at].chairs_alighting += node.wheelchairs
        else:
            state.school_at[node.school, slot] = position
    return True


@inline_kernel
def _follow_loads(instance: Instance, state: State, slot: int) -> bool:
    """Loads, legs, and the earliest times that the windows allow."""
    visits, route, rules = state.visits[slot], state.routes[slot], instance.rules
    load = chairs = peak_load = peak_chairs = length = elapsed = time = schools = 0
    for position in range(1, route.size + 1):
        visit = visits[position]
        node = instance.nodes[visit.node]
        load += node.students - visit.alighting
        chairs += node.wheelchairs - visit.chairs_alighting
        peak_load, peak_chairs = max(peak_load, load), max(peak_chairs, chairs)
        service = node.boarding
        if visit.node >= rules.stops:
            if (visit.alighting == 0 and not rules.selects_stops) or (rules.single_load and load > 0):
                return False
            service = unloading_time(instance, visit.alighting, visit.chairs_alighting)
            schools += 1
        elif rules.shared_stops:
            service = _shared_boarding(instance, state, slot, position)
            if service < 0:
                return False
        time = max(time, node.opens)
        visit.earliest, visit.latest, visit.service, visit.elapsed = time, UNLIMITED, service, elapsed
        visit.load, visit.chairs, visit.slack = load, chairs, UNLIMITED
        if position < route.size:
            leg = instance.legs[visit.node, visits[position + 1].node]
            if leg.length == NO_ROAD:
                return False
            visit.length = leg.length
            length += leg.length
            service += leg.seconds
        elapsed += service
        time += service
    visits[0].slack = visits[route.size + 1].latest = UNLIMITED
    visits[route.size + 1].elapsed = elapsed
    route.peak_load, route.peak_chairs, route.inner_length = peak_load, peak_chairs, length
    route.stops = route.size - schools
    return peak_load <= rules.largest_capacity


@kernel
def _shared_boarding(instance: Instance, state: State, slot: int, position: int) -> int:
    """A stop's nodes come in a row, and the last takes the whole dwell. Below zero if they do not."""
    visits, node = state.visits[slot], instance.nodes[state.visits[slot, position].node]
    if (
        position < state.routes[slot].size
        and node.first_sibling <= visits[position + 1].node < node.end_sibling
    ):
        return 0
    first, students, chairs = position + 1, 0, 0
    while first > 1 and node.first_sibling <= visits[first - 1].node < node.end_sibling:
        first -= 1
        students += instance.nodes[visits[first].node].students
        chairs += instance.nodes[visits[first].node].wheelchairs
    for sibling in range(node.first_sibling, node.end_sibling):
        elsewhere = state.stops[sibling].route != NONE
        for visit in visits[first : position + 1]:
            elsewhere = elsewhere and visit.node != sibling
        if elsewhere:
            return -1
    return boarding_time(instance, students, chairs)


@inline_kernel
def _settle_rides(instance: Instance, state: State, slot: int) -> bool:
    """Board later wherever waiting would make a ride too long.

    No ride is too long without waiting, so the constraints have no positive cycle and the loop ends.
    """
    visits, size = state.visits[slot], state.routes[slot].size
    moved = True
    while moved:
        moved = False
        for position in range(1, size):
            visit = visits[position]
            if visit.node >= instance.rules.stops:
                continue
            node = instance.nodes[visit.node]
            school_at = alighting_position(instance, state, slot, node.school, position)
            slack = node.ride_limit - (visits[school_at].elapsed - visit.elapsed)
            if slack < 0:
                return False
            if slack < visit.slack or slack < visits[school_at - 1].slack:
                for aboard in range(position, school_at):
                    visits[aboard].slack = min(visits[aboard].slack, slack)
            if visits[school_at].earliest - visit.earliest > node.ride_limit:
                _delay(visits, size, position, visits[school_at].earliest - node.ride_limit)
                moved = True
    return True


@inline_kernel
def _delay(visits: Array, size: int, position: int, time: int) -> None:
    start = time - visits[position].elapsed
    for later in range(position, size + 1):
        visits[later].earliest = max(visits[later].earliest, start + visits[later].elapsed)
