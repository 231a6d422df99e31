"""The temperatures of `anneal`, from the rises that moves make in a design that has been improved a little.

The chains start at a share of the large rises, where hubs and long routes can still be rebuilt, and end well under
the small ones. The shares were fitted on hexagonal, gravity, unit-length, non-metric and real networks.
"""

from dataclasses import replace

import numpy as np

from wabnd_gpu.problem.schedule import whole_temperature
from wabnd_gpu.search.probing import Probed
from wabnd_kernels.state import BY_TREE, Int64s, Problem
from wabnd_kernels.tables import move_table
from wabnd_kernels.timing import now

LEVELS = 100
DESCENT_STEPS = 3000
SAMPLES = 1500
LEAST_RISES = 20
STEPS_AT_ONCE = 20
SHARE_OF_TIME = 0.05

HOT_OF_SPREAD = 1 / 7
COLD_OF_SMALL_RISE = 1 / 25
HOTTEST_FOR_MESH = 0.2
HOTTEST_FOR_TREE = 0.5
"""These two are shares of cost / links."""
HOTTER_FOR_TEAMS_ON_TREES = 1.5
"""A team can choose among hubs only while its annealers still find different ones."""
NARROWEST_RANGE, WIDEST_RANGE = 4, 120
WIDER_ON_TREES = (2, 1 / 12)
"""Trunks set long before leaves do, and quick steps can afford the whole way."""
FREEZING_OF_HOPS = (0.15, 0.65)
"""Where all links and demands are alike, only this part of the range does any good."""
POLISHING_IN_HOPS, REMELTING_IN_HOPS = (0.8, 0.3), (1.6, 0.5)
REMELTING_UP_TO_NODES = 100
"""A symmetric start melts at about one hop. Chains on a small network may then do better, and keep it if not."""


def tree_likeness(problem: Problem) -> float:
    """1 for a tree, falling to 0 where there is one spare link for every five nodes."""
    return max(0.0, 1 - 5 * (problem.link_count - problem.node_count + 1) / problem.node_count)


def sampling_problem(problem: Problem) -> Problem:
    return replace(problem, move_table=move_table({"rewire": 1, "slide": 1, "swap": 1}), burst_bits=0)


def sample_rises(network: Probed, run_steps: int, run_seconds: float) -> Int64s:
    """In a small share of the run. `network` is a start, with the moves of `sampling_problem`."""
    began, most_steps, seconds = now(), run_steps // 8, SHARE_OF_TIME * run_seconds
    for _ in range(min(DESCENT_STEPS, most_steps) // STEPS_AT_ONCE):
        if now() - began > seconds / 2:
            break
        network.descend(STEPS_AT_ONCE)
    rises = [np.zeros(0, np.int64)]
    for _ in range(min(SAMPLES, most_steps) // STEPS_AT_ONCE):
        if now() - began > seconds:
            break
        rises.append(network.rises(STEPS_AT_ONCE))
    every = np.concatenate(rises)
    return every[every > 0]


def _levels(hot: float, cold: float) -> list[int]:
    """Falling geometrically, then 0."""
    return [whole_temperature(hot * (cold / hot) ** (level / (LEVELS - 2))) for level in range(LEVELS - 1)] + [0]


def temperature_levels(rises: Int64s, problem: Problem, start_cost: float, team: int = 1) -> list[int]:
    hottest = HOTTEST_FOR_MESH + tree_likeness(problem) * (HOTTEST_FOR_TREE - HOTTEST_FOR_MESH)
    hot, cold = hottest * start_cost / problem.link_count, 0.0
    if len(rises) >= LEAST_RISES:
        small, median, large = np.quantile(rises, [0.1, 0.5, 0.9], method="lower").tolist()
        # Where all rises are alike, the design freezes over a narrow range.
        spread = max((large - median) ** 2 / large, median / 5)
        hot, cold = min(hot, HOT_OF_SPREAD * spread / (1 - 0.6 * tree_likeness(problem))), COLD_OF_SMALL_RISE * small
    if hot == 0:
        return [0]
    cold = min(max(cold, hot / WIDEST_RANGE), hot / NARROWEST_RANGE)
    if problem.hop_length and problem.even_weight and tree_likeness(problem) == 0:
        hot, cold = (hot * (cold / hot) ** share for share in FREEZING_OF_HOPS)
    if problem.evaluation == BY_TREE:
        hot, cold = hot * WIDER_ON_TREES[0], cold * WIDER_ON_TREES[1]
    if team > 1:
        hot *= 1 + HOTTER_FOR_TEAMS_ON_TREES * tree_likeness(problem)
    return _levels(hot, cold)


def polishing_levels(problem: Problem) -> list[int]:
    """For a symmetric start."""
    hop = problem.hop_length * problem.even_weight
    hot, cold = REMELTING_IN_HOPS if problem.node_count <= REMELTING_UP_TO_NODES else POLISHING_IN_HOPS
    return _levels(hot * hop, cold * hop)
