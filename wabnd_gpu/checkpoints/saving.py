"""Saves a search at intervals."""

import shutil
import time
from dataclasses import fields
from pathlib import Path

import numpy as np

from wabnd_gpu.checkpoints.archive import Contents, write_archive
from wabnd_gpu.errors import InputError
from wabnd_gpu.files.atomic import replacing
from wabnd_gpu.job import Job
from wabnd_gpu.plan import Plan, Position, Wave
from wabnd_kernels.engine import Chains
from wabnd_kernels.rules.memory import MOST_MEMORY_BITS, VALUE_BITS
from wabnd_kernels.state import UNREACHABLE

METHOD_SETTINGS = {
    "burst_bits": 16,
    "horizon": UNREACHABLE,
    "patience": 1 << 50,
    "memory_bits": MOST_MEMORY_BITS,
    "memory_shift": 62 - VALUE_BITS,
}
"""With its move table, all that a method changes in a problem; and the most that each can be."""
RUN_OVER_SAVE = 100
"""The wait after a save, in multiples of the time that it took."""
LEAST_WAIT_SECONDS = 2.0


def _finished(waves: list[Wave]) -> Contents | None:
    """As one wave."""
    if not waves:
        return None
    joined = {field.name: np.concatenate([getattr(wave, field.name) for wave in waves]) for field in fields(Wave)}
    return joined | {"counts": np.sum([wave.counts for wave in waves], axis=0)}


def _contents(job: Job, plan: Plan, position: Position) -> Contents:
    task, options = job.task, vars(job.options)
    return {
        "instance": {field.name: getattr(task.instance, field.name) for field in fields(task.instance)},
        "options": options | {"move_weights": options["move_weights"] and dict(options["move_weights"])},
        "task": {"required": task.required, "forbidden": task.forbidden, "survivable": task.survivable},
        "job": {
            "start": job.start,
            "notes": job.notes,
            "history": job.history,
            "seconds": time.monotonic() - job.began,
        },
        "order": job.encoding.order,
        "problem": {name: getattr(plan.problem, name) for name in (*METHOD_SETTINGS, "move_table")},
        "plan": {"start": plan.start, "chain_count": plan.chain_count, "schedule": plan.schedule},
        "cursor": vars(position.cursor),
        "position": {"elapsed_share": position.elapsed_share, "longest_schedule": position.longest_schedule},
        "finished": _finished(position.waves),
        "batch": vars(position.batch),
        "waiting": [{"batch": vars(waiting.batch), "steps": waiting.steps} for waiting in position.waiting],
    }


class Saver:
    def __init__(self, job: Job, plan: Plan, position: Position) -> None:
        self._job, self._plan, self._position = job, plan, position
        self._due, self._has_warned = 0.0, False
        self._is_new_run = position.batch is None

    def save_if_due(self, chains: Chains) -> None:
        if time.monotonic() >= self._due:
            self.save(chains)

    def save(self, chains: Chains) -> None:
        """A save that fails leaves the last good file, and does not end the run."""
        job, began = self._job, time.monotonic()
        if job.checkpoint is None:
            return
        self._position.batch = chains.fetch()
        try:
            if self._is_new_run:
                self._keep_earlier(job.checkpoint)
            write_archive(job.checkpoint, _contents(job, self._plan, self._position))
        except InputError as error:
            if not self._has_warned:
                self._has_warned = True
                job.announce(f"Warning: {error} The run goes on, and any earlier checkpoint is kept.")
        self._due = time.monotonic() + max(RUN_OVER_SAVE * (time.monotonic() - began), LEAST_WAIT_SECONDS)

    def _keep_earlier(self, path: Path) -> None:
        """A command that is given again, where `resume` was meant, must not cost the hours that the file holds."""
        if path.exists():
            kept = path.with_name(f"{path.name}.previous")
            with replacing(kept) as copy, path.open("rb") as earlier:
                shutil.copyfileobj(earlier, copy)
            self._job.announce(f"This is a new run. What {path} held is kept as {kept}.")
        self._is_new_run = False
