"""A feasible design, by the cheapest means that works."""

import time

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.request import Request
from wabnd_gpu.starts.greedy import greedy_design
from wabnd_gpu.starts.obstacles import check_structure
from wabnd_kernels.state import Int64s


def pairs_by_length(request: Request) -> Int64s:
    """The candidates, shortest first, with ties to the heavier demand."""
    u, v = request.candidates.T
    demands = request.instance.demands
    return request.candidates[np.lexsort((-demands[u, v] - demands[v, u], request.lengths[u, v]))]


def feasible_design(request: Request, deadline: float, wish: Int64s | None = None) -> Int64s:
    """`wish` itself if it is feasible; else a design that keeps much of it. Raises InfeasibleError."""
    if wish is not None and request.fault(wish) is None:
        return wish
    pairs = pairs_by_length(request)
    if wish is not None:
        pairs = pairs[np.argsort(~graphs.is_among(pairs, wish), kind="stable")]
    design = greedy_design(request, pairs)
    if design is not None:
        return design
    seconds = deadline - time.monotonic()  # The search gets all of them, however long these imports take.
    check_structure(request)
    from wabnd_gpu.starts.cuts import design_by_cuts

    return design_by_cuts(request, pairs, time.monotonic() + seconds)
