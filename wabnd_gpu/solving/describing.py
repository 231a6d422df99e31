"""Gathers what a result shows of its design, and of the network that the input lists."""

import math

import numpy as np

from wabnd_gpu.context import Context
from wabnd_gpu.engines.evaluation import costs_over
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.design import Design
from wabnd_gpu.problem.ids import link_ids
from wabnd_gpu.problem.request import Request
from wabnd_gpu.solving.link_figures import LinkFigures
from wabnd_gpu.solving.peak_loads import peak_loads, wants_peak_loads
from wabnd_gpu.solving.pruning import Layout
from wabnd_kernels.state import Floats, Int64s

MOST_NODES_FOR_DETOURS = {"cpu": 2000, "numpy": 300}


def _worst_detour(context: Context, lengths: Floats, links: Int64s) -> float | None:
    instance, host = context.full_request.instance, context.device.host
    if len(instance.nodes) > MOST_NODES_FOR_DETOURS[host.name] or not len(links):
        return None
    shortest, found = context.all_built.distances, host.distances(graphs.only_built(lengths, links))
    with np.errstate(over="ignore"):
        np.divide(found, shortest, out=found, where=(counts := (instance.demands > 0) & (shortest > 0)))
    worst = float(found.max(where=counts, initial=0))
    return worst if 0 < worst < math.inf else None


def _existing_links(request: Request) -> Int64s:
    """A list of every pair only gives the lengths, unless links are required or have offers."""
    instance, count = request.instance, request.node_count
    is_network = len(instance.listed_links) < count * (count - 1) // 2 or len(request.required) or len(instance.offers)
    return instance.listed_links if is_network else graphs.no_links()


def described(context: Context, layout: Layout, figures: LinkFigures) -> Design:
    (request, links), (loads, failure_costs), host = layout, figures, context.device.host
    instance, listed, listed_lengths = request.instance, _existing_links(request), request.instance.lengths_with_listed
    listed_cost = costs_over(listed_lengths, instance.demands, listed[None], host)[0] if len(listed) else math.inf
    positions = np.full((len(instance.nodes), 2), np.nan) if instance.positions is None else instance.positions
    has_peaks = failure_costs and wants_peak_loads(request, context.options)
    peaks, reroutes = peak_loads(request, links, np.array(loads), host) if has_peaks else ((), ())
    return Design(
        name=instance.name,
        nodes=instance.nodes,
        positions=tuple(None if math.isnan(x + y) else (x, y) for x, y in positions.tolist()),
        geographic=instance.geographic,
        length_unit=instance.length_unit,
        total_demand=instance.total_demand,
        links=link_ids(instance.nodes, links),
        lengths=tuple(request.lengths[links[:, 0], links[:, 1]].tolist()),
        prices=tuple(layout.prices.tolist()),
        loads=loads,
        failure_costs=failure_costs,
        peak_loads=peaks,
        reroutes=reroutes,
        worst_detour=_worst_detour(context, request.lengths, links),
        listed_links=link_ids(instance.nodes, listed),
        listed_cost=None if math.isinf(listed_cost) else float(listed_cost),
        listed_lengths=tuple(listed_lengths[*listed.T].tolist()),
        listed_spend=request.tariff.listed_spend(instance, request.required) if len(listed) else None,
        listed_worst_detour=_worst_detour(context, listed_lengths, listed),
    )
