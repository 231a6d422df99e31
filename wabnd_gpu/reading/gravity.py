"""Demands by a rule, for a planner who has no traffic matrix."""

import numpy as np

from wabnd_gpu.errors import InputError, listing, option
from wabnd_gpu.problem.matrices import check_dense
from wabnd_gpu.problem.sparse import Traffic
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.reader import Reader
from wabnd_kernels.state import Floats


def uniform_demands(network: Network) -> Traffic:
    check_dense(len(sites := network.sites), "nodes with demand")
    return Traffic(len(network.nodes), sites, 1 - np.eye(len(sites)))


def gravity_demands(network: Network, reader: Reader) -> Traffic:
    if network.populations is None:
        raise InputError(f"{network.name} gives no populations; add a column `population` to the nodes.")
    sites = network.sites
    if reader.junctions and network.junction_marks is None:
        sites = sites[~np.isnan(network.populations)]
    populations = network.populations[sites]
    if len(wrong := sites[~(populations >= 0) | np.isinf(populations)]):
        hint = "" if reader.junctions else f" With {option('junctions')}, a blank means a junction."
        raise InputError(
            f"{network.name}: the population of {listing(network.nodes[node] for node in wrong)} is blank, negative "
            f"or infinite; give each site one of 0 or more.{hint}"
        )
    if np.count_nonzero(populations) < 2:
        raise InputError(f"{network.name}: fewer than two sites have any population, so there is no demand; add some.")
    sites, populations = sites[populations > 0], populations[populations > 0]
    check_dense(len(sites), "nodes with demand")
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
    return Traffic(len(network.nodes), sites, demands)
