"""An instance together with what is asked of the design."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from wabnd_gpu.errors import cannot_exist, listing
from wabnd_gpu.problem import graphs, money
from wabnd_gpu.problem.constraints import Constraints
from wabnd_gpu.problem.costs import RELATIVE_ERROR
from wabnd_gpu.problem.ids import link_names
from wabnd_gpu.problem.instance import NO_CAP, Instance
from wabnd_gpu.problem.weak_points import weak_points
from wabnd_kernels.state import Floats, Int64s


@dataclass(frozen=True, eq=False)
class Request:
    instance: Instance
    constraints: Constraints
    lengths: Floats
    """The instance's, without the links that are forbidden or too long, and with any listed ones that are required."""
    ports: Int64s

    @property
    def has_open_count(self) -> bool:
        return self.constraints.links is None

    @functools.cached_property
    def link_count(self) -> int:
        """As asked; or, where that is open, the most that the ports and the budget could allow."""
        if self.constraints.links is not None:
            return self.constraints.links
        spends = np.sort(self.prices_of(self.candidates)).cumsum()
        affordable = int(
            np.searchsorted(spends, money.ceiling(self.constraints.budget) * (1 + RELATIVE_ERROR), "right")
        )
        return min(affordable, int(self.usable_ports.sum()) // 2)

    @property
    def least_links(self) -> int:
        return self.node_count - 2 + self.routes if self.constraints.links is None else self.constraints.links

    @functools.cached_property
    def prices(self) -> Floats:
        """Only a budget needs all of them."""
        return money.price_matrix(self.instance, self.constraints, self.candidates)

    @property
    def sizes(self) -> Floats:
        """What a start keeps small: the prices under a budget, or else the lengths."""
        return self.lengths if self.constraints.budget is None else self.prices

    def prices_of(self, links: Int64s) -> Floats:
        return self.prices[links[:, 0], links[:, 1]]

    def spend(self, design: Int64s) -> float:
        return money.total(self.prices_of(design))

    def in_slots(self, design: Int64s) -> Int64s:
        """With vacant rows after its links, so that all designs have one shape."""
        return graphs.padded(graphs.built(design), self.link_count)

    @property
    def sites_may_fail(self) -> bool:
        """Of two nodes, either can be lost."""
        return self.constraints.site_survivable and self.node_count > 2

    @property
    def required(self) -> Int64s:
        return self.constraints.require

    @property
    def routes(self) -> int:
        """How many routes with no link in common must join any two nodes."""
        return 2 if self.constraints.survivable or self.sites_may_fail else 1

    @property
    def node_count(self) -> int:
        return len(self.lengths)

    @functools.cached_property
    def candidates(self) -> Int64s:
        return graphs.finite_pairs(self.lengths)

    @functools.cached_property
    def usable_ports(self) -> Int64s:
        """A node can fill no more ports than it has candidates."""
        candidate_counts: Int64s = np.isfinite(self.lengths).sum(axis=1) - 1
        return np.minimum(self.ports, candidate_counts)

    def shorter_than(self, length: float) -> "Request":
        """The same, with no candidate so long unless it is required."""
        if length == np.inf:
            return self
        lengths, (u, v) = np.where(self.lengths < length, self.lengths, np.inf), self.required.T
        lengths[u, v] = lengths[v, u] = self.lengths[u, v]
        return replace(self, lengths=lengths)

    def node_list(self, numbers: Int64s) -> str:
        return listing(self.instance.nodes[number] for number in numbers)

    def link_list(self, links: Int64s) -> str:
        return listing(link_names(self.instance.nodes, links))

    def fault(self, design: Int64s) -> str | None:
        """The first constraint that a design breaks, or None if it is feasible."""
        if (fault := self.fault_apart_from_budget(design)) or (budget := self.constraints.budget) is None:
            return fault
        spend = self.spend(design)
        return f"it costs {money.shown(spend)} to build, over the budget" if spend > money.ceiling(budget) else None

    def fault_apart_from_budget(self, design: Int64s) -> str | None:
        # A wrong count needs no sorting, which is slow for millions of links.
        if self.has_open_count:
            links = graphs.as_links(graphs.built(design))
        elif len(links := graphs.as_links(design) if len(design) == self.link_count else design) != self.link_count:
            return f"it has {len(links)} links, not {self.link_count}"
        if len(barred := links[np.isinf(self.lengths[links[:, 0], links[:, 1]]) | (links[:, 0] == links[:, 1])]):
            return f"it uses {self.link_list(barred)}, which may not be built"
        if len(crowded := np.flatnonzero(graphs.degrees(self.node_count, links) > self.ports)):
            return f"it needs too many ports at {self.node_list(crowded)}"
        if len(missing := self.required[~graphs.is_among(self.required, links)]):
            return f"it lacks the required {self.link_list(missing)}"
        if graphs.components(self.node_count, links).any():
            return "it is not connected"
        return self._weak_point(links) if self.routes > 1 else None

    def _weak_point(self, links: Int64s) -> str | None:
        bridges, cut_nodes = weak_points(self.node_count, links)
        if len(bridges):
            return f"the loss of {self.link_list(bridges[:1])} would split it"
        if self.sites_may_fail and len(cut_nodes):
            return f"the loss of {self.node_list(cut_nodes[:1])} would split it"
        return None


def _buildable_lengths(instance: Instance, constraints: Constraints) -> Floats:
    lengths, longest = instance.lengths, constraints.max_length
    if longest is None and not len(constraints.forbid) and not len(constraints.require):
        return lengths
    lengths = np.where(lengths > (np.inf if longest is None else longest), np.inf, lengths)
    u, v = constraints.forbid.T
    lengths[u, v] = lengths[v, u] = np.inf
    u, v = constraints.require.T
    lengths[u, v] = lengths[v, u] = instance.lengths_with_listed[u, v]
    return lengths


def make_request(instance: Instance, constraints: Constraints) -> Request:
    money.check_prices_fit(instance, constraints)
    count, forbidden = len(instance.nodes), constraints.forbid
    ports = np.full(count, count if constraints.degree is None else min(constraints.degree, count))
    if instance.ports is not None:
        ports = np.where(instance.ports == NO_CAP, ports, instance.ports)
    request = Request(instance, constraints, _buildable_lengths(instance, constraints), ports)
    if len(both := request.required[graphs.is_among(request.required, forbidden)]):
        raise cannot_exist(f"{request.link_list(both)} is both required and forbidden")
    return request
