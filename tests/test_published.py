"""The paper's heuristics, moves and schedule against naive readings of it."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import make_job, random_instance
from wabnd_gpu import probing
from wabnd_gpu.methods.anneal import start_design
from wabnd_gpu.schedule import MAX_TEMPERATURE
from wabnd_kernels.batch import new_batch
from wabnd_kernels.state import PUBLISHED_MOVES
from wabnd_kernels.tables import move_table


@pytest.mark.parametrize("variant", ["rbh", "dijkstra", "prim"])
@pytest.mark.parametrize("seed", range(12))
def test_heuristics_match_their_naive_versions(variant, seed, monkeypatch):
    if seed > 5:  # A few links at a time, as in a large network.
        monkeypatch.setattr(probing, "DISTANCES_AT_ONCE", {"cpu": 300, "numpy": 300})
    instance = random_instance(seed, 9, longest=12, density=[1, 0.4][seed % 2])
    links, degree = [(8, 2), (11, 3), (12, 4), (8, 8)][seed // 2 % 4]
    arguments = (instance.lengths, instance.demands, links, degree)
    expected = oracles.rbh(*arguments) if variant == "rbh" else oracles.wmbh(*arguments, variant)
    options = {"method": "rbh"} if variant == "rbh" else {"method": "wmbh", "tree": variant}
    try:
        found = oracles.numbered(
            wabnd.solve(instance, links=links, degree=degree, device=["cpu", "numpy"][seed % 3 == 0], **options).links
        )
    except wabnd.InfeasibleError:
        found = None
    assert found == expected


def test_rbh_keeps_required_links_and_ports():
    instance = random_instance(1, 9, ports=[2, *[None] * 8])
    longest = np.unravel_index(instance.lengths.argmax(), (9, 9))
    request = {"links": 12, "degree": 4, "require": [longest]}
    assert oracles.is_feasible(instance, wabnd.solve(instance, method="rbh", **request).links, **request)


def possible_outcomes(instance, links, cap, name):
    """Every design that the named move may produce."""

    def cost(design):
        return oracles.cost(instance.lengths, instance.demands, design)

    def keep(designs, letter):
        least = min(map(cost, designs), default=0)
        return [design for design in designs if letter == "R" or cost(design) == least]

    def degrees(design):
        return np.bincount(np.ravel(list(design)), minlength=len(instance.nodes))

    unbuilt = set(oracles.candidates(instance.lengths)) - links
    if name[1] == "A":
        halves = [links | {new} for new in unbuilt if (degrees(links | {new}) > cap).sum() < 2]
    else:
        halves = [links - {old} for old in links if name[0] == "R" or cost(links - {old}) < np.inf]
    outcomes = set()
    for half in keep(halves, name[0]):
        ends = [half - {old} for old in links] if name[1] == "A" else [half | {new} for new in unbuilt]
        legal = [design for design in ends if degrees(design).max() <= cap and cost(design) < np.inf]
        outcomes |= set(keep(legal, name[2])) or {links}
    return outcomes or {links}


@pytest.mark.parametrize("link_count", [5, 7])
@pytest.mark.parametrize("name", PUBLISHED_MOVES)
def test_each_named_move_reaches_exactly_the_designs_that_the_paper_allows(name, link_count):
    instance = random_instance(link_count, 6, longest=4, demand_density=1)
    job = make_job(instance, links=link_count, degree=3)
    start = start_design(job)
    problem = replace(job.encoding.problem, move_table=move_table({name: 1}))
    problem.weights[:] >>= 20  # Exact for these demands, and makes the highest temperature accept everything.
    chains = job.device.engine.load(problem, new_batch(problem, job.encoding.encode(start), 1, range(600)))
    chains.advance(np.array([[1, MAX_TEMPERATURE]]))
    reached = {frozenset(oracles.numbered(design)) for design in job.encoding.decode(chains.fetch().links)}
    assert reached == possible_outcomes(instance, frozenset(oracles.numbered(start)), 3, name)


def test_the_schedule_follows_the_controls():
    instance, request = wabnd.generate("hex", nodes=20), {"links": 25, "degree": 5, "method": "paper", "seed": 1}
    usual = wabnd.solve(instance, **request)
    tuned = wabnd.solve(
        instance, chain_length=4, cooling=0.5, acceptance=0.8, move_weights={"RARD": 3, "BDBA": 1}, steps=400, **request
    )
    assert (usual.stop_reason, set(usual.moves), len(usual.chains.costs) >= 10) == (
        "converged",
        set(PUBLISHED_MOVES),
        True,
    )
    for result, length, cooling in ((usual, 10, 0.9), (tuned, 4, 0.5)):
        for (steps, hot), (_, cooler) in itertools.pairwise(result.schedule[:8]):
            assert (steps, cooler / hot) == (length, pytest.approx(cooling))
    assert tuned.schedule[0][1] / usual.schedule[0][1] == pytest.approx(math.log(0.55) / math.log(0.8))
    assert tuned.steps == 400
    assert tuned.moves["RARD"]["proposed"] / tuned.moves["BDBA"]["proposed"] == pytest.approx(3, rel=0.15)


@pytest.mark.parametrize("heuristic", ["wmbh", "rbh"])
def test_the_chains_start_from_the_chosen_heuristic(heuristic):
    instance, request = wabnd.generate("gravity", nodes=14), {"links": 18, "degree": 5}
    started = wabnd.solve(instance, method="paper", heuristic=heuristic, steps=0, **request)
    assert started.links == wabnd.solve(instance, method=heuristic, **request).links
