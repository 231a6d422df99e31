import networkx as nx
import pytest

from wabnd_gpu.problem.graphs import as_links
from wabnd_gpu.problem.weak_points import weak_points


@pytest.mark.parametrize("links", [0, 8, 13, 17, 25])
def test_bridges_and_cut_nodes_are_those_of_networkx(links):
    for seed in range(20):
        graph = nx.gnm_random_graph(12, links, seed)
        bridges, cut_nodes = weak_points(12, as_links(list(graph.edges)))
        assert bridges.tolist() == sorted(map(sorted, nx.bridges(graph)))
        assert cut_nodes.tolist() == sorted(nx.articulation_points(graph))
