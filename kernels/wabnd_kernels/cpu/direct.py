"""Pricing without a distance matrix: by hops, or on a tree."""

from wabnd_kernels.cpu.hops import cost_by_hops
from wabnd_kernels.cpu.trees import make_on_tree, plant_tree, rise_on_tree
from wabnd_kernels.portable import portable
from wabnd_kernels.rules.network import exchange
from wabnd_kernels.state import ANY_LOSS, BY_TREE, TOO_COSTLY, Chain


@portable
def begin_directly(chain: Chain) -> int:
    return plant_tree(chain) if chain.problem.pricing == BY_TREE else cost_by_hops(chain, ANY_LOSS)


@portable
def price_directly(chain: Chain, limit: int) -> int:
    if chain.problem.pricing == BY_TREE:
        rise = rise_on_tree(chain)
    else:
        exchange(chain, chain.move.removed, chain.move.added)
        rise = cost_by_hops(chain, chain.cost + limit) - chain.cost
        exchange(chain, chain.move.added, chain.move.removed)
    return rise if rise <= limit else TOO_COSTLY


@portable
def make_directly(chain: Chain) -> None:
    if chain.problem.pricing == BY_TREE:
        make_on_tree(chain, chain.move.removed, chain.move.added)
    else:
        exchange(chain, chain.move.removed, chain.move.added)
