"""Lines and areas from a GeoJSON file, as drawing tools and GIS programs write them."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely

from mathheur.formats.diagnostics import quoted
from mathheur.formats.text.files import WESTERN_IF_PLAUSIBLE, read_text
from mathheur.problem.errors import InputError, fault

_EXPORT = "export it as GeoJSON in WGS 84 (EPSG:4326)"


def read_shapes(path: Path) -> list[tuple[str, shapely.Geometry]]:
    """Each feature's label for messages, and its shape in longitude and latitude."""
    shapes = []
    try:
        features = [each for document in _documents(path) for each in _features(document)]
        for number, feature in enumerate(features, 1):
            label = _label(number, feature)
            try:
                parts = list(_parts(feature))
            except InputError as error:
                raise fault(path, None, f"{label}: {error}") from None
            if not parts:
                raise fault(path, None, f"{label}: it has no coordinates")
            shapes.append((label, parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)))
    except RecursionError:
        raise fault(path, None, "the JSON is nested too deeply") from None
    return shapes


def _documents(path: Path) -> Iterator[Any]:
    """One JSON text, or several in a row, as in GeoJSONSeq."""
    if path.suffix.lower() in (".shp", ".kml", ".kmz", ".gpkg", ".gpx", ".zip"):
        raise fault(path, None, f"this is not GeoJSON; {_EXPORT}")
    text = read_text(path, WESTERN_IF_PLAUSIBLE).replace("\x1e", " ").rstrip()
    if not text:
        raise fault(path, None, "the file is empty")
    at, decoder = 0, json.JSONDecoder(strict=False, parse_int=float)
    while at < len(text):
        while text[at].isspace():
            at += 1
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise fault(path, error.lineno, f"not valid JSON at column {error.colno}: {error.msg}") from None
        yield document


def _lowered(value: Any) -> dict[str, Any]:
    return {key.lower(): entry for key, entry in value.items()} if isinstance(value, dict) else {}


def _features(value: Any) -> Iterator[Any]:
    members = value if isinstance(value, list) else _lowered(value).get("features")
    if isinstance(members, list):
        for member in members:
            yield from _features(member)
    else:
        yield value


def _label(number: int, feature: Any) -> str:
    name = _lowered(_lowered(feature).get("properties")).get("name")
    return f"feature {number}" + (f" ({quoted(name)})" if name and isinstance(name, str) else "")


def _parts(value: Any) -> Iterator[shapely.Geometry]:
    entries = _lowered(value)
    kind, coordinates = str(entries.get("type")).strip().lower(), entries.get("coordinates")
    if "geometry" in entries or kind == "feature":
        if entries.get("geometry") is not None:
            yield from _parts(entries["geometry"])
    elif kind == "geometrycollection":
        for member in _listed(entries.get("geometries")):
            yield from _parts(member)
    elif kind in ("linestring", "multilinestring"):
        for line in _nested(coordinates, 2):
            yield shapely.LineString(_positions(line, "a line", 2))
    elif kind in ("polygon", "multipolygon"):
        for rings in _nested(coordinates, 3):
            shell, *holes = (_positions(ring, "an area", 3) for ring in rings)
            # An outline drawn by hand may cross itself.
            yield shapely.make_valid(shapely.Polygon(shell, holes))
    elif kind in ("point", "multipoint"):
        raise InputError("it is a point; draw a line across the path, or an area around the place")
    else:
        raise InputError(f"expected a LineString or a Polygon, not {quoted(entries.get('type', value))}")


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list, not {quoted(value)}")
    return value


def _nested(coordinates: Any, depth: int) -> Iterator[Any]:
    """The lists that are `depth` deep, whether there are brackets too many or too few."""
    found, inner = 0, _listed(coordinates)
    while isinstance(inner, list) and inner:
        found, inner = found + 1, inner[0]
    if found > depth:
        for member in coordinates:
            yield from _nested(member, depth)
    elif found:
        for _ in range(depth - found):
            coordinates = [coordinates]
        yield coordinates


def _positions(values: Any, what: str, fewest: int) -> list[tuple[float, float]]:
    points = []
    for value in _listed(values):
        try:
            east, north = map(float, _listed(value)[:2])
        except (InputError, TypeError, ValueError):
            raise InputError(f"a position must read [longitude, latitude], not {quoted(value)}") from None
        if not (abs(east) <= 180 and abs(north) <= 90):
            raise InputError(f"{quoted(value)} is not a longitude and then a latitude; {_EXPORT}")
        points.append((east, north))
    if len(set(points)) < fewest:
        raise InputError(f"{what} needs at least {fewest} different positions")
    return points
