"""Saves a search at intervals. The file is a NumPy .npz archive of plain arrays, one of which is JSON."""

import io
import json
import time
from dataclasses import fields
from typing import Any

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.files.atomic import write_whole
from wabnd_gpu.job import Job
from wabnd_gpu.plan import Plan, Position, Wave
from wabnd_kernels.engine import Chains

FORMAT = "wabnd-checkpoint"
VERSION = 1
METHOD_SETTINGS = ("burst_bits", "horizon", "patience", "memory_bits", "memory_shift")
"""With its move table, all that a method changes in a problem. The rest is rebuilt from the instance."""
RUN_OVER_SAVE = 100
"""The wait after a save, in multiples of the time that it took."""
LEAST_WAIT_SECONDS = 2.0


def _contents(job: Job, plan: Plan, position: Position) -> dict[str, Any]:
    """A tree of JSON values and arrays."""
    task, options = job.task, vars(job.options)
    waves = position.waves and {
        field.name: np.concatenate([getattr(wave, field.name) for wave in position.waves]) for field in fields(Wave)
    } | {"counts": np.sum([wave.counts for wave in position.waves], axis=0)}
    return {
        "format": FORMAT,
        "version": VERSION,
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
        "finished": waves or None,
        "batch": vars(position.batch),
    }


def _archive(contents: dict[str, Any]) -> bytes:
    arrays: dict[str, Any] = {}

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        arrays[name := f"array{len(arrays)}"] = np.ascontiguousarray(value)
        return {"$array": name}

    index, buffer = json.dumps(contents, default=set_aside).encode(), io.BytesIO()
    np.savez(buffer, index=np.frombuffer(index, np.uint8), allow_pickle=False, **arrays)
    return buffer.getvalue()


class Saver:
    def __init__(self, job: Job, plan: Plan, position: Position) -> None:
        self._job, self._plan, self._position = job, plan, position
        self._due, self._has_warned = 0.0, False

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
            write_whole(job.checkpoint, _archive(_contents(job, self._plan, self._position)))
        except InputError as error:
            if not self._has_warned:
                self._has_warned = True
                job.announce(f"Warning: {error} The run goes on, and any earlier checkpoint is kept.")
        self._due = time.monotonic() + max(RUN_OVER_SAVE * (time.monotonic() - began), LEAST_WAIT_SECONDS)
