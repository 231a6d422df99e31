"""The refill move: a link gives way to the best of several around it, by their estimates."""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.sampling import replacement_loss
from wabnd_kernels.rules.estimates import hoped
from wabnd_kernels.rules.gains import expected_gain, recall_carried
from wabnd_kernels.rules.moves import find_link
from wabnd_kernels.rules.network import can_add, free_ports, spare_links
from wabnd_kernels.rules.proposals import draw_nearby, draw_neighbour, draw_target
from wabnd_kernels.rules.random import draw_below, mix, skip
from wabnd_kernels.rules.spending import charge_for, may_spend, price_of
from wabnd_kernels.state import TOO_COSTLY, Annealer

REFILL_TRIES = 32


@portable
def draw_replacement(annealer: Annealer, old_u: int, old_v: int) -> tuple[int, int]:
    """A link from one end of the old one, to a target of its own or to around the other end. If illegal, (0, 0)."""
    choice = draw_below(annealer, 14)
    u, other = (old_u, old_v) if choice & 1 else (old_v, old_u)
    if choice < 8:
        v = draw_target(annealer, u)
    else:
        v = draw_nearby(annealer, other) if choice < 12 else draw_neighbour(annealer, other)
    if free_ports(annealer, v) <= 0 or not can_add(annealer, u, v) or spare_links(annealer, other) <= 0:
        return 0, 0
    is_affordable = may_spend(annealer, price_of(annealer, u, v) - price_of(annealer, old_u, old_v))
    return (min(u, v), max(u, v)) if is_affordable else (0, 0)


@portable
def list_tries(annealer: Annealer, old_u: int, old_v: int) -> int:
    """Write the distinct ones to `work.tried`, each with the weight that it is remembered to carry, and count them."""
    salt, tried, count = annealer.random_state, annealer.work.tried, 0
    for attempt in range(REFILL_TRIES):
        # Each try has its own random numbers, so that a GPU can draw them side by side.
        annealer.random_state = mix(skip(salt, -attempt - 1))
        u, v = draw_replacement(annealer, old_u, old_v)
        if u != v and find_link(tried, count, u, v) == count:
            tried[count, 0], tried[count, 1], tried[count, 2] = u, v, recall_carried(annealer, u, v)
            count += 1
    return count


@portable
def choose_refill(annealer: Annealer) -> int:
    """Complete `annealer.move` with the try of the least estimate, and return that; TOO_COSTLY if none is legal."""
    move, tried, least = annealer.move, annealer.work.tried, TOO_COSTLY
    old_u, old_v = int(move.removed[0, 0]), int(move.removed[0, 1])
    for number in range(list_tries(annealer, old_u, old_v)):
        u, v = int(tried[number, 0]), int(tried[number, 1])
        rise = hoped(replacement_loss(annealer, annealer.work.move_samples[0], u, v))
        rise += charge_for(annealer, price_of(annealer, u, v) - price_of(annealer, old_u, old_v))
        rise -= expected_gain(annealer, u, v, int(tried[number, 2]))
        if rise < least:
            least, move.added[0, 0], move.added[0, 1] = rise, u, v
    return least
