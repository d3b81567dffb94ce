"""What passes between a solve and the solver in its own process."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

from mathheur.problem.plan import Plan

# `value` is the cost, distance or time. `objective` is whatever the user of a `Formulation` has set.
Goal = Literal["buses", "value", "objective"]
Ending = Literal["finished", "infeasible", "stopped"]

# How long after the time limit a solver's last reply is still awaited.
GRACE_SECONDS = 0.25


class Stage(NamedTuple):
    """Minimise `goal` over plans with `fewest` to `most` buses, until `deadline` on `time.monotonic`."""

    goal: Goal
    fewest: int
    most: int
    deadline: float
    start: Plan | None = None


# Takes each bare plan that a solver finds, and each lower bound that it proves on the stage's goal.
Tell = Callable[[Plan | float], None]
# The bound that an engine tells as its solver begins a stage. The time until then counts as start-up.
NO_BOUND = float("-inf")


class Engine(Protocol):
    """A built model and its solver."""

    def minimise(self, stage: Stage, tell: Tell) -> Ending: ...
