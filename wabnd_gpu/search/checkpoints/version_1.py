"""What version 1 left unsaid: the scaling, which it derived from the request."""

import numpy as np

from wabnd_gpu.engines.scaling import Scaling, length_exponent
from wabnd_gpu.problem.graphs import spanning_tree_weights
from wabnd_gpu.problem.request import Request

LONGEST_IN_TREES = 64


def implied_scaling(request: Request) -> Scaling:
    """Lengths were capped at so many minimum spanning trees, unless all of them fitted unrounded."""
    finite, longest = np.where(np.isfinite(request.lengths), request.lengths, 0.0), 0.0
    if np.modf(np.ldexp(finite, length_exponent(finite)))[0].any():
        for length in spanning_tree_weights(request.lengths):
            longest += LONGEST_IN_TREES * length
    return Scaling(longest=longest) if 0 < longest < finite.max() else Scaling()
