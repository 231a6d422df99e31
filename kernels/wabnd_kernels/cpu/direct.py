"""Evaluation without a distance matrix: by hops, or on a tree."""

from wabnd_kernels.cpu.hops import cost_by_hops
from wabnd_kernels.cpu.trees import make_on_tree, plant_tree, rise_on_tree
from wabnd_kernels.portable import portable
from wabnd_kernels.rules.network import exchange
from wabnd_kernels.state import ANY_LOSS, BY_TREE, TOO_COSTLY, Annealer


@portable
def begin_directly(annealer: Annealer) -> int:
    return plant_tree(annealer) if annealer.problem.evaluation == BY_TREE else cost_by_hops(annealer, ANY_LOSS)


@portable
def evaluate_directly(annealer: Annealer, limit: int) -> int:
    if annealer.problem.evaluation == BY_TREE:
        rise = rise_on_tree(annealer)
    else:
        exchange(annealer, annealer.move.removed, annealer.move.added)
        rise = cost_by_hops(annealer, annealer.cost + limit) - annealer.cost
        exchange(annealer, annealer.move.added, annealer.move.removed)
    return rise if rise <= limit else TOO_COSTLY


@portable
def make_directly(annealer: Annealer) -> None:
    if annealer.problem.evaluation == BY_TREE:
        make_on_tree(annealer, annealer.move.removed, annealer.move.added)
    else:
        exchange(annealer, annealer.move.removed, annealer.move.added)
