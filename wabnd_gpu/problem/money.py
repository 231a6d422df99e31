"""What links cost to build, and when a sum of such prices is within a budget."""

import math

import numpy as np

from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraints import Constraints
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.matrices import LARGEST_COST
from wabnd_kernels.state import Floats, Int64s

SUM_ERROR = 1e-14
"""What float64 may add to a sum, as when 0.1 + 0.2 comes to more than 0.3."""


def check_prices_fit(instance: Instance, constraints: Constraints) -> None:
    if per_length := constraints.price_per_length:
        lengths = instance.lengths
        longest = max(lengths.max(where=np.isfinite(lengths), initial=0), instance.listed_lengths.max(initial=0))
        if per_length * float(longest) * lengths.size > LARGEST_COST:
            raise InputError(
                f"{option('price_per_length')} makes the links' prices too large to sum; give it in a larger unit."
            )


def _own_prices(instance: Instance, links: Int64s) -> Floats:
    return np.full(len(links), np.nan) if instance.prices is None else instance.prices[links[:, 0], links[:, 1]]


def _priced(constraints: Constraints, own_prices: Floats, lengths: Floats) -> Floats:
    per_length = 1.0 if constraints.price_per_length is None else constraints.price_per_length
    return np.where(np.isnan(own_prices), (constraints.price_per_link or 0.0) + per_length * lengths, own_prices)


def link_prices(instance: Instance, constraints: Constraints, links: Int64s, lengths: Floats) -> Floats:
    """What it costs to build these links anew, whose lengths are in the matrix `lengths`."""
    return _priced(constraints, _own_prices(instance, links), lengths[links[:, 0], links[:, 1]])


def listed_spend(instance: Instance, constraints: Constraints) -> float:
    """What it would cost to build the listed links that are not required."""
    links = instance.listed_links
    own_prices, replaced = _own_prices(instance, links), instance.replaced_prices
    own_prices[graphs.is_among(links, instance.offers)] = np.nan if replaced is None else replaced
    prices = _priced(constraints, own_prices, instance.lengths_with_listed[links[:, 0], links[:, 1]])
    return total(prices[~graphs.is_among(links, constraints.require)])


def price_matrix(instance: Instance, constraints: Constraints, candidates: Int64s, lengths: Floats) -> Floats:
    """With 0 for a required link, and infinity for a pair that is no candidate."""
    if instance.price_fault:
        raise InputError(instance.price_fault)
    prices, (u, v) = np.full(lengths.shape, np.inf), candidates.T
    is_free = graphs.is_among(candidates, constraints.require)
    prices[u, v] = prices[v, u] = np.where(is_free, 0.0, link_prices(instance, constraints, candidates, lengths))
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
