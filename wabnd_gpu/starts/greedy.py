"""Builds a design from short links. It is quick, and fails only where the constraints are tight."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.request import Request
from wabnd_kernels.state import Int64s

PAIRS_AT_ONCE = 4096


class Draft:
    """A design under construction, which never exceeds a node's ports."""

    def __init__(self, request: Request, links: Int64s) -> None:
        self.request = request
        self.built = np.zeros(request.lengths.shape, bool)
        self.links: dict[tuple[int, int], None] = {}
        self.degree = np.zeros(request.node_count, np.int64)
        for u, v in links.tolist():
            self.add(u, v)

    def add(self, u: int, v: int) -> None:
        self.links[min(u, v), max(u, v)] = None
        self.built[u, v] = self.built[v, u] = True
        self.degree[[u, v]] += 1

    def remove(self, u: int, v: int) -> None:
        del self.links[min(u, v), max(u, v)]
        self.built[u, v] = self.built[v, u] = False
        self.degree[[u, v]] -= 1

    @property
    def missing(self) -> int:
        return self.request.link_count - len(self.links)

    def design(self) -> Int64s:
        return np.array(list(self.links), np.int64).reshape(-1, 2)

    def open_pairs(
        self, pairs: Int64s, ports: Int64s, wanted: Callable[[Int64s, Int64s], NDArray[np.bool_]] | None = None
    ) -> Iterator[tuple[int, int]]:
        """Those of `pairs` that can be built, and are wanted, when their turn comes."""

        def is_open(u: Int64s, v: Int64s) -> NDArray[np.bool_]:
            fits = (self.degree[u] < ports[u]) & (self.degree[v] < ports[v]) & ~self.built[u, v]
            return fits if wanted is None else fits & wanted(u, v)

        for first in range(0, len(pairs), PAIRS_AT_ONCE):
            group = pairs[first : first + PAIRS_AT_ONCE]
            for u, v in group[is_open(group[:, 0], group[:, 1])].tolist():
                if is_open(u, v):
                    yield u, v

    def connect(self, pairs: Int64s, ports: Int64s) -> bool:
        """Kruskal's algorithm, never using up the last port of a part while other parts remain."""
        part = graphs.components(self.request.node_count, self.design())
        spare = np.bincount(part, self.request.usable_ports - self.degree, self.request.node_count)
        parts = len(np.unique(part))
        joins = self.open_pairs(pairs, ports, lambda u, v: part[u] != part[v])
        while parts > 1 and (pair := next(joins, None)):
            kept, merged = part[list(pair)]
            if parts == 2 or spare[kept] + spare[merged] > 2:
                self.add(*pair)
                spare[kept] += spare[merged] - 2
                part[part == merged] = kept
                parts -= 1
        return parts == 1

    def cover_bridges(self, pairs: Int64s) -> bool:
        """Link the outermost parts to others until no bridge is left."""
        while True:
            part, weak = graphs.two_edge_components(self.request.node_count, self.design())
            if not len(weak):
                return True
            is_leaf = (graphs.degrees(self.request.node_count, part[weak]) == 1)[part]
            for joins_leaf in (np.logical_and, np.logical_or):
                useful = pairs[joins_leaf(is_leaf[pairs[:, 0]], is_leaf[pairs[:, 1]])]
                if pair := next(
                    self.open_pairs(useful[part[useful[:, 0]] != part[useful[:, 1]]], self.request.ports), None
                ):
                    break
            if pair is None or self.missing <= 0:
                return False
            self.add(*pair)

    def fill(self, pairs: Int64s) -> None:
        additions = self.open_pairs(pairs, self.request.ports)
        while self.missing > 0 and (pair := next(additions, None)):
            self.add(*pair)

    def splice(self) -> bool:
        """Gain a link where the free ports cannot be joined directly: x-y becomes u-x and v-y."""
        free = np.repeat(np.arange(self.request.node_count), np.clip(self.request.usable_ports - self.degree, 0, 2))
        links = self.design()
        links = links[~graphs.is_among(links, self.request.required)]
        x, y = np.vstack([links, links[:, ::-1]]).T
        for place, u in enumerate(free):
            for v in free[place + 1 :]:
                added_length = self.request.lengths[u, x] + self.request.lengths[v, y]
                added_length[self.built[u, x] | self.built[v, y] | (x == u) | (y == v) | ((x == v) & (y == u))] = np.inf
                if len(links) and np.isfinite(added_length[best := np.argmin(added_length)]):
                    self.remove(int(x[best]), int(y[best]))
                    self.add(int(u), int(x[best]))
                    self.add(int(v), int(y[best]))
                    return True
        return False


def skeleton(request: Request, pairs: Int64s, thin: bool) -> Draft | None:
    """The fewest links that are connected by as many routes as are asked. A thin one is close to a path."""
    draft = Draft(request, request.required)
    if thin:
        draft.connect(pairs, np.minimum(request.ports, 2))
    if not draft.connect(pairs, request.ports) or (request.routes > 1 and not draft.cover_bridges(pairs)):
        return None
    return draft


def complete(draft: Draft, pairs: Int64s) -> Int64s | None:
    """Bring a draft up to the link count, taking `pairs` in order."""
    draft.fill(pairs)
    while draft.missing > 0 and draft.splice():
        pass
    return None if draft.request.fault(draft.design()) else draft.design()


def greedy_design(request: Request, pairs: Int64s) -> Int64s | None:
    for thin in (False, True):
        draft = skeleton(request, pairs, thin)
        if draft is not None and (design := complete(draft, pairs)) is not None:
            return design
    return None
