"""What links cost to build, and when a sum of such prices is within a budget."""

import math

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraints import Constraints
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.matrices import LARGEST_COST
from wabnd_kernels.state import Floats, Int64s

SUM_ERROR = 1e-14
"""What float64 may add to a sum, as when 0.1 + 0.2 comes to more than 0.3."""


def check_prices_fit(instance: Instance, constraints: Constraints) -> None:
    if per_length := constraints.price_per_length:
        lengths = instance.lengths_with_listed
        if per_length * float(lengths.max(where=np.isfinite(lengths), initial=0)) * lengths.size > LARGEST_COST:
            raise InputError("--price-per-length makes the links' prices too large to sum; give it in a larger unit.")


def link_prices(instance: Instance, constraints: Constraints, links: Int64s) -> Floats:
    u, v = links.T
    per_length = 1.0 if constraints.price_per_length is None else constraints.price_per_length
    prices = (constraints.price_per_link or 0.0) + per_length * instance.lengths_with_listed[u, v]
    if instance.prices is not None:
        prices = np.where(np.isnan(instance.prices[u, v]), prices, instance.prices[u, v])
    return np.where(graphs.is_among(links, constraints.require), 0.0, prices)


def price_matrix(instance: Instance, constraints: Constraints, candidates: Int64s) -> Floats:
    """With infinity for every other pair."""
    if instance.price_fault:
        raise InputError(instance.price_fault)
    prices, (u, v) = np.full(instance.lengths.shape, np.inf), candidates.T
    prices[u, v] = prices[v, u] = link_prices(instance, constraints, candidates)
    np.fill_diagonal(prices, 0)
    return prices


def total(prices: Floats) -> float:
    return math.fsum(prices.tolist())


def ceiling(budget: float | None) -> float:
    """The highest sum that is within it."""
    return math.inf if budget is None else budget * (1 + SUM_ERROR)


def shown(amount: float, rounding: str = "ROUND_CEILING") -> str:
    """To eight digits or the unit. It is rounded up, so that a budget of this much is enough."""
    from decimal import Decimal

    exact = Decimal(f"{amount:.15g}")
    step = Decimal(1).scaleb(min(exact.adjusted() - 7, max(exact.adjusted() - 14, 0)))
    return f"{exact.quantize(step, rounding).normalize():,f}"
