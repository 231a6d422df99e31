"""Decides, by look-ups alone, whether a sampled step is worth an estimate or an evaluation. Most are not."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.memory import move_key, recall, refill_key
from wabnd_kernels.rules.moves import has_room, is_legal, push_exchange
from wabnd_kernels.rules.network import has_bit
from wabnd_kernels.rules.proposals import propose
from wabnd_kernels.rules.random import draw_below
from wabnd_kernels.rules.relocation import propose_relocation
from wabnd_kernels.state import JUMP, REFILL, REINSERT, RELOCATE, ROTATE, UPGRADE, Annealer

PASS_OVER, ESTIMATE, EVALUATE = range(3)

# One time in so many, what would be passed over is taken up all the same, since other moves change its rise.
MOVE_RECHECK = 32
REFILL_RECHECK = 8
LONG_MOVE_RECHECK = 16


@portable
def is_dismissed(annealer: Annealer, key: int, allowed: int, recheck: int) -> bool:
    return recall(annealer, key) > allowed and draw_below(annealer, recheck) != 0


@portable
def is_long(annealer: Annealer) -> bool:
    move, lengths = annealer.move, annealer.problem.lengths
    added = removed = 0
    for index in range(move.size):
        added += int(lengths[move.added[index, 0], move.added[index, 1]])
        removed += int(lengths[move.removed[index, 0], move.removed[index, 1]])
    return 8 * added > annealer.problem.long_in_eighths * removed


@portable
def screen_refill(annealer: Annealer, allowed: int) -> int:
    """The link to remove is left in `annealer.move`, as its own replacement for now."""
    slot = draw_below(annealer, annealer.link_count)
    u, v = int(annealer.links[slot, 0]), int(annealer.links[slot, 1])
    if has_bit(annealer.problem.required, u, v) or is_dismissed(annealer, refill_key(u, v), allowed, REFILL_RECHECK):
        return PASS_OVER
    push_exchange(annealer.move, u, v, u, v)
    return ESTIMATE


@portable
def screen(annealer: Annealer, kind: int, allowed: int) -> int:
    """Propose a move into `annealer.move`, and give a verdict on it. Nothing else in the annealer is written."""
    move = annealer.move
    if kind == REFILL:
        return screen_refill(annealer, allowed)
    if kind == RELOCATE:
        propose_relocation(annealer, allowed)
    else:
        propose(annealer, kind)
    if move.size == 0 and move.growth == 0:
        return PASS_OVER
    if kind == JUMP:
        return EVALUATE if is_legal(annealer) else PASS_OVER
    is_small = move.size == 2 or REINSERT <= kind <= ROTATE
    if is_small and is_long(annealer) and draw_below(annealer, LONG_MOVE_RECHECK) != 0:
        return PASS_OVER
    if is_dismissed(annealer, move_key(move), allowed, MOVE_RECHECK):
        return PASS_OVER
    if not (has_room(annealer) if kind == UPGRADE else is_legal(annealer)):
        return PASS_OVER
    return ESTIMATE if move.size + abs(move.growth) <= annealer.problem.most_estimated and kind < UPGRADE else EVALUATE
