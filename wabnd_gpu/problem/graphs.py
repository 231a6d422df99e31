"""Small questions about a set of links, given as rows of two node numbers.

SciPy has components and spanning trees too, but importing them adds about a third to a short command's time.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wabnd_kernels.state import Floats, Int32s, Int64s


def no_links() -> Int64s:
    return np.zeros((0, 2), np.int64)


def pair_codes(links: NDArray[Any]) -> Int64s:
    """One number for each, in the same order as the pairs. These sort many times faster than rows do."""
    codes: Int64s = links[..., 0].astype(np.int64, copy=False) << 32 | links[..., 1]
    return codes


def as_links(pairs: ArrayLike) -> Int64s:
    """The distinct pairs, each with its lower node first, in order."""
    ends = np.sort(np.asarray(pairs, np.int64).reshape(-1, 2), axis=1)
    codes = np.sort(pair_codes(ends))
    codes = codes[np.diff(codes, prepend=-1) != 0]
    return np.column_stack([codes >> 32, codes & 0xFFFFFFFF])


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


def ranks_at_ends(pairs: Int64s) -> Int64s:
    """For each end of each pair, how many earlier pairs meet that node."""
    order = np.argsort(pairs.ravel(), kind="stable")
    ends = pairs.ravel()[order]
    rank = np.empty(pairs.size, np.int64)
    rank[order] = np.arange(pairs.size) - np.searchsorted(ends, ends)
    return rank.reshape(-1, 2)


def is_among(links: Int64s, others: Int64s) -> NDArray[np.bool_]:
    """Which of `links` are in `others`. Both have their lower node first."""
    # Several times faster than np.isin, which first removes the repeats from both.
    wanted, known = pair_codes(links), np.append(np.sort(pair_codes(others)), -1)
    is_known: NDArray[np.bool_] = known[np.searchsorted(known[:-1], wanted)] == wanted
    return is_known


def places_among(links: NDArray[Any], others: Int64s) -> Int64s:
    """The row of `others`, which are in order, that holds each link; or one past the last."""
    wanted, known = pair_codes(links), pair_codes(others)
    places = np.searchsorted(known, wanted)
    return np.where(np.append(known, -1)[places] == wanted, places, len(known))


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
