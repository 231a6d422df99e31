"""Decides, by look-ups alone, whether a sampled step is worth pricing. Most are not."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.memory import FORGOTTEN, gain_key, loss_key, move_key, recall, refill_key
from wabnd_kernels.rules.moves import has_room, is_legal, push_exchange
from wabnd_kernels.rules.network import has_bit
from wabnd_kernels.rules.proposals import propose
from wabnd_kernels.rules.random import draw_below
from wabnd_kernels.rules.spending import charge_for, outlay
from wabnd_kernels.state import JUMP, REFILL, REINSERT, RELOCATE, ROTATE, UPGRADE, Chain

PASS_OVER, PRICE, REFRESH_FIRST = range(3)

# One time in so many, what would be passed over is priced all the same, since other moves change prices.
MOVE_RECHECK = 32
REFILL_RECHECK = 8
RELOCATION_RECHECK = 64
LONG_MOVE_RECHECK = 16


@portable
def is_dismissed(chain: Chain, key: int, allowed: int, recheck: int) -> bool:
    return recall(chain, key) > allowed and draw_below(chain, recheck) != 0


@portable
def is_long(chain: Chain) -> bool:
    move, lengths = chain.move, chain.problem.lengths
    added = removed = 0
    for index in range(move.size):
        added += int(lengths[move.added[index, 0], move.added[index, 1]])
        removed += int(lengths[move.removed[index, 0], move.removed[index, 1]])
    return 8 * added > chain.problem.long_in_eighths * removed


@portable
def screen_refill(chain: Chain, allowed: int) -> int:
    """The link to remove is left in `chain.move`, as its own replacement for now."""
    slot = draw_below(chain, chain.link_count)
    u, v = int(chain.links[slot, 0]), int(chain.links[slot, 1])
    if has_bit(chain.problem.required, u, v) or is_dismissed(chain, refill_key(u, v), allowed, REFILL_RECHECK):
        return PASS_OVER
    push_exchange(chain.move, u, v, u, v)
    return PRICE


@portable
def screen_relocation(chain: Chain, allowed: int) -> int:
    """Far apart, a gain and a loss hardly affect each other, so each is remembered by itself."""
    move = chain.move
    gain = recall(chain, gain_key(move.added[0, 0], move.added[0, 1]))
    loss = recall(chain, loss_key(move.removed[0, 0], move.removed[0, 1]))
    if draw_below(chain, RELOCATION_RECHECK) == 0 or gain == FORGOTTEN or loss == FORGOTTEN:
        return REFRESH_FIRST
    return PASS_OVER if loss - gain > allowed else PRICE


@portable
def screen(chain: Chain, kind: int, allowed: int) -> int:
    """Propose a move into `chain.move`, and give a verdict on it. Nothing else in the chain is written."""
    if kind == REFILL:
        return screen_refill(chain, allowed)
    propose(chain, kind)
    if chain.move.size == 0 and chain.move.growth == 0:
        return PASS_OVER
    if kind == JUMP:
        return PRICE if is_legal(chain) else PASS_OVER
    verdict = screen_relocation(chain, allowed - charge_for(chain, outlay(chain))) if kind == RELOCATE else PRICE
    is_small = chain.move.size == 2 or REINSERT <= kind <= ROTATE
    if verdict == PASS_OVER or (is_small and is_long(chain) and draw_below(chain, LONG_MOVE_RECHECK) != 0):
        return PASS_OVER
    if is_dismissed(chain, move_key(chain.move), allowed, MOVE_RECHECK):
        return PASS_OVER
    is_allowed = has_room(chain) if kind == UPGRADE else is_legal(chain)
    return verdict if is_allowed else PASS_OVER
