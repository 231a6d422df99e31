"""The sampled moves of `anneal`. Each draws a few links into `chain.move`, and leaves it empty if it is void."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.moves import push_exchange
from wabnd_kernels.rules.network import can_add, free_ports
from wabnd_kernels.rules.random import draw_below, draw_bits
from wabnd_kernels.state import (
    BYPASS,
    HANDOVER,
    MAX_MOVE_SIZE,
    RELOCATE,
    REWIRE,
    SLIDE,
    SWAP,
    TRADE,
    UNREACHABLE,
    Chain,
)

PARTNER_COUNT = 8
NEAREST_REACH = 3
EXTRA_REACH = 14


@portable
def draw_neighbour(chain: Chain, node: int) -> int:
    """One of the node's neighbours; itself, in the middle of a move that has left it none."""
    degree = chain.degree[node]
    return int(chain.neighbours[node, draw_below(chain, degree)] if degree else node)


@portable
def draw_link(chain: Chain) -> tuple[int, int]:
    """A built link, in either direction."""
    place = draw_below(chain, 2 * chain.problem.link_count)
    return int(chain.links[place >> 1, place & 1]), int(chain.links[place >> 1, 1 - (place & 1)])


@portable
def draw_nearby(chain: Chain, node: int) -> int:
    """A candidate of `node`: mostly one of the nearest, and now and then any."""
    count = int(chain.problem.candidate_counts[node])
    bits = draw_bits(chain)
    reach = count if bits & 15 == 0 else min(count, NEAREST_REACH + (bits >> 4 & 63) * EXTRA_REACH // 64)
    return int(chain.problem.candidates[node, (bits >> 10) * reach >> 22])


@portable
def draw_target(chain: Chain, node: int) -> int:
    """A node that `node` might link to: a nearby one, a neighbour's neighbour, or one that it has much demand with."""
    choice = draw_below(chain, 16)
    if choice < 2:
        return draw_neighbour(chain, draw_neighbour(chain, node))
    if choice == 2:
        return int(chain.problem.partners[node, draw_below(chain, PARTNER_COUNT)])
    return draw_nearby(chain, node)


@portable
def propose_slide(chain: Chain) -> None:
    """a-b becomes a-c, with c close to b."""
    a, b = draw_link(chain)
    c = draw_neighbour(chain, b) if draw_below(chain, 2) else draw_nearby(chain, b)
    if can_add(chain, a, c) and free_ports(chain, c) > 0:
        push_exchange(chain.move, a, b, a, c)


@portable
def propose_bypass(chain: Chain) -> None:
    """b-a-c becomes b-c, and a takes a new link."""
    a, b = draw_link(chain)
    c = draw_neighbour(chain, a)
    d = draw_target(chain, a)
    if can_add(chain, b, c) and can_add(chain, a, d):
        push_exchange(chain.move, a, b, b, c)
        push_exchange(chain.move, a, c, a, d)


@portable
def propose_new_link(chain: Chain, kind: int) -> None:
    """The moves that begin by choosing a new link a-c.

    relocate: it replaces any link.            swap: a-b and c-d become a-c and b-d.
    rewire: it replaces a link at one end.     detour: c-d becomes c-a-d, and a gives up a-b.
    """
    move = chain.move
    a = draw_below(chain, chain.problem.node_count)
    c = draw_target(chain, a)
    if not can_add(chain, a, c):
        return
    if kind == RELOCATE:
        if free_ports(chain, a) > 0 and free_ports(chain, c) > 0:
            u, v = draw_link(chain)
            push_exchange(move, u, v, a, c)
    elif kind == REWIRE:
        if draw_below(chain, 2):
            a, c = c, a
        if free_ports(chain, c) > 0:
            push_exchange(move, a, draw_neighbour(chain, a), a, c)
    else:
        b = draw_neighbour(chain, a)
        d = draw_neighbour(chain, c)
        partner = b if kind == SWAP else a
        if can_add(chain, partner, d):
            push_exchange(move, a, b, a, c)
            push_exchange(move, c, d, partner, d)


@portable
def hand_over(chain: Chain, hub: int, heir: int, leeway: int) -> None:
    """Move to `heir` each link of `hub` that this lengthens by less than `leeway`."""
    lengths = chain.problem.lengths
    for place in range(chain.degree[hub]):
        spoke = int(chain.neighbours[hub, place])
        has_room = chain.move.size < MAX_MOVE_SIZE
        if has_room and can_add(chain, heir, spoke) and lengths[heir, spoke] - lengths[hub, spoke] < leeway:
            push_exchange(chain.move, hub, spoke, heir, spoke)


@portable
def propose_handover(chain: Chain) -> None:
    """A hub passes many of its links to a neighbour at once, where one by one each would raise the cost."""
    hub, heir = draw_link(chain)
    hand_over(chain, hub, heir, int(chain.problem.lengths[hub, heir]) * draw_below(chain, 5) >> 2)


@portable
def propose_trade(chain: Chain) -> None:
    """Two close nodes take each other's place."""
    a, b = draw_link(chain)
    if draw_below(chain, 2):
        b = draw_nearby(chain, a)
    hand_over(chain, a, b, UNREACHABLE)
    hand_over(chain, b, a, UNREACHABLE)


@portable
def propose(chain: Chain, kind: int) -> None:
    if kind == SLIDE:
        propose_slide(chain)
    elif kind == BYPASS:
        propose_bypass(chain)
    elif kind == HANDOVER:
        propose_handover(chain)
    elif kind == TRADE:
        propose_trade(chain)
    else:
        propose_new_link(chain, kind)
