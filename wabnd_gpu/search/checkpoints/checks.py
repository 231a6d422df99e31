"""Checks on what a checkpoint holds. Each raises ValueError, which is reported as damage."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from wabnd_gpu.problem.upgrades import doubled, with_doubled
from wabnd_kernels.state import Int64s


def require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"wrong {what}")


def check_array(array: Any, dtype: DTypeLike, shape: tuple[int, ...], what: str) -> None:
    require(array.dtype == dtype and array.shape == shape and array.flags.c_contiguous, what)


def checked_amount(value: Any, what: str) -> float:
    require(type(value) in (int, float) and 0 <= value < math.inf, what)
    return float(value)


def checked_whole(value: Any, most: int, what: str) -> int:
    require(type(value) is int and 0 <= value <= most, what)
    return int(value)


def checked_links(links: Any, node_count: int, what: str) -> Int64s:
    check_array(links, np.int64, (len(links), 2), what)
    require(((links[:, 0] >= 0) & (links[:, 0] < links[:, 1]) & (links[:, 1] < node_count)).all(), what)
    return with_doubled(links, doubled(links))
