"""A chain's memory of prices.

A cool chain proposes the same bad moves again and again. A look-up costs far less than a price, so a move that was
too costly last time is mostly passed over. Memory only filters: every accepted move was priced exactly.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.random import mix, skip
from wabnd_kernels.state import Chain

FORGOTTEN = -1
VALUE_BITS = 19
MAX_VALUE = (1 << VALUE_BITS) - 1
FINGERPRINT_MASK = (1 << 30) - 1


@portable
def node_hash(node: int) -> int:
    return mix(skip(0, node + 1)) & FINGERPRINT_MASK


@portable
def toggle_fingerprints(chain: Chain, u: int, v: int) -> None:
    """Keys change with the links at a move's nodes, and come back when those links do."""
    chain.fingerprints[u] ^= node_hash(v) >> 1
    chain.fingerprints[v] ^= node_hash(u) >> 1


@portable
def link_key(chain: Chain, u: int, v: int) -> int:
    return int(chain.fingerprints[u]) * int(chain.fingerprints[v])


@portable
def gain_key(chain: Chain, u: int, v: int) -> int:
    return mix(link_key(chain, u, v))


@portable
def loss_key(chain: Chain, u: int, v: int) -> int:
    return mix(-link_key(chain, u, v))


@portable
def refill_key(chain: Chain, u: int, v: int) -> int:
    return mix(~link_key(chain, u, v))


@portable
def move_key(chain: Chain) -> int:
    move = chain.move
    key = 0
    for index in range(move.size):
        key ^= link_key(chain, move.added[index, 0], move.added[index, 1])
        key ^= link_key(chain, move.removed[index, 0], move.removed[index, 1]) << 1
    return mix(key)


@portable
def key_tag(key: int) -> int:
    """Twelve bits that tell keys of one slot apart. Never 0, which marks an empty slot."""
    return key >> 40 & 0xFFF | 1


@portable
def recall(chain: Chain, key: int) -> int:
    entry = int(chain.memory[key & ((1 << chain.problem.memory_bits) - 1)])
    if entry >> VALUE_BITS != key_tag(key):
        return FORGOTTEN
    return (entry & MAX_VALUE) << chain.problem.memory_shift


@portable
def remember(chain: Chain, key: int, price: int) -> None:
    value = min(max(price, 0) >> chain.problem.memory_shift, MAX_VALUE)
    chain.memory[key & ((1 << chain.problem.memory_bits) - 1)] = key_tag(key) << VALUE_BITS | value
