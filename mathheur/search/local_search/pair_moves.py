"""The pickup-and-delivery moves of Nanry and Barnes (2000), for any number of schools.

They are single pair insertion, swapping between routes and within-route insertion. A stop and its school
are a pair, so the school's visit is added or dropped as the stop moves.
"""

import math

from mathheur.search.data.instance import Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array
from mathheur.search.lns.insertion import find_place, place
from mathheur.search.lns.removal import take_out
from mathheur.search.local_search.move_evaluation import (
    MoveEvaluator,
    apply_best_move,
    evaluate,
    is_promising,
    route_count_secondary,
    start_evaluation,
)
from mathheur.search.solution.editing import begin_edit, delete_node, end_edit, insert_node, roll_back
from mathheur.search.solution.school_calls import position_of, school_position
from mathheur.search.solution.state import State
from mathheur.search.solution.trip_pool import TripPool

SINGLE_PAIR_INSERTION, SWAP_BETWEEN_ROUTES, WITHIN_ROUTE_INSERTION = range(3)


@kernel
def sweep_pairs(
    instance: Instance, state: State, pool: TripPool, evaluator: MoveEvaluator, move: int, stops: Array
) -> None:
    """Make the best acceptable move for each stop in turn."""
    for stop in stops:
        first, last = start_evaluation(instance, state, evaluator)
        neighbours = instance.neighbours[stop, first:last]
        if move == SINGLE_PAIR_INSERTION:
            _try_insertions(instance, state, evaluator, stop, neighbours)
        elif move == SWAP_BETWEEN_ROUTES:
            for neighbour in neighbours:
                if state.stops[neighbour].route != state.stops[stop].route:
                    _try_swap(instance, state, evaluator, stop, neighbour)
        else:
            _try_within(instance, state, evaluator, stop)
            _try_moving_school(instance, state, evaluator, stop)
        apply_best_move(instance, state, pool, evaluator)


@inline_kernel
def _try_insertions(
    instance: Instance, state: State, evaluator: MoveEvaluator, stop: int, neighbours: Array
) -> None:
    slot = state.stops[stop].route
    stops = state.routes[slot].stops
    state.work.stamp += 1
    state.routes[slot].scanned = state.work.stamp
    for neighbour in neighbours:
        other = state.stops[neighbour].route
        if state.routes[other].scanned == state.work.stamp:
            continue
        state.routes[other].scanned = state.work.stamp
        if state.work.touched == 0 and not take_out(instance, state, stop):
            break
        evaluator.choice.work += 2
        if find_place(instance, state, stop, other, -math.inf):
            predicted = state.totals.cost + state.placement.cost
            secondary = route_count_secondary(evaluator, stops, state.routes[other].stops, 1)
            if is_promising(instance, evaluator, -(stops == 1), secondary, predicted):
                evaluate(instance, state, evaluator, place(instance, state, stop), predicted)
    roll_back(instance, state)


@kernel
def _try_swap(instance: Instance, state: State, evaluator: MoveEvaluator, stop: int, other_stop: int) -> None:
    slot, other, placement = state.stops[stop].route, state.stops[other_stop].route, state.placement
    node, other_node = instance.nodes[stop], instance.nodes[other_stop]
    # Stops served at different times of the morning make no room for each other.
    if node.opens > other_node.closes or other_node.opens > node.closes:
        return
    if state.routes[slot].stops == state.routes[other].stops == 1:
        return
    evaluator.choice.work += 10
    if take_out(instance, state, other_stop) and find_place(instance, state, stop, other, -math.inf):
        cost, stop_after, school_after = placement.cost, placement.stop_after, placement.school_after
        if take_out(instance, state, stop) and find_place(instance, state, other_stop, slot, -math.inf):
            predicted = state.totals.cost + cost + placement.cost
            if is_promising(instance, evaluator, 0, 0, predicted) and place(instance, state, other_stop):
                placement.route, placement.stop_after, placement.school_after = (
                    other,
                    stop_after,
                    school_after,
                )
                evaluate(instance, state, evaluator, place(instance, state, stop), predicted)
    roll_back(instance, state)


@inline_kernel
def _try_within(instance: Instance, state: State, evaluator: MoveEvaluator, stop: int) -> None:
    """The cheapest position, or the next if that is where the stop is."""
    slot, position, cost = state.stops[stop].route, position_of(state, stop), state.totals.cost
    evaluator.choice.work += 10
    if state.routes[slot].stops > 1 and take_out(instance, state, stop):
        found = find_place(instance, state, stop, slot, -math.inf)
        if found and state.placement.stop_after == position - 1:
            if abs(state.totals.cost + state.placement.cost - cost) <= 1e-10 * cost:
                found = find_place(instance, state, stop, slot, state.placement.cost)
        predicted = state.totals.cost + state.placement.cost
        if found and is_promising(instance, evaluator, 0, 0, predicted):
            evaluate(instance, state, evaluator, place(instance, state, stop), predicted)
    roll_back(instance, state)


@inline_kernel
def _try_moving_school(instance: Instance, state: State, evaluator: MoveEvaluator, stop: int) -> None:
    slot, school = state.stops[stop].route, instance.nodes[stop].school
    visits, route, node = state.visits[slot], state.routes[slot], instance.rules.stops + school
    at = school_position(instance, state, slot, school)
    saved = (
        visits[at - 1].length
        + visits[at].length
        - instance.legs[visits[at - 1].node, visits[at + 1].node].length
    )
    for after in range(position_of(state, stop), route.size + 1):
        evaluator.choice.work += 1
        added = (
            instance.legs[visits[after].node, node].length
            + instance.legs[node, visits[after + 1].node].length
        )
        predicted = state.totals.cost + instance.vehicles[route.vehicle].rate * (
            added - visits[after].length - saved
        )
        if not at - 1 <= after <= at and is_promising(instance, evaluator, 0, 0, predicted):
            begin_edit(instance, state, slot)
            delete_node(state, slot, at)
            insert_node(state, slot, after - (after > at), node)
            evaluate(instance, state, evaluator, end_edit(instance, state, slot), predicted)
