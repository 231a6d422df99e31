"""Pruefer coding, against NetworkX's."""

import networkx as nx
import numpy as np
import pytest

from tests import oracles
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
