"""The route of least reduced cost, by labelling.

It searches a relaxation, so no feasible route is cheaper than what it finds: a route may return to a stop
that it has forgotten (ng-routes: Baldacci, Mingozzi and Roberti, 2011), waiting does not count as riding,
and wheelchairs are ignored. Where a bus may call at a school more than once, its calls are not counted.
"""

import numpy as np

from mathheur.exact.pricing.completion import Completion, is_hopeless, no_completion
from mathheur.exact.pricing.graph import PricingGraph
from mathheur.exact.pricing.labels import END, Labels, is_dominated, pop, push, settle
from mathheur.exact.solvers.work_limit import WorkLimit, WorkLimitReached
from mathheur.search.data.instance import UNLIMITED
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.solution.feasibility import dwell_time

_WORK_A_CALL = 1_000_000
_SECONDS_A_WORK = 8e-9


def price(
    graph: PricingGraph,
    store: Labels,
    work_limit: WorkLimit,
    heuristic: bool,
    most: int,
    completion: Completion | None = None,
    after_school: int = END,
) -> tuple[float, list[list[int]]]:
    """The least reduced cost if below zero, else zero; and up to `most` such routes, in the instance's nodes.

    A `heuristic` run is quicker, and may miss them. With a `completion`, its cutoff takes the place of zero,
    and a run that ends early on finding enough routes gives minus infinity.
    Routes start at the depot, or else as a bus leaves `after_school` empty at the earliest.
    """
    completion = completion or no_completion()
    store.bucket_of_hash[:] = END
    store.counts.heuristic = heuristic
    _start(graph, store, after_school)
    while store.counts.queued and store.counts.finished < completion.limits.enough:
        work_limit.spend(_SECONDS_A_WORK * _advance(graph, store, completion, _WORK_A_CALL))
        if store.counts.full:
            raise WorkLimitReached
    ends = store.finished[: store.counts.finished]
    costs = store.labels["cost"][ends] + graph.costs[store.labels["node"][ends], graph.shape.depot]
    nodes, parents = store.labels["node"], store.labels["parent"]
    routes = []
    for label in ends[np.argsort(costs, kind="stable")[:most]].tolist():
        backwards = []
        while parents[label] != END:
            backwards.append(nodes[label])
            label = parents[label]
        routes.append(graph.original[backwards[::-1]].tolist())
    return -np.inf if store.counts.queued else float(costs.min(initial=completion.limits.cutoff)), routes


@kernel
def _start(graph: PricingGraph, store: Labels, school: int) -> None:
    counts, root = store.counts, store.labels[0]
    counts.made, counts.queued, counts.buckets, counts.finished, counts.full = 1, 0, 0, 0, False
    root.cost, root.node, root.parent, root.settled = 0.0, graph.shape.depot, END, False
    root.time = root.open = root.closed = root.load = root.memory = 0
    if school != END:
        root.node, root.closed = graph.shape.stops + school, 1 << school
        root.time = graph.nodes[root.node].opens + dwell_time(graph.unloading, 1)
    push(store, 0, 0)


@kernel
def _advance(graph: PricingGraph, store: Labels, completion: Completion, work: int) -> int:
    """Settle and extend labels, earliest first, for about `work` steps; return how many."""
    counts, shape = store.counts, graph.shape
    counts.work = 0
    while counts.queued and counts.work < work and not counts.full:
        index = pop(store)
        if is_dominated(graph, store, index):
            continue
        if counts.made + shape.depot > len(store.labels):
            counts.full = True
            break
        settle(graph, store, index)
        label = store.labels[index]
        for school in range(shape.schools):
            is_open = label.open >> school & 1
            if is_open:
                _extend(graph, store, completion, index, shape.stops + school)
            elif label.closed >> school & 1 or (shape.single_load and label.open):
                continue
            for stop in range(graph.first_stop[school], graph.first_stop[school + 1]):
                counts.work += 1
                if label.load + graph.nodes[stop].students <= shape.capacity:
                    if not label.memory & graph.memory_bit[label.node, stop]:
                        _extend(graph, store, completion, index, stop)
    return counts.work


@kernel
def _extend(graph: PricingGraph, store: Labels, completion: Completion, parent: int, to: int) -> None:
    index = store.counts.made
    before, label = store.labels[parent], store.labels[index]
    if graph.costs[before.node, to] == np.inf or not _arrive(graph, store, parent, to):
        return
    if label.open & (label.open - 1) and not _can_order_schools(graph, store, index):
        return
    label.cost, label.parent, label.settled = before.cost + graph.costs[before.node, to], parent, False
    label.memory = graph.memory_bit[to, to]
    bit = 0
    while before.memory >> bit:
        if before.memory >> bit & 1:
            label.memory |= graph.memory_bit[to, graph.remembered[before.node, bit]]
        bit += 1
    for school in range(graph.shape.schools):
        if label.time + graph.to_school[to, school] > graph.nodes[graph.shape.stops + school].closes:
            label.closed |= 1 << school
    store.counts.work += 4
    if label.open == 0 and label.cost + graph.costs[to, graph.shape.depot] < completion.limits.cutoff:
        store.finished[store.counts.finished] = index
        store.counts.finished += 1
        store.counts.made = index + 1
    if not (is_hopeless(graph, store, completion, index) or is_dominated(graph, store, index)):
        push(store, label.time + label.load, index)
        store.counts.made = index + 1


@inline_kernel
def _arrive(graph: PricingGraph, store: Labels, parent: int, to: int) -> bool:
    """Fill in the next free label's time and riders. False if someone aboard could no longer be on time."""
    before, label = store.labels[parent], store.labels[store.counts.made]
    were, riders = store.riders[parent], store.riders[store.counts.made]
    node, stops = graph.nodes[to], graph.shape.stops
    leg, own = graph.seconds[before.node, to], 1 << node.school
    if to < stops:
        service = node.boarding
        label.open, label.closed, label.load = before.open | own, before.closed, before.load + node.students
    else:
        alighting = were[node.school].load
        if leg > were[node.school].ride_left:
            return False
        service = dwell_time(graph.unloading, alighting)
        label.open, label.closed, label.load = (
            before.open & ~own,
            before.closed | own if graph.shape.trips == 1 else before.closed,
            before.load - alighting,
        )
    label.node, label.time = to, max(node.opens, before.time + leg) + service
    school = 0
    while label.open >> school:
        if label.open >> school & 1:
            load, left = 0, UNLIMITED
            if before.open >> school & 1:
                load, left = were[school].load, were[school].ride_left - leg - service
            if school == node.school:
                load, left = load + node.students, min(left, node.ride_limit - service)
            left = min(left, graph.nodes[stops + school].closes - label.time)
            if left < graph.to_school[to, school]:
                return False
            # All but unlimited stays unlimited, so that it does not keep labels from dominating.
            riders[school].load, riders[school].ride_left = load, left if 2 * left < UNLIMITED else UNLIMITED
        school += 1
    return True


@inline_kernel
def _can_order_schools(graph: PricingGraph, store: Labels, index: int) -> bool:
    """Of any two open schools, one must be able to come first."""
    open_schools = store.labels[index].open
    for first in range(graph.shape.schools):
        if open_schools >> first & 1:
            for second in range(first):
                if open_schools >> second & 1:
                    if not _can_follow(graph, store, index, first, second):
                        if not _can_follow(graph, store, index, second, first):
                            return False
    return True


@inline_kernel
def _can_follow(graph: PricingGraph, store: Labels, index: int, first: int, second: int) -> bool:
    label, riders, stops = store.labels[index], store.riders[index], graph.shape.stops
    approach = graph.to_school[label.node, first]
    onward = dwell_time(graph.unloading, riders[first].load)
    onward += graph.to_school[stops + first, second]
    arrival = max(label.time + approach, graph.nodes[stops + first].opens) + onward
    return approach + onward <= riders[second].ride_left and arrival <= graph.nodes[stops + second].closes
