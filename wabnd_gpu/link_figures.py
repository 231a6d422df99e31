"""What each link of a design carries, and what its failure would cost."""

import numpy as np

from wabnd_gpu.job import Job
from wabnd_gpu.probing import Probed
from wabnd_kernels.state import TOO_COSTLY, Floats, Int64s

MOST_NODES_FOR_FAILURES = {"cpu": 2000, "numpy": 100}


def link_loads(job: Job, links: Int64s) -> Floats:
    """The demand on each link, both ways. Where shortest paths tie, traffic takes the neighbour listed first.

    Paths follow the engines' integer lengths, none of which is zero, so every hop comes strictly closer.
    """
    encoding, count = job.encoding, job.task.node_count
    encoded, goals = encoding.encode(links), np.arange(count)
    lengths, distances = encoding.problem.lengths, encoding.distances(encoded, job.device.host)
    ends, others = encoded.ravel(), encoded[:, ::-1].ravel()
    next_arc = np.zeros((count, count), np.int32)
    for arc in np.argsort(-encoding.order[others], kind="stable"):
        next_arc[ends[arc], distances[ends[arc]] == lengths[ends[arc], others[arc]] + distances[others[arc]]] = arc

    # For all goals at once, each node hands its traffic on, the farthest first.
    traffic, loads = job.task.instance.demands.T[np.ix_(encoding.order, encoding.order)], np.zeros(len(links))
    for nodes in np.argsort(-distances, axis=1).T[:-1]:
        arcs, amounts = next_arc[nodes, goals], traffic[goals, nodes]
        traffic[goals, others[arcs]] += amounts
        loads += np.bincount(arcs >> 1, amounts, len(links))
    return loads


def failure_costs(job: Job, links: Int64s) -> tuple[float | None, ...]:
    """The rise in cost without each link, from the engines' rounded numbers; None where the network splits."""
    if job.task.node_count > MOST_NODES_FOR_FAILURES[job.device.host.name]:
        return ()
    return tuple(
        None if loss == TOO_COSTLY else job.encoding.user_cost(loss) for loss in Probed(job, links).losses(links)
    )
