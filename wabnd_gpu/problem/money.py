"""What links cost to build, and when a sum of such prices is within a budget."""

import math
from typing import NamedTuple

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.instance import Instance
from wabnd_kernels.state import Floats, Int64s

SUM_ERROR = 1e-14
"""What float64 may add to a sum, as when 0.1 + 0.2 comes to more than 0.3."""


class Tariff(NamedTuple):
    """The price of a link for which the input gives none."""

    per_link: float = 0.0
    per_length: float = 1.0

    @classmethod
    def asked(cls, per_link: float | None, per_length: float | None) -> "Tariff":
        return cls(per_link or 0.0, 1.0 if per_length is None else per_length)

    def _filled(self, own_prices: Floats, lengths: Floats) -> Floats:
        return np.where(np.isnan(own_prices), self.per_link + self.per_length * lengths, own_prices)

    def link_prices(self, instance: Instance, links: Int64s, lengths: Floats) -> Floats:
        """What it costs to build these links anew, each at its length."""
        return self._filled(instance.own_prices(links), lengths)

    def listed_spend(self, instance: Instance, required: Int64s) -> float:
        """What it would cost to build the listed links that are not required."""
        links = instance.listed_links
        own_prices, replaced = instance.own_prices(links), instance.replaced_prices
        own_prices[graphs.is_among(links, instance.offers)] = np.nan if replaced is None else replaced
        prices = self._filled(own_prices, instance.listed_lengths)
        return total(prices[~graphs.is_among(links, required)])

    def matrix(self, instance: Instance, required: Int64s, candidates: Int64s, lengths: Floats) -> Floats:
        """With 0 for a required link, and infinity for a pair that is no candidate."""
        if instance.price_fault:
            raise InputError(instance.price_fault)
        prices, (u, v), is_free = np.full(lengths.shape, np.inf), candidates.T, graphs.is_among(candidates, required)
        prices[u, v] = prices[v, u] = np.where(is_free, 0.0, self.link_prices(instance, candidates, lengths[u, v]))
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
