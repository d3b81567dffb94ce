"""The columns of a district's tables, and what else people call them."""

from dataclasses import replace

from mathheur.formats.tabular.schema import LENGTH, MOST, NUMBER_OF, TIME, Schema

_COORDINATES = ("lat", "lon", "x", "y")


def _site(noun: str, more_ids: str = "") -> dict[str, str]:
    return {
        "id": f"{noun}_id {noun}_no {noun}_number {noun}_code {more_ids}",
        "name": f"{noun}_name",
        "lat": f"latitude {noun}_lat {noun}_latitude",
        "lon": f"lng long longitude {noun}_lon {noun}_lng {noun}_longitude",
        "x": "x_coord x_coordinate",
        "y": "y_coord y_coordinate",
        "lat_lon": "",
    }


def _site_phrases(noun: str) -> dict[str, str]:
    whose, degrees = f"({noun}|home|pickup|gps|geo|point)?", "(dd|deg|degrees|wgs84)?"
    lat, lon = "lat(itude)?", "(lon|lng|long|longitude)"
    return {
        "id": f"{noun}(id|no|nr|num|number|code|ref)?|code|ref|reference",
        "name": f"{noun}name|fullname",
        "lat": f"{whose}{lat}{degrees}",
        "lon": f"{whose}{lon}{degrees}",
        "x": f"{whose}(x|easting)(coord|coordinate)?({LENGTH})?",
        "y": f"{whose}(y|northing)(coord|coordinate)?({LENGTH})?",
        "lat_lon": f"{whose}({lat}(and)?{lon}|{lon}(and)?{lat}|coordinates?|coords|gps|location|position)"
        "|geometry|geom|wkt",
    }


_BELL_RULES = ("allowed_bells", "bell_step", "tied_to", "no_later_than")
_SCHOOL = "school_id school_code school_no assigned_school"
_CROSSING = "may_cross can_cross crossing_allowed allow_crossing"
_RIDERS = "(students?|pupils?|riders?|children|kids|passengers?)"
_CHAIR = "(wheelchairs?|wc|wchair)"
_RIDE_PHRASE = f"({MOST}(ride|riding|journey|travel)(time)?|ride(time)?limit){TIME}"
_SCHOOL_PHRASE = "(assigned|attending|destination|current)?(school|campus)(name|id|code|number|attended)?"

_FLEET_SPELLINGS = {
    "type": "bus_type vehicle_type",
    "capacity": "seats bus_capacity seating_capacity passengers",
    "count": "quantity qty number_of_buses buses available",
    "fixed_cost": "fixed_costs",
    "cost_per_distance": "",
    "depot": "depot_id yard bus_yard garage",
    "wheelchair_places": "wheelchairs wheelchair_spaces wheelchair_capacity wheelchair_positions",
    "earliest": "shift_start",
    "latest": "shift_end",
    "pm_earliest": "pm_shift_start",
    "pm_latest": "pm_shift_end",
    "seats_per_wheelchair": "seats_per_wc seats_a_wheelchair",
}
BUS, _BUSES = "(bus|vehicle|veh|coach)", "(buses|busses|vehicles|coaches)"
_SEATS = "(seats|seating|capacity|passengers|students|pupils|riders|pax)"
_COST, _MONEY = "(costs?|rate|price|charge)", "(in)?(usd|eur|gbp|cad|aud|nzd|chf|dollars|euros?)?"
_SHIFT_START = "((shift|duty)?(starts?|begins?)|(shift|available)from|earliest(start|departure)?)(time|at)?"
_SHIFT_END = "((shift|duty)?(ends?|finish)|(shift|available)(to|until)|latest(end|return)?|backby)(time|at)?"
_FLEET_PHRASES = {
    "earliest": f"(am|morning)?{_SHIFT_START}(am)?",
    "latest": f"(am|morning)?{_SHIFT_END}(am)?",
    "pm_earliest": f"(pm|afternoon){_SHIFT_START}|{_SHIFT_START}(pm|afternoon)",
    "pm_latest": f"(pm|afternoon){_SHIFT_END}|{_SHIFT_END}(pm|afternoon)",
    "type": f"{BUS}?(model|class|category|kind)|(type|kind)of{BUS}|type(name|id|code)",
    "capacity": f"({MOST}|{NUMBER_OF})?({BUS}|seat|seated|passenger|student|pupil|rated)?{_SEATS}"
    f"((per|a){BUS}|seats|students)?|{MOST}load|seatcount|cap",
    "count": f"({NUMBER_OF}|{MOST}|available|howmany)?{_BUSES}(available|owned|infleet|inservice|no)?"
    f"|({BUS}|fleet)(count|quantity|qty)|fleetsize|{NUMBER_OF}(available|owned|infleet|units)|howmany",
    "fixed_cost": f"((fixed|{BUS})?{_COST}{_MONEY}(per|a)?(day|{BUS}|{BUS}(per)?day)"
    f"|(fixed|daily|day|perday|dailyfixed|fixeddaily){_COST}){_MONEY}",
    "cost_per_distance": f"(variable|running|operating)?{_COST}{_MONEY}(per|a)?{LENGTH}{_MONEY}",
    "depot": f"(home|base|assigned|{BUS})?(depot|yard|garage)(name|id|code)?|base|basedat",
    "wheelchair_places": f"({MOST}|{NUMBER_OF})?{_CHAIR}"
    "(places?|spaces?|positions?|pos|slots?|spots?|bays?|stations?|seats|capacity|cap|count)?",
    "seats_per_wheelchair": f"seats?(used|taken|lost)?(per|a|by|foreach){_CHAIR}|{_CHAIR}seatequivalents?",
}
_FLEET_DEFAULTS = {
    "count": "each type has any number of buses",
    "fixed_cost": "there is no fixed cost",
    "wheelchair_places": "no bus takes a wheelchair",
}
BUS_TYPES = Schema(
    "fleet",
    _FLEET_SPELLINGS,
    ("type", "capacity"),
    ("capacity", "count", "fixed_cost", "cost_per_distance", "wheelchair_places", "seats_per_wheelchair"),
    phrases=_FLEET_PHRASES,
    defaults=_FLEET_DEFAULTS,
)
SINGLE_BUSES = replace(
    BUS_TYPES,
    spellings={"id": "bus bus_id bus_no bus_number vehicle_id", **_FLEET_SPELLINGS},
    required=("capacity",),
    phrases={column: each for column, each in _FLEET_PHRASES.items() if column not in ("type", "count")},
    defaults={column: each for column, each in _FLEET_DEFAULTS.items() if column != "count"},
)

SCHEMAS = {
    "schools": Schema(
        "schools",
        _site("school")
        | {
            "earliest": "earliest_arrival",
            "latest": "latest_arrival",
            "group": "school_group ride_group age_group",
            "bell": "bell_time start start_time school_start_time",
            "dismissal": "dismissal_time end end_time school_end_time",
            "max_ride": "maximum_ride",
        }
        | dict.fromkeys(_BELL_RULES, ""),
        ("id",),
        (*_COORDINATES, "max_ride", "bell_step"),
        exact=_BELL_RULES,
        phrases=_site_phrases("(school|campus)")
        | {
            "earliest": "earliest(arrival|dropoff)?(time)?|(arrival)?window(start|opens|from)"
            "|arrive(from|after)",
            "latest": "latest(arrival|dropoff)?(time)?|(arrival)?window(end|closes|to)|arrive(by|before)",
            "bell": "(school|am|morning|first|opening)?(bell|starts?|starting|begins?|opens|opening)"
            "(time|at|am)?",
            "dismissal": "(school|pm|afternoon)?(dismissal|ends?|finish|finishes|closes|closing|release)"
            "(time|at|bell)?|(pm|afternoon|last|final)bell(time)?",
            "bell_step": f"bellstep{TIME}",
            "max_ride": _RIDE_PHRASE,
        },
    ),
    "stops": Schema(
        "stops",
        _site("stop")
        | {
            "school": _SCHOOL,
            "students": "student_count number_of_students riders pupils head_count",
            "wheelchairs": "wheelchair wheelchair_count",
            "bus_type": "bus_types vehicle_type vehicle_types",
            "max_ride": "maximum_ride",
            "earliest": "earliest_pickup",
            "latest": "latest_pickup",
            "latest_dropoff": "",
            "crossing": _CROSSING,
        },
        ("id",),
        (*_COORDINATES, "students", "wheelchairs", "max_ride"),
        phrases=_site_phrases("(bus)?stop")
        | {
            "school": _SCHOOL_PHRASE,
            "students": f"({NUMBER_OF})?{_RIDERS}(count|total|boarding|no)?|count|load|demand|ridership|pax",
            "bus_type": f"(allowed|permitted|required|only)({BUS}types?|{_BUSES})"
            f"|({BUS}types?|{_BUSES})(allowed|permitted|required|only)",
            "wheelchairs": f"({NUMBER_OF})?{_CHAIR}(users?|{_RIDERS}|count)?|{_RIDERS}(in|with){_CHAIR}",
            "max_ride": _RIDE_PHRASE,
            "earliest": "earliest(pickup)?(time)?|(pickup)?notbefore",
            "latest": "latest(am|morning)?(pickup)?(time)?|(pickup)?(notafter|nolaterthan)|pickupby",
            "latest_dropoff": "latest(pm|afternoon)?(dropoff|setdown)(time)?|(dropoff|home)by",
        },
        defaults={
            "wheelchairs": "no one uses a wheelchair",
            "max_ride": "a stop has no ride limit of its own",
        },
    ),
    "students": Schema(
        "students",
        _site("student", "pupil_id")
        | {
            "address": "home_address street_address",
            "family": "family_id household household_id",
            "school": _SCHOOL,
            "max_walk": "maximum_walk max_walk_distance maximum_walk_distance walk_limit walking_limit",
            "door_to_door": "d2d curb_to_curb home_pickup",
            "wheelchair": "wheelchairs wheelchair_user wc",
            "max_ride": "maximum_ride",
            "stop": "stop_id bus_stop given_stop assigned_stop",
            "crossing": _CROSSING,
        },
        ("id", "school"),
        (*_COORDINATES, "max_walk", "max_ride"),
        phrases=_site_phrases("(student|pupil|child|rider)")
        | {
            "address": "(student|pupil|pickup|residential)address|address(line)?1",
            "school": _SCHOOL_PHRASE,
            "max_walk": f"({MOST}walk(ing)?(dist|distance)?(tostop)?|walk(ing)?(dist|distance)?(limit|max))"
            f"({LENGTH})?",
            "door_to_door": "(needs|requires)?(doortodoor|door2door|curbtocurb|kerbtokerb|c2c"
            "|(home|door|doorstep|curbside)(pickup|stop))(service|required|needed)?(yn|yesno)?",
            "wheelchair": f"(uses|needs|requires|has|in|is)?a?({_CHAIR}|{_CHAIR}?lift(bus)?)"
            "(user|required|needed|access|flag)?(yn|yesno)?",
            "max_ride": _RIDE_PHRASE,
            "stop": "(given|assigned|fixed|required|pickup)?(bus)?stop(id|no|nr|number|code|name)?",
        },
        defaults={
            "max_walk": "the settings' max_walk applies",
            "door_to_door": "everyone walks to a stop",
            "wheelchair": "no one uses a wheelchair",
        },
    ),
    "fleet": BUS_TYPES,
    "depots": Schema(
        "depots",
        _site("depot", "yard_id garage_id") | {"parking": "parking_spaces spaces"},
        ("id",),
        (*_COORDINATES, "parking"),
        phrases=_site_phrases("(bus)?(depot|yard|garage)")
        | {"parking": f"({NUMBER_OF})?(bus)?(parking)?(places|spaces|spots|bays|slots|capacity)|{MOST}buses"},
        defaults={"parking": "a depot holds any number of buses"},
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
        phrases={
            "from": "(from|origin|start|source)(stop|place|location|node)?(id)?",
            "to": "(to|destination|dest|end|target)(stop|place|location|node)?(id)?",
            "seconds": f"(total)?(travel|drive|driving)?(time|duration)?{TIME}",
            "distance": f"(total|travel|drive|driving|road)?(distance|dist|length)?{LENGTH}"
            "|(travel|drive|driving|road)dist(ance)?",
        },
        defaults={"distance": "distances are estimated"},
    ),
}
