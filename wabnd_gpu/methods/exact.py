"""Proves a design optimal: anneal, bound, drop what the bound rules out, and give the rest to HiGHS."""

import dataclasses
import itertools
import math
import time

import numpy as np

from wabnd_gpu.bounds.highs import solve_model
from wabnd_gpu.bounds.lagrangian import MOST_NODES, Lagrangian
from wabnd_gpu.bounds.model import Model, build_model, refuse_size
from wabnd_gpu.bounds.reduction import reduced_flows
from wabnd_gpu.bounds.rounding import cost_unit, proves, rounded_up
from wabnd_gpu.bounds.routing import MOST_PAIRS
from wabnd_gpu.engines.pricing import price
from wabnd_gpu.methods import anneal
from wabnd_gpu.methods.context import Context
from wabnd_gpu.problem import graphs
from wabnd_gpu.run.outcome import Bound, Outcome
from wabnd_kernels.state import Int64s

ANNEAL_SHARE, BOUND_SHARE = 0.1, 0.2
"""Of a time limit, at most."""
ANNEAL_SECONDS_PER_NODE, BOUND_SECONDS_PER_NODE = 0.02, 0.1
SCALED_COST = 1e6
"""HiGHS's tolerances are absolute, so costs are scaled to about this."""
SOLVER_ERROR = 1e-7


class Proof:
    """The best design and the best bound, as they close in."""

    def __init__(self, context: Context, designs: Int64s) -> None:
        self.context, self.cost, self.bound = context, math.inf, Bound(context.floor.cost, "all-candidates")
        self._unit = cost_unit(context.request)
        for design in designs:
            self.offer_design(design)

    def offer_design(self, design: Int64s) -> None:
        cost = float(price(self.context.request.instance, design[None], self.context.device.host)[0])
        if cost < self.cost and self.context.request.fault(design) is None:
            self.design, self.cost = design, cost

    def offer_bound(self, value: float, method: str) -> None:
        if math.isfinite(value) and value > self.bound.value:
            self.bound = Bound(rounded_up(value, self._unit), method)

    @property
    def is_complete(self) -> bool:
        return proves(self.bound.value, self.cost)

    def should_stop(self) -> bool:
        self.context.monitor.report("proving", self.bound.value / self.cost if self.cost else 1.0, self.cost)
        return self.is_complete or self.context.monitor.is_stopped or self.context.clock.is_up


def _annealed(context: Context) -> Int64s:
    seconds = min(ANNEAL_SECONDS_PER_NODE * context.request.node_count, ANNEAL_SHARE * context.clock.method_seconds)
    short = dataclasses.replace(context.clock, limit=context.clock.elapsed + max(seconds, 1e-3))
    designs = anneal.run(dataclasses.replace(context, clock=short)).designs
    return designs[np.argsort(price(context.request.instance, designs, context.device.host))[:1]]


def _branch(proof: Proof, model: Model) -> None:
    links, scale = proof.context.request.candidates, SCALED_COST / proof.cost
    start = graphs.is_among(links, graphs.as_links(proof.design)).astype(np.float64)
    reported, status = -math.inf, "it ended without a word, perhaps for want of memory"
    for news in solve_model(dataclasses.replace(model, costs=model.costs * scale), start, proof.should_stop):
        if "links" in news:
            proof.offer_design(links[news["links"]])
        if "bound" in news:
            reported = news["bound"] / scale
            proof.offer_bound(reported * (1 - SOLVER_ERROR), "highs")
        status = news.get("status", status)
    if status == "Optimal" and reported >= proof.cost * (1 - SOLVER_ERROR):
        proof.offer_bound(proof.cost, "highs")
    if not proof.should_stop():
        proof.context.monitor.notes.append(f"HiGHS stopped before a proof: {status}.")


def _prove(proof: Proof) -> None:
    context = proof.context
    if proof.should_stop():
        return
    bound = Lagrangian(context.request, context.floor, context.device.host, context.monitor)
    seconds = min(BOUND_SECONDS_PER_NODE * context.request.node_count, BOUND_SHARE * context.clock.method_seconds)
    proof.offer_bound(bound.ascend(proof.cost, seconds), "lagrangian")
    if proof.should_stop() or (flows := reduced_flows(bound, proof.cost, context.device.host, context.monitor)) is None:
        return
    model = build_model(context.request, itertools.takewhile(lambda _: not proof.should_stop(), flows))
    if not proof.should_stop():
        _branch(proof, model)


def run(context: Context) -> Outcome:
    began, demands = time.monotonic(), context.request.instance.demands
    pair_count = int(np.count_nonzero(demands + demands.T)) // 2
    if pair_count >= MOST_PAIRS or context.request.node_count > MOST_NODES:
        refuse_size(2 * pair_count * len(context.request.candidates))
    proof = Proof(context, _annealed(context))
    with context.monitor.stopping_on_interrupt():
        _prove(proof)
    reason = "optimal" if proof.is_complete else "time-limit" if context.clock.is_up else "solver-failure"
    return Outcome(proof.design[None], reason, search_seconds=time.monotonic() - began, bound=proof.bound)
