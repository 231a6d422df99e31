"""One annealer, one answer: whatever the engine, chain count, threads, slicing or waves."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests.cases import anneal_problem, constrained_case, fingerprint, make_context, planner_case, random_instance
from wabnd_gpu.methods.starting import start_design
from wabnd_gpu.search import driver
from wabnd_kernels.batch import new_batch
from wabnd_kernels.cpu.engine import CpuEngine
from wabnd_kernels.reference.engine import NumpyEngine
from wabnd_kernels.state import ACCEPTED, ADD, FIRST_SAMPLED, SAMPLED_MOVES, UNREACHABLE
from wabnd_kernels.tables import move_table

STEPS = {"anneal": 1500, "paper": 60}


@pytest.mark.parametrize("method", STEPS)
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 24, 14, 16, 31])
def test_numpy_and_cpu_give_the_same_chains(method, seed):
    instance, request = constrained_case(seed, 11, density=0.7)
    request |= {"method": method, "steps": STEPS[method], "chains": 2, "seed": seed}
    on_numpy, on_cpu = (wabnd.solve(instance, device=device, **request) for device in ("numpy", "cpu"))
    assert fingerprint(on_numpy) == fingerprint(on_cpu)
    assert sum(counts["accepted"] for counts in on_cpu.moves.values()) > 0


@pytest.mark.parametrize("seed", [1, 3, 4, 255])
def test_they_agree_under_a_budget_and_where_sites_may_fail(seed):
    instance, request = planner_case(seed, 11, density=0.7)
    request |= {"steps": 700, "chains": 1, "team": 2, "seed": seed, "bound": 0}
    on_numpy, on_cpu = (wabnd.solve(instance, device=device, **request) for device in ("numpy", "cpu"))
    assert (fingerprint(on_numpy), on_numpy.design) == (fingerprint(on_cpu), on_cpu.design)


@pytest.mark.parametrize("has_horizon", [False, True])
def test_whole_chain_states_agree_after_every_kind_of_move(has_horizon):
    context = make_context(wabnd.generate("hex", nodes=18), links=24, degree=5)
    start = start_design(context)
    problem, cost = anneal_problem(context.encoding, context.device.host, start)
    start = context.encoding.encode(start)
    horizon = 2 * int(problem.lengths[tuple(start.T)].max()) if has_horizon else UNREACHABLE
    problem = replace(problem, horizon=horizon, move_table=move_table(dict.fromkeys(SAMPLED_MOVES, 1)), burst_bits=2)
    batches = []
    for engine in (NumpyEngine(), CpuEngine()):
        chains = engine.load([problem], new_batch(problem, start, 5, range(1)))
        chains.advance(np.array([[1500, cost // 12], [1000, cost // 300]]))
        batches.append(chains.fetch())
    np.testing.assert_equal(vars(batches[0]), vars(batches[1]))
    assert batches[0].counts[0, FIRST_SAMPLED:ADD, ACCEPTED].all()


@pytest.mark.parametrize("method", STEPS)
def test_a_chain_does_not_depend_on_how_the_run_is_divided(method, monkeypatch):
    instance = random_instance(1, 30)
    request = {"links": 40, "degree": 4, "method": method, "steps": STEPS[method], "seed": 7, "device": "cpu"}
    whole = wabnd.solve(instance, chains=7, threads=1, **request)
    assert len(set(whole.chains.costs)) > 3
    assert wabnd.solve(instance, chains=3, threads=2, **request).chains.costs == whole.chains.costs[:3]
    monkeypatch.setattr(driver, "SLICE_SECONDS", 1e-3)
    assert fingerprint(wabnd.solve(instance, chains=7, threads=3, **request)) == fingerprint(whole)
    monkeypatch.setattr(CpuEngine, "annealer_capacity", lambda self, problem: 2)
    assert fingerprint(wabnd.solve(instance, chains=7, **request)) == fingerprint(whole)


@pytest.mark.parametrize("capacity", [2, 100])
@pytest.mark.parametrize("method", STEPS)
def test_a_timed_run_cools_fully_and_is_repeated_by_its_schedule(method, capacity, monkeypatch):
    monkeypatch.setattr(CpuEngine, "annealer_capacity", lambda self, problem: capacity)
    instance = wabnd.generate("gravity", nodes=60)
    request = {"links": 90, "degree": 4, "method": method, "seed": 3, "chains": 4, "device": "cpu"}
    timed = wabnd.solve(instance, time_limit=1.0, **request)
    temperatures = [temperature for _, temperature in timed.schedule]
    assert temperatures == sorted(temperatures, reverse=True)
    assert temperatures[-1] == 0 or timed.stop_reason == "converged"
    assert fingerprint(wabnd.solve(instance, schedule=timed.schedule, **request)) == fingerprint(timed)


def test_without_numba_auto_falls_back_to_numpy_and_cpu_says_why():
    program = """
import sys
sys.modules["numba"] = None
import wabnd_gpu as wabnd
instance = wabnd.generate("hex", nodes=8)
print(wabnd.solve(instance, links=10, steps=200).device)
try:
    wabnd.solve(instance, links=10, device="cpu")
except wabnd.InputError as error:
    print(error)
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.startswith("numpy\nNumba cannot be imported")
