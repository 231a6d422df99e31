"""What each pricing routine means. The other engines replace these with incremental ones that agree exactly.

A change to the links is followed at once by the matching `apply_` call, and a run of those by `keep_distances`, or
by `undo_distances` once the links are as they were.
"""

import numpy as np

from wabnd_kernels.reference.minplus import close_min_plus
from wabnd_kernels.rules.network import exchange
from wabnd_kernels.state import EVEN_A_SPLIT, TOO_COSTLY, UNREACHABLE, Chain, Int32s


def _distances(chain: Chain, *extra_link: int) -> Int32s:
    """From scratch, over the chain's links and perhaps one more."""
    nodes = np.arange(chain.problem.node_count)
    is_linked, is_upgraded = (bits[:, nodes >> 4] >> (nodes & 15) & 1 for bits in (chain.linked, chain.upgraded))
    lengths = chain.problem.lengths[:, nodes]
    if chain.problem.upgrade_count:
        lengths = np.where(is_upgraded, lengths, chain.problem.old_lengths[:, nodes])
    if extra_link:
        is_linked[extra_link] = is_linked[extra_link[::-1]] = 1
    distance = np.where(is_linked, lengths, UNREACHABLE).astype(np.int32)
    np.fill_diagonal(distance, 0)
    close_min_plus(distance)
    distance[distance >= chain.problem.horizon] = UNREACHABLE
    return distance


def _cost(chain: Chain, distance: Int32s) -> int:
    nodes = chain.problem.node_count
    return int((chain.problem.weights[:, :nodes].astype(np.int64) * distance[:, :nodes]).sum()) // 2


def recompute_distances(chain: Chain) -> int:
    """Compute every distance from the links, and return the cost."""
    distance = _distances(chain)
    chain.distance[:, : len(distance)] = distance
    return _cost(chain, distance)


def addition_gain(chain: Chain, u: int, v: int) -> int:
    """How far the cost would fall if u-v were built."""
    return _cost(chain, chain.distance) - _cost(chain, _distances(chain, u, v))


def apply_addition(chain: Chain, u: int, v: int) -> int:
    """Update the distances for u-v, just linked, and return the gain."""
    return _cost(chain, chain.distance) - recompute_distances(chain)


def removal_loss(chain: Chain, u: int, v: int, limit: int) -> int:
    """How far the cost rises without u-v, just unlinked; TOO_COSTLY above `limit`, or for an unwanted split."""
    distance = _distances(chain)
    loss = _cost(chain, distance) - _cost(chain, chain.distance)
    if loss > limit or (distance[u, v] == UNREACHABLE and limit != EVEN_A_SPLIT):
        return TOO_COSTLY
    return loss


def apply_removal(chain: Chain, u: int, v: int) -> None:
    """Update the distances for u-v, whose `removal_loss` was just found within its limit."""
    recompute_distances(chain)


def keep_distances(chain: Chain) -> None:
    """Give up the means to undo. This engine keeps none."""


def undo_distances(chain: Chain) -> None:
    recompute_distances(chain)


def begin_directly(chain: Chain) -> int:
    """What `recompute_distances` is to the matrix, this is to direct pricing."""
    return recompute_distances(chain)


def price_directly(chain: Chain, limit: int) -> int:
    """The rise that `chain.move` would make; TOO_COSTLY above `limit`, or for a split. The network stays as it is."""
    exchange(chain, chain.move.removed, chain.move.added)
    distance = _distances(chain)
    exchange(chain, chain.move.added, chain.move.removed)
    rise = _cost(chain, distance) - chain.cost
    return TOO_COSTLY if rise > limit or distance.max() == UNREACHABLE else rise


def make_directly(chain: Chain) -> None:
    """Put `chain.move` on trial, whose price was just found. Only survivability may still refuse it."""
    exchange(chain, chain.move.removed, chain.move.added)
