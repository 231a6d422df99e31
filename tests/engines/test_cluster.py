"""Real Dask worker processes, on loopback."""

import json
import logging
import os
import signal
import socket

import distributed
import psutil
import pytest

import wabnd_gpu as wabnd
from tests.cases import fingerprint
from wabnd_gpu.engines.cluster import connection, worker

INSTANCE = wabnd.generate("gravity", nodes=30)
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
    "silence_logs": logging.CRITICAL,
}
REQUEST = {"links": 40, "degree": 4, "seed": 1, "chains": 5, "steps": 400_000, "device": "cpu", "bound": 0}


def test_workers_that_die_and_join_change_no_chain_and_another_version_is_refused(tmp_path, monkeypatch):
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        events = []

        def disturb(progress):
            if progress.fraction > 0.05 and not events:
                events.append(set(client.nthreads()))
                os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
            elif progress.fraction > 0.2 and len(events) == 1:
                client.wait_for_workers(2)  # Its nanny starts another.
                events.append(set(client.nthreads()))

        result = wabnd.solve(INSTANCE, cluster=client, progress=disturb, checkpoint=tmp_path / "run", **REQUEST)
        expected = fingerprint(wabnd.solve(INSTANCE, **REQUEST))
        assert (fingerprint(result), result.device_reason, len(events[0] ^ events[1])) == (
            expected,
            "workers: 2 cpu",
            2,
        )
        assert fingerprint(wabnd.resume(tmp_path / "run")) == expected
        assert not any(
            "wabnd" in name
            for names in client.run(lambda dask_worker: list(dask_worker.plugins)).values()
            for name in names
        )

        monkeypatch.setattr(worker, "version", lambda: "9.9")
        with pytest.raises(wabnd.DeviceError, match=r"the worker at tcp://127.0.0.1.* and this is 9.9"):
            wabnd.solve(INSTANCE, cluster=cluster.scheduler_address, **REQUEST)


def test_a_lost_scheduler_leaves_the_best_design_and_a_checkpoint_that_resumes(tmp_path):
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **LOOPBACK) as cluster:

        def close_midway(progress):
            if progress.fraction > 0.01:
                cluster.close()

        with pytest.raises(wabnd.DeviceError, match="scheduler went away") as caught:
            wabnd.solve(
                INSTANCE,
                cluster=cluster.scheduler_address,
                progress=close_midway,
                checkpoint=tmp_path / "run",
                **REQUEST,
            )
    assert caught.value.result.stop_reason == "device-failure"
    assert wabnd.evaluate(INSTANCE, caught.value.result) == caught.value.result.cost
    assert fingerprint(wabnd.resume(tmp_path / "run")) == fingerprint(wabnd.solve(INSTANCE, **REQUEST))


def test_a_local_cluster_listens_on_loopback_only(cli, monkeypatch):
    hosts, close = set(), connection.ClusterEngine.close

    def note_sockets(engine):
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            hosts.update(each.laddr.ip for each in process.net_connections() if each.status == "LISTEN")
        close(engine)

    monkeypatch.setattr(connection.ClusterEngine, "close", note_sockets)
    cli("generate hex -m 20 -o g.txt")
    spread, alone = (
        json.loads(cli(f"solve g.txt -p 26 --seed 1 --chains 3 --steps 900 --json {where}").out)
        for where in ("--cluster local", "")
    )
    assert (spread["device"], spread["moves"], hosts) == ("cluster", alone["moves"], {"127.0.0.1"})


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:  # Bound, so that nothing else has the port, but not listening.
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(wabnd.DeviceError, match=r"scheduler at 127.0.0.1.* cannot be reached"):
            wabnd.solve(INSTANCE, cluster=f"127.0.0.1:{silent.getsockname()[1]}", **REQUEST)
