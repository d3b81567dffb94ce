"""The checker's timetable against a linear program written straight from the rules."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from mathheur import BusType, Dwell, MatrixTravel, Problem, School, Stop, check
from tests.helpers.districts import plan
from tests.helpers.sampling import tries


def random_route(seed):
    """A one-route problem, and its sites in an order that keeps every rule but perhaps the clock's."""
    rng = np.random.default_rng(seed)

    def draw(low, high, or_none=0.0):
        return None if rng.random() < or_none else int(rng.integers(low, high))

    sites, opens = [], 0
    for name in "ABC"[: draw(1, 4)]:
        opens += draw(0, 400)
        width = draw(0, 300, or_none=0.15)
        latest = None if width is None else opens + width
        sites.append(School(id=name, place=len(sites), earliest=opens, latest=latest))
    schools = list(sites)
    for school in schools:
        for _ in range(draw(1, 4)):
            stop = Stop(
                id=f"s{len(sites)}",
                place=len(sites),
                school=school.id,
                students=draw(1, 5),
                earliest=draw(0, 300, or_none=0.7) or 0,
                max_ride=draw(50, 600, or_none=0.7),
            )
            sites.insert(draw(0, sites.index(school) + 1), stop)
    legs = rng.integers(0, 40, (len(sites), len(sites)))
    problem = Problem(
        schools=schools,
        stops=[site for site in sites if isinstance(site, Stop)],
        fleet=[BusType(id="bus", capacity=100)],
        travel=MatrixTravel(legs, legs),
        max_ride=draw(100, 600, or_none=0.15),
        boarding=Dwell(3, 2),
        unloading=Dwell(4, 1),
    )
    return problem, sites


def rules_of(problem, sites):
    """Rows and limits with rows @ times <= limits, and each time's window."""
    unit, rows, limits = np.eye(len(sites)), [], []
    for at, site in enumerate(sites):
        if isinstance(site, Stop):
            dwell = 3 + 2 * site.students
            limit = problem.max_ride if site.max_ride is None else site.max_ride
            if limit is not None:
                rows.append(unit[sites.index(problem.school_by_id[site.school])] - unit[at])
                limits.append(limit)
        else:
            dwell = 4 + sum(stop.students for stop in problem.stops if stop.school == site.id)
        if at + 1 < len(sites):
            rows.append(unit[at] - unit[at + 1])
            limits.append(-dwell - problem.travel.seconds(site.place, sites[at + 1].place))
    windows = [(site.earliest, getattr(site, "latest", None)) for site in sites]
    return np.array(rows), np.array(limits), windows


def verdict_on(problem, sites):
    return check(problem, plan(" ".join(site.id for site in sites)))


@settings(max_examples=tries(400))
@given(st.integers(0, 2**32))
def test_the_verdict_equals_an_lps_and_the_shown_timetable_keeps_every_rule(seed):
    problem, sites = random_route(seed)
    rows, limits, windows = rules_of(problem, sites)
    bounded = windows[-1][1] is not None
    solved = linprog(np.zeros(len(sites)), A_ub=rows, b_ub=limits, bounds=windows)
    assert solved.status in (0, 2)

    verdict = verdict_on(problem, sites)
    assert verdict.ok == solved.success
    if verdict.ok:
        times = np.array([visit.arrival for visit in verdict.plan.routes[0].visits])
        assert (rows @ times <= limits).all()
        for time, (opens, closes) in zip(times, windows, strict=True):
            assert opens <= time and (closes is None or time <= closes)
        if bounded:
            aboard = -np.diff([0, *(visit.load for visit in verdict.plan.routes[0].visits)])
            best = linprog(100 * aboard - 1, A_ub=rows, b_ub=limits, bounds=windows).x.round()
            assert aboard @ times == aboard @ best, "students could ride for less long"
            assert list(times) == list(best), "students could board later"


def test_the_random_routes_reach_every_outcome():
    outcomes = [{each.rule for each in verdict_on(*random_route(seed)).violations} for seed in range(200)]
    assert min(outcomes.count(rules) for rules in (set(), {"window"}, {"ride"})) >= 5
