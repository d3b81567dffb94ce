"""What a plan keeps of the choice of its bells, so that its report can show the day before and after."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from mathheur.problem.bells.choice import BellChoice, BellSchedule
from mathheur.problem.plan import Plan

Pairs = list[tuple[int, int]]
_STUDY = "bell_study"  # The option that holds it.


class Study(NamedTuple):
    """`curve` has schools moved and buses, which under `whole_day` are those of the busier half of the day.

    The others are of the plan for the given bells.
    """

    curve: Pairs
    whole_day: bool
    on_the_road_before: Pairs
    buses_before: int | None


def on_the_road(plan: Plan) -> Pairs:
    """Each time at which the number of buses between their first call and their last changes, with it."""
    changes: Counter[int] = Counter()
    for route in plan.routes:
        times = [
            each for visit in route.visits for each in (visit.arrival, visit.departure) if each is not None
        ]
        if times:
            changes[min(times)] += 1
            changes[max(times)] -= 1
    times = sorted(time for time, change in changes.items() if change)
    return list(zip(times, accumulate(changes[time] for time in times), strict=True))


def with_study(choice: BellChoice) -> BellChoice:
    """The choice, with the curve and the buses under the given bells noted in each plan that moves a bell."""

    def noted(schedule: BellSchedule) -> BellSchedule:
        if not schedule.moved:
            return schedule
        plans = []
        for half, plan in enumerate(schedule.plans):
            study: dict[str, object] = {"curve": [[point.moved, point.buses] for point in choice.curve]}
            study["whole_day"] = len(schedule.plans) > 1
            if choice.before:
                before = choice.before.plans[half]
                study["on_the_road_before"] = [list(step) for step in on_the_road(before)]
                study["buses_before"] = before.buses
            plans.append(replace(plan, options={**plan.options, _STUDY: study}))
        return BellSchedule(tuple(plans))

    curve = tuple(map(noted, choice.curve))
    return replace(choice, chosen=curve[-1], curve=curve)


def study_of(plan: Plan) -> Study:
    """What `with_study` noted. A part that the plan lacks, or that is garbled, is empty."""
    noted = plan.options.get(_STUDY)
    curve, whole_day, before, fleet = (
        noted.get(name) if isinstance(noted, Mapping) else None for name in Study._fields
    )
    return Study(_pairs(curve), whole_day is True, _pairs(before), fleet if type(fleet) is int else None)


def _pairs(pairs: object) -> Pairs:
    if isinstance(pairs, (list, tuple)) and all(map(_is_pair, pairs)):
        return sorted((first, second) for first, second in pairs)
    return []


def _is_pair(pair: object) -> bool:
    return (
        isinstance(pair, (list, tuple))
        and len(pair) == 2
        and all(type(each) is int and abs(each) < 1_000_000 for each in pair)
    )
