"""A link that exists and an offer on the same pair are two things. Buying the offer replaces the link, on its ports.

In an array of links, a pair that stands twice means the offer. Where only the offer can be built, once is enough.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wabnd_gpu.problem import graphs
from wabnd_kernels.state import Floats, Int64s


class Upgraded(tuple[str, str]):
    """A pair of node ids that stands for the offer on it, and is otherwise a plain tuple."""

    __slots__ = ()


def doubled(links: NDArray[Any]) -> Int64s:
    """The pairs that stand twice, in order."""
    pairs, counts = np.unique(np.sort(graphs.built(links).astype(np.int64), axis=1), axis=0, return_counts=True)
    return np.compress(counts > 1, pairs, axis=0)


def with_doubled(links: Int64s, upgrades: Int64s) -> Int64s:
    """The distinct links in order, with those among `upgrades` twice."""
    links = graphs.as_links(graphs.built(links))
    return np.repeat(links, 1 + graphs.is_among(links, upgrades), axis=0)


def with_lengths_of(lengths: Floats, others: Floats, links: Int64s) -> Floats:
    """`lengths`, but with those of `others` for these links. It is copied only if there are any."""
    if len(links):
        lengths, (u, v) = lengths.copy(), links.T
        lengths[u, v] = lengths[v, u] = others[u, v]
    return lengths
