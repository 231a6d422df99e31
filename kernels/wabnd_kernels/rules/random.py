"""SplitMix64 (Steele, Lea and Flood, 2014), seeded afresh for each step.

A step's numbers depend only on (seed, annealer, step), so a GPU can try many steps of one annealer side by side.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.state import TABLE_SIZE, Annealer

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


def stream_key(seed: int, annealer_index: int) -> int:
    return mix(skip(mix(skip(seed, 1)), annealer_index + 1))


@portable
def seed_step(annealer: Annealer) -> None:
    annealer.random_state = mix(skip(annealer.stream, annealer.step + 1))


@portable
def draw_bits(annealer: Annealer) -> int:
    """32 random bits."""
    annealer.random_state = skip(annealer.random_state, 1)
    return mix(annealer.random_state) >> 32 & 0xFFFFFFFF


@portable
def draw_below(annealer: Annealer, bound: int) -> int:
    return draw_bits(annealer) * int(bound) >> 32


@portable
def draw_kind(annealer: Annealer) -> int:
    """Bursts take their kinds from an even sequence that all annealers share, so that they keep the same pace."""
    problem = annealer.problem
    bits = (
        skip(0, annealer.step >> problem.burst_bits)
        if problem.burst_bits
        else mix(skip(annealer.stream, -annealer.step))
    )
    return int(problem.move_table[(bits >> 32 & 0xFFFFFFFF) * TABLE_SIZE >> 32])


@portable
def draw_allowed_rise(annealer: Annealer, temperature: int) -> int:
    """temperature x -ln(u): accepting every rise up to this is the Metropolis test."""
    factor = int(annealer.problem.rise_table[draw_below(annealer, TABLE_SIZE)])
    return (temperature >> 16) * factor + ((temperature & 0xFFFF) * factor >> 16)
