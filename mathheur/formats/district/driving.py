"""A district's travel on roads, with notices of the stops that a bus cannot serve as they are given."""

from collections.abc import Sequence

import numpy as np

from mathheur.formats.diagnostics import notice
from mathheur.formats.district.records import District
from mathheur.formats.district.settings import Settings
from mathheur.problem.model import Direction, Stop
from mathheur.problem.travel import Point, Travel
from mathheur.problem.wording import named
from mathheur.roads.driving.kerbs import Role, offsets
from mathheur.roads.profile import BusProfile
from mathheur.roads.travel import Driving, road_travel

_FAR_METRES = 30


def bus_profile(settings: Settings) -> BusProfile:
    return BusProfile(settings.bus_height, settings.bus_weight, settings.driving_side)


def travel_on_roads(
    district: District, points: Sequence[Point], stops: Sequence[Stop], direction: Direction
) -> Travel:
    settings = district.settings
    roles: list[Role] = ["crossing" if at in district.crossings else "stop" for at in range(len(points))]
    labels = [f"place {place}" for place in range(len(points))]
    for stop in reversed(stops):
        labels[stop.place] = f"stop {stop.id}"
    for school in reversed(district.schools):
        roles[school.place], labels[school.place] = "school", f"school {school.id}"
    for depot in reversed(district.depots):
        roles[depot.place], labels[depot.place] = "depot", f"depot {depot.id}"
    driving = Driving(
        roles=roles,
        kerb=settings.kerb,
        side=settings.driving_side,
        bus=bus_profile(settings) if settings.bus_profile else None,
        homeward=direction == "pm",
    )
    travel = road_travel(
        points,
        labels,
        osrm=str(settings.osrm),
        unit=settings.unit,
        max_snap=settings.max_snap,
        time_factor=settings.road_time_factor,
        driving=driving,
    )
    listed = {stop.place: stop.id for stop in district.stops or ()}
    doors = {home.door for home in district.homes}
    if crossed := [
        labels[at].removeprefix("stop ") for at in travel.crossed() if at in listed or at in doors
    ]:
        notice(
            f"{district.name}: students must cross the road at {named(crossed)}, since a bus can pass only "
            "with its door on the far side; move the stop, or set crossing to yes"
        )
    if listed:
        stands = np.array([travel.standing_point(place) for place in listed])
        metres = np.abs(offsets(np.array([points[place] for place in listed]), stands))
        if moved := [stop for stop, gap in zip(listed.values(), metres, strict=True) if gap > _FAR_METRES]:
            notice(
                f"{district.name}: the bus calls up to {metres.max():.0f} m from {named(moved)}, at the "
                "nearest kerb of a street; move the stop there"
            )
    return travel
