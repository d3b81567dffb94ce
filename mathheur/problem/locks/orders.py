"""Locks, pins and withdrawn buses as a caller names them, written onto the earlier plan and the fleet."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from mathheur.problem.errors import InputError
from mathheur.problem.model import Problem, Stop
from mathheur.problem.plan import Plan, Route, bus_labels
from mathheur.problem.transforms.split_stops import as_planned
from mathheur.problem.wording import some


def names_in(given: object, option: str) -> list[str]:
    """One name or several. A bus's number may be an int."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str | int) and not isinstance(name, bool) for name in names):
        raise InputError(f"{option} takes a name or a list of names, not {given!r}")
    return list(dict.fromkeys(map(str, names)))


def is_held(route: Route) -> bool:
    return route.locked or any(visit.pinned for visit in route.visits)


def with_locks(problem: Problem, plan: Plan, lock: list[str], unlock: list[str], pin: list[str]) -> Plan:
    """The plan with some buses released, and then some locked and some stops pinned."""
    labels = bus_labels(plan)
    for name in (*lock, *unlock):
        if name not in labels:
            raise InputError(f"the earlier plan has no bus {name}; it has {some(labels, len(labels), 30)}")
        if name in lock and name in unlock:
            raise InputError(f"bus {name} cannot be both locked and unlocked")
    served = {visit.id for route in plan.routes for visit in route.visits if visit.kind == "stop"}
    stops, pinned = as_planned(problem, plan).stop_by_id if pin else {}, set()
    for name in pin:
        if not (calls := {each for each in served if name in (each, *_whole_ids(stops.get(each)))}):
            raise InputError(f"stop {name} cannot be pinned: no bus of the earlier plan calls there")
        pinned |= calls

    def marked(route: Route, label: str) -> Route:
        stays = label not in unlock
        visits = (
            replace(visit, pinned=visit.kind == "stop" and (visit.id in pinned or (visit.pinned and stays)))
            for visit in route.visits
        )
        return replace(route, visits=tuple(visits), locked=label in lock or (route.locked and stays))

    return replace(plan, routes=tuple(map(marked, plan.routes, labels)))


def _whole_ids(stop: Stop | None) -> tuple[str, ...]:
    """The ids of the divided stop, and of the stop of several schools, of which a stop may be a part."""
    if stop is None:
        return ()
    whole = stop.part_of or stop.id
    return whole, whole.removesuffix(f" for {stop.school}")


def type_of(problem: Problem, route: Route, label: str) -> str:
    """The id of the type of a route's bus."""
    listed = [bus.id for bus in problem.fleet if route.bus in bus.buses]
    name = route.bus_type or next(iter(listed), problem.fleet[0].id if len(problem.fleet) == 1 else None)
    if name is None or name not in problem.bus_type_by_id:
        fault = "names no bus type" if name is None else f"is of type {name}"
        raise InputError(f"bus {label} {fault}; the fleet has {', '.join(problem.bus_type_by_id)}")
    return name


def withdrawn_types(problem: Problem, earlier: Plan, names: list[str]) -> dict[str, str]:
    """The type of each bus that is out of service. The fleet or the earlier plan must know it."""
    routes = dict(zip(bus_labels(earlier), earlier.routes, strict=True))
    before = earlier.options.get("out_of_service")
    known = dict(before) if isinstance(before, Mapping) else {}
    known = {name: kind for name, kind in known.items() if kind in list(problem.bus_type_by_id)}
    listed = {name: bus.id for bus in problem.fleet for name in bus.buses}
    types = {}
    for name in names:
        if name in routes and is_held(routes[name]):
            held = "is locked" if routes[name].locked else "has pinned stops"
            raise InputError(f"bus {name} {held}, so it cannot be taken out of service; unlock it too")
        if name in listed or name not in routes:
            if name not in known | listed:
                every = list(dict.fromkeys([*routes, *listed]))
                hint = f"the buses are {some(every, len(every), 30)}" if every else "the fleet numbers none"
                raise InputError(f"there is no bus {name} to take out of service; {hint}")
            types[name] = (known | listed)[name]
        else:
            types[name] = type_of(problem, routes[name], name)
    return types


def without_buses(problem: Problem, types: Mapping[str, str]) -> Problem:
    """The problem without some buses, given by name with their types. A type without a count has plenty."""
    fleet = []
    for bus in problem.fleet:
        gone = [name for name, kind in types.items() if kind == bus.id]
        if bus.count is not None and len(gone) > bus.count:
            raise InputError(
                f"the fleet has {bus.count} of type {bus.id}, which is too few for those that are locked, "
                f"pinned or out of service ({', '.join(gone)})"
            )
        count = None if bus.count is None else bus.count - len(gone)
        fleet.append(replace(bus, count=count, buses=tuple(each for each in bus.buses if each not in types)))
    return replace(problem, fleet=fleet)
