"""Lengths and demands of very different sizes give right numbers, or a note that says why not."""

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import fingerprint, random_instance, wide_case
from wabnd_gpu.engines import scaling
from wabnd_gpu.solving import fitting


def is_doubted(result):
    return any("orders of magnitude" in note for note in result.notes)


@pytest.mark.parametrize("first", range(0, 60, 15))
def test_fifteen_orders_of_magnitude_against_brute_force(first):
    misses = 0
    for seed in range(first, first + 15):
        instance, request = wide_case(seed)
        best = oracles.brute_force(instance, **request)
        for method in ("anneal", "exact")[: 1 + (seed % 3 == 0)]:
            result = wabnd.solve(instance, method=method, seed=seed, **request)
            assert result.lower_bound <= best * (1 + 1e-9)
            assert result.cost <= best * (1 + 1e-7) or not result.optimal
            assert result.cost <= best * 1.001 or is_doubted(result)
            assert result.optimal or method == "anneal"
            misses += result.cost > best * 1.001
            loads, rises = oracles.link_figures(instance, oracles.numbered(result.links))
            assert result.design.loads == pytest.approx(loads, rel=1e-12, abs=0)
            for found, rise in zip(result.design.failure_costs, rises, strict=True):
                assert (
                    found is None if rise is None else found == pytest.approx(rise, rel=1e-9, abs=1e-14 * result.cost)
                )
    assert misses <= 1  # A note is no substitute for the design.


@pytest.mark.parametrize("placeholder", [99999, 1e9, 1e15, 2**31 - 1])
@pytest.mark.parametrize(
    "request_", [{"links": 23, "degree": 3}, {"links": 26, "survivable": True}, {"links": 30, "method": "paper"}]
)
def test_a_placeholder_gives_the_very_chains_that_infinity_gives(placeholder, request_):
    """Some nodes have no demand, so it would cost nothing to hang them on such a link."""
    base = random_instance(3, 24, shortest=10, longest=100, density=0.25)
    lengths, demands = base.lengths * 1.01, base.demands * np.outer(*[np.arange(24) % 5 * 0.3] * 2)
    marked, plain = (
        wabnd.solve(wabnd.Instance.from_arrays(each, demands), seed=1, chains=2, steps=300, **request_)
        for each in (np.minimum(lengths, placeholder), lengths)
    )
    assert fingerprint(marked) == fingerprint(plain)
    assert marked.notes == (
        f"The search took a length of {placeholder:g} for no link; write inf to say so.",
        *plain.notes,
    )


def path_with_placeholders():
    """The short links form the path 0-1-2-3-4."""
    lengths = np.where(np.abs(np.subtract(*np.ogrid[:5, :5])) == 1, 1.5, 1e9)
    return wabnd.Instance.from_arrays(lengths, np.ones((5, 5)))


@pytest.mark.parametrize("request_", [{"links": 5, "survivable": True}, {"links": 6}, {"links": 4, "forbid": [(1, 2)]}])
def test_a_placeholder_that_every_design_needs_is_built(request_):
    instance = path_with_placeholders()
    result = wabnd.solve(instance, seed=1, **request_)
    assert result.cost == oracles.brute_force(instance, **request_)
    assert any("no design was found without" in note for note in result.notes) == ("forbid" not in request_)


def test_a_required_placeholder_is_kept():
    instance, request = path_with_placeholders(), {"links": 5, "require": [(0, 4)]}
    assert wabnd.solve(instance, **request).cost == oracles.brute_force(instance, **request)


def test_the_bound_and_exact_count_a_placeholder_that_the_search_leaves_out():
    """As a spare that carries nothing, 0-3 closes the path 0-1-2-3 to a ring. The only other ring is 0-1-3-2."""
    lengths = [[0, 1, 9, 1e9], [1, 0, 1, 9], [9, 1, 0, 1], [1e9, 9, 1, 0]]
    instance, request = wabnd.Instance.from_arrays(lengths, np.ones((4, 4))), {"links": 4, "degree": 2}
    annealed, proved = (
        wabnd.solve(instance, **how, **request) for how in ({"chains": 8, "bound": 0.3}, {"method": "exact"})
    )
    assert annealed.lower_bound <= proved.cost == wabnd.solve(instance, **request).cost == 20 < annealed.cost
    assert (annealed.optimal, proved.optimal, "very long 0 - 3" in proved.notes[-1]) == (False, True, True)


def with_twins(seed, nodes):
    """Two sites side by side with a huge demand, which must not round the others to nothing."""
    base = random_instance(seed, nodes, shortest=10, longest=100)
    lengths, demands = base.lengths.copy(), base.demands / 100
    lengths[0, 1] = lengths[1, 0] = 1e-6
    demands[0, 1] = 1e9
    return wabnd.Instance.from_arrays(lengths, demands)


@pytest.mark.parametrize("seed", range(3))
def test_one_huge_demand_does_not_hide_the_others(seed):
    instance, request, shown = with_twins(seed, 6), {"links": 6, "degree": 3}, []
    result = wabnd.solve(instance, seed=1, progress=lambda progress: shown.append(progress.best_cost), **request)
    assert result.cost == pytest.approx(oracles.brute_force(instance, **request), rel=1e-12)
    assert min(filter(None, shown)) == pytest.approx(result.cost, rel=1e-12)


def test_a_larger_network_with_one_huge_demand_is_as_good_as_with_that_link_required():
    instance, request = with_twins(1, 30), {"links": 40, "degree": 4, "seed": 1, "steps": 100_000, "bound": 0}
    demands = instance.demands.copy()
    demands[0, 1] = 0
    tame = wabnd.solve(wabnd.Instance.from_arrays(instance.lengths, demands), require=[(0, 1)], **request)
    assert wabnd.solve(instance, **request).cost - 1e3 < 1.005 * tame.cost


def test_many_huge_lengths_that_all_differ_do_not_blur_a_large_network():
    """They are no placeholders, and a cap that kept them prohibitive would round the real lengths to a few units."""
    base, request = (
        wabnd.generate("gravity", nodes=300),
        {"links": 450, "seed": 1, "steps": 20_000, "chains": 1, "bound": 0},
    )
    is_far = np.add(*np.ogrid[:300, :300]) % 3 == 1
    blurred, plain = (
        wabnd.solve(wabnd.Instance.from_arrays(np.where(is_far, far, base.lengths), base.demands), **request)
        for far in (1e9 + base.lengths, np.inf)
    )
    assert blurred.cost < 1.01 * plain.cost


def test_integers_that_misjudge_the_design_get_a_note(monkeypatch):
    request = {"links": 12, "degree": 3, "seed": 1, "steps": 2000, "bound": 0}
    assert not is_doubted(wabnd.solve(random_instance(1, 10), **request))
    monkeypatch.setattr(scaling, "WIDE_FROM", np.inf)
    assert "integers misjudge this design by" in wabnd.solve(with_twins(1, 10), **request).notes[-1]


def test_a_fitted_run_is_the_same_on_numpy_when_resumed_and_when_repeated(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "PILOT_STEPS_PER_LINK", 25)
    instance, request = with_twins(2, 7), {"links": 8, "degree": 3, "seed": 1, "chains": 2}
    expected = fingerprint(wabnd.solve(instance, steps=500, checkpoint=tmp_path / "run", **request))
    assert fingerprint(wabnd.solve(instance, steps=500, device="numpy", **request)) == expected
    assert fingerprint(wabnd.resume(tmp_path / "run")) == expected
    timed = wabnd.solve(instance, time_limit=0.1, **request)
    assert fingerprint(wabnd.solve(instance, schedule=timed.schedule, **request)) == fingerprint(timed)
