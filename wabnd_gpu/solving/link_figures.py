"""What each link of a design carries, and what its failure would cost, from the user's own numbers."""

import functools
import math
from typing import NamedTuple

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.request import Request
from wabnd_gpu.run.monitor import Monitor
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.routines.traffic import Routes, route_traffic
from wabnd_kernels.state import Floats, Int64s

MOST_NODES_FOR_FAILURES = {"cpu": 2000, "numpy": 100}
MOST_NODES_FOR_FAILURES_WHEN_STOPPED = 500
"""Above this they would keep an interrupted run waiting."""
PAIRS_AT_ONCE = 1 << 15
"""A share of the goals. The shares are summed in order, so the number of threads changes no figure."""
LEFT_OUT = "The links' failure costs were left out, so that the run could stop sooner."


class LinkFigures(NamedTuple):
    loads: tuple[float, ...]
    failure_costs: tuple[float | None, ...]
    """None where the network splits, and none at all where they take too long."""


def new_routes(request: Request, links: Int64s) -> Routes:
    count = request.node_count
    first_arcs, heads, slots = graphs.arcs(count, links)
    return Routes(
        first_arcs=first_arcs,
        heads=heads,
        links=slots,
        lengths=request.lengths[links[slots, 0], links[slots, 1]],
        distances=np.zeros(count),
        detours=np.zeros(count),
        ways=np.zeros(count, np.int32),
        order=np.zeros(count, np.int32),
        branch=np.zeros(count, np.int32),
        behind=np.zeros(count),
        carried=np.zeros(count),
        is_in_branch=np.zeros(count, np.int32),
        heap_keys=np.zeros(len(heads) + count),
        heap_nodes=np.zeros(len(heads) + count, np.int32),
    )


def _traffic(request: Request, links: Int64s, host: HostEngine, with_failures: bool) -> Floats:
    count, total = request.node_count, np.zeros((2, len(links)))
    firsts = range(0, count, -(-PAIRS_AT_ONCE // count))
    routers = [host.routine(route_traffic, new_routes(request, links)) for _ in firsts[: host.threads]]

    def serve(shares: range, figures: Floats, thread: int) -> None:
        goals = slice(shares[thread], shares[thread] + firsts.step)
        demands = np.ascontiguousarray(request.instance.demands[:, goals].T)
        weights = demands + request.instance.demands[goals] if with_failures else demands[:0]
        routers[thread](goals.start, demands, np.ascontiguousarray(weights), figures[thread])

    for turn in range(0, len(firsts), len(routers)):
        shares = firsts[turn : turn + len(routers)]
        figures = np.zeros((len(shares), *total.shape))
        host.on_threads(len(shares), functools.partial(serve, shares, figures))
        for share in figures:
            total += share
    return total


def link_figures(request: Request, links: Int64s, host: HostEngine, monitor: Monitor) -> LinkFigures:
    with_failures = request.node_count <= MOST_NODES_FOR_FAILURES[host.name]
    if with_failures and monitor.is_stopped and request.node_count > MOST_NODES_FOR_FAILURES_WHEN_STOPPED:
        monitor.notes += [] if LEFT_OUT in monitor.notes else [LEFT_OUT]
        with_failures = False
    loads, rises = _traffic(request, links, host, with_failures).tolist()
    return LinkFigures(tuple(loads), tuple(None if math.isinf(rise) else rise for rise in rises if with_failures))
