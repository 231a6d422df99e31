"""Gathers what a result shows of its design, and of the network that the input lists."""

import math

import numpy as np

from wabnd_gpu.engines.pricing import price
from wabnd_gpu.methods.context import Context
from wabnd_gpu.problem import graphs, money
from wabnd_gpu.problem.design import Design
from wabnd_gpu.problem.ids import link_ids
from wabnd_gpu.solving.link_figures import link_figures
from wabnd_gpu.solving.peak_loads import peak_loads, wants_peak_loads
from wabnd_kernels.state import Int64s

MOST_NODES_FOR_DETOURS = {"cpu": 2000, "numpy": 300}


def _worst_detour(context: Context, links: Int64s) -> float | None:
    instance, host = context.full_request.instance, context.device.host
    if len(instance.nodes) > MOST_NODES_FOR_DETOURS[host.name] or not len(links):
        return None
    shortest, found = context.floor.distances, host.distances(graphs.only_built(instance.lengths_with_listed, links))
    with np.errstate(over="ignore"):
        np.divide(found, shortest, out=found, where=(counts := (instance.demands > 0) & (shortest > 0)))
    worst = float(found.max(where=counts, initial=0))
    return worst if 0 < worst < math.inf else None


def described(context: Context, links: Int64s) -> Design:
    request, host = context.full_request, context.device.host
    instance, listed = request.instance, request.instance.listed_links
    listed_cost = price(instance, listed[None], host)[0] if len(listed) else math.inf
    positions = np.full((len(instance.nodes), 2), np.nan) if instance.positions is None else instance.positions
    loads, failure_costs = link_figures(request, links, host, context.monitor)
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
        prices=tuple(money.link_prices(instance, request.constraints, links).tolist()),
        loads=loads,
        failure_costs=failure_costs,
        peak_loads=peaks,
        reroutes=reroutes,
        worst_detour=_worst_detour(context, links),
        listed_links=link_ids(instance.nodes, listed),
        listed_cost=None if math.isinf(listed_cost) else float(listed_cost),
        listed_lengths=tuple(instance.lengths_with_listed[listed[:, 0], listed[:, 1]].tolist()),
        listed_spend=money.total(money.link_prices(instance, request.constraints, listed)) if len(listed) else None,
        listed_worst_detour=_worst_detour(context, listed),
    )
