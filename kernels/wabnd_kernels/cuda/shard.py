"""The annealers that live on one GPU."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wabnd_kernels.batch import (
    ARRAY_FIELDS,
    COPIED_ARRAYS,
    COPIED_SCALARS,
    SCALAR_FIELDS,
    Batch,
    neighbour_width,
    roomiest,
    stacked,
)
from wabnd_kernels.cuda.minplus import close_networks
from wabnd_kernels.cuda.runtime import Gpu
from wabnd_kernels.cuda.shapes import Shape, derived_arrays, log_capacity
from wabnd_kernels.cuda.source import MAX_THREADS, problem_fields
from wabnd_kernels.state import Int32s, Int64s, Problem


def annealing_kernel(gpu: Gpu) -> Any:
    return gpu.kernel("annealers.cu", "advance_annealers")


def _shared_settings(problems: Sequence[Problem], batch: Batch) -> tuple[Any, ...]:
    """The kernel's first arguments."""
    largest = roomiest(problems)
    sizes = (
        len(batch) // len(problems),
        largest.node_count,
        batch.links.shape[1],
        largest.lengths.shape[1],
        largest.required.shape[1],
        max(problem.candidates.shape[1] for problem in problems),
        neighbour_width(largest),
        log_capacity(largest),
    )
    return tuple(map(np.int32, sizes))


def _upload_problems(gpu: Gpu, problems: Sequence[Problem]) -> tuple[Any, dict[str, Any]]:
    """The words that TAKE_PROBLEM reads, a row for each problem; and each of their tables, stacked."""
    settings, names = problem_fields()
    tables = {name: gpu.upload(stacked([getattr(problem, name) for problem in problems])) for name in names}
    starts = np.outer(range(len(problems)), [math.prod(table.shape[1:]) for table in tables.values()])
    words = np.hstack([[[getattr(problem, name) for name in settings] for problem in problems], starts])
    return gpu.upload(words.astype(np.int64)), tables


def _on_device(gpu: Gpu, batch: Batch, name: str) -> Any:
    """The memory is by far the largest field, and is empty until the first step."""
    if name == "memory" and not batch.step.any():
        return gpu.cupy.zeros(batch.memory.shape, np.int32)
    return gpu.upload(getattr(batch, name))


class Shard:
    def __init__(self, gpu: Gpu, problems: Sequence[Problem], batch: Batch, share: slice, shape: Shape) -> None:
        """`problems` has one for each team in the share."""
        self.gpu, self.share, self._shape = gpu, share, shape
        problems = problems[:1] if all(problem is problems[0] for problem in problems) else problems
        # Designs may be padded for a larger problem on another GPU, and the kernel goes by their length.
        largest, own = replace(roomiest(problems), slot_count=batch.links.shape[1]), batch[share]
        self._node_count, self._count = largest.node_count, len(own)
        self._global_distance_is_current = False
        words, tables = _upload_problems(gpu, problems)
        with gpu.active():
            self._arrays = {name: _on_device(gpu, own, name) for name in SCALAR_FIELDS + ARRAY_FIELDS} | {
                name: gpu.cupy.empty((len(own), *size), np.int32) for name, size in derived_arrays(largest).items()
            }
        self._find_distances(
            tables["lengths"], tables["old_lengths" if largest.upgrade_count else "lengths"], own.links
        )
        self._arguments = (
            *_shared_settings(problems, own),
            words,
            *tables.values(),
            *self._arrays.values(),
        )
        self.launch(np.zeros((1, 2), np.int64), must_rebuild=True)

    def _find_distances(self, lengths: Any, old_lengths: Any, links: Int32s) -> None:
        """Only once for each problem, if all of its annealers have one design, as they do at the start."""
        by_problem, kept = links.reshape(lengths.shape[0], -1, *links.shape[1:]), self._arrays["kept_distance"]
        if (by_problem != by_problem[:, :1]).any():
            close_networks(self.gpu, kept, lengths, old_lengths, self._arrays["links"])
            return
        starts = self._arrays["distance"][: len(by_problem)]
        close_networks(self.gpu, starts, lengths, old_lengths, self.gpu.upload(by_problem[:, 0]))
        self._copy_rows(kept, starts, self.gpu.upload(np.arange(len(links)) // by_problem.shape[1]))

    def _copy_rows(self, target: Any, source: Any, sources: Any) -> None:
        with self.gpu.active():
            words = target.view(np.int32), source.view(np.int32)
        arguments = (*words, np.int64(math.prod(words[0].shape) // self._count), sources)
        self.gpu.launch(self.gpu.kernel("annealers.cu", "copy_rows"), (self._count,), MAX_THREADS, arguments)

    def launch(self, stages: Int64s, must_rebuild: bool = False) -> None:
        shape = self._shape
        must_copy = shape.distance_in_shared or not self._global_distance_is_current
        self._global_distance_is_current = True
        flags = map(np.int32, (len(stages), must_rebuild, must_copy, shape.distance_in_shared))
        arguments = (*self._arguments, self.gpu.upload(stages), *flags)
        self.gpu.launch(
            annealing_kernel(self.gpu), (self._count,), shape.threads, arguments, shape.shared_bytes(self._node_count)
        )

    def copy(self, sources: Int64s) -> None:
        """`sources` counts from this shard's first annealer."""
        self._global_distance_is_current, own_sources = False, self.gpu.upload(sources)
        for name in COPIED_SCALARS + COPIED_ARRAYS:
            rows = self._arrays["kept_distance" if name == "distance" else name]
            self._copy_rows(rows, rows, own_sources)

    def read(self, name: str, annealers: slice = slice(None), out: NDArray[Any] | None = None) -> Any:
        with self.gpu.active():
            return self._arrays[name][annealers].get(out=out)
