"""Questions that the host asks of one network, for the heuristics and the temperatures.

Each probe takes `count` rows of (u, v, answer), and fills in the answers.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.evaluation import addition_gain, evaluate_directly, keep_distances
from wabnd_kernels.rules.moves import add_link, evaluate_move, is_legal, loss_without, remove_link, undo_move
from wabnd_kernels.rules.proposals import propose
from wabnd_kernels.rules.published import make_published_move
from wabnd_kernels.rules.random import draw_kind, seed_step
from wabnd_kernels.state import ANY_LOSS, BY_MATRIX, FIRST_SAMPLED, TOO_COSTLY, Annealer, Int64Rows

RISE_LIMIT = 1 << 60


@portable
def probe_gains(annealer: Annealer, rows: Int64Rows, count: int) -> None:
    for row in range(count):
        rows[row, 2] = addition_gain(annealer, rows[row, 0], rows[row, 1])


@portable
def probe_losses(annealer: Annealer, rows: Int64Rows, count: int) -> None:
    for row in range(count):
        rows[row, 2] = loss_without(annealer, rows[row, 0], rows[row, 1], ANY_LOSS)


@portable
def probe_least_loss(annealer: Annealer, rows: Int64Rows, count: int) -> None:
    """Answer with each link's loss, or TOO_COSTLY where an earlier link's is as low."""
    limit = ANY_LOSS
    for row in range(count):
        rows[row, 2] = loss_without(annealer, rows[row, 0], rows[row, 1], limit) if limit >= 0 else TOO_COSTLY
        limit = min(limit, int(rows[row, 2]) - 1)


@portable
def probe_additions(annealer: Annealer, rows: Int64Rows, count: int) -> None:
    """Build the links for good. `annealer.links` is not kept up."""
    for row in range(count):
        rows[row, 2] = add_link(annealer, rows[row, 0], rows[row, 1])
        keep_distances(annealer)


@portable
def probe_removals(annealer: Annealer, rows: Int64Rows, count: int) -> None:
    """Remove the links for good. `annealer.links` is not kept up."""
    for row in range(count):
        rows[row, 2] = remove_link(annealer, rows[row, 0], rows[row, 1])
        keep_distances(annealer)


@portable
def probe_rises(annealer: Annealer, rows: Int64Rows, count: int) -> None:
    """Answer with the rises of moves from the problem's mix, none of which is kept. A void one is TOO_COSTLY."""
    for row in range(count):
        seed_step(annealer)
        kind = draw_kind(annealer)
        annealer.step += 1
        annealer.move.size = annealer.move.growth = 0
        if kind < FIRST_SAMPLED:
            rows[row, 2] = make_published_move(annealer, kind)
        else:
            propose(annealer, kind)
            if annealer.move.size == 0 or not is_legal(annealer):
                rows[row, 2] = TOO_COSTLY
                continue
            if annealer.problem.evaluation != BY_MATRIX:
                rows[row, 2] = evaluate_directly(annealer, RISE_LIMIT)
                continue
            rows[row, 2] = evaluate_move(annealer, -RISE_LIMIT, RISE_LIMIT)
        if annealer.move.size > 0:
            undo_move(annealer)
