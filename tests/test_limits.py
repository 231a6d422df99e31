"""What cannot fit is refused first, with the numbers."""

import os
import threading

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests.cases import make_job
from wabnd_gpu import memory
from wabnd_gpu.files import text
from wabnd_kernels import batch, host


@pytest.mark.parametrize(
    ("installed", "options", "message"),
    [
        (100_000, {}, "40 nodes need about"),
        (1 << 30, {"chains": 1_000_000}, r"1,000,000 chains of 50 links need about 4\.7 GB .* has 1\.0 GB.*--chains"),
        (200_000, {"method": "ga"}, "450 individuals of 50 links need about"),
    ],
)
def test_a_run_too_large_for_memory_is_refused(monkeypatch, installed, options, message):
    instance = wabnd.generate("hex", nodes=40)
    monkeypatch.setattr(memory, "installed_bytes", lambda: installed)
    with pytest.raises(wabnd.InputError, match=message):
        wabnd.solve(instance, links=50, steps=0, **options)


def array_bytes(holder):
    return sum(value.nbytes for value in vars(holder).values() if isinstance(value, np.ndarray))


@pytest.mark.parametrize("threads", [1, 4, 64])
def test_the_chains_that_are_said_to_fit_do_and_fill_most_of_the_room(monkeypatch, threads):
    room, problem = 50 << 20, make_job(wabnd.generate("hex", nodes=300), links=400, degree=5).encoding.problem
    monkeypatch.setattr(batch, "usable_bytes", lambda: room)
    count, work = batch.host_capacity(problem, threads), batch.new_workspace(problem)
    stored = batch.new_batch(problem, np.zeros((400, 2), np.int32), 1, range(1))
    chain = batch.view_chain(problem, stored, 0, batch.new_move(), work)
    assert 0.85 * room < count * array_bytes(chain) + min(count, threads) * array_bytes(work) <= room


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


@pytest.mark.parametrize("is_pipe", [False, True])
def test_the_limit_on_a_file_holds_for_a_pipe_too(tmp_path, monkeypatch, is_pipe):
    matrix = b"2\n0 7 7 0\n0 1 1 0\n"
    monkeypatch.setattr(text, "MAX_FILE_BYTES", len(matrix))
    monkeypatch.setattr(text, "PIPE_BYTES_AT_ONCE", 4)

    def read(name, data):
        if is_pipe:
            os.mkfifo(tmp_path / name)
            threading.Thread(target=(tmp_path / name).write_bytes, args=[data], daemon=True).start()
        else:
            (tmp_path / name).write_bytes(data)
        return wabnd.read(tmp_path / name)

    assert read("fits", matrix).lengths[0, 1] == 7
    with pytest.raises(wabnd.InputError, match="over the limit"):
        read("over", matrix + b"\n")
