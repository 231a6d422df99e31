"""The mix of sampled moves that suits a problem, and the memory that goes with it."""

from dataclasses import replace

from wabnd_kernels.rules.memory import MOST_MEMORY_BITS, VALUE_BITS
from wabnd_kernels.state import Problem
from wabnd_kernels.tables import move_table

MOVE_WEIGHTS = {
    "refill": 2.0,
    "relocate": 4.0,
    "rewire": 2.0,
    "slide": 1.0,
    "swap": 4.0,
    "detour": 1.0,
    "bypass": 0.5,
    "handover": 0.2,
    "trade": 0.1,
}
DEGREE_KEEPING = ("swap", "trade")
BURST_BITS = 5
MEMORY_SLOTS_PER_NODE = 512


def move_weights(problem: Problem) -> dict[str, float]:
    """Without the moves that would always be void."""
    if 2 * problem.link_count == problem.ports.sum():
        return {name: MOVE_WEIGHTS[name] for name in DEGREE_KEEPING}
    is_tree = problem.link_count == problem.node_count - 1
    return {name: weight for name, weight in MOVE_WEIGHTS.items() if not (is_tree and name == "relocate")}


def with_sampled_moves(problem: Problem, node_count: int, cost_a_link: int) -> Problem:
    """Its memory suits `node_count` nodes, and holds prices up to about 16 times `cost_a_link`."""
    return replace(
        problem,
        move_table=move_table(move_weights(problem)),
        burst_bits=BURST_BITS,
        memory_bits=min((MEMORY_SLOTS_PER_NODE * node_count).bit_length(), MOST_MEMORY_BITS),
        memory_shift=max(0, (16 * cost_a_link).bit_length() - VALUE_BITS),
    )
