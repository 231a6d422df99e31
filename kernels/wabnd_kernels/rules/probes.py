"""Questions that the host asks of one network, for the heuristics and the temperatures.

Each probe takes `count` rows of (u, v, answer), and fills in the answers.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.pricing import addition_gain, keep_distances, price_directly
from wabnd_kernels.rules.moves import add_link, is_legal, loss_without, price_move, remove_link, undo_move
from wabnd_kernels.rules.proposals import propose
from wabnd_kernels.rules.published import make_published_move
from wabnd_kernels.rules.random import draw_kind, seed_step
from wabnd_kernels.state import ANY_LOSS, BY_MATRIX, FIRST_SAMPLED, TOO_COSTLY, Chain, Int64Rows

RISE_LIMIT = 1 << 60


@portable
def probe_gains(chain: Chain, rows: Int64Rows, count: int) -> None:
    for row in range(count):
        rows[row, 2] = addition_gain(chain, rows[row, 0], rows[row, 1])


@portable
def probe_least_loss(chain: Chain, rows: Int64Rows, count: int) -> None:
    """Answer with each link's loss, or TOO_COSTLY where an earlier link's is as low."""
    limit = ANY_LOSS
    for row in range(count):
        rows[row, 2] = loss_without(chain, rows[row, 0], rows[row, 1], limit) if limit >= 0 else TOO_COSTLY
        limit = min(limit, int(rows[row, 2]) - 1)


@portable
def probe_additions(chain: Chain, rows: Int64Rows, count: int) -> None:
    """Build the links for good. `chain.links` is not kept up."""
    for row in range(count):
        rows[row, 2] = add_link(chain, rows[row, 0], rows[row, 1])
        keep_distances(chain)


@portable
def probe_removals(chain: Chain, rows: Int64Rows, count: int) -> None:
    """Remove the links for good. `chain.links` is not kept up."""
    for row in range(count):
        rows[row, 2] = remove_link(chain, rows[row, 0], rows[row, 1])
        keep_distances(chain)


@portable
def probe_rises(chain: Chain, rows: Int64Rows, count: int) -> None:
    """Answer with the rises of moves from the problem's mix, none of which is kept. A void one is TOO_COSTLY."""
    for row in range(count):
        seed_step(chain)
        kind = draw_kind(chain)
        chain.step += 1
        chain.move.size = chain.move.growth = 0
        if kind < FIRST_SAMPLED:
            rows[row, 2] = make_published_move(chain, kind)
        else:
            propose(chain, kind)
            if chain.move.size == 0 or not is_legal(chain):
                rows[row, 2] = TOO_COSTLY
                continue
            if chain.problem.pricing != BY_MATRIX:
                rows[row, 2] = price_directly(chain, RISE_LIMIT)
                continue
            rows[row, 2] = price_move(chain, -RISE_LIMIT, RISE_LIMIT)
        if chain.move.size > 0:
            undo_move(chain)
