"""Checks a method's answer on the host, in float64, and makes it a `Result`."""

import math
import time
from typing import Any

import numpy as np

from wabnd_gpu import graphs
from wabnd_gpu.bounds.certifying import certify
from wabnd_gpu.bounds.rounding import proves
from wabnd_gpu.design import Design
from wabnd_gpu.errors import WabndError
from wabnd_gpu.evaluation import price
from wabnd_gpu.instance import link_ids
from wabnd_gpu.job import Job, Outcome
from wabnd_gpu.link_figures import failure_costs, link_loads
from wabnd_gpu.result import ChainStatistics, Result, Seconds
from wabnd_kernels.state import COUNT_NAMES, MOVE_NAMES, Floats, Int64s

MOST_HISTORY_POINTS = 400


def checked_costs(job: Job, designs: Int64s) -> tuple[Int64s, Floats]:
    """Every chain's design in a standard order, with its cost. Equal designs are checked once."""
    task = job.task
    codes = np.sort(designs.min(axis=2) * task.node_count + designs.max(axis=2), axis=1)
    seen: dict[bytes, int] = {}
    firsts, twins = np.unique(
        [seen.setdefault(code.tobytes(), chain) for chain, code in enumerate(codes)], return_inverse=True
    )
    designs = np.stack(np.divmod(codes, task.node_count), axis=2)
    for chain in firsts:
        if fault := task.fault(designs[chain]):
            raise WabndError(
                f"The {job.device.engine.name} engine returned a design that is not feasible: {fault}. Please report "
                "this."
            )
    costs = job.device.host.price_designs(task.lengths, task.instance.demands, designs[firsts].astype(np.int32))[twins]
    if job.start is not None and task.fault(job.start) is None:
        # Chains compare rounded numbers, so one could end a hair above its start.
        start_cost = price(task.instance, job.start[None], job.device.host)[0]
        designs[costs > start_cost], costs = job.start, np.minimum(costs, start_cost)
    return designs, costs


def _design(job: Job, links: Int64s) -> Design:
    instance = job.task.instance
    listed_cost = (
        price(instance, instance.listed_links[None], job.device.host)[0] if len(instance.listed_links) else math.inf
    )
    positions = np.full((len(instance.nodes), 2), np.nan) if instance.positions is None else instance.positions
    return Design(
        name=instance.name,
        nodes=instance.nodes,
        positions=tuple(None if math.isnan(x + y) else (x, y) for x, y in positions.tolist()),
        geographic=instance.geographic,
        total_demand=instance.total_demand,
        links=link_ids(instance.nodes, links),
        lengths=tuple(instance.lengths[links[:, 0], links[:, 1]].tolist()),
        loads=tuple(link_loads(job, links).tolist()),
        failure_costs=failure_costs(job, links),
        listed_links=link_ids(instance.nodes, instance.listed_links),
        listed_cost=None if math.isinf(listed_cost) else float(listed_cost),
    )


def _settings(job: Job) -> dict[str, Any]:
    """What was asked for, as JSON values."""
    task = job.task
    settings = {
        name: value
        for name, value in vars(job.options).items()
        if value is not None and name not in ("seed", "method", "schedule")
    }
    for name, links in (("require", task.required), ("forbid", task.forbidden), ("start", job.start)):
        if links is not None and len(links):
            settings[name] = [list(link) for link in link_ids(task.instance.nodes, links)]
    if job.options.move_weights is not None:
        settings["move_weights"] = {name: float(weight) for name, weight in job.options.move_weights.items()}
    settings = {name: value.item() if isinstance(value, np.generic) else value for name, value in settings.items()}
    return settings | {"survivable": task.survivable}


def _moves(counts: Int64s | None) -> dict[str, dict[str, int]]:
    rows = [] if counts is None else zip(MOVE_NAMES, counts.tolist(), strict=True)
    return {name: dict(zip(COUNT_NAMES, row, strict=True)) for name, row in rows if any(row)}


def make_result(job: Job, outcome: Outcome) -> Result:
    designs, costs = checked_costs(job, outcome.designs)
    best = int(np.argmin(costs))
    cost, design = float(costs[best]), _design(job, graphs.as_links(designs[best]))
    bound = outcome.bound or certify(job, cost)
    is_optimal = proves(bound.value, cost)
    elapsed = time.monotonic() - job.began
    history = [point for point in job.history[:: len(job.history) // MOST_HISTORY_POINTS + 1] if point[1] > cost]
    return Result(
        cost=cost,
        lower_bound=cost if is_optimal else bound.value,
        bound_method=bound.method,
        optimal=is_optimal,
        all_candidates_cost=min(job.floor_cost, cost),
        method=job.options.method,
        device=job.device.engine.name,
        device_reason=job.device.reason,
        seed=job.options.seed,
        stop_reason=job.early_stop or outcome.stop_reason,
        steps=int(outcome.steps) if outcome.steps == int(outcome.steps) else outcome.steps,
        chains=ChainStatistics(tuple(costs.tolist())),
        seconds=Seconds(
            elapsed + job.device.compile_seconds, job.device.compile_seconds, outcome.search_seconds, bound.seconds
        ),
        schedule=outcome.schedule,
        moves=_moves(outcome.move_counts),
        history=(*history, (job.history[-1][0] if job.history else elapsed, cost)),
        settings=_settings(job),
        notes=(*job.task.instance.notes, *job.notes),
        design=design,
    )
