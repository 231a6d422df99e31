"""The remove-based heuristic, section 3.1 of the paper."""

import time

import numpy as np

from wabnd_gpu import graphs
from wabnd_gpu.errors import none_found
from wabnd_gpu.job import Job, Outcome
from wabnd_gpu.probing import Probed
from wabnd_kernels.state import Int64s


def rbh_design(job: Job, deadline: float) -> Int64s:
    """Remove the cheapest link each time: first of those with both ends over their ports, then one, then none."""
    task, links = job.task, job.task.candidates
    network = Probed(job, links)
    is_built, may_go = np.ones(len(links), bool), ~graphs.is_among(links, task.required)
    excess = graphs.degrees(task.node_count, links) - task.ports
    removals = len(links) - task.link_count
    for done in range(removals):
        job.report("building the RBH design", done / removals)
        if job.is_stopped or time.monotonic() > deadline:
            raise none_found("RBH did not finish; allow it more time, or fewer candidates with --candidates nearest:K")
        crowded_ends = (excess > 0)[links].sum(axis=1)
        for ends in (2, 1, 0):
            group = np.flatnonzero(is_built & may_go & (crowded_ends == ends))
            if (place := network.least_loss(links[group])) is not None:
                break
        if place is None:
            raise none_found("RBH failed, as it has no link left that it may remove; --method anneal searches further")
        network.remove(links[group[place]])
        is_built[group[place]] = False
        excess[links[group[place]]] -= 1
    if (excess > 0).any():
        raise none_found(
            f"RBH failed, as it leaves too many links at {task.node_list(np.flatnonzero(excess > 0))}; --method anneal "
            "searches further"
        )
    return links[is_built]


def run(job: Job) -> Outcome:
    return Outcome(rbh_design(job, job.deadline)[None], "complete")
