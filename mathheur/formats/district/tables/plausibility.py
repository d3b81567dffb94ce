"""Numbers that can be read, but look as if they were in another unit, or have no effect."""

import numpy as np
from numpy.typing import NDArray

from mathheur.formats.diagnostics import notice
from mathheur.formats.district.records import District
from mathheur.formats.district.settings import Settings
from mathheur.problem.errors import fault

_LONG_DRIVE_HOURS = 4
# In km or miles. Planar districts are often drawn to no real scale, so they are allowed more.
_LONG_WALK, _LONG_PLANAR_WALK = 8, 50
_SLOWEST, _FASTEST = 1, 200  # Km or miles an hour.
# Up to these many seconds, a limit was more likely meant in minutes.
_FEW_SECONDS = {
    "max_ride": 120,
    "max_extra_ride": 45,
    "bell_margin": 20,
    "before_bell": 45,
    "after_dismissal": 45,
}


def check_plausibility(district: District, label: str) -> None:
    """Give a notice for each doubt. Stating a unit in the settings ends the doubt about it.

    Raises:
        InputError: Planar places are so far apart that the usual ride would take over a day.
    """
    if district.located and not district.geographic and district.settings.xy_unit is None:
        _check_degrees(district, label)
        _check_metres(district, label)
    _check_walks(district, label)
    _check_legs(district, label)
    _check_minutes(district, label)
    _note_idle_settings(district, label)
    _note_road_settings(district, label)


def _note_idle_settings(district: District, label: str) -> None:
    idle, places = (("metric", "xy_unit"), "x and y") if district.geographic else (("detour",), "lat and lon")
    for name in idle:
        if getattr(district.settings, name) != getattr(Settings(), name):
            notice(f"{label}: the setting {name} has no effect, as it applies only to places in {places}")


def _note_road_settings(district: District, label: str) -> None:
    settings = district.settings
    if not settings.on_roads:
        idle = dict.fromkeys(("kerb", "driving_side", "bus_height", "bus_weight"), "travel is not by osrm")
    elif "://" in str(settings.osrm):
        idle = dict.fromkeys(("bus_height", "bus_weight"), "a server has its own profile")
        idle |= {} if settings.kerb else {"driving_side": "kerb is off"}
    else:
        idle = {} if settings.bus_profile else {"driving_side": "kerb is off"}
    for name, cause in idle.items():
        if name in settings.stated and getattr(settings, name):
            notice(f"{label}: the setting {name} has no effect, as {cause}")
    if settings.on_roads and settings.format == 1 and "format" in settings.stated:
        kept = [] if "kerb" in settings.stated else ["buses stop on either side and turn round at stops"]
        kept += (
            ["walks are straight lines"]
            if district.homes and settings.walks == "straight" and "walks" not in settings.stated
            else []
        )
        if kept:
            notice(f"{label}: under format = 1, {', and '.join(kept)}; set format = 2 to change that")


def _check_degrees(district: District, label: str) -> None:
    points = np.array([*district.points, *(home.point for home in district.homes)]).reshape(-1, 2)
    if not len(points):
        return
    width, (lesser, greater) = np.ptp(points, axis=0).max(), sorted(np.abs(points).max(axis=0))
    finely_given = not np.allclose(points, points.round(1), rtol=0)
    if finely_given and lesser <= 90 and 0 < width < 3 and 8 * width < greater <= 180:
        unit = district.settings.unit
        notice(
            f"{label}: x and y look like degrees, but are read as {unit}, so the district is {width:.2g} "
            f'{unit} wide. If they are degrees, name the columns lon and lat; if not, set xy_unit = "{unit}"'
        )


def _check_metres(district: District, label: str) -> None:
    settings, points = district.settings, district.points
    schools = {school.id: points[school.place] for school in district.schools}
    rides = [(home.point, schools[home.school]) for home in district.homes]
    rides += [(points[stop.place], schools[stop.school]) for stop in district.stops or () if stop.school]
    if not rides:
        return
    usual = float(np.median(np.linalg.norm(np.diff(np.array(rides), axis=1), axis=2)))
    hours = usual / settings.speed
    if hours > _LONG_DRIVE_HOURS:
        question = (
            f"students are typically {usual:,.0f} {settings.unit} from their school. Are x and y in metres "
            f'or feet? Set xy_unit = "metres", "feet" or "{settings.unit}" in the settings'
        )
        if hours > 24 and district.legs is None:
            raise fault(label, None, question)
        notice(f"{label}: {question}")


def _check_walks(district: District, label: str) -> None:
    settings = district.settings
    longest = max((home.max_walk for home in district.homes), default=0)
    on_real_ground = district.geographic or settings.xy_unit
    if settings.walk_unit is None and longest > (_LONG_WALK if on_real_ground else _LONG_PLANAR_WALK):
        notice(
            f"{label}: max_walk lets students walk {longest:,g} {settings.unit}. Is its unit metres or feet? "
            f'Set walk_unit = "metres", "feet" or "{settings.unit}" in the settings'
        )


def _check_legs(district: District, label: str) -> None:
    settings = district.settings
    if district.legs is None or (settings.distance_unit and district.measured):
        return
    speed = _usual_speed(*district.legs)
    if speed is None or _SLOWEST <= speed <= _FASTEST:
        return
    question = "Are its times in another unit than seconds?"
    if district.measured:
        question = (
            "Is its unit of distance metres or feet, or are its times not seconds? "
            f'Set distance_unit = "metres", "feet" or "{settings.unit}" in the settings.'
        )
    notice(
        f"{label}: by the travel table, buses drive {speed:,.{0 if speed > 1 else 2}f} {settings.unit} "
        f"an hour. {question} A column of minutes needs the header minutes"
    )


def _usual_speed(seconds: NDArray[np.float64], distances: NDArray[np.float64]) -> float | None:
    driven = np.isfinite(seconds) & np.isfinite(distances) & (seconds > 0) & (distances > 0)
    return 3600 * float(np.median(distances[driven] / seconds[driven])) if driven.any() else None


def _check_minutes(district: District, label: str) -> None:
    limits = {name: getattr(district.settings, name) for name in _FEW_SECONDS}
    tables = (district.schools, district.stops or (), district.homes)
    own = [("max_ride", max((row.max_ride or 0 for row in rows), default=0)) for rows in tables]
    for name, seconds in dict.fromkeys([*limits.items(), *own]):
        if seconds and seconds <= _FEW_SECONDS[name]:
            notice(f"{label}: {name} is {seconds} seconds. If minutes are meant, write {60 * seconds}")
