"""The chains that live on one GPU."""

from typing import Any

import numpy as np

from wabnd_kernels.batch import ARRAY_FIELDS, SCALAR_FIELDS, Batch, neighbour_width
from wabnd_kernels.cuda.minplus import close_networks
from wabnd_kernels.cuda.runtime import Gpu
from wabnd_kernels.cuda.shapes import Shape, derived_arrays, log_capacity
from wabnd_kernels.state import Int64s, Problem

TABLES = (
    "lengths",
    "weights",
    "ports",
    "required",
    "candidates",
    "candidate_counts",
    "partners",
    "move_table",
    "rise_table",
)


def chain_kernel(gpu: Gpu) -> Any:
    return gpu.kernel("chains.cu", "advance_chains")


def _settings(problem: Problem) -> tuple[Any, ...]:
    """The kernel's first arguments."""
    sizes = (
        problem.node_count,
        problem.lengths.shape[1],
        problem.link_count,
        problem.survivable,
        problem.horizon,
        problem.burst_bits,
        problem.memory_bits,
        problem.memory_shift,
        problem.required.shape[1],
        problem.candidates.shape[1],
        neighbour_width(problem),
        log_capacity(problem),
    )
    return (*map(np.int32, sizes), np.int64(problem.patience))


class Shard:
    def __init__(self, gpu: Gpu, problem: Problem, batch: Batch, share: slice, shape: Shape) -> None:
        self.gpu, self.share = gpu, share
        self._node_count, self._count = problem.node_count, share.stop - share.start
        self._global_distance_is_current = False
        with gpu.active():
            tables = [gpu.cupy.asarray(getattr(problem, name)) for name in TABLES]
            self._stored = {
                name: gpu.cupy.asarray(getattr(batch, name)[share]) for name in SCALAR_FIELDS + ARRAY_FIELDS
            }
            derived = {
                name: gpu.cupy.empty((self._count, *size), np.int32) for name, size in derived_arrays(problem).items()
            }
            close_networks(gpu, derived["kept_distance"], tables[0], self._stored["links"])
        self._arguments = (*_settings(problem), *tables, *self._stored.values(), *derived.values())
        self.launch(np.zeros((1, 2), np.int64), shape, must_rebuild=True)

    def launch(self, stages: Int64s, shape: Shape, must_rebuild: bool = False) -> None:
        must_copy = shape.distance_in_shared or not self._global_distance_is_current
        self._global_distance_is_current = not shape.distance_in_shared
        with self.gpu.active():
            self._stages = self.gpu.cupy.asarray(stages)
        flags = map(np.int32, (len(stages), must_rebuild, must_copy, shape.distance_in_shared))
        arguments = (*self._arguments, self._stages, *flags)
        self.gpu.launch(
            chain_kernel(self.gpu), (self._count,), shape.threads, arguments, shape.shared_bytes(self._node_count)
        )

    def read(self, name: str, chains: slice = slice(None)) -> Any:
        with self.gpu.active():
            return self._stored[name][chains].get()
