"""The genetic algorithm."""

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import fingerprint, make_context, random_instance
from tests.gpus import BOTH, open_gpus
from wabnd_gpu.engines import self_test
from wabnd_gpu.methods.ga import WEIGHT_BITS_DROPPED, Breeder


@pytest.mark.parametrize(("links", "degree", "density"), [(11, 2, 1), (11, 11, 1), (18, 3, 1), (14, 4, 0.4)])
def test_every_individual_is_feasible_and_rightly_priced(links, degree, density):
    instance = random_instance(links, 12, density=density)
    context, random = make_context(instance, links=links, degree=degree, method="ga"), np.random.default_rng(1)
    breeder = Breeder(context.request, context.encoding, context.device, np.inf)
    population, seen = breeder.founder, 0
    for _ in range(4):
        litter = breeder.litter(population, breeder.matings(population, random))
        for genome, cost in zip(litter.genomes, litter.costs, strict=True):
            design = breeder.links_of(genome)
            assert oracles.is_feasible(instance, design, links=links, degree=degree)
            assert context.encoding.user_cost(int(cost) << WEIGHT_BITS_DROPPED) == oracles.cost(
                instance.lengths, instance.demands, design
            )
        population, seen = breeder.fittest([population, litter]), seen + len(litter.costs)
    assert seen > 50


@pytest.mark.parametrize("family", ["hex", "gravity"])
def test_the_ga_is_within_two_percent_of_the_optimum_at_eleven_nodes(family):
    instance, request = wabnd.generate(family, nodes=11), {"links": 15, "degree": 4, "seed": 1}
    found = wabnd.solve(instance, method="ga", chains=3, bound=1, **request)
    assert found.chains.max <= 1.02 * found.lower_bound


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
