"""Points and lines, and the text that tables keep them in (WKT)."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.geometry import LARGEST_COORDINATE
from wabnd_kernels.state import Floats

WKT = re.compile(r"(?is)(?:SRID=(\d{1,9});)?(?:MULTI)?(POINT|LINESTRING) ?(?:ZM?|M)? ?(\(.*\)|EMPTY)")

Shape = tuple[Floats, ...]
"""Its pieces, each with rows of x, y. A point is one piece of one row."""


class Written(NamedTuple):
    shape: Shape
    crs: str | None


def make_shape(pieces: Iterable[Iterable[Sequence[Any]]], place: str) -> Shape:
    """Heights and measures are dropped, and so are empty pieces."""
    try:
        arrays = [np.array([(point[0], point[1]) for point in piece], np.float64) for piece in pieces]
    except (TypeError, ValueError, LookupError, OverflowError):
        arrays = [np.array([np.nan])]
    shape = tuple(array for array in arrays if array.size)
    if not all(array.ndim == 2 and (np.abs(array) <= LARGEST_COORDINATE).all() for array in shape):
        raise InputError(f"{place}: its coordinates are not pairs of finite numbers; correct them, or export it again.")
    return shape


def is_point(shape: Shape) -> bool:
    return len(shape) == len(shape[0]) == 1


def is_line(shape: Shape) -> bool:
    return all(len(piece) > 1 for piece in shape)


def parse_wkt(text: str, place: str) -> Written:
    if not (match := WKT.fullmatch(text)):
        raise InputError(f"{place}: {text[:40]!r} is no point or line in WKT; write it like POINT (7.1 50.7).")
    pieces = ([point.split() for point in piece.split(",")] for piece in re.findall(r"\(([^()]*)\)", match[3]))
    if match[2].upper() == "POINT":
        pieces = ([point] for piece in list(pieces) for point in piece)
    return Written(make_shape(pieces, place), match[1] and f"EPSG:{match[1]}")
