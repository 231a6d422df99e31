"""Signals, checkpoints, threads, forks and read-only installs lose no work and change no answer."""

import io
import json
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import wabnd_gpu as wabnd
import wabnd_kernels
from tests.cases import constrained_case, fingerprint
from tests.gpus import BOTH, open_gpus
from wabnd_gpu import search, self_test
from wabnd_gpu.checkpoints import saving

FIXTURES = Path(__file__).parent / "fixtures"
LONG = "solve g.txt -p 45 -d 4 --seed 1 --chains 3 --threads 1 --steps 1500000 --bound 0 --device cpu"
EAGER = """
import os, signal, sys
from wabnd_gpu.checkpoints import saving
from wabnd_cli.main import main
saving.LEAST_WAIT_SECONDS = saving.RUN_OVER_SAVE = 0
saves, sync = [], os.fsync
def die_in_fourth_save(descriptor):
    saves.append(sync(descriptor))
    if len(saves) == 4 and "DIE_IN_SAVE" in os.environ:
        os.ftruncate(descriptor, 1000)
        os.kill(os.getpid(), signal.SIGKILL)
os.fsync = die_in_fourth_save
main()
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL", "in a save"])
def test_a_killed_process_resumes_to_the_unbroken_runs_chains(cli, ending):
    cli("generate gravity -m 30 -o g.txt")
    command = [sys.executable, "-c", EAGER, *LONG.split(), "--checkpoint", "run.ckpt", "-o", "early.json"]
    with subprocess.Popen(command, env=os.environ | ({"DIE_IN_SAVE": ""} if ending == "in a save" else {})) as process:
        wait_for(Path("run.ckpt").exists)
        if ending != "in a save":
            time.sleep(random.Random(ending).uniform(0, 0.25))
            process.send_signal(getattr(signal, ending))
    if ending in ("SIGINT", "SIGTERM"):
        assert (process.returncode, wabnd.Result.load("early.json").stop_reason) == (130, "interrupted")
    else:
        assert (process.returncode, Path("early.json").exists()) == (-signal.SIGKILL, False)
    resumed, unbroken = (json.loads(cli(f"{line} --json").out) for line in ("resume run.ckpt", LONG))
    for key in ("chains", "links", "moves", "schedule", "steps", "stop_reason"):
        assert resumed[key] == unbroken[key]


@pytest.mark.parametrize("kind", [*BOTH, "numpy"])
@pytest.mark.parametrize(("method", "steps"), [("anneal", 400), ("paper", 30)])
def test_a_run_in_waves_resumes_on_another_engine(kind, method, steps, tmp_path, monkeypatch):
    if kind != "numpy":
        open_gpus(kind, monkeypatch)
        monkeypatch.setattr(self_test, "has_passed", lambda gpu: True)
    monkeypatch.setattr(search, "HOST_CHAINS_A_THREAD", 2)
    instance, request = constrained_case(7, 11, density=0.8)
    request |= {"method": method, "steps": steps, "chains": 5, "seed": 1, "threads": 1, "device": "cpu"}
    stopped = wabnd.solve(
        instance, checkpoint=tmp_path / "run", progress=lambda progress: progress.fraction > 0.41, **request
    )
    assert (stopped.stop_reason, len(stopped.chains.costs), stopped.steps < steps) == ("interrupted", 4, True)
    resumed = wabnd.resume(tmp_path / "run", device="numpy" if kind == "numpy" else "cuda")
    assert fingerprint(resumed) == fingerprint(wabnd.solve(instance, **request))


def test_a_timed_run_resumes_where_it_was_in_its_cooling(tmp_path):
    instance, request = wabnd.generate("gravity", nodes=30), {"links": 40, "seed": 1, "chains": 2}
    stopped = wabnd.solve(
        instance,
        time_limit=1,
        checkpoint=tmp_path / "run",
        progress=lambda progress: progress.fraction > 0.4,
        **request,
    )
    resumed = wabnd.resume(tmp_path / "run")
    assert (resumed.schedule[: len(stopped.schedule) - 1], resumed.schedule[-1][1]) == (stopped.schedule[:-1], 0)
    assert fingerprint(wabnd.solve(instance, schedule=resumed.schedule, **request)) == fingerprint(resumed)


def test_files_of_format_version_1_open_whole(tmp_path):
    result = wabnd.Result.load(FIXTURES / "result-v1.json")
    stored = json.loads((FIXTURES / "result-v1.json").read_text())
    assert {key: value for key, value in result.to_dict().items() if key in stored} == stored
    assert fingerprint(wabnd.resume(shutil.copy(FIXTURES / "checkpoint-v1.npz", tmp_path))) == fingerprint(result)


def edited_checkpoint(edit):
    arrays, buffer = dict(np.load(FIXTURES / "checkpoint-v1.npz")), io.BytesIO()
    index = json.loads(arrays["index"].tobytes())
    edit(index, arrays)
    np.savez(buffer, **arrays | {"index": np.frombuffer(json.dumps(index).encode(), np.uint8)})
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:30000] + bytes([data[30000] ^ 1]) + data[30001:], "damaged"),
        (lambda data: edited_checkpoint(lambda index, arrays: index.update(version=2)), "version 2.*upgrade"),
        (lambda data: edited_checkpoint(lambda index, arrays: index["problem"].update(memory_bits=20)), "wrong memory"),
        (
            lambda data: edited_checkpoint(lambda index, arrays: arrays[index["batch"]["links"]["$array"]].fill(-1)),
            "wrong links",
        ),
    ],
)
def test_a_damaged_or_newer_checkpoint_is_refused_by_name(files, damage, message):
    files(run_ckpt=damage((FIXTURES / "checkpoint-v1.npz").read_bytes()))
    with pytest.raises(wabnd.InputError, match=f"run.ckpt: .*{message}"):
        wabnd.resume("run.ckpt")


def test_a_full_disk_leaves_the_last_checkpoint_and_the_run_prints_its_result(cli, monkeypatch):
    cli("generate gravity -m 12 -o g.txt")
    saves = []

    def fill_up(descriptor):
        saves.append(descriptor)
        if len(saves) > 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    monkeypatch.setattr(saving, "LEAST_WAIT_SECONDS", 0)
    monkeypatch.setattr(saving, "RUN_OVER_SAVE", 0)
    ran = cli("solve g.txt -p 15 --steps 5000 --checkpoint run.ckpt --json")
    assert (ran.status, ran.err.count("No space left"), len(saves) > 3) == (0, 1, True)
    assert json.loads(cli("resume run.ckpt --json").out)["moves"] == json.loads(ran.out)["moves"]


def solve_one(seed):
    return fingerprint(
        wabnd.solve(wabnd.generate("gravity", nodes=20), links=26, steps=20_000, chains=3, seed=seed, device="cpu")
    )


@pytest.mark.filterwarnings("ignore:.*fork")
def test_threads_and_forks_solve_side_by_side():
    handlers = signal.getsignal(signal.SIGINT)
    expected = [solve_one(seed) for seed in range(6)]
    assert signal.getsignal(signal.SIGINT) is handlers
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, multiprocessing.get_context("fork"))):
        with pool:
            assert list(pool.map(solve_one, range(6), timeout=120)) == expected


def test_a_read_only_install_solves_and_compiled_code_stays_within_its_arrays(tmp_path):
    """Each needs a compilation of its own, so they share one. Files block the cache folders, even for root."""
    package = shutil.copytree(
        Path(wabnd_kernels.__file__).parent, tmp_path / "wabnd_kernels", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [path for path in (package, *package.iterdir()) if path.is_dir()]:
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path),
        "HOME": blocked,
        "NUMBA_BOUNDSCHECK": "1",
        "XDG_CACHE_HOME": blocked,
        "NUMBA_CACHE_DIR": blocked,
    }
    program = """
from tests.test_long_runs import *
print(wabnd_kernels.__file__, solve_one(1))
sys.exit(pytest.main(["-qx", "-p", "no:cacheprovider", "tests/test_pricing.py", "-k", "not numpy"]))
"""
    ran = subprocess.run(
        [sys.executable, "-c", program], env=environment, cwd=FIXTURES.parent.parent, text=True, capture_output=True
    )
    assert ran.returncode == 0, (ran.stdout + ran.stderr)[-3000:]
    assert ran.stdout.startswith(f"{package / '__init__.py'} {solve_one(1)}\n")
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_network_too_large_for_memory_is_refused_with_the_numbers(monkeypatch):
    instance = wabnd.generate("hex", nodes=40)
    monkeypatch.setattr("wabnd_gpu.memory.installed_bytes", lambda: 100_000)
    with pytest.raises(wabnd.InputError, match="40 nodes need about"):
        wabnd.solve(instance, links=50)
