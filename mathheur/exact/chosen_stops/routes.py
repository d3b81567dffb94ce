"""The cheapest route through each set of pickups, by dynamic programming (Held and Karp, 1962).

Paths grow backwards from the one school. Its bus never needs to wait, so a path is feasible if each pickup's
seconds to the school are within its limit. A set of pickups is a bit mask.
"""

from dataclasses import dataclass

import numpy as np

from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.problem.transforms.routing_graph import Tour
from mathheur.search.jit.struct import Array

_MOST_PICKUPS = 63
# Enough for every set of 20 pickups: paths of one size, and of all sizes.
_MOST_AT_ONCE, _MOST_PATHS = 2_000_000, 12_000_000
_SCHOOL = -1  # The tail of a path of one pickup.


@dataclass(frozen=True)
class Routes:
    """By route, its `sets`, `vehicles`, `costs` and `paths`. By path, its first pickup and its remainder."""

    sets: Array
    vehicles: Array
    costs: Array
    paths: Array
    firsts: Array
    tails: Array
    school: int

    def tour(self, route: int) -> Tour:
        nodes, path = [], self.paths[route]
        while path != _SCHOOL:
            nodes.append(int(self.firsts[path]))
            path = self.tails[path]
        return Tour(int(self.vehicles[route]), (*nodes, self.school))


def all_routes(network: SelectionNetwork, room: int) -> Routes | None:
    """None if a route is more than its set of pickups, or if there are too many paths or routes.

    With several schools, or a clock that depends on head counts, the best order depends on who boards.
    """
    takes_lifts = network.boarding.per_wheelchair and len(network.demands) > 1
    if not network.ends_at_school or (network.timed and (network.boarding.per_student or takes_lifts)):
        return None
    if len(network.stops) > _MOST_PICKUPS:
        return None
    (school,), room = network.schools, min(room, _MOST_PATHS)
    paths: _Paths | None = _Paths(0, *(np.array([each]) for each in (0, school, _SCHOOL, 0.0, 0, 0)))
    routes, links, stored = [], [], 0
    while paths is not None and len(paths.sets):
        if (paths := _extended(network, paths, stored, min(_MOST_AT_ONCE, room - stored))) is None:
            return None
        stored += len(paths.sets)
        links.append((paths.firsts.astype(np.int8), paths.tails.astype(np.int32)))
        routes += [_completed(network, paths, vehicle) for vehicle in range(len(network.vehicles))]
        if sum(len(sets) for sets, *_ in routes) > room:
            return None
    sets, vehicles, costs, starts = map(np.concatenate, zip(*routes, strict=True))
    firsts, tails = map(np.concatenate, zip(*links, strict=True))
    return Routes(sets, vehicles, costs, starts, firsts, tails, school)


@dataclass(frozen=True)
class _Paths:
    """Paths of one size, sorted by their sets and numbered from `offset`. `loads` are the least possible."""

    offset: int
    sets: Array
    firsts: Array
    tails: Array
    lengths: Array
    seconds: Array
    loads: Array


def _extended(network: SelectionNetwork, paths: _Paths, offset: int, most: int) -> _Paths | None:
    """The undominated paths with one more pickup in front, or None if there are more than `most`."""
    (school,), seats, parts = network.schools, max(network.students.room), []
    for pickup in network.stops:
        trip = network.trips[pickup, school]
        at = np.flatnonzero((paths.sets & 1 << pickup == 0) & (paths.loads <= seats - trip.fewest))
        firsts = paths.firsts[at]
        lengths = paths.lengths[at] + np.array(network.lengths[pickup])[firsts]
        seconds = np.zeros(len(at), int)
        if network.timed:
            seconds = paths.seconds[at] + np.array(network.steps[pickup])[firsts]
            lengths[seconds > trip.ride_limit] = np.inf
        kept = _undominated(paths.sets[at], lengths, seconds if network.timed else None)
        if (most := most - len(kept)) < 0:
            return None
        at = at[kept]
        tails = np.where(paths.sets[at] == 0, _SCHOOL, paths.offset + at)
        sets, loads = paths.sets[at] | 1 << pickup, paths.loads[at] + trip.fewest
        parts.append((sets, np.full(len(at), pickup), tails, lengths[kept], seconds[kept], loads))
    fields = [np.concatenate(field) for field in zip(*parts, strict=True)]
    order = np.argsort(fields[0], kind="stable")
    return _Paths(offset, *(field[order] for field in fields))


def _completed(network: SelectionNetwork, paths: _Paths, vehicle: int) -> tuple[Array, Array, Array, Array]:
    """A vehicle's cheapest route through each set that it can serve, as the first fields of `Routes`."""
    priced, (school,) = network.vehicles[vehicle], network.schools
    lengths = np.array(priced.leaving)[paths.firsts] + paths.lengths + priced.returning[school]
    lengths[paths.loads > priced.bus.capacity] = np.inf
    at = _undominated(paths.sets, lengths, None)
    costs = priced.fixed_cost + priced.rate * lengths[at]
    return paths.sets[at], np.full(len(at), vehicle), costs, paths.offset + at


def _undominated(sets: Array, lengths: Array, seconds: Array | None) -> Array:
    """The positions of each set's shortest path, and of any longer one that is quicker. None is infinite."""
    kept, left = [np.zeros(0, int)], np.flatnonzero(lengths < np.inf)
    while len(left):
        starts = np.flatnonzero(np.diff(sets[left], prepend=-1))
        sizes, own = np.diff(starts, append=len(left)), lengths[left]
        ties = np.flatnonzero(own == np.repeat(np.minimum.reduceat(own, starts), sizes))
        kept.append(left[ties[np.searchsorted(ties, starts)]])
        if seconds is None:
            break
        left = left[seconds[left] < np.repeat(seconds[kept[-1]], sizes)]
    return np.concatenate(kept)
