"""What can be counted of the CUDA kernels without a GPU. None of it is a speed.

First, from NVRTC: registers, spills, shared memory and resident chains. Then, from the tests' emulator, for each
evaluated move: barriers; memory accesses along the critical path, which is the slowest lane of the slowest warp between
each two barriers; and global memory, as the 32-byte sectors that are touched between each two barriers.
"""

import ctypes
import importlib
from collections.abc import Iterator

import numpy as np

import wabnd_gpu as wabnd
from benchmarks.common import annealed_problem, print_table
from wabnd_kernels.batch import new_batch
from wabnd_kernels.cpu.engine import CpuEngine
from wabnd_kernels.cuda.engine import CudaEngine
from wabnd_kernels.cuda.resources import ARCHITECTURES, compile_for
from wabnd_kernels.cuda.runtime import Gpu, Limits
from wabnd_kernels.cuda.shapes import Shape, resident_blocks, usual_shape
from wabnd_kernels.cuda.shard import annealing_kernel
from wabnd_kernels.state import EVALUATED

KB = 1024
LIMITS = {
    75: Limits(64 * KB, 64 * KB, 1024, 16),
    80: Limits(163 * KB, 164 * KB, 2048, 32),
    86: Limits(99 * KB, 100 * KB, 1536, 16),
    89: Limits(99 * KB, 100 * KB, 1536, 24),
    90: Limits(227 * KB, 228 * KB, 2048, 32),
    120: Limits(99 * KB, 100 * KB, 1536, 24),
}
NODES = 100
STEPS = 8000


def resource_rows() -> Iterator[tuple[object, ...]]:
    usual = usual_shape(NODES)
    for architecture in ARCHITECTURES:
        needs, others = (
            compile_for("annealers.cu", architecture)["advance_annealers"],
            compile_for("minplus.cu", architecture).values(),
        )
        resident = [
            resident_blocks(
                LIMITS[architecture], shape.threads, needs.registers, needs.shared_bytes + shape.shared_bytes(NODES)
            )
            for shape in (usual, Shape(usual.threads, distance_in_shared=True))
        ]
        minplus = max(other.registers for other in others), sum(other.spilled_bytes for other in others)
        yield f"sm_{architecture}", needs.registers, needs.spilled_bytes, needs.shared_bytes, *resident, *minplus


def count_rows() -> Iterator[tuple[object, ...]]:
    gpu = Gpu(importlib.import_module("tests.emulator.strict_cupy").StrictCupy("counting"), 0)
    counts = (ctypes.c_long * 5).in_dll(annealing_kernel(gpu).library, "counts")
    for family, nodes in (("hex", 100), ("gravity", 100), ("gravity", 300)):
        problem, start, temperature = annealed_problem(wabnd.generate(family, nodes=nodes))
        warming = CpuEngine(1).load([problem], new_batch(problem, start, 1, range(1)))
        warming.advance(np.array([[20 * STEPS, temperature]]))
        batch, shape = warming.fetch(), usual_shape(nodes)
        batch.counts[:] = 0
        chains = CudaEngine([gpu], shape).load([problem], batch)
        chains.advance(np.array([[0, 0]]))
        counts[:] = [0] * 5
        chains.advance(np.array([[STEPS, temperature]]))
        evaluated = chains.fetch().counts[..., EVALUATED].sum()
        barriers, warp_operations, accesses, critical, global_bytes = np.array(counts) / evaluated
        busy = f"{accesses / critical / shape.threads:.0%}"
        yield (
            f"{family}{nodes}",
            shape.threads,
            f"{barriers:.1f}",
            f"{warp_operations:.0f}",
            f"{critical:.0f}",
            busy,
            f"{global_bytes:,.0f}",
        )


def main() -> None:
    resident = [f"Annealers an SM at m = {NODES}, distances in {place} memory" for place in ("global", "shared")]
    print_table(
        [
            "Architecture",
            "Registers",
            "Spilled bytes",
            "Static shared bytes",
            *resident,
            "Min-plus registers",
            "Min-plus spills",
        ],
        resource_rows(),
    )
    print_table(
        ["Instance", "Threads", "Barriers", "Warp operations", "Critical path", "Threads busy", "Global bytes"],
        count_rows(),
    )


if __name__ == "__main__":
    main()
