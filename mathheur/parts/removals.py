"""The six removals of FallahNiasar (2024, section 4.2.1). Each picks requests, and removes none yet."""

from collections.abc import Callable

import numpy as np

from mathheur.parts.workshop import Request, Workshop
from mathheur.search.bundle import Array

# From the served requests, about so many, with a degree of determinism.
Removal = Callable[[Workshop, list[Request], int, float], list[Request]]


def shaw_by_distance(shop: Workshop, served: list[Request], count: int, determinism: float) -> list[Request]:
    """Starts from the dearest stop of a random route."""
    slot, savings = shop.random.choice(shop.slots()), _savings(shop, served)
    first = max(
        (at for at, request in enumerate(served) if shop.slot_of(request) == slot), key=lambda at: savings[at]
    )
    nodes = np.array([request[0] for request in served])
    return _shaw(
        shop, served, first, count, determinism, lambda at: shop.instance.legs["length"][nodes[at], nodes]
    )


def shaw_by_school(shop: Workshop, served: list[Request], count: int, determinism: float) -> list[Request]:
    """Equation (30): stops are as unlike as the schools that only one of them has students for."""
    schools = np.zeros((len(served), shop.instance.rules.schools), bool)
    for row, request in zip(schools, served, strict=True):
        row[shop.instance.nodes["school"][list(request)]] = True
    ties, first = shop.random.random(len(served)), int(shop.random.integers(len(served)))
    return _shaw(
        shop, served, first, count, determinism, lambda at: (schools != schools[at]).sum(axis=1) + ties
    )


def worst(shop: Workshop, served: list[Request], count: int, determinism: float) -> list[Request]:
    chosen: list[Request] = []
    left = list(served)
    for _ in range(count):
        ranked = np.argsort(-_savings(shop, left, chosen), kind="stable")
        chosen.append(left.pop(ranked[_biased(shop, len(left), determinism)]))
    return chosen


def at_random(shop: Workshop, served: list[Request], count: int, determinism: float) -> list[Request]:
    return [served[at] for at in shop.random.permutation(len(served))[:count]]


def least_used_bus(shop: Workshop, served: list[Request], count: int, determinism: float) -> list[Request]:
    slots = shop.slots()
    return _whole_routes(shop, served, slots[np.argsort(shop.riders()[slots], kind="stable")], count)


def single_load_route(shop: Workshop, served: list[Request], count: int, determinism: float) -> list[Request]:
    """Routes that serve one school, at random; others only once these run out."""
    slots, routes = shop.random.permutation(shop.slots()), shop.state.routes
    serves_many = routes["size"][slots] - routes["stops"][slots] > 1
    return _whole_routes(shop, served, slots[np.argsort(serves_many, kind="stable")], count)[:count]


REMOVALS: dict[str, Removal] = {
    "shaw-distance": shaw_by_distance,
    "shaw-school": shaw_by_school,
    "worst": worst,
    "random": at_random,
    "least-used-bus": least_used_bus,
    "single-load-route": single_load_route,
}


def _biased(shop: Workshop, size: int, determinism: float) -> int:
    return int(shop.random.random() ** determinism * size)


def _shaw(
    shop: Workshop,
    served: list[Request],
    first: int,
    count: int,
    determinism: float,
    unlike: Callable[[int], Array],
) -> list[Request]:
    chosen, left = [first], np.delete(np.arange(len(served)), first)
    while len(chosen) < count:
        ranked = np.argsort(unlike(chosen[shop.random.integers(len(chosen))])[left], kind="stable")
        at = ranked[_biased(shop, len(left), determinism)]
        chosen.append(int(left[at]))
        left = np.delete(left, at)
    return [served[at] for at in chosen]


def _savings(shop: Workshop, requests: list[Request], gone: list[Request] | None = None) -> Array:
    """The length saved by skipping each request, once those `gone` are out."""
    slots, lengths = shop.slots(), shop.instance.legs["length"]
    sizes = shop.state.routes["size"][slots] + 2
    nodes = shop.state.visits["node"][slots, : sizes.max()][np.arange(sizes.max()) < sizes[:, None]]
    followers = [node for request in requests if len(request) > 1 for node in request[1:]]
    nodes = nodes[~np.isin(nodes, [*followers, *(node for request in gone or () for node in request)])]
    saving = np.zeros(len(lengths))
    before, middle, after = nodes[:-2], nodes[1:-1], nodes[2:]
    saving[middle] = lengths[before, middle] + lengths[middle, after].astype(float) - lengths[before, after]
    return saving[[request[0] for request in requests]]


def _whole_routes(shop: Workshop, served: list[Request], slots: Array, count: int) -> list[Request]:
    chosen: list[Request] = []
    for slot in slots:
        if len(chosen) < count:
            chosen += [request for request in served if shop.slot_of(request) == slot]
    return chosen
