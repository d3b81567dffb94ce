"""Acceptance rules. A rule runs in Python, once a pass, and gives the compiled loop a threshold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from mathheur.parts.search import Search


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """A lower cost is always accepted. So is one below `ceiling`, one less than the share `deviation` above
    the best so far, one higher by less than `worse_by`, and one higher by d more with probability
    exp(-d / `temperature`).
    """

    ceiling: float = -math.inf
    deviation: float | None = None
    worse_by: float = 0.0
    temperature: float = 0.0


Acceptance: TypeAlias = Callable[["Search"], Threshold]


@dataclass(frozen=True)
class Improvement:
    """Only what is better."""

    def __call__(self, search: "Search") -> Threshold:
        return Threshold()


@dataclass(frozen=True)
class RecordToRecord:
    """Anything within a share of the record: the best cost so far, or with `drifting` the last accepted."""

    deviation: float = 1e-4
    drifting: bool = False

    def __call__(self, search: "Search") -> Threshold:
        if self.drifting:
            return Threshold(worse_by=self.deviation * search.current.cost)
        return Threshold(deviation=self.deviation)


@dataclass(frozen=True)
class Annealing:
    """Cools geometrically over the run. Temperatures are in mean legs of the first solution."""

    hot: float = 0.3
    cold: float = 0.005

    def __call__(self, search: "Search") -> Threshold:
        return Threshold(
            temperature=search.mean_leg * self.hot ** (1 - search.spent) * self.cold**search.spent
        )
