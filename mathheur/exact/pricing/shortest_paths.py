"""Shortest paths between an instance's nodes. A proof cannot assume that the direct road is quickest."""

import numpy as np

from mathheur.exact.solvers.work_limit import WorkLimit
from mathheur.problem.transforms.shortest_paths import least_times
from mathheur.search.data.encoding import Encoding
from mathheur.search.jit.struct import Array


class ShortestPaths:
    """Seconds from leaving one stop or school to reaching another, with the least dwell at each call."""

    def __init__(self, encoding: Encoding) -> None:
        self._instance = instance = encoding.instance
        self._dwells = instance.nodes["boarding"][: instance.rules.stops + instance.rules.schools].copy()
        self._dwells[instance.rules.stops :] = encoding.problem.unloading.seconds(1)
        # A call on the way takes its base once, even where that is on the legs.
        calls = self._dwells + encoding.shared_calls.base * (
            np.arange(len(self._dwells)) < instance.rules.stops
        )
        self._direct = not instance.rules.timed or calls.min() >= encoding.problem.travel.most_saved_by_a_call
        # A shorter path may lead through a candidate stop that the search has left out.
        self._unknown = encoding.candidates is not None and not encoding.candidates.keeps_all
        self._into: dict[int, Array] = {}

    def between(self, origins: Array, targets: Array, work_limit: WorkLimit) -> Array:
        """Lower bounds in seconds, by origin and target. Each target's paths are computed only once."""
        if self._direct:
            return self._instance.legs["seconds"][np.ix_(origins, targets)].astype(np.int64)
        if self._unknown:
            return np.zeros((len(origins), len(targets)), np.int64)
        legs_into = self._instance.legs_into["seconds"][:, : len(self._dwells)]
        for target in targets.tolist():
            if target not in self._into:
                work_limit.spend(2e-9 * len(self._dwells) ** 2)
                self._into[target] = least_times(legs_into.__getitem__, self._dwells, target).astype(np.int64)
        return np.column_stack([self._into[target][origins] for target in targets.tolist()])
