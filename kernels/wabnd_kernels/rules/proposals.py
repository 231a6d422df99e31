"""The sampled moves of `anneal`. Each draws a few links into `chain.move`, and leaves it empty if it is void."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.moves import push_exchange, push_growth
from wabnd_kernels.rules.network import can_add, free_ports, has_bit, is_upgraded
from wabnd_kernels.rules.random import draw_below, draw_bits
from wabnd_kernels.state import (
    ADD,
    BYPASS,
    CROSS,
    DROP,
    HANDOVER,
    JUMP,
    MAX_MOVE_SIZE,
    NO_NODE,
    REINSERT,
    RELOCATE,
    REWIRE,
    ROTATE,
    SLIDE,
    SPLIT,
    SWAP,
    SWITCH,
    TRADE,
    UNREACHABLE,
    UPGRADE,
    Chain,
)

PARTNER_COUNT = 8
NEAREST_REACH = 3
EXTRA_REACH = 14
SCOUTED_LINKS = 20
LONGEST_JUMP = 3
JUMP_TRIES = 12


@portable
def draw_neighbour(chain: Chain, node: int) -> int:
    """One of the node's neighbours; itself, in the middle of a move that has left it none."""
    degree = chain.degree[node]
    return int(chain.neighbours[node, draw_below(chain, degree)] if degree else node)


@portable
def draw_link(chain: Chain) -> tuple[int, int]:
    """A built link, in either direction."""
    place = draw_below(chain, 2 * chain.link_count)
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
def scout_link(chain: Chain, a: int, b: int) -> tuple[int, int]:
    """Of some random links c-d, the one whose replacement by a-c and b-d adds least length; or NO_NODE twice.

    This finds a long link that passes close by, though both of its ends are far away.
    """
    lengths, least, best_c, best_d = chain.problem.lengths, 2 * UNREACHABLE, NO_NODE, NO_NODE
    for _ in range(SCOUTED_LINKS):
        c, d = draw_link(chain)
        added = int(lengths[a, c] + lengths[b, d] - lengths[c, d])
        if added < least and can_add(chain, a, c) and can_add(chain, b, d):
            least, best_c, best_d = added, c, d
    return best_c, best_d


@portable
def propose_switch(chain: Chain, kind: int) -> None:
    """a-b and c-d become a-c and b-d, both of which may be long. switch: c is close to b. cross: c-d is scouted."""
    a, b = draw_link(chain)
    if kind == CROSS:
        c, d = scout_link(chain, a, b)
    else:
        c = draw_nearby(chain, b)
        d = draw_neighbour(chain, c)
    if c != NO_NODE and can_add(chain, a, c) and can_add(chain, b, d):
        push_exchange(chain.move, a, b, a, c)
        push_exchange(chain.move, c, d, b, d)


@portable
def propose_reinsert(chain: Chain) -> None:
    """A node leaves one route for another: b-a-c becomes b-c, and d-e becomes d-a-e."""
    a, b = draw_link(chain)
    c = draw_neighbour(chain, a)
    if not can_add(chain, b, c):
        return
    d, e = scout_link(chain, a, a)
    if d != NO_NODE:
        push_exchange(chain.move, a, b, b, c)
        push_exchange(chain.move, a, c, a, d)
        push_exchange(chain.move, d, e, a, e)


@portable
def propose_rotate(chain: Chain) -> None:
    """a-b, c-d and e-f become b-c, d-e and f-a. On a ring, a whole stretch can so move elsewhere."""
    a, b = draw_link(chain)
    c = draw_nearby(chain, b)
    d = draw_neighbour(chain, c)
    e = draw_nearby(chain, d)
    f = draw_neighbour(chain, e)
    if can_add(chain, b, c) and can_add(chain, d, e) and can_add(chain, f, a):
        push_exchange(chain.move, a, b, b, c)
        push_exchange(chain.move, c, d, d, e)
        push_exchange(chain.move, e, f, f, a)


@portable
def propose_growth(chain: Chain, kind: int) -> None:
    """add: a new link a-c. split: a-b becomes a-c-b, with c close to a."""
    if kind == ADD:
        a = draw_below(chain, chain.problem.node_count)
        c = draw_target(chain, a)
        if can_add(chain, a, c):
            push_growth(chain.move, 1, a, c)
        return
    a, b = draw_link(chain)
    c = draw_nearby(chain, a)
    if can_add(chain, a, c) and can_add(chain, b, c):
        push_exchange(chain.move, a, b, a, c)
        push_growth(chain.move, 1, b, c)


@portable
def propose_shrinking(chain: Chain, kind: int) -> None:
    """drop: a-b goes. merge: b-a-c becomes b-c."""
    a, b = draw_link(chain)
    if kind != DROP:
        c = draw_neighbour(chain, a)
        if not can_add(chain, b, c):
            return
        push_exchange(chain.move, a, c, b, c)
    push_growth(chain.move, -1, a, b)


@portable
def propose_upgrade(chain: Chain) -> None:
    """An upgrade is bought, or given back."""
    number = draw_below(chain, chain.problem.upgrade_count)
    u, v = int(chain.problem.upgrades[number, 0]), int(chain.problem.upgrades[number, 1])
    push_growth(chain.move, -1 if is_upgraded(chain, u, v) else 1, u, v)


@portable
def draw_any(chain: Chain, is_built: bool) -> tuple[int, int]:
    """A link that may go, or a candidate that may come, wherever it lies; or one node twice."""
    problem = chain.problem
    for _ in range(JUMP_TRIES):
        u = draw_below(chain, problem.node_count)
        if is_built:
            v = draw_neighbour(chain, u)
        else:
            v = int(problem.candidates[u, draw_below(chain, problem.candidate_counts[u])])
        if not has_bit(problem.required, u, v) and (is_built or can_add(chain, u, v)):
            return u, v
    return 0, 0


@portable
def propose_jump(chain: Chain) -> None:
    """A few links anywhere give way to a few others. Where choices are few, no near move may be feasible."""
    for _ in range(1 + draw_below(chain, LONGEST_JUMP)):
        a, b = draw_any(chain, True)
        c, d = draw_any(chain, False)
        if a != b and c != d:
            push_exchange(chain.move, a, b, c, d)
    growth = draw_below(chain, 3) - 1 if chain.problem.has_open_count else 0
    if growth != 0:
        u, v = draw_any(chain, growth < 0)
        if u != v:
            push_growth(chain.move, growth, u, v)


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
    elif kind == REINSERT:
        propose_reinsert(chain)
    elif kind == ROTATE:
        propose_rotate(chain)
    elif SWITCH <= kind <= CROSS:
        propose_switch(chain, kind)
    elif kind in (ADD, SPLIT):
        propose_growth(chain, kind)
    elif kind == UPGRADE:
        propose_upgrade(chain)
    elif kind == JUMP:
        propose_jump(chain)
    elif kind >= DROP:
        propose_shrinking(chain, kind)
    else:
        propose_new_link(chain, kind)
