"""A short cut to the cost with all candidates built, which otherwise takes time cubic in the nodes."""

import numpy as np

from wabnd_kernels.state import Floats

WORTHWHILE_ABOVE_NODES = 2000
MOST_SHARE_OF_PAIRS = 0.1


def cost_over_short_links(lengths: Floats, demands: Floats) -> float | None:
    """No path need be longer than the longest direct link of a demand. None if that rules out too little."""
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
