"""Gives every answer a bound, in a share of the run's time."""

import time

from wabnd_gpu.bounds.lagrangian import MOST_NODES, Lagrangian
from wabnd_gpu.bounds.rounding import proves
from wabnd_gpu.job import Bound, Job

SHARE_OF_RUN = 0.1
LEAST_SECONDS = 0.01


def _is_wanted(job: Job) -> bool:
    return job.options.bound != 0 and job.options.method != "exact" and job.task.node_count <= MOST_NODES


def reserve_time(job: Job) -> None:
    """Do now what any bound needs, and keep the bound's share of a time limit from the method."""
    _ = job.floor_cost
    if _is_wanted(job) and job.options.time_limit is not None:
        job.reserved_seconds = job.options.bound or SHARE_OF_RUN * job.options.time_limit


def certify(job: Job, cost: float) -> Bound:
    floor, began = Bound(job.floor_cost, "all-candidates"), time.monotonic()
    if job.options.bound != 0 and job.task.node_count > MOST_NODES:
        job.notes.append(f"Above {MOST_NODES:,} nodes, the lower bound is only the cost with all candidates built.")
    if not _is_wanted(job) or job.early_stop or proves(floor.value, cost):
        return floor
    seconds = job.options.bound or job.reserved_seconds or max(SHARE_OF_RUN * (began - job.began), LEAST_SECONDS)
    # Counted from the job's beginning, which any compilation moves.
    end = min(began - job.began + seconds, job.options.time_limit or float("inf"))
    value, compiled_before = 0.0, job.device.compile_seconds
    with job.stopping_on_interrupt():
        if job.began + end > began:
            value = Lagrangian(job).ascend(cost, job.began + end - time.monotonic())
    spent = time.monotonic() - began - (job.device.compile_seconds - compiled_before)
    if value > floor.value:
        return Bound(value, "lagrangian", spent)
    if job.options.bound:
        job.notes.append("In its time, the Lagrangian bound got no higher than the cost with all candidates built.")
    return Bound(floor.value, floor.method, spent)
