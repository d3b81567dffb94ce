"""How long calls and whole runs take, where head counts are the model's to choose."""

from typing import NamedTuple

from mathheur.exact.compact.graphs import Arc, BusGraph
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.exact.compact.staircase import Staircase, staircase


class VariableDwell(NamedTuple):
    """A call's dwell, of at most `longest` seconds.

    It is spent if any of `visits`, a node and a bus, is made. The students of `bus_trips` lengthen it,
    and so does each of their wheelchairs, by `per_wheelchair` seconds.
    """

    stairs: Staircase
    longest: int
    visits: list[tuple[int, int]]
    bus_trips: list[tuple[int, int, int]]
    per_wheelchair: int


def variable_dwells(graph: BusGraph) -> dict[str, VariableDwell]:
    """By call: at each copy of a school, and at each stop if stops are chosen."""
    network, dwells, most = graph.network, {}, {}
    chairs = sum(network.total(demand) for demand in network.demands[1:])
    if isinstance(network, SelectionNetwork):
        stairs = staircase(network.boarding, max(network.most_waiting))
        for i in network.stops:
            visits = [(i, k) for k in graph.buses_at[i]]
            trips = [(i, s, k) for k in graph.buses_at[i] for s in network.schools_at[i]]
            longest = network.boarding.seconds(network.most_waiting[i], min(chairs, network.most_waiting[i]))
            lift = network.boarding.per_wheelchair if chairs else 0
            dwells[str(i)] = VariableDwell(stairs, longest, visits, trips, lift)
    for s, k in graph.copies:
        in_reach = sum(network.trips[i, s].most for i in graph.stops_for(s, k))
        most[s, k] = min(in_reach, graph.room(network.students, k, s))
    stairs = staircase(network.unloading, max(most.values()))
    for (s, k), students in most.items():
        trips = [(i, s, k) for i in graph.stops_for(s, k)]
        longest = network.unloading.seconds(students, min(chairs, students))
        lift = network.unloading.per_wheelchair if chairs else 0
        dwells[graph.call(s, k)] = VariableDwell(stairs, longest, [(s, k)], trips, lift)
    return dwells


def run_lengths(graph: BusGraph) -> dict[Arc, int]:
    """Weights whose sum over a bus's arcs is at most zero: its first opening and steps, less its bell."""
    network, dawn = graph.network, min(graph.network.opens)

    def weight(i: int, j: int) -> int:
        if i == network.depot:
            return network.opens[j] - dawn
        return dawn - network.closes[i] if j >= network.depot else network.steps[i][j]

    return {(i, j, k): weight(i, j) for i, j, k in graph.costs}
