"""Gains a link where no candidate joins two free ports.

An augmenting path leads from one free port to another, over candidates and built links by turns. Once those change
places, the design has one link more, and only the path's two ends use a port more.
"""

from collections import deque

import numpy as np

from wabnd_gpu.starts.draft import Draft, Exchange, Link

NOTHING = Exchange([], [])


def _joins(links: list[Link], node: int) -> list[int]:
    return [u + v - node for u, v in links if node in (u, v)]


def _extended(path: Exchange, added: Link, removed: list[Link]) -> Exchange:
    return Exchange([*path.added, added], path.removed + removed)


def augmenting_path(draft: Draft, source: int, kept: Exchange = NOTHING) -> Exchange | None:
    """The one of fewest links from a node with a free port, with ties to short ones. It does not undo `kept`.

    The search is breadth first, and may miss a path that winds round an odd cycle.
    """
    request = draft.request
    sizes, is_free = request.sizes, draft.degree < request.ports
    is_free[source] = draft.degree[source] + 1 < request.ports[source]
    is_entered, is_left = np.zeros((2, request.node_count), bool)
    waiting = deque([(source, NOTHING)])
    while waiting:
        node, path = waiting.popleft()
        is_open = np.isfinite(sizes[node]) & ~draft.built[node] & ~is_entered
        is_open[[node, *_joins(path.added + kept.removed, node)]] = False
        others = np.flatnonzero(is_open)
        others = others[np.argsort(sizes[node, others], kind="stable")]
        if len(ends := others[is_free[others]]):
            return _extended(path, (node, int(ends[0])), [])
        is_entered[others] = True
        for other in others.tolist():
            may_go = draft.removable(other) & ~is_left
            may_go[_joins(path.removed + kept.added, other)] = False
            is_left |= may_go
            for onward in np.flatnonzero(may_go).tolist():
                waiting.append((onward, _extended(path, (node, other), [(other, onward)])))
    return None


def augment(draft: Draft) -> bool:
    """Whether such paths made up the count of links."""
    ports = draft.request.usable_ports
    for node in np.flatnonzero(draft.degree < ports).tolist():
        while draft.missing > 0 and draft.degree[node] < ports[node] and (path := augmenting_path(draft, node)):
            draft.exchange(path)
    return draft.missing <= 0
