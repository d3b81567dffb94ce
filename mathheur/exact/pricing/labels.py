"""The store of a labelling run: partial routes, their queue, and the lists that dominance searches."""

from dataclasses import dataclass

import numpy as np

from mathheur.exact.pricing.graph import LOAD_BINS, NODE_BITS, PricingGraph
from mathheur.search.jit.compile import inline_kernel, kernel
from mathheur.search.jit.struct import Array, KernelStruct, Record, layout, record

END = -1
_HASH_BITS = 17
_MOST_BUCKETS = 1 << (_HASH_BITS - 1)

# A route from the depot to `node`, as it leaves there.
LABEL = layout(
    cost=np.float64,
    time=np.int64,
    open=np.int64,  # Bits of the schools whose students are aboard.
    closed=np.int64,  # Bits of the schools that have had their one call, or are out of reach.
    load=np.int64,
    memory=np.int32,
    node=np.int32,
    parent=np.int32,
    next=np.int32,  # In its dominance list.
    settled=np.bool_,
)
RIDERS = layout(load=np.int64, ride_left=np.int64)
QUEUED = layout(key=np.int64, label=np.int64)
LIST = layout(first=np.int64, least_cost=np.float64)
COUNTS = layout(
    made=np.int64,
    queued=np.int64,
    buckets=np.int64,
    finished=np.int64,
    work=np.int64,
    full=np.bool_,
    heuristic=np.bool_,
)


@dataclass(frozen=True, eq=False)
class Labels(KernelStruct):
    """Labels at one node with the same open schools form a bucket, with a list for each range of load."""

    counts: Record
    labels: Array
    riders: Array  # By label and open school.
    queue: Array
    finished: Array  # Labels that end a route of negative reduced cost.
    bucket_of_hash: Array
    bucket_keys: Array
    lists: Array


def empty_labels(size: int, schools: int) -> Labels:
    return Labels(
        counts=record(COUNTS),
        labels=np.empty(size, LABEL),
        riders=np.empty((size, schools), RIDERS),
        queue=np.empty(size, QUEUED),
        finished=np.empty(size, np.int32),
        bucket_of_hash=np.empty(1 << _HASH_BITS, np.int32),
        bucket_keys=np.empty(_MOST_BUCKETS, np.int64),
        lists=np.empty((_MOST_BUCKETS, LOAD_BINS), LIST),
    )


@inline_kernel
def load_bin(graph: PricingGraph, load: int) -> int:
    return load * LOAD_BINS // (graph.shape.capacity + 1)


@inline_kernel
def bucket_of(store: Labels, node: int, open_schools: int) -> int:
    key = open_schools << NODE_BITS | node
    mask = len(store.bucket_of_hash) - 1
    place = (key * 0x2545F4914F6CDD1D >> 40) & mask
    while store.bucket_of_hash[place] != END:
        if store.bucket_keys[store.bucket_of_hash[place]] == key:
            return store.bucket_of_hash[place]
        place = (place + 1) & mask
    bucket = store.counts.buckets
    if bucket == len(store.bucket_keys):
        store.counts.full = True
        return 0
    store.counts.buckets += 1
    store.bucket_of_hash[place], store.bucket_keys[bucket] = bucket, key
    for loads in range(LOAD_BINS):
        store.lists[bucket, loads].first, store.lists[bucket, loads].least_cost = END, np.inf
    return bucket


@kernel
def is_dominated(graph: PricingGraph, store: Labels, index: int) -> bool:
    """Whether a settled label is as good in every way. A rough run compares only cost, time and load."""
    label, riders = store.labels[index], store.riders[index]
    lists = store.lists[bucket_of(store, label.node, label.open)]
    for loads in range(load_bin(graph, label.load), -1, -1):
        if lists[loads].least_cost > label.cost:
            continue
        other_index = lists[loads].first
        while other_index != END:
            other = store.labels[other_index]
            store.counts.work += 1
            if other.cost <= label.cost and other.time <= label.time:
                if store.counts.heuristic:
                    return True
                if not (other.memory & ~label.memory or other.closed & ~label.closed):
                    if _riders_no_worse(store.riders[other_index], riders, label.open):
                        return True
            other_index = other.next
    return False


@inline_kernel
def _riders_no_worse(riders: Array, than: Array, open_schools: int) -> bool:
    school = 0
    while open_schools >> school:
        if open_schools >> school & 1:
            if riders[school].load > than[school].load or riders[school].ride_left < than[school].ride_left:
                return False
        school += 1
    return True


@inline_kernel
def settle(graph: PricingGraph, store: Labels, index: int) -> None:
    label = store.labels[index]
    own = store.lists[bucket_of(store, label.node, label.open), load_bin(graph, label.load)]
    label.next, label.settled = own.first, True
    own.first, own.least_cost = index, min(own.least_cost, label.cost)


@inline_kernel
def push(store: Labels, key: int, index: int) -> None:
    queue, place = store.queue, store.counts.queued
    store.counts.queued += 1
    while place > 0 and queue[(place - 1) >> 1].key > key:
        queue[place] = queue[(place - 1) >> 1]
        place = (place - 1) >> 1
    queue[place].key, queue[place].label = key, index


@inline_kernel
def pop(store: Labels) -> int:
    queue, place = store.queue, 0
    first = queue[0].label
    store.counts.queued -= 1
    last = store.counts.queued
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += child + 1 < last and queue[child + 1].key < queue[child].key
        if queue[child].key >= queue[last].key:
            break
        queue[place] = queue[child]
        place = child
    queue[place] = queue[last]
    return first
