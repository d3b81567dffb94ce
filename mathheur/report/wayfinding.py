"""What a map adds to a plan: directions, dead ends, the lines of walks, and the streets around them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem
from mathheur.problem.travel import Step, Travel
from mathheur.report.itinerary import Itinerary
from mathheur.report.legs import Line
from mathheur.report.streets import Box, Feature, features_in

_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Wayfinding:
    """Each part is empty where the travel does not know it.

    `directions` has the steps of each leg by bus number. `dead_ends` are places. `walks` go from home to
    stop, by student id. `losses` says what is missing because asking failed, with the cause.
    """

    directions: dict[int, list[list[Step]]]
    dead_ends: set[int]
    walks: dict[str, Line]
    streets: list[Feature]
    losses: dict[str, str]


def wayfinding_of(problem: Problem, runs: list[Itinerary], lines: list[list[Line]] | None) -> Wayfinding:
    travel, losses = problem.travel, {}

    def tried(ask: Callable[[], _Answer], otherwise: _Answer, loss: str) -> _Answer:
        try:
            return ask()
        except InputError as error:
            losses[loss] = str(error)
            return otherwise

    return Wayfinding(
        tried(lambda: _directions(travel, runs), {}, "The driver sheets have no directions"),
        tried(lambda: _dead_ends(travel, runs), set(), "The driver sheets do not flag dead ends"),
        tried(lambda: _walks(travel, runs), {}, "Walks are drawn as straight lines"),
        tried(lambda: _streets(problem, lines), [], "The map has no streets"),
        losses,
    )


def _directions(travel: Travel, runs: list[Itinerary]) -> dict[int, list[list[Step]]]:
    asked = ((run.number, travel.directions([call.site.place for call in run.calls])) for run in runs)
    return {number: legs for number, legs in asked if legs}


def _dead_ends(travel: Travel, runs: list[Itinerary]) -> set[int]:
    places = {stop.place for run in runs for stop in run.sites("stop")}
    return set(filter(travel.turns_round, places))


def _walks(travel: Travel, runs: list[Itinerary]) -> dict[str, Line]:
    pairs = {
        rider.student.id: (rider.student.home, call.site.place)
        for run in runs
        for call in run.calls
        for rider in call.riders
        if rider.student and rider.student.home and rider.walk
    }
    shapes = travel.walk_shapes(list(pairs.values())) if pairs else None
    return dict(zip(pairs, shapes, strict=True)) if shapes else {}


def _streets(problem: Problem, lines: list[list[Line]] | None) -> list[Feature]:
    if problem.travel.map_file is None or not lines:
        return []
    driven = [point for legs in lines for leg in legs for point in leg]
    homes = [student.home for student in problem.students if student.home]
    return features_in(problem.travel.map_file, Box.around(np.array(driven + homes)))
