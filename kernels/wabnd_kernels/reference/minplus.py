"""All-pairs shortest paths of many networks at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def close_min_plus(distances: NDArray[Any]) -> None:
    """Turn link lengths into shortest distances, in place, over (..., m, m): Floyd-Warshall."""
    for pivot in range(distances.shape[-1]):
        np.minimum(distances, distances[..., :, pivot, None] + distances[..., None, pivot, :], out=distances)
