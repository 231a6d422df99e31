"""An annealer's memory: a hash table of rises, of gains, and of where its samples lie.

A cool annealer proposes the same bad moves again and again. A look-up costs far less than an estimate, so a move that
was too costly last time is mostly passed over. Memory only filters: every accepted move was evaluated exactly.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.reference.sharing import raise_to
from wabnd_kernels.rules.random import mix
from wabnd_kernels.state import Annealer, Move

FORGOTTEN = -1
MOST_MEMORY_BITS = 21
TAG_SHIFT = 40
VALUE_BITS = 19
MAX_VALUE = (1 << VALUE_BITS) - 1


@portable
def pair_code(u: int, v: int) -> int:
    return int(u) << 16 | int(v)


@portable
def gain_key(u: int, v: int) -> int:
    return mix(pair_code(u, v))


@portable
def loss_key(u: int, v: int) -> int:
    return mix(-pair_code(u, v))


@portable
def refill_key(u: int, v: int) -> int:
    return mix(pair_code(u, v) << 32)


@portable
def sample_key(u: int, v: int) -> int:
    return mix(-(pair_code(u, v) << 32))


@portable
def move_key(move: Move) -> int:
    key = 0
    if move.growth:
        rows = move.added if move.growth > 0 else move.removed
        key = mix(move.growth * pair_code(rows[move.size, 0], rows[move.size, 1]) << 31)
    for index in range(move.size):
        key ^= gain_key(move.added[index, 0], move.added[index, 1]) ^ loss_key(
            move.removed[index, 0], move.removed[index, 1]
        )
    return key


@portable
def key_tag(key: int) -> int:
    """Twelve bits that tell keys of one slot apart. Never 0, which marks an empty slot."""
    return key >> TAG_SHIFT & 0xFFF | 1


@portable
def memory_slot(annealer: Annealer, key: int) -> int:
    return key & (1 << annealer.problem.memory_bits) - 1


@portable
def recall_value(annealer: Annealer, key: int) -> int:
    entry = int(annealer.memory[memory_slot(annealer, key)])
    return entry & MAX_VALUE if entry >> VALUE_BITS == key_tag(key) else FORGOTTEN


@portable
def remember_value(annealer: Annealer, key: int, value: int) -> None:
    """In a volley it is only noted. Of the notes for one slot the greatest stays, so their order does not matter."""
    entry = key_tag(key) << VALUE_BITS | min(value, MAX_VALUE)
    if annealer.problem.volley_steps:
        raise_to(annealer.notes, memory_slot(annealer, key), entry)
    else:
        annealer.memory[memory_slot(annealer, key)] = entry


@portable
def recall(annealer: Annealer, key: int) -> int:
    value = recall_value(annealer, key)
    return FORGOTTEN if value == FORGOTTEN else value << annealer.problem.memory_shift


@portable
def remember(annealer: Annealer, key: int, rise: int) -> None:
    remember_value(annealer, key, max(rise, 0) >> annealer.problem.memory_shift)
