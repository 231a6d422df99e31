"""Where traffic goes when a link fails. The branch behind it is routed again, as in `traffic.py`."""

from wabnd_kernels.portable import portable
from wabnd_kernels.routines.traffic import (
    INFINITY,
    NO_ARC,
    Routes,
    cut_off,
    find_detours,
    grow_tree,
    leads_on,
    mend,
    rise_of_branch,
    sum_branches,
)
from wabnd_kernels.state import FloatRows, Floats, Int32s


@portable
def send_on(routes: Routes, node: int, amount: float, shifts: Floats) -> None:
    """From a node outside the branch to the goal."""
    while routes.ways[node] != NO_ARC:
        shifts[routes.links[routes.ways[node]]] += amount
        node = routes.heads[routes.ways[node]]


@portable
def shift_loads(routes: Routes, top: int, count: int, rerouted: int, demands: Floats, shifts: Floats) -> None:
    """Move the branch's demand from its ways to its detours, farthest node first. Ties go as in `grow_tree`."""
    carried, is_in_branch = routes.carried, routes.is_in_branch
    for node in routes.branch[:count]:
        carried[node], is_in_branch[node] = demands[node], 1
        shifts[routes.links[routes.ways[node]]] -= routes.behind[node]
    for place in range(rerouted - 1, -1, -1):
        node = routes.rerouted[place]
        for arc in range(routes.first_arcs[node], routes.first_arcs[node + 1]):
            head = routes.heads[arc]
            is_open = arc != routes.ways[top] and is_in_branch[head] >= 0 and leads_on(routes, int(head))
            if is_open and routes.detours[head] + routes.lengths[arc] == routes.detours[node]:
                shifts[routes.links[arc]] += carried[node]
                if is_in_branch[head]:
                    carried[head] += carried[node]
                elif carried[node]:
                    send_on(routes, int(head), carried[node], shifts)
                break
        is_in_branch[node] = -1
    send_on(routes, int(routes.heads[routes.ways[top]]), -routes.behind[top], shifts)
    for node in routes.branch[:count]:
        is_in_branch[node] = 0


@portable
def route_shifts(
    routes: Routes, shifts: FloatRows, thread: int, threads: int, goals: Int32s, demands: FloatRows
) -> None:
    """Add some goals' shares to the rows of this thread's links: the change in every load if that link fails.

    `demands` has a row of what the nodes send to each goal. A failure that splits the network shifts nothing.
    """
    for row in range(len(demands)):
        reached = grow_tree(routes, int(goals[row]))
        sum_branches(routes, reached, demands[row])
        for top in routes.order[1:reached]:
            link = routes.links[routes.ways[top]]
            if link % threads == thread and routes.behind[top] > 0:
                count = cut_off(routes, int(top))
                rerouted = find_detours(routes, int(top), count)
                if rise_of_branch(routes, count, demands[row]) < INFINITY:
                    shift_loads(routes, int(top), count, rerouted, demands[row], shifts[link])
                mend(routes, count)
