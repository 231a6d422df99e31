"""All-pairs shortest paths of many networks at once."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray


def close_min_plus(distances: NDArray[Any], pivots: Iterable[int] | None = None) -> None:
    """Turn link lengths into shortest distances, in place, over (..., m, m): Floyd-Warshall.

    Paths pass only through `pivots`, if those are given.
    """
    for pivot in range(distances.shape[-1]) if pivots is None else pivots:
        np.minimum(distances, distances[..., :, pivot, None] + distances[..., None, pivot, :], out=distances)
