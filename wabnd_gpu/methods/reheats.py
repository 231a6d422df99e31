"""On a tree, a lone annealer with steps to spare cools once, and then reheats its best design again and again.

A branch settles under whichever hub is likelier while it is warm, which is often not the best when cold. Slower cooling
does not mend that, but many quick tries do.
"""

import itertools

import numpy as np

from wabnd_gpu.methods.temperatures import LEVELS

STEPS_A_NODE_AND_LEVEL = 30
REHEATS_TO_LEVEL = (12, 33, 24, 52)
"""In turn: enough to move a trunk, a twig, a branch, or only leaves."""
LEVELS_A_REHEAT = 14
MOST_REHEATS = 100


def tree_steps_a_second(node_count: int) -> float:
    """Roughly, on one core. It only guides how a timed run is divided."""
    return float(2e6 * (100 / max(node_count, 100)) ** 0.55)


def seconds_for_a_cooling(node_count: int) -> float:
    return LEVELS * STEPS_A_NODE_AND_LEVEL * node_count / tree_steps_a_second(node_count)


def reheated(levels: list[int], node_count: int, steps: float) -> list[int]:
    """The levels of a whole cooling, and after them those of as many reheats as there are steps for."""
    count = min(int(steps / (STEPS_A_NODE_AND_LEVEL * node_count) - LEVELS) // LEVELS_A_REHEAT, MOST_REHEATS)
    tops = itertools.islice(itertools.cycle(REHEATS_TO_LEVEL), max(count, 0) if len(levels) == LEVELS else 0)
    return levels + [levels[int(place)] for top in tops for place in np.linspace(top, LEVELS - 1, LEVELS_A_REHEAT)]
