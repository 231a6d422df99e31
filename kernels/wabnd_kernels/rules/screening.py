"""Decides, by look-ups alone, whether a sampled step is worth evaluating. Most are not."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.memory import FORGOTTEN, gain_key, loss_key, move_key, recall, refill_key
from wabnd_kernels.rules.moves import has_room, is_legal, push_exchange
from wabnd_kernels.rules.network import has_bit
from wabnd_kernels.rules.proposals import propose
from wabnd_kernels.rules.random import draw_below
from wabnd_kernels.rules.spending import charge_for, outlay
from wabnd_kernels.state import JUMP, REFILL, REINSERT, RELOCATE, ROTATE, UPGRADE, Annealer

PASS_OVER, EVALUATE, REFRESH_FIRST = range(3)

# One time in so many, what would be passed over is evaluated all the same, since other moves change its rise.
MOVE_RECHECK = 32
REFILL_RECHECK = 8
RELOCATION_RECHECK = 64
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
    return EVALUATE


@portable
def screen_relocation(annealer: Annealer, allowed: int) -> int:
    """Far apart, a gain and a loss hardly affect each other, so each is remembered by itself."""
    move = annealer.move
    gain = recall(annealer, gain_key(move.added[0, 0], move.added[0, 1]))
    loss = recall(annealer, loss_key(move.removed[0, 0], move.removed[0, 1]))
    if draw_below(annealer, RELOCATION_RECHECK) == 0 or gain == FORGOTTEN or loss == FORGOTTEN:
        return REFRESH_FIRST
    return PASS_OVER if loss - gain > allowed else EVALUATE


@portable
def screen(annealer: Annealer, kind: int, allowed: int) -> int:
    """Propose a move into `annealer.move`, and give a verdict on it. Nothing else in the annealer is written."""
    if kind == REFILL:
        return screen_refill(annealer, allowed)
    propose(annealer, kind)
    if annealer.move.size == 0 and annealer.move.growth == 0:
        return PASS_OVER
    if kind == JUMP:
        return EVALUATE if is_legal(annealer) else PASS_OVER
    verdict = (
        screen_relocation(annealer, allowed - charge_for(annealer, outlay(annealer))) if kind == RELOCATE else EVALUATE
    )
    is_small = annealer.move.size == 2 or REINSERT <= kind <= ROTATE
    if verdict == PASS_OVER or (is_small and is_long(annealer) and draw_below(annealer, LONG_MOVE_RECHECK) != 0):
        return PASS_OVER
    if is_dismissed(annealer, move_key(annealer.move), allowed, MOVE_RECHECK):
        return PASS_OVER
    is_allowed = has_room(annealer) if kind == UPGRADE else is_legal(annealer)
    return verdict if is_allowed else PASS_OVER
