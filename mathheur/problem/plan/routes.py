"""A bus's run, call by call."""

from dataclasses import dataclass, field
from typing import Literal

from mathheur.problem.wording import brief

VisitKind = Literal["depot", "stop", "school"]


@dataclass(frozen=True)
class Visit:
    """One call of a bus. A plan of your own needs only `kind` and `id`, and `check` fills in the rest.

    Visits in a row to stops that have `shares_call` and the same `place` are one halt of the bus. It lasts
    from the first one's arrival to the last one's departure.

    Attributes:
        kind: "depot", "stop" or "school".
        id: The id of that depot, stop or school.
        arrival: When the call begins, in seconds after midnight. It is None at the first depot.
        departure: When the bus leaves, in seconds after midnight. It is None at the last depot.
        load: The number of students aboard on leaving.
        school: Under the stop rule "bus-a-school", the id of the school whose students board. A pool
            gives it at every chosen stop.
        students: At a part of a divided fixed stop, or at a chosen stop in a pool, how many use this bus.
        wheelchairs: How many of those are in wheelchairs.
        lat: On roads, the latitude of the call. At a stop it is where the students stand.
        lon: Its longitude.
        pinned: Whether this stop must stay on its bus when the plan is repaired.
    """

    kind: VisitKind
    id: str
    arrival: int | None = field(default=None, kw_only=True)
    departure: int | None = field(default=None, kw_only=True)
    load: int | None = field(default=None, kw_only=True)
    school: str | None = field(default=None, kw_only=True)
    students: int | None = field(default=None, kw_only=True)
    wheelchairs: int | None = field(default=None, kw_only=True)
    lat: float | None = field(default=None, kw_only=True)
    lon: float | None = field(default=None, kw_only=True)
    pinned: bool = field(default=False, kw_only=True)

    __repr__ = brief


@dataclass(frozen=True)
class Route:
    """One bus's whole run.

    Attributes:
        visits: Its calls in order. The depots may be left out where the problem leaves no choice.
        bus_type: The id of its bus type. It may be left out if the fleet has only one.
        distance: The distance driven, in the unit of the problem's travel. `check` fills it in.
        travel_time: The seconds driven, without dwells and waits. `check` fills it in.
        bus: The district's own number for the bus, such as "101". Without one, it is shown by its position.
        locked: Whether the route must stay as it is when the plan is repaired.
    """

    visits: tuple[Visit, ...]
    bus_type: str | None = None
    distance: float | None = field(default=None, kw_only=True)
    travel_time: int | None = field(default=None, kw_only=True)
    bus: str | None = field(default=None, kw_only=True)
    locked: bool = field(default=False, kw_only=True)

    def __repr__(self) -> str:
        ids = [str(visit.id) for visit in self.visits]
        if len(ids) > 12:
            ids[6:-3] = [f"... {len(ids) - 9:,} more"]
        facts = [] if self.bus is None else [f"bus {self.bus}"]
        facts += [] if self.bus_type is None else [f"bus type {self.bus_type}"]
        facts += ["locked"] * self.locked
        facts += [] if self.distance is None else [f"distance {self.distance:,.1f}"]
        return f"<Route: {'; '.join([', '.join(ids) or 'no visits', *facts])}>"
