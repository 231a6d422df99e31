"""`exact` reaches the optimum, and proves it."""

import subprocess
import sys
import threading
import time

import networkx as nx
import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import feasible_cases, random_instance, wait_for
from wabnd_gpu.methods import exact
from wabnd_gpu.starts import cuts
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


@pytest.mark.parametrize("seed", range(3))
def test_a_first_design_of_huge_cost_gives_no_false_proof(seed, monkeypatch):
    """Scaled by that cost, all good designs would lie within HiGHS's tolerances of each other."""
    base, path = random_instance(seed, 6, shortest=10, longest=100), np.array([[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]])
    lengths = base.lengths * 1.01
    lengths[2, 3] = lengths[3, 2] = 1.234e15
    instance, request = wabnd.Instance.from_arrays(lengths, base.demands), {"links": 5, "degree": 2}
    monkeypatch.setattr(exact, "_annealed", lambda context: path[None])
    result = wabnd.solve(instance, method="exact", **request)
    assert (result.cost, result.optimal) == (pytest.approx(oracles.brute_force(instance, **request), rel=1e-12), True)


@pytest.mark.parametrize(("limit", "least"), [(3600, 3000), (None, 50)])
def test_the_search_for_a_first_design_gets_the_whole_time(limit, least, monkeypatch):
    """Greed finds no ring through this grid, so without mending an integer programme must."""
    lengths = nx.to_numpy_array(nx.grid_2d_graph(6, 6), nonedge=np.inf) * (random_instance(1, 36).lengths + np.eye(36))
    instance, search, allowed = wabnd.Instance.from_arrays(lengths, np.ones((36, 36))), cuts.design_by_cuts, []

    def note_time(request, pairs, deadline):
        allowed.append(deadline - time.perf_counter())
        return search(request, pairs, deadline)

    monkeypatch.setattr(cuts, "design_by_cuts", note_time)
    monkeypatch.setattr("wabnd_gpu.starts.feasible.mended_design", lambda *arguments: None)
    request = {"links": 36, "degree": 2}
    result = wabnd.solve(
        instance, method="exact", time_limit=limit, progress=lambda at: at.phase == "proving", **request
    )
    assert (oracles.is_feasible(instance, result.links, **request), len(allowed), allowed[0] > least) == (True, 1, True)


def test_a_program_that_embeds_python_is_never_launched(monkeypatch, tmp_path):
    """HiGHS runs on a thread there, and ends once it is not wanted."""
    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis"))
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("A program was launched."))
    base, threads = wabnd.generate("gravity", nodes=9), set(threading.enumerate())
    instance = wabnd.Instance.from_arrays(base.lengths / 7e5, base.demands)
    proved = wabnd.solve(instance, method="exact", links=9, degree=3, threads=1)
    assert (proved.optimal, proved.bound_method) == (True, "highs")

    def stop_once_it_runs(progress):
        return any(thread.name.endswith("(serve)") for thread in threading.enumerate())

    wait_for(lambda: set(threading.enumerate()) <= threads)
    hard = wabnd.generate("gravity", nodes=18)
    stopped = wabnd.solve(hard, method="exact", links=18, degree=2, threads=1, progress=stop_once_it_runs)
    assert stopped.stop_reason == "interrupted"
    wait_for(lambda: set(threading.enumerate()) <= threads)
