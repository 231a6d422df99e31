"""Where the number of links is open, one that saves nothing is not built."""

import numpy as np

from wabnd_gpu.engines.pricing import price
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.design import Design
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.result import SAME_COST
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import Int64s


def idle_links(request: Request, links: Int64s, design: Design, cost: float) -> Int64s:
    """Those whose loss alone would cost nothing, dearest first; in a very large network, those that carry nothing."""
    is_idle = [rise is not None and rise <= SAME_COST * cost for rise in design.failure_costs] or np.equal(
        design.loads, 0
    )
    idle = links[is_idle & ~graphs.is_among(links, request.required)]
    return idle[np.argsort(-request.prices_of(idle), kind="stable")]


def pruned(request: Request, design: Int64s, idle: Int64s, cost: float, host: HostEngine) -> Int64s:
    """Two links may each be idle only while the other stays. So groups are tried, and halved where they are missed."""
    groups, most = [idle], cost * (1 + SAME_COST)
    while groups:
        group = groups.pop()
        rest = design[~graphs.is_among(design, group)]
        if len(group) and not request.fault(rest) and price(request.instance, rest[None], host)[0] <= most:
            design = rest
        elif len(group) > 1:
            groups += np.array_split(group, 2)[::-1]
    return design
