"""Which way of evaluation is quickest for a problem. Given its moves, no chain depends on that."""

from dataclasses import replace

import numpy as np

from wabnd_kernels.state import BY_HOPS, BY_MATRIX, BY_TREE, NO_BUDGET, RELOCATE, ROTATE, UNREACHABLE, Problem

PATH_FROM_SHARE_OF_PORTS = 0.95
"""Such a tree is nearly a path, whose long cycles and large subtrees are quicker with the matrix."""
LEAST_SHARE_OF_PORTS = 0.85
"""With more room, hubs form, a link changes fewer distances, and refills and relocations pay."""
LEAST_SHARE_OF_PAIRS = 0.25
"""With fewer candidates, paths may have many hops, and each hop costs a sweep."""


def quickest_evaluation(problem: Problem) -> int:
    if problem.budget != NO_BUDGET:
        return BY_MATRIX
    nodes, links = problem.node_count, problem.link_count
    taken = 2 * links / problem.ports.sum()
    if links == nodes - 1 and taken < PATH_FROM_SHARE_OF_PORTS:
        has_room = problem.weights.sum(axis=1, dtype=np.int64).max() <= np.iinfo(np.int32).max
        return BY_TREE if has_room else BY_MATRIX
    is_tight = links >= nodes and taken >= LEAST_SHARE_OF_PORTS
    is_dense = problem.candidate_counts.mean() >= LEAST_SHARE_OF_PAIRS * nodes
    return BY_HOPS if problem.hop_length and is_tight and is_dense else BY_MATRIX


def with_fitting_evaluation(problem: Problem) -> Problem:
    """For a problem whose moves and horizon are given, and may need the matrix."""
    needs_matrix = (
        problem.move_table.min() <= RELOCATE or problem.move_table.max() > ROTATE or problem.horizon < UNREACHABLE
    )
    return replace(problem, evaluation=BY_MATRIX if needs_matrix else quickest_evaluation(problem))
