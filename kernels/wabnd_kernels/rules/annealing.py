"""One chain, step by step."""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.pricing import (
    addition_gain,
    begin_directly,
    make_directly,
    price_directly,
    recompute_distances,
)
from wabnd_kernels.rules.memory import (
    gain_key,
    loss_key,
    move_key,
    refill_key,
    remember,
)
from wabnd_kernels.rules.moves import keep_move, loss_without, price_move, undo_move
from wabnd_kernels.rules.network import is_fragile, link
from wabnd_kernels.rules.published import make_published_move
from wabnd_kernels.rules.random import draw_allowed_rise, draw_kind, seed_step
from wabnd_kernels.rules.refill import make_refill
from wabnd_kernels.rules.screening import PASS_OVER, REFRESH_FIRST, screen
from wabnd_kernels.rules.spending import allowed_for_record, charge_for, open_account, outlay, steer_rate
from wabnd_kernels.state import (
    ACCEPTED,
    ANY_LOSS,
    BY_MATRIX,
    FIRST_SAMPLED,
    IMPROVING,
    PRICED,
    PROPOSED,
    REFILL,
    TOO_COSTLY,
    UPGRADE,
    Chain,
    Int64Rows,
)

PRICED_TEMPERATURES = 3
"""Pricing goes on up to this many temperatures, even past the allowed rise, so that memory learns the near misses."""
BEYOND_LIMIT = 3
"""A move whose pricing was cut short is remembered as this many times the limit."""


@portable
def record_if_best(chain: Chain) -> None:
    """A start is always recorded: it is within the budget, even if its prices were rounded up beyond."""
    if chain.cost < chain.best_cost and (chain.overspend <= 0 or chain.best_cost == TOO_COSTLY):
        chain.best_cost = chain.cost
        for slot in range(chain.problem.slot_count):
            chain.best_links[slot, 0] = chain.links[slot, 0]
            chain.best_links[slot, 1] = chain.links[slot, 1]


@portable
def rebuild(chain: Chain) -> None:
    """Derive all else from `chain.links`, in a chain fresh from `view_chains`."""
    chain.link_count = 0
    for slot in range(chain.problem.slot_count):
        if chain.links[slot, 0] != chain.links[slot, 1]:
            link(chain, chain.links[slot, 0], chain.links[slot, 1])
            chain.link_count += 1
    chain.cost = recompute_distances(chain) if chain.problem.pricing == BY_MATRIX else begin_directly(chain)
    open_account(chain)
    record_if_best(chain)


@portable
def settle(chain: Chain, kind: int, rise: int, allowed: int) -> int:
    """Keep or undo the move on trial. Returns its rise, or TOO_COSTLY if it broke survivability."""
    if rise <= allowed and chain.problem.survivable and is_fragile(chain):
        rise = TOO_COSTLY
    if rise > allowed:
        undo_move(chain)
        return rise
    keep_move(chain, rise)
    chain.counts[kind, ACCEPTED] += 1
    if rise < 0:
        chain.counts[kind, IMPROVING] += 1
        chain.improved_at = chain.step
    record_if_best(chain)
    return rise


@portable
def try_published_move(chain: Chain, kind: int, allowed: int) -> None:
    rise = make_published_move(chain, kind)
    if rise != TOO_COSTLY:
        chain.counts[kind, PRICED] += 1
        settle(chain, kind, rise, allowed)


@portable
def try_refill(chain: Chain, allowed: int) -> None:
    u, v = int(chain.move.removed[0, 0]), int(chain.move.removed[0, 1])
    key = refill_key(u, v)
    chain.counts[REFILL, PRICED] += 1
    chain.move.size = 0
    rise = make_refill(chain, u, v, allowed)
    if rise <= allowed:
        rise = settle(chain, REFILL, rise, allowed)
    remember(chain, key, rise)


@portable
def refresh_relocation(chain: Chain) -> int:
    """Price a relocation's two halves apart, remember each, and return the rise that they suggest."""
    move = chain.move
    gain = addition_gain(chain, move.added[0, 0], move.added[0, 1])
    loss = loss_without(chain, move.removed[0, 0], move.removed[0, 1], ANY_LOSS)
    remember(chain, gain_key(move.added[0, 0], move.added[0, 1]), gain)
    remember(chain, loss_key(move.removed[0, 0], move.removed[0, 1]), loss)
    return loss - gain + charge_for(chain, outlay(chain))


@portable
def try_directly(chain: Chain, kind: int, allowed: int, limit: int) -> int:
    rise = price_directly(chain, limit)
    if rise > allowed:
        return rise
    make_directly(chain)
    return settle(chain, kind, rise, allowed)


@portable
def try_sampled_move(chain: Chain, kind: int, allowed: int, temperature: int) -> None:
    key = move_key(chain.move)
    chain.counts[kind, PRICED] += 1
    limit = max(allowed, PRICED_TEMPERATURES * temperature)
    if chain.problem.pricing == BY_MATRIX:
        rise = settle(chain, kind, price_move(chain, allowed, limit), allowed)
    else:
        rise = try_directly(chain, kind, allowed, limit)
    remember(chain, key, rise if rise != TOO_COSTLY else BEYOND_LIMIT * limit + (1 << chain.problem.memory_shift))


@portable
def take_step(chain: Chain, temperature: int) -> None:
    seed_step(chain)
    kind = draw_kind(chain)
    allowed = draw_allowed_rise(chain, temperature)
    chain.step += 1
    chain.counts[kind, PROPOSED] += 1
    chain.move.size = chain.move.growth = 0
    if kind < FIRST_SAMPLED:
        try_published_move(chain, kind, allowed)
        return
    verdict = screen(chain, kind, allowed)
    if verdict == PASS_OVER:
        return
    steer_rate(chain)
    if kind >= UPGRADE:
        allowed = allowed_for_record(chain, outlay(chain), allowed)
    if verdict == REFRESH_FIRST and refresh_relocation(chain) > allowed:
        return
    if kind == REFILL:
        try_refill(chain, allowed)
    else:
        try_sampled_move(chain, kind, allowed, temperature)


@portable
def advance(chain: Chain, stages: Int64Rows, stage_count: int) -> None:
    """Run through rows of (steps, temperature), unless the chain runs out of patience."""
    patience = chain.problem.patience
    for stage in range(stage_count):
        temperature = int(stages[stage, 1])
        for _ in range(stages[stage, 0]):
            if patience > 0 and chain.step - chain.improved_at >= patience:
                return
            take_step(chain, temperature)
