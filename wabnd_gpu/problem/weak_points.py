"""The links and nodes whose loss splits a network, by Tarjan's search.

Every summary needs them, and importing NetworkX adds about a fifth to a short command's time.
"""

from typing import NamedTuple

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_kernels.state import Int64s


def blocks(node_count: int, links: Int64s) -> list[list[int]]:
    """The nodes of each largest part that no node's loss splits. A bridge is a block of two."""
    first_arcs, heads = (array.tolist() for array in graphs.arcs(node_count, links)[:2])
    next_arc, order, lowest = first_arcs[:-1], [0] * node_count, [0] * node_count
    found, visited = [], 0
    for root in range(node_count):
        path, waiting = [] if order[root] else [root], []
        while path:
            node = path[-1]
            if not order[node]:
                order[node] = lowest[node] = visited = visited + 1
                waiting.append(node)
            if next_arc[node] < first_arcs[node + 1]:
                head = heads[next_arc[node]]
                next_arc[node] += 1
                if order[head]:
                    lowest[node] = min(lowest[node], order[head])
                else:
                    path.append(head)
                continue
            path.pop()
            if path and lowest[node] >= order[path[-1]]:
                found.append(block := [path[-1]])
                while block[-1] != node:
                    block.append(waiting.pop())
            elif path:
                lowest[path[-1]] = min(lowest[path[-1]], lowest[node])
    return found


def block_counts(node_count: int, found: list[list[int]]) -> Int64s:
    """How many blocks meet at each node."""
    return np.bincount(np.array([node for block in found for node in block], np.int64), minlength=node_count)


class WeakPoints(NamedTuple):
    bridges: Int64s
    cut_nodes: Int64s


def weak_points(node_count: int, links: Int64s) -> WeakPoints:
    found = blocks(node_count, links)
    bridges = graphs.as_links([block for block in found if len(block) == 2])
    return WeakPoints(bridges, np.flatnonzero(block_counts(node_count, found) > 1))


def two_edge_components(node_count: int, links: Int64s) -> tuple[Int64s, Int64s]:
    """Labels for the parts that no link's failure splits, and the bridges between those parts."""
    weak = weak_points(node_count, links).bridges
    return graphs.components(node_count, links[~graphs.is_among(links, weak)]), weak


def outermost_blocks(node_count: int, links: Int64s) -> list[tuple[list[int], int]]:
    """Each block that hangs from the rest by one node: its other nodes, and that one."""
    found = blocks(node_count, links)
    is_cut = (block_counts(node_count, found) > 1).tolist()
    return [
        ([node for node in block if not is_cut[node]], cuts[0])
        for block in found
        if len(cuts := [node for node in block if is_cut[node]]) == 1
    ]
