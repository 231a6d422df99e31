"""The schedule on a tree: one cooling, and then many reheats of the best design. `TreeTuning` says why."""

import itertools

import numpy as np

from wabnd_gpu.policy.tuning import HEAT, TREES, Reheats


def _way(node_count: int, is_team: bool) -> Reheats:
    return TREES.in_a_team if is_team else TREES.small if node_count <= TREES.small_up_to_nodes else TREES.alone


def trees_a_core(node_count: int, steps: float) -> int:
    coolings = round(steps / (HEAT.levels * TREES.alone.steps_a_node_and_level * node_count))
    return min(max(coolings, 1), _way(node_count, node_count > TREES.teams_above_nodes).most_a_core)


def reheated(levels: list[int], node_count: int, steps: float, team: int) -> list[int]:
    """A cooling, and as many reheats as each annealer has steps for. With none, the levels as they are."""
    way = _way(node_count, team > 1)
    spare_levels = int(steps / (way.steps_a_node_and_level * node_count)) - way.first_levels - len(way.polish)
    count = min(spare_levels // way.levels, TREES.most_reheats)
    if count <= 0 or len(levels) < HEAT.levels:
        return levels
    runs = [np.linspace(0, way.bottom, way.first_levels)]
    runs += [np.linspace(top, way.bottom, way.levels) for top in itertools.islice(itertools.cycle(way.tops), count)]
    return [levels[int(place + 1e-9)] for place in np.concatenate([*runs, way.polish])]
