"""What is taken from a map file to go behind the routes."""

import numpy as np
import pytest

from mathheur import InputError
from mathheur.report.publish import backdrop
from mathheur.report.publish.projection import Projection
from mathheur.report.streets import Box, Feature, features_in
from tests.helpers.village import map_file, village

BOX = Box(np.array([0.0, 0.0]), np.array([1.0, 1.0]))


def read(tmp_path, *ways, box=BOX):
    features = features_in(map_file(tmp_path, ways), box)
    return [(kind, name, *(line.round(6).tolist() for line in lines)) for kind, name, lines in features]


def test_only_the_stretches_at_the_box_are_kept(tmp_path):
    road = (
        {"highway": "primary", "ref": "A1"},
        [(-4, 0), (-2, 0), (2, 0), (4, 0), (4, 0.5), (3, 0.5), (0, 0.5)],
    )
    far = {"highway": "residential", "name": "Far Lane"}, [(5, 5), (6, 6)]
    assert read(tmp_path, road, far) == [
        ("main", "A1", [[-2, 0], [2, 0]]),
        ("main", "A1", [[3, 0.5], [0, 0.5]]),
    ]


def test_the_ways_of_a_street_are_joined_whichever_way_they_run(tmp_path):
    elm = {"highway": "residential", "name": "Elm"}
    ways = (elm, [(0.1, 0), (0.2, 0)]), (elm, [(0.3, 0), (0.2, 0)]), (elm, [(0, 0), (0.1, 0)])
    assert read(tmp_path, *ways) == [("street", "Elm", [[0, 0], [0.1, 0], [0.2, 0], [0.3, 0]])]


def test_what_cannot_be_seen_is_left_out(tmp_path):
    line = [(0, 0), (0.1, 0)]
    tags = (
        {"railway": "rail"},
        {"railway": "rail", "tunnel": "yes"},
        {"highway": "proposed"},
        {"power": "line"},
    )
    assert read(tmp_path, *((each, line) for each in tags)) == [("rail", "", [[0, 0], [0.1, 0]])]


def test_a_way_that_leaves_an_extract_keeps_the_nodes_that_it_has(tmp_path):
    path = map_file(tmp_path, [({"highway": "service"}, [(0, 0), (0.1, 0)])])
    path.write_text(path.read_text().replace("<tag", '<nd ref="99"/><tag'))
    assert features_in(path, BOX)[0].lines[0].tolist() == [[0, 0], [0.1, 0]]


def test_a_lake_is_cut_at_the_box(tmp_path):
    ((kind, _, shore),) = read(tmp_path, ({"natural": "water"}, [(0, 0), (9, 0), (0, 9), (0, 0)]))
    assert kind == "water" and set(map(tuple, shore)) == {(0, 0), (1, 0), (1, 1), (0, 1)}


def test_a_box_may_span_the_antimeridian(tmp_path):
    box = Box.around(np.array([(179.99, -16.8), (-179.99, -16.8)]))
    ways = [({"highway": "road", "name": str(x)}, [(x, -16.8), (x, -16.81)]) for x in (179.995, 10, -179.995)]
    assert [name for _, name, _ in read(tmp_path, *ways, box=box)] == ["179.995", "-179.995"]


def test_a_damaged_map_is_named(tmp_path):
    (tmp_path / "town.osm.pbf").write_text("not a map")
    with pytest.raises(InputError, match=r"town\.osm\.pbf cannot be read"):
        features_in(tmp_path / "town.osm.pbf", BOX)


@pytest.mark.parametrize(
    ("most", "kept"),
    [(8, ["near path", "far path", "near", "far"]), (6, ["near path", "near", "far"]), (2, ["near"])],
)
def test_a_crowded_map_first_loses_small_ways_far_from_the_routes(monkeypatch, most, kept):
    monkeypatch.setattr(backdrop, "MOST_POINTS", most)
    travel = village()[0].travel
    # Each is straight, so two of its nine points are enough.
    near, far = (np.linspace((x, 42.3), (x, 42.31), 9) for x in (-71.1, -71.0))
    features = [
        Feature(kind, name + suffix, [line])
        for kind, suffix in (("path", " path"), ("street", ""))
        for name, line in (("near", near), ("far", far))
    ]
    projection = Projection(travel, travel.points)
    drawn = backdrop.backdrop(features, projection, [projection.place(near)])
    assert [name for _, name, _ in drawn] == kept
