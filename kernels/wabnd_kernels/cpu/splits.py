"""The gain of a link that mends a split, as when a bridge is replaced (Ahuja and Murty, 1987).

One pass finds the demand that each node has across the split, and its total c. Then u-v of length z carries all of it,
at the cost gather(u) + c z + gather(v), where gather(u) is the cost of bringing it to u from the rest of u's side.
"""

from wabnd_kernels.cpu.lanes import add_products, load, mask_below, masked, plus, splat, store, total
from wabnd_kernels.cpu.sides import find_sides
from wabnd_kernels.portable import portable
from wabnd_kernels.state import LANES, NO_NODE, UNREACHABLE, Annealer, padded_size


@portable
def knows_split(annealer: Annealer, u: int, v: int) -> bool:
    near, far, distance = annealer.work.split_near, annealer.work.split_far, annealer.distance
    if near == NO_NODE:
        return False
    return bool(min(distance[near, u] + distance[far, v], distance[near, v] + distance[far, u]) < UNREACHABLE)


@portable
def find_crossing(annealer: Annealer, u: int, v: int) -> None:
    work, stride = annealer.work, padded_size(annealer.problem.node_count)
    work.split_near, work.split_far = find_sides(annealer, u, v, annealer.problem.lengths[u, v])
    for column in range(0, stride, LANES):
        store(work.crossing, column, splat(0))
    work.crossing_total = 0
    for index in range(work.near_count):
        node, sums = work.side_nodes[work.near_side, index], splat(0)
        for block in range(work.far_block_count):
            column = work.side_blocks[1 - work.near_side, block]
            is_far = mask_below(load(annealer.distance, work.split_far * stride + column), splat(UNREACHABLE))
            across = masked(load(annealer.problem.weights, node * stride + column), is_far)
            store(work.crossing, column, plus(load(work.crossing, column), across))
            sums = add_products(sums, across, splat(1))
        work.crossing[node] = total(sums)
        work.crossing_total += total(sums)


@portable
def mending_gain(annealer: Annealer, u: int, v: int) -> int:
    """There must be no horizon. Each of the two rows counts the other side as UNREACHABLE, which the sum takes off."""
    if not knows_split(annealer, u, v):
        find_crossing(annealer, u, v)
    work, stride, gathered = annealer.work, padded_size(annealer.problem.node_count), splat(0)
    for column in range(0, stride, LANES):
        to_ends = plus(load(annealer.distance, u * stride + column), load(annealer.distance, v * stride + column))
        gathered = add_products(gathered, load(work.crossing, column), to_ends)
    return int(work.crossing_total * (3 * UNREACHABLE - annealer.problem.lengths[u, v]) - total(gathered))
