"""Inequalities that every plan keeps and a fractional mix of routes may not."""

import numpy as np

from mathheur.exact.partitioning.columns import Columns
from mathheur.search.data.instance import Instance
from mathheur.search.jit.struct import Array

_LEAST_VIOLATION = 0.02


def visit_counts(instance: Instance, columns: Columns) -> Array:
    """By column and stop."""
    stops = instance.rules.stops
    counts = np.zeros((len(columns), stops + 1))
    np.add.at(counts, (np.arange(len(columns))[:, None], columns.nodes.clip(max=stops)), 1)
    return counts[:, :stops]


def entries(members: Array, columns: Columns) -> Array:
    """How often each column enters each set of stops; by set and column."""
    inside = np.pad(members, ((0, 0), (0, 1)))[:, columns.nodes.clip(max=members.shape[1])]
    return inside[:, :, 0] + (inside[:, :, 1:] & ~inside[:, :, :-1]).sum(axis=2)


def capacity_cuts(instance: Instance, columns: Columns, amounts: Array, most: int) -> tuple[Array, Array]:
    """Sets of one school's stops that are entered less often than their students fill a bus; and that need.

    A set grows from each stop by the stop most joined to it.
    """
    count, capacity = instance.rules.stops, instance.rules.largest_capacity
    stops, nodes = instance.nodes[:count], columns.nodes.clip(max=count)
    flow = np.zeros((count + 1, count + 1))
    np.add.at(flow, (nodes[:, :-1], nodes[:, 1:]), amounts[:, None])
    joined = (flow + flow.T)[:count, :count]
    found: dict[bytes, tuple[float, int]] = {}
    seeds = np.arange(count)
    for lean in (0.0, 0.5, 1.0):  # Towards stops with many students.
        members, pull = np.eye(count, dtype=bool), joined.copy()
        entered, students = np.ones(count), stops["students"].copy()
        barred = members | (stops["school"][:, None] != stops["school"])
        for _ in range(count - 1):
            added = np.where(barred, -np.inf, pull + lean * stops["students"] / capacity).argmax(axis=1)
            grows = ~barred[seeds, added]
            entered += grows * (1 - pull[seeds, added])
            students += grows * stops["students"][added]
            members[seeds[grows], added[grows]] = barred[seeds[grows], added[grows]] = True
            pull += joined[added]
            need = -(-students // capacity)
            for seed in np.flatnonzero(need - entered > _LEAST_VIOLATION):
                found[members[seed].tobytes()] = (need[seed] - entered[seed], need[seed])
    best = sorted(found, key=lambda key: -found[key][0])[:most]
    sets = np.frombuffer(b"".join(best), bool).reshape(len(best), count)
    return sets, np.array([found[key][1] for key in best], float)


def subset_row_cuts(instance: Instance, columns: Columns, amounts: Array, most: int) -> Array:
    """Odd sets of stops whose pairs are served together more than they can be (Jepsen et al., 2008).

    Routes can hold at most half of such a set's stops, rounded down, in pairs. All triples are tried, and
    the tightest are grown to five stops.
    """
    visits = visit_counts(instance, columns)
    count, weighted = visits.shape[1], visits * amounts[:, None]
    pairs = weighted.T @ visits
    all_three = np.stack([(weighted * visits[:, [stop]]).T @ visits for stop in range(count)])
    excess = pairs[:, :, None] + pairs[:, None, :] + pairs[None] - 2 * all_three - 1
    first, second, third = np.ogrid[:count, :count, :count]
    triples = np.argwhere((first < second) & (second < third) & (excess > -0.1))
    triples = triples[np.argsort(-excess[tuple(triples.T)], kind="stable")]
    found = [(excess[tuple(triple)], triple) for triple in triples[: 10 * most]]
    for triple in triples[:: max(1, len(triples) // (4 * most))]:
        held = visits[:, triple].sum(axis=1)
        odd = (held % 2)[:, None]
        # An odd route gains a pair from either new stop, an even route only from both.
        alone = (weighted * odd).sum(axis=0)
        gain = alone[:, None] + alone + (weighted * (1 - 2 * odd)).T @ visits
        gain[triple] = gain[:, triple] = -np.inf
        np.fill_diagonal(gain, -np.inf)
        added = np.unravel_index(gain.argmax(), gain.shape)
        found.append((amounts @ (held // 2) + gain[added] - 2, np.append(triple, added)))
    chosen: dict[bytes, Array] = {}
    uses = np.zeros(count)
    for violation, stops in sorted(found, key=lambda each: -each[0]):
        if violation > _LEAST_VIOLATION and len(chosen) < most and uses[stops].max() < 6:
            uses[stops] += 1
            members = np.isin(np.arange(count), stops)
            chosen[members.tobytes()] = members
    return np.array(list(chosen.values()), bool).reshape(len(chosen), count)
