"""The kernels and the checker share no code, so each is a test of the other."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mathheur import BusType, MatrixTravel, check
from mathheur.problem.checking.checker import value_of
from mathheur.problem.transforms.routing_graph import Tour
from mathheur.search.data.encoding import Encoding
from mathheur.search.data.instance import NONE
from mathheur.search.lns.insertion import place
from mathheur.search.lns.insertion_filters import scan_route
from mathheur.search.lns.removal import remove_strings
from mathheur.search.solution.editing import begin_edit, end_edit, free_slot, roll_back
from mathheur.search.solution.snapshot import current_solution
from mathheur.search.solution.state import empty_state
from mathheur.search.workers.parameters import Ruin, SearchParameters
from mathheur.search.workers.worker import Worker
from tests.helpers.random_problems import random_problem
from tests.helpers.sampling import tries

seeds = st.integers(0, 10**6)


def checked_value(encoding, tours):
    """The checker's figure for some routes, or None if one breaks a rule."""
    verdict = check(encoding.problem, encoding.plan(tours))
    if all(violation.rule == "unserved" for violation in verdict.violations):
        return value_of(encoding.problem, verdict.plan)
    return None


def cheapest_value(encoding, nodes):
    values = [checked_value(encoding, [Tour(vehicle, nodes)]) for vehicle in range(len(encoding.vehicles))]
    return min((value for value in values if value is not None), default=None)


def with_trips(problem, trips):
    """Each further trip gets more time in the windows."""
    schools = [replace(each, latest=each.latest + 900 * (trips - 1)) for each in problem.schools]
    return replace(problem, schools=schools, trips_a_school=trips)


def random_route(encoding, random):
    """Mostly with each school after its stops, so that times and loads decide."""
    first_school = len(encoding.stops)
    nodes = random.permutation(first_school)[: random.integers(1, 5)].tolist()
    schools = encoding.instance.nodes["school"]
    for school in set(schools[nodes].tolist()):
        last = max(at for at, node in enumerate(nodes) if schools[node] == school)
        nodes.insert(random.integers(last + 1, len(nodes) + 1), first_school + school)
    while random.random() < (0.15 if encoding.problem.trips_a_school == 1 else 0.6):
        nodes.insert(random.integers(len(nodes)), first_school + random.integers(len(encoding.schools)))
    return tuple(nodes)


@settings(max_examples=tries(150))
@given(seeds, st.integers(1, 3))
def test_the_kernel_and_the_checker_agree_on_any_route(seed, trips):
    problem, random = random_problem(seed, stops=6), np.random.default_rng(seed)
    encoding = Encoding(with_trips(problem, trips))
    instance, state = encoding.instance, empty_state(encoding.instance, seed)
    for _ in range(15):
        nodes = random_route(encoding, random)
        expected = cheapest_value(encoding, nodes)
        if len(nodes) > instance.rules.longest_route:
            assert expected is None
            continue
        slot = free_slot(state)
        begin_edit(instance, state, slot)
        state.visits["node"][slot, 1 : len(nodes) + 1] = nodes
        state.routes["size"][slot] = len(nodes)
        assert end_edit(instance, state, slot) == (expected is not None)
        if expected is not None:
            assert state.totals.cost == pytest.approx(expected, abs=1e-5)
        roll_back(instance, state)
        assert state.totals.buses == 0 and not state.quota_used.any()


@given(seeds)
def test_an_insertion_costs_what_was_predicted_and_a_roll_back_undoes_it(seed):
    problem = random_problem(seed, stops=12, objective="distance", depots=(), fleet=[roomy_bus()])
    encoding = Encoding(problem)
    worker = Worker(encoding.instance, SearchParameters(), seed)
    worker.construct()
    instance, state = encoding.instance, worker.state
    before = current_solution(instance, state)
    if remove_strings(instance, state, seed % 12, 2, 3):
        for stop in worker.unserved:
            state.placement.cost, state.placement.route = math.inf, NONE
            for slot in np.flatnonzero(state.routes["size"]):
                scan_route(instance, state, stop, slot, -math.inf, 0.0)
            old = checked_value(encoding, current_solution(instance, state).tours())
            if state.placement.route != NONE and place(instance, state, stop):
                new = checked_value(encoding, current_solution(instance, state).tours())
                assert new - old == pytest.approx(state.placement.cost, abs=1e-5)
    roll_back(instance, state)
    assert current_solution(instance, state).tours() == before.tours()
    assert state.totals.cost == pytest.approx(before.cost)


@settings(max_examples=tries(150))
@given(seeds)
def test_the_filters_miss_no_feasible_position_where_detours_take_longer(seed):
    points = np.random.default_rng(seed).integers(0, 300, (20, 2))
    legs = np.abs(points[:, None] - points).sum(axis=2)
    problem = random_problem(seed, stops=8, objective="distance", depots=(), fleet=[roomy_bus()])
    encoding = Encoding(replace(problem, travel=MatrixTravel(legs, legs)))
    worker = Worker(encoding.instance, SearchParameters(), seed)
    worker.construct()
    instance, state = encoding.instance, worker.state
    assert remove_strings(instance, state, seed % 8, 1, 2)
    for stop in worker.unserved:
        school = len(encoding.stops) + int(instance.nodes["school"][stop])
        for slot in np.flatnonzero(state.routes["size"]):
            nodes = tuple(state.visits["node"][slot, 1 : state.routes["size"][slot] + 1].tolist())
            gaps = range(len(nodes) + 1)
            routes = [nodes] if school in nodes else [(*nodes[:at], school, *nodes[at:]) for at in gaps]
            tries = [
                (*route[:at], stop, *route[at:]) for route in routes for at in range(route.index(school) + 1)
            ]
            values = [value for each in tries if (value := cheapest_value(encoding, each)) is not None]
            state.placement.cost = math.inf
            scan_route(instance, state, stop, slot, -math.inf, 0.0)
            assert state.placement.cost <= min(values, default=math.inf) - state.routes["cost"][slot]


@given(seeds, st.integers(1, 3))
def test_the_running_totals_equal_the_checkers_through_every_kind_of_step(seed, trips):
    encoding = Encoding(with_trips(random_problem(seed, stops=14), trips))
    worker = Worker(encoding.instance, SearchParameters(ruin=Ruin(10, two_opt_star_probability=0.8)), seed)
    worker.construct()
    steps = [worker.insert_unserved, lambda count: worker.eliminate_route(count, 0), worker.downsize_vehicle]
    for step in [*steps, lambda count: worker.anneal(count, 0.0)] * 2:
        step(40)
        solution = current_solution(encoding.instance, worker.state)
        assert worker.state.totals.buses == solution.buses
        assert worker.state.totals.cost == pytest.approx(checked_value(encoding, solution.tours()), abs=1e-4)
        assert sorted([*worker.unserved, *solution.nodes[solution.nodes < 14]]) == list(range(14))


def roomy_bus():
    return BusType(id="bus", capacity=20, wheelchair_places=2)
