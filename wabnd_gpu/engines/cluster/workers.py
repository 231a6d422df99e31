"""The host's view of the workers: who is there, and calls that notice when one is lost."""

import concurrent.futures
import time
from collections.abc import Callable, Mapping
from typing import Any

import distributed

from wabnd_gpu.engines.cluster import worker
from wabnd_kernels.engine import EngineError

WAIT_FOR_WORKERS_SECONDS = 20.0
POLL_SECONDS = 0.25


class WorkerLost(Exception):
    """A worker died, and its chains with it."""


def _own_version() -> Callable[[], str]:
    """A closure is sent whole, so it runs even where wabnd-gpu is absent."""

    def find_version() -> str:
        try:
            from wabnd_gpu.engines.cluster.worker import version
        except ImportError:
            return "none"
        return version()

    return find_version


class Workers:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._checked: set[str] = set()

    def present(self) -> list[str]:
        try:
            if self.client.status == "running":
                return sorted(self.client.nthreads())
        except OSError:
            pass
        raise EngineError("the Dask scheduler went away; restart it, and resume from a checkpoint")

    def ready(self) -> list[str]:
        """At least one worker, and all of our version."""
        deadline = time.monotonic() + WAIT_FOR_WORKERS_SECONDS
        while not (addresses := self.present()):
            if time.monotonic() > deadline:
                raise EngineError(f"the cluster has had no workers for {WAIT_FOR_WORKERS_SECONDS:.0f} s; start some")
            time.sleep(POLL_SECONDS)
        for address, found in self.call(
            _own_version(), {new: () for new in addresses if new not in self._checked}
        ).items():
            if found != worker.version():
                raise EngineError(
                    f"the worker at {address} has wabnd-gpu {found}, and this is {worker.version()}; "
                    "install the same on all"
                )
            self._checked.add(address)
        return addresses

    def call(self, function: Callable[..., Any], arguments: Mapping[str, tuple[Any, ...]]) -> dict[str, Any]:
        """Run a function on each named worker, with its own arguments. An answer of None counts as a lost worker."""
        futures = {
            address: self.client.submit(function, *own, workers=[address], pure=False)
            for address, own in arguments.items()
        }
        answers = {}
        try:
            for address, future in futures.items():
                while address not in answers:
                    try:
                        answers[address] = future.result(timeout=POLL_SECONDS)
                    except TimeoutError:
                        if not futures.keys() <= set(self.present()):
                            raise WorkerLost from None
        except (distributed.KilledWorker, concurrent.futures.CancelledError, distributed.comm.CommClosedError):
            raise WorkerLost from None
        finally:
            for future in futures.values():
                future.release()
        if any(answer is None for answer in answers.values()):
            raise WorkerLost
        return answers
