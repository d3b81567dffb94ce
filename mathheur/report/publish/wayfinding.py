"""What only the page needs of the map: directions, the lines of walks, and the streets around them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mathheur.problem.errors import InputError
from mathheur.problem.travel import Step
from mathheur.report.legs import Line
from mathheur.report.publish.content import Content, portable
from mathheur.report.streets import Box, Feature, features_in

_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Wayfinding:
    """Each part is empty where the travel does not know it. If asking failed, a notice says why.

    `directions` has the steps of each leg by bus number. `walks` go from home to stop, by student id.
    """

    directions: dict[int, list[list[Step]]]
    walks: dict[str, Line]
    streets: list[Feature]
    notices: list[str]


def wayfinding_of(content: Content) -> Wayfinding:
    notices = []

    def tried(ask: Callable[[Content], _Answer], otherwise: _Answer, loss: str) -> _Answer:
        try:
            return ask(content)
        except InputError as error:
            notices.append(f"{loss}: {portable(str(error))}")
            return otherwise

    return Wayfinding(
        tried(_directions, {}, "The driver sheets have no directions"),
        tried(_walks, {}, "Walks are drawn as straight lines, because they could not be traced"),
        tried(_streets, [], "The map has no streets"),
        notices,
    )


def _directions(content: Content) -> dict[int, list[list[Step]]]:
    ask = content.problem.travel.directions
    return {run.number: legs for run in content.runs if (legs := ask([c.site.place for c in run.calls]))}


def _walks(content: Content) -> dict[str, Line]:
    pairs = {
        rider.student.id: (rider.student.home, call.site.place)
        for run in content.runs
        for call in run.calls
        for rider in call.riders
        if rider.student and rider.student.home and rider.walk
    }
    shapes = content.problem.travel.walk_shapes(list(pairs.values())) if pairs else None
    return dict(zip(pairs, shapes, strict=True)) if shapes else {}


def _streets(content: Content) -> list[Feature]:
    map_file = content.problem.travel.map_file
    if map_file is None or not content.lines:
        return []
    driven = [point for legs in content.lines for leg in legs for point in leg]
    homes = [student.home for student in content.problem.students if student.home]
    return features_in(map_file, Box.around(np.array(driven + homes)))
