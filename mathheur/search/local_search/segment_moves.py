"""CROSS-exchange (Taillard et al., 1997) and 2-opt, for one school.

Two strings of stops change places, or one is reversed. Either string may be empty or run to the end of its
route, which covers relocation, swaps, or-opt and 2-opt*.
"""

import numpy as np

from mathheur.search.data.instance import Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, Record, layout
from mathheur.search.local_search.move_evaluation import (
    MoveEvaluator,
    apply_best_move,
    evaluate,
    is_promising,
    route_count_secondary,
    start_evaluation,
)
from mathheur.search.solution.editing import begin_edit, end_edit
from mathheur.search.solution.school_calls import position_of
from mathheur.search.solution.state import State
from mathheur.search.solution.trip_pool import TripPool

# One string starts at the stop, and the other at a neighbour. With `tails`, strings in two routes run to
# their ends, the second from after the neighbour; within a route, the stops between the two are reversed.
SEGMENTS = layout(
    shortest=np.int64,
    longest=np.int64,
    other_shortest=np.int64,
    other_longest=np.int64,
    between=np.bool_,
    within=np.bool_,
    tails=np.bool_,
)


@kernel
def sweep_segments(
    instance: Instance, state: State, pool: TripPool, evaluator: MoveEvaluator, move: Record, stops: Array
) -> None:
    """Make the best acceptable move for each stop in turn."""
    for stop in stops:
        slot, start = state.stops[stop].route, position_of(state, stop)
        first, last = start_evaluation(instance, state, evaluator)
        for neighbour in instance.neighbours[stop, first:last]:
            other = state.stops[neighbour].route
            if move.within if other == slot else move.between:
                _try_neighbour(
                    instance, state, evaluator, move, slot, start, other, position_of(state, neighbour)
                )
        apply_best_move(instance, state, pool, evaluator)


@inline_kernel
def _try_neighbour(
    instance: Instance,
    state: State,
    evaluator: MoveEvaluator,
    move: Record,
    slot: int,
    start: int,
    other: int,
    other_start: int,
) -> None:
    # The school is a route's last visit, so these count the stops from each start on.
    left, other_left = state.routes[slot].size - start, state.routes[other].size - other_start
    if move.tails and other == slot:
        first, last = min(start, other_start), max(start, other_start)
        _try_reversal(instance, state, evaluator, slot, first, last)
    elif move.tails:
        _try_exchange(instance, state, evaluator, slot, start, left, other, other_start + 1, other_left - 1)
    else:
        for length in range(move.shortest, min(move.longest, left) + 1):
            for other_length in range(move.other_shortest, min(move.other_longest, other_left) + 1):
                # An empty string is a gap: before the neighbour, or after it.
                for gap in range(1 if other_length else 2):
                    _try_exchange(
                        instance,
                        state,
                        evaluator,
                        slot,
                        start,
                        length,
                        other,
                        other_start + gap,
                        other_length,
                    )


@kernel
def _try_exchange(
    instance: Instance,
    state: State,
    evaluator: MoveEvaluator,
    slot: int,
    start: int,
    length: int,
    other: int,
    other_start: int,
    other_length: int,
) -> None:
    evaluator.choice.work += 1
    if slot == other and (other_start, other_length) < (start, length):
        start, length, other_start, other_length = other_start, other_length, start, length
    route, visits, others = state.routes[slot], state.visits[slot], state.visits[other]
    end, other_end = start + length, other_start + other_length
    buses = secondary = 0
    if slot != other:
        shifted = (
            visits[end - 1].load
            - visits[start - 1].load
            - others[other_end - 1].load
            + others[other_start - 1].load
        )
        if (
            max(route.peak_load - shifted, state.routes[other].peak_load + shifted)
            > instance.rules.largest_capacity
        ):
            return
        secondary = route_count_secondary(
            evaluator, route.stops, state.routes[other].stops, length - other_length
        )
    elif end > other_start or (end == other_start and length * other_length == 0):
        return
    if slot == other and end == other_start:
        change = _leg(instance, visits, start - 1, visits, other_start) - visits[start - 1].length
        change += _leg(instance, visits, other_end - 1, visits, start) - visits[end - 1].length
        change += _leg(instance, visits, end - 1, visits, other_end) - visits[other_end - 1].length
    else:
        change = _relinking(instance, visits, start, end, others, other_start, other_end)
        change += _relinking(instance, others, other_start, other_end, visits, start, end)
    vehicle = instance.vehicles[route.vehicle]
    predicted = state.totals.cost + vehicle.rate * change
    if slot != other and length == route.stops and other_length == 0:
        buses = -1
        idle_legs = _leg(instance, visits, 0, visits, end) + visits[end].length
        predicted -= vehicle.fixed_cost + vehicle.rate * idle_legs
    if slot != other and length == route.stops and other_length == state.routes[other].stops:
        return
    if is_promising(instance, evaluator, buses, secondary, predicted):
        feasible = _exchange(instance, state, evaluator, slot, start, end, other, other_start, other_end)
        evaluate(instance, state, evaluator, feasible, predicted)


@inline_kernel
def _leg(instance: Instance, visits: Array, position: int, others: Array, other_position: int) -> int:
    return instance.legs[visits[position].node, others[other_position].node].length


@inline_kernel
def _relinking(
    instance: Instance, visits: Array, start: int, end: int, others: Array, other_start: int, other_end: int
) -> int:
    """The change in the legs at a string's ends when another takes its place."""
    old = visits[start - 1].length + (visits[end - 1].length if end > start else 0)
    if other_end == other_start:
        return _leg(instance, visits, start - 1, visits, end) - old
    return (
        _leg(instance, visits, start - 1, others, other_start)
        + _leg(instance, others, other_end - 1, visits, end)
        - old
    )


@kernel
def _exchange(
    instance: Instance,
    state: State,
    evaluator: MoveEvaluator,
    slot: int,
    start: int,
    end: int,
    other: int,
    other_start: int,
    other_end: int,
) -> bool:
    visits, others, first, second = (
        state.visits[slot],
        state.visits[other],
        evaluator.spare_nodes[0],
        evaluator.spare_nodes[1],
    )
    size = _append(others, other_start, other_end, first, _append(visits, 1, start, first, 0))
    begin_edit(instance, state, slot)
    if slot == other:
        size = _append(visits, start, end, first, _append(visits, end, other_start, first, size))
        return _rewrite(
            instance, state, slot, first, _append(visits, other_end, state.routes[slot].size + 1, first, size)
        )
    size = _append(visits, end, state.routes[slot].size + 1, first, size)
    other_size = _append(visits, start, end, second, _append(others, 1, other_start, second, 0))
    other_size = _append(others, other_end, state.routes[other].size + 1, second, other_size)
    begin_edit(instance, state, other)
    return _rewrite(instance, state, other, second, other_size) and _rewrite(
        instance, state, slot, first, size
    )


@kernel
def _try_reversal(
    instance: Instance, state: State, evaluator: MoveEvaluator, slot: int, first: int, last: int
) -> None:
    visits = state.visits[slot]
    evaluator.choice.work += 1
    change = _leg(instance, visits, first - 1, visits, last) - visits[first - 1].length
    change += _leg(instance, visits, first, visits, last + 1) - visits[last].length
    for position in range(first, last):
        change += _leg(instance, visits, position + 1, visits, position) - visits[position].length
    predicted = state.totals.cost + instance.vehicles[state.routes[slot].vehicle].rate * change
    if is_promising(instance, evaluator, 0, 0, predicted):
        begin_edit(instance, state, slot)
        for step in range((last - first + 1) // 2):
            early, late = visits[first + step], visits[last - step]
            early.node, late.node = late.node, early.node
        evaluate(instance, state, evaluator, end_edit(instance, state, slot), predicted)


@inline_kernel
def _append(visits: Array, start: int, end: int, nodes: Array, size: int) -> int:
    for position in range(start, end):
        nodes[size + position - start] = visits[position].node
    return size + end - start


@kernel
def _rewrite(instance: Instance, state: State, slot: int, nodes: Array, size: int) -> bool:
    state.routes[slot].size = size if size > 1 else 0  # A school alone is no route.
    for position in range(size):
        state.visits[slot, position + 1].node = nodes[position]
    return end_edit(instance, state, slot)
