"""What RBH and WMBH share."""

from wabnd_gpu.job import Job, Outcome
from wabnd_gpu.starts.feasible import feasible_design
from wabnd_kernels.state import Int64s


def heuristic_outcome(job: Job, links: Int64s) -> Outcome:
    """The heuristic's design; or, if it was stopped, a feasible one that keeps much of what it had."""
    if job.is_stopped:
        job.notes.append(f"{job.options.method.upper()} was stopped, and its design was completed with short links.")
        links = feasible_design(job.task, job.start_deadline, links)
    return Outcome(links[None], "complete")
