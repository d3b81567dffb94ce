"""A problem as routing libraries take it: nodes, whole-number tables and kinds of vehicle."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mathheur.experiment.peers.run import PeerRun
from mathheur.problem.errors import InputError
from mathheur.problem.model import Depot, School, Stop, is_timed, ride_limit, served_stops
from mathheur.problem.plan import Route
from mathheur.problem.transforms.routing_graph import (
    Nodes,
    Vehicle,
    demands_of,
    length_measure,
    prices,
    vehicles_of,
)
from mathheur.problem.transforms.shared_calls import SharedCalls

# Fractional costs are scaled by a power of ten until the dearest leg has this many digits.
_DIGITS = 5


class Kind(NamedTuple):
    """A vehicle of which there are `buses`, with the nodes where they start and end."""

    vehicle: Vehicle
    start: int
    end: int
    buses: int


class PeerGraph:
    """The nodes are the starts, the ends, the stops and, with several schools, a copy of each stop's school.

    With one school the ends stand for it, and a leg to an end also pays for the way on to the depot.
    The clock starts at the first boarding. A leg's `seconds` include the dwell before it.
    A bus weighs `bus_weight` times the dearest leg where buses come first.
    """

    def __init__(self, run: PeerRun, bus_weight: float, stops: Sequence[Stop] | None = None) -> None:
        problem = self.problem = run.problem
        nodes = self._nodes = Nodes(problem, served_stops(problem) if stops is None else stops)
        self.stops, self.paired = nodes.stops, len(nodes.schools) > 1
        self.schools = [problem.school_by_id[stop.school or ""] for stop in self.stops]
        # For each stop and each copy of a school, its number in `nodes`.
        self._shared = [*range(len(self.stops)), *nodes.school_of.tolist() * self.paired]
        self.depots: list[Depot | None] = [*problem.depots] or [None]
        self.first_stop = 2 * len(self.depots)
        self.first_copy = self.first_stop + len(self.stops)
        self.size = self.first_stop + len(self._shared)
        self.stop_nodes = slice(self.first_stop, self.first_copy)
        self.kinds = [self._kind(vehicle) for vehicle in vehicles_of(problem)]
        self.demands = demands_of(self.stops, [kind.vehicle.bus for kind in self.kinds])
        self.timed = is_timed(problem)
        self.limits = [ride_limit(problem, stop) for stop in self.stops]
        if np.isinf(self._legs(problem.travel.distance, depot_legs=True)).any():
            raise InputError(f"the {run.peer} model cannot express legs without a road")
        boarding = SharedCalls(problem).boarding
        self.dwells = [boarding.seconds(stop.students, stop.wheelchairs) for stop in self.stops]
        self.seconds = self._seconds()
        self.horizon = max(
            max(max(stop.earliest for stop in self.stops), max(school.earliest for school in self.schools))
            + int(self.seconds.max(axis=1).sum()),
            *(school.latest or 0 for school in self.schools),
        )
        self._price(bus_weight)

    def closes(self, school: School) -> int:
        return self.horizon if school.latest is None else school.latest

    def opens_for_last_arrival(self, at: int) -> int:
        """When stop number `at` may board, if its bus is to reach the school as the window closes."""
        limit = self.limits[at]
        return max(self.stops[at].earliest, 0 if limit is None else self.closes(self.schools[at]) - limit)

    def value(self, cost: int, buses: int) -> float:
        """A peer's objective in the problem's own measure, but for the rounding of legs."""
        return (cost - buses * self._bus_cost) / self._scale

    def route(self, kind: Kind, nodes: Sequence[int]) -> Route:
        """`nodes` leaves out the start and the end."""
        calls = [self._shared[node - self.first_stop] for node in nodes]
        calls += [] if self.paired else [len(self.stops)]
        # Copies of one school in a row are one visit.
        return kind.vehicle.route(self._nodes.visits[call] for call, _ in groupby(calls))

    def _kind(self, vehicle: Vehicle) -> Kind:
        bus, start, end = vehicle
        limits = (len(self.stops), bus.count, end.parking if end else None)
        buses = min(limit for limit in limits if limit is not None)
        return Kind(vehicle, self.depots.index(start), len(self.depots) + self.depots.index(end), buses)

    def _legs(self, between: Callable[..., np.ndarray], depot_legs: bool) -> NDArray[np.float64]:
        yards, places = len(self.depots), self._nodes.places[self._shared]
        legs = np.zeros((self.size, self.size))
        inner, ends = slice(self.first_stop, None), slice(yards, self.first_stop)
        legs[inner, inner] = between(places[:, None], places)
        last = places
        if not self.paired:
            last = np.full_like(places, self.schools[0].place)
            legs[inner, ends] = between(places, last)[:, None]
        if depot_legs and self.problem.depots:
            bases = np.array([depot.place for depot in self.problem.depots])
            legs[:yards, inner] = between(bases[:, None], places)
            legs[inner, ends] += between(last[:, None], bases)
        return legs

    def _seconds(self) -> NDArray[np.int64]:
        problem, seconds = (
            self.problem,
            self._legs(self.problem.travel.seconds, depot_legs=False).astype(np.int64),
        )
        shared_calls = SharedCalls(problem)
        shared_calls.add_base(seconds[self.first_stop :, self.first_stop :], self.stops)
        seconds[self.stop_nodes, : self.first_stop] += shared_calls.base
        seconds[self.stop_nodes] += np.array(self.dwells)[:, None]
        if self.paired:
            # No leg knows how many got off, so a bus stands as long as the most who could have.
            seats = max(bus.capacity for bus in problem.fleet)
            roll: Counter[str | None] = Counter()
            places, chairs = max(bus.wheelchair_places for bus in problem.fleet), Counter[str | None]()
            for stop in self.stops:
                roll[stop.school] += stop.students
                chairs[stop.school] += stop.wheelchairs
            dwells = [
                [problem.unloading.seconds(min(seats, roll[stop.school]), min(places, chairs[stop.school]))]
                for stop in self.stops
            ]
            seconds[self.first_copy :, self.first_stop :] += np.array(dwells)
        return self._free_within_a_visit(seconds)

    def _free_within_a_visit(self, table: NDArray[np.int64]) -> NDArray[np.int64]:
        np.fill_diagonal(table, 0)
        if self.paired:
            ids = np.array([school.id for school in self.schools])
            table[self.first_copy :, self.first_copy :][ids[:, None] == ids] = 0
        return table

    def _price(self, bus_weight: float) -> None:
        """Set `costs`, the distinct tables, and each kind's `table` among them and `fixed` cost."""
        legs = self._legs(length_measure(self.problem), depot_legs=True)
        priced = [prices(self.problem, kind.vehicle.bus) for kind in self.kinds]
        fixed, rate = [cost for cost, _ in priced], [rate for _, rate in priced]
        rates = sorted(set(rate))
        dearest = float(legs.max()) * max(rates, default=1.0)
        whole = all((np.asarray(amounts) % 1 == 0).all() for amounts in (legs, rates, fixed))
        # The second term keeps a fleet's fixed costs far inside 64 bits.
        yardstick = max(dearest, max(fixed, default=0.0) / 1e6)
        self._scale = (
            1.0 if whole or not yardstick else 10.0 ** (_DIGITS - 1 - math.floor(math.log10(yardstick)))
        )
        self.dearest_leg = max(1, round(dearest * self._scale))
        self._bus_cost = round(bus_weight * self.dearest_leg) if self.problem.objective == "buses" else 0
        self.costs = [
            self._free_within_a_visit(np.rint(legs * each * self._scale).astype(np.int64)) for each in rates
        ]
        self.table = [rates.index(each) for each in rate]
        self.fixed = [round(each * self._scale) + self._bus_cost for each in fixed]
