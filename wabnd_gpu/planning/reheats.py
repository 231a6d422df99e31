"""The schedule on a tree: one cooling, and then many reheats of the best design. `TreeTuning` says why."""

import itertools

import numpy as np

from wabnd_gpu.policy.tuning import HEAT, TREES


def trees_a_core(node_count: int, steps: float) -> int:
    return min(max(round(steps / (HEAT.levels * TREES.steps_a_node_and_level * node_count)), 1), TREES.most_a_core)


def reheated(levels: list[int], node_count: int, steps: float) -> list[int]:
    """A cooling, and as many reheats as each annealer has steps for. With none, the levels as they are."""
    polish = levels[TREES.polish_from :]
    spare_levels = int(steps / (TREES.steps_a_node_and_level * node_count)) - len(levels) - len(polish)
    count = min(spare_levels // TREES.levels_a_reheat, TREES.most_reheats)
    if count <= 0 or not polish:
        return levels
    tops = itertools.islice(itertools.cycle(TREES.tops), count)
    places = np.concatenate([np.linspace(top, len(levels) - 1, TREES.levels_a_reheat) for top in tops])
    return levels + [levels[int(place + 1e-9)] for place in places] + polish
