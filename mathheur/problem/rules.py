"""The table of a problem's rules, and of the methods, bounds, models and peers that support each.

A method, model or peer refuses a rule that it does not support. A bound or a proof is switched off by one.
A field that is set but that no row lists is a rule too, and nothing supports it.
docs/contributing/adding-a-rule.md says how to add a row.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, Literal, NamedTuple, get_origin

from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem, ride_limit, served_stops, stops_in_reach
from mathheur.problem.transforms.routing_graph import vehicles_of

HEURISTICS = ("hybrid", "ils", "ils-sp", "mol", "rsh", "ils-vnd", "sa", "vns", "aco", "alns")
METHODS = (*HEURISTICS, "exact", "mip", "cpsat")
EVOLUTIONARY = ("pareto:h-nsga2", "pareto:nsga2", "pareto:moea")
FRONTS = ("pareto:hybrid", *EVOLUTIONARY)
PEERS = ("pyvrp", "ortools")

# The groups that a row is written with. Each member of SEARCH builds its routes with `is_feasible`.
SEARCH = frozenset({*HEURISTICS, *FRONTS, "repair", "own method"}) - {"ils-sp"}
RECOMBINATION = frozenset({"set partitioning", "ils-sp"})
BOUNDS = frozenset({"diagnoses", "seats bound", "antichain bound", "route bounds", "cost bound"})
ENUMERATION = frozenset({"exact", "enumeration proof"})
PYOMO = frozenset({"mip", "export"})
ALL = SEARCH | RECOMBINATION | BOUNDS | ENUMERATION | PYOMO | {"cpsat", *PEERS}


class Rule(NamedTuple):
    """One row of the table.

    Attributes:
        name: What messages and the manual call the rule.
        fields: The fields that state it, between spaces, as `Stop.earliest` or `Problem.load=single`.
            A problem uses the rule if any of them differs from its default, or if there are none.
        supported_by: The methods, bounds, models and peers that are right for a problem with this rule.
        when: A further condition for its use. A text result names the culprit in the refusal.
        refusal: What a refusal says after the method's name.
        advice: What it says before the methods that would do.
    """

    name: str
    fields: str
    supported_by: frozenset[str]
    when: Callable[[Problem], object] = lambda problem: True
    refusal: str = "does not support {rule}"
    advice: str = "use"


def has_several_schools(problem: Problem) -> bool:
    return len({each.school for each in served_stops(problem) or problem.students}) > 1


def _wheelchair_has_a_choice(problem: Problem) -> bool:
    return any(student.wheelchairs and len(stops_in_reach(student)) > 1 for student in problem.students)


def _ride_limits_vary(problem: Problem) -> bool:
    """Whether a student with a limit has a choice of stops, or has a longer limit than others there would."""
    for student in problem.students:
        if student.max_ride is not None:
            if len(reach := stops_in_reach(student)) > 1:
                return True
            school = problem.school_by_id[student.school]
            usual = (ride_limit(problem, problem.stop_by_id[stop], school=school) for stop in reach)
            if any(limit is not None and limit < student.max_ride for limit in usual):
                return True
    return False


def _shared_limit(problem: Problem) -> str | None:
    """A count or a parking limit that binds, and that buses of different types or depots draw on."""
    most, of_type, parked = len(served_stops(problem)), Counter[str](), Counter[str]()
    for bus, _, end in vehicles_of(problem):
        if end:
            buses = min(limit for limit in (most, bus.count, end.parking) if limit is not None)
            of_type[bus.id] += buses
            parked[end.id] += buses
    for bus in problem.fleet:
        if bus.count is not None and bus.count < min(most, of_type[bus.id]):
            return f"bus type {bus.id} has a count that several depots share"
    for depot in problem.depots:
        if depot.parking is not None and depot.parking < min(most, parked[depot.id]):
            return f"depot {depot.id} has parking that several bus types or starts share"
    return None


RULES = [
    Rule("seats", "Problem.stops Problem.fleet Stop.students BusType.capacity", ALL),
    Rule("travel to a school", "Problem.schools Problem.travel Stop.school", ALL),
    Rule("a school's time window", "School.earliest School.latest", ALL),
    Rule("an earliest time at a stop", "Stop.earliest", ALL),
    # Played backwards, an afternoon's latest time is an earliest time.
    Rule("a latest drop-off", "Stop.latest", ALL, when=lambda problem: problem.direction == "pm"),
    Rule(
        "a latest pickup",
        "Stop.latest",
        SEARCH | RECOMBINATION | BOUNDS,
        when=lambda problem: problem.direction == "am",
    ),
    Rule("a ride limit", "Problem.max_ride Stop.max_ride", ALL),
    Rule("a school's ride limit", "School.max_ride", ALL),
    Rule("a limit over the direct ride", "Problem.max_extra_ride", ALL),
    Rule("a student's ride limit", "Student.max_ride", SEARCH | RECOMBINATION | BOUNDS),
    # A pooled trip is timed with the limits of those who are sure to board it.
    Rule(
        "a student's ride limit that depends on who boards where",
        "Student.max_ride",
        SEARCH | BOUNDS,
        when=_ride_limits_vary,
    ),
    Rule("dwell times", "Problem.boarding Problem.unloading Dwell.base Dwell.per_student", ALL),
    Rule("a dwell for each wheelchair", "Dwell.per_wheelchair", ALL),
    # A pooled trip is timed with the wheelchairs that are sure to board it.
    Rule(
        "a dwell for a wheelchair with a choice of stops",
        "Dwell.per_wheelchair",
        ALL - RECOMBINATION,
        when=_wheelchair_has_a_choice,
    ),
    Rule("one call at stops in one place", "Stop.shares_call", ALL),
    Rule("unloading within a school's window", "School.unloaded_by_latest", ALL - {*PEERS}),
    Rule("single loads", "Problem.load=single", ALL),
    Rule("groups of schools", "School.group", SEARCH | RECOMBINATION | BOUNDS),
    Rule("afternoon runs", "Problem.direction=pm", ALL),
    Rule("wheelchair places", "Stop.wheelchairs Student.wheelchairs BusType.wheelchair_places", ALL),
    Rule(
        "wheelchairs that take seats",
        "BusType.seats_per_wheelchair",
        SEARCH | RECOMBINATION | BOUNDS,
        when=lambda problem: any(stop.wheelchairs for stop in problem.stops),
    ),
    Rule(
        "wheelchairs that take seats, from chosen stops",
        "BusType.seats_per_wheelchair",
        SEARCH | BOUNDS,
        when=lambda problem: any(student.wheelchairs for student in problem.students),
    ),
    Rule("depots", "Problem.depots BusType.depot", ALL),
    Rule("ending at any depot", "Problem.route_end=any-depot", ALL),
    Rule("bus types that may call at a stop", "Stop.bus_types", SEARCH | RECOMBINATION | BOUNDS),
    # The master tests a chain of trips against its shift only afterwards, so its Pyomo model refuses chains.
    Rule("a shift for a bus type", "BusType.earliest BusType.latest", SEARCH | RECOMBINATION | BOUNDS),
    Rule("bus counts and parking", "BusType.count Depot.parking", ALL),
    Rule("a shared limit on buses", "BusType.count Depot.parking", ALL - {*PEERS}, when=_shared_limit),
    Rule("least cost", "Problem.objective=cost BusType.fixed_cost BusType.cost_per_distance", ALL),
    Rule("least travel", "Problem.objective=distance Problem.objective=time Problem.tie_break=time", ALL),
    # The bounds and proofs are of travel alone, so `with_proved_status` calls no such plan optimal.
    Rule(
        "a weight on rides",
        "Problem.ride_weight",
        BOUNDS | {"hybrid", "repair", "set partitioning", "enumeration proof"},
        advice="set ride_weight to 0, or use",
    ),
    Rule(
        "the choice of stops",
        "Problem.students Student.school Student.count Student.walks Student.max_walk",
        PYOMO | {"hybrid", "repair", "alns", "pareto:hybrid", "exact", "cpsat", "set partitioning"} | BOUNDS,
        refusal="needs fixed stops",
        advice="to choose them too, use",
    ),
    Rule(
        "several schools",
        "",
        ALL - {"aco", *EVOLUTIONARY, "pyvrp"},
        when=has_several_schools,
        refusal="plans one school",
        advice="for many, use",
    ),
    # The published methods, the master and the route bounds take a bus to call at a school once.
    Rule(
        "several trips to a school",
        "Problem.trips_a_school",
        BOUNDS - {"route bounds"} | ENUMERATION | {"hybrid", "repair", "pareto:hybrid"},
        advice="set trips_a_school to 1, or use",
    ),
    Rule(
        "several trips to a school from chosen stops",
        "Problem.trips_a_school",
        ALL - ENUMERATION,
        when=lambda problem: bool(problem.students),
        advice="set trips_a_school to 1, or use",
    ),
    Rule("a cap on a stop", "Stop.max_students", ALL),
    Rule("a visit to a stop for each school", "Problem.stop_rule=bus-a-school", ALL),
    # A method plans one division of the stops, so only what holds for every division is reported.
    Rule(
        "divided stops",
        "Stop.part_of",
        ALL - {"antichain bound", "route bounds", "cost bound", "enumeration proof"},
    ),
]
# These fields identify or describe a record, and state no rule.
LABELS = ("id", "place", "name", "home", "family", "address", "notices")

_UNDECLARED = (
    "does not support {rule}, which is set but is not in mathheur's table of rules. "
    "If it states no rule, define it with dataclasses.field(compare=False)"
)


def supports(consumer: str, problem: Problem) -> bool:
    """Whether a member of `ALL`, such as "seats bound", supports every rule that a problem uses."""
    return not any(_unsupported(consumer, problem))


def require_supported(consumer: str, problem: Problem, called: str | None = None) -> None:
    """Refuse a problem that uses a rule which a method, model or peer does not support.

    Args:
        consumer: A member of `ALL`.
        problem: The problem as the user stated it.
        called: The consumer's name in the message, if that is another.

    Raises:
        InputError: It names the first such rule, and the methods that support the whole problem.
    """
    for rule in _unsupported(consumer, problem):
        name = f"{rule.name} ({culprit})" if isinstance(culprit := rule.when(problem), str) else rule.name
        if consumer in PEERS:
            raise InputError(f"the {consumer} model cannot express {name}")
        message = f"{called or consumer} {rule.refusal.format(rule=name)}"
        rivals = FRONTS if consumer in FRONTS else () if consumer == "export" else METHODS
        others = ", ".join(each.removeprefix("pareto:") for each in rivals if supports(each, problem))
        raise InputError(f"{message}; {rule.advice} {others}" if others else message)


def _unsupported(consumer: str, problem: Problem) -> Iterator[Rule]:
    stated = set(_stated_fields([problem]))
    for name in sorted(stated.difference(*(rule.fields.split() for rule in RULES))):
        yield Rule(name, name, frozenset(), refusal=_UNDECLARED)
    for rule in RULES:
        is_stated = not rule.fields or not stated.isdisjoint(rule.fields.split())
        if consumer not in rule.supported_by and is_stated and rule.when(problem):
            yield rule


def _stated_fields(records: Sequence[Any]) -> Iterator[str]:
    """The fields that differ from their defaults in some records, or in the records that those hold."""
    for kind in filter(is_dataclass, set(map(type, records))):
        own = [record for record in records if type(record) is kind]
        for name, field, default in rule_fields(kind):
            values = [getattr(record, field.name) for record in own]
            if get_origin(field.type) is Literal:
                yield from (f"{name}={value}" for value in set(values) - {default})
            elif any(value is not default and not _equal(value, default) for value in values):
                yield name
                if isinstance(own[0], Problem):
                    yield from _stated_fields(values[0] if isinstance(values[0], tuple) else values)


def _equal(value: Any, default: Any) -> bool:
    """An array, which compares cell by cell, is never taken for a default."""
    same = default is not MISSING and value == default
    return getattr(same, "ndim", 0) == 0 and bool(same)


def rule_fields(kind: Any) -> Iterator[tuple[str, Field[Any], Any]]:
    """Each field of a record class that may state a rule: its name in the table, itself and its default.

    An inherited field keeps the name and the default that it has in the class that introduced it.
    """
    seen = set(LABELS)
    for base in reversed(kind.__mro__):
        for field in fields(base) if hasattr(base, "__dataclass_fields__") else ():
            if field.name not in seen and field.compare:
                seen.add(field.name)
                default = field.default if field.default_factory is MISSING else field.default_factory()
                yield f"{base.__name__}.{field.name}", field, default
