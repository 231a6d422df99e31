"""Runs chains and prices designs on one or more GPUs."""

import itertools
import time
from collections.abc import Sequence

import numpy as np

from wabnd_kernels.batch import ARRAY_FIELDS, SCALAR_FIELDS, Batch, roomiest, rows_of, stored_bytes_per_chain
from wabnd_kernels.cuda import minplus
from wabnd_kernels.cuda.runtime import Gpu, load_cupy
from wabnd_kernels.cuda.shapes import Shape, device_bytes_per_chain, fitting_shapes, resident_blocks, usual_shape
from wabnd_kernels.cuda.shard import TABLES, Shard, chain_kernel
from wabnd_kernels.engine import Standing
from wabnd_kernels.host import usable_bytes
from wabnd_kernels.state import Floats, Int32s, Int64s, Problem

MEMORY_SHARE = 0.85
TRIAL_AFTER_SECONDS = 0.004
"""The trial waits for a slice that is long enough to be timed in parts."""
LEAST_TRIAL_STEPS = 4


def _shares(count: int, gpus: Sequence[Gpu]) -> list[tuple[Gpu, slice]]:
    bounds = [count * place // len(gpus) for place in range(len(gpus) + 1)]
    return [
        (gpu, slice(begin, end))
        for gpu, (begin, end) in zip(gpus, itertools.pairwise(bounds), strict=True)
        if end > begin
    ]


def _part(stages: Int64s, begin: int, end: int) -> Int64s:
    """Steps `begin` to `end` of the stages."""
    steps = np.diff(np.clip(np.cumsum(stages[:, 0]), begin, end), prepend=begin)
    return np.column_stack([steps, stages[:, 1]])[steps > 0]


class CudaChains:
    def __init__(
        self, gpus: Sequence[Gpu], problems: Sequence[Problem], batch: Batch, shape: Shape, rivals: Sequence[Shape]
    ) -> None:
        self.shape = shape
        self._batch, self._rivals, self._last_seconds = batch, rivals, 0.0
        self._shards = [
            Shard(gpu, problems[teams], batch, rows_of(teams, len(batch) // len(problems)), shape)
            for gpu, teams in _shares(len(problems), gpus)
        ]
        for shard in self._shards:
            shard.gpu.wait()

    def _run(self, stages: Int64s, shape: Shape) -> float:
        """Returns the seconds that it took."""
        began = time.perf_counter()
        if len(stages):
            for shard in self._shards:
                shard.launch(stages, shape)
            for shard in self._shards:
                shard.gpu.wait()
        return time.perf_counter() - began

    def advance(self, stages: Int64s) -> None:
        steps = int(stages[:, 0].sum())
        if (
            self._rivals
            and self._last_seconds > TRIAL_AFTER_SECONDS
            and steps >= 2 * len(self._rivals) * LEAST_TRIAL_STEPS
        ):
            self._run_trial(stages, steps)
        else:
            self._last_seconds = self._run(stages, self.shape)

    def _run_trial(self, stages: Int64s, steps: int) -> None:
        """Share one slice of real work among the shapes, forwards and then backwards so that drift cancels."""
        order = [*self._rivals, *reversed(self._rivals)]
        seconds, each = dict.fromkeys(self._rivals, 0.0), steps // len(order)
        for place, shape in enumerate(order):
            seconds[shape] += self._run(_part(stages, place * each, (place + 1) * each), shape)
        self.shape, self._rivals = min(seconds, key=seconds.__getitem__), ()
        self._run(_part(stages, len(order) * each, steps), self.shape)

    def copy(self, sources: Int64s) -> None:
        for shard in self._shards:
            shard.copy(sources[shard.share] - shard.share.start)

    def standing(self) -> Standing:
        return Standing(*(np.concatenate([shard.read(name) for shard in self._shards]) for name in Standing._fields))

    def best_links(self, chain: int) -> Int32s:
        shard = next(shard for shard in self._shards if chain < shard.share.stop)
        own = chain - shard.share.start
        return np.asarray(shard.read("best_links", slice(own, own + 1))[0])

    def fetch(self, with_memory: bool = True) -> Batch:
        for shard, name in itertools.product(self._shards, SCALAR_FIELDS + ARRAY_FIELDS):
            if with_memory or name != "memory":
                getattr(self._batch, name)[shard.share] = shard.read(name)
        return self._batch


class CudaEngine:
    name = "cuda"

    def __init__(self, gpus: Sequence[Gpu], shape: Shape | None = None) -> None:
        """With no `shape`, a trial picks one."""
        self.gpus, self.device_count, self._shape = gpus, len(gpus), shape

    @classmethod
    def open(cls, indices: Sequence[int]) -> "CudaEngine":
        cupy = load_cupy()
        return cls([Gpu(cupy, index) for index in indices])

    def compile(self) -> None:
        for gpu in self.gpus:
            chain_kernel(gpu)
            gpu.kernel(minplus.MODULE, "weighted_costs")

    def shapes(self, node_count: int) -> list[Shape]:
        return fitting_shapes(node_count, min(gpu.shared_room(chain_kernel(gpu)) for gpu in self.gpus))

    def parallel_chains(self, problem: Problem) -> int:
        shape, count = self._shape or usual_shape(problem.node_count), 0
        for gpu in self.gpus:
            kernel = chain_kernel(gpu)
            with gpu.active():
                shared_bytes = kernel.shared_size_bytes + shape.shared_bytes(problem.node_count)
                count += gpu.multiprocessors * resident_blocks(gpu.limits, shape.threads, kernel.num_regs, shared_bytes)
        return count

    def chain_capacity(self, problem: Problem) -> int:
        tables = sum(getattr(problem, name).nbytes for name in TABLES)
        room: int = int(MEMORY_SHARE * min(gpu.free_bytes() for gpu in self.gpus)) - tables
        on_host = usable_bytes() // stored_bytes_per_chain(problem)
        return min(max(room, 0) // device_bytes_per_chain(problem) * len(self.gpus), on_host)

    def load(self, problems: Sequence[Problem], batch: Batch) -> CudaChains:
        if self._shape is not None:
            return CudaChains(self.gpus, problems, batch, self._shape, ())
        node_count = roomiest(problems).node_count
        return CudaChains(self.gpus, problems, batch, usual_shape(node_count), self.shapes(node_count))

    def price_designs(self, lengths: Floats, demands: Floats, designs: Int32s) -> Floats:
        started = [
            (gpu, share, minplus.start_pricing(gpu, lengths, demands, designs[share]))
            for gpu, share in _shares(len(designs), self.gpus)
        ]
        costs = np.empty(len(designs))
        for gpu, share, own_costs in started:
            with gpu.active():
                costs[share] = own_costs.get()
        return costs
