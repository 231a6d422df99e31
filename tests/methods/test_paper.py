"""The published annealer's schedule and start."""

import itertools
import math

import pytest

import wabnd_gpu as wabnd
from wabnd_kernels.state import PUBLISHED_MOVES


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
