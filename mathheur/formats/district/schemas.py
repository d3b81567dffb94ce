"""The columns of a district's tables, and what else people call them."""

from mathheur.formats import fleet
from mathheur.formats.header import Schema

_COORDINATES = ("lat", "lon", "x", "y")


def _site(noun: str, more_ids: str = "") -> dict[str, str]:
    return {
        "id": f"{noun}_id {noun}_no {noun}_number {noun}_code {more_ids}",
        "name": f"{noun}_name",
        "lat": f"latitude {noun}_lat {noun}_latitude",
        "lon": f"lng long longitude {noun}_lon {noun}_lng {noun}_longitude",
        "x": "x_coord x_coordinate",
        "y": "y_coord y_coordinate",
    }


_SCHOOL = "school_id school_code school_no assigned_school"
SCHEMAS = {
    "schools": Schema(
        "schools",
        _site("school")
        | {
            "earliest": "earliest_arrival",
            "latest": "latest_arrival",
            "bell": "bell_time start start_time school_start_time",
            "dismissal": "dismissal_time end end_time school_end_time",
        },
        ("id",),
        _COORDINATES,
    ),
    "stops": Schema(
        "stops",
        _site("stop")
        | {
            "school": _SCHOOL,
            "students": "student_count number_of_students riders pupils head_count",
            "wheelchairs": "wheelchair wheelchair_count",
            "max_ride": "maximum_ride",
            "earliest": "earliest_pickup",
        },
        ("id",),
        (*_COORDINATES, "students", "wheelchairs", "max_ride"),
    ),
    "students": Schema(
        "students",
        _site("student", "pupil_id")
        | {
            "address": "home_address street_address",
            "school": _SCHOOL,
            "max_walk": "maximum_walk max_walk_distance maximum_walk_distance walk_limit walking_limit",
            "door_to_door": "d2d curb_to_curb home_pickup",
            "wheelchair": "wheelchairs wheelchair_user wc",
        },
        ("id", "school"),
        (*_COORDINATES, "max_walk"),
    ),
    "fleet": fleet.TYPES,
    "depots": Schema(
        "depots",
        _site("depot", "yard_id garage_id") | {"parking": "parking_spaces spaces"},
        ("id",),
        (*_COORDINATES, "parking"),
    ),
    "travel": Schema(
        "travel",
        {
            "from": "from_id origin origin_id",
            "to": "to_id destination destination_id",
            "seconds": "secs travel_seconds duration_seconds",
            "distance": "dist",
        },
        ("from", "to", "seconds"),
        ("seconds", "distance"),
    ),
}
