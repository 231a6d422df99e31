"""GeoJSON (RFC 7946), with the `crs` of its earlier version."""

from typing import Any

from wabnd_gpu.errors import InputError
from wabnd_gpu.reading.formats.layers import Feature, Layer, layer_tables
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.shapes import Shape, make_shape
from wabnd_gpu.reading.tables.table import Table


def is_geojson(document: dict[str, Any]) -> bool:
    return document.get("type") in ("FeatureCollection", "Feature")


def _shape(geometry: Any, place: str) -> Shape | None:
    if geometry is None:
        return ()
    kind, points = geometry["type"], geometry.get("coordinates")
    if kind == "GeometryCollection" and len(members := geometry["geometries"]) == 1:
        return _shape(members[0], place)
    if kind in ("Point", "MultiPoint"):
        return make_shape([[point] for point in (points if kind == "MultiPoint" else [points]) if point], place)
    return make_shape([points] if kind == "LineString" else points, place) if kind.endswith("LineString") else None


def _feature(feature: Any, place: str) -> Feature:
    attributes = dict(feature.get("properties") or {})
    if "id" in feature:
        attributes["feature id"] = feature["id"]
    return Feature(_shape(feature.get("geometry"), place), attributes)


def _crs(member: Any) -> str:
    """A link to a definition is not followed."""
    properties = member["properties"] if member else {"code": 4326}
    return f"EPSG:{properties['code']}" if "code" in properties else str(properties.get("name", "a link"))


def read_geojson(document: dict[str, Any], name: str, reader: Reader) -> list[Table]:
    try:
        listed = document["features"] if document["type"] == "FeatureCollection" else [document]
        features = [_feature(feature, f"{name}, feature {number}") for number, feature in enumerate(listed, 1)]
        layer = Layer(features, _crs(document.get("crs")))
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError(f"{name}: this is not valid GeoJSON; export it again.") from None
    return layer_tables(layer, name, "GeoJSON", reader)
