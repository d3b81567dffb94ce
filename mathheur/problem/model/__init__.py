"""The one problem model. One school, single load and the CVRP are restrictions of it.

Times are whole seconds after midnight. A `place` is a number in the problem's `Travel`.
"""

from mathheur.problem.model.problem import (
    Direction,
    Load,
    Measure,
    Objective,
    Problem,
    RouteEnd,
    StopRule,
    measure_of,
)
from mathheur.problem.model.queries import (
    are_kept_apart,
    has_riders,
    has_shift,
    id_for_school,
    is_one_call,
    is_timed,
    last_arrival,
    may_call,
    ride_limit,
    seats_taken,
    served_stops,
    stops_in_reach,
    with_ride_cap,
)
from mathheur.problem.model.records import LARGEST_NUMBER, BusType, Depot, Dwell, School, Stop, Student

__all__ = [
    "LARGEST_NUMBER",
    "BusType",
    "Depot",
    "Direction",
    "Dwell",
    "Load",
    "Measure",
    "Objective",
    "Problem",
    "RouteEnd",
    "School",
    "Stop",
    "StopRule",
    "Student",
    "are_kept_apart",
    "has_riders",
    "has_shift",
    "id_for_school",
    "is_one_call",
    "is_timed",
    "last_arrival",
    "may_call",
    "measure_of",
    "ride_limit",
    "seats_taken",
    "served_stops",
    "stops_in_reach",
    "with_ride_cap",
]
