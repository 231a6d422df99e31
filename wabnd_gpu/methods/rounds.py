"""When `anneal` works on regions, and the rounds that it plans for them."""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wabnd_gpu.methods.context import Context
from wabnd_gpu.methods.temperatures import sample_rises, sampling_problem, temperature_levels, tree_likeness
from wabnd_gpu.problem.schedule import Schedule, mark, whole_temperature
from wabnd_gpu.search.evaluation_ways import quickest_evaluation
from wabnd_gpu.search.probing import Probed
from wabnd_gpu.search.regions.problems import Region, cut_design
from wabnd_kernels.state import BY_MATRIX, Int32s, Int64s, Problem


class Sizing(NamedTuple):
    from_nodes: int
    """Below this, annealing the whole network does better."""
    size: int
    steps_a_round: int
    steps_a_second: int
    """Roughly, on one core. It only guides how a timed run is divided."""


DENSE = Sizing(from_nodes=450, size=250, steps_a_round=30_000, steps_a_second=120_000)
LOCAL = Sizing(from_nodes=300, size=100, steps_a_round=30_000, steps_a_second=900_000)
"""Where demand is local, a link matters only nearby, and smaller regions lose little."""


class Pattern(NamedTuple):
    divisors: tuple[int, ...]
    """Rounds take turns with regions of the size over each of these, and get equal time."""
    levels_a_round: int
    pace: float
    """Against `Sizing.steps_a_second`. In a short round, memory has little time to learn."""
    first_heat: float
    """Where the first round begins, as a share of the way through the levels of a whole cooling."""


USUAL = Pattern((1,), 10, 1.0, 0.15)
HURRIED = Pattern((1, 2), 20, 0.5, 0.1)
"""For large teams with few steps. Regions of half the size are twice as many, and their steps twice as quick."""

TREES_FROM_NODES = 2000
"""A tree's cost turns on a few far-reaching links, which regions hold fixed. Above this, whole steps are too slow."""
NEARLY_A_TREE = 0.9

HALVES_FROM_NODES = 200
AMPLE_STEPS_A_NODE = 400
"""Of a region, over a whole run. No team makes up for fewer."""

USUAL_ROUNDS = 32
MOST_ROUNDS = 300
TIMED_ROUNDS = 100
MORE_ROUNDS = 0.6
"""Rounds grow as this power of the steps, and their length takes the rest."""
COOLING_IN_A_ROUND = 5.0
LAST_HEAT = 0.6
"""As `Pattern.first_heat`, for the last round."""
SAMPLED_REGIONS = 3

NEAREST = 6
BESIDE = 64
LEAST_SHARE_BESIDE = 0.6
SAMPLED_NODES = 200


def _sample(problem: Problem) -> Int64s:
    return np.arange(0, problem.node_count, -(-problem.node_count // SAMPLED_NODES))


def _are_close(nodes: Int64s, amounts: NDArray[Any]) -> bool:
    """Whether most of what these nodes' rows hold lies with nodes whose numbers, and so places, are near their own."""
    is_beside = np.abs(nodes[:, None] - np.arange(amounts.shape[1])) < BESIDE
    return bool(amounts.sum(where=is_beside) >= LEAST_SHARE_BESIDE * amounts.sum())


def _is_map(problem: Problem) -> bool:
    """With equal or random lengths, a node's nearest are anywhere, and most links would lie between regions."""
    nodes = _sample(problem)
    farthest = problem.candidates[nodes, np.minimum(problem.candidate_counts[nodes], NEAREST) - 1]
    lengths = problem.lengths[nodes]
    return _are_close(nodes, (lengths > 0) & (lengths <= problem.lengths[nodes, farthest][:, None]))


def _sizing_by_demand(problem: Problem) -> Sizing:
    return LOCAL if problem.sparse and _are_close(_sample(problem), problem.weights[_sample(problem)]) else DENSE


def sizing_for(problem: Problem) -> Sizing | None:
    """None where regions do not pay, or cannot serve."""
    if quickest_evaluation(problem) != BY_MATRIX or problem.upgrade_count:
        return None
    sizing = _sizing_by_demand(problem)
    from_nodes = TREES_FROM_NODES if tree_likeness(problem) > NEARLY_A_TREE else sizing.from_nodes
    return sizing if problem.node_count >= from_nodes and _is_map(problem) else None


def whole_sizing(problem: Problem) -> Sizing | None:
    """The network as one region, if rounds on its halves can help where steps are few."""
    nodes, sizing = problem.node_count, _sizing_by_demand(problem)
    if (
        nodes < HALVES_FROM_NODES
        or problem.upgrade_count
        or tree_likeness(problem) > NEARLY_A_TREE
        or not _is_map(problem)
    ):
        return None
    return sizing._replace(size=nodes, steps_a_second=sizing.steps_a_second * sizing.size // nodes)


def pattern_for(sizing: Sizing, steps: float) -> Pattern:
    return HURRIED if steps < AMPLE_STEPS_A_NODE * sizing.size else USUAL


def _rises(context: Context, region: Region, steps: int) -> Int64s:
    encoding = replace(context.encoding, order=np.arange(len(region.nodes)))
    links, problem = region.links.astype(np.int64), sampling_problem(region.problem)
    network = Probed(encoding, context.device.host, context.options.seed, links, problem)
    return sample_rises(network, steps, context.clock.method_seconds / SAMPLED_REGIONS)


def regional_levels(context: Context, start: Int32s, size: int, steps: int) -> list[int]:
    problem, clock = context.encoding.problem, context.clock
    design = cut_design(problem, start, size, context.options.seed, context.device.host, lambda: clock.is_up)
    if design is None or not design.regions:
        return [0]
    sampled = design.regions[:: -(-len(design.regions) // SAMPLED_REGIONS)]
    return temperature_levels(
        np.concatenate([_rises(context, region, steps) for region in sampled]), problem, design.cost
    )


def _round(size: int, steps: int, hot: int, coldest: int, levels: int) -> Schedule:
    heats = np.geomspace(max(hot, 1), max(hot / COOLING_IN_A_ROUND, coldest, 1), levels).tolist()
    shares = np.diff(np.arange(levels + 1) * steps // levels).tolist()
    return (mark(size), *((share, whole_temperature(heat)) for share, heat in zip(shares, heats, strict=True) if share))


class PlannedRounds(NamedTuple):
    levels: list[int]
    sizing: Sizing
    pattern: Pattern
    steps: int
    """On regions of the full size. Under a time limit they are only expected, and the clock picks the rounds."""

    @property
    def sizes(self) -> list[int]:
        return [self.sizing.size // divisor for divisor in self.pattern.divisors]

    def schedule(self, is_timed: bool) -> Schedule:
        """Each round warms its regions a little less than the last, and cools them again."""
        levels, sizing, pattern, steps = self
        usual_share = steps / (USUAL_ROUNDS * sizing.steps_a_round)
        count = min(max(round(USUAL_ROUNDS * usual_share**MORE_ROUNDS), 1), MOST_ROUNDS)
        if is_timed:
            lengths = [max(int(pattern.pace * steps) // count, pattern.levels_a_round)] * TIMED_ROUNDS
        else:
            lengths = [steps // count + (place < steps % count) for place in range(count)]
        places = (np.linspace(pattern.first_heat, LAST_HEAT, len(lengths)) * len(levels)).astype(int)
        coldest, stages = min(levels[:-1], default=0), list[tuple[int, int]]()
        for (length, place), divisor in itertools.product(zip(lengths, places, strict=True), pattern.divisors):
            own_steps = length * divisor // len(pattern.divisors)
            stages += _round(sizing.size // divisor, own_steps, levels[place], coldest, pattern.levels_a_round)
        return tuple(stages)
