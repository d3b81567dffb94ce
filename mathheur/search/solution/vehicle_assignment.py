"""Vehicle assignment: each route takes the cheapest free bus type and depot that can drive it."""

import math

from mathheur.search.data.instance import NO_ROAD, NONE, Instance
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.solution.cost_smoothing import discount, route_discount
from mathheur.search.solution.state import State
from mathheur.search.solution.vehicle_rules import bar_for_route, is_barred


@inline_kernel
def book(instance: Instance, state: State, slot: int, change: int) -> None:
    """Add a route's bus and cost to the totals (`change` 1), or take them out (-1)."""
    route = state.routes[slot]
    if route.cost < math.inf and route.size > 0:
        vehicle = instance.vehicles[route.vehicle]
        state.quota_used[vehicle.type_quota] += change
        state.quota_used[vehicle.depot_quota] += change
        state.totals.buses += change
        state.totals.cost += change * route.cost
        state.totals.fixed_cost += change * vehicle.fixed_cost
        state.totals.discount += change * route.discount


@inline_kernel
def price(instance: Instance, vehicle_number: int, first: int, last: int, inner_length: int) -> float:
    """What a vehicle costs on a route from node `first` to node `last`; infinite if a depot is cut off."""
    vehicle = instance.vehicles[vehicle_number]
    depot_legs = (
        instance.legs[vehicle.depot, first].length + instance.legs_into[vehicle.end_depot, last].length
    )
    if depot_legs >= NO_ROAD:
        return math.inf
    return vehicle.fixed_cost + vehicle.rate * (inner_length + depot_legs)


@inline_kernel
def is_free(instance: Instance, state: State, number: int) -> bool:
    """Whether a vehicle's type has a bus left, and its depot a place."""
    vehicle = instance.vehicles[number]
    return (
        state.quota_used[vehicle.type_quota] < instance.quotas[vehicle.type_quota]
        and state.quota_used[vehicle.depot_quota] < instance.quotas[vehicle.depot_quota]
    )


@kernel
def cheapest_vehicle(
    instance: Instance, state: State, first: int, last: int, inner_length: int, load: int, chairs: int
) -> tuple[int, float]:
    """The cheapest free, unbarred vehicle within the budget that holds a load, and its price; or NONE."""
    best, best_price = NONE, math.inf
    for number in range(len(instance.vehicles)):
        vehicle = instance.vehicles[number]
        if (
            vehicle.capacity >= load
            and vehicle.wheelchair_places >= chairs
            and is_free(instance, state, number)
            and state.totals.fixed_cost + vehicle.fixed_cost <= state.work.max_fixed_cost
            and not is_barred(instance, state, number)
        ):
            cost = price(instance, number, first, last, inner_length)
            if cost < best_price:
                best, best_price = number, cost
    return best, best_price


@kernel
def upgrade_cost(instance: Instance, state: State, slot: int, load: int, chairs: int) -> float:
    """What it adds to give a route an unbarred bus that holds a load; infinite if none is free."""
    route, visits = state.routes[slot], state.visits[slot]
    totals_cost = state.totals.cost
    book(instance, state, slot, -1)
    load, chairs = max(load, route.peak_load), max(chairs, route.peak_chairs)
    number, cost = cheapest_vehicle(
        instance, state, visits[1].node, visits[route.size].node, route.inner_length, load, chairs
    )
    book(instance, state, slot, 1)
    state.totals.cost = totals_cost
    if number == NONE:
        return math.inf
    if state.work.smoothing_range:
        vehicle = instance.vehicles[number]
        cost += route.discount - discount(state, vehicle, load - vehicle.smaller_capacity)
    return cost - route.cost


@kernel
def assign(instance: Instance, state: State, slot: int, vehicle: int) -> None:
    """Give a feasible, unbooked route its vehicle and depot legs, and book it."""
    route, visits = state.routes[slot], state.visits[slot]
    bus, first, last = instance.vehicles[vehicle], visits[1].node, visits[route.size].node
    visits[0].node, visits[route.size + 1].node = bus.depot, bus.end_depot
    visits[0].length = instance.legs[bus.depot, first].length
    visits[route.size].length = instance.legs_into[bus.end_depot, last].length
    route.vehicle = vehicle
    route.cost = price(instance, vehicle, first, last, route.inner_length)
    route.discount = route_discount(state, slot, bus) if state.work.smoothing_range else 0.0
    book(instance, state, slot, 1)


@kernel
def set_smoothing_range(instance: Instance, state: State, reach: float) -> None:
    """Work out every route's discount again. The state must be committed before and after."""
    state.work.smoothing_range = reach
    for slot in range(state.totals.slots):
        if state.routes[slot].size:
            book(instance, state, slot, -1)
            assign(instance, state, slot, state.routes[slot].vehicle)


@kernel
def trade_vehicles(instance: Instance, state: State, slot: int, other_slot: int) -> None:
    """Let two touched routes swap buses if that is cheaper, or frees the larger bus's seats."""
    route, other = state.routes[slot], state.routes[other_slot]
    if route.size == 0 or other.size == 0 or route.vehicle == other.vehicle:
        return
    mine, theirs = route.vehicle, other.vehicle
    traded = price_if_it_fits(instance, state, slot, theirs) + price_if_it_fits(
        instance, state, other_slot, mine
    )
    if traded <= route.cost + other.cost:
        book(instance, state, slot, -1)
        book(instance, state, other_slot, -1)
        assign(instance, state, slot, theirs)
        assign(instance, state, other_slot, mine)


@inline_kernel
def price_if_it_fits(instance: Instance, state: State, slot: int, number: int) -> float:
    route, visits, vehicle = state.routes[slot], state.visits[slot], instance.vehicles[number]
    if route.peak_load > vehicle.capacity or route.peak_chairs > vehicle.wheelchair_places:
        return math.inf
    if instance.rules.bars_vehicles:
        bar_for_route(instance, state, slot)
        if is_barred(instance, state, number):
            return math.inf
    return price(instance, number, visits[1].node, visits[route.size].node, route.inner_length)
