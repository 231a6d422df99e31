"""`resume`: continues a search from its checkpoint."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from wabnd_gpu.checkpoints.archive import read_archive, refusing_damage
from wabnd_gpu.checkpoints.restoring import restore_job, restore_plan, restore_position, restore_request
from wabnd_gpu.devices import running_on
from wabnd_gpu.files.text import PathLike
from wabnd_gpu.job import Job, ProgressCallback, announcer
from wabnd_gpu.memory import SOLVING_BYTES_PER_PAIR, check_pairs_fit
from wabnd_gpu.result import Result
from wabnd_gpu.search import Search
from wabnd_gpu.solving import run_job


def resume(
    path: PathLike,
    *,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Finish the run that wrote a checkpoint, on any device, saving to the same file as it goes.

    A run of a fixed number of steps ends exactly as it would have unbroken. One with a time limit gets the time that
    it had left. The other arguments, and the errors, are those of `solve`.
    """
    began, path = time.monotonic(), Path(path)
    saved = read_archive(path)
    with refusing_damage(path):
        task, options = restore_request(saved)
    check_pairs_fit(task.node_count, str(path), SOLVING_BYTES_PER_PAIR)
    options = replace(options, device=device, threads=threads)
    with running_on(device, threads, cluster, announcer(progress)) as opened:
        job = Job(task, options, opened, None, began + opened.compile_seconds, progress, checkpoint=path)
        with refusing_damage(path):
            restore_job(job, saved)
            plan = restore_plan(job, saved)
            position = restore_position(job, plan, saved)
        return run_job(job, lambda job: Search(job, plan, position).run())
