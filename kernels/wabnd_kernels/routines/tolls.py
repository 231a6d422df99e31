"""The routing half of the Lagrangian bound: each demand pair's shortest path under tolls of its own.

A pair keeps its tolls in a few slots, which hold the links that its recent paths have used.
"""

from typing import NamedTuple

from wabnd_kernels.portable import portable
from wabnd_kernels.state import FloatRows, Floats, Int32Rows, Int32s

INFINITY = float("inf")


class Roads(NamedTuple):
    """The candidates, and scratch space for one thread's searches."""

    lengths: FloatRows
    floor: FloatRows
    """Distances with all candidates built and no tolls, which guide the search."""
    nearest: Int32Rows
    """Each node's others, by length."""
    link_numbers: Int32Rows
    is_transit: Int32s
    toll: Floats
    """By link number, for the pair being routed; else zero."""
    reached: Floats
    """Infinity between searches."""
    previous: Int32s
    frontier: Int32s
    touched: Int32s


class Pairs(NamedTuple):
    ends: Int32Rows
    weights: Floats
    slot_counts: Int32s
    slot_links: Int32Rows
    centre_tolls: FloatRows
    """Those of the best bound so far."""
    trial_tolls: FloatRows
    usage: FloatRows
    """A running mean of whether the pair's path takes the link."""
    highest_tolls: Floats
    """By link number. An upgrade's is the length that it saves, since the old link is there for nothing."""


@portable
def shortest_way(roads: Roads, source: int, goal: int) -> float:
    """A* search. The path is left in `roads.previous`."""
    reached, frontier = roads.reached, roads.frontier
    reached[source] = 0.0
    frontier[0] = roads.touched[0] = source
    frontier_count = touched_count = 1
    while frontier_count:
        best, least = -1, reached[goal]
        for place in range(frontier_count):
            estimate = reached[frontier[place]] + roads.floor[goal, frontier[place]]
            if estimate < least:
                best, least = place, estimate
        if best < 0:
            break
        node = frontier[best]
        frontier_count -= 1
        frontier[best] = frontier[frontier_count]
        # The direct link comes first, since it cuts off the scan of the others.
        for rank in range(-1, roads.nearest.shape[1]):
            other = goal if rank < 0 else roads.nearest[node, rank]
            way = reached[node] + roads.lengths[node, other]
            if way >= reached[goal] and rank >= 0:
                break
            if way + roads.floor[goal, other] < reached[goal] and (roads.is_transit[other] or other == goal):
                way += roads.toll[roads.link_numbers[node, other]]
                if way < reached[other]:
                    if reached[other] == INFINITY:
                        frontier[frontier_count] = roads.touched[touched_count] = other
                        frontier_count += 1
                        touched_count += 1
                    reached[other], roads.previous[other] = way, node
    length = float(reached[goal])
    for place in range(touched_count):
        reached[roads.touched[place]] = INFINITY
    return length


@portable
def slot_for(pairs: Pairs, pair: int, link: int) -> int:
    """The link's slot: its own, a free one, or the least used of those with no toll. -1 if there is none."""
    count, idlest = pairs.slot_counts[pair], -1
    for slot in range(count):
        if pairs.slot_links[pair, slot] == link:
            return slot
        is_idle = pairs.centre_tolls[pair, slot] == 0 and pairs.trial_tolls[pair, slot] == 0
        if is_idle and (idlest < 0 or pairs.usage[pair, slot] < pairs.usage[pair, idlest]):
            idlest = slot
    if count < pairs.slot_links.shape[1]:
        pairs.slot_counts[pair] += 1
        idlest = int(count)
    if idlest >= 0:
        pairs.slot_links[pair, idlest], pairs.usage[pair, idlest] = link, 0.0
    return idlest


@portable
def move_tolls(pairs: Pairs, step: float, building: Floats, revenue: Floats) -> None:
    """Make the trial tolls, a `step` from the centre, and gather each link's in `revenue`.

    A toll rises where the pair uses a link more than the link is built.
    """
    for pair in range(len(pairs.weights)):
        for slot in range(pairs.slot_counts[pair]):
            link = pairs.slot_links[pair, slot]
            toll = max(0.0, pairs.centre_tolls[pair, slot] + step * (pairs.usage[pair, slot] - building[link]))
            toll = min(toll, pairs.highest_tolls[link])
            pairs.trial_tolls[pair, slot] = toll
            revenue[link] += pairs.weights[pair] * toll


@portable
def route_pairs(roads: Roads, pairs: Pairs, first: int, last: int, blend: float) -> float:
    """Route some pairs under their trial tolls, and return their cost, tolls included. No other pair is touched."""
    cost = 0.0
    for pair in range(first, last):
        for slot in range(pairs.slot_counts[pair]):
            roads.toll[pairs.slot_links[pair, slot]] = pairs.trial_tolls[pair, slot]
            pairs.usage[pair, slot] *= 1 - blend
        source, node = pairs.ends[pair, 0], pairs.ends[pair, 1]
        cost += pairs.weights[pair] * shortest_way(roads, source, node)
        for slot in range(pairs.slot_counts[pair]):
            roads.toll[pairs.slot_links[pair, slot]] = 0.0
        while node != source:
            slot = slot_for(pairs, pair, roads.link_numbers[node, roads.previous[node]])
            if slot >= 0:
                pairs.usage[pair, slot] += blend
            node = roads.previous[node]
    return cost


@portable
def squared_violation(pairs: Pairs, building: Floats) -> float:
    """The weighted square of the direction in which the tolls can move."""
    total = 0.0
    for pair in range(len(pairs.weights)):
        for slot in range(pairs.slot_counts[pair]):
            link, toll = pairs.slot_links[pair, slot], pairs.centre_tolls[pair, slot]
            excess = pairs.usage[pair, slot] - building[link]
            if toll < pairs.highest_tolls[link] if excess > 0 else toll > 0:
                total += pairs.weights[pair] * excess * excess
    return total
