"""Where a cost is a sum of hops, a breadth-first search from 64 nodes at once, a bit for each, refuses most moves."""

from wabnd_kernels.cpu.lanes import count_bits
from wabnd_kernels.portable import portable
from wabnd_kernels.rules.network import link, unlink
from wabnd_kernels.state import TOO_COSTLY, Chain, Int32s


@portable
def hops_from(chain: Chain, first: int, most: int) -> int:
    """The sum of hops from the 64 nodes from `first` on to all nodes, or TOO_COSTLY if it is above `most`."""
    nodes, reached = chain.problem.node_count, chain.work.reached
    sources = min(nodes - first, 64)
    for node in range(nodes):
        reached[0, node] = 1 << node - first if 0 <= node - first < sources else 0
    hops, now, unreached = 0, 0, sources * (nodes - 1)
    while unreached:
        hops += unreached
        if hops > most:
            return TOO_COSTLY
        before, unreached = unreached, sources * nodes
        for node in range(nodes):
            bits = reached[now, node]
            for place in range(chain.degree[node]):
                bits |= reached[now, chain.neighbours[node, place]]
            reached[1 - now, node] = bits
            unreached -= count_bits(bits)
        if unreached == before:  # The network is split.
            return TOO_COSTLY
        now = 1 - now
    return hops


@portable
def exchange(chain: Chain, old_links: Int32s, new_links: Int32s) -> None:
    for index in range(chain.move.size):
        unlink(chain, old_links[index, 0], old_links[index, 1])
        link(chain, new_links[index, 0], new_links[index, 1])


@portable
def is_hopeless(chain: Chain, limit: int) -> int:
    move, hops_left = chain.move, 2 * ((chain.cost + limit) // chain.problem.hop_cost)
    exchange(chain, move.removed, move.added)
    for first in range(0, chain.problem.node_count, 64):
        if hops_left >= 0:
            hops_left -= hops_from(chain, first, hops_left)
    exchange(chain, move.added, move.removed)
    return int(hops_left < 0)
