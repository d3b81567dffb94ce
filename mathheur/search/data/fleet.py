"""The fleet as the kernels read it: the order of the vehicles, where each may call, and the depots' legs."""

from collections.abc import Sequence

import numpy as np

from mathheur.problem.model import Problem, Stop, has_shift, may_call
from mathheur.problem.transforms.routing_graph import Vehicle, vehicles_of
from mathheur.search.data.instance import DEPOT_LEG, UNLIMITED
from mathheur.search.jit.struct import Array


def in_order_of_use(problem: Problem) -> list[Vehicle]:
    """A tie in cost goes to the first. That leaves free the buses that stops need, and the more able ones."""
    needed = {bus_type for stop in problem.stops for bus_type in stop.bus_types}

    def worth_keeping(vehicle: Vehicle) -> tuple[int, ...]:
        bus = vehicle.bus
        hours = (UNLIMITED if bus.latest is None else bus.latest) - bus.earliest
        return bus.id in needed and bus.count is not None, bus.wheelchair_places, bus.capacity, hours

    return sorted(vehicles_of(problem), key=worth_keeping)


def barred_bits(stops: Sequence[Stop], vehicles: Sequence[Vehicle], nodes: int) -> Array:
    """The table `Instance.barred`."""
    bits = np.zeros((nodes, 64 * (len(vehicles) // 64 + 1)), bool)
    for node, stop in enumerate(stops):
        if stop.bus_types:
            bits[node, : len(vehicles)] = [not may_call(vehicle.bus, stop) for vehicle in vehicles]
    return np.packbits(bits, axis=1, bitorder="little").view(np.int64)


def depot_legs(problem: Problem, places: Array) -> Array:
    """The table `Instance.depot_legs`, for the places of the stops and schools. Only shifts need it."""
    legs = np.zeros((max(1, len(problem.depots)), len(places)), DEPOT_LEG)
    if any(map(has_shift, problem.fleet)):
        for row, depot in zip(legs, problem.depots, strict=False):
            row["out"] = problem.travel.seconds(depot.place, places)
            row["back"] = problem.travel.seconds(places, depot.place)
    return legs
