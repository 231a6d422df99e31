"""SplitMix64 (Steele, Lea and Flood, 2014), seeded afresh for each step.

A step's numbers depend only on (seed, chain, step), so a GPU can try many steps of one chain side by side.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.state import TABLE_SIZE, Chain

GOLDEN_GAMMA = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB
WORD = 1 << 64


def _signed(value: int) -> int:
    return (value + WORD // 2) % WORD - WORD // 2


def skip(state: int, count: int) -> int:
    """The generator's state, `count` outputs later."""
    return _signed(int(state) + int(count) * GOLDEN_GAMMA)


def mix(state: int) -> int:
    """The generator's output for a state. It serves as a hash too."""
    bits = int(state) % WORD
    bits = (bits ^ bits >> 30) * FIRST_MULTIPLIER % WORD
    bits = (bits ^ bits >> 27) * SECOND_MULTIPLIER % WORD
    return _signed(bits ^ bits >> 31)


def stream_key(seed: int, chain_index: int) -> int:
    return mix(skip(mix(skip(seed, 1)), chain_index + 1))


@portable
def seed_step(chain: Chain) -> None:
    chain.random_state = mix(skip(chain.stream, chain.step + 1))


@portable
def draw_bits(chain: Chain) -> int:
    """32 random bits."""
    chain.random_state = skip(chain.random_state, 1)
    return mix(chain.random_state) >> 32 & 0xFFFFFFFF


@portable
def draw_below(chain: Chain, bound: int) -> int:
    return draw_bits(chain) * int(bound) >> 32


@portable
def draw_kind(chain: Chain) -> int:
    """Bursts take their kinds from an even sequence that all chains share, so that they keep the same pace."""
    problem = chain.problem
    bits = skip(0, chain.step >> problem.burst_bits) if problem.burst_bits else mix(skip(chain.stream, -chain.step))
    return int(problem.move_table[(bits >> 32 & 0xFFFFFFFF) * TABLE_SIZE >> 32])


@portable
def draw_allowed_rise(chain: Chain, temperature: int) -> int:
    """temperature x -ln(u): accepting every rise up to this is the Metropolis test."""
    factor = int(chain.problem.rise_table[draw_below(chain, TABLE_SIZE)])
    return (temperature >> 16) * factor + ((temperature & 0xFFFF) * factor >> 16)
