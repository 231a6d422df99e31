"""The generator, and the Metropolis test that rests on it."""

import math
from dataclasses import replace

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests.cases import make_context
from wabnd_kernels.batch import new_batch
from wabnd_kernels.rules.random import mix, skip, stream_key
from wabnd_kernels.state import ACCEPTED, IMPROVING, PROPOSED
from wabnd_kernels.tables import move_table


def test_splitmix64_gives_its_known_answers():
    outputs = [mix(skip(1234567, count)) % 2**64 for count in range(1, 4)]
    assert outputs == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_every_seed_and_chain_has_its_own_stream():
    assert len({stream_key(seed, annealer) for seed in range(60) for annealer in range(60)}) == 3600


@pytest.mark.parametrize("move", ["RDRA", "refill"])
@pytest.mark.parametrize("rise_over_temperature", [0.3, 1.0, 2.5])
def test_uphill_moves_are_accepted_as_often_as_metropolis_says(move, rise_over_temperature):
    """With 0-1 required, there are two trees: one holds 1-2 and costs 1, the other holds 0-2 and costs 2."""
    instance = wabnd.Instance.from_arrays(1 - np.eye(3), [[0, 0, 0], [0, 0, 1], [0, 0, 0]])
    context = make_context(instance, links=2, require=[(0, 1)])
    problem = replace(context.encoding.problem, move_table=move_table({move: 1}), memory_bits=8, memory_shift=40)
    temperature = int(1 / context.encoding.user_cost(1) / rise_over_temperature / 8)
    problem.weights[:] //= 8  # Keeps the temperature in range.
    chains = context.device.engine.load(
        [problem], new_batch(problem, context.encoding.encode(np.array([[0, 1], [1, 2]])), 1, range(200))
    )
    cheap, dear_samples = chains.fetch().cost.copy(), []
    for _ in range(100):
        chains.advance(np.array([[101, temperature]]))
        dear_samples.append(chains.fetch().cost > cheap)
    counts = chains.fetch().counts.sum(axis=(0, 1))
    chance = math.exp(-rise_over_temperature)
    assert np.mean(dear_samples) == pytest.approx(chance / (1 + chance), abs=0.012)
    if move == "RDRA":  # Never void here, and every downhill proposal is accepted.
        uphill_proposals = counts[PROPOSED] - counts[IMPROVING]
        assert (counts[ACCEPTED] - counts[IMPROVING]) / uphill_proposals == pytest.approx(chance, abs=0.003)
