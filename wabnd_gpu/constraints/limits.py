"""Caps on the length of paths, and capacities of links."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from wabnd_gpu.checks import MAX_AMOUNT, check_amount, check_flag
from wabnd_gpu.errors import InputError, cannot_exist, option
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraint import Constraint, keyword
from wabnd_gpu.problem.limits import LISTED, TOLERANCE, Limits, path_gauges
from wabnd_gpu.problem.request import Request
from wabnd_kernels.state import Floats, Problem

MOST_SITES_UNDER_FAILURE = 200
"""Every move that passes is routed again for each link."""


def _check_capacity(name: str, value: Any) -> float | str | None:
    try:
        return LISTED if isinstance(value, str) and value == LISTED else check_amount(name, value)
    except InputError:
        raise InputError(
            f"{option(name)} cannot be {value!r}; give a number from 0 to {MAX_AMOUNT:g}, or {option(name, LISTED)}."
        ) from None


def _most_at_ports(request: Request, capacities: Floats) -> tuple[Floats, Floats]:
    """For each node, the sum of the largest capacities that its ports can take, and the largest of all."""
    pairs, count = request.candidates, request.node_count
    pairs, capacities = pairs[order := np.argsort(-capacities, kind="stable")], capacities[order].repeat(2)
    ranks, ends, largest = graphs.ranks_at_ends(pairs).ravel(), pairs.ravel(), np.zeros(count)
    largest[ends[ranks == 0]] = capacities[ranks == 0]
    may_lose_largest = request.limits.capacity_under_failure and request.routes > 1
    counts = (ranks >= may_lose_largest) & (ranks < request.ports[ends])
    return np.bincount(ends[counts], capacities[counts], count).astype(float), largest


@dataclass(frozen=True, eq=False)
class Limited(Constraint):
    max_path: float | None = keyword(check_amount, ("anneal", "exact"))
    max_detour: float | None = keyword(check_amount, ("anneal", "exact"))
    capacity: float | str | None = keyword(_check_capacity, ("anneal",))
    capacity_under_failure: bool = keyword(check_flag, ("anneal",))

    @property
    def limits(self) -> Limits:
        if self.capacity_under_failure and self.capacity is None:
            raise InputError(
                f"{option('capacity_under_failure')} needs capacities; give {option('capacity')} a number, or "
                f"{option('capacity', LISTED)}."
            )
        return Limits(**vars(self))

    def shape(self, request: Request) -> Request:
        """With no demand, there is nothing to limit."""
        limits, site_count = self.limits, len(request.roles.sites)
        if limits.capacity_under_failure and site_count > MOST_SITES_UNDER_FAILURE:
            raise InputError(
                f"{option('capacity_under_failure')} serves up to {MOST_SITES_UNDER_FAILURE} sites, and there are "
                f"{site_count:,}; leave it out, and test the design with `evaluate`."
            )
        return replace(request, limits=limits) if limits and len(request.instance.traffic.nodes) else request

    def check(self, request: Request) -> None:
        if request.limits.capacity is None:
            return
        instance, pairs, traffic = request.instance, request.candidates, request.instance.traffic
        offered, old = (
            request.limits.capacities(instance, pairs, own[*pairs.T]) for own in (request.lengths, request.old_lengths)
        )
        sums, largest = (
            each[traffic.nodes] * (1 + TOLERANCE) for each in _most_at_ports(request, np.maximum(offered, old))
        )
        amounts, names = traffic.amounts, [instance.nodes[node] for node in traffic.nodes.tolist()]
        totals = amounts.sum(axis=0) + amounts.sum(axis=1)
        if totals[site := int(np.argmax(totals - sums))] > sums[site]:
            after = " once the largest has failed" * (self.capacity_under_failure and request.routes > 1)
            raise cannot_exist(
                f"{names[site]} sends and gets {totals[site]:.8g}, and all the links that its ports can take carry "
                f"only {sums[site]:.8g}{after}"
            )
        rooms = np.minimum.outer(largest, largest)
        if amounts[pair := divmod(int(np.argmax(amounts - rooms)), len(amounts))] > rooms[pair]:
            raise cannot_exist(
                f"the demand of {amounts[pair]:.8g} from {names[pair[0]]} to {names[pair[1]]} takes one path, and "
                f"at one of its ends no link carries over {rooms[pair]:.8g}"
            )

    @staticmethod
    def can_share(whole: Problem) -> bool:
        return not whole.limits


def limits_among(arguments: Mapping[str, Any]) -> Limits:
    """From the `locals()` of a public function."""
    return Limited(**{each.name: arguments[each.name] for each in fields(Limited)}).limits


def with_shortest(request: Request, distances: Floats) -> Request:
    """From the distances with all candidates built. Raises InfeasibleError if even those break a cap."""
    nodes, whole = request.instance.traffic.nodes, request.reduction
    own = distances[np.ix_(nodes, nodes)]
    shortest = own if whole is None or whole.shortest is None else whole.shortest
    for gauge in path_gauges(request.limits, request.instance, own, shortest):
        if len(places := gauge.breaches):
            raise cannot_exist(f"even with all candidates built, {gauge.breach(places[0], request.instance.nodes)}")
    return replace(request, shortest=shortest)
