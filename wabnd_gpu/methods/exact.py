"""Proves a design optimal: anneal, bound, drop what the bound rules out, and give the rest to HiGHS."""

import dataclasses
import itertools
import math
import time

import numpy as np

from wabnd_gpu import graphs
from wabnd_gpu.bounds.highs import solve_model
from wabnd_gpu.bounds.lagrangian import MOST_NODES, Lagrangian
from wabnd_gpu.bounds.model import Model, build_model, refuse_size
from wabnd_gpu.bounds.reduction import reduced_flows
from wabnd_gpu.bounds.rounding import cost_unit, proves, rounded_up
from wabnd_gpu.bounds.routing import MOST_PAIRS
from wabnd_gpu.evaluation import price
from wabnd_gpu.job import Bound, Job, Outcome
from wabnd_gpu.methods import anneal
from wabnd_kernels.state import Int64s

ANNEAL_SHARE, BOUND_SHARE = 0.1, 0.2
"""Of a time limit, at most."""
ANNEAL_SECONDS_PER_NODE, BOUND_SECONDS_PER_NODE = 0.02, 0.1
SCALED_COST = 1e6
"""HiGHS's tolerances are absolute, so costs are scaled to about this."""
SOLVER_ERROR = 1e-7


class Proof:
    """The best design and the best bound, as they close in."""

    def __init__(self, job: Job, designs: Int64s) -> None:
        self.job, self.cost, self.bound = job, math.inf, Bound(job.floor_cost, "all-candidates")
        self._unit = cost_unit(job.task)
        for design in designs:
            self.offer_design(design)

    def offer_design(self, design: Int64s) -> None:
        cost = float(price(self.job.task.instance, design[None], self.job.device.host)[0])
        if cost < self.cost and self.job.task.fault(design) is None:
            self.design, self.cost = design, cost

    def offer_bound(self, value: float, method: str) -> None:
        if math.isfinite(value) and value > self.bound.value:
            self.bound = Bound(rounded_up(value, self._unit), method)

    @property
    def is_complete(self) -> bool:
        return proves(self.bound.value, self.cost)

    def should_stop(self) -> bool:
        self.job.report("proving", self.bound.value / self.cost if self.cost else 1.0, self.cost)
        return self.is_complete or self.job.is_stopped or time.monotonic() > self.job.deadline


def _annealed(job: Job) -> Int64s:
    seconds = min(ANNEAL_SECONDS_PER_NODE * job.task.node_count, ANNEAL_SHARE * (job.deadline - job.began))
    options = job.options
    # The same job, so that a stop or a fault in the short run holds for the whole.
    job.options = dataclasses.replace(options, time_limit=time.monotonic() - job.began + max(seconds, 1e-3))
    try:
        designs = anneal.run(job).designs
    finally:
        job.options = options
    return designs[np.argsort(price(job.task.instance, designs, job.device.host))[:1]]


def _branch(proof: Proof, model: Model) -> None:
    links, scale = proof.job.task.candidates, SCALED_COST / proof.cost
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
        proof.job.notes.append(f"HiGHS stopped before a proof: {status}.")


def _prove(proof: Proof) -> None:
    job = proof.job
    if proof.should_stop():
        return
    bound = Lagrangian(job)
    seconds = min(BOUND_SECONDS_PER_NODE * job.task.node_count, BOUND_SHARE * (job.deadline - job.began))
    proof.offer_bound(bound.ascend(proof.cost, seconds), "lagrangian")
    if proof.should_stop() or (flows := reduced_flows(bound, proof.cost)) is None:
        return
    model = build_model(job.task, itertools.takewhile(lambda _: not proof.should_stop(), flows))
    if not proof.should_stop():
        _branch(proof, model)


def run(job: Job) -> Outcome:
    began, demands = time.monotonic(), job.task.instance.demands
    pair_count = int(np.count_nonzero(demands + demands.T)) // 2
    if pair_count >= MOST_PAIRS or job.task.node_count > MOST_NODES:
        refuse_size(2 * pair_count * len(job.task.candidates))
    proof = Proof(job, _annealed(job))
    with job.stopping_on_interrupt():
        _prove(proof)
    reason = "optimal" if proof.is_complete else "time-limit" if time.monotonic() > job.deadline else "solver-failure"
    return Outcome(proof.design[None], reason, search_seconds=time.monotonic() - began, bound=proof.bound)
