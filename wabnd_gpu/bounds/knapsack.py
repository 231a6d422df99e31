"""The links that earn most within a budget, where a part of a link may be bought.

At any rate of 0 or more, no choice earns over rate x budget + the most that links earn less rate x their prices.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wabnd_kernels.state import Floats, Int64s

MOST_TRIES = 30


class Purchase(NamedTuple):
    rate: float
    chosen: Int64s
    """The best links at that rate."""
    blend: list[tuple[Int64s, float]]
    """Choices with their shares, which together spend the budget."""


def best_purchase(profits: Floats, prices: Floats, budget: float, choose: Callable[[Floats], Int64s]) -> Purchase:
    """`choose` gives the places of the best links for some profits. The rate is found where two choices tie."""
    dear = choose(profits)
    if prices[dear].sum() <= budget:
        return Purchase(0.0, dear, [(dear, 1.0)])
    cheap, rate, chosen = choose(-prices), 0.0, dear
    for _ in range(MOST_TRIES):
        if (extra := prices[dear].sum() - prices[cheap].sum()) <= 0:
            break
        rate = max(float((profits[dear].sum() - profits[cheap].sum()) / extra), 0.0)
        chosen = choose(net := profits - rate * prices)
        if net[chosen].sum() <= net[dear].sum() + 1e-9 * rate * budget:
            break
        dear, cheap = (chosen, cheap) if prices[chosen].sum() > budget else (dear, chosen)
    least, most = prices[cheap].sum(), prices[dear].sum()
    share = float(np.clip((budget - least) / (most - least), 0, 1)) if most > least else 1.0
    return Purchase(rate, chosen, [(dear, share), (cheap, 1 - share)])
