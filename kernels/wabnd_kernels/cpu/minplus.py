"""All-pairs shortest paths by Gaussian elimination in the min-plus algebra.

Nodes are eliminated in order of least degree, each leaving shortcuts between its neighbours; their rows are then
filled in reverse. A backbone is sparse, so this takes a few row operations a node where Floyd-Warshall takes m.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wabnd_kernels.portable import portable
from wabnd_kernels.state import LANES, Designs, FloatRows, Floats, Int32Rows, Int32s

ELIMINATED = 1 << 30


def relax_float_row(matrix: Floats, size: int, row: int, pivot: int) -> None:
    target, source = matrix[row], matrix[pivot]
    to_pivot = target[pivot]
    for column in range(size):
        way = to_pivot + source[column]
        target[column] = way if way < target[column] else target[column]


def relax_row(matrix: NDArray[Any], size: int, row: int, pivot: int) -> None:
    """Let `row` take paths through `pivot`. Compiled code has a stand-in for each type of matrix."""
    np.minimum(matrix[row], matrix[row, pivot] + matrix[pivot], out=matrix[row])


@portable
def eliminate(matrix: NDArray[Any], size: int, missing: Any, pivot: int, degree: Int32s, around: Int32s) -> None:
    """Join the remaining neighbours of `pivot` to each other."""
    degree[pivot] = ELIMINATED
    count = 0
    for node in range(size):
        around[count] = node
        count += (matrix[pivot, node] < missing) & (degree[node] != ELIMINATED)
    for index in range(count):
        node = around[index]
        degree[node] -= 1
        if count * LANES > size:
            relax_row(matrix, size, node, pivot)
            degree[node] = max(degree[node], count - 1)
            continue
        for other_index in range(count):
            other = around[other_index]
            degree[node] += matrix[node, other] >= missing
            matrix[node, other] = min(matrix[node, other], matrix[node, pivot] + matrix[pivot, other])


@portable
def close_min_plus(
    matrix: NDArray[Any], size: int, missing: Any, order: Int32s, degree: Int32s, around: Int32s
) -> None:
    """Turn symmetric link lengths, `missing` where there is no link, into distances. The last three are scratch."""
    for node in range(size):
        count = 0
        for other in range(size):
            count += matrix[node, other] < missing
        degree[node] = count - 1
    for turn in range(size):
        lightest = 1 << 62
        for node in range(size):
            lightest = min(lightest, degree[node] << 24 | node)
        order[turn] = lightest & 0xFFFFFF
        eliminate(matrix, size, missing, order[turn], degree, around)
    for turn in range(size - 2, -1, -1):
        node = order[turn]
        count = 0
        for later in range(turn + 1, size):
            around[count] = order[later]
            count += matrix[node, order[later]] < missing
        for index in range(count):
            relax_row(matrix, size, node, around[index])
        for later in range(turn + 1, size):
            matrix[order[later], node] = matrix[node, order[later]]


@portable
def close_floats(matrix: FloatRows, scratch: Int32Rows) -> None:
    close_min_plus(matrix, len(matrix), np.inf, scratch[0], scratch[1], scratch[2])


@portable
def evaluate_designs(
    lengths: FloatRows, demands: FloatRows, designs: Designs, costs: Floats, matrix: FloatRows, scratch: Int32Rows
) -> None:
    """The cost of each design, or infinity if it is split."""
    size = len(lengths)
    for design in range(len(designs)):
        for node in range(size):
            for other in range(size):
                matrix[node, other] = np.inf
            matrix[node, node] = 0.0
        for slot in range(designs.shape[1]):
            u, v = designs[design, slot, 0], designs[design, slot, 1]
            matrix[u, v] = matrix[v, u] = lengths[u, v]
        close_floats(matrix, scratch)
        # Summed down the columns into the first row, which vectorises without reordering any sum.
        is_split = False
        for other in range(size):
            is_split |= matrix[0, other] == np.inf
            matrix[0, other] *= demands[0, other]
        for node in range(1, size):
            for other in range(size):
                matrix[0, other] += matrix[node, other] * demands[node, other]
        cost = 0.0
        for other in range(size):
            cost += matrix[0, other]
        costs[design] = np.inf if is_split else cost
