"""The cells that the paper's demands come from."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import wabnd_gpu as wabnd
from tests import oracles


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
