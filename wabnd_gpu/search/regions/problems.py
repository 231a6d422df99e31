"""Each region as a small instance of our own problem.

The links between regions are held fixed, and each shortest path that crosses a region becomes a demand from where it
enters to where it leaves. Every path can still cross the same regions at the same nodes, however they change inside.
So the whole gains at least the sum of what its regions gain.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wabnd_gpu.engines.scaling import MAX_TOTAL_WEIGHT, MAX_WEIGHT
from wabnd_gpu.policy.strategies import region_with_moves
from wabnd_gpu.problem import graphs
from wabnd_gpu.search.regions.cutting import cut
from wabnd_gpu.search.regions.sharing import with_share
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.routines.crossings import Roads, Tree, route_crossings
from wabnd_kernels.rules.network import has_bit
from wabnd_kernels.state import NO_BUDGET, SITE_FAILURE, Int32s, Int64s, Problem
from wabnd_kernels.tables import build_problem

PAIRS_AT_ONCE = 1 << 20
"""What one thread routes between two looks at the clock."""
MOST_ROUTING_THREADS = 16
"""Each has its own table of crossings."""


@dataclass(frozen=True)
class Region:
    nodes: Int64s
    slots: Int64s
    """The rows of the whole design that lie inside."""
    problem: Problem
    links: Int32s
    """In the region's own numbers, with any vacant slots."""
    money_shift: int = 0
    """Its prices are the whole's, shifted left by so many bits."""


@dataclass(frozen=True)
class CutDesign:
    cost: int
    regions: list[Region]


def _new_tree(roads: Roads) -> Tree:
    distances, parents, exits, order = np.zeros((4, len(roads.regions)), np.int32)
    passing, entering = np.zeros((2, len(roads.regions)), np.int64)
    return Tree(distances, parents, exits, order, passing, entering, heap=np.zeros(len(roads.heads) + 2, np.int64))


def _crossings(
    whole: Problem, roads: Roads, host: HostEngine, must_stop: Callable[[], bool]
) -> tuple[Int64s, int] | None:
    """The weight from each node to each place of its region, and the design's cost."""
    count, threads = whole.node_count, min(host.threads, MOST_ROUTING_THREADS)
    tables, costs = np.zeros((threads, count, roads.places.max() + 1), np.int64), np.zeros((threads, 1), np.int64)
    routers = [
        host.routine(route_crossings, roads, _new_tree(roads), whole.weights, *own)
        for own in zip(tables, costs, strict=True)
    ]
    goals_at_once = threads * (PAIRS_AT_ONCE // count)

    def route(first: int, thread: int) -> None:
        routers[thread](first + thread, min(first + goals_at_once, count), threads)

    for first in range(0, count, goals_at_once):
        if must_stop():
            return None
        host.on_threads(threads, functools.partial(route, first))
    return tables.sum(axis=0), int(costs.sum())


def _parts_through(node_count: int, nodes: Int64s, other_links: Int64s) -> Int64s:
    return graphs.components(node_count, other_links)[nodes]


def _parts_beyond(node_count: int, nodes: Int64s, other_links: Int64s) -> Int64s:
    """No way may lead through a node of the region, which could fail. Each counts for the largest part it meets."""
    is_inside = np.isin(other_links, nodes)
    labels = graphs.components(node_count, other_links[~is_inside.any(axis=1)])
    doors, beyond = other_links[is_inside], labels[other_links[is_inside[:, ::-1]]]
    largest_last = np.lexsort((beyond, np.bincount(labels)[beyond]))
    part_of = dict(zip(doors[largest_last].tolist(), beyond[largest_last].tolist(), strict=True))
    return np.array([part_of.get(node, node) for node in nodes.tolist()])


def outside_rings(node_count: int, nodes: Int64s, other_links: Int64s, sites_fail: bool = False) -> Int32s:
    """For `Problem.outside`. The other regions stay connected, so the rings hold whatever happens inside them."""
    parts = (_parts_beyond if sites_fail else _parts_through)(node_count, nodes, other_links)
    rings = np.empty((len(nodes), 2), np.int32)
    order = np.argsort(parts, kind="stable")
    for ring in np.split(order, np.flatnonzero(np.diff(parts[order])) + 1):
        rings[ring] = np.column_stack([np.roll(ring, 1), np.roll(ring, -1)])
    return rings


def _region(whole: Problem, links: Int32s, roads: Roads, nodes: Int64s, crossings: Int64s) -> Region:
    is_inside = (roads.regions[links] == nodes[0]).all(axis=1)
    own, others = roads.places[links[is_inside]], links[~is_inside].astype(np.int64)
    is_required = [has_bit(whole.required, u, v) for u, v in links[is_inside].tolist()]
    problem = build_problem(
        whole.lengths[np.ix_(nodes, nodes)],
        np.minimum(crossings, MAX_WEIGHT).astype(np.int32),
        len(own),
        whole.ports[nodes] - graphs.degrees(whole.node_count, others)[nodes],
        own[is_required],
        whole.survivable,
    )
    if whole.survivable:
        problem = replace(
            problem, outside=outside_rings(whole.node_count, nodes, others, whole.survivable == SITE_FAILURE)
        )
    shift = 0
    if whole.budget != NO_BUDGET:
        problem, shift = with_share(whole, links, problem, nodes, links[is_inside])
    return Region(nodes, np.flatnonzero(is_inside), problem, graphs.padded(own, problem.slot_count), shift)


def cut_design(
    whole: Problem, links: Int32s, size: int, salt: int, host: HostEngine, must_stop: Callable[[], bool] = bool
) -> CutDesign | None:
    """None if it had to stop."""
    links = graphs.built(links)
    roads, parts = cut(whole.lengths, links, size, salt)
    if (routed := _crossings(whole, roads, host, must_stop)) is None:
        return None
    (table, cost), waiting, regions = routed, iter(enumerate(parts)), {}

    def build(thread: int) -> None:
        for place, nodes in waiting:
            crossings = table[nodes, : len(nodes)] + table[nodes, : len(nodes)].T
            np.fill_diagonal(crossings, 0)
            # Only where most paths cross one region several times could its costs overflow.
            if crossings.sum() // 2 < 2 * MAX_TOTAL_WEIGHT:
                region = _region(whole, links, roads, nodes, crossings)
                tuned = region_with_moves(region.problem, min(size, whole.node_count), cost // len(links))
                regions[place] = replace(region, problem=tuned)

    host.on_threads(host.threads, build)
    return CutDesign(cost, [regions[place] for place in sorted(regions)])
