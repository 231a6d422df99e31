"""Moore's bound never passes the optimum, and a search that meets it ends."""

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import alike, fingerprint, make_context, random_instance
from wabnd_gpu.search import slices


def equal_lengths_case(seed):
    random = np.random.default_rng(seed)
    ports = [random.choice([None, 1, 2, 2, 3, 4]) for _ in range(6)] if seed % 2 else None
    base = random_instance(
        seed, 6, longest=1, density=random.choice([0.4, 1]), demand_density=random.choice([0.15, 1]), ports=ports
    )
    length, demands = random.choice([1, 3, 0.7]), base.demands ** random.choice([0, 1, 2.5]) * (base.demands > 0)
    request = {"links": int(random.integers(5, 9)), "degree": int(random.choice([2, 3, 5]))}
    return wabnd.Instance.from_arrays(base.lengths * length, demands, ports=ports), request


@pytest.mark.parametrize("first", [0, 100])
def test_it_is_never_above_brute_force(first):
    raised = met = 0
    for instance, request in map(equal_lengths_case, range(first, first + 100)):
        if (best := oracles.brute_force(instance, **request)) is not None:
            all_built = make_context(instance, **request).all_built
            assert all_built.cost * (1 - 1e-12) <= all_built.hop_bound <= best * (1 + 1e-12)
            raised += all_built.bound.method == "moore"
            met += all_built.cost < all_built.hop_bound == pytest.approx(best)
    assert raised > 25
    assert met > 5


@pytest.mark.parametrize(
    ("nodes", "links", "degree", "bound"),
    [(72, 144, 4, 7632), (10, 15, 3, 75), (9, 9, 2, 90), (12, 20, None, 2 * 66 - 20)],
    ids=["72 nodes of degree 4", "Petersen's graph", "a ring", "a star and a few more links"],
)
def test_it_is_the_known_optimum_and_the_search_stops_there(nodes, links, degree, bound):
    result = wabnd.solve(alike(nodes), links=links, degree=degree, seed=1, time_limit=120)
    assert (result.cost, result.lower_bound, result.bound_method) == (bound, bound, "moore")
    assert (result.optimal, result.stop_reason) == (True, "optimal")


def test_unequal_lengths_have_none():
    assert make_context(random_instance(1, 6, longest=2), links=6).all_built.hop_bound is None


def test_a_default_run_stops_at_a_step_that_the_seed_repeats(monkeypatch):
    request = {"links": 30, "degree": 4, "seed": 1, "device": "cpu"}
    stopped = wabnd.solve(alike(15), **request)
    assert (stopped.stop_reason, stopped.steps > 0) == ("optimal", True)
    monkeypatch.setattr(slices, "GROWTH", 2)
    assert fingerprint(wabnd.solve(alike(15), **request)) == fingerprint(stopped)
    assert fingerprint(wabnd.solve(alike(15), schedule=stopped.schedule, **request)) == fingerprint(stopped)


def test_steps_that_were_asked_for_are_all_made():
    result = wabnd.solve(alike(10), links=15, degree=3, seed=1, steps=5000)
    assert (result.optimal, result.stop_reason, result.steps) == (True, "steps", 5000)


def test_demands_that_the_integers_round_do_not_hide_the_optimum():
    instance = wabnd.Instance.from_arrays(alike(10).lengths * 0.1, alike(10).demands / 7)
    assert wabnd.solve(instance, links=15, degree=3, seed=1).stop_reason == "optimal"
