"""A design's traffic in float64: what each link carries, and what its failure would add to the cost.

The shortest ways to one goal form a tree. A link's failure can lengthen only the ways of the branch behind it, so only
that branch is routed again.
"""

from typing import NamedTuple

from wabnd_kernels.portable import portable
from wabnd_kernels.state import FloatRows, Floats, Int32s

INFINITY = float("inf")
NO_ARC = -1


class Routes(NamedTuple):
    """The design, with an arc for each direction of each link, and one thread's scratch space."""

    first_arcs: Int32s
    """A node's arcs run from its entry up to the next, in the order of their heads."""
    heads: Int32s
    links: Int32s
    lengths: Floats
    distances: Floats
    """To the goal."""
    detours: Floats
    """The same, or without one link."""
    ways: Int32s
    """The arc by which each node sends to the goal."""
    order: Int32s
    branch: Int32s
    behind: Floats
    """Sums over each node's branch."""
    carried: Floats
    """The same, over the detours."""
    is_in_branch: Int32s
    """1 while a node's load is yet to be shifted, and -1 after."""
    heap_keys: Floats
    heap_nodes: Int32s


@portable
def push(keys: Floats, nodes: Int32s, size: int, key: float, node: int) -> int:
    place = size
    while place and keys[place - 1 >> 1] > key:
        keys[place], nodes[place] = keys[place - 1 >> 1], nodes[place - 1 >> 1]
        place = place - 1 >> 1
    keys[place], nodes[place] = key, node
    return size + 1


@portable
def pop(keys: Floats, nodes: Int32s, size: int) -> int:
    size -= 1
    place, child = 0, 1
    while child < size:
        child += int(keys[child + 1] < keys[child])
        if keys[child] >= keys[size]:
            break
        keys[place], nodes[place] = keys[child], nodes[child]
        place, child = child, 2 * child + 1
    keys[place], nodes[place] = keys[size], nodes[size]
    return size


@portable
def spread(routes: Routes, size: int, order: Int32s) -> None:
    """Dijkstra's algorithm on `detours`, from the nodes in the heap. `order` gets the nodes as they are settled."""
    keys, nodes, detours, count = routes.heap_keys, routes.heap_nodes, routes.detours, 0
    while size:
        key, node = keys[0], int(nodes[0])
        size = pop(keys, nodes, size)
        if key == detours[node]:
            order[count] = node
            count += 1
            for arc in range(routes.first_arcs[node], routes.first_arcs[node + 1]):
                head, way = int(routes.heads[arc]), key + routes.lengths[arc]
                if way < detours[head]:
                    detours[head] = way
                    size = push(keys, nodes, size, way, head)


@portable
def grow_tree(routes: Routes, goal: int) -> None:
    """A tie goes to the first neighbour of those settled before, so that links of no length make no circle."""
    distances = routes.distances
    for node in range(len(distances)):
        distances[node] = routes.detours[node] = INFINITY
    routes.detours[goal] = 0.0
    spread(routes, push(routes.heap_keys, routes.heap_nodes, 0, 0.0, goal), routes.order)
    for node in routes.order:
        routes.ways[node] = NO_ARC
        for arc in range(routes.first_arcs[node], routes.first_arcs[node + 1]):
            if distances[routes.heads[arc]] + routes.lengths[arc] == routes.detours[node]:
                routes.ways[node] = arc
                break
        distances[node] = routes.detours[node]


@portable
def sum_branches(routes: Routes, amounts: Floats) -> None:
    for node in range(len(amounts)):
        routes.behind[node] = amounts[node]
    for place in range(len(amounts) - 1, 0, -1):
        tail = routes.order[place]
        routes.behind[routes.heads[routes.ways[tail]]] += routes.behind[tail]


@portable
def cut_off(routes: Routes, top: int) -> int:
    """List the branch from `top` in `branch`, with no detours yet, and return its size."""
    routes.branch[0], count, place = top, 1, 0
    while place < count:
        node = routes.branch[place]
        routes.detours[node] = INFINITY
        place += 1
        for arc in range(routes.first_arcs[node], routes.first_arcs[node + 1]):
            way = routes.ways[routes.heads[arc]]
            if way != NO_ARC and routes.heads[way] == node:
                routes.branch[count] = routes.heads[arc]
                count += 1
    return count


@portable
def find_detours(routes: Routes, top: int, count: int) -> bool:
    """Without the way from `top`. Leaves the branch in the order of its detours, or returns False if it has none."""
    size = 0
    for node in routes.branch[:count]:
        best = INFINITY
        for arc in range(routes.first_arcs[node], routes.first_arcs[node + 1]):
            way = routes.detours[routes.heads[arc]] + routes.lengths[arc]
            if way < best and arc != routes.ways[top]:
                best = way
        if best < INFINITY:
            routes.detours[node] = best
            size = push(routes.heap_keys, routes.heap_nodes, size, best, int(node))
    spread(routes, size, routes.branch)
    return size > 0


@portable
def rise_without_way(routes: Routes, top: int, weights: Floats) -> float:
    """What the branch from `top` would pay more without its link towards the goal; infinity if it has no other."""
    count, rise = cut_off(routes, top), 0.0
    has_detours = find_detours(routes, top, count)
    for node in routes.branch[:count]:
        rise += weights[node] * (routes.detours[node] - routes.distances[node]) if has_detours else INFINITY
        routes.detours[node] = routes.distances[node]
    return rise


@portable
def route_traffic(routes: Routes, first_goal: int, demands: FloatRows, weights: FloatRows, figures: FloatRows) -> None:
    """Add some goals' shares to `figures`: a row of loads, and a row of failure costs unless `weights` is empty.

    For each goal, `demands` has a row of what the nodes send to it, and `weights` a row of both ways summed.
    """
    for row in range(len(demands)):
        goal = first_goal + row
        grow_tree(routes, goal)
        sum_branches(routes, demands[row])
        for node in routes.order[1:]:
            figures[0, routes.links[routes.ways[node]]] += routes.behind[node]
        if len(weights):
            sum_branches(routes, weights[row])
            for node in routes.order[1:]:
                # A pair that needs a link crosses it in both directions, so one direction counts it. A link that
                # carries nothing is tried from its own end, to see whether it splits the network.
                head = routes.heads[routes.ways[node]]
                if node < head and (routes.behind[node] > 0 or head == goal):
                    figures[1, routes.links[routes.ways[node]]] += rise_without_way(routes, int(node), weights[row])
