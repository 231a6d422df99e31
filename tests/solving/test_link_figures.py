"""What each link carries, and what its failure costs."""

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import random_instance


@pytest.mark.parametrize("seed", range(6))
def test_loads_and_failures_match_naive_routing(seed, monkeypatch):
    monkeypatch.setattr("wabnd_gpu.engines.traffic.PAIRS_AT_ONCE", [5, 30, 1000][seed % 3])
    instance = random_instance(seed, 12, longest=3)
    result = wabnd.solve(instance, links=14, steps=100, seed=1)
    links = oracles.numbered(result.links)
    loads = oracles.loads(instance, links)
    assert result.design.loads == tuple(loads.values())
    failed = [oracles.loads(instance, set(links) - {link}) for link in links]
    assert result.design.peak_loads == tuple(max(each.get(link, 0) for each in (loads, *failed)) for link in links)
    for link, after, reroute, rise in zip(
        links, failed, result.design.reroutes, result.design.failure_costs, strict=True
    ):
        gains = {links.index(other): load - loads[other] for other, load in after.items()}
        assert dict(reroute) == {other: gain for other, gain in gains.items() if gain > loads[link] / 20}
        assert bool(reroute) <= (rise is not None)
    rises = [oracles.cost(instance.lengths, instance.demands, set(links) - {link}) - result.cost for link in links]
    assert result.design.failure_costs == tuple(None if rise == np.inf else rise for rise in rises)
    assert sum(data["load"] * data["length"] for _, _, data in result.to_networkx().edges(data=True)) == result.cost


@pytest.mark.parametrize("device", ["cpu", "numpy"])
def test_a_long_spare_link_is_priced_at_its_own_length(device):
    lengths = [[0, 1.5, np.inf, 70_000.25], [1.5, 0, 2.5, np.inf], [np.inf, 2.5, 0, 0.1], [70_000.25, np.inf, 0.1, 0]]
    instance = wabnd.Instance.from_arrays(lengths, np.triu(np.ones((4, 4))))
    design = wabnd.solve(instance, links=4, steps=0, device=device).design
    assert design.loads == (3, 0, 4, 3)
    assert design.failure_costs[:2] == pytest.approx((3 * 70_000.25 + 2.6 + 0.1 - 1.5 - 4 - 4.1, 0), rel=1e-13)


@pytest.mark.parametrize("seed", range(4))
def test_links_of_no_length_carry_each_demand_once_and_idle_bridges_are_found(seed):
    instance = random_instance(seed, 16, shortest=0, longest=2, density=0.1, demand_density=0.03)
    result = wabnd.solve(instance, links=18, steps=0)
    links, design = oracles.numbered(result.links), result.design
    assert np.dot(design.loads, design.lengths) == result.cost
    assert max(design.loads) <= instance.total_demand
    assert design.failure_costs == oracles.link_figures(instance, links)[1]


def test_the_figures_are_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr("wabnd_gpu.engines.traffic.PAIRS_AT_ONCE", 100)
    monkeypatch.setattr("wabnd_gpu.engines.traffic.NODES_A_THREAD", 1)
    base = wabnd.generate("gravity", nodes=20)
    instance = wabnd.Instance.from_arrays(base.lengths**0.9, base.demands / 7)
    one, three = (wabnd.solve(instance, links=27, steps=0, seed=1, threads=count).design for count in (1, 3))
    assert one == three
    assert one.loads == pytest.approx(oracles.link_figures(instance, oracles.numbered(one.links))[0], rel=1e-12)


def test_a_link_of_no_length_is_taken_only_where_no_other_is_as_good():
    """Two sites share a place, and each has its own link to the goal."""
    instance = wabnd.Instance.from_arrays(
        [[0, 0, 5], [0, 0, 5], [5, 5, 0]], [[0, 0, 1], [0, 0, 2], [0, 0, 0]], zero_length="link"
    )
    design = wabnd.solve(instance, links=3, steps=0).design
    assert (design.loads, design.peak_loads) == ((0, 1, 2), (2, 3, 3))
