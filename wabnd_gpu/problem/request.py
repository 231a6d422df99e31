"""An instance together with what is asked of the design."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from wabnd_gpu.errors import cannot_exist, listing
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraints import Constraints
from wabnd_gpu.problem.ids import link_names
from wabnd_gpu.problem.instance import NO_CAP, Instance
from wabnd_kernels.state import Floats, Int64s


@dataclass(frozen=True, eq=False)
class Request:
    instance: Instance
    constraints: Constraints
    lengths: Floats
    """The instance's, without the forbidden links."""
    ports: Int64s

    @property
    def link_count(self) -> int:
        return self.constraints.links

    @property
    def required(self) -> Int64s:
        return self.constraints.require

    @property
    def routes(self) -> int:
        """How many routes with no link in common must join any two nodes."""
        return 2 if self.constraints.survivable else 1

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
        # A wrong count needs no sorting, which is slow for millions of links.
        links = graphs.as_links(design) if len(design) == self.link_count else design
        if len(links) != self.link_count:
            return f"it has {len(links)} links, not {self.link_count}"
        if len(barred := links[np.isinf(self.lengths[links[:, 0], links[:, 1]]) | (links[:, 0] == links[:, 1])]):
            return f"it uses {self.link_list(barred)}, which may not be built"
        if len(crowded := np.flatnonzero(graphs.degrees(self.node_count, links) > self.ports)):
            return f"it needs too many ports at {self.node_list(crowded)}"
        if len(missing := self.required[~graphs.is_among(self.required, links)]):
            return f"it lacks the required {self.link_list(missing)}"
        if graphs.components(self.node_count, links).any():
            return "it is not connected"
        if self.routes > 1 and len(weak := graphs.bridges(links)):
            return f"the loss of {self.link_list(weak[:1])} would split it"
        return None


def make_request(instance: Instance, constraints: Constraints) -> Request:
    count, forbidden = len(instance.nodes), constraints.forbid
    ports = np.full(count, count if constraints.degree is None else min(constraints.degree, count))
    if instance.ports is not None:
        ports = np.where(instance.ports == NO_CAP, ports, instance.ports)
    lengths = instance.lengths
    if len(forbidden):
        lengths = lengths.copy()
        lengths[forbidden[:, 0], forbidden[:, 1]] = lengths[forbidden[:, 1], forbidden[:, 0]] = np.inf
    request = Request(instance, constraints, lengths, ports)
    if len(both := request.required[graphs.is_among(request.required, forbidden)]):
        raise cannot_exist(f"{request.link_list(both)} is both required and forbidden")
    return request
