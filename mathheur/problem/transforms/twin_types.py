"""Twins of bus types: the same buses under another id, so that they can be counted or priced apart."""

from collections.abc import Sequence
from dataclasses import replace

from mathheur.problem.model import BusType, Problem, Stop


def with_twins(problem: Problem, twins: Sequence[tuple[str, BusType]]) -> Problem:
    """The problem with further bus types. Each may call wherever the type whose id it is paired with may."""

    def opened(stop: Stop) -> Stop:
        more = [twin.id for original, twin in twins if original in stop.bus_types]
        return replace(stop, bus_types=(*stop.bus_types, *more)) if more else stop

    fleet = [*problem.fleet, *(twin for _, twin in twins)]
    return replace(problem, fleet=fleet, stops=list(map(opened, problem.stops)))
