"""From a district's records to a Problem: its stops, walks, travel and the time of day."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from mathheur.formats.diagnostics import notice
from mathheur.formats.district import proposing
from mathheur.formats.district.records import District, Home, door_id
from mathheur.formats.district.stops.calls import with_shared_calls
from mathheur.formats.district.stops.given import note_long_walks, walks_to_given
from mathheur.formats.district.stops.splitting import split_candidates, split_fixed
from mathheur.formats.district.walks import Ground
from mathheur.problem.errors import InputError
from mathheur.problem.model import Direction, Problem, School, Stop, Student
from mathheur.problem.travel import MatrixTravel, Point, Travel
from mathheur.problem.wording import named

if TYPE_CHECKING:
    from mathheur.formats.district.on_foot import OnFoot

_NOON = 12 * 3600


def assemble(district: District, direction: Direction = "am", earlier_stops: Iterable[str] = ()) -> Problem:
    """`earlier_stops` are the ids in a stored plan. Those that were proposed are proposed again."""
    settings, fleet, points = district.settings, district.fleet, list(district.points)
    rule = settings.stop_rule or ("bus-a-school" if district.stops is None else "one-bus")
    stops, students = list(district.stops or ()), list[Student]()
    on_foot, travel = _on_foot(district), None
    if district.homes:
        ground, homes = Ground(district.geographic, settings.unit, settings.xy_step), district.homes
        if district.stops is None:
            homes = [proposing.rounded(home) for home in homes]
            stops = _propose(district, homes, on_foot or ground, points, earlier_stops)
        if on_foot:
            homes, students, travel = _walked(district, on_foot, homes, stops, points, direction)
        else:
            students = _students(homes, ground, {stop.id: points[stop.place] for stop in stops})
        note_long_walks(district, homes, students)
        if not district.located:
            students = [replace(student, home=None) for student in students]
        stops, students = split_candidates(stops, students, fleet, rule, settings.load == "mixed")
        stops += _doors(homes)
    else:
        stops = split_fixed(stops, fleet)
    schools = district.schools
    if direction == "pm":
        schools, stops = _departure_windows(district), [_in_the_afternoon(district, stop) for stop in stops]
    problem = Problem(
        schools=schools,
        stops=stops,
        students=students,
        depots=district.depots,
        fleet=fleet,
        travel=travel or _travel(district, points, stops, direction),
        max_ride=settings.max_ride,
        max_extra_ride=settings.max_extra_ride,
        load=settings.load,
        objective=settings.objective or ("cost" if any(bus.fixed_cost for bus in fleet) else "buses"),
        # Estimated distances must not decide between plans whose times are known.
        tie_break="time" if _travel_source(district) == "table" and not district.measured else "distance",
        boarding=settings.boarding,
        unloading=settings.unloading,
        ride_weight=settings.ride_weight,
        stop_rule=rule,
        route_end=settings.route_end,
        trips_a_school=settings.trips_a_school,
        direction=direction,
        name=district.name,
    )
    return with_shared_calls(problem, district, points)


def _on_foot(district: District) -> "OnFoot | None":
    """The walking network, unless walks are straight lines or nobody walks."""
    settings = district.settings
    if all(home.door is not None for home in district.homes):
        return None
    if settings.walks == "straight":
        for name in ("foot_server", "hazards"):
            if getattr(settings, name):
                notice(f'{district.name}: the setting {name} has no effect, as walks = "straight"')
        return None
    has_map = bool(settings.osrm) and "://" not in str(settings.osrm)
    if not (has_map or settings.foot_server):
        remedy = "set osrm to a map file, or foot_server to an OSRM server with a foot profile"
        if settings.hazards or "walks" in settings.stated:
            asked = "hazards need" if settings.hazards else 'walks = "roads" needs'
            raise InputError(f"{asked} a walking network; {remedy}")
        notice(f"{district.name}: walks are straight lines, as a driving server knows no paths; {remedy}")
        return None
    if not district.geographic:
        raise InputError("walks on the walking network need places as lat and lon")
    if not has_map:
        notice(
            f"{district.name}: without a map file, only the foot server's profile keeps walks off motorways "
            "and level crossings; draw as hazards any that it allows"
        )
    from mathheur.formats.district.on_foot import OnFoot

    return OnFoot(district)


def _walked(
    district: District,
    on_foot: "OnFoot",
    homes: Sequence[Home],
    stops: Sequence[Stop],
    points: list[Point],
    direction: Direction,
) -> tuple[Sequence[Home], list[Student], Travel]:
    """Walks end where the students stand, which the travel decides. It in turn needs the doors of those
    who can reach no stop, which are added to `points`. So each is worked out until the two agree."""
    ends, travel = {stop.id: points[stop.place] for stop in stops}, None
    while True:
        students, places = _students(homes, on_foot, ends), len(points)
        # A travel table has no legs to a door that it does not list.
        if _travel_source(district) != "table":
            homes = on_foot.fetch_stranded(homes, students, stops, points)
        if travel and len(points) == places:
            break
        travel = _travel(district, points, [*stops, *_doors(homes)], direction)
        ends = {stop.id: travel.standing_point(stop.place) or points[stop.place] for stop in stops}
    travel.footpaths = on_foot.finish()
    return homes, students, travel


def _doors(homes: Sequence[Home]) -> list[Stop]:
    return [
        Stop(id=door_id(home.id), place=home.door, name=home.address)
        for home in homes
        if home.door is not None
    ]


def _propose(
    district: District,
    homes: Sequence[Home],
    ground: "Ground | OnFoot",
    points: list[Point],
    earlier: Iterable[str],
) -> list[Stop]:
    """Adds each stop's place to `points`."""
    cap, seats = district.settings.max_students, max(bus.capacity for bus in district.fleet)
    walkers = [home for home in homes if home.door is None]
    stops = []
    if isinstance(ground, Ground):
        proposed = proposing.proposed_stops(walkers, ground, min(seats, cap or seats), earlier)
    else:
        proposed = ground.proposed_stops(walkers, min(seats, cap or seats), earlier)
    for point, name in proposed.items():
        stop_id = proposing.stop_id(point, district.geographic)
        stops.append(Stop(id=stop_id, place=len(points), name=name, max_students=cap))
        points.append(point)
    return stops


def _students(homes: Sequence[Home], ground: "Ground | OnFoot", stops: dict[str, Point]) -> list[Student]:
    walkers = [home for home in homes if home.door is None and home.stop is None]
    settled = walks_to_given(homes, ground, stops)
    settled |= {home.id: {door_id(home.id): 0.0} for home in homes if home.door is not None}
    walks = iter(ground.walks([home.point for home in walkers], [home.max_walk for home in walkers], stops))
    return [
        Student(
            id=home.id,
            school=home.school,
            walks=settled.get(home.id) or next(walks),
            max_walk=None if home.stop else home.max_walk if home.door is None else 0.0,
            max_ride=home.max_ride,
            wheelchairs=int(home.wheelchair),
            name=home.name,
            home=home.point,
            family=home.family,
            address=home.address,
        )
        for home in homes
    ]


def _in_the_afternoon(district: District, stop: Stop) -> Stop:
    """A stop without its times of the morning, which are those before noon and before dismissal."""
    dismissal = district.dismissals.get(stop.school or "", min(district.dismissals.values(), default=_NOON))
    latest = stop.latest if stop.latest is not None and stop.latest >= min(_NOON, dismissal) else None
    return replace(stop, earliest=0, latest=district.latest_dropoffs.get(stop.part_of or stop.id, latest))


def _departure_windows(district: District) -> list[School]:
    """Boarding starts at dismissal or later, so the window opens once the fullest bus could have loaded."""
    district.dismissal_faults.raise_if_any()
    settings, seats = district.settings, max(bus.capacity for bus in district.fleet)
    riders = dict.fromkeys((school.id for school in district.schools), 0)
    chairs, places = dict(riders), max(bus.wheelchair_places for bus in district.fleet)
    for school_id, students, wheelchairs in [
        *((home.school, 1, int(home.wheelchair)) for home in district.homes),
        *((stop.school, stop.students, stop.wheelchairs) for stop in district.stops or () if stop.school),
    ]:
        riders[school_id] += students
        chairs[school_id] += wheelchairs
    if missing := [school for school, count in riders.items() if count and school not in district.dismissals]:
        raise InputError(
            f"afternoon runs need each school's dismissal, and there is none for {named(missing)}"
        )
    schools = []
    for school in district.schools:
        dismissal = district.dismissals.get(school.id, 0)
        fullest = min(seats, riders[school.id]), min(places, chairs[school.id])
        loaded = dismissal + settings.unloading.seconds(*fullest)
        latest = max(loaded, dismissal + settings.after_dismissal)
        bell = district.dismissals.get(school.id)
        schools.append(replace(school, earliest=loaded, latest=latest, unloaded_by_latest=False, bell=bell))
    return schools


def _travel_source(district: District) -> str:
    settings = district.settings
    return settings.travel or ("osrm" if settings.osrm else "table" if district.legs else "estimate")


def _travel(district: District, points: list[Point], stops: Sequence[Stop], direction: Direction) -> Travel:
    settings, choice = district.settings, _travel_source(district)
    if choice == "table":
        if district.legs is None:
            raise InputError('travel = "table" needs a travel table')
        if len(points) > len(district.points):
            raise InputError("a travel table cannot reach proposed stops; list the stops, or use OSRM")
        table = MatrixTravel(*district.legs, unit=settings.unit, points=points if district.located else None)
        table.geographic, table.source = district.geographic, "from the travel table"
        table.source += "" if district.measured else ", with estimated distances"
        return table
    if choice == "osrm":
        if not (settings.osrm and district.geographic):
            raise InputError(
                "road travel needs places as lat and lon, and osrm set to a map file or a server"
            )
        from mathheur.formats.district.driving import travel_on_roads

        return travel_on_roads(district, points, stops, direction)
    return district.estimated_travel(points)
