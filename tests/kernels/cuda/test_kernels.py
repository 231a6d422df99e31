"""The CUDA kernels leave the very state that the cpu engine leaves."""

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import constrained_case, random_instance
from tests.gpus import BOTH, hot_run, open_gpus
from wabnd_kernels.cpu.engine import CpuEngine
from wabnd_kernels.cuda import minplus, shapes, shard
from wabnd_kernels.cuda.engine import CudaEngine
from wabnd_kernels.cuda.shapes import BLOCK_SIZES, Shape
from wabnd_kernels.state import ACCEPTED, SAMPLED_MOVES

STEPS = {"anneal": 600, "paper": 24}


@pytest.fixture(params=BOTH)
def gpus(request, monkeypatch):
    return open_gpus(request.param, monkeypatch)


def assert_same(run, gpus, shape, steps, **options):
    expected = run(CpuEngine(1), steps, **options)
    np.testing.assert_equal(run(CudaEngine(gpus, shape), steps, **options), expected)
    return expected


@pytest.mark.parametrize("method", STEPS)
@pytest.mark.parametrize("in_shared", [False, True])
@pytest.mark.parametrize("threads", BLOCK_SIZES)
def test_every_launch_shape(gpus, method, threads, in_shared):
    run = hot_run(random_instance(threads, 21, longest=6), method, links=27, degree=4)
    assert assert_same(run, gpus, Shape(threads, in_shared), STEPS[method])["counts"][..., ACCEPTED].any()


@pytest.mark.parametrize("method", STEPS)
@pytest.mark.parametrize("seed", [1, 2, 4, 24, 14, 31, 48])
def test_every_constraint(gpus, method, seed):
    instance, request = constrained_case(seed, 13, density=0.6)
    assert_same(hot_run(instance, method, **request), gpus, Shape(64, False), 2 * STEPS[method])


@pytest.mark.parametrize("method", STEPS)
@pytest.mark.parametrize("nodes", [2, 3, 31, 32, 33, 63, 64, 65, 110, 111, 129])
def test_sizes_around_a_warp_a_block_and_a_tile(gpus, method, nodes):
    """Up to 110 nodes the start's distances are closed whole, and from 111 in tiles."""
    run = hot_run(random_instance(nodes, nodes, density=4 / nodes), method, links=nodes - 1 + nodes // 4)
    assert_same(run, gpus, Shape(64, in_shared := nodes % 2 == 1), STEPS[method] // (2 + in_shared))


def test_every_sampled_move(gpus):
    run = hot_run(wabnd.generate("gravity", nodes=24), "anneal", links=33, degree=6)
    assert assert_same(run, gpus, Shape(32, False), 6000)["counts"][0, -len(SAMPLED_MOVES) :, ACCEPTED].all()


def test_a_horizon(gpus):
    run = hot_run(wabnd.generate("hex", nodes=70), "anneal", links=100, degree=5)
    assert_same(run, gpus, Shape(64, False), 2000, horizon=5 * int(run.problem.lengths[tuple(run.start.T)].max()) // 2)


@pytest.mark.parametrize("burst_bits", [0, 5, 6])
def test_trees_and_bursts(gpus, burst_bits):
    run = hot_run(wabnd.generate("gravity", nodes=25), "anneal", links=24)
    assert_same(run, gpus, Shape(64, False), 800, burst_bits=burst_bits)


def test_patience_and_an_overflowing_log(gpus, monkeypatch):
    for module in (shapes, shard):
        monkeypatch.setattr(module, "log_capacity", lambda problem: 5)
    run = hot_run(random_instance(1, 12), "paper", links=15, degree=4)
    steps = assert_same(run, gpus, Shape(64, False), 200, chains=3, patience=6)["step"]
    assert len(set(steps)) > 1


@pytest.mark.parametrize("nodes", [2, 31, 32, 33, 78, 79, 96, 97])
def test_batched_costs_equal_scipys(gpus, nodes, monkeypatch):
    """Up to 78 nodes a matrix is closed whole, and from 79 in tiles. The last design is split."""
    monkeypatch.setattr(minplus, "MOST_NETWORKS_A_LAUNCH", 2)
    instance, random = random_instance(nodes, nodes, shortest=0), np.random.default_rng(nodes)
    lengths, demands = instance.lengths / 7, instance.demands
    paths = [np.column_stack([order[:-1], order[1:]]) for order in (random.permutation(nodes) for _ in range(5))]
    designs = np.array([np.vstack(pair) for pair in zip(paths, paths[::-1], strict=True)], np.int32)
    designs[-1] = [0, 1 % (nodes - 1)]
    expected = [oracles.cost(lengths, demands, design) for design in designs]
    assert expected[-1] == np.inf
    assert CudaEngine(gpus).price_designs(lengths, demands, designs) == pytest.approx(expected, rel=1e-12)
