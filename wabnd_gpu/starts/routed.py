"""A first design with junctions: each gap between the sites is closed in turn, by the cheapest route that there is."""

from dataclasses import replace

import numpy as np

from wabnd_gpu.constraints.survival import Gap, gaps
from wabnd_gpu.engines.encoding import encode_request
from wabnd_gpu.engines.scaling import Scaling
from wabnd_gpu.policy.strategies import strategy_for, with_moves
from wabnd_gpu.policy.traits import traits_of
from wabnd_gpu.policy.tuning import ROUTES
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.limits import Limits
from wabnd_gpu.problem.request import Request
from wabnd_kernels.batch import new_batch
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.rules.laying import NEAREST_STREETS
from wabnd_kernels.state import Floats, Int64s
from wabnd_kernels.timing import now

ALMOST_FREE = 1e-6
"""What a wished link counts for. Of two routes that cost nothing, the one with fewer new links is taken."""


def _route(request: Request, pairs: Int64s, sizes: Floats, links: Int64s, gap: Gap) -> Int64s | None:
    """To the nearest site beyond the gap."""
    from scipy.sparse.csgraph import dijkstra

    count, is_built = request.node_count, graphs.is_among(pairs, links)
    degrees = graphs.degrees(count, links)
    has_room = request.ports - degrees > ((degrees == 0) & ~request.roles.is_site)
    is_open = gap.is_usable(pairs) & (is_built | has_room[pairs].all(axis=1))
    graph = request.roles.graph(pairs[is_open], np.where(is_built, 0, sizes)[is_open])
    (ways,), (before,) = dijkstra(graph, indices=[gap.root + count], return_predecessors=True)
    path = [int(gap.sites[ways[gap.sites].argmin()])]
    if np.isinf(ways[path[0]]):
        return None
    while path[-1] < count:
        path.append(int(before[path[-1]]))
    return graphs.as_links(np.column_stack([path[:-1], path[1:]]) % count)


def _joined(request: Request, pairs: Int64s, sizes: Floats) -> Int64s | None:
    links = request.required
    while (gap := next(gaps(request, links), None)) is not None:
        if (route := _route(request, pairs, sizes, links, gap)) is None:
            return None
        links = graphs.as_links(np.vstack([links, route]))
    return None if request.fault(links, minds_soft=False) else links


def routed_design(request: Request, wish: Int64s | None = None) -> Int64s | None:
    """It follows wished links where it can, and may be over the budget. Where links are counted, it may need few."""
    every, wish = request.candidates, graphs.no_links() if wish is None else wish
    by_size = every[np.argsort(request.sizes[*every.T], kind="stable")]
    is_wanted = (graphs.ranks_at_ends(by_size).min(axis=1) < NEAREST_STREETS) | graphs.is_among(by_size, wish)
    near = graphs.as_links(np.vstack([by_size[is_wanted], request.required]))
    for pairs in (near, every)[: 1 + (len(near) < len(every))]:
        sizes = request.sizes[*pairs.T]
        for own in (sizes + ALMOST_FREE * (sizes.mean() or 1), np.ones(len(pairs))):
            if (
                links := _joined(request, pairs, own * np.where(graphs.is_among(pairs, wish), ALMOST_FREE, 1))
            ) is not None:
                return links
    return None


def cheapened(request: Request, host: HostEngine, deadline: float, design: Int64s) -> Int64s:
    """A design that is over the budget is annealed for its spend alone, until it is within. It may not get there."""
    thrift = replace(request, budget=request.spend(design), routing_price=0.0, limits=Limits())
    encoding, sites = encode_request(thrift, Scaling(), host), len(request.roles.sites)
    problem = with_moves(encoding.problem, strategy_for(traits_of(encoding.problem)), encoding.problem, sites, 0)
    annealer = host.load([problem], new_batch(problem, encoding.encode(thrift.in_slots(design)), 0, range(1)))
    steps = min(ROUTES.cheapening_steps_a_site * sites, ROUTES.most_work // sites**2) // ROUTES.cheapening_levels + 1
    for heat in np.geomspace(*ROUTES.cheapening_heats, ROUTES.cheapening_levels) * annealer.standing().cost[0] / sites:
        if request.fault(design) is None or now() > deadline:
            break
        annealer.advance(np.array([[steps, int(heat)]]))
        design = graphs.built(encoding.decode(annealer.best_links(0)))
    return design
