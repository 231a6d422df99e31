"""Before a GPU is trusted, its chains are compared with the host's, once for each device, driver and version."""

import contextlib
import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wabnd_kernels.batch import new_batch
from wabnd_kernels.cuda.engine import CudaEngine
from wabnd_kernels.cuda.runtime import Gpu
from wabnd_kernels.cuda.source import MODULES, module_source
from wabnd_kernels.engine import Engine, EngineError, HostEngine
from wabnd_kernels.host import user_cache
from wabnd_kernels.state import PUBLISHED_MOVES, SAMPLED_MOVES, Int32s, Problem
from wabnd_kernels.tables import build_problem, move_table

NODES = 37
PRICED_SIZES = (20, 83)
"""One that is closed whole, and one in tiles."""


def _ring(nodes: int, reach: int = 1) -> Int32s:
    return np.column_stack([np.arange(nodes), (np.arange(nodes) + reach) % nodes]).astype(np.int32)


def _symmetric(nodes: int, seed: int) -> Int32s:
    upper: Int32s = np.triu(np.random.default_rng(seed).integers(1, 40, (nodes, nodes), np.int32), 1)
    return upper + upper.T


def _runs() -> Iterator[tuple[Problem, Int32s, int]]:
    """Problems with their starts and steps: both methods, with and without constraints."""
    start = np.vstack([_ring(NODES), _ring(NODES, 5)[::3]])
    ports = np.full(NODES, 4)
    free = build_problem(_symmetric(NODES, 1) << 16, _symmetric(NODES, 2), len(start), ports, start[:0], False)
    bound = build_problem(_symmetric(NODES, 3) << 16, _symmetric(NODES, 4), len(start), ports, start[:3], True)
    for problem in (free, bound):
        yield (
            replace(
                problem,
                move_table=move_table(dict.fromkeys(SAMPLED_MOVES, 1)),
                burst_bits=2,
                memory_bits=10,
                memory_shift=16,
            ),
            start,
            150,
        )
    yield replace(bound, move_table=move_table(dict.fromkeys(PUBLISHED_MOVES, 1))), start, 4


def _state_after(engine: Engine, problem: Problem, start: Int32s, steps: int, chain: int) -> bytes:
    chains = engine.load([problem], new_batch(problem, start, 1, range(chain, chain + 1)))
    chains.advance(np.array([[steps, 1 << 28]]))
    return b"".join(array.tobytes() for array in vars(chains.fetch()).values())


def run_self_test(gpu: Gpu, host: HostEngine) -> None:
    """Raises EngineError on a mismatch. Every launch shape that a trial could pick is tested."""
    faults = []
    for problem, start, steps in _runs():
        for chain, shape in enumerate(CudaEngine([gpu]).shapes(NODES)):
            states = {_state_after(engine, problem, start, steps, chain) for engine in (CudaEngine([gpu], shape), host)}
            if len(states) > 1:
                faults.append(f"chains with {shape.threads} threads")
    for size in PRICED_SIZES:
        lengths, demands = (_symmetric(size, seed).astype(np.float64) for seed in (5, 6))
        designs = np.array([np.vstack([_ring(size), _ring(size, 7)])])
        if CudaEngine([gpu]).price_designs(lengths, demands, designs) != host.price_designs(lengths, demands, designs):
            faults.append(f"shortest paths of {size} nodes")
    if faults:
        raise EngineError(
            f"GPU {gpu.index} ({gpu.name}) failed its self-test, as its {faults[0]} differ from the CPU's; "
            "use --device cpu, and please report the output of `wabnd doctor`"
        )


def _record(gpu: Gpu) -> Path:
    identity = "\n".join([str(gpu.index), gpu.name, gpu.architecture, gpu.versions, *map(module_source, MODULES)])
    return user_cache() / f"self-test-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"


def has_passed(gpu: Gpu) -> bool:
    with contextlib.suppress(OSError):
        return _record(gpu).exists()
    return False


def record_pass(gpu: Gpu) -> None:
    """Where nothing can be written, the test simply runs again next time."""
    with contextlib.suppress(OSError):
        _record(gpu).parent.mkdir(parents=True, exist_ok=True)
        _record(gpu).touch()
