"""From a Problem to the kernels' arrays, and from their routes back to a Plan."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Literal

import numpy as np

from mathheur.problem.model import Dwell, Problem, has_shift, is_timed, last_arrival, ride_limit, served_stops
from mathheur.problem.plan import Plan
from mathheur.problem.transforms.routing_graph import Nodes, Tour, prices
from mathheur.problem.transforms.shared_calls import SharedCalls
from mathheur.search.data.candidates import Candidates
from mathheur.search.data.fleet import barred_bits, depot_legs, in_order_of_use
from mathheur.search.data.instance import LEG, NODE, RULES, UNLIMITED, VEHICLE, Instance
from mathheur.search.data.lengths import Lengths, blocks
from mathheur.search.data.neighbours import nearest_stops
from mathheur.search.data.size import require_room
from mathheur.search.jit.struct import Array, record

_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")


class Encoding(Nodes):
    """One problem's `instance`, with what each of its numbers stands for.

    Args:
        problem: A morning.
        neighbours: How many near stops to list for each stop.
        by_length_alone: Whether nearness ignores the clock and the schools.
        kept_stops: Students' stops from an earlier plan, which must stay among the candidates.
        like: The same problem under other bells. Its table of legs is shared if it has the same nodes.
    """

    def __init__(
        self,
        problem: Problem,
        neighbours: int = 95,
        by_length_alone: bool = False,
        kept_stops: Mapping[str, str] | None = None,
        like: "Encoding | None" = None,
    ) -> None:
        self.problem, self.shared_calls = problem, SharedCalls(problem)
        self.vehicles = in_order_of_use(problem)
        everyone = sum(stop.students for stop in problem.stops) + sum(
            student.count for student in problem.students
        )
        largest = min(everyone, max((vehicle.bus.capacity for vehicle in self.vehicles), default=0))
        self.candidates = Candidates(problem, largest, kept_stops or {}) if problem.students else None
        super().__init__(problem, self.candidates.pickups if self.candidates else served_stops(problem))
        require_room(problem, len(self.stops))
        places = np.array([*self.places, *(depot.place for depot in problem.depots)], np.intp)
        like = like if like and like.visits == self.visits else None
        self._lengths: Lengths = like._lengths if like else Lengths(problem, places)
        legs = like.instance.legs if like else self._legs(places)
        nodes = self._nodes(legs)
        shared_stops = (
            bool(self.candidates) and problem.stop_rule == "one-bus" and self._join_siblings(nodes, legs)
        )
        self.demands = nodes[: len(self.stops)]  # Who must be carried: stops, or households.
        if self.candidates:
            self.demands = self.candidates.households
            self.demands["school"] = nodes["school"][
                self.candidates.options["pickup"][self.demands["first_option"]]
            ]
            if problem.boarding.per_wheelchair or problem.unloading.per_wheelchair:
                nodes["sure_wheelchairs"][: len(self.stops)] = self.candidates.sure_wheelchairs()
        trips = min(problem.trips_a_school, max(1, len(self.stops)))
        quotas = [*(bus.count for bus in problem.fleet), *(depot.parking for depot in problem.depots)]
        barred = barred_bits(self.stops, self.vehicles, len(nodes))
        shifts = any(has_shift(vehicle.bus) for vehicle in self.vehicles)
        has_chairs = self.demands["wheelchairs"].any()
        chairs_take_seats = bool(has_chairs) and any(bus.seats_per_wheelchair > 1 for bus in problem.fleet)
        self.instance: Instance = Instance(
            rules=record(
                RULES,
                stops=len(self.stops),
                schools=len(self.schools),
                trips=trips,
                single_load=problem.load == "single",
                timed=is_timed(problem),
                selects_stops=bool(self.candidates),
                shared_stops=shared_stops,
                unloading_counts=any(school.unloaded_by_latest for school in self.schools),
                groups=nodes["group"].max() > 1,
                shifts=shifts,
                bars_vehicles=shifts or chairs_take_seats or bool(barred.any()),
                own_ride_limits=self._has_own_ride_limits(),
                chairs_take_seats=chairs_take_seats,
                buses_first=problem.objective == "buses",
                scarce_vehicles=len(self.vehicles) > 1 and any(quota is not None for quota in quotas),
                boarding_a_wheelchair=problem.boarding.per_wheelchair,
                unloading_a_wheelchair=problem.unloading.per_wheelchair,
                largest_capacity=largest,
                longest_route=self._longest_route(nodes, largest, trips),
            ),
            nodes=nodes,
            legs=legs,
            legs_into=like.instance.legs_into if like else _transposed(legs),
            vehicles=self._vehicle_table(),
            barred=barred,
            depot_legs=depot_legs(problem, self.places),
            # The last quota is for the depot of open routes.
            quotas=np.array([UNLIMITED if quota is None else quota for quota in [*quotas, None]]),
            boarding=_by_head_count(self.shared_calls.boarding, largest),
            unloading=_by_head_count(problem.unloading, largest),
            neighbours=nearest_stops(nodes[: len(self.stops)], legs, 1 + neighbours, by_length_alone),
        )

    def plan(self, tours: Iterable[Tour], pickups: Array | None = None) -> Plan:
        """The bare plan, for the checker to fill in."""
        routes = []
        for tour in sorted(tours):
            visits = [self.visits[node] for node in tour.nodes]
            if self.instance.rules.shared_stops:  # A stop's siblings are one visit.
                visits = [visit for visit, _ in groupby(visits)]
            routes.append(self.vehicles[tour.vehicle].route(visits))
        chosen = self.candidates.assignments(pickups) if self.candidates and pickups is not None else {}
        return Plan(tuple(routes), assignments=chosen)

    def _join_siblings(self, nodes: Array, legs: Array) -> bool:
        """Mark each stop's pickups as siblings, no distance apart, and say whether any stop has several."""
        assert self.candidates
        sites, stops = self.candidates.site_of, nodes[: len(self.stops)]
        stops["first_sibling"], stops["end_sibling"] = (
            np.searchsorted(sites, sites, side) for side in _SIDES
        )
        for first, end in set(stops[["first_sibling", "end_sibling"]].tolist()):
            legs[first:end, first:end] = 0
        return len(np.unique(sites)) < len(sites)

    def exact_lengths(self) -> Array:
        """The lengths of `instance.legs` before rounding, infinite where there is no road."""
        lengths = self._lengths.exact()
        return np.pad(lengths, (0, len(self.instance.legs) - len(lengths)))

    def _legs(self, places: Array) -> Array:
        travel, visited = self.problem.travel, len(self.visits)
        size = visited + max(1, len(self.problem.depots))
        legs = np.zeros((size, size), LEG)
        for rows in blocks(len(places)):
            legs["length"][rows, : len(places)] = self._lengths.rounded(rows)
        for rows in blocks(visited):
            legs["seconds"][rows, :visited] = travel.seconds(places[rows, None], places[:visited])
        self.shared_calls.add_base(legs["seconds"][:visited, :visited], self.stops)
        return legs

    def _nodes(self, legs: Array) -> Array:
        problem, first_school = self.problem, len(self.stops)
        nodes = np.zeros(len(legs), NODE)
        nodes["closes"] = nodes["ride_limit"] = UNLIMITED
        stops, schools = nodes[:first_school], nodes[first_school : len(self.visits)]
        schools["school"] = range(len(schools))
        schools["opens"] = [school.earliest for school in self.schools]
        arrivals = (last_arrival(school, problem.unloading.seconds(1)) for school in self.schools)
        schools["closes"] = [UNLIMITED if latest is None else latest for latest in arrivals]
        nodes["leaves_by"] = 2 * UNLIMITED  # Less any dwell, it is still no deadline.
        for row, school in zip(schools, self.schools, strict=True):
            if school.unloaded_by_latest and school.latest is not None:
                row["leaves_by"] = school.latest
        limits = (ride_limit(problem, stop) for stop in self.stops)
        stops["school"] = self.school_of - first_school
        stops["students"] = [stop.students for stop in self.stops]
        stops["wheelchairs"] = [stop.wheelchairs for stop in self.stops]
        boarding = self.shared_calls.boarding
        stops["boarding"] = [boarding.seconds(stop.students, stop.wheelchairs) for stop in self.stops]
        stops["ride_limit"] = stops["usual_ride"] = [UNLIMITED if each is None else each for each in limits]
        if self.candidates and self._has_own_ride_limits():
            stops["ride_limit"] = stops["loosest_ride"] = self.candidates.loosest_rides()
        stops["first_sibling"], stops["end_sibling"] = np.arange(first_school), np.arange(first_school) + 1
        stops["key"] = np.random.default_rng(0).integers(1 << 62, size=first_school)
        groups = ["", *sorted({school.group for school in self.schools} - {""})]
        schools["group"] = [groups.index(school.group) for school in self.schools]
        own = schools[stops["school"]]
        stops["group"] = own["group"]
        earliest = np.array([stop.earliest for stop in self.stops], np.int64)
        stops["opens"] = np.maximum(earliest, own["opens"] - stops["ride_limit"])
        direct = stops["boarding"] + legs["seconds"][np.arange(first_school), self.school_of]
        # Where the direct ride fails, only a quicker way through other stops can serve.
        fits = (direct <= stops["ride_limit"]) & (stops["opens"] + direct <= own["closes"])
        stops["least_ride"] = np.where(fits, direct, stops["boarding"])
        latest = [UNLIMITED if stop.latest is None else stop.latest for stop in self.stops]
        stops["closes"] = np.minimum(own["closes"] - stops["boarding"], latest)
        return nodes

    def _has_own_ride_limits(self) -> bool:
        return any(student.max_ride is not None for student in self.problem.students)

    def _vehicle_table(self) -> Array:
        problem = self.problem
        table = np.zeros(len(self.vehicles), VEHICLE)
        for row, (bus, *depots) in zip(table, self.vehicles, strict=True):
            start, end = (problem.depots.index(depot) if depot else 0 for depot in depots)
            row["capacity"], row["wheelchair_places"] = bus.capacity, bus.wheelchair_places
            row["extra_seats"] = bus.seats_per_wheelchair - 1
            row["fixed_cost"], rate = prices(problem, bus)
            row["rate"] = self._lengths.unit * rate
            row["depot"], row["end_depot"] = len(self.visits) + start, len(self.visits) + end
            row["earliest"] = bus.earliest or -UNLIMITED
            row["latest"] = UNLIMITED if bus.latest is None else bus.latest
            row["type_quota"] = problem.fleet.index(bus)
            row["depot_quota"] = len(problem.fleet) + end
        for row in table:
            smaller = table[(table["capacity"] < row["capacity"]) & (table["fixed_cost"] < row["fixed_cost"])]
            if len(smaller):
                nearest = smaller[np.lexsort((smaller["fixed_cost"], -smaller["capacity"]))[0]]
                row["smaller_capacity"] = nearest["capacity"]
                row["saving"] = row["fixed_cost"] - nearest["fixed_cost"]
        return table

    def _longest_route(self, nodes: Array, capacity: int, trips: int) -> int:
        """On each of its `trips` to a school, a bus serves no more stops than fit its seats and the time."""
        stops, schools = nodes[: len(self.stops)], nodes[len(self.stops) : len(self.visits)]
        students = stops["students"].clip(min=1)
        most = sum(
            int((np.sort(students[stops["school"] == school]).cumsum() <= trips * capacity).sum())
            for school in range(len(schools))
        )
        if dwell := self.shared_calls.boarding.seconds(1):
            siblings = (stops["end_sibling"] - stops["first_sibling"]).max()
            most = min(most, siblings * (max(0, schools["closes"].max() - stops["opens"].min()) // dwell))
        # Where stops are chosen, a few may stand empty for a moment.
        calls = np.bincount(stops["school"], minlength=len(schools)).clip(1, trips).sum()
        return int(most + calls) + 4 * bool(self.candidates)


def _by_head_count(dwell: Dwell, largest: int) -> Array:
    """Kernels read the last entry for any larger head count, so a flat dwell needs only one."""
    return np.array([dwell.seconds(count) for count in range(largest + 1 if dwell.per_student else 1)])


def _transposed(legs: Array) -> Array:
    """A symmetric table is not copied."""
    cells = legs.view(np.int64)
    is_symmetric = all(np.array_equal(cells[rows], cells[:, rows].T) for rows in blocks(len(cells)))
    return legs if is_symmetric else np.ascontiguousarray(legs.T)
