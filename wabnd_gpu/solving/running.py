"""Assembles a run from its parts, and sees it through to a result."""

import contextlib
import importlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wabnd_gpu.bounds.all_built import AllBuilt
from wabnd_gpu.bounds.certifying import reserved_seconds
from wabnd_gpu.constraints.asking import given_keywords, make_request
from wabnd_gpu.context import Context
from wabnd_gpu.engines.encoding import encode_request
from wabnd_gpu.engines.opening import joined_by, open_here
from wabnd_gpu.engines.scaling import Scaling
from wabnd_gpu.errors import DeviceError, Interrupted
from wabnd_gpu.problem.constraint import Constraint
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.memory import SOLVING_BYTES_PER_PAIR, check_pairs_fit
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.result import Result
from wabnd_gpu.run.clock import START_SECONDS, Clock
from wabnd_gpu.run.monitor import Monitor, Past, ProgressCallback, announcer
from wabnd_gpu.run.options import Options
from wabnd_gpu.run.outcome import Outcome
from wabnd_gpu.solving.brevity import against_gpu
from wabnd_gpu.solving.finishing import make_result
from wabnd_gpu.solving.fitting import fitted
from wabnd_gpu.solving.peak_loads import peak_load_seconds
from wabnd_gpu.solving.placeholders import no_link_length
from wabnd_gpu.starts.feasible import feasible_design
from wabnd_kernels.engine import EngineError
from wabnd_kernels.state import Int64s
from wabnd_kernels.timing import now

FINISHING_SECONDS_PER_PAIR = 3e-7
MOST_SHARE_FOR_PEAK_LOADS = 0.25
REPAIRED = "The start was repaired"


def checked_request(instance: Instance, constraints: Sequence[Constraint]) -> Request:
    check_pairs_fit(len(instance.nodes), "solve", SOLVING_BYTES_PER_PAIR)
    request = make_request(instance, constraints)
    request.check()
    if request.has_open_count and request.link_count < request.least_links:
        feasible_design(request, now() + START_SECONDS)  # It says what budget would do.
    return request


@contextlib.contextmanager
def set_up(
    request: Request,
    options: Options,
    past: Past,
    *,
    start: Int64s | None = None,
    checkpoint: Path | None = None,
    scaling: Scaling | None = None,
    cluster: Any = None,
    progress: ProgressCallback | None = None,
) -> Iterator[Context]:
    """Opens the device, and works out what every method needs."""
    origin = now() - past.seconds
    kept_seconds = reserved_seconds(request, options) + FINISHING_SECONDS_PER_PAIR * request.node_count**2
    kept_seconds += min(peak_load_seconds(request, options), MOST_SHARE_FOR_PEAK_LOADS * (options.time_limit or 0))
    here = open_here(options.device, options.threads, cluster, announcer(progress), against_gpu(request, options))
    monitor = Monitor(Clock(origin, here, options.time_limit, kept_seconds), progress, [*past.notes], [*past.history])
    with joined_by(cluster, here, options.device, options.threads, monitor.overtime) as device:
        clock = monitor.clock = replace(monitor.clock, device=device)
        monitor.report("setting up", 0.0)
        all_built = AllBuilt(request, device.host)
        scaling = scaling or Scaling(no_link_length(request, all_built, clock.start_deadline, monitor.notes))
        searched = request.shorter_than(scaling.no_link_from)
        yield Context(
            full_request=request,
            request=searched,
            options=options,
            start=start,
            checkpoint=checkpoint,
            device=device,
            all_built=all_built,
            encoding=encode_request(searched, scaling, device.host),
            clock=clock,
            monitor=monitor,
        )


def _finish(context: Context, outcome: Outcome) -> Result:
    """On a large network this takes seconds, and a first interrupt in them must not cost the search."""
    if not context.monitor.is_stopped:
        with context.monitor.stopping_on_interrupt():
            return make_result(context, outcome)
    return make_result(context, outcome)


def carry_out(context: Context, method: Callable[[Context], Outcome]) -> Result:
    try:
        outcome = method(context)
    except EngineError as error:
        raise DeviceError(f"The search could not begin, because {error}.") from None
    result, fault = _finish(context, outcome), context.monitor.device_fault
    if context.monitor.caught_interrupt:
        raise Interrupted(result)
    if fault is not None:
        failure = DeviceError(f"The search stopped early, with its best design so far, because {fault}.")
        failure.result = result
        raise failure
    return result


def solve_under(
    instance: Instance,
    constraints: Sequence[Constraint],
    options: Options,
    progress: ProgressCallback | None,
    start: Int64s | None,
    began: float | None = None,
    notes: Sequence[str] = (),
    checkpoint: Path | None = None,
    cluster: Any = None,
) -> Result:
    """`solve`, with its keywords gathered. The clock runs from `began`, or from now."""
    began = began or now()
    options.check_honoured(*given_keywords(constraints))
    request = checked_request(instance, constraints)
    start = None if start is None else request.as_design(start)
    fault = start is not None and request.fault(start)
    method = importlib.import_module(f"wabnd_gpu.methods.{options.method}").run
    past = Past(now() - began, (*notes, f"{REPAIRED}, as {fault}.") if fault else tuple(notes))
    with set_up(
        request, options, past, start=start, checkpoint=checkpoint, cluster=cluster, progress=progress
    ) as context:
        return carry_out(fitted(context), method)
