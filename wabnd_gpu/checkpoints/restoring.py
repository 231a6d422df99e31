"""Rebuilds a search from a checkpoint's contents. Compiled code checks no bounds, so nothing reaches it unchecked."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from wabnd_gpu import graphs
from wabnd_gpu.checkpoints.archive import Contents
from wabnd_gpu.checkpoints.saving import METHOD_SETTINGS
from wabnd_gpu.geometry import LARGEST_COORDINATE
from wabnd_gpu.instance import NO_CAP, Instance
from wabnd_gpu.job import Job
from wabnd_gpu.matrices import MAX_NODES
from wabnd_gpu.options import MAX_CHAINS, Options
from wabnd_gpu.plan import Plan, Position, Waiting, Wave
from wabnd_gpu.schedule import UNLIMITED_STEPS, Cursor, checked_schedule
from wabnd_gpu.task import Task, make_task
from wabnd_kernels.batch import Batch, new_batch
from wabnd_kernels.state import FIRST_SAMPLED, MOVE_NAMES, TABLE_SIZE, UNREACHABLE, Int64s


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"wrong {what}")


def _check_array(array: Any, dtype: DTypeLike, shape: tuple[int, ...], what: str) -> None:
    _require(array.dtype == dtype and array.shape == shape and array.flags.c_contiguous, what)


def _amount(value: Any, what: str) -> float:
    _require(type(value) in (int, float) and 0 <= value < math.inf, what)
    return float(value)


def _whole(value: Any, most: int, what: str) -> int:
    _require(type(value) is int and 0 <= value <= most, what)
    return int(value)


def _links(links: Any, node_count: int, what: str) -> Int64s:
    _check_array(links, np.int64, (len(links), 2), what)
    _require(((links[:, 0] >= 0) & (links[:, 0] < links[:, 1]) & (links[:, 1] < node_count)).all(), what)
    return graphs.as_links(links)


def _instance(saved: Contents) -> Instance:
    count = len(saved["nodes"])
    for name in ("lengths", "demands"):
        _check_array(saved[name], np.float64, (count, count), name)
    if (ports := saved["ports"]) is not None:
        _check_array(ports, np.int64, (count,), "ports")
        _require(NO_CAP <= ports.min() <= ports.max() <= MAX_NODES, "ports")
    if (positions := saved["positions"]) is not None:
        _check_array(positions, np.float64, (count, 2), "positions")
        _require(not (np.abs(positions) > LARGEST_COORDINATE).any(), "positions")
    listed = _links(saved["listed_links"], count, "listed links")
    _check_array(saved["listed_lengths"], np.float64, (len(listed),), "listed lengths")
    _require((saved["listed_lengths"] >= 0).all(), "listed lengths")
    return replace(
        Instance.from_arrays(saved.pop("lengths"), saved.pop("demands"), nodes=saved["nodes"], zero_length="link"),
        ports=ports,
        positions=positions,
        geographic=bool(saved["geographic"]),
        listed_links=listed,
        listed_lengths=saved["listed_lengths"],
        name=str(saved["name"]),
        notes=tuple(map(str, saved["notes"])),
    )


def restore_request(saved: Contents) -> tuple[Task, Options]:
    instance, options = _instance(saved["instance"]), Options(**saved["options"] | {"schedule": None})
    options.check_honoured(checkpoint=True)
    _require(options.seed is not None, "seed")
    required, forbidden = (_links(saved["task"][name], len(instance.nodes), name) for name in ("required", "forbidden"))
    return make_task(instance, options.links, options.degree, required, forbidden, saved["task"]["survivable"]), options


def restore_job(job: Job, saved: Contents) -> None:
    """Give a new job the past of the one that was saved."""
    past = saved["job"]
    job.start = None if past["start"] is None else _links(past["start"], job.task.node_count, "start")
    job.began -= _amount(past["seconds"], "seconds")
    job.notes = [str(note) for note in past["notes"]]
    job.history = [(_amount(seconds, "history"), _amount(cost, "history")) for seconds, cost in past["history"]]


def _check_designs(job: Job, designs: Any, horizon: int) -> None:
    _check_array(designs, np.int32, (len(designs), job.task.link_count, 2), "links")
    u, v = designs[..., 0], designs[..., 1]
    _require(((u >= 0) & (u < v)).all(), "links")
    _require(job.encoding.problem.lengths[u, v].max() < horizon, "horizon")
    _require(not any(job.task.fault(design) for design in job.encoding.decode(designs)), "designs")


def restore_plan(job: Job, saved: Contents) -> Plan:
    _require(np.array_equal(saved["order"], job.encoding.order), "numbering of the nodes")
    table, plan = saved["problem"]["move_table"], saved["plan"]
    settings: Contents = {name: _whole(saved["problem"][name], most, name) for name, most in METHOD_SETTINGS.items()}
    problem = replace(job.encoding.problem, move_table=table, **settings)
    _check_array(table, np.int32, (TABLE_SIZE,), "moves")
    _require(0 <= table.min() <= table.max() < len(MOVE_NAMES), "moves")
    _require(table.min() >= FIRST_SAMPLED or problem.horizon == UNREACHABLE, "horizon")
    _check_designs(job, np.sort(plan["start"][None]), problem.horizon)
    chain_count = _whole(plan["chain_count"], MAX_CHAINS, "chain count")
    return Plan(problem, plan["start"], chain_count, checked_schedule(plan["schedule"]))


def _cursor(saved: Contents) -> Cursor:
    schedule = checked_schedule(saved["schedule"])
    stage = _whole(saved["stage"], len(schedule), "stage")
    steps = _whole(saved["steps_into_stage"], schedule[stage][0] if stage < len(schedule) else 0, "stage")
    return Cursor(schedule, stage, steps, list(checked_schedule(saved["used"])))


def _batch(job: Job, plan: Plan, saved: Contents) -> Batch:
    batch = Batch(**saved)
    for name, fresh in vars(new_batch(plan.problem, plan.start, 0, range(1))).items():
        _check_array(getattr(batch, name), fresh.dtype, (len(batch), *fresh.shape[1:]), name)
    _require(min(batch.step.min(), batch.best_cost.min(), batch.counts.min()) >= 0, "counts")
    for designs in (batch.links, batch.best_links):
        _check_designs(job, designs, plan.problem.horizon)
    return batch


def _wave(job: Job, plan: Plan, batch: Batch, saved: Contents) -> Wave:
    wave = Wave(**saved)
    _check_designs(job, wave.best_links, plan.problem.horizon)
    for array in (wave.best_costs, wave.steps):
        _check_array(array, np.int64, (len(wave.best_links),), "finished chains")
    _check_array(wave.counts, np.int64, batch.counts.shape[1:], "finished chains")
    return wave


def restore_position(job: Job, plan: Plan, saved: Contents) -> Position:
    batch = _batch(job, plan, saved["batch"])
    position = Position(
        cursor=_cursor(saved["cursor"]),
        batch=batch,
        elapsed_share=min(_amount(saved["position"]["elapsed_share"], "share of the time"), 1.0),
        waiting=[
            Waiting(_batch(job, plan, group["batch"]), _whole(group["steps"], UNLIMITED_STEPS, "steps"))
            for group in saved.get("waiting", ())
        ],
        waves=[_wave(job, plan, batch, saved["finished"])] if saved["finished"] else [],
        longest_schedule=checked_schedule(saved["position"]["longest_schedule"]),
    )
    begun = position.chains_done + len(batch) + sum(len(waiting.batch) for waiting in position.waiting)
    _require(begun <= plan.chain_count, "chain count")
    return position
