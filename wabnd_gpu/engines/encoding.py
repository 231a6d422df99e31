"""A request in the engines' terms: integers, and nodes renumbered for locality."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wabnd_gpu.engines.limiting import with_limits
from wabnd_gpu.engines.numbering import locality_order
from wabnd_gpu.engines.scaling import Scaling, scale, whole_lengths
from wabnd_gpu.problem.graphs import only_built
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.upgrades import doubled
from wabnd_kernels.batch import new_batch
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.rules.spending import MONEY_BITS
from wabnd_kernels.state import Floats, Int32s, Int64s, Problem
from wabnd_kernels.tables import build_problem, longest_lengths, with_end_sites, with_junctions, with_upgrades


@dataclass(frozen=True)
class Encoding:
    problem: Problem
    order: Int64s
    """The instance's number of each of the problem's nodes."""
    scaling: Scaling
    cost_exponent: int

    def encode(self, links: Int64s) -> Int32s:
        return self.numbers[links].astype(np.int32)

    def decode(self, links: NDArray[np.integer]) -> Int64s:
        return np.sort(self.order[links], axis=-1)

    @property
    def numbers(self) -> Int64s:
        """The problem's number of each of the instance's nodes."""
        return np.argsort(self.order)

    def distances(self, links: Int32s, host: HostEngine) -> Floats:
        """Over some links, all in the problem's numbers. They are whole, so the same on every engine."""
        lengths, (u, v) = only_built(longest_lengths(self.problem), links), doubled(links).T
        lengths[u, v] = lengths[v, u] = self.problem.lengths[u, v]
        return host.distances(lengths)

    def user_cost(self, cost: int) -> float:
        return math.ldexp(cost, self.cost_exponent)


def integer_cost(problem: Problem, distances: Floats) -> int:
    return int((distances.astype(np.int64) * problem.weights[:, : len(distances)]).sum()) // 2


def loaded_cost(problem: Problem, links: Int32s, host: HostEngine) -> int:
    """As an annealer finds it: with any fee and no tolls, and under direct evaluation far quicker than by distances."""
    return int(host.load([replace(problem, limits=0)], new_batch(problem, links, 0, range(1))).standing().cost[0])


def encode_request(request: Request, scaling: Scaling, host: HostEngine) -> Encoding:
    scaled, (u, v) = scale(request, scaling), request.upgrades.T
    old_lengths, offered = scaled.lengths[u, v], np.minimum(request.lengths[u, v], scaling.longest)
    scaled.lengths[u, v] = scaled.lengths[v, u] = whole_lengths(offered, scaled.length_exponent)
    order = locality_order(scaled.lengths, request.roles.is_transit, host)
    square = np.ix_(order, order)
    problem = build_problem(scaled.lengths[square], scaled.weights[square], request.link_count)
    for constraint in request.constraints:
        problem = constraint.encode(request, problem, order)
    if len(request.upgrades):
        problem = with_upgrades(problem, np.argsort(order)[request.upgrades].astype(np.int32), old_lengths)
    if request.routing_price is not None and request.budget:
        rate = math.ldexp(request.budget, -scaled.cost_exponent) * 2**MONEY_BITS / problem.budget
        problem = replace(problem, least_rate=max(round(rate), 1))
    if request.has_junctions:
        problem = with_junctions(problem, np.argsort(order)[request.roles.sites])
    problem = with_end_sites(problem, int(request.roles.is_transit.sum()))
    if request.limits:
        problem = with_limits(problem, request, order, scaling, scaled.length_exponent)
    return Encoding(problem, order, scaling, scaled.cost_exponent)
