"""From a map's own coordinates to longitude and latitude."""

import functools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from wabnd_gpu.checks import gis_package
from wabnd_gpu.errors import InputError, option
from wabnd_gpu.reading.shapes import Shape
from wabnd_kernels.state import Floats

IN_DEGREES = {4326, 4979, 4258, 4269, 4283}
"""WGS 84, and the datums of Europe, North America and Australia, which are within 2 m of it."""
WEB_MERCATOR = {3857, 3785, 900913, 102100}
WEB_MERCATOR_RADIUS = 6378137
NAMES_A_FILE = re.compile(r"(?i)PARAMETERFILE|GRIDS|\b(init|file|model)\s*=")


def _code(crs: str) -> int | None:
    if re.search(r"(?i)CRS:?84$", crs[:100]):
        return 4326
    match = re.fullmatch(r"(?i)(?:.{0,40}EPSG.{0,20}?[:/#']\s*'?|)([0-9]{4,6})\W{0,2}", crs.strip())
    return int(match[1]) if match else None


def is_in_degrees(crs: str) -> bool:
    """As far as can be told with no database of systems."""
    is_unprojected = re.match(r"\s*GEOGC(S|RS)\[|.{0,200}proj=(longlat|latlong)", crs) and "grad" not in crs.lower()
    return _code(crs) in IN_DEGREES or bool(is_unprojected)


def is_web_mercator(crs: str) -> bool:
    return _code(crs) in WEB_MERCATOR


def from_web_mercator(points: Floats) -> Floats:
    x, y = (points / WEB_MERCATOR_RADIUS).T
    return np.column_stack([np.degrees(x), np.degrees(2 * np.arctan(np.tanh(y / 2)))])


def check_harmless(definition: str, name: str) -> None:
    if NAMES_A_FILE.search(definition.replace("nadgrids=@null", "")):
        raise InputError(f"{name}: its coordinate system refers to other files; export it in WGS 84 (EPSG:4326).")


@functools.lru_cache(maxsize=4)
def _transformer(pyproj: Any, crs: str) -> Any:
    system = pyproj.CRS.from_epsg(code) if (code := _code(crs)) else pyproj.CRS.from_wkt(crs)
    return pyproj.Transformer.from_crs(system, 4326, always_xy=True)


def _transformed(points: Floats, crs: str, name: str) -> Floats:
    if is_web_mercator(crs):
        return from_web_mercator(points)
    check_harmless(crs, name)
    pyproj = gis_package("pyproj", f"{name}, whose coordinates are projected,")
    try:
        degrees = np.column_stack(_transformer(pyproj, crs).transform(*points.T.tolist()))
    except (pyproj.exceptions.ProjError, UnicodeError):
        degrees = np.full(1, np.inf)
    if not np.isfinite(degrees).all():
        raise InputError(
            f"{name}: its coordinates cannot be converted from {crs[:60]!r}; "
            f"export it in WGS 84 (EPSG:4326), or give {option('coordinates', 'planar')}."
        )
    return degrees


def in_degrees(shapes: Mapping[int, Shape], crs: str, name: str) -> Mapping[int, Shape]:
    pieces = [piece for shape in shapes.values() for piece in shape]
    if is_in_degrees(crs) or not pieces:
        return shapes
    points = _transformed(np.concatenate(pieces), crs, name)
    converted = iter(np.split(points, np.cumsum([len(piece) for piece in pieces])))
    return {number: tuple(next(converted) for _ in shape) for number, shape in shapes.items()}
