"""Launch shapes, and the memory that an annealer takes. No result depends on a shape."""

import math
from dataclasses import dataclass

from wabnd_kernels.batch import neighbour_width, stored_bytes_per_annealer
from wabnd_kernels.cuda.runtime import Limits
from wabnd_kernels.cuda.source import GROUP_SIZE, WARP_SIZE
from wabnd_kernels.state import MAX_MOVE_SIZE, Problem, padded_size

BLOCK_SIZES = (32, 64, 128, 256)
REGISTER_GRAIN = 8
SHARED_RESERVED_A_BLOCK = 1024


@dataclass(frozen=True, order=True)
class Shape:
    threads: int
    distance_in_shared: bool

    def shared_bytes(self, node_count: int) -> int:
        """The dynamic part, as `advance_annealers` lays it out: two lists of groups a warp, then the distances."""
        list_bytes = self.threads // WARP_SIZE * padded_size(node_count) + 15 & -16
        return list_bytes + 4 * node_count * padded_size(node_count) * self.distance_in_shared


def usual_shape(node_count: int) -> Shape:
    """The shape before any trial: more warps where sides have more rows to share."""
    return Shape(64 if node_count <= 128 else 128 if node_count <= 512 else 256, distance_in_shared=False)


def fitting_shapes(node_count: int, shared_room: int) -> list[Shape]:
    """The usual one first, and then from the widest down."""
    shapes = [Shape(threads, in_shared) for threads in reversed(BLOCK_SIZES) for in_shared in (True, False)]
    return [
        shape
        for shape in dict.fromkeys([usual_shape(node_count), *shapes])
        if shape.shared_bytes(node_count) <= shared_room
    ]


def resident_blocks(limits: Limits, threads: int, registers: int, shared_bytes: int) -> int:
    """How many blocks one multiprocessor runs at once."""
    by_registers = limits.registers // (threads * -(-registers // REGISTER_GRAIN) * REGISTER_GRAIN)
    by_shared = limits.shared // (shared_bytes + SHARED_RESERVED_A_BLOCK)
    return max(1, min(limits.blocks, limits.threads // threads, by_registers, by_shared))


def log_capacity(problem: Problem) -> int:
    """A move that changes more tiles than this is undone by copying all distances."""
    return problem.lengths.size // GROUP_SIZE**2 // 2


def derived_arrays(problem: Problem) -> dict[str, tuple[int, ...]]:
    """The shape of each int32 array that an annealer has beside its `Batch`, in the kernel's order."""
    nodes = problem.node_count
    return {
        "degree": (nodes,),
        "neighbours": (nodes, neighbour_width(problem)),
        "linked": problem.required.shape,
        "upgraded": problem.required.shape,
        "parent": (nodes,),
        "kept_distance": problem.lengths.shape,
        "distance": problem.lengths.shape,
        "exits": (problem.slot_count + MAX_MOVE_SIZE, GROUP_SIZE),
        "search": (3, nodes),
        "row_masses": (nodes, 2),  # Of int64.
        "log_places": (log_capacity(problem),),
    }


def device_bytes_per_annealer(problem: Problem) -> int:
    return stored_bytes_per_annealer(problem) + 4 * sum(math.prod(shape) for shape in derived_arrays(problem).values())
