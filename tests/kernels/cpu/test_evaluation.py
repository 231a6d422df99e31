"""Incremental and batched costs against full recomputations by SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import anneal_problem, make_context, random_instance
from wabnd_gpu.methods.starting import start_design
from wabnd_kernels.batch import new_batch
from wabnd_kernels.cpu import annealers
from wabnd_kernels.cpu import engine as cpu_engine
from wabnd_kernels.rules import probes
from wabnd_kernels.state import TOO_COSTLY, UNREACHABLE
from wabnd_kernels.tables import with_room_for

KINDS = {
    "ties": {"longest": 2},
    "unit lengths": {"longest": 1, "demand_density": 1},
    "zero lengths": {"shortest": 0, "longest": 3},
    "sparse demands": {"demand_density": 0.04},
    "sparse candidates": {"density": 0.15, "longest": 1000},
}


def integer_cost(problem, links):
    """Exact, and with distances cut off at the horizon."""
    count = problem.node_count
    found = oracles.distances(problem.lengths[:, :count].astype(float), links)
    found[found >= problem.horizon] = UNREACHABLE
    return int((found.astype(np.int64) * problem.weights[:, :count]).sum()) // 2, found


def ask(chains, probe, link):
    rows = np.array([[*link, 0]], np.int64)
    chains.probe(probe, rows)
    return int(rows[0, 2])


@pytest.mark.parametrize("has_horizon", [False, True])
@pytest.mark.parametrize("nodes", [5, 8, 17, 67])
@pytest.mark.parametrize("kind", KINDS)
def test_every_gain_and_loss_equals_a_recomputation(kind, nodes, has_horizon):
    """A random walk of additions and removals, which passes through trees and split networks."""
    context = make_context(random_instance(nodes, nodes, **KINDS[kind]), links=nodes)
    start = context.encoding.encode(start_design(context))
    problem = with_room_for(context.encoding.problem, start)
    if has_horizon:
        problem = replace(problem, horizon=int(2.5 * problem.lengths[tuple(start.T)].max()) % UNREACHABLE)
    chains = context.device.host.load([problem], new_batch(problem, start, 1, range(1)))
    random, links = np.random.default_rng(1), oracles.numbered(start)
    pairs = [pair for pair in oracles.candidates(np.ones((nodes, nodes))) if problem.lengths[pair] < problem.horizon]
    cost = integer_cost(problem, links)[0]
    assert chains.fetch().cost[0] == cost
    for _ in range(120):
        if len(links) < min(len(pairs), nodes + random.integers(-2, nodes)):
            link = tuple(random.choice(sorted(set(pairs) - set(links))))
            links.append(link)
            new_cost = integer_cost(problem, links)[0]
            assert ask(chains, probes.probe_gains, link) == ask(chains, probes.probe_additions, link) == cost - new_cost
        else:
            link = links.pop(random.integers(len(links)))
            new_cost, found = integer_cost(problem, links)
            splits = found[link] == UNREACHABLE
            assert ask(chains, probes.probe_least_loss, link) == (TOO_COSTLY if splits else new_cost - cost)
            assert ask(chains, probes.probe_removals, link) == new_cost - cost
        cost = new_cost


def annealed_costs(context, steps):
    start = start_design(context)
    problem, start_cost = anneal_problem(context.encoding, context.device.host, start)
    chains = context.device.engine.load([problem], new_batch(problem, context.encoding.encode(start), 1, range(2)))
    chains.advance(np.array([[steps, start_cost // problem.link_count // 3]]))
    batch = chains.fetch()
    return problem, batch.cost.tolist(), [integer_cost(problem, links)[0] for links in batch.links]


@pytest.mark.parametrize("links", [40, 60])
@pytest.mark.parametrize("kind", KINDS)
def test_a_chain_does_not_drift_from_the_cost_of_its_links(kind, links):
    _, kept, recomputed = annealed_costs(make_context(random_instance(2, 41, **KINDS[kind]), links=links), 20_000)
    assert kept == recomputed


def test_a_chain_with_a_horizon_does_not_drift():
    problem, kept, recomputed = annealed_costs(
        make_context(wabnd.generate("hex", nodes=600), links=900, degree=5), 20_000
    )
    assert problem.horizon < UNREACHABLE
    assert kept == recomputed


def test_a_horizon_never_hides_part_of_the_cost():
    """If far pairs were evaluated at the horizon, an annealer could give up on some of its demand for free."""
    context = make_context(wabnd.generate("hex", nodes=600), links=900, degree=5)
    start = start_design(context)
    problem, cost = anneal_problem(context.encoding, context.device.host, start)
    chains = context.device.engine.load([problem], new_batch(problem, context.encoding.encode(start), 1, range(1)))
    chains.advance(np.array([[30_000, cost // problem.link_count]]))
    batch = chains.fetch()
    assert problem.horizon < UNREACHABLE
    assert batch.cost[0] == integer_cost(replace(problem, horizon=UNREACHABLE), batch.links[0])[0]


def test_a_move_that_overflows_the_undo_log_is_still_undone(monkeypatch):
    context = make_context(random_instance(3, 30), links=40)
    expected = annealed_costs(context, 3000)[1]
    roomy = annealers.new_workspace
    monkeypatch.setattr(annealers, "new_workspace", lambda problem: replace(roomy(problem), log_capacity=40))
    assert annealed_costs(context, 3000)[1:] == (expected, expected)


@pytest.mark.parametrize("device", ["cpu", "numpy"])
@pytest.mark.parametrize("nodes", [2, 3, 9, 40])
def test_a_batch_of_designs_costs_what_scipy_says(device, nodes):
    random = np.random.default_rng(nodes)
    base = random_instance(nodes, nodes, shortest=0)
    instance = wabnd.Instance.from_arrays(base.lengths * np.pi, base.demands / 7, zero_length="link")
    pairs = oracles.candidates(instance.lengths)
    sizes = [min(size, len(pairs)) for size in (nodes - 1, 2 * nodes, 3 * nodes, nodes**2)] * 3
    designs = [random.permutation(pairs)[:size].tolist() for size in sizes]
    expected = [oracles.cost(instance.lengths, instance.demands, design) for design in designs]
    assert wabnd.evaluate(instance, designs, device=device) == pytest.approx(expected, rel=1e-12)
    assert wabnd.evaluate(instance, np.array(designs[1::4]), device=device) == pytest.approx(expected[1::4], rel=1e-12)
    assert wabnd.evaluate(instance, designs[3], device=device) == pytest.approx(expected[3], rel=1e-12)


@pytest.mark.parametrize("device", ["cpu", "numpy"])
def test_a_split_design_costs_infinity_even_where_no_demand_crosses(device):
    instance = wabnd.Instance.from_arrays(np.ones((3, 3)), [[0, 1, 0], [0, 0, 0], [0, 0, 0]])
    assert wabnd.evaluate(instance, [(0, 1)], device=device) == np.inf


@pytest.mark.parametrize(("nodes", "density", "threads"), [(2, 1, 1), (64, 0.05, 3), (65, 1, 2), (150, 0.02, 2)])
def test_distances_by_panels_equal_scipys(nodes, density, threads, monkeypatch):
    """Also where paths are long, and where the network is split. The engine takes panels only for dense ones."""
    monkeypatch.setattr(cpu_engine, "DENSE_FROM_LINKS_A_NODE", 0)
    lengths = random_instance(nodes, nodes, shortest=0, longest=1000, density=density).lengths.copy()
    lengths[0, 1:] = lengths[1:, 0] = np.inf
    expected = oracles.distances(lengths, oracles.candidates(lengths))
    np.testing.assert_array_equal(cpu_engine.CpuEngine(threads).distances(lengths), expected)


def test_distances_of_a_dense_network_wider_than_one_span_equal_scipys():
    lengths = wabnd.generate("gravity", nodes=530).lengths
    np.testing.assert_array_equal(cpu_engine.CpuEngine(2).distances(lengths), floyd_warshall(lengths))
