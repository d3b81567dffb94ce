"""Shared calls as plain routing data: the base of a dwell moves from the stop to the leg that leaves it.

A leg within one call goes without. Every route then takes exactly as long as the checker says, and no time is
negative, so a search, a bound or a model that reads these dwells and legs needs no rule of its own.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mathheur.problem.model import Problem, Stop


class SharedCalls:
    """It changes nothing in a problem where no stop shares a call.

    Attributes:
        base: The whole seconds that move to the legs.
        boarding: The dwell that is left at each stop.
    """

    def __init__(self, problem: Problem) -> None:
        self.base = math.floor(problem.boarding.base) * any(stop.shares_call for stop in problem.stops)
        self.boarding = replace(problem.boarding, base=problem.boarding.base - self.base)

    def add_base(self, seconds: NDArray[Any], stops: Sequence[Stop]) -> None:
        """Lengthen the legs of a table whose first rows and columns are those of `stops`."""
        if not self.base:
            return
        seconds[: len(stops)] += self.base
        calls: dict[int, list[int]] = {}
        for node, stop in enumerate(stops):
            if stop.shares_call:
                calls.setdefault(stop.place, []).append(node)
        for nodes in calls.values():
            seconds[np.ix_(nodes, nodes)] -= self.base
