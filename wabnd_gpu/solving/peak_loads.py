"""Each link's highest load after any one failure, and where a failed link's traffic goes."""

import functools

import numpy as np

from wabnd_gpu.problem.design import Reroute
from wabnd_gpu.problem.request import Request
from wabnd_gpu.run.options import Options
from wabnd_gpu.solving.link_figures import PAIRS_AT_ONCE, new_routes
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.routines.shifts import route_shifts
from wabnd_kernels.state import Floats, Int64s

UNASKED_UP_TO_NODES, MOST_NODES = 150, 2000
MOST_LINKS = 4000
"""The work takes a number for each pair of links."""
SECONDS_PER_NODE_CUBED = 3e-9
"""On two cores, with demand between all pairs."""
NODES_A_THREAD = 16
LEAST_SHARE_SHOWN, MOST_SHOWN = 0.05, 24
"""Of the links that take on a failed link's load."""


def wants_peak_loads(request: Request, options: Options) -> bool:
    return request.node_count <= {None: UNASKED_UP_TO_NODES, True: MOST_NODES, False: 0}[options.peak_loads]


def peak_load_seconds(request: Request, options: Options) -> float:
    return SECONDS_PER_NODE_CUBED * request.node_count**3 * wants_peak_loads(request, options)


def _shifts(request: Request, links: Int64s, host: HostEngine) -> Floats:
    """Each thread has its own links' failures, so the number of threads changes no figure."""
    count, shifts = request.node_count, np.zeros((len(links), len(links)))
    threads, step = min(host.threads, count // NODES_A_THREAD + 1), -(-PAIRS_AT_ONCE // count)
    routers = [host.routine(route_shifts, new_routes(request, links), shifts, own, threads) for own in range(threads)]

    def serve(first: int, demands: Floats, thread: int) -> None:
        routers[thread](first, demands)

    for first in range(0, count, step):
        demands = np.ascontiguousarray(request.instance.demands[:, first : first + step].T)
        host.on_threads(threads, functools.partial(serve, first, demands))
    return shifts


def _reroutes(loads: Floats, shifts: Floats) -> tuple[Reroute, ...]:
    failed, gaining = np.nonzero(shifts > LEAST_SHARE_SHOWN * loads[:, None])
    found: list[list[tuple[int, float]]] = [[] for _ in loads]
    for link, other, gain in zip(failed.tolist(), gaining.tolist(), shifts[failed, gaining].tolist(), strict=True):
        found[link].append((other, gain))
    return tuple(tuple(sorted(gains, key=lambda pair: -pair[1])[:MOST_SHOWN]) for gains in found)


def peak_loads(
    request: Request, links: Int64s, loads: Floats, host: HostEngine
) -> tuple[tuple[float, ...], tuple[Reroute, ...]]:
    if len(links) > MOST_LINKS:
        return (), ()
    shifts = _shifts(request, links, host)
    return tuple((loads + shifts.max(axis=0, initial=0)).tolist()), _reroutes(loads, shifts)
