"""Runs the compiled rules on a pool of threads."""

import contextlib
import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from wabnd_kernels.batch import (
    COPIED_SCALARS,
    SCALAR_FIELDS,
    Batch,
    aligned_zeros,
    copies,
    copy_arrays,
    host_capacity,
    new_move,
    new_workspace,
    roomiest,
    view_annealers,
)
from wabnd_kernels.cpu.minplus import close_floats, evaluate_designs
from wabnd_kernels.cpu.native.loading import CompileError, Loader
from wabnd_kernels.cpu.packing import Packed
from wabnd_kernels.cpu.panels import PANEL_ROWS, gather_panel, relax_through_panel
from wabnd_kernels.engine import Probe, Standing
from wabnd_kernels.host import available_cores
from wabnd_kernels.rules.annealing import advance, rebuild
from wabnd_kernels.state import Floats, Int32s, Int64s, Problem
from wabnd_kernels.timing import now

QUICK_UP_TO_NODES = 1000
DENSE_FROM_LINKS_A_NODE = 100
DISTANCES_AT_ONCE = 200_000


class Threads:
    """The caller and some helpers. Each engine has its own, so concurrent runs and forks share none."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._helpers = ThreadPoolExecutor(max(count - 1, 1))

    def run(self, count: int, work: Callable[[int], object]) -> None:
        """Run work(0) to work(count - 1) side by side. All have ended when this returns or raises."""
        others = [self._helpers.submit(work, thread) for thread in range(1, count)]
        try:
            work(0)
        finally:
            wait(others)
        for other in others:
            other.result()


class CpuAnnealers:
    def __init__(self, problems: Sequence[Problem], batch: Batch, threads: Threads, loader: Loader) -> None:
        self._batch, self._threads, self._loader = batch, threads, loader
        largest, distinct = roomiest(problems), {id(problem): problem for problem in problems}
        self._scratch = [
            (Packed(new_move()), Packed(new_workspace(largest))) for _ in range(min(threads.count, len(batch)))
        ]
        shared, (move, work) = {key: Packed(problem) for key, problem in distinct.items()}, self._scratch[0]
        self._annealers = [
            Packed(annealer, problem=shared[id(annealer.problem)], move=move, work=work)
            for annealer in view_annealers(problems, batch, move.source, work.source)
        ]
        self.seconds = dict.fromkeys(self._annealers, 0.0)
        """What each annealer took in the last call."""
        self._run(rebuild, self._annealers)

    def _run(self, function: Callable[..., Any], annealers: list[Packed], *arguments: Any) -> None:
        """The annealers that took longest last time go first, so that the threads end together."""
        call, seconds = self._loader.kernel(function), self.seconds
        waiting = iter(sorted(annealers, key=seconds.__getitem__, reverse=True))

        def serve(thread: int) -> None:
            move, work = self._scratch[thread]
            for annealer in waiting:
                annealer.point("move", move)
                annealer.point("work", work)
                began = now()
                call(annealer, *arguments)
                seconds[annealer] = now() - began

        self._threads.run(min(len(self._scratch), len(annealers)), serve)

    def advance(self, stages: Int64s) -> None:
        self._run(advance, self._annealers, stages, len(stages))

    def _gather(self, name: str) -> Int64s:
        return np.array([annealer[name] for annealer in self._annealers], np.int64)

    def copy(self, sources: Int64s) -> None:
        for source, target in copies(sources):
            copy_arrays(self._annealers[source].source, self._annealers[target].source)
            for name in COPIED_SCALARS:
                self._annealers[target][name] = self._annealers[source][name]

    def standing(self) -> Standing:
        return Standing(*map(self._gather, Standing._fields))

    def best_links(self, annealer: int) -> Int32s:
        return np.array(self._batch.best_links[annealer])

    def fetch(self, with_memory: bool = True) -> Batch:
        for name in SCALAR_FIELDS:
            getattr(self._batch, name)[:] = self._gather(name)
        return self._batch

    def probe(self, probe: Probe, rows: Int64s) -> None:
        self._run(probe, self._annealers[:1], rows, len(rows))


class CpuEngine:
    name = "cpu"
    device_count = 1

    def __init__(self, threads: int | None = None, announce: Callable[[str], None] = lambda message: None) -> None:
        self.threads = threads or available_cores()
        self._threads = Threads(self.threads)
        self._announce, self._loader = announce, Loader(min(self.threads, available_cores()), announce)

    @property
    def compile_seconds(self) -> float:
        return self._loader.compile_seconds

    @property
    def driver_fault(self) -> str | None:
        return self._loader.driver_fault

    def compile(self, with_annealers: bool = True) -> None:
        """Load what nearly every run needs, or raise CompileError. The rest is compiled when it is wanted."""
        self._loader.load(*(("annealers", "paths", "tolls", "traffic") if with_annealers else ("paths",)))

    def routine(self, function: Callable[..., Any], *leading: Any) -> Callable[..., Any]:
        try:
            return self._loader.kernel(function, *leading)
        except CompileError as error:
            self._announce(f"Warning: part of this run could not be compiled ({error}), and runs slowly as Python.")
            return functools.partial(function, *leading)

    def on_threads(self, count: int, work: Callable[[int], None]) -> None:
        self._threads.run(count, work)

    def parallel_annealers(self, problem: Problem) -> int:
        return self.threads

    def annealer_capacity(self, problem: Problem) -> int:
        return host_capacity(problem, self.threads)

    def load(self, problems: Sequence[Problem], batch: Batch) -> CpuAnnealers:
        return CpuAnnealers(problems, batch, self._threads, self._loader)

    def distances(self, lengths: Floats) -> Floats:
        distances = np.array(lengths, np.float64, order="C")
        if np.count_nonzero(np.isfinite(distances)) >= 2 * DENSE_FROM_LINKS_A_NODE * len(distances):
            with contextlib.suppress(CompileError):  # Elimination is slower here, but gives the same.
                self._close_by_panels(distances)
                return distances
        self._close_by_elimination(distances)
        return distances

    def _close_by_panels(self, matrix: Floats) -> None:
        panel, threads = np.empty((PANEL_ROWS, len(matrix))), min(self.threads, len(matrix) // PANEL_ROWS + 1)
        gather, relax = (self._loader.kernel(step, matrix, panel) for step in (gather_panel, relax_through_panel))
        for first in range(0, len(matrix), PANEL_ROWS):
            gather(first)
            self._threads.run(threads, lambda thread: relax(thread, threads))
        for row in range(len(matrix)):
            matrix[row, :row] = matrix[:row, row]

    def _close_by_elimination(self, matrix: Floats) -> None:
        close = self._loader.kernel(close_floats, matrix, np.zeros((3, len(matrix) + 1), np.int32))
        if len(matrix) <= QUICK_UP_TO_NODES:
            close()
        else:
            # Compiled code ignores Ctrl-C, so it runs beside this thread, which does not.
            helper = threading.Thread(target=close, daemon=True)
            helper.start()
            helper.join()

    def evaluate_designs(self, lengths: Floats, demands: Floats, designs: Int32s) -> Floats:
        call = self._loader.kernel(evaluate_designs, np.ascontiguousarray(lengths), np.ascontiguousarray(demands))
        designs, costs, size = np.ascontiguousarray(designs, np.int32), np.empty(len(designs)), len(lengths)
        group = max(1, min(DISTANCES_AT_ONCE // lengths.size, -(-len(designs) // self.threads)))
        waiting = iter(range(0, len(designs), group))

        def serve(thread: int) -> None:
            matrix, scratch = aligned_zeros(size, size, dtype=np.float64), aligned_zeros(3, size + 1)
            for first in waiting:
                call(designs[first : first + group], costs[first : first + group], matrix, scratch)

        self._threads.run(max(1, min(self.threads, len(designs))), serve)
        return costs
