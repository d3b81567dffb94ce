"""Routes and sites for a GIS. Where places have no coordinates, geometries are null."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, groupby, pairwise
from typing import Any

from mathheur.problem.wording import clock
from mathheur.report.itinerary import BusName, Call, sites_of
from mathheur.report.legs import Line
from mathheur.report.publish.content import Content


def routes_geojson(content: Content) -> bytes:
    features = []
    for at, run in enumerate(content.runs):
        timed = content.clock != "none"
        properties = {
            "bus": run.label,
            "type": run.type_id,
            "schools": [school.id for school in run.sites("school")],
            "stops": run.stops,
            "students": run.students,
            "distance": run.distance,
            "unit": content.problem.travel.unit,
            "start": clock(run.calls[0].arrival) if timed else None,
            "end": clock(run.calls[-1].departure) if timed else None,
        }
        if content.warning:
            properties["warning"] = content.warning
            properties["violations"] = [fault.words for fault in content.faults_on(run)]
        features.append(_feature(*_route_shape(content, at), properties))
    return _collection(features)


def sites_geojson(content: Content) -> bytes:
    calls: dict[tuple[str, str], list[tuple[BusName, Call]]] = defaultdict(list)
    for run in content.runs:
        for call in run.calls:
            calls[call.kind, call.site.id].append((run.label, call))
    points, features = content.problem.travel.points, []
    for kind, site in sites_of(content.problem, content.runs):
        own = calls[kind, site.id]
        properties = {
            "kind": kind,
            "id": site.id,
            "name": site.name,
            "students": sum(abs(call.change) for _, call in own),
            "buses": list(dict.fromkeys(bus for bus, _ in own)),
        }
        features.append(
            _feature("Point", None if points is None else points[site.place].tolist(), properties)
        )
    return _collection(features)


def _route_shape(content: Content, at: int) -> tuple[str, object]:
    if content.lines is None:
        return "LineString", None
    line = _joined(content.lines[at])
    parts = _cut_at_antimeridian(line) if content.problem.travel.geographic else [line]
    return ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)


def _cut_at_antimeridian(line: Line) -> list[Line]:
    """As RFC 7946 asks. A GIS would otherwise draw a leg the long way round the globe."""
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge, span = math.copysign(180, lon), 360 - abs(next_lon - lon)
            crossing = round(lat + (next_lat - lat) * (abs(edge - lon) / span if span else 0), 7)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((next_lon, next_lat))
    return parts


def _joined(legs: list[Line]) -> Line:
    line = [point for point, _ in groupby(chain.from_iterable(legs))]
    # A LineString needs two positions, even where a bus never moves.
    return line if len(line) > 1 else line * 2


def _feature(shape: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = None if coordinates is None else {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _collection(features: Iterable[dict[str, Any]]) -> bytes:
    lines = ",\n".join(json.dumps(each, ensure_ascii=False, separators=(",", ":")) for each in features)
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'.encode()
