"""Incremental pricing: the routines of `reference.pricing`, from the chain's distance matrix D.

Adding u-v of length z:    D'[i, j] = min(D[i, j], D[i, u] + z + D[v, j]).
Removing it: a new path from the near side leaves over another link a-n, called an exit at a, so
                           D'[i, j] = min over a of D[i, a] + R[a, j],  with R[a, j] = min over n of z(a, n) + D[n, j].
"""

from wabnd_kernels.cpu.lanes import add_products, least, load, mask_below, masked, minus, plus, splat, store, total
from wabnd_kernels.cpu.minplus import close_min_plus
from wabnd_kernels.cpu.sides import find_sides, is_on_side, list_side
from wabnd_kernels.portable import portable
from wabnd_kernels.state import EVEN_A_SPLIT, LANES, TOO_COSTLY, UNREACHABLE, Chain


@portable
def recompute_distances(chain: Chain) -> int:
    problem, distance, work = chain.problem, chain.distance, chain.work
    nodes = problem.node_count
    for node in range(nodes):
        for other in range(nodes):
            distance[node, other] = UNREACHABLE
        distance[node, node] = 0
        for place in range(chain.degree[node]):
            neighbour = chain.neighbours[node, place]
            distance[node, neighbour] = problem.lengths[node, neighbour]
    close_min_plus(distance, nodes, UNREACHABLE, work.visit_order, work.lowest_reach, work.parent)
    sums = splat(0)
    for node in range(nodes):
        for column in range(0, nodes, LANES):
            sums = add_products(sums, load(problem.weights, node, column), load(distance, node, column))
    return int(total(sums) >> 1)


@portable
def reserve_log(chain: Chain, blocks: int) -> int:
    """Where to log the next `blocks` blocks. A log that has overflowed is overwritten, and not read again."""
    work = chain.work
    start = work.log_count
    work.log_count += blocks
    return start if work.log_count <= work.log_capacity else 0


@portable
def keep_distances(chain: Chain) -> None:
    chain.work.log_count = 0


@portable
def undo_distances(chain: Chain) -> None:
    work = chain.work
    if work.log_count > work.log_capacity:
        recompute_distances(chain)
    else:
        for entry in range(work.log_count - 1, -1, -1):
            store(chain.distance, work.log_places[entry, 0], work.log_places[entry, 1], load(work.log_values, entry, 0))
    work.log_count = 0


@portable
def addition_gain(chain: Chain, u: int, v: int) -> int:
    work, distance, weights = chain.work, chain.distance, chain.problem.weights
    length = chain.problem.lengths[u, v]
    if distance[u, v] <= length:
        return 0
    near_end, far_end = find_sides(chain, u, v, length)
    near = work.near_side
    sums = splat(0)
    for index in range(work.near_count):
        node = work.side_nodes[near, index]
        to_far_end = splat(distance[near_end, node] + length)
        for block in range(work.far_block_count):
            column = work.side_blocks[1 - near, block]
            old = load(distance, node, column)
            new = least(old, plus(to_far_end, load(distance, far_end, column)))
            sums = add_products(sums, load(weights, node, column), minus(old, new))
    return int(total(sums))


@portable
def shorten_rows(chain: Chain, side: int, row_count: int, block_count: int, end: int, other_end: int) -> None:
    """Let one side's rows cross the new link, which `end` is on. Old values go to the log."""
    work, distance = chain.work, chain.distance
    length = chain.problem.lengths[end, other_end]
    entry = reserve_log(chain, row_count * block_count)
    for block in range(block_count):
        column = work.side_blocks[1 - side, block]
        onward = plus(splat(length), load(distance, other_end, column))
        for index in range(row_count):
            node = work.side_nodes[side, index]
            old = load(distance, node, column)
            work.log_places[entry, 0] = node
            work.log_places[entry, 1] = column
            store(work.log_values, entry, 0, old)
            entry += 1
            store(distance, node, column, least(old, plus(splat(distance[end, node]), onward)))


@portable
def apply_addition(chain: Chain, u: int, v: int) -> int:
    work = chain.work
    if chain.distance[u, v] <= chain.problem.lengths[u, v]:
        return 0
    gain = addition_gain(chain, u, v)
    near = work.near_side
    near_end, far_end = (v, u) if near else (u, v)
    shorten_rows(chain, near, work.near_count, work.far_block_count, near_end, far_end)
    shorten_rows(chain, 1 - near, list_side(chain, 1 - near), work.near_block_count, far_end, near_end)
    return gain


@portable
def find_exits(chain: Chain) -> int:
    """List the near nodes that have a link out of the near side, each with its row R, and return their number."""
    work, distance = chain.work, chain.distance
    near, block_count = work.near_side, work.far_block_count
    exit_count = 0
    for index in range(work.near_count):
        node = work.side_nodes[near, index]
        found = 0
        for place in range(chain.degree[node]):
            neighbour = chain.neighbours[node, place]
            if is_on_side(chain, near, neighbour):
                continue
            length = splat(chain.problem.lengths[node, neighbour])
            for block in range(block_count):
                way = plus(length, load(distance, neighbour, work.side_blocks[1 - near, block]))
                if found:
                    way = least(way, load(work.exit_rows, exit_count, block * LANES))
                store(work.exit_rows, exit_count, block * LANES, way)
            found = 1
        work.exits[exit_count] = node
        exit_count += found
    return exit_count


@portable
def reroute_row(chain: Chain, index: int, near_end: int, exit_count: int) -> int:
    """Write the new distances of near node number `index` to `new_rows`, and return its loss.

    Row 0 is the near end's. The others start from it, and can skip every exit that they reach through the near end.
    """
    work, distance = chain.work, chain.distance
    near = work.near_side
    node = work.side_nodes[near, index]
    to_end = distance[node, near_end]
    useful_count = 0
    for number in range(exit_count):
        to_exit = distance[node, work.exits[number]]
        work.useful_exits[useful_count, 0] = number
        work.useful_exits[useful_count, 1] = to_exit
        useful_count += (index == 0) | (to_exit < to_end + distance[near_end, work.exits[number]])
    sums = splat(0)
    for block in range(work.far_block_count):
        new = splat(UNREACHABLE)
        if index > 0:
            new = least(new, plus(splat(to_end), load(work.new_rows, 0, block * LANES)))
        for useful in range(useful_count):
            exit_row = load(work.exit_rows, work.useful_exits[useful, 0], block * LANES)
            new = least(new, plus(splat(work.useful_exits[useful, 1]), exit_row))
        column = work.side_blocks[1 - near, block]
        old = load(distance, node, column)
        growth = masked(minus(new, old), load(work.far_mask, 0, block * LANES))
        store(work.new_rows, index, block * LANES, plus(old, growth))
        sums = add_products(sums, load(chain.problem.weights, node, column), growth)
    return int(total(sums))


@portable
def removal_loss(chain: Chain, u: int, v: int, limit: int) -> int:
    work, distance = chain.work, chain.distance
    length = chain.problem.lengths[u, v]
    if distance[u, v] < length:
        return 0 if limit >= 0 else TOO_COSTLY
    # One unit shorter, so that the sides take in ties.
    near_end, far_end = find_sides(chain, u, v, length - 1)
    near = work.near_side
    exit_count = find_exits(chain)
    if exit_count == 0 and limit != EVEN_A_SPLIT:
        return TOO_COSTLY
    for block in range(work.far_block_count):
        column = work.side_blocks[1 - near, block]
        via_link = plus(load(distance, far_end, column), splat(length - 1))
        store(work.far_mask, 0, block * LANES, mask_below(via_link, load(distance, near_end, column)))
    place = 0
    while work.side_nodes[near, place] != near_end:
        place += 1
    work.side_nodes[near, place] = work.side_nodes[near, 0]
    work.side_nodes[near, 0] = near_end
    loss = 0
    for index in range(work.near_count):
        loss += reroute_row(chain, index, near_end, exit_count)
        if loss > limit:
            return TOO_COSTLY
    return loss


@portable
def apply_removal(chain: Chain, u: int, v: int) -> None:
    work, distance = chain.work, chain.distance
    if distance[u, v] < chain.problem.lengths[u, v]:
        return
    near = work.near_side
    far_count = list_side(chain, 1 - near)
    entry = reserve_log(chain, work.near_count * work.far_block_count + far_count * work.near_block_count)
    for index in range(work.near_count):
        node = work.side_nodes[near, index]
        for block in range(work.far_block_count):
            column = work.side_blocks[1 - near, block]
            log_block(chain, entry, node, column)
            entry += 1
            store(distance, node, column, load(work.new_rows, index, block * LANES))
    for far_index in range(far_count):
        far_node = work.side_nodes[1 - near, far_index]
        for block in range(work.near_block_count):
            log_block(chain, entry, far_node, work.side_blocks[near, block])
            entry += 1
        for index in range(work.near_count):
            node = work.side_nodes[near, index]
            distance[far_node, node] = distance[node, far_node]


@portable
def log_block(chain: Chain, entry: int, node: int, column: int) -> None:
    work = chain.work
    work.log_places[entry, 0] = node
    work.log_places[entry, 1] = column
    store(work.log_values, entry, 0, load(chain.distance, node, column))
