"""What each link of a design carries, and what its failure would cost."""

import numpy as np

from wabnd_gpu.engines.encoding import Encoding
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.run.monitor import Monitor
from wabnd_gpu.search.probing import Probed
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import TOO_COSTLY, Floats, Int32s, Int64s

MOST_NODES_FOR_FAILURES = {"cpu": 2000, "numpy": 100}
MOST_NODES_FOR_FAILURES_WHEN_STOPPED = 500
"""Above this they would keep an interrupted run waiting."""
PAIRS_AT_ONCE = 1 << 15
"""So many fit in the cache."""


def _next_arcs(encoding: Encoding, host: HostEngine, arcs: Int32s) -> Int32s:
    """For each node and goal, the arc to take. Where shortest paths tie, it leads to the neighbour listed first.

    Paths follow the engines' integer lengths, none of which is zero, so every hop comes strictly closer.
    """
    lengths, distances = encoding.problem.lengths, encoding.distances(arcs[::2], host).astype(np.int32)
    next_arcs = np.zeros_like(distances)
    for arc in np.argsort(-encoding.order[arcs[:, 1]], kind="stable"):
        tail, head = arcs[arc]
        np.putmask(next_arcs[tail], distances[tail] == lengths[tail, head] + distances[head], arc)
    return next_arcs


def _subtree_sums(parents: Int64s, amounts: Floats) -> Floats:
    """In a forest whose roots have the parent len(parents). Each round hands the sums twice as far up."""
    ground = len(parents)
    ancestors, sums = np.append(parents, ground), np.append(amounts, 0.0)
    while ancestors.min() < ground:
        sums[:ground] += np.bincount(ancestors, sums)[:ground]
        ancestors = ancestors[ancestors]
    return sums[:ground]


def link_loads(instance: Instance, encoding: Encoding, host: HostEngine, links: Int64s) -> Floats:
    """The demand on each link, both ways. The routes to one goal form a tree."""
    order, count, encoded = encoding.order, len(encoding.order), encoding.encode(links)
    arcs = np.column_stack([encoded, encoded[:, ::-1]]).reshape(-1, 2)
    next_arcs, loads = _next_arcs(encoding, host, arcs), np.zeros(len(links))
    # In the instance's order, in which neighbouring goals' demands lie together.
    for goals in np.array_split(encoding.numbers, min(count, -(-count * count // PAIRS_AT_ONCE))):
        taken, trees = next_arcs[:, goals].T.ravel(), count * np.arange(len(goals))
        parents = arcs[taken, 1] + np.repeat(trees, count)
        parents[trees + goals] = len(parents)
        carried = _subtree_sums(parents, instance.demands[np.ix_(order, order[goals])].T.ravel())
        carried[trees + goals] = 0
        loads += np.bincount(taken >> 1, carried, len(links))
    return loads


def failure_costs(encoding: Encoding, host: HostEngine, monitor: Monitor, links: Int64s) -> tuple[float | None, ...]:
    """The rise in cost without each link, from the engines' rounded numbers; None where the network splits."""
    if len(encoding.order) > MOST_NODES_FOR_FAILURES[host.name]:
        return ()
    if monitor.is_stopped and len(encoding.order) > MOST_NODES_FOR_FAILURES_WHEN_STOPPED:
        monitor.notes.append("The links' failure costs were left out, so that the run could stop sooner.")
        return ()
    return tuple(
        None if loss == TOO_COSTLY else encoding.user_cost(loss)
        for loss in Probed(encoding, host, 0, links).losses(links)
    )
