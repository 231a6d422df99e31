"""`solve`: checks the request, runs a method, and checks its answer."""

import importlib
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from wabnd_gpu.bounds.certifying import reserve_time
from wabnd_gpu.devices import running_on
from wabnd_gpu.errors import DeviceError
from wabnd_gpu.files.atomic import check_writable
from wabnd_gpu.files.designs import resolve_links
from wabnd_gpu.files.text import PathLike
from wabnd_gpu.finishing import make_result
from wabnd_gpu.instance import Instance, check_instance
from wabnd_gpu.job import Job, Outcome, ProgressCallback, announcer
from wabnd_gpu.memory import SOLVING_BYTES_PER_PAIR, check_pairs_fit
from wabnd_gpu.options import Options, given_or_drawn
from wabnd_gpu.result import Result
from wabnd_gpu.schedule import checked_schedule
from wabnd_gpu.starts.obstacles import check_counts
from wabnd_gpu.task import Task, make_task
from wabnd_kernels.engine import EngineError
from wabnd_kernels.state import Int64s


class Interrupted(KeyboardInterrupt):
    """A KeyboardInterrupt that carries the best design found before it, as `result`."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        """So that it can leave a worker process."""
        return type(self), (self.result,), vars(self)


def solve(
    instance: Instance,
    *,
    links: int,
    degree: int | None = None,
    require: Any = (),
    forbid: Any = (),
    survivable: bool = False,
    start: Any = None,
    method: str = "anneal",
    device: str = "auto",
    chains: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    steps: int | None = None,
    time_limit: float | None = None,
    bound: float | None = None,
    schedule: Any = None,
    tree: str | None = None,
    chain_length: int | None = None,
    cooling: float | None = None,
    acceptance: float | None = None,
    move_weights: Mapping[str, float] | None = None,
    heuristic: str | None = None,
    checkpoint: PathLike | None = None,
    cluster: Any = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Choose exactly `links` links that connect the nodes at the least demand-weighted shortest-path length.

    Args:
        instance: The network, from `read` or `Instance.from_arrays`.
        links: How many links the design has, the required ones included.
        degree: The most links at a node that has no `ports` of its own. By default, no cap.
        require: Links that must be built: pairs of node ids, a Result, or a file of links.
        forbid: Links that must not be built, in the same forms.
        survivable: Whether the network must stay connected after any one link fails.
        start: A design to begin from, in the same forms. It is repaired if it is not feasible.
        method: "anneal", "paper", "rbh", "wmbh", "ga" or "exact".
        device: "auto", "cuda", "cuda:0,1", "cpu" or "numpy". All give the same chains.
        chains: How many independent chains to run. By default, enough to fill the device.
        threads: How many CPU threads to use. By default, one a core.
        seed: By default, one is drawn and reported.
        steps: Moves proposed per chain; for "ga", generations. By default, derived from the instance.
        time_limit: Seconds for the whole call, but for a first compilation. The chains cool fully within them.
        bound: Seconds for the lower bound, within any time limit; 0 for none. By default, a tenth of the run.
        schedule: An earlier result's `schedule`. With its seed and chain count, it repeats that run exactly.
        tree: How WMBH grows its tree: "dijkstra" (the default) or "prim".
        chain_length: For "paper", the moves at each temperature (10).
        cooling: For "paper", the factor between temperatures (0.9).
        acceptance: For "paper", the acceptance ratio that sets the first temperature (0.55).
        move_weights: For "paper", a weight for each move to use, such as {"RARD": 1, "BDBA": 3} (all equal).
        heuristic: For "paper", where the chains start: "wmbh" (the default) or "rbh".
        checkpoint: A file to save the search to as it goes, for `resume`.
        cluster: A `distributed.Client`, a scheduler's address, or "local". Each worker uses its own `device`.
        progress: Called with a `Progress`. If it returns True, the run stops and returns its best so far.

    Raises:
        InputError: If an option is wrong, or the method cannot honour it.
        InfeasibleError: If no design can exist, or none was found.
        DeviceError: If the device is missing or fails. It carries any design found until then.
        Interrupted: On a KeyboardInterrupt after set-up.
    """
    began = time.monotonic()
    check_instance(instance)
    options = Options(
        links=links,
        degree=degree,
        method=method,
        device=device,
        chains=chains,
        threads=threads,
        seed=given_or_drawn(seed),
        steps=steps,
        time_limit=time_limit,
        bound=bound,
        schedule=None if schedule is None else checked_schedule(schedule),
        tree=tree,
        chain_length=chain_length,
        cooling=cooling,
        acceptance=acceptance,
        move_weights=move_weights,
        heuristic=heuristic,
    )
    options.check_honoured(start=start is not None, checkpoint=checkpoint is not None, cluster=cluster is not None)
    if checkpoint is not None:
        check_writable(Path(checkpoint))
    wish = None if start is None else resolve_links(start, instance, "start")
    task = checked_task(instance, options, require, forbid, survivable)
    with running_on(device, options.threads, cluster, announcer(progress)) as opened:
        job = Job(task, options, opened, wish, began + opened.compile_seconds, progress)
        job.checkpoint = None if checkpoint is None else Path(checkpoint)
        if wish is not None and (fault := task.fault(wish)):
            job.notes.append(f"The start was repaired, as {fault}.")
        return run_job(job, importlib.import_module(f"wabnd_gpu.methods.{method}").run)


def constraint_links(instance: Instance, links: Any, what: str) -> Int64s:
    check_instance(instance)
    return resolve_links(() if links is None else links, instance, what)


def checked_task(instance: Instance, options: Options, require: Any, forbid: Any, survivable: bool) -> Task:
    required = constraint_links(instance, require, "required links")
    forbidden = constraint_links(instance, forbid, "forbidden links")
    options.check_honoured(require=len(required) > 0, survivable=survivable)
    check_pairs_fit(len(instance.nodes), "solve", SOLVING_BYTES_PER_PAIR)
    task = make_task(instance, options.links, options.degree, required, forbidden, survivable)
    check_counts(task)
    return task


def _finish(job: Job, outcome: Outcome) -> Result:
    """On a large network this takes seconds, and a first interrupt in them must not cost the search."""
    if not job.is_stopped:
        with job.stopping_on_interrupt():
            return make_result(job, outcome)
    return make_result(job, outcome)


def run_job(job: Job, method: Callable[[Job], Outcome]) -> Result:
    job.report("setting up", 0.0)
    reserve_time(job)
    try:
        outcome = method(job)
    except EngineError as error:
        raise DeviceError(f"The search could not begin, because {error}.") from None
    result = _finish(job, outcome)
    if job.caught_interrupt:
        raise Interrupted(result)
    if job.device_fault is not None:
        failure = DeviceError(f"The search stopped early, with its best design so far, because {job.device_fault}.")
        failure.result = result
        raise failure
    return result
