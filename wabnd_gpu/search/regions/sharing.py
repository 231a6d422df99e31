"""A region's share of a budget, and its links' places in the whole design."""

from dataclasses import replace

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_kernels.state import Int32s, Int64s, Problem
from wabnd_kernels.tables import money_shift, with_budget


def spend_of(problem: Problem, links: Int32s) -> int:
    return int(problem.prices[links[:, 0], links[:, 1]].sum())


def with_share(whole: Problem, links: Int32s, region: Problem, nodes: Int64s, own: Int32s) -> tuple[Problem, int]:
    """It may spend what its `own` links cost, and its part of what is left. Also returns how far that was shifted."""
    left = max(whole.budget - spend_of(whole, links), 0)
    budget = min(spend_of(whole, own) + left * len(nodes) // whole.node_count, whole.budget)
    slots = min(len(own) + whole.slot_count - len(links), int(region.ports.sum()) // 2)
    prices = whole.prices[np.ix_(nodes, nodes)]
    shared = with_budget(replace(region, slot_count=slots), prices, budget, bool(whole.has_open_count))
    return shared, money_shift(budget)


def put_back(design: Int32s, regions: list[tuple[Int64s, Int64s]]) -> None:
    """Each region's links take its slots, as far as they go. Any more come last, and vacant slots after them."""
    for slots, links in regions:
        design[slots] = graphs.padded(links[: len(slots)], len(slots))
    more = [links[len(slots) :] for slots, links in regions]
    design[:] = graphs.padded(np.concatenate([graphs.built(design), *more]), len(design))
