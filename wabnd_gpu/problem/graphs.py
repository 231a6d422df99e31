"""Small questions about a set of links, given as rows of two node numbers.

SciPy has components and spanning trees too, but importing them adds about a third to a short command's time.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wabnd_kernels.state import Floats, Int32s, Int64s


def no_links() -> Int64s:
    return np.zeros((0, 2), np.int64)


def as_links(pairs: ArrayLike) -> Int64s:
    """The distinct pairs, each with its lower node first, in order."""
    return np.unique(np.sort(np.asarray(pairs, np.int64).reshape(-1, 2), axis=1), axis=0)


def built(design: NDArray[Any]) -> NDArray[Any]:
    """Without its vacant rows, which hold one node twice."""
    return np.compress(design[:, 0] != design[:, 1], design, axis=0)


def padded(links: NDArray[Any], count: int) -> NDArray[Any]:
    """With vacant rows up to `count`."""
    return np.pad(links, ((0, count - len(links)), (0, 0)))


def finite_pairs(lengths: Floats) -> Int64s:
    return np.argwhere(np.triu(np.isfinite(lengths), 1))


def only_built(lengths: NDArray[Any], links: NDArray[np.integer]) -> Floats:
    """The lengths of these links, with infinity for every other pair."""
    built, (u, v) = np.full((len(lengths), len(lengths)), np.inf), links.T
    built[u, v] = built[v, u] = lengths[u, v]
    np.fill_diagonal(built, 0)
    return built


def degrees(node_count: int, links: Int64s) -> Int64s:
    return np.bincount(links.ravel(), minlength=node_count)


def arcs(node_count: int, links: NDArray[np.integer]) -> tuple[Int32s, Int32s, Int32s]:
    """Both directions of each link, by tail and then head: where each node's begin, their heads, and their links."""
    tails, heads = links.ravel(), links[:, ::-1].ravel()
    order = np.lexsort((heads, tails))
    first_arcs = np.searchsorted(tails[order], np.arange(node_count + 1))
    return first_arcs.astype(np.int32), heads[order].astype(np.int32), (order // 2).astype(np.int32)


def is_among(links: Int64s, others: Int64s) -> NDArray[np.bool_]:
    """Which of `links` are in `others`. Both have their lower node first."""
    # Several times faster than np.isin, which first removes the repeats from both.
    wanted, known = links[:, 0] << 32 | links[:, 1], np.append(np.sort(others[:, 0] << 32 | others[:, 1]), -1)
    is_known: NDArray[np.bool_] = known[np.searchsorted(known[:-1], wanted)] == wanted
    return is_known


def components(node_count: int, links: Int64s) -> Int64s:
    """For each node, the lowest node that it is connected to."""
    labels = np.arange(node_count)
    while len(links := links[labels[links[:, 0]] != labels[links[:, 1]]]):
        ends = labels[links]
        np.minimum.at(labels, ends.max(axis=1), ends.min(axis=1))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels


def spanning_tree_weights(weights: Floats) -> list[float]:
    """Of a minimum spanning tree of a symmetric matrix, by Prim's algorithm."""
    reach, outside, found = weights[0].copy(), np.ones(len(weights), bool), []
    outside[0] = False
    for _ in range(len(weights) - 1):
        node = int(np.argmin(np.where(outside, reach, np.inf)))
        found.append(float(reach[node]))
        outside[node] = False
        np.minimum(reach, weights[node], out=reach)
    return found
