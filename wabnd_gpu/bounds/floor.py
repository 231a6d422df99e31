"""The network with all candidates built, whose cost is the paper's lower bound."""

import functools

import numpy as np

from wabnd_gpu.problem.request import Request
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import Floats

WORTHWHILE_ABOVE_NODES = 2000
MOST_SHARE_OF_PAIRS = 0.1


def cost_over_short_links(lengths: Floats, demands: Floats) -> float | None:
    """A short cut: no path need be longer than a demand's longest direct link. None if that rules out too little."""
    if len(lengths) <= WORTHWHILE_ABOVE_NODES:
        return None
    has_demand = demands > 0
    reach = lengths.max(where=has_demand, initial=0)
    is_short = lengths <= reach
    if is_short.mean() > MOST_SHARE_OF_PAIRS:
        return None
    from scipy.sparse import csgraph, csr_array

    u, v = np.nonzero(is_short)
    graph = csr_array((lengths[u, v], (u, v)), shape=lengths.shape)
    return float(csgraph.dijkstra(graph, limit=reach)[has_demand] @ demands[has_demand])


class Floor:
    def __init__(self, request: Request, host: HostEngine) -> None:
        self._lengths, self._host, demands = request.lengths, host, request.instance.demands
        local = cost_over_short_links(request.lengths, demands)
        self.cost = float((self.distances * demands).sum()) if local is None else local

    @functools.cached_property
    def distances(self) -> Floats:
        """They take time cubic in the nodes."""
        return self._host.distances(self._lengths)
