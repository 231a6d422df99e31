"""What each link of a design carries, and what its failure would cost, from the user's own numbers."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wabnd_gpu.engines.roads import new_routes
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.built import Built
from wabnd_gpu.run.monitor import Monitor
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.routines.traffic import Routes, route_traffic
from wabnd_kernels.state import Floats, Int32s

MOST_PAIRS_FOR_FAILURES = {"cpu": 2000**2, "numpy": 100**2}
"""Of a node and a goal."""
MOST_PAIRS_FOR_QUICK_FAILURES = 500**2
"""Above this they would keep an interrupted run waiting, or take too long where they only serve the pruning."""
SLOWER_WITH_JUNCTIONS = 4
"""Their paths have many more links, each of which is failed in turn."""
PAIRS_AT_ONCE = 1 << 15
"""A share of the goals. The shares are summed in order, so the number of threads changes no figure."""
LEFT_OUT = "The links' failure costs were left out, so that the run could stop sooner."


class LinkFigures(NamedTuple):
    loads: tuple[float, ...]
    failure_costs: tuple[float | None, ...]
    """None where the network splits, and none at all where they take too long."""


class Roads:
    """A design for the traffic routines, on only the nodes that it has. Their order stays, as ties go by it."""

    def __init__(self, built: Built) -> None:
        self._built, self._traffic = built, built.instance.traffic
        self.nodes, ends = np.unique(built.links, return_inverse=True)
        self._links = ends.reshape(-1, 2)
        self._goals = np.searchsorted(self.nodes, self._traffic.nodes).astype(np.int32)
        self.pair_count = len(self.nodes) * len(self._goals)

    def new_routes(self) -> Routes:
        return new_routes(self._links, self._built.lengths, self._built.roles.is_transit[self.nodes])

    def shares(self) -> Iterator[slice]:
        step = -(-PAIRS_AT_ONCE // len(self.nodes))
        return (slice(first, first + step) for first in range(0, len(self._goals), step))

    def goals(self, share: slice) -> Int32s:
        return self._goals[share]

    def demands(self, share: slice, both_ways: bool = False) -> Floats:
        """For each goal of the share, what every node sends to it."""
        amounts, rows = self._traffic.amounts, np.zeros((len(self._goals[share]), len(self.nodes)))
        rows[:, self._goals] = amounts[:, share].T + amounts[share] if both_ways else amounts[:, share].T
        return rows


def _traffic(roads: Roads, link_count: int, host: HostEngine, with_failures: bool) -> Floats:
    every, total = [*roads.shares()], np.zeros((2, link_count))
    routers = [host.routine(route_traffic, roads.new_routes()) for _ in every[: host.threads]]

    def serve(shares: list[slice], figures: Floats, thread: int) -> None:
        demands = roads.demands(share := shares[thread])
        weights = roads.demands(share, both_ways=True) if with_failures else demands[:0]
        routers[thread](roads.goals(share), demands, weights, figures[thread])

    for turn in range(0, len(every), host.threads):
        shares = every[turn : turn + host.threads]
        figures = np.zeros((len(shares), *total.shape))
        host.on_threads(len(shares), functools.partial(serve, shares, figures))
        for share in figures:
            total += share
    return total


def link_figures(built: Built, host: HostEngine, monitor: Monitor, is_shown: bool = True) -> LinkFigures:
    roads, most = Roads(built), MOST_PAIRS_FOR_FAILURES[host.name]
    most //= 1 if built.roles.is_site.all() else SLOWER_WITH_JUNCTIONS
    most = most if is_shown else min(most, MOST_PAIRS_FOR_QUICK_FAILURES)
    with_failures = roads.pair_count <= most and built.roles.can_test(built.links)
    if with_failures and monitor.is_stopped and roads.pair_count > MOST_PAIRS_FOR_QUICK_FAILURES:
        monitor.notes += [] if LEFT_OUT in monitor.notes else [LEFT_OUT]
        with_failures = False
    loads, rises = _traffic(roads, len(built.links), host, with_failures).tolist()
    if not with_failures:
        return LinkFigures(tuple(loads), ())
    splits = graphs.is_among(built.links, built.roles.weak_points(built.links).bridges).tolist()
    return LinkFigures(tuple(loads), tuple(None if split else rise for rise, split in zip(rises, splits, strict=True)))
