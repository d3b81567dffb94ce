"""Against the real engine: map files, and osrm-routed on loopback."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import pairwise
from random import Random

import numpy as np
import pytest
import shapely

from mathheur.formats.district.driving import bus_profile
from mathheur.formats.district.settings import Settings
from mathheur.problem.errors import InputError
from mathheur.problem.travel import GreatCircleTravel
from mathheur.roads import programs
from mathheur.roads.graph import prepared_graph
from mathheur.roads.network import RoadNetwork
from mathheur.roads.queries import fill_table
from mathheur.roads.sampling import draw_sites, middle_of_map, square_around
from mathheur.roads.walking import tags
from mathheur.roads.walking.plane import Plane
from mathheur.roads.walking.street_map import StreetMap
from tests.helpers.sampling import sample
from tests.roads.town import BLOCK_KM, corner, travel_on

POINTS = [corner(1.25, 2), corner(1.75, 2), corner(4.5, 5), corner(0, 0.5)]


def tables(travel):
    places = np.arange(travel.places)
    return np.array([travel.seconds(places[:, None], places), travel.distance(places[:, None], places)])


def length(line):
    steps = np.arange(len(line) - 1)
    return GreatCircleTravel(line, speed=1, detour=1, unit="km").distance(steps, steps + 1).sum()


def test_a_one_way_street_makes_the_way_back_go_round_the_block(town):
    travel = travel_on(town, POINTS)
    assert travel.distance([0, 1], [1, 0]) == pytest.approx([0.5 * BLOCK_KM, 3.5 * BLOCK_KM], rel=0.01)
    assert 0 < 5 * travel.seconds(0, 1) < travel.seconds(1, 0)
    assert travel.geographic and travel.source == "roads in town.osm, by OSRM"


def test_unit_and_time_factor_apply_to_a_cached_table_too(town):
    car, bus = tables(travel_on(town, POINTS)), tables(travel_on(town, POINTS, unit="miles", time_factor=2))
    assert bus[0] == pytest.approx(2 * car[0], abs=1)
    assert bus[1] * 1.609344 == pytest.approx(car[1])


def test_shapes_follow_the_streets_and_survive_pickling(town):
    travel, run = travel_on(town, [*POINTS, POINTS[0]]), [3, 1, 0, 4, 2]
    assert travel.shapes([3, 2]) and travel.shapes([3]) == []
    shapes = pickle.loads(pickle.dumps(travel)).shapes(run)
    assert [length(line) for line in shapes] == pytest.approx(travel.distance(run[:-1], run[1:]), rel=0.01)
    assert all(a[0] == b[0] or a[1] == b[1] for line in shapes for a, b in pairwise(line))
    assert shapes[2] == [POINTS[0]] * 2


def test_cached_tables_and_shapes_need_no_engine(town, monkeypatch):
    first = travel_on(town, POINTS)
    shapes = first.shapes([0, 2, 1])
    monkeypatch.setattr(programs, "start", None)
    again = travel_on(town, POINTS[::-1])
    assert (tables(again)[:, ::-1, ::-1] == tables(first)).all()
    assert again.shapes([3, 1, 2]) == shapes


def test_one_error_names_the_far_and_the_cut_off_and_no_others(town):
    with pytest.raises(InputError) as error:
        travel_on(town, [*POINTS, corner(8, 2.5), corner(-3, 2.5)])
    summary, island, field = str(error.value).splitlines()
    assert summary.startswith("2 of 6 places")
    assert "stop 4" in island and "no road to or from" in island
    assert "stop 5 (lat 0.005000, lon 9.994000) is 66" in field


@pytest.mark.parametrize(
    "limits", [(), ("--max-table-size", 30, "--max-viaroute-size", 3), ("--max-header-size", 2000)]
)
def test_a_server_gives_the_files_table_whatever_its_limits(town, routed, limits):
    rng = Random(0)
    points = [corner(5 * rng.random(), rng.randrange(6)) for _ in range(130)]
    served, local = travel_on(routed(town, *limits), points), travel_on(town, points)
    assert (tables(served) == tables(local)).all()
    assert list(map(length, served.shapes(range(130)))) == pytest.approx(
        list(map(length, local.shapes(range(130))))
    )


def test_our_own_server_takes_a_whole_tile_in_one_request(town):
    with closing(RoadNetwork(str(town))) as network:
        tile = network.server().tile
        points = np.tile([-179.5, -60.5], (tile, 1))  # The longest spelling.
        fill_table(network.server(), points, points, np.empty((2, tile, tile), np.int32))
        assert network.server().tile == tile


def test_a_servers_own_radius_does_not_hide_which_point_is_far(town, routed):
    with pytest.raises(InputError, match=r"stop 4 .* is 66\d m"):
        travel_on(routed(town, "--default-radius", 50), [*POINTS, corner(-3, 2.5)])


def test_a_map_is_prepared_once_under_any_name_and_again_when_it_changes(town, empty_cache, tmp_path, caplog):
    copy = tmp_path / "my town, v1.2.osm"
    copy.write_bytes(town.read_bytes())
    with ThreadPoolExecutor() as pool:
        assert len(set(pool.map(prepared_graph, [town, copy, town]))) == 1
    assert caplog.text.count("Preparing the roads") == 1
    before = travel_on(copy, POINTS).distance(1, 0)
    copy.write_text(town.read_text().replace('v="yes"', 'v="no"'))
    assert travel_on(copy, POINTS).distance(1, 0) < before / 5


@pytest.mark.parametrize("name", ["seal", "roads.osrm.hsgr"])
def test_an_unfinished_or_damaged_graph_is_made_again(town, empty_cache, caplog, name):
    prepared_graph(town).with_name(name).write_bytes(b"")
    assert travel_on(town, POINTS).seconds(0, 1) > 0
    assert caplog.text.count("Preparing the roads") == 2


@pytest.mark.parametrize(("name", "text"), [("junk.osm.pbf", "junk"), ("bare.osm", '<osm version="0.6"/>')])
def test_a_map_without_roads_is_refused(engine, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: no road network could be made"):
        travel_on(tmp_path / name, POINTS)


def test_the_installed_extra_is_found_without_path(engine, monkeypatch):
    if engine.parent.name != "osrm":
        pytest.skip("OSRM is not from osrm-bindings")
    monkeypatch.setenv("PATH", "")
    monkeypatch.syspath_prepend(engine.parent.parent)
    assert programs.program_folder() == engine


def test_the_engine_ends_with_a_killed_owner(town):
    """The owner hands the engine's output to us, so it ends only when the engine has."""
    script = """if True:
        import subprocess, sys, time
        from mathheur.roads import programs
        subprocess.Popen = lambda *a, start=subprocess.Popen, **k: start(*a, **k | {"stdout": None})
        routed = programs.start("osrm-routed", sys.argv[1], "--ip", "127.0.0.1", "--port", 0)
        time.sleep(60)"""
    with subprocess.Popen(
        [sys.executable, "-c", script, prepared_graph(town)], stdout=subprocess.PIPE
    ) as owner:
        assert any(b"Listening on" in line for line in owner.stdout)
        owner.kill()
        owner.communicate(timeout=20)


@pytest.mark.parametrize("name", sample(["Helsinki", "harrisburg"], 2))
def test_real_maps(public_data, routed, name):
    path = public_data / "osm" / f"{name}.osm.pbf"
    with closing(RoadNetwork(str(path))) as network:
        sites = draw_sites(network.server(), middle_of_map(network.server(), 6), 120, Random(0))
    points = [site.point for site in sites]
    travel = travel_on(path, points, max_snap=4)
    assert (tables(travel_on(routed(path), points)) == tables(travel)).all()
    straight = tables(GreatCircleTravel(points, speed=1, detour=1, unit="km"))[1]
    assert 1.1 < tables(travel)[1].sum() / straight.sum() < 2.5
    run = np.arange(40)
    drawn = [length(line) for line in travel.shapes(run)]
    assert drawn == pytest.approx(travel.distance(run[:-1], run[1:]), rel=0.02, abs=0.005)


def test_no_place_is_drawn_where_a_street_passes_over_a_motorway(public_data):
    path = public_data / "osm" / "harrisburg.osm.pbf"
    with closing(RoadNetwork(str(path), bus_profile(Settings()))) as network:
        sites = draw_sites(network.server(), square_around((-76.817138, 40.253804), 0.1), 300, Random(0))
    plane = Plane(sites[0].point)
    streets = StreetMap(path, plane)
    roads = streets.segments(tags.carries_cars)
    nearest = shapely.STRtree(streets.lines(roads)).nearest(
        shapely.points(plane.metres([s.point for s in sites]))
    )
    assert not streets.each(tags.is_barrier)[roads[nearest]].any()


@pytest.mark.parametrize("can_link", [True, False])
def test_a_map_is_prepared_without_the_option_that_osrm_5_lacks(town, empty_cache, monkeypatch, can_link):
    def refuse(*_):
        raise OSError

    run, given = programs.run, []
    monkeypatch.setattr(programs, "run", lambda *words: given.extend(words) or run(*words))
    if not can_link:
        monkeypatch.setattr(type(town), "symlink_to", refuse)
    assert travel_on(town, POINTS).distance(0, 1) == pytest.approx(0.5 * BLOCK_KM, rel=0.01)
    assert "osrm-contract" in given and "--output" not in given
    assert list(town.parent.iterdir()) == [town] and not list(empty_cache.rglob("*.osm"))
