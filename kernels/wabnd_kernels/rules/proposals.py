"""The sampled moves of `anneal`. Each draws a few links into `chain.move`, and leaves it empty if it is void."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.moves import push_exchange
from wabnd_kernels.rules.network import can_add, free_ports, has_bit
from wabnd_kernels.rules.random import draw_below, draw_bits
from wabnd_kernels.state import (
    BYPASS, DETOUR, HANDOVER, MAX_MOVE_SIZE, RELOCATE, REWIRE, SHIFT, SHORTCUT, SLIDE, SWAP, Chain,
)

PARTNER_COUNT = 8


@portable
def draw_neighbour(chain: Chain, node: int) -> int:
    return int(chain.neighbours[node, draw_below(chain, chain.degree[node])])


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
    reach = count if bits & 63 < chain.problem.knobs[5] else min(count, (bits >> 6 & 15) * chain.problem.knobs[6] // 16 + 3)
    return int(chain.problem.candidates[node, (bits >> 10) * reach >> 22])


@portable
def draw_target(chain: Chain, node: int) -> int:
    """A node that `node` might link to: a nearby one, a neighbour's neighbour, or one that it has much demand with."""
    choice = draw_below(chain, 16)
    if choice < chain.problem.knobs[7]:
        return draw_neighbour(chain, draw_neighbour(chain, node))
    if choice < chain.problem.knobs[7] + chain.problem.knobs[8]:
        return int(chain.problem.partners[node, draw_below(chain, PARTNER_COUNT)])
    return draw_nearby(chain, node)


@portable
def next_hop(chain: Chain, node: int, goal: int) -> int:
    """The lowest-numbered neighbour on a shortest path to `goal`."""
    place = 0
    while True:
        neighbour = int(chain.neighbours[node, place])
        if chain.problem.lengths[node, neighbour] + chain.distance[goal, neighbour] == chain.distance[goal, node]:
            return neighbour
        place += 1


@portable
def propose_slide(chain: Chain) -> None:
    """a-b becomes a-c, with c close to b."""
    a, b = draw_link(chain)
    c = draw_neighbour(chain, b) if draw_below(chain, 2) else draw_nearby(chain, b)
    if can_add(chain, a, c) and free_ports(chain, c) > 0:
        push_exchange(chain.move, a, b, a, c)


@portable
def propose_shortcut(chain: Chain, a: int, c: int) -> None:
    """a-c replaces a link of the shortest path from a to c. In a tree, no other exchange stays connected."""
    node, old_u, old_v, hops = a, a, a, 0
    while node != c:
        following = next_hop(chain, node, c)
        hops += 1
        if draw_below(chain, hops) == 0:
            old_u, old_v = node, following
        node = following
    push_exchange(chain.move, old_u, old_v, a, c)


@portable
def propose_with_link(chain: Chain, kind: int) -> None:
    """The moves that begin by choosing a new link a-c."""
    move = chain.move
    a = draw_below(chain, chain.problem.node_count)
    c = draw_target(chain, a)
    if not can_add(chain, a, c):
        return
    if kind == RELOCATE:
        if free_ports(chain, a) > 0 and free_ports(chain, c) > 0:
            u, v = draw_link(chain)
            push_exchange(move, u, v, a, c)
    elif kind == SHORTCUT:
        propose_shortcut(chain, a, c)
    elif kind == REWIRE:
        if draw_below(chain, 2):
            a, c = c, a
        if free_ports(chain, c) > 0:
            push_exchange(move, a, draw_neighbour(chain, a), a, c)
    else:
        b, d = draw_neighbour(chain, a), draw_neighbour(chain, c)
        if kind == SWAP:
            if can_add(chain, b, d):
                push_exchange(move, a, b, a, c)
                push_exchange(move, c, d, b, d)
        elif kind == SHIFT:
            e = draw_target(chain, d)
            if can_add(chain, d, e):
                push_exchange(move, a, b, a, c)
                push_exchange(move, c, d, d, e)
        elif kind == DETOUR and can_add(chain, a, d):
            push_exchange(move, c, d, a, c)
            push_exchange(move, a, b, a, d)


@portable
def propose_bypass(chain: Chain) -> None:
    """b-a-c becomes b-c, and a takes a new link."""
    a, b = draw_link(chain)
    c, d = draw_neighbour(chain, a), draw_target(chain, a)
    if can_add(chain, b, c) and can_add(chain, a, d):
        push_exchange(chain.move, a, b, b, c)
        push_exchange(chain.move, a, c, a, d)


@portable
def hand_over(chain: Chain, hub: int, heir: int, reach: int) -> None:
    lengths = chain.problem.lengths
    for place in range(chain.degree[hub]):
        spoke = int(chain.neighbours[hub, place])
        if chain.move.size < MAX_MOVE_SIZE and can_add(chain, heir, spoke) and lengths[heir, spoke] - lengths[hub, spoke] < reach:
            push_exchange(chain.move, hub, spoke, heir, spoke)


@portable
def propose_handover(chain: Chain, kind: int) -> None:
    hub, heir = draw_link(chain)
    if draw_below(chain, 2):
        heir = draw_nearby(chain, hub)
    if kind == HANDOVER:
        if has_bit(chain.linked, hub, heir):
            hand_over(chain, hub, heir, chain.problem.lengths[hub, heir] * draw_below(chain, 5) >> 2)
        else:
            hand_over(chain, hub, heir, 1 << 30)
            push_exchange(chain.move, heir, draw_neighbour(chain, heir), hub, heir) if chain.move.size < MAX_MOVE_SIZE else None
    else:
        hand_over(chain, hub, heir, 1 << 30)
        hand_over(chain, heir, hub, 1 << 30)


@portable
def propose(chain: Chain, kind: int) -> None:
    if kind == SLIDE:
        propose_slide(chain)
    elif kind == BYPASS:
        propose_bypass(chain)
    elif kind >= HANDOVER:
        propose_handover(chain, kind)
    else:
        propose_with_link(chain, kind)
