"""One thread's search of routes alone, while students stay at the stops of the first cover."""

from dataclasses import replace

import numpy as np

from mathheur.search.allocation import load_allocation
from mathheur.search.building import list_unserved
from mathheur.search.candidates import Candidates
from mathheur.search.instance import Instance
from mathheur.search.searcher import Searcher
from mathheur.search.settings import SearchSettings
from mathheur.search.solutions import Solution
from mathheur.search.state import NONE

# From about this many stops on, routing gains far more in the same time than choosing stops does.
_CITY = 1_000


def is_worth_holding(instance: Instance, candidates: Candidates | None) -> bool:
    if candidates is None or instance.rules.shared_stops or NONE in candidates.cover:
        return False
    return len(set(candidates.cover.tolist())) >= _CITY


class HoldingSearcher(Searcher):
    def __init__(
        self, instance: Instance, candidates: Candidates, settings: SearchSettings, seed: int
    ) -> None:
        super().__init__(replace(instance, nodes=instance.nodes.copy()), replace(settings, pool_size=1), seed)
        self._cover = candidates.cover
        load_allocation(self.instance, candidates.new_allocation(), self._cover)
        list_unserved(self.instance, self.state)

    @property
    def best(self) -> Solution | None:
        found = super().best
        return found and replace(found, pickups=self._cover)

    @property
    def unserved(self) -> list[int]:
        """Households, as wherever stops are chosen."""
        return np.flatnonzero(np.isin(self._cover, super().unserved)).tolist()

    @property
    def current(self) -> Solution:
        return replace(super().current, pickups=self._cover)
