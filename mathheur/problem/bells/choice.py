"""What choosing the bell times returns."""

from collections.abc import Mapping
from dataclasses import dataclass

from mathheur.problem.plan import Plan
from mathheur.problem.wording import buses, counted


@dataclass(frozen=True)
class BellSchedule:
    """A set of bell times, with a checked plan for each half of the day that was asked for.

    Attributes:
        plans: The problem's plan, and then the afternoon's if there is one. Each has the `bell_shifts`.
    """

    plans: tuple[Plan, ...]

    @property
    def shifts(self) -> Mapping[str, int]:
        """The seconds by which each moved school's bell is later, by its id."""
        return self.plans[0].bell_shifts

    @property
    def moved(self) -> int:
        """The number of schools that move."""
        return len(self.shifts)

    @property
    def buses(self) -> int:
        """The buses of the busier half of the day."""
        return max(plan.buses for plan in self.plans)

    def __repr__(self) -> str:
        return f"<BellSchedule: {buses(self.buses)}, {counted(self.moved, 'school')} moved>"


@dataclass(frozen=True, kw_only=True)
class BellChoice:
    """The result of `choose_bells`.

    Attributes:
        chosen: The best bells found. The bounds of their plans hold for these bells only.
        before: The given bells, or None if no plan was found for them.
        curve: The best bells found for each number of schools moved, wherever moving more makes the fleet
            smaller or cheaper. The fewest moves come first, and the last is `chosen`.
    """

    chosen: BellSchedule
    before: BellSchedule | None
    curve: tuple[BellSchedule, ...]

    @property
    def plan(self) -> Plan:
        """The problem's plan under the chosen bells."""
        return self.chosen.plans[0]
