"""Samples and estimates against SciPy, and the compiled ones against those in NumPy."""

from dataclasses import replace

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import random_instance
from tests.gpus import BOTH, hot_run, open_gpus
from tests.kernels.cpu.test_evaluation import KINDS, integer_cost
from wabnd_kernels.batch import new_batch, new_move, new_workspace, samples_in, view_annealers
from wabnd_kernels.cpu.engine import CpuEngine
from wabnd_kernels.cuda.engine import CudaEngine
from wabnd_kernels.cuda.shapes import Shape
from wabnd_kernels.reference.engine import NumpyEngine
from wabnd_kernels.reference.sampling import draw_sample
from wabnd_kernels.rules.annealing import rebuild
from wabnd_kernels.rules.estimates import estimate_move, find_samples
from wabnd_kernels.rules.gains import CARRIED_LIFE, recall_carried, renew_carried, saving_of
from wabnd_kernels.rules.memory import FORGOTTEN
from wabnd_kernels.rules.moves import is_legal
from wabnd_kernels.rules.network import link, unlink
from wabnd_kernels.rules.proposals import propose
from wabnd_kernels.rules.random import seed_step
from wabnd_kernels.state import AROUND, LOT_BITS, NEAR_END, REINSERT, REWIRE, SHARES, SWAP, TOO_COSTLY


def annealer_on(problem, links):
    (annealer,) = view_annealers([problem], new_batch(problem, links, 1, range(1)), new_move(), new_workspace(problem))
    rebuild(annealer)
    return annealer


@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_has_true_detours_and_on_average_the_true_loss(kind):
    run = hot_run(random_instance(2, 17, **KINDS[kind]), "anneal", links=22)
    annealer, links = annealer_on(run.problem, run.start), oracles.numbered(run.start)
    (cost, before), sample = integer_cost(run.problem, links), annealer.samples[0]
    for u, v in links:
        (new_cost, after), sums = integer_cost(run.problem, sorted(set(links) - {(u, v)})), []
        unlink(annealer, u, v)
        for lot in range(8, 1 << LOT_BITS, 16):
            assert draw_sample(annealer, u, v, 0, lot) == new_cost - cost
            sources, sinks, detours, shares = sample[:NEAR_END].reshape(4, -1).astype(np.int64)
            np.testing.assert_array_equal(detours, (after - before)[sources, sinks])
            sums.append(shares @ detours)
        link(annealer, u, v)
        assert sample[AROUND] == (after - before)[u, v]
        assert np.mean(sums) == pytest.approx(new_cost - cost, rel=0.05)


@pytest.mark.parametrize("kind", [REWIRE, SWAP, REINSERT])
def test_estimates_pass_most_good_moves_and_few_bad_ones(kind):
    """In a warm design. The best twentieth of the moves are good, and the worse half bad."""
    run = hot_run(wabnd.generate("gravity", nodes=50), "anneal", links=75, degree=5)
    links = run(CpuEngine(1), 4000)["links"][0]
    annealer, rows = annealer_on(run.problem, links), []
    move = annealer.move
    while len(rows) < 400:
        annealer.step, move.size = annealer.step + 1, 0
        seed_step(annealer)
        propose(annealer, kind)
        if move.size and is_legal(annealer):
            find_samples(annealer)
            removed, added = (set(oracles.numbered(part[: move.size])) for part in (move.removed, move.added))
            cost = integer_cost(run.problem, sorted(set(oracles.numbered(links)) - removed | added))[0]
            rows.append((cost - annealer.cost, estimate_move(annealer, TOO_COSTLY)))
    rises, estimates = np.array(rows).T
    allowed = np.quantile(rises, 0.05)
    assert np.mean(estimates[rises <= allowed] <= allowed) > 0.7
    assert np.mean(estimates[rises > np.median(rises)] <= allowed) < 0.1


def test_a_gain_is_remembered_for_its_life_and_no_longer():
    run = hot_run(wabnd.generate("gravity", nodes=12), "anneal", links=14)
    annealer = annealer_on(run.problem, run.start)
    u, v = next(pair for pair in oracles.candidates(np.ones((12, 12))) if saving_of(annealer, *pair))
    renewals, life = [], CARRIED_LIFE * run.problem.sample_rows
    for count in range(4 * life):
        annealer.sample_count[0] = count
        if recall_carried(annealer, u, v) == FORGOTTEN:
            assert renew_carried(annealer, u, v) == recall_carried(annealer, u, v) > 0
            renewals.append(count)
    assert np.diff(renewals[1:]).tolist() == [life] * 3


@pytest.mark.parametrize("other", ["numpy", *BOTH])
@pytest.mark.parametrize("is_cramped", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_engines_agree_on_every_sample(kind, is_cramped, other, monkeypatch):
    """A cramped annealer has a near horizon, and so little memory that its entries and samples push each other out."""
    run = hot_run(random_instance(3, 37, **KINDS[kind]), "anneal", links=44, degree=4)
    cramped = {"memory_bits": 5, "sample_rows": 2, "horizon": int(integer_cost(run.problem, run.start)[1].max()) + 1}
    changes = cramped if is_cramped else {}
    engine = NumpyEngine() if other == "numpy" else CudaEngine(open_gpus(other, monkeypatch), Shape(64, False))
    expected = run(CpuEngine(1), 320, **changes)
    np.testing.assert_equal(run(engine, 320, **changes), expected)
    assert samples_in(replace(run.problem, **changes), expected["memory"])[..., SHARES].any()
