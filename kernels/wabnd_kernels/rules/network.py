"""Which nodes are linked. Distances are the business of evaluation."""

from wabnd_kernels.portable import portable
from wabnd_kernels.state import SITE_FAILURE, Annealer, Int32s, Move


@portable
def has_bit(matrix: Int32s, u: int, v: int) -> bool:
    return bool(matrix[u, v >> 4] >> (v & 15) & 1)


@portable
def flip_bit(matrix: Int32s, u: int, v: int) -> None:
    matrix[u, v >> 4] ^= 1 << (v & 15)


@portable
def is_upgraded(annealer: Annealer, u: int, v: int) -> bool:
    return annealer.problem.upgrade_count > 0 and has_bit(annealer.upgraded, u, v)


@portable
def built_length(annealer: Annealer, u: int, v: int) -> int:
    """Of a link that is there now."""
    problem = annealer.problem
    is_as_offered = problem.upgrade_count == 0 or has_bit(annealer.upgraded, u, v)
    return int(problem.lengths[u, v] if is_as_offered else problem.old_lengths[u, v])


@portable
def can_add(annealer: Annealer, u: int, v: int) -> bool:
    """Whether the pair is a candidate that is not built yet. Ports are checked apart.

    A link over half the horizon could not be removed again, as the way round it would be out of sight.
    """
    return (
        u != v and not has_bit(annealer.linked, u, v) and 2 * annealer.problem.lengths[u, v] < annealer.problem.horizon
    )


@portable
def free_ports(annealer: Annealer, node: int) -> int:
    return int(annealer.problem.ports[node] - annealer.degree[node])


@portable
def spare_links(annealer: Annealer, node: int) -> int:
    """Beyond the fewest that it can do with."""
    problem = annealer.problem
    return int(annealer.degree[node]) - 1 - int(problem.survivable != 0 and problem.outside[node, 0] == node)


@portable
def attach(annealer: Annealer, node: int, neighbour: int) -> None:
    """A link that is there already is upgraded instead, on the same port."""
    if annealer.problem.upgrade_count > 0 and has_bit(annealer.linked, node, neighbour):
        flip_bit(annealer.upgraded, node, neighbour)
        return
    place = annealer.degree[node]
    while place > 0 and annealer.neighbours[node, place - 1] > neighbour:
        annealer.neighbours[node, place] = annealer.neighbours[node, place - 1]
        place -= 1
    annealer.neighbours[node, place] = neighbour
    annealer.degree[node] += 1
    flip_bit(annealer.linked, node, neighbour)


@portable
def detach(annealer: Annealer, node: int, neighbour: int) -> None:
    """An upgraded link gives way to the old one."""
    if is_upgraded(annealer, node, neighbour):
        flip_bit(annealer.upgraded, node, neighbour)
        return
    annealer.degree[node] -= 1
    for place in range(annealer.degree[node]):
        is_past = annealer.neighbours[node, place] >= neighbour
        annealer.neighbours[node, place] = annealer.neighbours[node, place + int(is_past)]
    flip_bit(annealer.linked, node, neighbour)


@portable
def link(annealer: Annealer, u: int, v: int) -> None:
    attach(annealer, u, v)
    attach(annealer, v, u)


@portable
def unlink(annealer: Annealer, u: int, v: int) -> None:
    detach(annealer, u, v)
    detach(annealer, v, u)


@portable
def added_count(move: Move) -> int:
    return move.size + max(move.growth, 0)


@portable
def removed_count(move: Move) -> int:
    return move.size - min(move.growth, 0)


@portable
def exchange(annealer: Annealer, old_links: Int32s, new_links: Int32s) -> None:
    """With the two halves of `annealer.move`, this makes its exchanges or takes them back."""
    for index in range(annealer.move.size):
        unlink(annealer, old_links[index, 0], old_links[index, 1])
        link(annealer, new_links[index, 0], new_links[index, 1])


@portable
def way_from(annealer: Annealer, node: int, place: int) -> int:
    """The node's neighbours, and after them its two ways through the outside."""
    degree = annealer.degree[node]
    return int(annealer.neighbours[node, place] if place < degree else annealer.problem.outside[node, place - degree])


@portable
def is_loose(annealer: Annealer, end: int) -> bool:
    """Whether an end site has too few links to transit nodes, which come first. Without any, it needs every link."""
    problem = annealer.problem
    if problem.transit_count == 0:
        return bool(annealer.degree[end] < problem.node_count - 1)
    last = int(problem.survivable != 0)
    return bool(annealer.degree[end] <= last or annealer.neighbours[end, last] >= problem.transit_count)


@portable
def is_split(annealer: Annealer) -> bool:
    """Whether the transit nodes do not form one network, or an end site is loose."""
    queue, is_reached, transit_count = (
        annealer.work.visit_order,
        annealer.work.lowest_reach,
        annealer.problem.transit_count,
    )
    for node in range(annealer.problem.node_count):
        is_reached[node] = node == 0 or node >= transit_count
        if node >= transit_count and is_loose(annealer, node):
            return True
    queue[0], head, count = 0, 0, 1
    while head < count:
        for place in range(annealer.degree[queue[head]]):
            neighbour = annealer.neighbours[queue[head], place]
            if not is_reached[neighbour]:
                is_reached[neighbour], queue[count] = 1, neighbour
                count += 1
        head += 1
    return count < transit_count


@portable
def is_fragile(annealer: Annealer) -> bool:
    """Whether one failure of the kind to survive can split the transit nodes, by Tarjan's test without recursion."""
    work = annealer.work
    for node in range(annealer.problem.node_count):
        work.visit_order[node] = 0
        work.next_neighbour[node] = 0
    work.parent[0] = -1
    work.visit_order[0] = work.lowest_reach[0] = visited = 1
    node, sites_fail = 0, annealer.problem.survivable == SITE_FAILURE
    while True:
        place = int(work.next_neighbour[node])
        if place < annealer.degree[node] + 2:
            neighbour = way_from(annealer, node, place)
            work.next_neighbour[node] += 1
            if neighbour >= annealer.problem.transit_count:
                continue
            if work.visit_order[neighbour] == 0:
                visited += 1
                work.visit_order[neighbour] = work.lowest_reach[neighbour] = visited
                work.parent[neighbour] = node
                node = neighbour
            elif neighbour != work.parent[node] or place >= annealer.degree[node]:
                work.lowest_reach[node] = min(work.lowest_reach[node], work.visit_order[neighbour])
        elif node == 0:
            return False
        elif work.lowest_reach[node] == work.visit_order[node]:
            return True
        else:
            parent = work.parent[node]
            hangs_from_parent = work.lowest_reach[node] >= work.visit_order[parent]
            if sites_fail and hangs_from_parent and (parent != 0 or visited < annealer.problem.transit_count):
                return True
            work.lowest_reach[parent] = min(work.lowest_reach[parent], work.lowest_reach[node])
            node = parent


@portable
def is_broken(annealer: Annealer, may_be_split: bool) -> bool:
    """An evaluation notices a split, unless paths through end sites hide it."""
    return (may_be_split and is_split(annealer)) or (annealer.problem.survivable != 0 and is_fragile(annealer))
