"""The genetic algorithm, and the cells that the paper's demands come from."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import fingerprint, make_job, random_instance
from tests.gpus import BOTH, open_gpus
from wabnd_gpu import self_test
from wabnd_gpu.methods.ga import Breeder
from wabnd_kernels.routines.pruefer import decode_tree, encode_tree


@pytest.mark.parametrize("nodes", [2, 3, 7, 30])
def test_pruefer_coding_round_trips_within_the_cap(nodes):
    random, cap = np.random.default_rng(nodes), 3
    for _ in range(30):
        code = random.permutation(np.repeat(np.arange(nodes), cap - 1))[: nodes - 2].astype(np.int32)
        tree, again, scratch = np.zeros((nodes - 1, 2), np.int32), np.zeros_like(code), np.zeros((2, nodes), np.int32)
        decode_tree(code, tree, scratch[0])
        assert oracles.numbered(tree) == oracles.numbered(nx.from_prufer_sequence(code.tolist()).edges)
        assert np.bincount(tree.ravel()).max() <= cap
        encode_tree(random.permutation(tree), again, *scratch)
        assert again.tolist() == code.tolist()


@pytest.mark.parametrize(("links", "degree", "density"), [(11, 2, 1), (11, 11, 1), (18, 3, 1), (14, 4, 0.4)])
def test_every_individual_is_feasible_and_rightly_priced(links, degree, density):
    instance = random_instance(links, 12, density=density)
    breeder, random = Breeder(make_job(instance, links=links, degree=degree, method="ga")), np.random.default_rng(1)
    population, seen = breeder.founder, 0
    for _ in range(4):
        litter = breeder.litter(population, breeder.matings(population, random))
        for genome, cost in zip(litter.genomes, litter.costs, strict=True):
            design = breeder.links_of(genome)
            assert oracles.is_feasible(instance, design, links=links, degree=degree)
            assert breeder.user_cost(cost) == oracles.cost(instance.lengths, instance.demands, design)
        population, seen = breeder.fittest([population, litter]), seen + len(litter.costs)
    assert seen > 50


@pytest.mark.parametrize("family", ["hex", "gravity"])
def test_the_ga_is_within_two_percent_of_the_optimum_at_eleven_nodes(family):
    instance, request = wabnd.generate(family, nodes=11), {"links": 15, "degree": 4, "seed": 1}
    best = wabnd.solve(instance, method="exact", **request)
    assert best.optimal
    assert wabnd.solve(instance, method="ga", chains=3, **request).chains.max <= 1.02 * best.cost


@pytest.mark.parametrize("kind", [*BOTH, "numpy"])
def test_the_ga_gives_the_same_result_on_any_device(kind, monkeypatch):
    if kind != "numpy":
        open_gpus(kind, monkeypatch)
        monkeypatch.setattr(self_test, "has_passed", lambda gpu: True)
    instance, request = (
        random_instance(1, 10),
        {"links": 13, "degree": 4, "method": "ga", "steps": 2, "chains": 2, "seed": 1},
    )
    found = wabnd.solve(instance, device="numpy" if kind == "numpy" else "cuda", **request)
    assert fingerprint(found) == fingerprint(wabnd.solve(instance, device="cpu", threads=3, **request))


@pytest.mark.parametrize("form", ["csv", "dense", "sparse", "rows"])
def test_the_cost_from_cells_is_the_double_sum_of_section_2_2(form, files):
    random = np.random.default_rng(1)
    switch, rates = random.integers(0, 4, 15), random.integers(1, 9, (15, 15)) * (random.random((15, 15)) < 0.3)
    rows = [(i, j, rates[i, j]) for i, j in np.argwhere(rates)]
    files(
        nodes_csv="id,x,y\n0,0,0\n1,3,0\n2,3,4\n3,9,9\n",
        cells_csv="cell,switch\n" + "".join(f"c{cell},{node}\n" for cell, node in enumerate(switch)),
        handoffs_csv="from,to,rate\n" + "".join(f"c{i},c{j},{rate}\n" for i, j, rate in rows),
    )
    handoffs = {"csv": "handoffs.csv", "dense": rates, "sparse": sparse.csr_array(rates), "rows": rows}[form]
    instance = wabnd.read(nodes="nodes.csv", cells="cells.csv" if form == "csv" else switch, handoffs=handoffs)
    design = [(0, 1), (1, 2), (0, 3)]
    distances = oracles.distances(instance.lengths, design)
    expected = sum(
        (rates[i, j] + rates[j, i]) * distances[switch[i], switch[j]] for i, j in itertools.product(range(15), repeat=2)
    )
    assert wabnd.evaluate(instance, design) == pytest.approx(expected)


def test_generated_cells_give_the_generated_demands(cli):
    cli("generate hex -m 15 --candidates adjacent -o mesh")
    instance = wabnd.read(**{name: f"mesh/{name}.csv" for name in ("nodes", "cells", "handoffs", "candidates")})
    np.testing.assert_equal(instance.demands, wabnd.generate("hex", nodes=15).demands)
    np.testing.assert_equal(np.isfinite(instance.lengths), (instance.demands > 0) | np.eye(15, dtype=bool))
    assert nx.is_planar(nx.from_numpy_array(instance.demands))
