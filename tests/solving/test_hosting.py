"""Threads, forks and read-only installs change no answer."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import wabnd_gpu as wabnd
import wabnd_kernels
from tests.cases import ROOT, fingerprint, make_context
from wabnd_kernels.rules.probes import probe_gains


def solve_one(seed):
    return fingerprint(
        wabnd.solve(wabnd.generate("gravity", nodes=20), links=26, steps=20_000, chains=3, seed=seed, device="cpu")
    )


@pytest.mark.posix
@pytest.mark.filterwarnings("ignore:.*fork")
def test_threads_and_forks_solve_side_by_side():
    handlers = signal.getsignal(signal.SIGINT)
    expected = [solve_one(seed) for seed in range(6)]
    assert signal.getsignal(signal.SIGINT) is handlers
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, multiprocessing.get_context("fork"))):
        with pool:
            assert list(pool.map(solve_one, range(6), timeout=120)) == expected


def ask_about_a_node_that_is_not_there():
    """Shows that the bounds are being checked, and that a fault gets from the evaluation unit to Python."""
    network = make_context(wabnd.generate("hex", nodes=5), links=4).probe(np.array([[0, 1]]))
    network._annealers.probe(probe_gains, np.full((1, 3), 99))


@pytest.mark.slow
@pytest.mark.longest
def test_a_read_only_install_solves_and_compiled_code_stays_within_its_arrays(tmp_path):
    """Each needs a compilation of its own, so they share one. Files block the cache folders, even for root."""
    package = shutil.copytree(
        Path(wabnd_kernels.__file__).parent, tmp_path / "wabnd_kernels", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [path for path in (package, *package.rglob("*")) if path.is_dir()]:
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path),
        "HOME": blocked,
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_OPT": "1",  # Compiles sooner.
        "XDG_CACHE_HOME": blocked,
        "NUMBA_CACHE_DIR": "",
    }
    program = """
from tests.solving.test_hosting import *
print(wabnd_kernels.__file__, solve_one(1))
with pytest.raises(IndexError):
    ask_about_a_node_that_is_not_there()
sys.exit(pytest.main(["-qx", "-p", "no:cacheprovider", "tests/kernels/cpu/test_evaluation.py", "-k", "not numpy"]))
"""
    ran = subprocess.run(
        [sys.executable, "-c", program],
        env=environment,
        cwd=ROOT,
        text=True,
        capture_output=True,
    )
    assert ran.returncode == 0, (ran.stdout + ran.stderr)[-3000:]
    assert ran.stdout.startswith(f"{package / '__init__.py'} {solve_one(1)}\n")
    assert not list(tmp_path.rglob("*.kernels"))
