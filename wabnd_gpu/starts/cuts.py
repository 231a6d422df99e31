"""Settles feasibility where greed fails: an integer programme over the links, with cuts added as they are broken."""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wabnd_gpu.errors import cannot_exist, none_found
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.request import Request
from wabnd_gpu.starts.greedy import greedy_design
from wabnd_kernels.state import Int64s

INFEASIBLE = 2
FIRST_PAIRS_PER_NODE = 12


def design_by_cuts(request: Request, pairs: Int64s, deadline: float) -> Int64s:
    """A feasible design, from the first of `pairs` if they are enough. Raises InfeasibleError."""
    rank_at_ends = _rank_at_ends(pairs)
    few = pairs[(rank_at_ends.min(axis=1) < FIRST_PAIRS_PER_NODE) | graphs.is_among(pairs, request.required)]
    for choice in (few, pairs) if len(few) < len(pairs) else (pairs,):
        design = _solve(request, choice, deadline)
        if design is not None:
            return design
    wishes = "connects the nodes" if request.routes == 1 else "survives every single failure"
    holding = f", holding the required {request.link_list(request.required)}," if len(request.required) else ""
    raise cannot_exist(
        f"a full search shows that no {request.link_count} of the {len(pairs)} candidates{holding} form a network that "
        f"{wishes} within their ports"
    )


def _rank_at_ends(pairs: Int64s) -> Int64s:
    """For each end of each pair, how many earlier pairs meet that node."""
    order = np.argsort(pairs.ravel(), kind="stable")
    ends = pairs.ravel()[order]
    rank = np.empty(pairs.size, np.int64)
    rank[order] = np.arange(pairs.size) - np.searchsorted(ends, ends)
    return rank.reshape(-1, 2)


def _weak_parts(request: Request, links: Int64s) -> list[Int64s]:
    """Sets of nodes that too few links leave."""
    labels = (
        graphs.two_edge_components(request.node_count, links)[0]
        if request.routes > 1
        else graphs.components(request.node_count, links)
    )
    crossing = links[labels[links[:, 0]] != labels[links[:, 1]]]
    leaving = graphs.degrees(request.node_count, labels[crossing])
    return [np.flatnonzero(labels == label) for label in np.unique(labels) if leaving[label] < request.routes]


def _solve(request: Request, pairs: Int64s, deadline: float) -> Int64s | None:
    """None if no design can be made of `pairs`."""
    count, needed = len(pairs), request.routes
    meets = sparse.csr_array(
        (np.ones(2 * count), (pairs.ravel(), np.arange(2 * count) // 2)), (request.node_count, count)
    )
    constraints = [
        LinearConstraint(meets, needed, request.ports),
        LinearConstraint(np.ones((1, count)), request.link_count, request.link_count),
    ]
    bounds = Bounds(graphs.is_among(pairs, request.required).astype(float), 1)
    price = np.arange(count) / count
    while (seconds := deadline - time.monotonic()) > 0:
        answer = milp(
            price,
            integrality=np.ones(count, int),
            bounds=bounds,
            constraints=constraints,
            options={"time_limit": seconds, "mip_rel_gap": 0.2},
        )
        if answer.status == INFEASIBLE:
            return None
        if answer.x is None or time.monotonic() > deadline:
            break
        is_chosen = answer.x > 0.5
        if request.fault(pairs[is_chosen]) is None:
            return pairs[is_chosen]
        if (mended := greedy_design(request, np.vstack([pairs[is_chosen], pairs[~is_chosen]]))) is not None:
            return mended
        for part in _weak_parts(request, pairs[is_chosen]):
            ends_inside = np.isin(pairs, part).sum(axis=1)
            # The nodes outside need a link each, which caps the links inside.
            most_inside = request.link_count - (request.node_count - len(part)) - (needed - 1)
            rows = sparse.csr_array(np.array([ends_inside == 1, ends_inside == 2], float))
            constraints.append(LinearConstraint(rows, [needed, 0], [np.inf, most_inside]))
        # Staying close to the last answer makes each round a repair.
        price = 1.0 - is_chosen + 0.01 * np.arange(count) / count
    raise none_found("the search for a first feasible design ran out of time; allow more time, ports or candidates")
