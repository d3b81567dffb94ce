"""Stops for a district that lists none, where walks are straight: homes to which the neighbours can walk.

A proposed stop's id spells its place. So a stored plan keeps its stops, whoever has since moved away.
"""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mathheur.formats.district.records import Home
from mathheur.formats.district.walks import Ground
from mathheur.problem.travel import Point

_DIGITS = 6  # Of a degree, this is 11 cm.
_ID = re.compile(r"at (-?\d{1,10}\.\d+) (-?\d{1,10}\.\d+)")
# Up to this many homes each is a candidate. Beyond, the walks between them would fill the memory.
EVERY_HOME = 1_500


def rounded(home: Home) -> Home:
    """A home exactly where a stop's id would put it."""
    return replace(home, point=(round(home.point[0], _DIGITS), round(home.point[1], _DIGITS)))


def is_proposed(stop_id: str) -> bool:
    return bool(_ID.match(stop_id))


def stop_id(point: Point, geographic: bool) -> str:
    """Latitude comes first, as maps expect it."""
    numbers = (
        np.format_float_positional(each + 0.0, _DIGITS, trim="0") for each in point[:: 1 - 2 * geographic]
    )
    return f"at {' '.join(numbers)}"


def places_in(ids: Iterable[str], geographic: bool) -> list[Point]:
    """The places of the ids that `stop_id` made."""
    pairs = [(float(match[1]), float(match[2])) for each in ids if (match := _ID.match(each))]
    return [(second, first) for first, second in pairs] if geographic else pairs


def proposed_stops(
    walkers: Sequence[Home], ground: Ground, seats: int, earlier_ids: Iterable[str]
) -> dict[Point, str]:
    """Each stop's place and name. Of `earlier_ids`, the proposed stops stay while someone can reach them."""
    chosen: Iterable[Home] = walkers
    if len(walkers) > EVERY_HOME:
        by_school = defaultdict(list)
        for home in walkers:
            by_school[home.school].append(home)
        chosen = [home for own in by_school.values() for home in _cover(own, ground, seats)]
    addresses = {home.point: home.address for home in reversed(walkers) if home.address}
    points = {home.point for home in chosen}
    earlier = places_in(earlier_ids, ground.geographic)
    if earlier and walkers:
        reach = ground.within([home.point for home in walkers], [home.max_walk for home in walkers], earlier)
        points.update(earlier[at] for stops in reach for at in stops)
    return {point: addresses.get(point, "") for point in sorted(points)}


def _cover(homes: list[Home], ground: Ground, seats: int) -> list[Home]:
    """One school's stops by greedy set covering: each is the home that serves most, up to a busload."""
    homes = sorted(homes, key=lambda home: (home.point, home.max_walk))
    points = [home.point for home in homes]
    reach = ground.within(points, [home.max_walk for home in homes], points)
    walkers: list[list[int]] = [[] for _ in homes]
    for walker in sorted(range(len(homes)), key=lambda each: len(reach[each])):
        for site in reach[walker]:
            walkers[site].append(walker)
    left, chosen = set(range(len(homes))), []
    queue = [(-min(seats, len(own)), site) for site, own in enumerate(walkers)]
    heapq.heapify(queue)
    while left:
        promised, site = heapq.heappop(queue)
        takers = [walker for walker in walkers[site] if walker in left][:seats]
        if len(takers) == -promised:
            left.difference_update(takers)
            chosen.append(homes[site])
        if takers:
            heapq.heappush(queue, (-len(takers), site))
    return chosen
