"""The eight exchanges of the paper, section 4.4.

A move's kind is its place in PUBLISHED_MOVES, whose bits say which half comes first and which halves are greedy.
Ties and random choices go to the link with the lowest lot, so the order in which links are looked at plays no part.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.evaluation import addition_gain, undo_distances
from wabnd_kernels.rules.memory import pair_code
from wabnd_kernels.rules.moves import add_link, can_replace, loss_without, push_exchange, remove_link
from wabnd_kernels.rules.network import free_ports, has_bit, link, unlink
from wabnd_kernels.rules.random import draw_bits, mix, skip
from wabnd_kernels.state import ANY_LOSS, NO_NODE, TOO_COSTLY, Annealer

SECOND_IS_BEST = 1
FIRST_IS_BEST = 2
DELETES_FIRST = 4


@portable
def lot(salt: int, u: int, v: int) -> int:
    """A random rank for a pair. Its low bits are the pair itself, so no two are equal."""
    pair = pair_code(u, v)
    return (mix(skip(salt, pair)) >> 34 & 0x3FFFFFFF) << 32 | pair


@portable
def pair_of(drawn_lot: int) -> tuple[int, int]:
    if drawn_lot == TOO_COSTLY:
        return NO_NODE, NO_NODE
    return drawn_lot >> 16 & 0xFFFF, drawn_lot & 0xFFFF


@portable
def may_add(annealer: Annealer, u: int, v: int, old_u: int, old_v: int) -> bool:
    """Whether a candidate can open a move (old_u is NO_NODE), or complete one that has removed old_u-old_v."""
    if has_bit(annealer.linked, u, v):
        return False
    if old_u == NO_NODE:
        return free_ports(annealer, u) > 0 or free_ports(annealer, v) > 0
    return can_replace(annealer, u, v, old_u, old_v)


@portable
def choose_addition(annealer: Annealer, greedy: bool, old_u: int, old_v: int) -> tuple[int, int]:
    problem = annealer.problem
    salt = draw_bits(annealer)
    best_gain, best_lot = 0, TOO_COSTLY
    for u in range(problem.node_count):
        for place in range(problem.candidate_counts[u]):
            v = int(problem.candidates[u, place])
            if u < v and may_add(annealer, u, v, old_u, old_v):
                gain = addition_gain(annealer, u, v) if greedy else 0
                if gain > best_gain or (gain == best_gain and lot(salt, u, v) < best_lot):
                    best_gain, best_lot = gain, lot(salt, u, v)
    return pair_of(best_lot)


@portable
def choose_removal(annealer: Annealer, greedy: bool, may_split: bool, crowded: int) -> tuple[int, int]:
    """A link of the design before this move; one at the node `crowded`, unless that is NO_NODE."""
    salt = draw_bits(annealer)
    best_loss, best_lot = ANY_LOSS, TOO_COSTLY
    for slot in range(annealer.link_count):
        u, v = int(annealer.links[slot, 0]), int(annealer.links[slot, 1])
        if has_bit(annealer.problem.required, u, v) or (crowded != NO_NODE and crowded != u and crowded != v):
            continue
        if greedy:
            loss = loss_without(annealer, u, v, best_loss)
            if loss < best_loss or (loss == best_loss and lot(salt, u, v) < best_lot):
                best_loss, best_lot = loss, lot(salt, u, v)
        elif lot(salt, u, v) < best_lot and (may_split or loss_without(annealer, u, v, ANY_LOSS) != TOO_COSTLY):
            best_lot = lot(salt, u, v)
    return pair_of(best_lot)


@portable
def add_then_delete(annealer: Annealer, first_is_best: bool, second_is_best: bool) -> int:
    u, v = choose_addition(annealer, first_is_best, NO_NODE, NO_NODE)
    if u == NO_NODE:
        return TOO_COSTLY
    gain = add_link(annealer, u, v)
    crowded = u if free_ports(annealer, u) < 0 else v if free_ports(annealer, v) < 0 else NO_NODE
    old_u, old_v = choose_removal(annealer, second_is_best, False, crowded)
    if old_u == NO_NODE:
        unlink(annealer, u, v)
        undo_distances(annealer)
        return TOO_COSTLY
    push_exchange(annealer.move, old_u, old_v, u, v)
    return remove_link(annealer, old_u, old_v) - gain


@portable
def delete_then_add(annealer: Annealer, first_is_best: bool, second_is_best: bool) -> int:
    old_u, old_v = choose_removal(annealer, first_is_best, True, NO_NODE)
    if old_u == NO_NODE:
        return TOO_COSTLY
    loss = remove_link(annealer, old_u, old_v)
    u, v = choose_addition(annealer, second_is_best, old_u, old_v)
    if u == NO_NODE:
        link(annealer, old_u, old_v)
        undo_distances(annealer)
        return TOO_COSTLY
    push_exchange(annealer.move, old_u, old_v, u, v)
    return loss - add_link(annealer, u, v)


@portable
def make_published_move(annealer: Annealer, kind: int) -> int:
    """Make one exchange on trial and return the rise in cost. A void one changes nothing and is TOO_COSTLY."""
    first_is_best, second_is_best = kind & FIRST_IS_BEST != 0, kind & SECOND_IS_BEST != 0
    if kind & DELETES_FIRST:
        return delete_then_add(annealer, first_is_best, second_is_best)
    return add_then_delete(annealer, first_is_best, second_is_best)
