"""What an experiment stores. Later releases must keep opening format 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

FORMAT = 1

# The last five come with a reason and no plan. `unsupported`: the method does not take such a problem.
Status = Literal["optimal", "feasible", "no plan", "unsupported", "invalid", "timeout", "crash"]
Measure = Literal["buses", "distance", "travel_time", "cost", "balance"]


@dataclass(frozen=True, kw_only=True)
class Reference:
    """A figure from elsewhere. `case` may be `mean` or `sum`, over the group; an empty `group` is any."""

    group: str = ""
    case: str
    kind: Literal["optimum", "best known", "published"]
    label: str = ""
    method: str = ""  # The experiment's method whose published figure it is, if any.
    measure: Measure
    value: float
    citation: str


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """One method on one case with one seed.

    Plans are ranked by `buses` if `buses_first`, then by `measure`. For a front, the figures are those of
    the plan that its default order picks.
    """

    group: str
    case: str
    method: str  # The name that the definition gives it.
    algorithm: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int
    time_limit: float | None = None
    iteration_limit: int | None = None
    workers: int = 1
    stops: int
    buses_first: bool
    measure: Measure
    status: Status
    reason: str = ""
    seconds: float | None = None  # Without reading and compiling.
    startup_seconds: float | None = (
        None  # The part of `seconds` spent starting a solver and building its model.
    )
    iterations: int | None = None
    megabytes: float | None = None  # The worker's peak.
    buses: int | None = None
    distance: float | None = None
    travel_time: int | None = None
    cost: float | None = None
    balance: float | None = None
    mean_ride: float | None = None
    longest_ride: int | None = None
    mean_walk: float | None = None
    occupancy: float | None = None
    bound_buses: int | None = None
    bound_objective: float | None = None  # As in a plan's bounds. Without a plan, it holds for every plan.
    trace: Sequence[Mapping[str, Any]] = ()  # The fields of `Progress`, as the plan or a bound improves.
    operators: Sequence[Mapping[str, Any]] = ()  # The fields of `OperatorRecord`.
    front: Sequence[Mapping[str, float]] = ()  # `Front.points`.
    environment: Mapping[str, str] = field(default_factory=dict)  # Versions and hardware, where it ran.


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Runs in the definition's order. `missing` counts those that have not ended yet."""

    title: str
    description: str = ""
    runs: Sequence[RunRecord]
    references: Sequence[Reference] = ()
    missing: int = 0
