"""A simulation, on the CPU engine, of a device with 1,000 annealers that are each a sixth as fast as a core.

It gets the default plan under a short time limit, and two real cores get the same limit. Its annealers really run, one
after another, while the clock stands still. Each launch then moves the clock on by six times their mean time, or with
--waiting, the slowest one's. The work of the host takes its real time. None of this is a GPU's speed.
"""

import argparse
import contextlib
import functools
import statistics
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any
from unittest import mock

import numpy as np

import wabnd_gpu as wabnd
from benchmarks.common import DEGREE, link_count, print_table
from wabnd_gpu.engines import local
from wabnd_gpu.engines.device import Device, GpuChoice
from wabnd_kernels.batch import Batch
from wabnd_kernels.cpu.engine import CpuAnnealers, CpuEngine
from wabnd_kernels.state import Int64s, Problem

WIDTH, SLOWNESS = 1000, 6
CASES = (("gravity", 100, 1.0), ("gravity", 300, 6.0), ("gravity", 1000, 5.0))
CPU_SEEDS = 6
CALL_SECONDS = 2e-4
SLOWEST = 0.99
"""As a quantile. The very slowest times are those in which the machine did something else."""


class Clock:
    def __init__(self, waits: bool) -> None:
        self._waits, self._shift = waits, 0.0

    def now(self) -> float:
        return perf_counter() + self._shift

    def call(self, work: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        """Work of the device, for which the clock moves by only CALL_SECONDS."""
        began = perf_counter()
        answer = work(*arguments, **keywords)
        self._shift += CALL_SECONDS - (perf_counter() - began)
        return answer

    def launch(self, seconds: Sequence[float]) -> None:
        self._shift += SLOWNESS * float(np.quantile(seconds, SLOWEST) if self._waits else np.mean(seconds))


class WideAnnealers:
    def __init__(self, annealers: CpuAnnealers, clock: Clock) -> None:
        self._annealers, self._clock = annealers, clock
        clock.launch([*annealers.seconds.values()])

    def advance(self, stages: Int64s) -> None:
        self._clock.call(self._annealers.advance, stages)
        self._clock.launch([*self._annealers.seconds.values()])

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return functools.partial(self._clock.call, getattr(self._annealers, name))


class WideEngine:
    name, device_count = "simulated", 1

    def __init__(self, clock: Clock) -> None:
        self._cpu, self._clock = CpuEngine(2), clock
        self._loaded: list[CpuAnnealers] = []
        self.annealer_capacity, self.evaluate_designs = self._cpu.annealer_capacity, self._cpu.evaluate_designs

    def parallel_annealers(self, problem: Problem) -> int:
        return WIDTH

    def load(self, problems: Sequence[Problem], batch: Batch) -> Any:
        # The last annealers are kept until now, so that freeing them is not put down to the host.
        self._clock.call(self._loaded.clear)
        self._loaded.append(self._clock.call(self._cpu.load, problems, batch))
        return WideAnnealers(self._loaded[0], self._clock)


@contextlib.contextmanager
def simulation(waits: bool) -> Iterator[None]:
    """Within it, `device="cuda"` opens the simulated device."""
    clock = Clock(waits)
    engine: Any = WideEngine(clock)
    choice = GpuChoice(lambda problem: [engine], is_optional=False, opening_seconds=0.0)
    device: Device = replace(local.open_host("cpu", 2, print), engine=engine, gpu_choice=choice)
    with mock.patch.object(local, "_open_cuda", return_value=device), mock.patch("time.perf_counter", clock.now):
        yield


def race(family: str, nodes: int, seconds: float, waits: bool) -> tuple[bool, list[object]]:
    instance = wabnd.generate(family, nodes=nodes, seed=11)
    solve = functools.partial(
        wabnd.solve, instance, links=link_count(instance), degree=DEGREE, bound=0, time_limit=seconds
    )
    costs = [solve(device="cpu", threads=2, seed=seed).cost for seed in range(CPU_SEEDS)]
    with simulation(waits):
        wide = solve(device="cuda", seed=0)
    mean = statistics.fmean(costs)
    figures = (f"{cost / mean - 1:+.2%}" for cost in (wide.cost, min(costs), max(costs)))
    effort = f"{wide.seconds.total:.1f}", wide.team, f"{wide.steps:,}"
    return wide.cost <= mean, [f"{family}{nodes}", seconds, *effort, *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--waiting", action="store_true")
    waits = parser.parse_args().waiting
    verdicts, rows = zip(*(race(*case, waits) for case in CASES), strict=True)
    costs = ["Cost against two cores' mean", "Their best", "Their worst"]
    print_table(["Instance", "Limit", "Simulated seconds", "Team", "Steps", *costs], rows)
    sys.exit(0 if all(verdicts) else "The simulated device must do no worse than two cores.")


if __name__ == "__main__":
    main()
