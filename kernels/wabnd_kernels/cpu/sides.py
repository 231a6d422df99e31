"""The two sides of a link u-v: the nodes whose way to v crosses it (side 0), and those whose way to u does (side 1).

Only distances between the sides can change with the link. The smaller side is called near, and is taken a row at a
time; of each row, only the blocks of eight columns that hold a far node are touched. Nodes are numbered so that
close ones share blocks.
"""

from wabnd_kernels.cpu.lanes import bits_below, count_bits, least, load, lowest_bit, plus, splat
from wabnd_kernels.portable import portable
from wabnd_kernels.state import LANES, Annealer, padded_size


@portable
def find_sides(annealer: Annealer, u: int, v: int, length: int) -> tuple[int, int]:
    """Mark the nodes that a link of `length` brings strictly closer, and list the near nodes and the far blocks.

    Returns the link's near and far end.
    """
    work, distance = annealer.work, annealer.distance
    nodes = annealer.problem.node_count
    stride, across = padded_size(nodes), splat(length)
    horizon = splat(annealer.problem.horizon)
    u_count = v_count = u_blocks = v_blocks = 0
    for word in range((nodes + 63) >> 6):
        u_bits = v_bits = 0
        for column in range(word << 6, min(nodes, (word + 1) << 6), LANES):
            to_u, to_v = load(distance, u * stride + column), load(distance, v * stride + column)
            behind_u = bits_below(plus(to_u, across), least(to_v, horizon))
            behind_v = bits_below(plus(to_v, across), least(to_u, horizon))
            u_bits |= behind_u << (column & 63)
            v_bits |= behind_v << (column & 63)
            work.side_blocks[0, u_blocks] = column
            work.side_blocks[1, v_blocks] = column
            u_blocks += behind_u != 0
            v_blocks += behind_v != 0
        work.side_bits[0, word] = u_bits
        work.side_bits[1, word] = v_bits
        u_count += count_bits(u_bits)
        v_count += count_bits(v_bits)
    swapped = v_count < u_count
    work.near_side = int(swapped)
    work.near_block_count = v_blocks if swapped else u_blocks
    work.far_block_count = u_blocks if swapped else v_blocks
    work.near_count = list_side(annealer, work.near_side)
    return (v, u) if swapped else (u, v)


@portable
def list_side(annealer: Annealer, side: int) -> int:
    """Write a side's nodes to its row of `side_nodes`, and return how many there are."""
    work = annealer.work
    count = 0
    for word in range((annealer.problem.node_count + 63) >> 6):
        bits = int(work.side_bits[side, word])
        while bits:
            work.side_nodes[side, count] = (word << 6) + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


@portable
def is_on_side(annealer: Annealer, side: int, node: int) -> bool:
    return bool(annealer.work.side_bits[side, node >> 6] >> (node & 63) & 1)
