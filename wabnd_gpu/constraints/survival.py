"""A design is connected, and may have to stay so after the loss of any one link, or of any one site."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wabnd_gpu.checks import check_flag
from wabnd_gpu.errors import cannot_exist
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraint import Constraint, Cut, Flags, Routes, Rows, keyword
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.weak_points import block_counts, blocks, outermost_blocks, two_edge_components, weak_points
from wabnd_kernels.state import LINK_FAILURE, SITE_FAILURE, Int32s, Int64s, Problem


def _parts_beyond(node_count: int, nodes: Int64s, other_links: Int64s) -> Int64s:
    """No way may lead through a node of the region, which could fail. Each counts for the largest part it meets."""
    is_inside = np.isin(other_links, nodes)
    labels = graphs.components(node_count, other_links[~is_inside.any(axis=1)])
    doors, beyond = other_links[is_inside], labels[other_links[is_inside[:, ::-1]]]
    largest_last = np.lexsort((beyond, np.bincount(labels)[beyond]))
    part_of = dict(zip(doors[largest_last].tolist(), beyond[largest_last].tolist(), strict=True))
    return np.array([part_of.get(node, node) for node in nodes.tolist()])


def outside_rings(count: int, nodes: Int64s, other_links: Int64s, sites_fail: bool = False) -> Int32s:
    """For `Problem.outside`. The other regions stay connected, so the rings hold whatever happens inside them."""
    parts = _parts_beyond(count, nodes, other_links) if sites_fail else graphs.components(count, other_links)[nodes]
    rings, order = np.empty((len(nodes), 2), np.int32), np.argsort(parts, kind="stable")
    for ring in np.split(order, np.flatnonzero(np.diff(parts[order])) + 1):
        rings[ring] = np.column_stack([np.roll(ring, 1), np.roll(ring, -1)])
    return rings


@dataclass(frozen=True, eq=False)
class Survival(Constraint):
    survivable: bool = keyword(check_flag, ("anneal", "paper", "exact"))
    site_survivable: bool = keyword(check_flag, ("anneal", "exact"))

    def shape(self, request: Request) -> Request:
        sites_may_fail = self.site_survivable and request.node_count > 2  # Of two nodes, either can be lost.
        return replace(request, routes=2 if self.survivable or sites_may_fail else 1, sites_may_fail=sites_may_fail)

    def check_slowly(self, request: Request) -> None:
        count = request.node_count
        if (np.isfinite(request.lengths).sum(axis=1) > count / 2 + 1).all():
            return  # So dense a graph has no bridge and no cut node.
        weak, cut_nodes = weak_points(count, request.candidates)
        if request.sites_may_fail and len(cut_nodes):
            raise cannot_exist(
                f"no candidate leads round {request.node_list(cut_nodes)}, whose loss splits the network"
            )
        if request.routes > 1 and len(weak):
            named = request.link_list(weak)
            raise cannot_exist(f"no other candidate can stand in for {named}, so its failure splits the network")
        needed = block_counts(count, blocks(count, request.candidates)) * request.routes
        for node in np.flatnonzero(needed > request.ports):
            raise cannot_exist(
                f"{request.instance.nodes[node]} needs {needed[node]} links to join the parts that meet only there, "
                f"but has {request.ports[node]} ports"
            )

    def wish(self, request: Request) -> str:
        failure = "the loss of any one site" if request.sites_may_fail else "every single failure"
        return "connects the nodes" if request.routes == 1 else f"survives {failure}"

    def fault(self, request: Request, links: Int64s, bought: Flags) -> str | None:
        if graphs.components(request.node_count, links).any():
            return "it is not connected"
        if request.routes == 1:
            return None
        bridges, cut_nodes = weak_points(request.node_count, links)
        if len(bridges):
            return f"the loss of {request.link_list(bridges[:1])} would split it"
        is_fragile = request.sites_may_fail and len(cut_nodes)
        return f"the loss of {request.node_list(cut_nodes[:1])} would split it" if is_fragile else None

    def routes(self, request: Request) -> Iterator[Routes]:
        """What the demands' own flows do not force: one network, or two routes to every node."""
        joined = np.argwhere(request.instance.demands) if request.routes == 1 else graphs.no_links()
        sinks = np.unique(graphs.components(request.node_count, joined)).tolist()
        # Routes from one node alone would not show that its own loss splits the rest.
        for source in range(2 if request.sites_may_fail else 1):
            yield from (Routes(source, sink, request.routes, request.sites_may_fail) for sink in sinks[source + 1 :])

    def cuts(self, request: Request, pairs: Int64s, links: Int64s) -> Iterator[Rows]:
        count, routes = request.node_count, request.routes
        labels = two_edge_components(count, links)[0] if routes > 1 else graphs.components(count, links)
        leaving = graphs.degrees(count, labels[links[labels[links[:, 0]] != labels[links[:, 1]]]])
        for label in np.unique(labels) if labels.any() else ():
            if leaving[label] < routes:
                ends_inside, outside = (labels[pairs] == label).sum(axis=1), np.count_nonzero(labels != label)
                yield Rows.one(routes, ends_inside == 1, np.inf)
                # The nodes outside need a link each, which caps the links inside.
                yield Rows.one(0, ends_inside == 2, (request.fixed_count or len(pairs)) - int(outside) - (routes - 1))
        for inside, cut_node in outermost_blocks(count, links) if request.sites_may_fail else ():
            yield Rows.one(1, (np.isin(pairs, inside).sum(axis=1) == 1) & (pairs != cut_node).all(axis=1), np.inf)

    def encode(self, request: Request, problem: Problem, order: Int64s) -> Problem:
        failure = SITE_FAILURE if request.sites_may_fail else LINK_FAILURE if request.routes > 1 else 0
        return replace(problem, survivable=failure)

    @staticmethod
    def share(cut: Cut, region: Problem) -> Problem:
        if not (failure := cut.whole.survivable):
            return region
        rings = outside_rings(cut.whole.node_count, cut.nodes, cut.other_links, failure == SITE_FAILURE)
        return replace(region, survivable=failure, outside=rings)

    @staticmethod
    def allows(region: Problem, links: Int64s) -> bool:
        if not region.survivable:
            return True
        # Each way through the outside passes a node of its own, which keeps it apart from any link beside it.
        onward = [(node, after) for node, after in enumerate(region.outside[:, 1].tolist()) if node != after]
        outside = [(end, region.node_count + way[0]) for way in onward for end in way]
        bridges, cut_nodes = weak_points(2 * region.node_count, np.array([*links.tolist(), *outside]))
        return not len(cut_nodes if region.survivable == SITE_FAILURE else bridges)
