"""Seeded instances of two families, as arrays."""

import math
from dataclasses import dataclass

import numpy as np

from wabnd_kernels.state import Floats, Int64s

CELL_PITCH = 100.0
HANDOFF_MEAN = 100.0
HANDOFF_VARIANCE = 20.0
GRAVITY_SIDE = 1000.0


@dataclass(frozen=True)
class CellMesh:
    """The paper's hexagonal mesh of cells, each served by its nearest switch."""

    switch_positions: Floats
    switch_of_cell: Int64s
    borders: Int64s
    """Rows of (cell, adjacent cell): each border once in each direction."""
    handoffs: Floats


def cell_mesh(switches: int, cells_per_switch: int, seed: int) -> CellMesh:
    from scipy.spatial import KDTree

    random = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(switches * cells_per_switch))
    row, column = np.divmod(np.arange(side * side), side)
    positions = CELL_PITCH * np.column_stack([column + row % 2 / 2, row * math.sqrt(3) / 2])
    switch_positions = positions[random.choice(len(positions), switches, replace=False)]
    pairs = KDTree(positions).query_pairs(1.01 * CELL_PITCH, output_type="ndarray")
    borders = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0)
    handoffs = np.maximum(np.rint(random.normal(HANDOFF_MEAN, math.sqrt(HANDOFF_VARIANCE), len(borders))), 0)
    return CellMesh(switch_positions, np.asarray(KDTree(switch_positions).query(positions)[1]), borders, handoffs)


def gravity(nodes: int, seed: int) -> tuple[Floats, Floats]:
    """Positions in a square, and demands in proportion to the product of two log-normal populations."""
    random = np.random.default_rng(seed)
    positions = np.rint(random.uniform(0, GRAVITY_SIDE, (nodes, 2)))
    population = random.lognormal(0, 1, nodes)
    demands = np.ceil(10 * np.outer(population, population))
    np.fill_diagonal(demands, 0)
    return positions, demands
