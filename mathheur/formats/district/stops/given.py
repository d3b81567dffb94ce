"""Students with a given stop. It becomes their only walk, whatever their walking limit."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from mathheur.formats.diagnostics import notice
from mathheur.formats.district.records import District, Home
from mathheur.formats.district.walks import Ground
from mathheur.problem.model import Student
from mathheur.problem.travel import Point
from mathheur.problem.wording import counted, named

if TYPE_CHECKING:
    from mathheur.formats.district.on_foot import OnFoot


def walks_to_given(
    homes: Sequence[Home], ground: "Ground | OnFoot", stops: Mapping[str, Point]
) -> dict[str, dict[str, float]]:
    """The walk of each student with a given stop, by the student's id."""
    at_stop, walks = defaultdict(list), dict[str, dict[str, float]]()
    for home in homes:
        if home.stop is not None:
            at_stop[home.stop].append(home)
    for stop_id, own in at_stop.items():
        end = {stop_id: stops[stop_id]}
        found = ground.walks([home.point for home in own], [home.max_walk for home in own], end)
        walks |= {home.id: walk for home, walk in zip(own, found, strict=True)}
        if not isinstance(ground, Ground) and (cut_off := [home for home in own if not walks[home.id]]):
            notice(
                f"no safe walk leads to the given stop {stop_id} from the home of "
                f"{named(home.id for home in cut_off)}, so a straight line is reported"
            )
            walks |= walks_to_given(cut_off, ground.straight, end)
    return walks


def note_long_walks(district: District, homes: Sequence[Home], students: Sequence[Student]) -> None:
    far = [
        f"{home.id} ({student.walks[home.stop]:.3f} {district.settings.unit} to {home.stop})"
        for home, student in zip(homes, students, strict=True)
        if home.stop is not None and 0 < home.max_walk < student.walks[home.stop] - 1e-9
    ]
    if far:
        notice(
            f"{district.name}: the given stop is kept for {counted(len(far), 'student')} "
            f"who must walk further than max_walk: {named(far)}"
        )
