"""What a method is given, and what it gives back."""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from wabnd_gpu.bounds.floor import cost_over_short_links
from wabnd_gpu.devices import COMPILING, Announce, Device
from wabnd_gpu.encoding import Encoding, encode_task
from wabnd_gpu.options import Options
from wabnd_gpu.schedule import Schedule
from wabnd_gpu.task import Task
from wabnd_kernels.portable import Function
from wabnd_kernels.state import Floats, Int64s

FINISHING_SECONDS_PER_PAIR = 3e-7
START_SECONDS = 60.0
"""How long a run with no time limit looks for a first feasible design."""


@dataclass(frozen=True)
class Progress:
    """What `solve` tells its `progress` callback, about ten times a second."""

    phase: str
    """What is being done: "setting up" until there is anything to return, or "notice" for a message."""
    fraction: float = 0.0
    best_cost: float | None = None
    message: str = ""


ProgressCallback = Callable[[Progress], object]


def announcer(callback: ProgressCallback | None) -> Announce:
    def announce(message: str) -> None:
        if callback is not None:
            callback(Progress("notice", message=message))

    return announce


@dataclass(frozen=True)
class Bound:
    value: float
    method: str
    seconds: float = 0.0


@dataclass
class Outcome:
    designs: Int64s
    """Chains x links x 2, in the instance's node numbers."""
    stop_reason: str
    steps: float = 0
    schedule: Schedule = ()
    move_counts: Int64s | None = None
    search_seconds: float = 0.0
    bound: Bound | None = None


@dataclass
class Job:
    task: Task
    options: Options
    device: Device
    start: Int64s | None
    began: float
    """On the monotonic clock, moved forward by any compilation."""
    callback: ProgressCallback | None
    notes: list[str] = field(default_factory=list)
    history: list[tuple[float, float]] = field(default_factory=list)
    """Rows of (seconds, best cost)."""
    checkpoint: Path | None = None
    reserved_seconds: float = 0.0
    is_stopped: bool = False
    caught_interrupt: bool = False
    device_fault: str | None = None

    @functools.cached_property
    def encoding(self) -> Encoding:
        return encode_task(self.task, self.device.host)

    @functools.cached_property
    def floor(self) -> Floats:
        """The distances with all candidates built."""
        return self.device.host.distances(self.task.lengths)

    @functools.cached_property
    def floor_cost(self) -> float:
        """The paper's lower bound."""
        demands = self.task.instance.demands
        if (local := cost_over_short_links(self.task.lengths, demands)) is not None:
            return local
        return float((self.floor * demands).sum())

    @property
    def deadline(self) -> float:
        """When the method must end, to leave time for the result and its bound."""
        finishing = FINISHING_SECONDS_PER_PAIR * self.task.node_count**2
        return self.began + (self.options.time_limit or math.inf) - self.reserved_seconds - finishing

    @property
    def early_stop(self) -> str | None:
        return "device-failure" if self.device_fault else "interrupted" if self.is_stopped else None

    @contextlib.contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """Ends the block, and then the run, with the best so far. The interrupt is raised again with the result."""
        try:
            yield
        except KeyboardInterrupt:
            self.is_stopped = self.caught_interrupt = True

    def announce(self, message: str) -> None:
        announcer(self.callback)(message)

    def prepare(self, routine: Function, *arguments: Any) -> Function:
        """A routine as the host runs it, for arguments like these. Compiling it stops the clock."""
        prepared, seconds = self.device.host.prepare(routine, arguments, lambda: self.announce(COMPILING))
        self.began += seconds
        self.device = replace(self.device, compile_seconds=self.device.compile_seconds + seconds)
        return prepared

    @property
    def start_deadline(self) -> float:
        return (
            time.monotonic() + START_SECONDS
            if self.options.time_limit is None
            else max(self.deadline, time.monotonic() + 0.5)
        )

    def report(self, phase: str, fraction: float, best_cost: float | None = None) -> None:
        """Tell the caller how far the run is, and learn whether it should stop."""
        if best_cost is not None and (not self.history or best_cost < self.history[-1][1]):
            self.history.append((time.monotonic() - self.began, best_cost))
        if self.callback is not None:
            # Only a truth value stops the run: a callback that logs may return whatever its last call did.
            answer = self.callback(Progress(phase, min(fraction, 1.0), best_cost))
            self.is_stopped |= answer is True or answer is np.True_
