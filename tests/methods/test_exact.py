"""`exact` reaches the optimum, and proves it."""

import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import feasible_cases
from wabnd_gpu.methods import exact
from wabnd_gpu.starts.feasible import feasible_design


@pytest.mark.parametrize("first", range(0, 32, 8))
def test_exact_finds_the_optimum_even_from_a_poor_design(first, monkeypatch):
    monkeypatch.setattr(exact, "_annealed", lambda context: feasible_design(context.request, float("inf"))[None])
    for instance, request, best in feasible_cases(range(first, first + 8)):
        result = wabnd.solve(instance, method="exact", **request)
        assert (result.cost, result.lower_bound, result.optimal, result.stop_reason) == (best, best, True, "optimal")
        assert oracles.is_feasible(instance, result.links, **request)


def test_exact_proves_fractional_costs_that_the_bound_alone_cannot():
    base = wabnd.generate("gravity", nodes=9)
    instance, request = wabnd.Instance.from_arrays(base.lengths / 7e5, base.demands), {"links": 9, "degree": 3}
    annealed, proved = wabnd.solve(instance, bound=0.3, **request), wabnd.solve(instance, method="exact", **request)
    assert (annealed.optimal, proved.optimal, proved.bound_method) == (False, True, "highs")
    assert annealed.lower_bound < proved.cost <= annealed.cost * (1 + 1e-12)


def test_exact_returns_its_best_and_its_bound_when_time_is_up_or_it_is_stopped():
    instance, request = wabnd.generate("gravity", nodes=30), {"links": 40, "degree": 4, "method": "exact"}
    timed = wabnd.solve(instance, time_limit=1.5, **request)
    stopped = wabnd.solve(instance, progress=lambda progress: progress.phase == "bounding", **request)
    assert (timed.stop_reason, stopped.stop_reason, timed.optimal) == ("time-limit", "interrupted", False)
    assert timed.all_candidates_cost <= timed.lower_bound < timed.cost
