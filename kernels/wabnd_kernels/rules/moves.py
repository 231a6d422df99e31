"""What is done with a move once it is chosen: check it, price it, then keep it or undo it."""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.pricing import apply_addition, apply_removal, keep_distances, removal_loss, undo_distances
from wabnd_kernels.rules.network import can_add, exchange, free_ports, has_bit, link, unlink
from wabnd_kernels.state import EVEN_A_SPLIT, TOO_COSTLY, Chain, Int32s, Move


@portable
def push_exchange(move: Move, old_u: int, old_v: int, new_u: int, new_v: int) -> None:
    """Extend the move: one more link out, one more in."""
    move.removed[move.size, 0] = min(old_u, old_v)
    move.removed[move.size, 1] = max(old_u, old_v)
    move.added[move.size, 0] = min(new_u, new_v)
    move.added[move.size, 1] = max(new_u, new_v)
    move.size += 1


@portable
def count_ends(links: Int32s, count: int, node: int) -> int:
    ends = 0
    for index in range(count):
        ends += int(links[index, 0] == node) + int(links[index, 1] == node)
    return ends


@portable
def find_link(links: Int32s, count: int, u: int, v: int) -> int:
    """The row that holds (u, v), or `count`."""
    for index in range(count):
        if links[index, 0] == u and links[index, 1] == v:
            return index
    return count


@portable
def ends_with_legal_degree(chain: Chain, node: int) -> bool:
    move = chain.move
    growth = count_ends(move.added, move.size, node) - count_ends(move.removed, move.size, node)
    needs_two = chain.problem.survivable == 1 and chain.problem.outside[node, 0] == node
    return growth <= free_ports(chain, node) and bool(chain.degree[node] + growth > needs_two)


@portable
def is_legal(chain: Chain) -> bool:
    """Every constraint that can be checked without distances. The removed links must exist."""
    move = chain.move
    for index in range(move.size):
        u, v = move.added[index, 0], move.added[index, 1]
        if not can_add(chain, u, v) or find_link(move.added, index, u, v) < index:
            return False
        u, v = move.removed[index, 0], move.removed[index, 1]
        if has_bit(chain.problem.required, u, v) or find_link(move.removed, index, u, v) < index:
            return False
    for index in range(move.size):
        for end in range(2):
            if not ends_with_legal_degree(chain, move.added[index, end]):
                return False
            if not ends_with_legal_degree(chain, move.removed[index, end]):
                return False
    return True


@portable
def can_replace(chain: Chain, u: int, v: int, old_u: int, old_v: int) -> bool:
    """Whether an unbuilt candidate has its ports, and mends any split, once old_u-old_v has been removed."""
    if free_ports(chain, u) <= 0 or free_ports(chain, v) <= 0 or (u == old_u and v == old_v):
        return False
    distance, horizon = chain.distance, chain.problem.horizon
    if distance[old_u, old_v] < horizon:
        return True
    to_link = min(distance[old_u, u] + distance[old_v, v], distance[old_u, v] + distance[old_v, u])
    return bool(to_link + chain.problem.lengths[u, v] < horizon)


@portable
def add_link(chain: Chain, u: int, v: int) -> int:
    """Build a link on trial, and return the gain."""
    link(chain, u, v)
    return apply_addition(chain, u, v)


@portable
def remove_link(chain: Chain, u: int, v: int) -> int:
    """Remove a link on trial, even if that splits the network, and return the loss."""
    unlink(chain, u, v)
    loss = removal_loss(chain, u, v, EVEN_A_SPLIT)
    apply_removal(chain, u, v)
    return loss


@portable
def loss_without(chain: Chain, u: int, v: int, limit: int) -> int:
    """What removing a link would cost, or TOO_COSTLY. The network stays as it is."""
    unlink(chain, u, v)
    loss = removal_loss(chain, u, v, limit)
    link(chain, u, v)
    return loss


@portable
def price_move(chain: Chain, allowed: int, limit: int) -> int:
    """Make the move on trial and return the rise in cost, or TOO_COSTLY if that is above `limit`.

    Additions come first. Removals then only raise the cost, so pricing can stop as soon as it passes the limit.
    Distances are complete only if the rise is at most `allowed`. Either `keep_move` or `undo_move` must follow.
    """
    move = chain.move
    rise = 0
    for index in range(move.size):
        rise -= add_link(chain, move.added[index, 0], move.added[index, 1])
    for index in range(move.size):
        u, v = move.removed[index, 0], move.removed[index, 1]
        unlink(chain, u, v)
        if rise != TOO_COSTLY:
            loss = removal_loss(chain, u, v, limit - rise)
            rise = TOO_COSTLY if loss == TOO_COSTLY else rise + loss
            if rise <= (allowed if index == move.size - 1 else limit):
                apply_removal(chain, u, v)
    return rise


@portable
def undo_move(chain: Chain) -> None:
    exchange(chain, chain.move.added, chain.move.removed)
    undo_distances(chain)


@portable
def keep_move(chain: Chain, rise: int) -> None:
    move = chain.move
    for index in range(move.size):
        slot = find_link(chain.links, chain.problem.link_count, move.removed[index, 0], move.removed[index, 1])
        chain.links[slot, 0] = move.added[index, 0]
        chain.links[slot, 1] = move.added[index, 1]
    keep_distances(chain)
    chain.cost += rise
