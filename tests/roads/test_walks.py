"""Walks on small invented maps. Places are given in metres east and north of a point on the equator."""

import json
import pickle
import re
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
import shapely

import mathheur
from mathheur.formats.district import proposing
from mathheur.formats.district.on_foot import OnFoot
from mathheur.formats.district.reader import read_district
from mathheur.problem.errors import InputError
from mathheur.roads import programs
from mathheur.roads.network import listening_port
from mathheur.roads.profile import BusProfile
from mathheur.roads.walking import network
from mathheur.roads.walking.network import WalkingNetwork
from mathheur.roads.walking.stop_places import CORNER, DEAD_END

pytestmark = pytest.mark.filterwarnings("ignore::mathheur.InputWarning")

DEGREE = 111_195.08
BUS = BusProfile(3.2, 12)


def at(east, north):
    return round(10 + east / DEGREE, 7), round(north / DEGREE, 7)


def metres(point):
    return round((point[0] - 10) * DEGREE), round(point[1] * DEGREE)


def way(*nodes, **tags):
    """Ways that list the same place share a node there."""
    return nodes, tags if "railway" in tags or "waterway" in tags else {"highway": "residential"} | tags


def write_map(path, ways, node_tags=None):
    def tagged(tags):
        return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())

    ids = {node: n for n, node in enumerate(sorted({node for nodes, _ in ways for node in nodes}), 1)}
    lines = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(
            n, *at(*node), tagged((node_tags or {}).get(node, {}))
        )
        for node, n in ids.items()
    ]
    for n, (nodes, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids[node]}"/>' for node in nodes)
        lines.append(f'<way id="{n}">{refs}{tagged(tags)}</way>')
    path.write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]))
    return path


def ladder(**middle):
    """West and East Street are 200 m apart. Middle Road joins them at 0, and North Road 500 m further up."""
    return [
        way((0, -300), (0, 0), (0, 500), name="West Street"),
        way((200, -300), (200, 0), (200, 500), name="East Street"),
        way((0, 0), (100, 0), (200, 0), name="Middle Road", **middle),
        way((0, 500), (200, 500), name="North Road"),
    ]


def walk(tmp_path, ways, home=(-10, 0), stop=(205, 0), hazards=(), node_tags=None):
    paths = WalkingNetwork(
        str(write_map(tmp_path / "map.osm", ways, node_tags)), None, hazards, at(0, 0), 250
    )
    found = paths.within([at(*home)], [5000], [at(*stop)])
    return round(found["metres"][0]) if len(found) else None


DIRECT, ROUND = 215, 1215
LEVEL_CROSSING = way((100, -400), (100, 0), (100, 400), railway="rail")
UNJOINED = (90, -400), (90, 400)


@pytest.mark.parametrize(
    ("middle", "other", "expected"),
    [
        ({}, None, DIRECT),
        ({}, LEVEL_CROSSING, ROUND),
        ({"layer": "1"}, LEVEL_CROSSING, ROUND),
        ({}, way(*UNJOINED, railway="rail"), ROUND),
        ({}, way(*UNJOINED, highway="motorway"), ROUND),
        ({}, way(*UNJOINED, highway="motorway_link"), ROUND),
        ({}, way(*UNJOINED, highway="trunk", motorroad="yes"), ROUND),
        ({"bridge": "yes"}, way(*UNJOINED, railway="rail"), DIRECT),
        ({"tunnel": "yes"}, way(*UNJOINED, highway="motorway"), DIRECT),
        ({}, way(*UNJOINED, highway="motorway", bridge="viaduct", layer="1"), DIRECT),
        ({}, way(*UNJOINED, railway="abandoned"), DIRECT),
        ({}, way(*UNJOINED, railway="tram"), DIRECT),
        ({"highway": "motorway", "foot": "yes"}, None, None),
        ({"highway": "footway"}, None, DIRECT),
        ({"foot": "no"}, None, ROUND),
        ({"access": "private"}, None, ROUND),
        ({"access": "private", "foot": "yes"}, None, DIRECT),
        ({"oneway": "-1"}, None, DIRECT),
        ({"surface": "sand"}, None, DIRECT + 200),
    ],
)
def test_a_walk_takes_the_short_way_only_if_it_is_safe_and_open(tmp_path, middle, other, expected):
    assert walk(tmp_path, ladder(**middle) + [other] * bool(other)) == expected


@pytest.mark.parametrize(("tags", "expected"), [({"barrier": "fence"}, ROUND), ({"barrier": "gate"}, DIRECT)])
def test_a_fence_stops_a_walker_and_an_open_gate_does_not(tmp_path, tags, expected):
    assert walk(tmp_path, ladder(), node_tags={(100, 0): tags}) == expected


def test_a_walk_along_one_segment_does_not_go_by_its_ends(tmp_path):
    assert walk(tmp_path, ladder(), home=(-10, 200), stop=(4, 260)) == 74


def test_ways_that_overlap_are_not_added_up(tmp_path):
    assert walk(tmp_path, [*ladder(), way((0, 0), (100, 0), highway="footway")], (0, -50), (200, -50)) == 300


@pytest.mark.parametrize("kind", [{"railway": "rail"}, {"highway": "motorway"}, {"waterway": "river"}])
def test_the_step_from_home_does_not_jump_a_barrier(tmp_path, kind):
    """The home is 90 m from West Street and 110 m from East Street, where the stop is."""
    ways = [*ladder(), way((50, 100), (50, 400), **kind)]
    assert walk(tmp_path, ways, home=(90, 250), stop=(200, 250)) == 110
    assert walk(tmp_path, ladder(), home=(90, 250), stop=(200, 250)) == 90 + 700


def test_a_stray_path_is_used_only_if_both_ends_are_on_it(tmp_path):
    ways = [*ladder(), way((-20, 100), (-20, 300), highway="footway")]
    assert walk(tmp_path, ways, home=(-25, 100), stop=(0, 0)) == 125
    assert walk(tmp_path, ways, home=(-25, 100), stop=(-22, 300)) == 207


def test_a_hazard_cuts_a_street_where_it_crosses_and_leaves_both_halves(tmp_path):
    line = [shapely.LineString([at(-30, 250), at(30, 250)])]
    assert walk(tmp_path, ladder(), (0, 240), (0, 0), line) == 240
    assert walk(tmp_path, ladder(), (0, 260), (0, 500), line) == 240
    assert walk(tmp_path, ladder(), (0, 240), (0, 260), line) == 1380


def test_nobody_walks_through_or_out_of_a_hazardous_area(tmp_path):
    area = [shapely.box(*at(80, -20), *at(120, 20))]
    assert walk(tmp_path, ladder(), hazards=area) == ROUND
    assert walk(tmp_path, ladder(), home=(100, 10), hazards=area) is None


def test_a_map_with_no_path_gives_no_walk(tmp_path):
    assert walk(tmp_path, [LEVEL_CROSSING]) is None
    assert walk(tmp_path, []) is None


def test_a_damaged_map_is_named(tmp_path):
    (tmp_path / "bad.osm.pbf").write_bytes(b"not a map at all")
    with pytest.raises(InputError, match=r"bad\.osm\.pbf: cannot be read as a map"):
        WalkingNetwork(str(tmp_path / "bad.osm.pbf"), None, [], at(0, 0), 250).stop_places([], BUS)


def grid(side=4, block=200):
    marks = range(0, side * block, block)
    rows = [way(*((east, north) for east in marks), name=f"Row {north}") for north in marks]
    return rows + [way(*((east, north) for north in marks), name=f"Avenue {east}") for east in marks]


def test_walks_on_a_grid_are_manhattan_distances_up_to_each_limit(tmp_path):
    """The grid is several times as wide as the squares that are searched together."""
    paths = WalkingNetwork(str(write_map(tmp_path / "map.osm", grid(16))), None, [], at(0, 0), 250)
    random = np.random.default_rng(1)
    homes, stops = random.integers(0, 16, (2, 60, 2)) * 200
    limits = random.choice([300, 900, 1500], 60)
    found = paths.within([at(*home) for home in homes], limits.tolist(), [at(*stop) for stop in stops])
    exact = np.abs(homes[:, None] - stops).sum(axis=2)
    assert found[["home", "stop"]].tolist() == list(map(tuple, np.argwhere(exact <= limits[:, None])))
    assert found["metres"] == pytest.approx(exact[found["home"], found["stop"]], abs=0.1)


def places(tmp_path, ways, keep_left=False):
    paths = WalkingNetwork(str(write_map(tmp_path / "map.osm", ways)), None, [], at(0, 0), 250)
    return {
        metres(place.point): place[1:]
        for place in paths.stop_places([], BUS._replace(side="left" if keep_left else None))
    }


@pytest.mark.parametrize("side", [1, -1])
def test_a_corner_has_a_place_at_the_kerb_after_it_in_each_direction(tmp_path, side):
    found = places(tmp_path, grid(), keep_left=side < 0)
    assert {spot: place for spot, place in found.items() if np.hypot(spot[0] - 200, spot[1] - 200) < 30} == {
        (215, 200 - 4 * side): ("Row 200 & Avenue 200", CORNER),
        (185, 200 + 4 * side): ("Row 200 & Avenue 200", CORNER),
        (200 + 4 * side, 215): ("Avenue 200 & Row 200", CORNER),
        (200 - 4 * side, 185): ("Avenue 200 & Row 200", CORNER),
    }


@pytest.mark.parametrize(
    ("tags", "sides"),
    [
        ({}, {-4, 4}),
        ({"oneway": "yes"}, {-4}),
        ({"oneway": "-1"}, {4}),
        ({"highway": "service"}, set()),
        ({"highway": "trunk"}, set()),
        ({"bridge": "yes"}, set()),
        ({"maxspeed": "55 mph"}, set()),
        ({"maxweight": "3.5"}, set()),
        ({"maxheight": "10'"}, set()),
        ({"maxheight": "10'11\""}, {-4, 4}),
        ({"access": "private"}, set()),
    ],
)
def test_places_lie_only_where_a_bus_can_stop(tmp_path, tags, sides):
    found = places(tmp_path, [*ladder(**tags), way((0, -300), (200, -300))])
    assert {north for east, north in found if 10 < east < 190 and abs(north) < 50} == sides


def test_a_dead_end_ranks_last(tmp_path):
    found = places(tmp_path, ladder())
    assert {north < -10 for (_, north), (_, rank) in found.items() if rank == DEAD_END} == {True}
    assert all(rank == DEAD_END for (_, north), (_, rank) in found.items() if north < -10)


def district(folder, homes, stops=None, ways=None, school=(0, 500), **settings):
    """Driving times are estimated, so OSRM is not needed unless `travel` says so."""
    write_map(folder / "map.osm", ways or [*ladder(), LEVEL_CROSSING])

    def table(name, header, rows, rest=""):
        lines = ("{},{:.7f},{:.7f}{}".format(key, *at(*spot), rest) for key, spot in rows.items())
        (folder / f"{name}.csv").write_text("\n".join([f"id,lon,lat{header}", *lines]))

    table("schools", ",bell", {"school": school}, ",8:00")
    table("students", ",school", homes, ",school")
    if stops:
        table("stops", "", stops)
    (folder / "fleet.csv").write_text("type,capacity\nbus,30")
    usual = {"format": 2, "osrm": "map.osm", "travel": "estimate", "walks": "roads", "max_walk": 0.4}
    lines = (f"{key} = {json.dumps(value)}" for key, value in (usual | settings).items() if value is not None)
    (folder / "settings.toml").write_text("\n".join(lines))
    return folder


ANN, STOPS = {"ann": (-10, 0)}, {"over": (205, 0), "up": (0, 300)}


def test_a_student_walks_to_the_stop_on_her_side_and_the_walk_is_drawn(tmp_path):
    problem = pickle.loads(pickle.dumps(mathheur.read(district(tmp_path, ANN, STOPS))))
    assert dict(problem.students[0].walks) == pytest.approx({"up": 0.31}, abs=1e-4)
    assert problem.travel.walks_source == "paths in map.osm"
    (line,) = problem.travel.walk_shapes([(at(-10, 0), problem.stops[0].place)])
    corners = list(dict.fromkeys(map(metres, line)))
    assert corners == [(-10, 0), (0, 0), (0, 500), (200, 500), (200, 0), (205, 0)]


def test_miles_are_converted(tmp_path):
    problem = mathheur.read(district(tmp_path, ANN, STOPS, unit="miles", max_walk=0.2))
    assert dict(problem.students[0].walks) == pytest.approx({"up": 310 / 1609.344}, abs=1e-4)


def test_a_student_out_of_reach_is_named_and_fetched_from_the_door(tmp_path):
    problem = mathheur.read(district(tmp_path, ANN | {"bo": (210, 50), "cy": (-900, 0)}, {"over": (205, 0)}))
    assert [list(each.walks) for each in problem.students] == [["home-ann"], ["over"], ["home-cy"]]
    assert problem.notices[-1].endswith(
        "the door of 2 students with no stop in reach on foot: "
        "ann may walk 0.4 km, and the nearest stop is over, a walk of 1.215 km; "
        "cy may walk 0.4 km, and the nearest stop is over, 1.105 km away with no safe walk of up to 10 km"
    )


def test_a_second_reading_does_not_open_the_map_until_a_hazard_changes(tmp_path, monkeypatch):
    def hazard(north):
        line = {"type": "LineString", "coordinates": [at(-50, north), at(50, north)]}
        (tmp_path / "h.geojson").write_text(json.dumps(line))

    hazard(400)
    first = mathheur.read(district(tmp_path, ANN, STOPS, hazards="h.geojson"))
    with monkeypatch.context() as patch:
        patch.setattr(network, "StreetMap", None)
        assert mathheur.read(tmp_path).students == first.students
    hazard(100)
    assert [list(each.students[0].walks) for each in (first, mathheur.read(tmp_path))] == [
        ["up"],
        ["home-ann"],
    ]


def test_stops_are_proposed_at_corners_and_else_by_the_road(tmp_path):
    homes = {"ann": (240, 210), "bo": (1000, 10)}
    ways = [*grid(), way((600, 0), (1400, 0), (1400, 600), (600, 600), name="Long Lane")]
    problem = mathheur.read(district(tmp_path, homes, ways=ways, max_walk=0.1))
    names = {stop.id: stop.name for stop in problem.stops}
    assert [{names[stop] for stop in student.walks} for student in problem.students] == [
        {"Row 200 & Avenue 200", "Avenue 200 & Row 200"},
        {"Long Lane near Avenue 600"},
    ]
    assert names["at 0.001763 10.001933"] == "Row 200 & Avenue 200"


def test_a_small_district_gets_a_bounded_choice_of_stops(tmp_path):
    """Some thirty places are in reach."""
    assert 3 <= len(mathheur.read(district(tmp_path, {"ann": (240, 210)}, ways=grid())).stops) <= 5


def test_capped_stops_are_proposed_in_such_numbers_that_all_can_board(tmp_path, monkeypatch):
    monkeypatch.setattr(proposing, "EVERY_HOME", 0)
    homes = {f"p{n}": (240, 210) for n in range(7)}
    assert len(mathheur.read(district(tmp_path, homes, ways=grid(), max_students=2)).stops) == 4


def test_a_stored_plans_stop_is_proposed_again_with_its_name(tmp_path, monkeypatch):
    monkeypatch.setattr(proposing, "EVERY_HOME", 0)
    old = mathheur.read(district(tmp_path, {"ann": (240, 210)}, ways=grid())).stops[0]
    moved = read_district(district(tmp_path, {"bo": (380, 210)}, ways=grid()))
    assert (215, 196) not in map(metres, OnFoot(moved).proposed_stops(moved.homes, 30, []))
    again = OnFoot(moved).proposed_stops(moved.homes, 30, [old.id, "at 5.0 5.0", "at 999.0 0.0"])
    assert {metres(point): name for point, name in again.items()}[215, 196] == old.name
    assert len(again) == 2


def test_a_walk_ends_at_the_kerb_where_the_bus_calls(tmp_path, engine):
    """The stop is listed on a junction, where no bus can wait."""
    folder = district(tmp_path, {"ann": (200, 100)}, {"x": (200, 200)}, grid(), (0, 400), travel="osrm")
    problem = mathheur.read(folder)
    east, north = metres(problem.travel.standing_point(problem.stops[0].place))
    assert (east, north) != (200, 200)
    assert problem.students[0].walks["x"] * 1000 == pytest.approx(abs(east - 200) + north - 100, abs=1.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"osrm": None}, 'walks = "roads" needs a walking network'),
        ({"osrm": None, "walks": None, "hazards": "h.geojson"}, "hazards need a walking network"),
        ({"hazards": "missing.geojson"}, "missing.geojson"),
        ({"hazards": 3}, "hazards must be the path of a GeoJSON file"),
        ({"foot_server": "map.osm"}, "foot_server must be an http or https URL"),
    ],
)
def test_walks_without_their_source_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        mathheur.read(district(tmp_path, ANN, STOPS, **settings))


def test_hazards_that_go_unused_get_a_notice(tmp_path):
    (tmp_path / "Hazards.geojson").write_text("[]")
    assert 'set hazards = "Hazards.geojson"' in mathheur.read(district(tmp_path, ANN, STOPS)).notices[0]
    straight = mathheur.read(district(tmp_path, ANN, STOPS, hazards="Hazards.geojson", walks="straight"))
    assert "hazards has no effect" in straight.notices[0]
    assert (straight.travel.walks_source, straight.travel.walk_shapes([])) == ("", None)


def test_a_hazard_with_latitude_first_is_refused(tmp_path):
    line = {"type": "LineString", "coordinates": [at(-50, 100)[::-1], at(50, 100)[::-1]]}
    (tmp_path / "h.json").write_text(json.dumps(line))
    with pytest.raises(InputError, match="feature 1: its latitude comes first"):
        mathheur.read(district(tmp_path, ANN, STOPS, hazards=["h.json"]))


@pytest.fixture(scope="module")
def foot_server(engine, tmp_path_factory):
    """OSRM's own foot profile on the ladder. It walks over the level crossing."""
    path = write_map(tmp_path_factory.mktemp("foot") / "map.osm", [*ladder(), LEVEL_CROSSING])
    programs.run("osrm-extract", path, "--profile", programs.car_profile().with_name("foot.lua"))
    programs.run("osrm-contract", path.with_suffix(".osrm"))
    process = programs.start("osrm-routed", path.with_suffix(".osrm"), "--ip", "127.0.0.1", "--port", 0)
    yield f"http://127.0.0.1:{listening_port(process)}"
    programs.stop(process)


def test_a_foot_server_alone_gives_its_walks_with_a_notice(tmp_path, foot_server):
    problem = mathheur.read(district(tmp_path, ANN, STOPS, osrm=None, walks=None, foot_server=foot_server))
    assert dict(problem.students[0].walks) == pytest.approx({"over": 0.215, "up": 0.31}, abs=0.003)
    assert "only the foot server's profile" in problem.notices[0]
    assert problem.travel.walks_source == f"paths from the foot server at {foot_server}"
    (line,) = pickle.loads(pickle.dumps(problem)).travel.walk_shapes([(at(-10, 0), problem.stops[0].place)])
    assert (100, 0) in map(metres, line)


def test_a_foot_servers_walks_are_held_to_the_map_and_the_hazards(tmp_path, foot_server):
    beside_a_map = mathheur.read(district(tmp_path, ANN, STOPS, foot_server=foot_server))
    assert list(beside_a_map.students[0].walks) == ["up"]
    line = {"type": "LineString", "coordinates": [at(-50, 100), at(50, 100)]}
    (tmp_path / "h.json").write_text(json.dumps(line))
    alone = mathheur.read(
        district(tmp_path, ANN, STOPS, osrm=None, foot_server=foot_server, hazards="h.json")
    )
    assert list(alone.students[0].walks) == ["over"]


def test_a_foot_server_that_fails_is_named(tmp_path, mock):
    server = mock(lambda request: (403, {"message": "no"}))
    with pytest.raises(InputError, match=r"the foot server at .* refuses access"):
        mathheur.read(district(tmp_path, ANN, STOPS, foot_server=server.url))
    assert server.requests[0].path.startswith("/table/v1/foot/")


def test_a_driving_server_gives_corners_but_no_walks(tmp_path, foot_server, routed):
    folder = district(tmp_path, {"ann": (210, 400)}, school=(0, 300))
    on_servers = {"osrm": routed(folder / "map.osm"), "travel": None, "walks": None, "school": (0, 300)}
    straight = mathheur.read(district(tmp_path, {"ann": (210, 400)}, **on_servers))
    assert any("walks are straight lines" in each for each in straight.notices)
    problem = mathheur.read(district(tmp_path, {"ann": (210, 400)}, foot_server=foot_server, **on_servers))
    assert [(stop.name, metres(problem.travel.points[stop.place])) for stop in problem.stops] == [
        ("West Street & North Road", (-4, 485)),
        ("North Road & East Street", (185, 504)),
    ]
