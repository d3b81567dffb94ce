"""Trying a rule on every method, model and peer, with brute force as the judge."""

from dataclasses import replace
from importlib.util import find_spec
from operator import itemgetter

import numpy as np
import pytest

import mathheur
from mathheur import Dwell, InfeasibleError, InputError, NoPlanError, Plan
from mathheur.experiment.peers import solve_with_peer
from mathheur.problem import rules
from mathheur.problem.transforms.afternoon import as_morning
from tests.helpers.brute_force import optimum, rank
from tests.helpers.random_problems import random_problem, random_selection_problem


def in_the_afternoon(problem, random):
    return replace(problem, direction="pm", stops=[replace(stop, earliest=0) for stop in problem.stops])


def with_lifts(problem, random):
    """About half of the parties have a wheelchair, which takes a good part of a ride."""
    boarding, unloading = random.choice([0, 150, 300], 2, replace=False).tolist()

    def with_chairs(parties):
        return [
            replace(each, wheelchairs=int(bool(each.school) and random.random() < 0.5)) for each in parties
        ]

    return replace(
        problem,
        stops=with_chairs(problem.stops),
        students=with_chairs(problem.students),
        fleet=[replace(bus, wheelchair_places=bus.wheelchair_places + 1) for bus in problem.fleet],
        max_ride=problem.max_ride or 1100,
        boarding=replace(problem.boarding, per_wheelchair=boarding),
        unloading=replace(problem.unloading, per_wheelchair=unloading),
    )


def with_lifts_at_doors(problem, random):
    """Each wheelchair has one stop, so trips are pooled too."""
    problem = with_lifts(problem, random)
    students = [
        replace(each, walks=dict([min(each.walks.items(), key=itemgetter(1))])) if each.wheelchairs else each
        for each in problem.students
    ]
    return replace(problem, students=students)


def with_shared_calls(problem, random):
    """The stops lie at two or three places, and the base is so long that few rides can take it twice."""
    places = random.integers(random.integers(2, 4), size=len(problem.stops)).tolist()
    stops = [
        replace(stop, place=place, shares_call=random.random() < 0.85)
        for stop, place in zip(problem.stops, places, strict=True)
    ]
    boarding = Dwell(float(random.choice([300, 400.5])), float(random.choice([0, 2.6])))
    return replace(problem, stops=stops, boarding=boarding, max_ride=int(random.integers(900, 1400)))


def with_unloading_in_time(problem, random):
    """A window is too short for a full bus to unload."""
    schools = [
        replace(each, latest=each.earliest + int(random.integers(230, 400)), unloaded_by_latest=True)
        for each in problem.schools
    ]
    return replace(problem, schools=schools, unloading=Dwell(*[(29, 24.5), (200, 0)][random.random() < 0.2]))


def with_all_dwell_rules(problem, random):
    problem = with_shared_calls(with_unloading_in_time(problem, random), random)
    boarding, unloading = (replace(each, per_wheelchair=40) for each in (problem.boarding, problem.unloading))
    problem = replace(with_lifts_at_doors(problem, random), boarding=boarding, unloading=unloading)
    return in_the_afternoon(problem, random) if random.random() < 0.5 else problem


def with_several_trips(problem, random):
    """Buses are small, and a window has time for none, one or a few more trips."""
    schools = [
        replace(each, latest=each.earliest + int(random.integers(300, 2500))) for each in problem.schools
    ]
    party = max([each.students for each in problem.stops] + [each.count for each in problem.students])
    fleet = [
        replace(bus, capacity=min(bus.capacity, party + int(random.integers(3)))) for bus in problem.fleet
    ]
    problem = replace(problem, schools=schools, fleet=fleet, trips_a_school=int(random.choice([2, 2, 3])))
    return in_the_afternoon(problem, random) if random.random() < 0.3 else problem


def with_bus_types_at_stops(problem, random):
    """There is a further type, and about half of the stops bar some."""
    fleet = [
        *problem.fleet,
        replace(problem.fleet[0], id="van", capacity=9, count=random.choice([1, 2, None])),
    ]
    ids = [bus.id for bus in fleet]
    stops = [
        replace(stop, bus_types=random.permutation(ids)[: random.integers(1, len(ids))].tolist())
        if random.random() < 0.5
        else stop
        for stop in problem.stops
    ]
    return replace(problem, fleet=fleet, stops=stops)


def with_shifts(problem, random):
    """An early shift and a late one, each of which is too short for the longer routes."""
    if random.random() < 0.4:
        problem = in_the_afternoon(problem, random)
    bells = [school.earliest for school in problem.schools]
    before, after = (1100, 350) if problem.direction == "am" else (350, 1100)

    def shift(first, last):
        earliest = first - int(before * random.uniform(0.6, 1.6))
        latest = last + int(after * random.uniform(0.6, 1.6))
        return {
            "earliest": earliest * (random.random() < 0.8),
            "latest": latest if random.random() < 0.8 else None,
        }

    fleet = [replace(bus, **shift(min(bells), random.choice(bells))) for bus in problem.fleet]
    late = replace(problem.fleet[0], id="late", **shift(random.choice(bells), max(bells)))
    return replace(problem, fleet=[*fleet, late])


def with_groups(problem, random):
    """Three schools with nearly one bell, so that mixing pays. The third may be in either group, or none."""
    first, groups = problem.schools[0], ["young", "old", str(random.choice(["", "", "young"]))]
    schools = [
        replace(
            first,
            id=f"S{at}",
            place=random.choice(problem.schools).place,
            latest=first.earliest + 400,
            group=group,
        )
        for at, group in enumerate(groups)
    ]

    def spread(parties):
        return [replace(each, school=each.school and f"S{at % 3}") for at, each in enumerate(parties)]

    problem = replace(
        problem, schools=schools, stops=spread(problem.stops), students=spread(problem.students), load="mixed"
    )
    return in_the_afternoon(problem, random) if random.random() < 0.3 else problem


def with_all_vehicle_rules(problem, random):
    return with_shifts(with_bus_types_at_stops(with_groups(problem, random), random), random)


def direct_rides(problem, stops, school_ids):
    schools = [problem.school_by_id[each].place for each in school_ids]
    drives = problem.travel.seconds([stop.place for stop in stops], schools).clip(max=2000)
    return (drives + problem.boarding.seconds(10)).tolist()


def either_way(problem, random):
    return in_the_afternoon(problem, random) if random.random() < 0.4 else problem


def with_school_rides(problem, random):
    """Shorter or longer than the problem's own limit."""
    schools = [replace(each, max_ride=int(random.integers(600, 1400))) for each in problem.schools]
    return either_way(replace(problem, schools=schools), random)


def with_extra_ride(problem, random):
    return either_way(replace(problem, max_extra_ride=int(random.choice([0, 100, 250, 400]))), random)


def with_own_rides(problem, random, at_doors=False):
    """Most students have a limit a little above the direct ride from their nearest stop."""
    if not problem.students:
        problem = random_selection_problem(int(random.integers(1000)))
    nearest = [dict([min(each.walks.items(), key=itemgetter(1))]) for each in problem.students]
    stops = [problem.stop_by_id[next(iter(walks))] for walks in nearest]
    rides = direct_rides(problem, stops, [each.school for each in problem.students])
    students = [
        replace(each, max_ride=ride + int(random.integers(200)), walks=walks if at_doors else each.walks)
        if random.random() < 0.6
        else each
        for each, walks, ride in zip(problem.students, nearest, rides, strict=True)
    ]
    usual = None if at_doors else int(random.integers(600, 1200))
    return either_way(replace(problem, students=students, max_ride=usual), random)


def with_latest_pickups(problem, random):
    """Some stops are due so early that their students must wait aboard, or be the first of a trip."""

    def due(stop):
        school = problem.school_by_id.get(stop.school) or problem.schools[0]
        latest = max(stop.earliest, (school.latest or 2000) - int(random.integers(300, 1300)))
        return replace(stop, latest=latest) if random.random() < 0.7 else stop

    return replace(problem, stops=list(map(due, problem.stops)))


def with_latest_dropoffs(problem, random):
    problem = in_the_afternoon(problem, random)
    schools = [stop.school or problem.schools[-1].id for stop in problem.stops]
    rides = direct_rides(problem, problem.stops, schools)
    stops = [
        replace(stop, latest=problem.school_by_id[school].earliest + ride + int(random.integers(600)))
        for stop, school, ride in zip(problem.stops, schools, rides, strict=True)
    ]
    return replace(problem, stops=stops)


def with_given_stops(problem, random):
    """Half of the students have one stop, which need not be the nearest."""
    students = [
        replace(each, walks={problem.stops[random.integers(len(problem.stops))].id: 9.0}, max_walk=None)
        if random.random() < 0.5
        else each
        for each in problem.students
    ]
    return either_way(replace(problem, students=students), random)


def with_chairs_on_seats(problem, random):
    """Each bus type gives up its own number of seats for a wheelchair."""
    lifts = with_lifts(problem, random)
    fleet = [
        replace(
            bus,
            capacity=bus.capacity + 3,
            wheelchair_places=3,
            seats_per_wheelchair=int(random.integers(2, 5)),
        )
        for bus in problem.fleet
    ]
    return either_way(replace(problem, stops=lifts.stops, students=lifts.students, fleet=fleet), random)


# For each rule that the random problems do not draw themselves, a function that puts it into one.
WITH_RULE = {
    "a weight on rides": lambda problem, random: replace(problem, ride_weight=random.uniform(1, 5000)),
    "afternoon runs": in_the_afternoon,
    "several trips to a school": with_several_trips,
    "a school's ride limit": with_school_rides,
    "a limit over the direct ride": with_extra_ride,
    "a student's ride limit": lambda problem, random: with_own_rides(problem, random, at_doors=True),
    "a student's ride limit that depends on who boards where": with_own_rides,
    "a latest pickup": with_latest_pickups,
    "a latest drop-off": with_latest_dropoffs,
    "a given stop": lambda problem, random: with_given_stops(
        problem if problem.students else random_selection_problem(int(random.integers(1000))), random
    ),
    "wheelchairs that take seats": with_chairs_on_seats,
    "a dwell for each wheelchair": with_lifts_at_doors,
    "a dwell for a wheelchair with a choice of stops": with_lifts,
    "one call at stops in one place": with_shared_calls,
    "unloading within a school's window": with_unloading_in_time,
    "all of those dwells together": with_all_dwell_rules,
    "bus types that may call at a stop": with_bus_types_at_stops,
    "a shift for a bus type": with_shifts,
    "groups of schools": with_groups,
    "bus types, shifts and groups together": with_all_vehicle_rules,
}

EXACT = ("exact", "mip", "cpsat")
ENTRY_POINTS = [*rules.METHODS, "repair", "own method", *rules.FRONTS, "export", *rules.PEERS]


def trial_problem(with_rule, seed):
    """Every third problem has one school, for the methods that need that, and every fourth chooses stops."""
    problem = random_selection_problem(seed) if seed % 4 == 3 else random_problem(seed, stops=5)
    if seed % 3 == 0:
        school = problem.schools[0].id
        stops = [replace(stop, school=stop.school and school) for stop in problem.stops]
        problem = replace(
            problem, stops=stops, students=[replace(each, school=school) for each in problem.students]
        )
    return with_rule(problem, np.random.default_rng(seed))


def descend(search):
    search.construct()
    search.descend(["spi"])


def plans_of(name, problem, time_limit=None):
    """What an entry point returns for a problem, as a list of plans."""
    if name == "export":
        from mathheur.models.export import export

        export(problem, ".lp", None, 10**5)
        return []
    if name in rules.PEERS:
        return [solve_with_peer(name, problem, iterations=20, time_limit=time_limit)]
    if name in rules.FRONTS:
        method, iterations = name.removeprefix("pareto:"), 2 if name in rules.EVOLUTIONARY else 500
        return mathheur.pareto(problem, method=method, iterations=iterations, workers=1).plans
    options = {
        "hybrid": {"iterations": 2000},
        "repair": {"iterations": 500, "start_from": Plan(())},
        "own method": {"iterations": 1, "method": descend},
        # A warm start would find the optimum, and so hide a proof that misses routes.
        **{each: {"time_limit": 600, "method": each, "settings": {"warm_start": False}} for each in EXACT},
    }
    chosen = {"time_limit": time_limit} | options.get(name, {"iterations": 3, "method": name})
    return [mathheur.solve(problem, workers=1, **chosen)]


def false_claims(name, problem, best):
    """What an entry point gets wrong about a problem whose optimum is `best`, or None if it has no plan."""
    try:
        # Where no plan exists, a heuristic would go on looking for one for many seconds.
        plans = plans_of(name, problem, time_limit=None if best else 0.05)
    except InfeasibleError:
        return [f"{name} says that no plan exists"] if best else []
    except NoPlanError:
        return [f"{name} finds no plan"] if best and name in ("hybrid", *EXACT) else []
    claims = []
    for plan in plans:
        if not (verdict := mathheur.check(problem, plan)):
            claims.append(f"{name} breaks a rule: {verdict.violations[0]}")
            continue
        (buses, value), (least_buses, least) = rank(problem, verdict.plan), rank(problem, best)
        if (plan.bounds.buses or 0) > best.buses:
            claims.append(f"{name} bounds the buses by {plan.bounds.buses}, but {best.buses} will do")
        if buses == least_buses and (plan.bounds.objective or 0) > least * (1 + 1e-6):
            claims.append(f"{name} bounds the value by {plan.bounds.objective}, but {least} will do")
        if plan.status == "optimal" and (buses, value) != pytest.approx((least_buses, least)):
            claims.append(f"{name} calls {buses, value} optimal, but {least_buses, least} is better")
    return claims


def try_everything(problem, names=ENTRY_POINTS):
    """Assert that each entry point either refuses one of the problem's rules by name, or is right."""
    best = optimum(as_morning(problem))
    for name in names:
        if name in rules.PEERS and not find_spec(name):
            continue
        if rules.supports(name, problem):
            claims = false_claims(name, problem, best)
            assert not claims, claims
            continue
        with pytest.raises(InputError) as refusal:
            plans_of(name, problem)
        words = [rule.refusal.format(rule=rule.name) for rule in rules.RULES if name not in rule.supported_by]
        words += [f"cannot express {rule.name}" for rule in rules.RULES if name not in rule.supported_by]
        assert any(each in str(refusal.value) for each in words), refusal.value
