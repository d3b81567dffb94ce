"""Antichains: riders of whom no bus can carry more than one load.

Take any set of schools. Keep those of their riders who cannot board after a call at a school of the set and
still arrive in time. Only with several trips to a school can anyone board after a call at their own. So every
kept rider on a bus has boarded before its first call at the set, and they are all aboard together. Under
single loads, those are the riders of one school.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from mathheur.exact.fleet_bound.riders import Riders
from mathheur.exact.solvers.work_limit import WorkLimit
from mathheur.search.jit.struct import Array

_GREEDY_STARTS = 20
_TABU_TENURE = 4
_PATIENCE = 12  # Flips without a heavier antichain.


Antichain = list[Array]  # Groups of riders' numbers. No bus carries riders of two groups.


class Antichains:
    """The search for heavy antichains. Riders of one school whom the same calls can precede count as one."""

    def __init__(self, riders: Riders, work_limit: WorkLimit) -> None:
        self._riders = riders
        after, self._apart = riders.after_calls(work_limit)
        rows = np.column_stack([np.packbits(after, axis=0).T, riders.school[:, None].view(np.uint8)])
        keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}")[:, 0]
        _, first, self._kind = np.unique(keys, return_index=True, return_inverse=True)
        self._school, self._after = riders.school[first], after[:, first].astype(np.float32)
        self._seen: set[bytes] = set()

    def search(self, weights: Array, work_limit: WorkLimit) -> Iterator[Antichain]:
        """New ones: the schools whose windows hold each moment, and the heaviest found from those."""
        weights = np.bincount(self._kind, weights).astype(np.float32)
        opens, closes = self._riders.opens, self._riders.closes
        slices = np.unique((opens <= closes[:, None]) & (closes[:, None] <= closes), axis=0)
        for start in slices[np.argsort(-(slices @ np.bincount(self._school, weights)), kind="stable")]:
            for schools in (self._tabu_search(start.copy(), weights, work_limit), start):
                yield from self._if_new(self._kept(schools))

    def exclusive(self, weights: Array, work_limit: WorkLimit) -> Iterator[Antichain]:
        """Sets of schools of which no bus can serve two, grown greedily by the schools' `weights`."""
        first_trip = self._after[self._school, np.arange(len(self._school))] == 0
        for start in np.argsort(-weights, kind="stable")[:_GREEDY_STARTS]:
            chosen, left = np.arange(len(weights)) == start, np.flatnonzero(self._apart[start])
            while len(left):
                work_limit.spend(2e-5 + 2e-9 * len(left) ** 2)
                school = left[(2 * weights[left] + self._apart[np.ix_(left, left)] @ weights[left]).argmax()]
                chosen[school], left = True, left[self._apart[school, left]]
            yield from self._if_new(chosen[self._school] & first_trip)

    def _if_new(self, kept: Array) -> Iterator[Antichain]:
        if kept.any() and kept.tobytes() not in self._seen:
            self._seen.add(kept.tobytes())
            yield self._grouped(kept)

    def _kept(self, schools: Array) -> Array:
        return schools[self._school] & ~self._after[schools].any(axis=0)

    def _tabu_search(self, schools: Array, weights: Array, work_limit: WorkLimit) -> Array:
        """Add or drop the school that leaves the most weight, but none that was flipped just before."""
        blockers = self._after[schools].sum(axis=0)
        best, most, free_at, step, improved_at = schools.copy(), -1.0, np.zeros(len(schools)), 0, 0
        while step - improved_at < _PATIENCE and (free_at <= step).any():
            work_limit.spend(4e-5 + 4e-10 * self._after.size)
            inside, unblocked = schools[self._school], weights * (blockers == 0)
            if (weight := unblocked @ inside) > most * (1 + 1e-6):
                best, most, improved_at = schools.copy(), weight, step
            own = np.bincount(self._school, unblocked)
            lost, freed = (
                self._after @ (unblocked * inside),
                self._after @ (weights * inside * (blockers == 1)),
            )
            school = np.where(free_at <= step, np.where(schools, freed - own, own - lost), -np.inf).argmax()
            schools[school] ^= True
            blockers += self._after[school] if schools[school] else -self._after[school]
            step += 1
            free_at[school] = step + _TABU_TENURE
        return best

    def _grouped(self, kept: Array) -> Antichain:
        riders = np.flatnonzero(kept[self._kind])
        schools, school_of = np.unique(self._riders.school[riders], return_inverse=True)
        sharing = ~self._apart[np.ix_(schools, schools)] & self._riders.may_mix
        count, group = connected_components(sharing, directed=False)
        return [riders[group[school_of] == each] for each in range(count)]
