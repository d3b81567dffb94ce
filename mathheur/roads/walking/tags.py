"""What OpenStreetMap's tags mean to a child on foot, and to a bus that looks for a place to stop.

The ways that can be walked are among those of OSRM's foot profile, so an ordinary router finds each walk too.
"""

import re
from collections.abc import Mapping

Tags = Mapping[str, str]

KEYS = ("highway", "railway", "waterway", "amenity", "man_made")

_STREETS = {"primary", "secondary", "tertiary", "unclassified", "residential", "living_street"}
_LINKS = {"primary_link", "secondary_link", "tertiary_link"}
_MOTORWAYS = {"motorway", "motorway_link"}
_ROADS = _STREETS | _LINKS | _MOTORWAYS | {"trunk", "trunk_link"}
_PATHS = (
    _STREETS | _LINKS | {"service", "track", "path", "steps", "pedestrian", "platform", "footway", "pier"}
)
# A tram shares the street, and is crossed as the street is.
_RAILWAYS = {"rail", "light_rail", "narrow_gauge", "subway", "funicular", "preserved"}
_REFUSED = {"no", "agricultural", "forestry", "private", "delivery", "use_sidepath"}
_SIDEWALKS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
_ROUGH = {"fine_gravel": 4 / 3, "gravel": 4 / 3, "pebblestone": 4 / 3, "mud": 2.0, "sand": 2.0}
_FASTEST_KMH = 80  # No stop is proposed on a faster road.


def is_barrier(tags: Tags) -> bool:
    """Whether the way is a motorway or a railway."""
    motorway = tags.get("highway") in _MOTORWAYS or tags.get("motorroad") == "yes"
    return motorway or tags.get("railway") in _RAILWAYS


def is_water(tags: Tags) -> bool:
    return tags.get("waterway") in ("river", "canal")


def is_path(tags: Tags) -> bool:
    """Whether a child may walk the way, in both directions."""
    access = _first(tags, "foot", "access")
    if is_barrier(tags) or _refuses(access) or "impassable" in (tags.get("status"), tags.get("smoothness")):
        return False
    if tags.get("impassable") == "yes" or tags.get("highway") in ("proposed", "construction"):
        return False
    if tags.get("oneway:foot", "no") != "no" or "no" in (tags.get("foot:forward"), tags.get("foot:backward")):
        return False
    if access:
        return any(key in tags for key in KEYS if key != "waterway")
    if any(tags.get(key) == "separate" for key in _SIDEWALKS):
        return False
    return (
        tags.get("highway") in _PATHS
        or tags.get("railway") == "platform"
        or tags.get("amenity") in ("parking", "parking_entrance")
        or tags.get("man_made") == "pier"
    )


def effort(tags: Tags) -> float:
    """How many metres of a walk one metre of the way counts for."""
    return _ROUGH.get(tags.get("surface", ""), 1.0)


def is_gate(tags: Tags) -> bool:
    """Whether a node stops a walker."""
    access = _first(tags, "foot", "access")
    return _refuses(access) if access else tags.get("barrier") in ("yes", "wall", "fence")


def stops_a_bus(tags: Tags) -> bool:
    """Whether a node closes its road."""
    access = _first(tags, "motor_vehicle", "vehicle", "access")
    harmless = (None, "no", "cattle_grid", "border_control", "toll_booth", "entrance", "kerb")
    return _refuses(access) if access else tags.get("barrier") not in harmless


def level(tags: Tags) -> int:
    """Ways meet at grade where this is equal. It is a multiple of 3 on the ground."""
    built = (tags.get("bridge", "no") != "no") - (tags.get("tunnel", "no") not in ("no", "building_passage"))
    layer = re.fullmatch(r"[-+]?\d", tags.get("layer", ""))
    return 3 * (int(layer[0]) if layer else built) + built


def carries_cars(tags: Tags) -> bool:
    return tags.get("highway") in _ROADS or tags.get("highway") == "service"


def is_road(tags: Tags, height: float, weight: float) -> bool:
    """Whether a bus of so many metres and tonnes may drive through."""
    access = _first(tags, "motorcar", "motor_vehicle", "vehicle", "access")
    if tags.get("highway") not in _ROADS or access not in ("", "yes", "permissive", "designated"):
        return False
    if (
        tags.get("area") == "yes"
        or tags.get("oneway") == "reversible"
        or _refuses(_first(tags, "bus", "psv"))
    ):
        return False
    limits = {"maxheight": height, "maxweight": weight, "maxwidth": 2.5, "maxlength": 12}
    return all(_amount(tags.get(key, "")) >= least for key, least in limits.items())


def allows_a_stop(tags: Tags) -> bool:
    speed = _amount(tags.get("maxspeed", ""))
    return (
        tags.get("highway") in _STREETS
        and not (is_barrier(tags) or level(tags) % 3 or "junction" in tags)
        and not _FASTEST_KMH + 1 < speed < float("inf")
    )


def one_way(tags: Tags) -> int:
    """1 if traffic only follows the way's nodes, -1 if it only goes against them, and else 0."""
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return {"yes": 1, "1": 1, "true": 1, "-1": -1, "no": 0}.get(tags.get("oneway", ""), int(implied))


def street_name(tags: Tags) -> str:
    return _first(tags, "name", "ref")


def _first(tags: Tags, *keys: str) -> str:
    return next((tags[key] for key in keys if tags.get(key)), "")


def _refuses(access: str) -> bool:
    return all(each.strip() in _REFUSED for each in access.split(";"))


def _amount(text: str) -> float:
    """In metres, tonnes or km an hour. It is infinite where no number is given."""
    if not (match := re.match(r"(\d+(?:\.\d+)?)\s*(mph|lbs|st|kg|ft|')?\s*(\d+)?", text)):
        return float("inf")
    units = {"mph": 1.609, "lbs": 0.000454, "st": 0.907, "kg": 0.001, "ft": 0.3048, "'": 0.3048}
    return float(match[1]) * units.get(match[2], 1) + 0.0254 * int(match[3] or 0)  # Inches follow feet.
