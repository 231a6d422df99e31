"""Which nodes are linked. Distances are the business of pricing."""

from wabnd_kernels.portable import portable
from wabnd_kernels.state import SITE_FAILURE, Chain, Int32s, Move


@portable
def has_bit(matrix: Int32s, u: int, v: int) -> bool:
    return bool(matrix[u, v >> 4] >> (v & 15) & 1)


@portable
def flip_bit(matrix: Int32s, u: int, v: int) -> None:
    matrix[u, v >> 4] ^= 1 << (v & 15)


@portable
def is_upgraded(chain: Chain, u: int, v: int) -> bool:
    return chain.problem.upgrade_count > 0 and has_bit(chain.upgraded, u, v)


@portable
def built_length(chain: Chain, u: int, v: int) -> int:
    """Of a link that is there now."""
    problem = chain.problem
    is_as_offered = problem.upgrade_count == 0 or has_bit(chain.upgraded, u, v)
    return int(problem.lengths[u, v] if is_as_offered else problem.old_lengths[u, v])


@portable
def can_add(chain: Chain, u: int, v: int) -> bool:
    """Whether the pair is a candidate that is not built yet. Ports are checked apart.

    A link over half the horizon could not be removed again, as the way round it would be out of sight.
    """
    return u != v and not has_bit(chain.linked, u, v) and 2 * chain.problem.lengths[u, v] < chain.problem.horizon


@portable
def free_ports(chain: Chain, node: int) -> int:
    return int(chain.problem.ports[node] - chain.degree[node])


@portable
def attach(chain: Chain, node: int, neighbour: int) -> None:
    """A link that is there already is upgraded instead, on the same port."""
    if chain.problem.upgrade_count > 0 and has_bit(chain.linked, node, neighbour):
        flip_bit(chain.upgraded, node, neighbour)
        return
    place = chain.degree[node]
    while place > 0 and chain.neighbours[node, place - 1] > neighbour:
        chain.neighbours[node, place] = chain.neighbours[node, place - 1]
        place -= 1
    chain.neighbours[node, place] = neighbour
    chain.degree[node] += 1
    flip_bit(chain.linked, node, neighbour)


@portable
def detach(chain: Chain, node: int, neighbour: int) -> None:
    """An upgraded link gives way to the old one."""
    if is_upgraded(chain, node, neighbour):
        flip_bit(chain.upgraded, node, neighbour)
        return
    chain.degree[node] -= 1
    for place in range(chain.degree[node]):
        is_past = chain.neighbours[node, place] >= neighbour
        chain.neighbours[node, place] = chain.neighbours[node, place + int(is_past)]
    flip_bit(chain.linked, node, neighbour)


@portable
def link(chain: Chain, u: int, v: int) -> None:
    attach(chain, u, v)
    attach(chain, v, u)


@portable
def unlink(chain: Chain, u: int, v: int) -> None:
    detach(chain, u, v)
    detach(chain, v, u)


@portable
def added_count(move: Move) -> int:
    return move.size + max(move.growth, 0)


@portable
def removed_count(move: Move) -> int:
    return move.size - min(move.growth, 0)


@portable
def exchange(chain: Chain, old_links: Int32s, new_links: Int32s) -> None:
    """With the two halves of `chain.move`, this makes its exchanges or takes them back."""
    for index in range(chain.move.size):
        unlink(chain, old_links[index, 0], old_links[index, 1])
        link(chain, new_links[index, 0], new_links[index, 1])


@portable
def way_from(chain: Chain, node: int, place: int) -> int:
    """The node's neighbours, and after them its two ways through the outside."""
    degree = chain.degree[node]
    return int(chain.neighbours[node, place] if place < degree else chain.problem.outside[node, place - degree])


@portable
def is_fragile(chain: Chain) -> bool:
    """Whether one failure of the kind to survive can split the connected network: Tarjan's test, without recursion."""
    work = chain.work
    for node in range(chain.problem.node_count):
        work.visit_order[node] = 0
        work.next_neighbour[node] = 0
    work.parent[0] = -1
    work.visit_order[0] = work.lowest_reach[0] = visited = 1
    node, sites_fail = 0, chain.problem.survivable == SITE_FAILURE
    while True:
        place = int(work.next_neighbour[node])
        if place < chain.degree[node] + 2:
            neighbour = way_from(chain, node, place)
            work.next_neighbour[node] += 1
            if work.visit_order[neighbour] == 0:
                visited += 1
                work.visit_order[neighbour] = work.lowest_reach[neighbour] = visited
                work.parent[neighbour] = node
                node = neighbour
            elif neighbour != work.parent[node] or place >= chain.degree[node]:
                work.lowest_reach[node] = min(work.lowest_reach[node], work.visit_order[neighbour])
        elif node == 0:
            return False
        elif work.lowest_reach[node] == work.visit_order[node]:
            return True
        else:
            parent = work.parent[node]
            hangs_from_parent = work.lowest_reach[node] >= work.visit_order[parent]
            if sites_fail and hangs_from_parent and (parent != 0 or visited < chain.problem.node_count):
                return True
            work.lowest_reach[parent] = min(work.lowest_reach[parent], work.lowest_reach[node])
            node = parent
