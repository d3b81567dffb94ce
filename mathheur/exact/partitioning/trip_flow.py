"""The master's model: set partitioning over trips, which a flow of buses chains into routes.

Each vehicle has its own layer of the time-space network. With one school the network has no nodes, and what
is left is set partitioning over routes. `mathheur.models.set_partitioning` states the same model in Pyomo.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from mathheur.exact.partitioning.time_space import DEPOT, chain
from mathheur.exact.partitioning.trips import Trips, barred_vehicles
from mathheur.search.data.instance import NO_ROAD, NONE, QUOTA_FIELDS, Instance
from mathheur.search.jit.struct import Array, layout

COLUMN = layout(tail=np.int64, head=np.int64, trip=np.int64, vehicle=np.int64, cost=np.float64)


class TripFlow:
    """`arcs` has a column of the model for each arc of each layer. Nodes are numbered across the layers.

    `is_complete` is false if `most_arcs` cut the network short. `reduce` leaves out dominated vehicles.
    `spend` is told the estimated seconds of each step of building it, and may raise.
    """

    def __init__(
        self,
        instance: Instance,
        trips: Trips,
        most_arcs: float = np.inf,
        reduce: bool = True,
        spend: Callable[[float], object] = lambda _: None,
    ) -> None:
        self.instance, self.trips = instance, trips
        network, self.is_complete = chain(instance, trips, most_arcs / len(instance.vehicles), spend)
        self._nodes_a_layer = int(network["tail"].max(initial=DEPOT)) + 1
        self.nodes = self._nodes_a_layer * len(instance.vehicles)
        costs = np.array([self._costs(network, vehicle) for vehicle in instance.vehicles])
        if instance.rules.bars_vehicles:
            costs[barred_vehicles(instance, trips)[network["trip"]].T & (network["trip"] != NONE)] = np.inf
        if reduce and not (instance.rules.scarce_vehicles or instance.rules.selects_stops):
            # A whole route needs only its cheapest vehicle.
            dearer = np.arange(len(costs))[:, None] != costs.argmin(axis=0)
            costs[dearer & (network["tail"] == DEPOT) & (network["head"] == DEPOT)] = np.inf
        vehicle, arc = np.nonzero(costs < np.inf)
        self.arcs = arcs = np.zeros(len(arc), COLUMN)
        arcs["trip"], arcs["vehicle"], arcs["cost"] = network["trip"][arc], vehicle, costs[vehicle, arc]
        for end in ("tail", "head"):
            node = network[end][arc]
            arcs[end] = np.where(node == DEPOT, DEPOT, node + vehicle * self._nodes_a_layer)

    def running(self) -> Any:
        """A sparse matrix, by trip and arc, with a 1 where the arc runs the trip."""
        return incidence(self.arcs["trip"], len(self.trips))

    def conservation(self) -> Any:
        """By node and arc: 1 where the arc enters, and -1 where it leaves."""
        return incidence(self.arcs["head"], self.nodes) - incidence(self.arcs["tail"], self.nodes)

    def drawing(self) -> Any:
        """By quota and arc: 1 where the arc takes one of its buses from a depot."""
        vehicles, quotas = self.instance.vehicles[self.arcs["vehicle"]], len(self.instance.quotas)
        starts = self.arcs["tail"] == DEPOT
        return sum(incidence(np.where(starts, vehicles[kind], NONE), quotas) for kind in QUOTA_FIELDS)

    def seats(self, trips: Array, schools: Array, vehicles: Array) -> Array:
        """Where stops are chosen: how many students each of some trips may take to a school, on a vehicle.

        More than it was pooled with could make it late, or overfill it under mixed loads. If neither can
        happen, it may fill its bus.
        """
        instance, calls = self.instance, self.trips.calls
        school_of = np.append(instance.nodes["school"], NONE)[calls["node"].clip(max=len(instance.nodes))]
        pooled_with = (calls["riders"][trips] * (school_of[trips] == schools[:, None])).sum(axis=1)
        dwells_grow = instance.rules.timed and max(len(instance.boarding), len(instance.unloading)) > 1
        may_fill = (pooled_with == calls["riders"].sum(axis=1)[trips]) & (not dwells_grow)
        return np.where(may_fill, instance.vehicles["capacity"][vehicles], pooled_with)

    def routes(self, arcs: Array, amounts: Array) -> list[tuple[int, list[int]]]:
        """A whole-numbered flow on some arcs as routes: each a vehicle and its trips in order."""
        leaving: dict[int, list[Any]] = defaultdict(list)
        for arc in np.repeat(self.arcs[arcs], np.rint(amounts).astype(int)):
            leaving[arc["tail"]].append(arc)
        routes = []
        for arc in leaving[DEPOT]:
            trips = [int(arc["trip"])]
            while arc["head"] != DEPOT:
                arc = leaving[arc["head"]].pop()
                trips += [int(arc["trip"])] * bool(arc["trip"] != NONE)
            routes.append((int(arc["vehicle"]), trips))
        return routes

    def _costs(self, network: Array, vehicle: Any) -> Array:
        """Infinite where the vehicle is too small for the trip, or has no road to or from its depot."""
        lengths, figures, trip = self.instance.legs["length"], self.trips.figures, network["trip"]
        starts = network["tail"] == DEPOT
        way_out = np.where(starts, lengths[vehicle["depot"], figures["first"]][trip], 0)
        way_back = np.where(network["head"] == DEPOT, lengths[network["last"], vehicle["end_depot"]], 0)
        fits = (figures["load"] <= vehicle["capacity"]) & (figures["chairs"] <= vehicle["wheelchair_places"])
        possible = ((trip == NONE) | fits[trip]) & (way_out < NO_ROAD) & (way_back < NO_ROAD)
        costs = starts * vehicle["fixed_cost"] + vehicle["rate"] * (network["length"] + way_out + way_back)
        return np.where(possible, costs, np.inf)


def incidence(rows: Array, height: int) -> Any:
    """A column for each entry of `rows`, with a 1 in that row. It is empty for an entry below zero."""
    starts = np.append(0, np.cumsum(rows >= 0))
    return sparse.csc_array((np.ones(starts[-1]), rows[rows >= 0], starts), shape=(height, len(rows)))
