"""A front: plans of which none is at least as good as another on every objective."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from mathheur.problem.errors import InputError
from mathheur.problem.plan import Plan

Axes = Literal["balance", "ride"]

# Each choice's objectives, in the order that picks a plan by default.
OBJECTIVES: dict[str, tuple[str, ...]] = {
    "balance": ("balance", "buses", "distance"),
    "ride": ("buses", "longest_ride"),
}


@dataclass(frozen=True, kw_only=True)
class Front:
    """`points` holds each plan's figures, by the name of the objective. Less is better in all."""

    objectives: tuple[str, ...]
    plans: tuple[Plan, ...]
    points: tuple[Mapping[str, float], ...]

    def pick(self, order: Sequence[str] | str = ()) -> Plan:
        """The best plan by the objectives in `order`; the others break ties, in the front's own order."""
        return self.plans[picked(self, order)]


def full_order(objectives: Sequence[str], order: Sequence[str] | str) -> list[str]:
    """`order` may be text with commas."""
    given = order.split(",") if isinstance(order, str) else order
    names = [name.strip().lower().replace("-", "_") for name in given if name.strip()]
    for name in names:
        if name not in objectives:
            raise InputError(f"the front has no objective {name!r}; it has {', '.join(objectives)}")
    return list(dict.fromkeys([*names, *objectives]))


def picked(front: Front, order: Sequence[str] | str) -> int:
    names = full_order(front.objectives, order)
    return min(range(len(front.plans)), key=lambda at: [front.points[at][name] for name in names])
