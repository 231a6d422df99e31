"""The mix of sampled moves that suits a problem, and the memory that goes with it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wabnd_kernels.rules.memory import MOST_MEMORY_BITS, VALUE_BITS
from wabnd_kernels.state import BY_HOPS, BY_MATRIX, BY_TREE, Problem
from wabnd_kernels.tables import USUAL_LONG_IN_EIGHTHS, move_table


class Mix(NamedTuple):
    weights: dict[str, float]
    long_in_eighths: int
    share_of_steps: float
    """Of the default number, since the steps of some mixes are evaluated more often."""


LOCAL = Mix(
    {
        "refill": 2,
        "relocate": 4,
        "rewire": 2,
        "slide": 1,
        "swap": 4,
        "detour": 1,
        "bypass": 0.5,
        "handover": 0.2,
        "trade": 0.1,
    },
    USUAL_LONG_IN_EIGHTHS,
    1.0,
)
DENSE = Mix(LOCAL.weights | {"refill": 6}, USUAL_LONG_IN_EIGHTHS, 0.75)
TIGHT = Mix({"swap": 4, "trade": 0.05, "switch": 2, "cross": 1, "reinsert": 1}, 16, 0.25)
"""Where every port is taken, only moves that keep all degrees are legal, and they must make the long links too."""
TIGHT_HOPS = TIGHT._replace(weights={"swap": 4, "trade": 0.02, "cross": 1})
"""With equal lengths no link passes near another, and a cross is any swap."""
NEARLY_TIGHT = Mix(LOCAL.weights | TIGHT.weights, TIGHT.long_in_eighths, 0.5)
NEARLY_TIGHT_FROM = 0.95
"""The share of the ports that are taken."""
RING_LIKE = NEARLY_TIGHT._replace(weights=NEARLY_TIGHT.weights | {"rotate": 2})
RING_LIKE_UP_TO = 1.2
"""Links a node. Most nodes of such a survivable design can lose no link, and so gain none, as if ports were full."""

TREE = Mix(
    {
        "rewire": 4,
        "slide": 2.5,
        "swap": 0.3,
        "detour": 1.2,
        "bypass": 0.3,
        "handover": 1,
        "trade": 0.05,
        "reinsert": 0.1,
    },
    USUAL_LONG_IN_EIGHTHS,
    1.0,
)
TREE_HOPS = TREE._replace(weights=TREE.weights | {"handover": 0})
"""With equal lengths a handover would pass on every link, and only ever merge hubs."""
HOPS = Mix(
    {"rewire": 2, "swap": 4, "detour": 0.5, "trade": 0.2, "cross": 2}, TIGHT.long_in_eighths, TIGHT.share_of_steps
)
"""These three are for direct evaluation, which has no refill and no relocation."""

RESIZING = {"add": 3, "drop": 1, "split": 1, "merge": 0.5}
"""These join the others where the number of links is open."""
UPGRADING = {"upgrade": 8}
"""On SNDlib networks with an offer on every link, chains ended 0.2% above the best known; with 2, 0.3%."""
FEW_CHOICES, JUMPS_OVER_REST = 60, 0.5
"""Candidates that are not required. Up to about so many, jumps lower the mean cost of a chain; beyond, they do not."""
JUMPING_NODES = 4
"""Over the nodes, the most jumps for each other move. A larger network makes more steps, but needs no more jumps."""

BURST_BITS = 5
MEMORY_SLOTS_PER_NODE = 512


def _link_mix(problem: Problem) -> Mix:
    taken = 2 * problem.link_count / int(problem.ports.sum())
    is_ring_like = problem.survivable and problem.link_count <= RING_LIKE_UP_TO * problem.node_count + 1
    if is_ring_like:
        mix = RING_LIKE
    elif taken >= NEARLY_TIGHT_FROM:
        mix = NEARLY_TIGHT
    else:
        mix = LOCAL if problem.sparse else DENSE
    if problem.has_open_count:
        return mix._replace(weights=mix.weights | RESIZING)
    if taken >= 1 and problem.hop_length and problem.even_weight:
        return TIGHT_HOPS
    if problem.evaluation == BY_HOPS:
        return HOPS
    if problem.evaluation == BY_TREE:
        return TREE_HOPS if problem.hop_length else TREE
    if taken >= 1:
        return TIGHT._replace(weights=TIGHT.weights | {"rotate": 1}) if is_ring_like else TIGHT
    if problem.link_count == problem.node_count - 1 and mix is not NEARLY_TIGHT:  # Relocations would split a tree.
        return mix._replace(weights=mix.weights | {"relocate": 0}, share_of_steps=0.75 * mix.share_of_steps)
    return mix


def has_few_choices(problem: Problem) -> bool:
    required = int(np.bitwise_count(problem.required).sum())
    return problem.evaluation == BY_MATRIX and int(problem.candidate_counts.sum()) - required <= 2 * FEW_CHOICES


def mix_for(problem: Problem) -> Mix:
    mix = _link_mix(problem)
    weights = mix.weights | (UPGRADING if problem.upgrade_count else {})
    if has_few_choices(problem):
        weights["jump"] = min(JUMPS_OVER_REST, JUMPING_NODES / problem.node_count) * sum(weights.values())
    return mix._replace(weights=weights)


def with_sampled_moves(problem: Problem, node_count: int, cost_a_link: int) -> Problem:
    """Its memory suits `node_count` nodes, and holds rises up to about 16 times `cost_a_link`."""
    mix = mix_for(problem)
    # On a tree, an evaluation takes hardly longer than a look-up, and each accepted move outdates many.
    slots = 0 if problem.evaluation == BY_TREE else MEMORY_SLOTS_PER_NODE * node_count
    return replace(
        problem,
        move_table=move_table(mix.weights),
        burst_bits=BURST_BITS,
        long_in_eighths=mix.long_in_eighths,
        memory_bits=min(slots.bit_length(), MOST_MEMORY_BITS),
        memory_shift=max(0, (16 * cost_a_link).bit_length() - VALUE_BITS),
    )
