"""The network that fits a problem, unless its model is too large to build."""

from mathheur.exact.compact.graphs import possible_buses
from mathheur.exact.compact.network import ArcNetwork, CompactNetwork
from mathheur.exact.compact.selection_network import SelectionNetwork
from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem, served_stops, stops_in_reach

# Beyond this, even counting the arcs would keep the user waiting.
_MOST_STOPS = 500
_ADVICE = "use --method hybrid, which also proves a bound"


def sized_network(
    problem: Problem, most_arcs: int, reduced: bool = True, limit: str = "max_arcs"
) -> CompactNetwork:
    """A candidate stop counts once for each school with students in reach of it.

    `limit` is what a refusal calls `most_arcs`.
    """
    options = {(stop, student.school) for student in problem.students for stop in stops_in_reach(student)}
    stops = len(served_stops(problem)) + len(options)
    if stops > _MOST_STOPS:
        what = "pairs of a stop and a school" if options else "stops"
        raise InputError(
            f"the model is too large: {stops:,} {what}, and the most is {_MOST_STOPS}; {_ADVICE}"
        )
    network = (SelectionNetwork if problem.students else ArcNetwork)(problem, reduced)
    if (arcs := _arc_count(network)) > most_arcs:
        raise InputError(
            f"the model is too large: {len(network.stops):,} stops give {arcs:,} arc variables, "
            f"and {limit} is {most_arcs:,}; {_ADVICE}"
        )
    return network


def _arc_count(network: CompactNetwork) -> int:
    if isinstance(network, ArcNetwork) and network.ends_at_school:
        return sum(int(usable.sum()) + len(network.stops) for usable in network.arcs)
    arcs, buses = network.arcs, possible_buses(network)
    return sum(int(arcs[bus.vehicle][bus.nodes][:, bus.nodes].sum()) + len(bus.nodes) for bus in buses)
