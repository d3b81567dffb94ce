"""The graph on which routes are priced: some stops, grouped by school, then their schools, then a depot."""

from dataclasses import dataclass

import numpy as np

from mathheur.search.data.instance import Instance
from mathheur.search.jit.struct import Array, KernelStruct, Record, layout, record

MOST_SCHOOLS = 48  # A set of schools is the bits of one word, which it shares with a node number.
NODE_BITS = 12
LOAD_BINS = 16

SHAPE = layout(
    stops=np.int64, schools=np.int64, depot=np.int64, capacity=np.int64, trips=np.int64, single_load=np.bool_
)


@dataclass(frozen=True, eq=False)
class PricingGraph(KernelStruct):
    """`shape.capacity` and `costs` are set anew for each vehicle and each set of duals."""

    shape: Record
    original: Array  # Each stop's and school's node in the instance.
    nodes: Array
    first_stop: Array  # Of each school, and one past the last.
    seconds: Array
    to_school: Array  # The least seconds from leaving a node to reaching a school, by any way.
    costs: Array
    unloading: Array
    remembered: Array  # For each stop, itself and the near stops that a route may not return to from it.
    memory_bit: Array  # The inverse: a stop's bit in another's memory, or 0.


def graph_nodes(instance: Instance, stops: Array) -> Array:
    """The instance's nodes in the order of a network over `stops`."""
    schools = instance.nodes["school"][stops]
    return np.concatenate(
        [stops[np.argsort(schools, kind="stable")], instance.rules.stops + np.unique(schools)]
    )


def build_graph(
    instance: Instance, original: Array, seconds: Array, to_school: Array, memory: int
) -> PricingGraph:
    """`seconds` and `to_school` have a row for each of the `original` nodes."""
    stops, schools = int((original < instance.rules.stops).sum()), to_school.shape[1]
    nodes = instance.nodes[original]
    nodes["school"] = np.unique(nodes["school"], return_inverse=True)[1]
    opens = nodes["opens"][:stops]
    school = nodes["school"][:stops]
    closes = nodes["closes"][stops + school] - nodes["boarding"][:stops] - to_school[np.arange(stops), school]
    lengths = instance.legs["length"][np.ix_(original[:stops], original[:stops])]
    never_together = (opens[:, None] > closes) | (opens > closes[:, None])
    apart = np.where(never_together, np.inf, lengths + lengths.T.astype(float))
    np.fill_diagonal(apart, -1)
    remembered = np.ascontiguousarray(apart.argsort(kind="stable")[:, :memory])
    memory_bit = np.zeros((len(nodes) + 1, len(nodes) + 1), np.int32)
    memory_bit[np.arange(stops)[:, None], remembered] = 1 << np.arange(remembered.shape[1])
    rules = instance.rules
    return PricingGraph(
        shape=record(
            SHAPE,
            stops=stops,
            schools=schools,
            depot=len(nodes),
            capacity=rules.largest_capacity,
            trips=rules.trips,
            single_load=rules.single_load,
        ),
        original=original,
        nodes=nodes,
        first_stop=np.searchsorted(nodes["school"][:stops], np.arange(schools + 1)),
        seconds=_with_depot(seconds * bool(rules.timed), 1),
        to_school=_with_depot(to_school * bool(rules.timed), 0),
        costs=np.zeros(memory_bit.shape),
        unloading=instance.unloading,
        remembered=remembered,
        memory_bit=memory_bit,
    )


def _with_depot(seconds: Array, more_columns: int) -> Array:
    return np.ascontiguousarray(np.pad(seconds, ((0, 1), (0, more_columns))), np.int64)
