"""Makes a nearly regular network one of the wanted size, changing as little as it can."""

import itertools

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_gpu.starts.symmetric.trials import shuffled
from wabnd_kernels.rules.random import stream_key
from wabnd_kernels.state import Int64s

MOST_DRAWS = 100


def _split_a_link(links: list[tuple[int, int]], built: set[frozenset[int]], u: int, v: int, key: int) -> None:
    """Some a-b becomes u-a and v-b, if one that can is found."""
    for draw in range(MOST_DRAWS):
        a, b = links[slot := stream_key(key, draw) % len(links)]
        new = {frozenset((u, a)), frozenset((v, b))}
        if not {a, b} & {u, v} and not new & built:
            built ^= new | {frozenset((a, b))}
            links[slot : slot + 1] = [(u, a), (v, b)]
            return


def resized(network: Int64s, node_count: int, degree: int, key: int) -> Int64s:
    """The neighbours of nodes that go are joined to each other, and new nodes are set into links. It may fall short."""
    kept = graphs.as_links(network[(network.max(axis=1) < node_count) & (network[:, 0] != network[:, 1])])
    free = degree - graphs.degrees(node_count, kept)
    order = shuffled(len(lacking := np.flatnonzero(free)), key)
    ends = np.repeat(lacking[order], free[lacking[order]]).tolist()
    links = [(u, v) for u, v in kept.tolist()]
    built = {frozenset(link) for link in links}
    for number, (u, v) in enumerate(itertools.islice(itertools.pairwise(ends), 0, None, 2)):
        if u != v and frozenset((u, v)) not in built:
            links.append((u, v))
            built.add(frozenset((u, v)))
        elif links:
            _split_a_link(links, built, u, v, stream_key(key, -1 - number))
    return graphs.as_links(links)
