"""From a district's records to its stops: proposing, splitting and the afternoon's windows."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mathheur
from mathheur import BusType, Dwell, InputError, School, Stop
from mathheur.formats.district import proposing
from mathheur.formats.district.assembly import assemble
from mathheur.formats.district.records import District, Home
from mathheur.formats.district.settings import Settings
from mathheur.formats.district.stops.splitting import busloads
from mathheur.problem.model import stops_in_reach

CENTRE = (-71.1, 42.3)


def district(**changes):
    fields = {
        "name": "town",
        "settings": Settings(unloading=Dwell(30, 2)),
        "geographic": True,
        "points": [CENTRE, (-71.1, 42.31)],
        "schools": [School(id="s", place=0, earliest=27_000, latest=28_000)],
        "stops": None,
        "fleet": [BusType(id="bus", capacity=20), BusType(id="lift", capacity=6, wheelchair_places=2)],
    }
    return District(**fields | changes)


def homes(count):
    points = CENTRE + np.random.default_rng(0).uniform(-0.01, 0.01, (count, 2))
    return [
        Home(id=str(at), school="s", point=tuple(point), max_walk=0.1 * (at % 5))
        for at, point in enumerate(points.tolist())
    ]


def test_a_hundredth_of_a_degree_north_is_1112_metres():
    problem = assemble(district(stops=[Stop(id="a", place=1, school="s", students=1)]))
    assert problem.travel.distance(1, 0) == pytest.approx(1.3 * 1.112, abs=1e-3)
    assert problem.travel.seconds(0, 1) == 174 and problem.travel.source.startswith("estimated")


@pytest.mark.parametrize("every_home", [1_000, 10])
def test_everyone_can_walk_to_a_proposed_stop(monkeypatch, every_home):
    monkeypatch.setattr(proposing, "EVERY_HOME", every_home)
    at_door = Home(id="d", school="s", point=(-71.1, 42.31), door=1, wheelchair=True)
    problem = assemble(district(homes=[*homes(150), at_door]))
    assert all(map(stops_in_reach, problem.students))
    assert (len(problem.stops) == 151) == (every_home > 150)
    plan = mathheur.solve(problem, iterations=300, workers=1)
    assert plan.assignments["d"] == "home-d" and len(set(plan.assignments.values())) < 100


def test_a_plans_stops_outlast_the_homes_that_gave_them():
    everyone = [replace(home, max_walk=0.5) for home in homes(40)]
    plan = mathheur.solve(assemble(district(homes=everyone)), iterations=300, workers=1)
    stop = plan.assignments["0"]
    stay = [home for home in everyone if proposing.stop_id(home.point, True) != stop]
    assert len(stay) == 39 and stop not in assemble(district(homes=stay)).stop_by_id
    assert stop in assemble(district(homes=stay), earlier_stops=plan.assignments.values()).stop_by_id


def test_a_full_stop_is_split():
    crowded = Stop(id="a", place=1, school="s", students=45, wheelchairs=3)
    problem = assemble(district(stops=[crowded, Stop(id="a (2)", place=1, school="s", students=1)]))
    assert [(stop.id, stop.students, stop.wheelchairs) for stop in problem.stops] == [
        ("a", 6, 2),
        ("a (3)", 6, 1),
        ("a (4)", 17, 0),
        ("a (5)", 16, 0),
        ("a (2)", 1, 0),
    ]


@pytest.mark.parametrize("stops", [None, [Stop(id="gate", place=1)]])
def test_a_block_of_flats_fills_several_buses(stops):
    flats = [Home(id=str(at), school="s", point=(-71.1, 42.31), max_walk=0.1) for at in range(50)]
    assert mathheur.solve(assemble(district(homes=flats, stops=stops)), iterations=300).buses == 3


@given(st.integers(1, 200), st.integers(0, 20))
def test_busloads_lose_nobody_and_each_fits_a_bus(walking, chairs):
    fleet = district().fleet
    loads = busloads(walking + chairs, chairs, fleet)
    assert np.sum(loads, axis=0).tolist() == [walking + chairs, chairs]
    for students, places in loads:
        assert places <= students
        assert any(students <= bus.capacity and places <= bus.wheelchair_places for bus in fleet)


def test_nobody_boards_before_dismissal():
    town = district(homes=homes(30), dismissals={"s": 54_000})
    plan = mathheur.solve(assemble(town, "pm"), iterations=300, workers=1)
    assert all(
        54_000 <= route.visits[0].arrival < route.visits[0].departure <= 54_900 for route in plan.routes
    )
    with pytest.raises(InputError, match="dismissal, and there is none for s"):
        assemble(replace(town, dismissals={}), "pm")
