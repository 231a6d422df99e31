"""Demands from populations, for a planner who has no traffic matrix."""

import numpy as np

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.reader import Reader
from wabnd_kernels.state import Floats


def gravity_demands(network: Network, reader: Reader) -> Floats:
    if (populations := network.populations) is None:
        raise InputError(f"{network.name} gives no populations; add a column `population` to the nodes.")
    if len(wrong := np.flatnonzero(~(populations >= 0) | np.isinf(populations))):
        raise InputError(
            f"{network.name}: the population of {listing(network.nodes[node] for node in wrong)} is blank, negative "
            "or infinite; give each site one of 0 or more."
        )
    if np.count_nonzero(populations) < 2:
        raise InputError(f"{network.name}: fewer than two sites have any population, so there is no demand; add some.")
    shares = populations / populations.max()
    demands: Floats = np.outer(shares, shares)
    np.fill_diagonal(demands, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(populations.sum())
        demands *= total / demands.sum()
    reader.notes.append(
        "The demand from one site to another is in proportion to the product of their populations, "
        f"scaled so that all demands sum to the total population, {total:,.10g}."
    )
    return demands
