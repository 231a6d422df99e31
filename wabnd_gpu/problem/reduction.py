"""How a small instance stands for a large one. `reducing/` makes it, and a checkpoint keeps it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.built import Built
from wabnd_gpu.problem.instance import Instance
from wabnd_kernels.state import Floats, Int64s


@dataclass(frozen=True, eq=False, kw_only=True)
class Reduction:
    whole: Instance
    settings: dict[str, Any]
    """What was asked of it, as a result shows that."""
    required: Int64s
    links: Int64s
    """Those of the whole that a design can have: the required ones, and then the rest. An upgrade is among both."""
    lengths: Floats
    prices: Floats
    owners: Int64s
    """For each of the rest, the link of the small instance that it is a part of."""
    listed_spend: float
    least_cost: float | None = None
    least_spend: float = 0.0
    """Where streets were dropped, the small instance bounds nothing. These two bounds are of the whole."""
    shortest: Floats | None = None
    """Under a cap on detours, the sites' distances with all candidates of the whole built."""

    def expanded(self, bought: Int64s) -> tuple[Built, Floats]:
        """The design that has these new links and upgrades of the small instance, and its links' prices."""
        rows = np.flatnonzero(np.append(np.ones(len(self.required), bool), graphs.is_among(self.owners, bought)))[::-1]
        rows = rows[np.unique(self.links[rows], axis=0, return_index=True)[1]]  # An upgrade hides its old link.
        roles = self.whole.roles("junctions" in self.settings)
        return Built(self.whole, roles, self.links[rows], self.lengths[rows]), self.prices[rows]
