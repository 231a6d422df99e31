"""The crew and the schedule of `anneal` on a tree: one cooling, and then many reheats of the best design.

A branch settles under whichever hub is likelier while it is warm, which is often not the best when cold. Slower cooling
does not mend that, but many quick tries do. On a large tree there is time for few, so a small team shares them.
"""

import itertools
from typing import NamedTuple

import numpy as np

from wabnd_gpu.methods.temperatures import LEVELS

STEPS_A_NODE_AND_LEVEL = 30
MOST_REHEATS = 100
TEAMS_ABOVE_NODES, SMALL_UP_TO_NODES = 300, 128
A_CORE_IN_A_TEAM, A_CORE_IF_SMALL, A_CORE = 2, 3, 6
"""The most annealers under a time limit. Further time goes to reheats."""


class Reheats(NamedTuple):
    """Heats are given as places among the levels of a whole cooling."""

    first_levels: int
    tops: tuple[int, ...]
    """In turn. The hottest moves a trunk, and the coolest only twigs or leaves."""
    bottom: int
    levels: int
    polish: tuple[int, ...]
    """The levels at the end."""
    steps_a_node_and_level: int = STEPS_A_NODE_AND_LEVEL


ALONE = Reheats(LEVELS, (12, 33, 24, 52), LEVELS - 1, 14, tuple(range(LEVELS - 36, LEVELS)))
SMALL = Reheats(14, (12, 24, 18), 85, 6, (42, 52, 62, 76, 99) * 3 + (56, 62, 68, 74, 80, 86, 92, 99), 90)
"""Its levels are few and long, since the threads of a timed run wait for each other after every one."""
IN_A_TEAM = Reheats(30, (8, 12, 16, 20, 27), 66, 20, (58, 63, 69, 75, 81, 87, 93, 99))
"""Designs can be ranked before their leaves have set."""


def tree_steps_a_second(node_count: int) -> float:
    """Roughly, on one core. It only guides how a timed run is divided."""
    return float(2e6 * (100 / max(node_count, 100)) ** 0.55)


def trees_a_core(node_count: int, seconds: float) -> int:
    coolings = round(seconds * tree_steps_a_second(node_count) / (LEVELS * STEPS_A_NODE_AND_LEVEL * node_count))
    if node_count > TEAMS_ABOVE_NODES:
        return min(max(coolings, 1), A_CORE_IN_A_TEAM)
    return min(max(coolings, 1), A_CORE_IF_SMALL if node_count <= SMALL_UP_TO_NODES else A_CORE)


def reheated(levels: list[int], node_count: int, steps: float, team: int) -> list[int]:
    """A cooling, and as many reheats as each annealer has steps for. With none, the levels as they are."""
    way = IN_A_TEAM if team > 1 else SMALL if node_count <= SMALL_UP_TO_NODES else ALONE
    spare_levels = int(steps / (way.steps_a_node_and_level * node_count)) - way.first_levels - len(way.polish)
    count = min(spare_levels // way.levels, MOST_REHEATS)
    if count <= 0 or len(levels) < LEVELS:
        return levels
    runs = [np.linspace(0, way.bottom, way.first_levels)]
    runs += [np.linspace(top, way.bottom, way.levels) for top in itertools.islice(itertools.cycle(way.tops), count)]
    return [levels[int(place + 1e-9)] for place in np.concatenate([*runs, way.polish])]
