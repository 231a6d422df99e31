"""The refill move: remove one link, then add the best of several. A gain needs no write, so each try is cheap."""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.evaluation import addition_gain, undo_distances
from wabnd_kernels.rules.moves import add_link, can_replace, find_link, push_exchange, remove_link
from wabnd_kernels.rules.network import can_add, link
from wabnd_kernels.rules.proposals import draw_nearby, draw_neighbour, draw_target
from wabnd_kernels.rules.random import draw_below, mix, skip
from wabnd_kernels.rules.spending import charge_for, may_spend, price_of
from wabnd_kernels.state import NO_NODE, TOO_COSTLY, Annealer

REFILL_TRIES = 24


@portable
def draw_replacement(annealer: Annealer, old_u: int, old_v: int) -> tuple[int, int]:
    """A link from one end of the old one: to a target of its own, or to somewhere around the other end."""
    choice = draw_below(annealer, 14)
    u, other = (old_u, old_v) if choice & 1 else (old_v, old_u)
    if choice < 8:
        v = draw_target(annealer, u)
    else:
        v = draw_nearby(annealer, other) if choice < 12 else draw_neighbour(annealer, other)
    return min(u, v), max(u, v)


@portable
def make_refill(annealer: Annealer, old_u: int, old_v: int, allowed: int) -> int:
    """Return the least rise found. If it is at most `allowed` the move is on trial; if not, nothing has changed."""
    loss = remove_link(annealer, old_u, old_v)
    best_gain, best_u, best_v = -TOO_COSTLY, NO_NODE, NO_NODE
    salt, tried, count = annealer.random_state, annealer.work.tried, 0
    for attempt in range(REFILL_TRIES):
        # Each try has its own random numbers, so that a GPU can draw them side by side.
        annealer.random_state = mix(skip(salt, -attempt - 1))
        u, v = draw_replacement(annealer, old_u, old_v)
        if (
            can_add(annealer, u, v)
            and can_replace(annealer, u, v, old_u, old_v)
            and find_link(tried, count, u, v) == count
        ):
            tried[count, 0], tried[count, 1] = u, v
            count += 1
            money = price_of(annealer, u, v) - price_of(annealer, old_u, old_v)
            gain = (
                addition_gain(annealer, u, v) - charge_for(annealer, money)
                if may_spend(annealer, money)
                else -TOO_COSTLY
            )
            if gain > best_gain:
                best_gain, best_u, best_v = gain, u, v
    rise = TOO_COSTLY if best_u == NO_NODE else loss - best_gain
    if rise <= allowed:
        add_link(annealer, best_u, best_v)
        push_exchange(annealer.move, old_u, old_v, best_u, best_v)
    else:
        link(annealer, old_u, old_v)
        undo_distances(annealer)
    return rise
