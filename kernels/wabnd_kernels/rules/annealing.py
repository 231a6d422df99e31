"""One chain, step by step."""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.pricing import addition_gain, recompute_distances
from wabnd_kernels.rules.memory import FORGOTTEN, gain_key, loss_key, move_key, node_hash, recall, remember, toggle_fingerprints
from wabnd_kernels.rules.moves import is_legal, keep_move, loss_without, price_move, undo_move
from wabnd_kernels.rules.network import has_bridge, link
from wabnd_kernels.rules.proposals import propose
from wabnd_kernels.rules.published import make_published_move
from wabnd_kernels.rules.random import draw_allowed_rise, draw_below, draw_kind, seed_step
from wabnd_kernels.state import (
    ACCEPTED, ANY_LOSS, IMPROVING, PRICED, PROPOSED, RELOCATE, REWIRE, TOO_COSTLY, Chain, Int64s,
)


@portable
def record_if_best(chain: Chain) -> None:
    if chain.cost < chain.best_cost:
        chain.best_cost = chain.cost
        chain.improved_at = chain.step
        for slot in range(chain.problem.link_count):
            chain.best_links[slot, 0] = chain.links[slot, 0]
            chain.best_links[slot, 1] = chain.links[slot, 1]


@portable
def rebuild(chain: Chain) -> None:
    """Derive all else from `chain.links`, in a chain fresh from `view_chain`."""
    for node in range(chain.problem.node_count):
        chain.fingerprints[node] = node_hash(node)
    for slot in range(chain.problem.link_count):
        link(chain, chain.links[slot, 0], chain.links[slot, 1])
        toggle_fingerprints(chain, chain.links[slot, 0], chain.links[slot, 1])
    chain.cost = recompute_distances(chain)
    record_if_best(chain)


@portable
def settle(chain: Chain, kind: int, rise: int, allowed: int) -> bool:
    """Keep or undo the move on trial. Returns False if it broke survivability."""
    chain.counts[kind, PRICED] += 1
    survives = not (rise <= allowed and chain.problem.survivable and has_bridge(chain))
    if rise <= allowed and survives:
        keep_move(chain, rise)
        chain.counts[kind, ACCEPTED] += 1
        chain.counts[kind, IMPROVING] += int(rise < 0)
        record_if_best(chain)
    else:
        undo_move(chain)
    return survives


@portable
def relocation_looks_costly(chain: Chain, allowed: int, recheck: bool) -> bool:
    """Far apart, a gain and a loss hardly affect each other, so each is remembered by itself."""
    move = chain.move
    u, v = move.added[0, 0], move.added[0, 1]
    old_u, old_v = move.removed[0, 0], move.removed[0, 1]
    if recheck or recall(chain, gain_key(chain, u, v)) == FORGOTTEN:
        remember(chain, gain_key(chain, u, v), addition_gain(chain, u, v))
    gain = recall(chain, gain_key(chain, u, v))
    if recheck or recall(chain, loss_key(chain, old_u, old_v)) == FORGOTTEN:
        remember(chain, loss_key(chain, old_u, old_v), loss_without(chain, old_u, old_v, ANY_LOSS))
    return recall(chain, loss_key(chain, old_u, old_v)) - gain > allowed


@portable
def try_sampled_move(chain: Chain, kind: int, temperature: int) -> None:
    propose(chain, kind)
    if chain.move.size == 0:
        return
    knobs = chain.problem.knobs
    allowed = draw_allowed_rise(chain, temperature)
    luck = draw_below(chain, 1 << 12)
    key = move_key(chain)
    if kind == RELOCATE:
        if relocation_looks_costly(chain, allowed, luck < knobs[9]):
            return
    remembered = recall(chain, key)
    if remembered > allowed and luck >= knobs[1] and (remembered >> 12) * luck > (temperature >> 12) * knobs[2]:
        return
    if not is_legal(chain):
        return
    limit = max(allowed, temperature * knobs[3])
    rise = price_move(chain, allowed, limit)
    survives = settle(chain, kind, rise, allowed)
    remember(chain, key, rise if survives and rise != TOO_COSTLY else knobs[4] * limit)


@portable
def take_step(chain: Chain, temperature: int) -> None:
    seed_step(chain)
    kind = draw_kind(chain)
    chain.step += 1
    chain.counts[kind, PROPOSED] += 1
    chain.move.size = 0
    if kind >= REWIRE:
        try_sampled_move(chain, kind, temperature)
        return
    rise = make_published_move(chain, kind)
    if rise != TOO_COSTLY:
        settle(chain, kind, rise, draw_allowed_rise(chain, temperature))


@portable
def advance(chain: Chain, stages: Int64s, stage_count: int) -> None:
    """Run through rows of (steps, temperature), unless the chain runs out of patience."""
    patience = chain.problem.patience
    for stage in range(stage_count):
        temperature = int(stages[stage, 1])
        for _ in range(stages[stage, 0]):
            if patience > 0 and chain.step - chain.improved_at >= patience:
                return
            take_step(chain, temperature)
