"""Each link's highest load after any one failure, and where a failed link's traffic goes."""

import functools

import numpy as np

from wabnd_gpu.problem.built import Built
from wabnd_gpu.problem.design import Reroute
from wabnd_gpu.problem.request import Request
from wabnd_gpu.run.options import Options
from wabnd_gpu.solving.link_figures import Roads
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.routines.shifts import route_shifts
from wabnd_kernels.state import Floats, Int32s

UNASKED_UP_TO_NODES, MOST_NODES = 150, 2000
MOST_LINKS = 4000
"""The work takes a number for each pair of links."""
SECONDS_PER_NODE_CUBED = 3e-9
"""On two cores, with demand between all pairs."""
NODES_A_THREAD = 16
LEAST_SHARE_SHOWN, MOST_SHOWN = 0.05, 24
"""Of the links that take on a failed link's load."""


def _work(request: Request) -> int:
    """The nodes cubed. With junctions, only sites are goals, and a design has about root(nodes x sites) nodes."""
    instance = request.reduction.whole if request.reduction else request.instance
    return len(instance.nodes) * len(instance.roles(request.asks_junctions).sites) ** 2


def wants_peak_loads(request: Request, options: Options) -> bool:
    return _work(request) <= {None: UNASKED_UP_TO_NODES, True: MOST_NODES, False: 0}[options.peak_loads] ** 3


def peak_load_seconds(request: Request, options: Options) -> float:
    return SECONDS_PER_NODE_CUBED * _work(request) * wants_peak_loads(request, options)


def _shifts(built: Built, host: HostEngine) -> Floats:
    """Each thread has its own links' failures, so the number of threads changes no figure."""
    roads, shifts = Roads(built), np.zeros((len(built.links), len(built.links)))
    threads = min(host.threads, len(roads.nodes) // NODES_A_THREAD + 1)
    routers = [host.routine(route_shifts, roads.new_routes(), shifts, own, threads) for own in range(threads)]

    def serve(goals: Int32s, demands: Floats, thread: int) -> None:
        routers[thread](goals, demands)

    for share in roads.shares():
        host.on_threads(threads, functools.partial(serve, roads.goals(share), roads.demands(share)))
    return shifts


def _reroutes(loads: Floats, shifts: Floats) -> tuple[Reroute, ...]:
    failed, gaining = np.nonzero(shifts > LEAST_SHARE_SHOWN * loads[:, None])
    found: list[list[tuple[int, float]]] = [[] for _ in loads]
    for link, other, gain in zip(failed.tolist(), gaining.tolist(), shifts[failed, gaining].tolist(), strict=True):
        found[link].append((other, gain))
    return tuple(tuple(sorted(gains, key=lambda pair: -pair[1])[:MOST_SHOWN]) for gains in found)


def peak_loads(built: Built, loads: Floats, host: HostEngine) -> tuple[tuple[float, ...], tuple[Reroute, ...]]:
    if len(built.links) > MOST_LINKS:
        return (), ()
    shifts = _shifts(built, host)
    return tuple((loads + shifts.max(axis=0, initial=0)).tolist()), _reroutes(loads, shifts)
