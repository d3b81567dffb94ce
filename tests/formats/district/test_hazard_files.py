import json
import re

import pytest

from mathheur.formats.text.geojson import read_shapes
from mathheur.problem.errors import InputError

LINE = {"type": "LineString", "coordinates": [[1, 2], [3, 4]]}
FEATURE = {"type": "Feature", "properties": {"name": "Große Straße"}, "geometry": LINE}
COLLECTION = {"type": "FeatureCollection", "features": [FEATURE]}


def read(tmp_path, content, encoding="utf-8"):
    text = content if isinstance(content, str) else json.dumps(content, ensure_ascii=False)
    (tmp_path / "h.geojson").write_text(text, encoding=encoding)
    return [shape for _, shape in read_shapes(tmp_path / "h.geojson")]


@pytest.mark.parametrize(
    "content",
    [
        LINE,
        FEATURE,
        COLLECTION,
        [FEATURE],
        f"\x1e{json.dumps(FEATURE)}\r\n",
        {"type": "GeometryCollection", "geometries": [LINE]},
        {"type": "MultiLineString", "coordinates": [LINE["coordinates"]]},
        {"type": "MultiLineString", "coordinates": LINE["coordinates"]},
        {"Type": "linestring", "Coordinates": [["1", "2.0"], [3, 4, 250]]},
    ],
)
def test_a_line_is_read_however_it_is_wrapped(tmp_path, content):
    assert [shape.wkt for shape in read(tmp_path, content)] == ["LINESTRING (1 2, 3 4)"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_encodings_are_read(tmp_path, encoding):
    assert len(read(tmp_path, COLLECTION, encoding)) == 1


def test_one_feature_a_line_is_read(tmp_path):
    assert len(read(tmp_path, f"{json.dumps(FEATURE)}\n" * 3)) == 3


@pytest.mark.parametrize(
    ("rings", "area"),
    [
        ([[[0, 0], [4, 0], [4, 4], [0, 4]]], 16),
        ([[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]], 16),
        ([[[0, 0], [4, 0], [4, 4], [0, 4]], [[1, 1], [2, 1], [2, 2], [1, 2]]], 15),
        ([[[0, 0], [4, 4], [4, 0], [0, 4]]], 8),
    ],
)
def test_an_area_may_be_open_or_holed_or_cross_itself(tmp_path, rings, area):
    assert read(tmp_path, {"type": "Polygon", "coordinates": rings})[0].area == area


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ('{"type":\n oops}', "not valid JSON at column 2"),
        ("[" * 100_000, "nested too deeply"),
        (FEATURE | {"geometry": None}, "feature 1 ('Große Straße'): it has no coordinates"),
        ([LINE, {"type": "Point", "coordinates": [1, 2]}], "feature 2: it is a point"),
        ({"type": "Topology"}, "expected a LineString or a Polygon, not 'Topology'"),
        (LINE | {"coordinates": [[500_000, 4_400_000], [1, 2]]}, "EPSG:4326"),
        (LINE | {"coordinates": [[1, 2], [float("nan"), 2]]}, "is not a longitude"),
        (LINE | {"coordinates": [[1, 2], [None, 2]]}, "a position must read [longitude, latitude]"),
        (LINE | {"coordinates": [[1, 2], [1, 2]]}, "a line needs at least 2 different positions"),
    ],
    ids=range(10),
)
def test_a_fault_names_the_feature_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, content)
