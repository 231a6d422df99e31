"""What each link carries, and what its failure costs."""

import networkx as nx
import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import random_instance


@pytest.mark.parametrize("seed", range(6))
def test_loads_and_failure_costs_match_naive_routing(seed, monkeypatch):
    monkeypatch.setattr("wabnd_gpu.solving.link_figures.PAIRS_AT_ONCE", [5, 30, 1000][seed % 3])
    instance = random_instance(seed, 12, longest=3)
    result = wabnd.solve(instance, links=14, steps=100, seed=1)
    links = oracles.numbered(result.links)
    distances, graph, loads = oracles.distances(instance.lengths, links), nx.Graph(links), dict.fromkeys(links, 0)
    for (node, goal), demand in np.ndenumerate(instance.demands):
        while node != goal:
            hop = min(
                other
                for other in graph[node]
                if instance.lengths[node, other] + distances[other, goal] == distances[node, goal]
            )
            loads[min(node, hop), max(node, hop)] += demand
            node = hop
    assert result.design.loads == tuple(loads.values())
    rises = [oracles.cost(instance.lengths, instance.demands, set(links) - {link}) - result.cost for link in links]
    assert result.design.failure_costs == tuple(None if rise == np.inf else rise for rise in rises)
    assert sum(data["load"] * data["length"] for _, _, data in result.to_networkx().edges(data=True)) == result.cost
