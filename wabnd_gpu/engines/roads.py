"""A set of links in the form that the host's routines search."""

import numpy as np

from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.roles import Flags
from wabnd_kernels.routines.traffic import Routes
from wabnd_kernels.state import Floats, Int64s


def new_routes(links: Int64s, lengths: Floats, is_transit: Flags) -> Routes:
    count = len(is_transit)
    first_arcs, heads, slots = graphs.arcs(count, links)
    return Routes(
        first_arcs=first_arcs,
        heads=heads,
        links=slots,
        lengths=lengths[slots],
        is_transit=is_transit.astype(np.int32),
        distances=np.zeros(count),
        detours=np.zeros(count),
        ways=np.zeros(count, np.int32),
        detour_ways=np.zeros(count, np.int32),
        rounds=np.zeros(count, np.int32),
        order=np.zeros(count, np.int32),
        branch=np.zeros(count, np.int32),
        rerouted=np.zeros(count, np.int32),
        behind=np.zeros(count),
        carried=np.zeros(count),
        marks=np.zeros(count, np.int32),
        heap_keys=np.zeros(len(heads) + count),
        heap_nodes=np.zeros(len(heads) + count, np.int32),
    )
