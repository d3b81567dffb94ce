"""The kerb and the bus's profile, on invented maps. Places are in blocks east and north of a corner."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import mathheur
from mathheur.problem.errors import InputError, InputWarning
from tests.roads.test_engine import length
from tests.roads.town import BLOCK_KM, corner, map_xml

ASIDE = 0.04  # 9 m.
SCHOOL = (0.5, -ASIDE)


def ring(**tags):
    """Four blocks by one, with nowhere to turn round."""
    corners = [(0, 0), (4, 0), (4, 1), (0, 1), (0, 0)]
    names = ["South St", "East St", "North St", "West St"]
    return [({"name": name} | tags, *ends) for name, ends in zip(names, pairwise(corners), strict=True)]


def ladder(**middle):
    """The ring with a rung in the middle."""
    return [
        ({"name": "South St"}, (0, 0), (2, 0), (3, 0), (4, 0)),
        ({"name": "North St"}, (0, 1), (2, 1), (4, 1)),
        ({"name": "West St"}, (0, 0), (0, 1)),
        ({"name": "East St"}, (4, 0), (4, 1)),
        ({"name": "Middle St"} | middle, (2, 0), (2, 1)),
    ]


@pytest.fixture
def district(engine, tmp_path):
    """Writes a district of fixed stops, and reads it. A stop's third value is its `crossing`."""

    def read(ways, stops, settings="format = 2", school=SCHOOL, **options):
        def place(at):
            return "{1},{0}".format(*corner(*at[:2]))

        rows = [f"{name},{place(at)},S,4,{''.join(at[2:])}" for name, at in stops.items()]
        files = {
            "map.osm": map_xml(*ways),
            "schools.csv": f"id,lat,lon,bell,dismissal\nS,{place(school)},8:00,15:00",
            "depots.csv": f"id,lat,lon\nyard,{place(school)}",
            "fleet.csv": "type,capacity\nbus,50",
            "stops.csv": "\n".join(["id,lat,lon,school,students,crossing", *rows]),
            "settings.toml": f'{settings}\nosrm = "map.osm"',
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return mathheur.read(tmp_path, **options)

    return read


def places(problem, *ids):
    return [(problem.stop_by_id | problem.school_by_id)[each].place for each in ids]


def blocks(problem, *ids):
    """The length of each leg."""
    run = places(problem, *ids)
    return pytest.approx((problem.travel.distance(run[:-1], run[1:]) / BLOCK_KM).tolist(), abs=0.1)


def stand(problem, stop):
    longitude, latitude = problem.travel.standing_point(*places(problem, stop))
    return (longitude - 10) / 0.002, latitude / 0.002


@pytest.mark.parametrize("settings", ["format = 2", "format = 1\nkerb = true"])
def test_a_bus_goes_round_the_block_and_the_plan_says_where_students_stand(district, tmp_path, settings):
    problem = district(ring(), {"a": (2, -ASIDE)}, settings)
    assert blocks(problem, "S", "a", "S") == [1.5, 8.5]
    assert problem.travel.kerb and not problem.travel.turns_round(*places(problem, "a"))
    mathheur.write_plan(mathheur.solve(problem, iterations=20), tmp_path / "plan.json")
    visit = mathheur.read_plan(tmp_path / "plan.json").routes[0].visits[1]
    assert (visit.lon, visit.lat) == corner(2, -ASIDE)


def test_format_1_keeps_a_cars_table_and_says_so(district):
    with pytest.warns(InputWarning, match="under format = 1, buses stop on either side"):
        problem = district(ladder(maxheight="3"), {"a": (2.5, 1 + ASIDE)}, "format = 1")
    assert blocks(problem, "S", "a", "S") == [3, 3] and not problem.travel.kerb


def test_between_the_two_kerbs_of_a_ring_a_bus_turns_round_at_the_school(district):
    problem = district(ring(), {"south": (2, -ASIDE), "north": (2, ASIDE)})
    assert blocks(problem, "south", "north", "south") == [17, 3]
    (steps,) = problem.travel.directions(places(problem, "north", "south"))
    assert [step.distance > 0 for step in steps] == [True, False, True] and "Turn round" in steps[1].text
    for seed in range(3):
        plan = mathheur.solve(problem, iterations=20, seed=seed)
        assert (plan.buses, plan.distance) == (1, pytest.approx(20 * BLOCK_KM, rel=0.01))


def test_opposite_kerbs_are_a_drive_apart_unless_students_may_cross(district):
    stops = {"south": (1, -ASIDE), "north": (1, ASIDE)}
    assert blocks(district(ladder(), stops), "south", "north") == [8]
    problem = district(ladder(), stops | {"north": (1, ASIDE, "yes")})
    assert blocks(problem, "north", "south", "north") == [0, 0]
    assert stand(problem, "north")[1] < 0


@pytest.mark.parametrize(("direction", "legs"), [("am", [8.5, 1.5]), ("pm", [1.5, 8.5])])
@pytest.mark.parametrize("stop", [(2, -ASIDE, "yes"), (2, 0)])
def test_where_either_kerb_will_do_the_ride_is_short_and_nobody_turns_round(district, stop, direction, legs):
    assert blocks(district(ring(), {"a": stop}, direction=direction), "S", "a", "S") == legs


def test_a_door_to_door_student_may_cross_too(district, tmp_path):
    district(ring(), {"a": (1, ASIDE)})
    (tmp_path / "stops.csv").unlink()
    rows = [
        f"{name},{corner(2, -ASIDE)[1]},{corner(east, 0)[0]},S,yes,{name}"
        for name, east in [("yes", 2), ("no", 3)]
    ]
    (tmp_path / "students.csv").write_text("\n".join(["id,lat,lon,school,door_to_door,crossing", *rows]))
    problem = mathheur.read(tmp_path)
    assert stand(problem, "home-no")[1] < 0 < stand(problem, "home-yes")[1]


@pytest.mark.parametrize("by", ["setting", "tags", "server"])
def test_left_hand_traffic_comes_from_the_other_end(district, routed, tmp_path, by):
    ways, stops = ring(driving_side="left") if by == "tags" else ring(), {"a": (2, -ASIDE)}
    settings = "format = 2" + ("" if by == "tags" else '\ndriving_side = "left"')
    problem = district(ways, stops, settings)
    if by == "server":
        problem = district(ways, stops, settings, osrm=routed(tmp_path / "map.osm"))
    assert blocks(problem, "S", "a", "S") == [8.5, 1.5]
    assert stand(problem, "a") == pytest.approx((2, -ASIDE))


def test_on_a_one_way_street_students_stand_on_the_doors_side(district):
    with pytest.warns(InputWarning, match="must cross the road at left,"):
        problem = district(ring(oneway="yes"), {"left": (2, ASIDE), "right": (3, -ASIDE)})
    assert blocks(problem, "S", "left", "right", "S") == [1.5, 1, 7.5]
    assert stand(problem, "left")[1] < 0


def test_a_dead_end_is_driven_to_its_end_and_flagged(district):
    ways = [*ladder(), ({"name": "Close"}, (3, 0), (3, -1))]
    stops = {"in": (3 - ASIDE, -0.5), "out": (3 + ASIDE, -0.5), "tip": (3, -1.1), "by": (2.5, -ASIDE)}
    problem = district(ways, stops)
    assert [problem.travel.turns_round(at) for at in places(problem, *stops, "S")] == [1, 1, 1, 0, 0]
    assert blocks(problem, "in", "out") == [1]
    (steps,) = problem.travel.directions(places(problem, "in", "out"))
    assert [step.text for step in steps] == ["Head south on Close", "Turn round on Close"]


def test_a_stop_on_a_junction_moves_to_a_kerb_beside_it(district):
    problem = district(ladder(), {"a": (2, 0), "twin": (2, 0)})
    assert 0.015 < np.hypot(*np.subtract(stand(problem, "a"), (2, 0))) < 0.1
    assert blocks(problem, "a", "twin", "a") == [0, 0]
    run = places(problem, "S", "a", "S")
    assert problem.travel.distance(run[:-1], run[1:]).sum() > 5.9 * BLOCK_KM


@pytest.mark.parametrize("point", [(1, -ASIDE), (1, 0), (2, 0)])
def test_a_school_and_a_depot_may_lie_at_a_stop(district, point):
    problem = district(ladder(), {"a": point, "b": (3.5, -ASIDE)}, school=point)
    assert blocks(problem, "S", "a", "S") == [0, 0]
    assert problem.travel.directions(places(problem, "S", "a", "S")) == [[], []]


def test_shapes_and_directions_follow_the_table(district):
    stops = {"a": (1, -ASIDE), "b": (1, ASIDE), "c": (2, 1), "d": (4.1, 0.5), "e": (0.9, -ASIDE)}
    problem = district(ladder(), stops)
    run = places(problem, "S", "a", "e", "b", "c", "S", "d", "a", "b", "S")
    table = problem.travel.distance(run[:-1], run[1:])
    assert list(map(length, problem.travel.shapes(run))) == pytest.approx(table, rel=0.01)
    legs = problem.travel.directions(run)
    assert [sum(step.distance for step in leg) for leg in legs] == pytest.approx(table, rel=0.01)
    assert [step.text for step in legs[1][:2]] == ["Head east on South St", "Turn left onto Middle St"]


@pytest.mark.parametrize(
    ("tags", "setting", "way"),
    [
        ({}, "", 2),
        ({"highway": "service", "service": "alley", "maxspeed": "60"}, "", 4),
        ({"highway": "service", "maxspeed": "130"}, "", 4),
        ({"maxheight": "3"}, "", 4),
        ({"maxheight": "3"}, "bus_height = 2.8", 2),
        ({"maxweight": "7.5"}, "", 4),
        ({"maxweight": "7.5"}, "bus_weight = 5", 2),
        ({"maxweight": "13 st"}, "", 4),
    ],
)
def test_a_bus_keeps_off_alleys_and_low_or_weak_roads(district, tags, setting, way):
    problem = district(ladder(**tags), {"a": (1.5, 1)}, f"format = 2\nkerb = false\n{setting}", (1.5, 0))
    assert blocks(problem, "a", "S") == [way]


def test_a_school_is_reached_by_its_drive_but_a_stop_leaves_the_alley(district):
    drive = {"highway": "service", "service": "driveway"}, (3, 0), (3, -2)
    with pytest.warns(InputWarning, match=r"calls up to 6\d m from a,"):
        problem = district(
            [*ladder(highway="service", service="alley"), drive], {"a": (2.02, 0.3)}, school=(3, -2)
        )
    assert stand(problem, "a") == pytest.approx((2, 0), abs=0.1) and stand(problem, "a")[1] > 0
    assert blocks(problem, "S", "a") == [3]


def test_a_stop_behind_a_weak_bridge_names_the_setting(district):
    ways = [*ladder(), ({"maxweight": "3"}, (3, 0), (3, -2))]
    with pytest.raises(InputError, match=r"(?s)bus_weight = 12.*stop a"):
        district(ways, {"a": (3, -2)})


def test_a_plan_from_before_the_kerb_opens_without_a_settings_file(district, tmp_path):
    old = district(ring(), {"south": (2, -ASIDE), "north": (2, ASIDE)}, "format = 1\nkerb = false")
    plan = mathheur.solve(old, iterations=20)
    bare = [tuple(replace(each, lat=None, lon=None) for each in route.visits) for route in plan.routes]
    plan = replace(plan, routes=tuple(map(mathheur.Route, bare)))
    (tmp_path / "settings.toml").unlink()
    with pytest.warns(InputWarning, match="read as under format = 1"):
        assert mathheur.check(mathheur.read(tmp_path, osrm=tmp_path / "map.osm", plan=plan), plan).ok
    with pytest.warns(InputWarning, match="format = 1 restores"):
        problem = mathheur.read(tmp_path, osrm=tmp_path / "map.osm", plan=replace(plan, distance=1.0))
    assert problem.travel.kerb


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("kerb = 1", "true or false"),
        ("bus_weight = 12000", "in tonnes"),
        ("driving_side = 'up'", "right, left"),
    ],
)
def test_bad_settings_are_refused(district, setting, message):
    with pytest.raises(InputError, match=message):
        district(ring(), {"a": (2, 0)}, f"format = 2\n{setting}")
