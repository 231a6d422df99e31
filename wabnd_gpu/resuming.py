"""`resume`: continues a search from its checkpoint."""

import contextlib
import io
import json
import time
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wabnd_gpu.checkpoints import FORMAT, METHOD_SETTINGS, VERSION
from wabnd_gpu.devices import running_on
from wabnd_gpu.errors import InputError, WabndError
from wabnd_gpu.files.result_json import check_version
from wabnd_gpu.files.text import PathLike, read_bytes
from wabnd_gpu.instance import Instance
from wabnd_gpu.job import Job, ProgressCallback, announcer
from wabnd_gpu.methods.anneal import MOST_MEMORY_BITS
from wabnd_gpu.options import MAX_CHAINS, Options
from wabnd_gpu.plan import Plan, Position, Wave
from wabnd_gpu.result import Result
from wabnd_gpu.schedule import Cursor, checked_schedule
from wabnd_gpu.search import Search
from wabnd_gpu.solving import run_job
from wabnd_gpu.task import Task, make_task
from wabnd_kernels.batch import Batch, new_batch
from wabnd_kernels.host import usable_bytes
from wabnd_kernels.state import FIRST_SAMPLED, MOVE_NAMES, TABLE_SIZE, UNREACHABLE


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
    began = time.monotonic()
    with _refusing_damage(path):
        saved = _read(path)
        options = Options(**saved["options"] | {"schedule": None})
        task = make_task(_instance(saved["instance"]), options.links, options.degree, **saved["task"])
    options = replace(options, device=device, threads=threads)
    with running_on(device, threads, cluster, announcer(progress)) as opened:
        with _refusing_damage(path):
            job = Job(
                task,
                options,
                opened,
                saved["job"]["start"],
                began + opened.compile_seconds - saved["job"]["seconds"],
                progress,
            )
            job.checkpoint, job.notes = Path(path), [str(note) for note in saved["job"]["notes"]]
            job.history = [(float(seconds), float(cost)) for seconds, cost in saved["job"]["history"]]
            plan = _plan(job, saved)
            position = _position(job, plan, saved)
        return run_job(job, lambda job: Search(job, plan, position).run())


class _Refusal(Exception):
    """Carries an error that already says what is wrong with the file."""


@contextlib.contextmanager
def _refusing_damage(path: PathLike) -> Iterator[None]:
    try:
        yield
    except _Refusal as refusal:
        raise refusal.args[0] from None
    except Exception as error:  # Damage shows as whatever error the first part to meet it raises.
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"{path}: the checkpoint is damaged, or is none ({reason}); start the run again.") from None


def _require(condition: object, what: str) -> None:
    """Compiled code checks no bounds, so nothing reaches it unchecked."""
    if not condition:
        raise ValueError(f"wrong {what}")


def _read(path: PathLike) -> Any:
    try:
        data = read_bytes(path, most_bytes=usable_bytes())
    except WabndError as error:
        raise _Refusal(error) from None
    _require(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) <= len(data), "sizes")
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        text = arrays["index"].tobytes()
        try:
            check_version(json.loads(text), FORMAT, VERSION, str(path))
        except WabndError as error:
            raise _Refusal(error) from None
        return json.loads(text, object_hook=lambda entry: arrays[entry["$array"]] if "$array" in entry else entry)


def _instance(saved: dict[str, Any]) -> Instance:
    checked = Instance.from_arrays(saved["lengths"], saved["demands"], nodes=saved["nodes"], zero_length="link")
    return Instance(
        **saved
        | {
            "nodes": checked.nodes,
            "lengths": checked.lengths,
            "demands": checked.demands,
            "notes": tuple(saved["notes"]),
        }
    )


def _check_designs(job: Job, designs: Any, horizon: int) -> None:
    task: Task = job.task
    _require(designs.dtype == np.int32 and designs.min() >= 0 and (designs[..., 0] != designs[..., 1]).all(), "links")
    _require(job.encoding.problem.lengths[designs[..., 0], designs[..., 1]].max() < horizon, "horizon")
    _require(not any(task.fault(design) for design in job.encoding.decode(designs)), "designs")


def _plan(job: Job, saved: dict[str, Any]) -> Plan:
    _require(np.array_equal(saved["order"], job.encoding.order), "numbering of the nodes")
    problem = replace(
        job.encoding.problem,
        move_table=saved["problem"]["move_table"],
        **{name: saved["problem"][name] for name in METHOD_SETTINGS},
    )
    for name, most in zip(METHOD_SETTINGS, (16, UNREACHABLE, 1 << 50, MOST_MEMORY_BITS, 43), strict=True):
        _require(type(getattr(problem, name)) is int and 0 <= getattr(problem, name) <= most, name)
    table = problem.move_table
    _require(
        table.dtype == np.int32 and table.shape == (TABLE_SIZE,) and 0 <= table.min() <= table.max() < len(MOVE_NAMES),
        "moves",
    )
    _require(table.min() >= FIRST_SAMPLED or problem.horizon == UNREACHABLE, "horizon")
    plan = Plan(
        problem, saved["plan"]["start"], int(saved["plan"]["chain_count"]), checked_schedule(saved["plan"]["schedule"])
    )
    _require(0 < plan.chain_count <= MAX_CHAINS, "chain count")
    _check_designs(job, plan.start[None], problem.horizon)
    return plan


def _position(job: Job, plan: Plan, saved: dict[str, Any]) -> Position:
    cursor, batch = saved["cursor"], Batch(**saved["batch"])
    position = Position(
        Cursor(
            checked_schedule(cursor["schedule"]),
            int(cursor["stage"]),
            int(cursor["steps_into_stage"]),
            list(checked_schedule(cursor["used"])),
        ),
        batch,
        float(saved["position"]["elapsed_share"]),
        [Wave(**saved["finished"])] if saved["finished"] else [],
        checked_schedule(saved["position"]["longest_schedule"]),
    )
    stages = position.cursor
    _require(
        stages.stage >= 0 and (stages.is_finished or 0 <= stages.steps_into_stage <= stages.schedule[stages.stage][0]),
        "stage",
    )
    _require(0 < len(batch) <= plan.chain_count - position.chains_done, "chain count")
    for name, fresh in vars(new_batch(plan.problem, plan.start, 0, range(1))).items():
        stored = getattr(batch, name)
        _require((stored.dtype, stored.shape) == (fresh.dtype, (len(batch), *fresh.shape[1:])), name)
    for designs in (batch.links, batch.best_links, *(wave.best_links for wave in position.waves)):
        _check_designs(job, designs, plan.problem.horizon)
    return position
