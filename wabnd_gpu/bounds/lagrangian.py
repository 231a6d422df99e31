"""A Lagrangian bound, raised by the volume algorithm (Barahona and Anbil, 2000).

"A path uses only built links" becomes a toll that each demand pair pays on each link, and the link earns; a node's
cap becomes a price on its ports. What is left is a shortest path for each pair, and the p links that earn most:

    bound = sum of weight x tolled distance  -  sum over the chosen links of (tolls - port prices)  -  ports x prices

That holds for any tolls and prices of 0 or more, so the bound is sound wherever the ascent stops.
"""

import time

import numpy as np

from wabnd_gpu import graphs
from wabnd_gpu.bounds.rounding import cost_unit, proves, rounded_up
from wabnd_gpu.job import Job
from wabnd_kernels.routines.tolls import Pairs, Roads, route_pairs, squared_violation
from wabnd_kernels.state import Floats, Int64s

MOST_NODES = 2000
MOST_PAIRS = 200_000
"""Lighter pairs beyond these pay no tolls, which keeps the slots under 400 MB."""
SLOTS = 64
SLICE_SECONDS = 0.05
SUM_ERROR = 1e-12

FIRST_STEP_FACTOR, LEAST_STEP_FACTOR, MOST_STEP_FACTOR = 0.3, 1e-4, 2.0
FAILURES_BEFORE_SHRINKING = 20
FIRST_BLEND, LEAST_BLEND = 0.1, 0.005


def demand_pairs(demands: Floats) -> tuple[Int64s, Floats]:
    """The pairs that have demand, heaviest first, with the demand of both ways."""
    weights = np.triu(demands + demands.T, 1)
    ends = np.argwhere(weights)
    ends = ends[np.argsort(-weights[weights > 0], kind="stable")]
    return ends, weights[ends[:, 0], ends[:, 1]]


def _roads(lengths: Floats, floor: Floats, links: Int64s) -> Roads:
    count = len(lengths)
    numbers = np.zeros(lengths.shape, np.int32)
    numbers[links[:, 0], links[:, 1]] = numbers[links[:, 1], links[:, 0]] = np.arange(len(links))
    nearest = np.argsort(lengths - np.eye(count), axis=1, kind="stable")[:, 1:].astype(np.int32, order="C")
    scratch = np.zeros((3, count), np.int32)
    return Roads(
        np.array(lengths, order="C"), floor, nearest, numbers, np.zeros(len(links)), np.full(count, np.inf), *scratch
    )


class Lagrangian:
    def __init__(self, job: Job) -> None:
        self.job, task, floor = job, job.task, job.floor
        self.links = task.candidates
        self._is_required = graphs.is_among(self.links, task.required)
        self.roads = _roads(task.lengths, floor, self.links)
        ends, weights = demand_pairs(task.instance.demands)
        self._untolled_cost = float(weights[MOST_PAIRS:] @ floor[ends[MOST_PAIRS:, 0], ends[MOST_PAIRS:, 1]])
        tolled, weights = ends[:MOST_PAIRS].astype(np.int32, order="C"), weights[:MOST_PAIRS].copy()
        slots = (len(tolled), min(SLOTS, len(self.links)))
        self.pairs = Pairs(
            tolled, weights, np.zeros(len(tolled), np.int32), np.zeros(slots, np.int32), *np.zeros((3, *slots))
        )
        self._port_weight = float(weights.sum()) / task.link_count
        self._port_prices = np.zeros(task.node_count)
        self._building = np.zeros(len(self.links))
        self.value = -np.inf
        self.profits = np.zeros(len(self.links))
        """What each link earns at the best multipliers."""
        self._route = job.prepare(route_pairs, self.roads, self.pairs, 0, 0, 0.0, 0.0, self._building, self._building)
        self._violation = job.prepare(squared_violation, self.pairs, self._building)
        self._pairs_at_once = 16

    def chosen_links(self, profits: Floats) -> Int64s:
        count = self.job.task.link_count
        return np.argpartition(np.where(self._is_required, -np.inf, -profits), count - 1)[:count]

    def _route_all(self, step: float, blend: float, revenue: Floats, deadline: float) -> float | None:
        """None if time ran out, or the run was stopped."""
        cost, first = self._untolled_cost, 0
        while first < len(self.pairs.weights):
            began = time.monotonic()
            if began > deadline or self.job.is_stopped:
                return None
            last = min(first + self._pairs_at_once, len(self.pairs.weights))
            cost += self._route(self.roads, self.pairs, first, last, step, blend, self._building, revenue)
            pace = SLICE_SECONDS / max(time.monotonic() - began, 1e-6)
            self._pairs_at_once, first = (
                max(1, min(int((last - first) * pace), 4 * self._pairs_at_once, MOST_PAIRS)),
                last,
            )
            if pace < 2:
                self._report(deadline)
        return cost

    def _report(self, deadline: float) -> None:
        self.job.report("bounding", 1 - (deadline - time.monotonic()) / max(self._seconds, 1e-9))

    def _port_excess(self) -> Floats:
        task = self.job.task
        excess = np.bincount(self.links.ravel(), np.repeat(self._building, 2), task.node_count) - task.ports
        return np.where((excess > 0) | (self._port_prices > 0), excess, 0.0)

    def _try(self, step: float, blend: float, port_excess: Floats, deadline: float) -> bool | None:
        """Evaluate a step from the best multipliers, and move there if the bound is higher."""
        profits = np.zeros(len(self.links))
        routing = self._route_all(step, blend, profits, deadline)
        if routing is None:
            return None
        prices = np.maximum(self._port_prices + step * self._port_weight * port_excess, 0)
        profits -= prices[self.links[:, 0]] + prices[self.links[:, 1]]
        chosen, port_costs = self.chosen_links(profits), float(prices @ self.job.task.ports)
        self._building *= 1 - blend
        self._building[chosen] += blend
        error = SUM_ERROR * (routing + np.abs(profits[chosen]).sum() + port_costs)
        value = float(routing - profits[chosen].sum() - port_costs - error)
        if not value > self.value:
            return False
        self.value, self.profits, self._port_prices = value, profits, prices
        self.pairs.centre_tolls[:] = self.pairs.trial_tolls
        return True

    def ascend(self, cost: float, seconds: float) -> float:
        """Raise the bound towards `cost`, that of a known design, until it stalls or time is up."""
        self._seconds, deadline, reported = seconds, time.monotonic() + seconds, 0.0
        unit, factor, blend, failures = cost_unit(self.job.task), FIRST_STEP_FACTOR, FIRST_BLEND, 0
        if self._try(0.0, 1.0, self._port_prices, deadline) is None:
            return 0.0
        while factor > LEAST_STEP_FACTOR and not proves(rounded_up(self.value, unit), cost):
            excess = self._port_excess()
            norm = self._violation(self.pairs, self._building) + self._port_weight * float(excess @ excess)
            improved = self._try(factor * (cost - self.value) / norm, blend, excess, deadline) if norm > 0 else None
            if improved is None:
                break
            failures = 0 if improved else failures + 1
            if improved:
                factor = min(1.1 * factor, MOST_STEP_FACTOR)
            elif failures % FAILURES_BEFORE_SHRINKING == 0:
                factor, blend = 0.66 * factor, max(0.9 * blend, LEAST_BLEND)
            if time.monotonic() > reported + SLICE_SECONDS:
                reported = time.monotonic()
                self._report(deadline)
        return rounded_up(self.value, unit)
