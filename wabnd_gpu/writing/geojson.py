"""A design as GeoJSON (RFC 7946)."""

import json
import math
from typing import Any

from wabnd_gpu.problem.result import Result
from wabnd_gpu.writing.designs import link_rows

Position = tuple[float, float]


def _wrapped(position: Position) -> Position:
    longitude, latitude = position
    return (longitude + 180) % 360 - 180 if abs(longitude) > 180 else longitude, latitude


def _line(start: Position, end: Position) -> dict[str, Any]:
    """The short way round. One that crosses the antimeridian is cut there, as section 3.1.9 asks."""
    (start_x, start_y), (end_x, end_y) = start, end
    if abs(start_x) == 180:
        start_x = math.copysign(180, end_x)
    elif abs(end_x) == 180:
        end_x = math.copysign(180, start_x)
    if abs(end_x - start_x) <= 180:
        return {"type": "LineString", "coordinates": [(start_x, start_y), (end_x, end_y)]}
    edge = math.copysign(180, start_x)
    crossing = start_y + (end_y - start_y) * (edge - start_x) / (end_x + 2 * edge - start_x)
    return {"type": "MultiLineString", "coordinates": [[start, (edge, crossing)], [(-edge, crossing), end]]}


def geojson(result: Result) -> str:
    design = result.design
    at = {node: _wrapped(position) for node, position in zip(design.nodes, design.positions, strict=True) if position}
    parts: list[tuple[Any, dict[str, Any]]] = [
        ({"type": "Point", "coordinates": at[node]} if node in at else None, {"id": node}) for node in design.nodes
    ]
    header, rows = link_rows(result)
    for row in rows:
        u, v = row[:2]
        parts.append((_line(at[u], at[v]) if u in at and v in at else None, dict(zip(header, row, strict=True))))
    features = [{"type": "Feature", "geometry": geometry, "properties": properties} for geometry, properties in parts]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
