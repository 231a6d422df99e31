"""A good start for annealing: a short tree, plus the links that most shorten the way between their own two ends."""

import numpy as np

from wabnd_gpu.engines.encoding import Encoding
from wabnd_gpu.problem.request import Request
from wabnd_gpu.starts.feasible import feasible_design, pairs_by_length
from wabnd_gpu.starts.greedy import Draft, complete, skeleton
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import Int64s

ROUNDS = 24
PARTNERS_PER_NODE = 12


def _shortlist(request: Request, encoding: Encoding) -> Int64s:
    """Each node's nearest candidates, and those with which it has most demand."""
    problem = encoding.problem
    others = np.hstack([problem.candidates[:, :PARTNERS_PER_NODE], problem.partners])
    nodes = np.broadcast_to(np.arange(request.node_count)[:, None], others.shape)
    pairs: Int64s = np.unique(encoding.decode(np.column_stack([nodes.ravel(), others.ravel()])), axis=0)
    u, v = pairs.T
    return np.compress((u != v) & np.isfinite(request.lengths[u, v]), pairs, axis=0)


def _add_shortcuts(draft: Draft, encoding: Encoding, host: HostEngine) -> None:
    pairs = _shortlist(draft.request, encoding)
    u, v = encoding.encode(pairs).T
    lengths, weights = encoding.problem.lengths[u, v], encoding.problem.weights[u, v]
    for rounds_left in range(ROUNDS, 0, -1):
        if draft.missing <= 0:
            return
        saving = (encoding.distances(encoding.encode(draft.design()), host)[u, v] - lengths) * weights
        ranked = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving > 0)]
        # One new link a node in each round, since a second would be ranked on outdated distances.
        ports = np.minimum(draft.request.ports, draft.degree + 1)
        additions = draft.open_pairs(pairs[ranked], ports)
        for _, pair in zip(range(-(-draft.missing // rounds_left)), additions, strict=False):
            draft.add(*pair)


def demand_led_design(request: Request, encoding: Encoding, host: HostEngine, deadline: float) -> Int64s:
    pairs = pairs_by_length(request)
    draft = skeleton(request, pairs, thin=False)
    if draft is None:
        return feasible_design(request, deadline)
    _add_shortcuts(draft, encoding, host)
    design = complete(draft, pairs)
    return feasible_design(request, deadline, draft.design()) if design is None else design
