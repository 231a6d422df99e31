"""Random numbers for the routines, whose generator is the first word of an array."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.random import mix, skip
from wabnd_kernels.state import Int64s


@portable
def draw_below(state: Int64s, bound: int) -> int:
    state[0] = skip(state[0], 1)
    return (mix(state[0]) >> 32 & 0xFFFFFFFF) * int(bound) >> 32
