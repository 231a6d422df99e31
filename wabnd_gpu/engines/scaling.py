"""Lengths and demands as the integers that chains work on, so that every engine computes the very same sums."""

import math
from dataclasses import dataclass

import numpy as np

from wabnd_kernels.state import UNREACHABLE, Floats, Int32s

MAX_WEIGHT = (1 << 31) - 1
MAX_TOTAL_WEIGHT = 1 << 31
"""With paths under 2 ** 29, this keeps every cost under 2 ** 60."""
OUTLIER_FACTOR = 64
"""Lengths above this many minimum spanning trees count as equally long, if that saves rounding the others."""


@dataclass(frozen=True)
class Scaled:
    lengths: Int32s
    weights: Int32s
    cost_exponent: int
    """A cost in the user's units is about the integer cost times 2 ** cost_exponent."""


def scale(lengths: Floats, demands: Floats) -> Scaled:
    """Multiply each by the largest power of two that fits, which keeps whole numbers exact where they fit at all."""
    integer_lengths, length_exponent = _scale_lengths(lengths)
    weights, weight_exponent = _scale_weights(demands)
    return Scaled(integer_lengths, weights, -length_exponent - weight_exponent)


def _exponent_to_fit(values: Floats, room: float) -> int:
    """The largest e with sum(values) x 2 ** e <= room, found without overflow."""
    if not values.any():
        return 0
    lead = math.frexp(values.max())[1]
    return math.frexp(room / np.ldexp(values, -lead).sum())[1] - 1 - lead


def _scale_lengths(lengths: Floats) -> tuple[Int32s, int]:
    is_candidate = np.isfinite(lengths)
    finite = np.where(is_candidate, lengths, 0.0)
    # A path leaves each node at most once, and rounding adds at most one unit a link.
    room = UNREACHABLE - 1 - len(lengths)
    exponent = _exponent_to_fit(finite.max(axis=1), room)
    if np.modf(np.ldexp(finite, exponent))[0].any():
        ceiling = OUTLIER_FACTOR * _spanning_tree_length(lengths)
        if 0 < ceiling < finite.max():
            np.minimum(finite, ceiling, out=finite)
            exponent = _exponent_to_fit(finite.max(axis=1), room)
    np.rint(np.ldexp(finite, exponent, out=finite), out=finite)
    # Pricing tells the two sides of a link apart by its length, so none may be zero.
    scaled = np.maximum(finite, 1, out=finite).astype(np.int32)
    scaled[~is_candidate] = UNREACHABLE
    np.fill_diagonal(scaled, 0)
    return scaled, exponent


def _scale_weights(demands: Floats) -> tuple[Int32s, int]:
    exponent = _exponent_to_fit(demands, MAX_TOTAL_WEIGHT)
    weights = np.ldexp(demands, exponent)
    weights += weights.T.copy()
    return np.minimum(np.rint(weights, out=weights), MAX_WEIGHT).astype(np.int32), exponent


def _spanning_tree_length(lengths: Floats) -> float:
    """Prim's algorithm."""
    reach, outside, total = lengths[0].copy(), np.ones(len(lengths), bool), 0.0
    outside[0] = False
    for _ in range(len(lengths) - 1):
        node = int(np.argmin(np.where(outside, reach, np.inf)))
        total += float(reach[node])
        outside[node] = False
        np.minimum(reach, lengths[node], out=reach)
    return total
