"""Budgets, the loss of a site and a longest link, against brute force; and the edges of a budget."""

import itertools
import math
import re

import highspy
import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import bow_tie, fingerprint, planner_case, random_instance
from wabnd_gpu.methods import exact
from wabnd_gpu.starts.feasible import feasible_design

QUICK = {"steps": 4000, "chains": 2, "seed": 1, "bound": 0}
SEEDS = [new + 16 * (old * new % 16) for old in (0, 1, 7) for new in (1, 3, 4, 5, 7, 8, 11, 13, 15)]
"""Each new constraint alone, with the other new ones, and with the old."""


def optimum_of(path):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    return solver.getObjectiveValue()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_is_at_most_brute_force_which_anneal_exact_and_the_model_file_reach(seed, monkeypatch, tmp_path):
    instance, request = planner_case(seed, 6, density=0.55)
    if (best := oracles.brute_force(instance, **request)) is None:
        with pytest.raises(wabnd.InfeasibleError, match="No design can exist"):
            wabnd.solve(instance, **request, **QUICK)
        return
    annealed = wabnd.solve(instance, **request, **QUICK)
    poor = wabnd.solve(instance, steps=0, chains=1, bound=0.02, **request)
    monkeypatch.setattr(exact, "_annealed", lambda context: feasible_design(context.request, math.inf)[None])
    proved = wabnd.solve(instance, method="exact", **request)
    wabnd.write_model(instance, tmp_path / "model.lp", **request)
    assert poor.lower_bound <= best == annealed.cost == proved.cost == pytest.approx(optimum_of(tmp_path / "model.lp"))
    assert proved.optimal
    for result in (annealed, poor, proved):
        assert oracles.is_feasible(instance, result.links, **request)
        assert result.spend == sum(result.design.prices) == oracles.spend(instance, result.links, **request)


@pytest.mark.parametrize("hub", [0, 1, 3])
def test_a_design_that_survives_any_link_may_not_survive_a_site(hub, tmp_path):
    instance, request = bow_tie(hub), {"links": 6, "site_survivable": True}
    wabnd.write_model(instance, tmp_path / "model.mps", **request)
    best = oracles.brute_force(instance, **request)
    assert oracles.brute_force(instance, links=6, survivable=True) < best
    assert wabnd.solve(instance, **request, **QUICK).cost == best == pytest.approx(optimum_of(tmp_path / "model.mps"))


@pytest.mark.parametrize("asked", [{}, {"degree": 2}, {"survivable": True}, {"site_survivable": True}, {"links": 7}])
def test_a_budget_that_is_too_small_is_told_the_least_that_would_do(asked):
    instance = random_instance(4, 6, density=0.5)
    pairs = oracles.candidates(instance.lengths)
    designs = itertools.chain(*(itertools.combinations(pairs, count) for count in (5, 6, 7)))
    by_spend = sorted(designs, key=lambda design: oracles.spend(instance, design))
    least = oracles.spend(instance, next(each for each in by_spend if oracles.is_feasible(instance, each, **asked)))
    for budget in (0, least - 0.01):
        with pytest.raises(wabnd.InfeasibleError, match=f"can exist: .* the cheapest design needs {least:g}\\."):
            wabnd.solve(instance, budget=budget, **asked)
    assert wabnd.solve(instance, budget=least, **asked, **QUICK).spend == least


@pytest.mark.parametrize(
    ("prices", "budget", "links"),
    [
        ((0.1, 0.2, 0.3), 0.6, 3),
        ((0.1, 0.2, 0.3), 0.5999999999, 2),
        ((1, 1, 1e13 - 1), 1e13, 2),
        ((0, 0, 1e-300), 0, 2),
    ],
)
def test_a_budget_is_met_to_the_last_digit_and_never_passed(prices, budget, links):
    (ab, bc, ac), ones = prices, 1 - np.eye(3)
    instance = wabnd.Instance.from_arrays(ones, ones, prices=[[0, ab, ac], [ab, 0, bc], [ac, bc, 0]])
    result = wabnd.solve(instance, budget=budget, **QUICK)
    assert (len(result.links), result.spend <= budget) == (links, True)


@pytest.mark.parametrize("method", ["anneal", "exact"])
def test_a_link_that_saves_nothing_is_not_built(method):
    """Sites on a line, with money for every pair. A long link only ties with the short ones beside it."""
    lengths = np.abs(np.subtract.outer(*[np.arange(7.0)] * 2))
    start = oracles.candidates(lengths)
    effort = QUICK if method == "anneal" else {}
    result = wabnd.solve(wabnd.Instance.from_arrays(lengths, lengths), budget=1e9, start=start, method=method, **effort)
    assert oracles.numbered(result.links) == list(itertools.pairwise(range(7)))


def test_the_search_trades_a_long_link_for_short_ones_and_beats_a_fixed_count():
    instance, effort = wabnd.generate("gravity", nodes=30), QUICK | {"steps": 40_000}
    fixed = wabnd.solve(instance, links=45, degree=5, **effort)
    free = wabnd.solve(instance, budget=fixed.spend, degree=5, start=fixed, **effort)
    assert (free.cost < fixed.cost, len(free.links) > 45) == (True, True)
    assert all(free.moves[move]["improving"] for move in ("add", "drop", "split", "merge"))


def test_a_team_that_is_over_its_budget_resumes_exactly(tmp_path, monkeypatch):
    monkeypatch.setattr("wabnd_gpu.search.driver.SLICE_SECONDS", 1e-3)
    instance, request = planner_case(7, 20, density=1)
    whole = wabnd.solve(instance, team=3, **request, **QUICK)
    for share in (0.1, 0.3, 0.5):
        stop = {"checkpoint": tmp_path / "run", "progress": lambda progress, share=share: progress.fraction > share}
        assert wabnd.solve(instance, team=3, **stop, **request, **QUICK).steps < whole.steps
        assert fingerprint(wabnd.resume(tmp_path / "run")) == fingerprint(whole)


@pytest.mark.parametrize("method", ["paper", "rbh", "wmbh", "ga"])
def test_other_methods_refuse_a_budget_and_sites_but_keep_to_a_longest_link(method):
    instance = random_instance(1, 8)
    for asked, flag in (({"budget": 0}, "`budget`"), ({"site_survivable": True}, "`site_survivable`")):
        with pytest.raises(wabnd.InputError, match=f"cannot honour {flag};"):
            wabnd.solve(instance, links=9, method=method, **asked)
    effort = {"steps": 5} if method in ("paper", "ga") else {}
    assert max(wabnd.solve(instance, links=14, method=method, max_length=19, bound=0, **effort).design.lengths) <= 19


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "5", True])
@pytest.mark.parametrize("name", ["budget", "price_per_link", "price_per_length", "max_length"])
def test_an_amount_that_is_none_is_refused(name, value):
    with pytest.raises(wabnd.InputError, match=re.escape(f"`{name}` cannot be {value!r}")):
        wabnd.solve(random_instance(1, 4), links=3, **{name: value})


def test_prices_that_would_overflow_are_refused_before_the_search():
    instance = wabnd.Instance.from_arrays(1e250 * (1 - np.eye(3)), np.ones((3, 3)))
    with pytest.raises(wabnd.InputError, match="too large to sum"):
        wabnd.solve(instance, links=2, price_per_length=1e100)


@pytest.mark.parametrize("unit", [1e-305, 1e-9, 1e90])
def test_the_model_holds_a_budget_in_any_unit(unit, tmp_path):
    instance = random_instance(4, 5)
    wabnd.write_model(instance, tmp_path / "model.mps", budget=70.5 * unit, price_per_length=unit)
    assert optimum_of(tmp_path / "model.mps") == pytest.approx(oracles.brute_force(instance, budget=70.5))
