"""Some links of an instance, each with the length that it is built at. Nothing here needs a matrix of all nodes."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.roles import Roles
from wabnd_kernels.state import Floats, Int64s


@dataclass(frozen=True, eq=False)
class Built:
    instance: Instance
    roles: Roles
    links: Int64s
    """Distinct and in order."""
    lengths: Floats

    @functools.cached_property
    def distances(self) -> Floats:
        """Between the nodes of `instance.traffic`."""
        return self.roles.distances(self.links, self.lengths, self.instance.traffic.nodes)

    @property
    def cost(self) -> float:
        """Infinity if the sites are not joined."""
        if not self.roles.are_joined(self.links):
            return math.inf
        return float(np.sum(self.distances * self.instance.traffic.amounts))
