"""The host's memory, and the chains that fit in it."""

import os
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import wabnd_gpu as wabnd
from tests.cases import make_context
from wabnd_kernels import batch, host


def array_bytes(holder):
    """One array may have two names."""
    return sum({id(value): value.nbytes for value in vars(holder).values() if isinstance(value, np.ndarray)}.values())


@pytest.mark.parametrize("threads", [1, 4, 64])
def test_the_chains_that_are_said_to_fit_do_and_fill_most_of_the_room(monkeypatch, threads):
    room, problem = 50 << 20, make_context(wabnd.generate("hex", nodes=300), links=400, degree=5).encoding.problem
    monkeypatch.setattr(batch, "usable_bytes", lambda: room)
    count, work = batch.host_capacity(problem, threads), batch.new_workspace(problem)
    stored = batch.new_batch(problem, np.zeros((400, 2), np.int32), 1, range(1))
    (annealer,) = batch.view_annealers([problem], stored, batch.new_move(), work)
    assert 0.85 * room < count * array_bytes(annealer) + min(count, threads) * array_bytes(work) <= room


@pytest.mark.parametrize(
    ("group", "limits"),
    [
        ("0::/", {"memory.max": "5000"}),
        ("0::/slurm/job/step", {"slurm/job/memory.max": "5000", "slurm/job/step/memory.max": "max"}),
        ("3:cpu:/other\n2:memory:/slurm/job", {"memory/slurm/job/memory.limit_in_bytes": "5000"}),
    ],
)
def test_the_memory_of_a_container_or_a_batch_job_is_the_limit(tmp_path, group, limits):
    for name, content in [("proc/self/cgroup", group), *((f"sys/fs/cgroup/{n}", c) for n, c in limits.items())]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    assert host.installed_bytes(tmp_path) == 5000


def test_the_memory_is_asked_of_a_system_that_has_no_sysconf(tmp_path, monkeypatch):
    """As Windows has none."""
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=96 << 30))
    assert host.installed_bytes(tmp_path) == 96 << 30
