"""A cluster on this machine, on loopback only.

Its workers are started as plain modules. Dask's own way imports the caller's script again in each, and would fail
without a `__main__` guard. They are also out of the reach of Ctrl-C, and so live to hand over their annealers.
Where no process can be started, the workers are threads of this one.
"""

import asyncio
import contextlib
import logging
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

import distributed
from distributed.utils import silence_logging_cmgr

from wabnd_gpu.errors import DeviceError, option
from wabnd_kernels.host import available_cores, start_python
from wabnd_kernels.timing import now

MOST_WORKERS = 4
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
JOIN_SECONDS = 60
POLL_SECONDS = 0.05


def _settings(threads: int, folder: str) -> dict[str, Any]:
    return {"nthreads": threads, "memory_limit": None, "local_directory": folder, "death_timeout": JOIN_SECONDS}


@contextlib.contextmanager
def local_client() -> Iterator[Any]:
    count, deadline = min(available_cores(), MOST_WORKERS), now() + JOIN_SECONDS
    with contextlib.ExitStack() as stack:
        # The cluster's own silence ends before its loop does, which may still report a closed connection.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        threads, workers = available_cores() // count, []
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, silence_logs=logging.CRITICAL, **LOOPBACK))
        try:
            for _ in range(count):
                arguments = (cluster.scheduler_address, str(threads), folder)
                workers.append(stack.enter_context(start_python(__name__, *arguments, stderr=subprocess.DEVNULL)))
                stack.callback(workers[-1].kill)
        except OSError:
            cluster.new_spec = {"cls": distributed.Worker, "options": _settings(threads, folder) | LOOPBACK}
            cluster.scale(count - len(workers))
        client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        while len(client.nthreads()) < count:
            if now() > deadline or any(worker.poll() is not None for worker in workers):
                raise DeviceError(
                    f"The local workers did not start; leave out {option('cluster')}, which uses the same cores."
                )
            time.sleep(POLL_SECONDS)
        yield client


async def _serve(address: str, threads: str, folder: str) -> None:
    """It ends with its scheduler."""
    async with distributed.Worker(address, **_settings(int(threads), folder), **LOOPBACK) as worker:
        await worker.finished()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Windows, Ctrl-C does reach them.
    asyncio.run(_serve(*sys.argv[1:]))
