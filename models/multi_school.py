"""The pickup-and-delivery model for several schools and bus types, after Xie et al. (2021).

Numbers in brackets are their equations. pickup_delivery.py has (3) to (12). Single load, their (15), is kept
by leaving out arcs. docs/research/formulations.md lists the departures.
"""

from typing import Any

from mathheur.models.pickup_delivery import PickupAndDelivery
from mathheur.models.solving.arc_model import constraint

from mathheur.exact.compact.network import CompactNetwork


class MultiSchool(PickupAndDelivery):
    """Stops are fixed, so the bus that serves a stop takes all who wait there."""

    def __init__(self, network: CompactNetwork) -> None:
        super().__init__("multi_school", network)

    def _assignment(self) -> None:
        model, x = self.model, self._x

        @constraint(model, self._network.stops)
        def served_once(i: int) -> Any:  # (2)
            return sum(model.serves[i, k] for k in self.graph.buses_at[i]) == 1

        @constraint(model, [(a, b) for a, b in x if a < b and (b, a) in x])
        def no_round_trip(a: str, b: str) -> Any:
            return x[a, b] + x[b, a] <= 1

    def _brings(self, i: int, s: int, k: int) -> Any:
        return self.model.serves[i, k]

    def _boards(self, name: str, i: int, s: int, k: int) -> Any:
        return self._waiting(name, i) * self.model.serves[i, k]

    def _waiting(self, name: str, i: int) -> Any:
        return self._demands[name].needs[i]
