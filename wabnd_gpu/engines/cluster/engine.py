"""An engine whose chains live on Dask workers.

The host keeps the chains as they were at some recent slice, and the stages since. When a worker dies, is paused or
joins, it deals that state out afresh and has the stages replayed, which changes no chain.
"""

import secrets
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from wabnd_gpu.engines.cluster import worker
from wabnd_gpu.engines.cluster.workers import LOADING_SECONDS, WorkerLost, Workers
from wabnd_kernels.batch import Batch, stored_bytes_per_chain
from wabnd_kernels.engine import EngineError, HostEngine
from wabnd_kernels.host import usable_bytes
from wabnd_kernels.state import Floats, Int32s, Int64s, Problem

LEAST_SECONDS_BETWEEN_COPIES = 5.0
RUN_OVER_COPY = 50
MOST_LOSSES_IN_A_ROW = 5
NO_STAGES = np.zeros((0, 2), np.int64)

Answer = TypeVar("Answer")


def retrying(attempt: Callable[[], Answer], recover: Callable[[], None] = lambda: None) -> Answer:
    for losses in range(MOST_LOSSES_IN_A_ROW):
        try:
            if losses:
                recover()
            return attempt()
        except WorkerLost:
            continue
    raise EngineError(
        f"workers died or were paused {MOST_LOSSES_IN_A_ROW} times in a row; check their logs and memory limits"
    )


class ClusterChains:
    def __init__(self, workers: Workers, run: str, batch: Batch) -> None:
        self._workers, self._run, self._batch = workers, run, batch
        self._stages_since, self._copy_due = NO_STAGES, time.monotonic() + LEAST_SECONDS_BETWEEN_COPIES
        retrying(self._deal)

    def _deal(self) -> None:
        """Share the host's copy among the workers, by how many chains each runs at once, and bring it up to date."""
        self._addresses = self._workers.ready()
        widths = self._workers.call(worker.capacities, dict.fromkeys(self._addresses, (self._run,)))
        ends = np.cumsum([widths[address][0] for address in self._addresses])
        ends = (ends * len(self._batch) // ends[-1]).tolist()
        self._shares = {
            address: slice(begin, end)
            for address, begin, end in zip(self._addresses, [0, *ends], ends, strict=False)
            if end > begin
        }
        loads = {
            address: (self._run, self._batch[share], self._stages_since) for address, share in self._shares.items()
        }
        self._reports = self._workers.call(worker.load, loads)

    def _on_all(self, function: Callable[..., Any], argument: Any) -> dict[str, Any]:
        return retrying(
            lambda: self._workers.call(function, dict.fromkeys(self._shares, (self._run, argument))), self._deal
        )

    def advance(self, stages: Int64s) -> None:
        has_newcomer = bool(set(self._workers.present()) - set(self._addresses))
        if has_newcomer or time.monotonic() > self._copy_due:
            self.fetch()
        if has_newcomer:
            retrying(self._deal)
        self._reports = self._on_all(worker.advance, stages)
        self._stages_since = np.vstack([self._stages_since, stages])

    def progress(self) -> tuple[Int64s, Int64s]:
        costs, steps = (np.concatenate([self._reports[address][part] for address in self._shares]) for part in range(2))
        return costs, steps

    def best_links(self, chain: int) -> Int32s:
        """Only for the best chain of all, which is the best of its worker too."""
        return np.array(
            next(self._reports[address][2] for address, share in self._shares.items() if chain < share.stop)
        )

    def fetch(self, with_memory: bool = True) -> Batch:
        began = time.monotonic()
        parts = self._on_all(worker.fetch, with_memory)
        arrays = {
            name: np.concatenate([parts[address][name] for address in self._shares])
            for name in next(iter(parts.values()))
        }
        batch = Batch(**vars(self._batch) | arrays)
        if with_memory:
            self._batch, self._stages_since = batch, NO_STAGES
            self._copy_due = time.monotonic() + max(
                RUN_OVER_COPY * (time.monotonic() - began), LEAST_SECONDS_BETWEEN_COPIES
            )
        return batch


class ClusterEngine:
    name = "cluster"

    def __init__(self, workers: Workers, device: str, threads: int | None, host: HostEngine) -> None:
        self._workers, self._device, self._threads, self._host = workers, device, threads, host
        self._problem: Problem | None = None
        self._run = f"wabnd-{secrets.token_hex(8)}"

    def engine_names(self) -> list[str]:
        """Of the workers, each of which compiles now if it must."""
        return list(self._ask(worker.engine_name, self._device, self._threads, extra_seconds=LOADING_SECONDS))

    def _ask(self, function: Callable[..., Any], *arguments: Any, extra_seconds: float = 0.0) -> list[Any]:
        return list(
            retrying(
                lambda: self._workers.call(function, dict.fromkeys(self._workers.ready(), arguments), extra_seconds)
            ).values()
        )

    def _send(self, problem: Problem) -> str:
        if problem is not self._problem:
            self._problem = problem
            self._workers.install(worker.Run(problem, self._device, self._threads), self._run)
        return self._run

    def close(self) -> None:
        if self._problem is not None:
            self._workers.uninstall(self._run)

    def parallel_chains(self, problem: Problem) -> int:
        return int(sum(parallel for parallel, _ in self._ask(worker.capacities, self._send(problem))))

    def chain_capacity(self, problem: Problem) -> int:
        answers = self._ask(worker.capacities, self._send(problem))
        on_workers = min(most / parallel for parallel, most in answers) * sum(parallel for parallel, _ in answers)
        return min(int(on_workers), usable_bytes() // (3 * stored_bytes_per_chain(problem)))

    def load(self, problem: Problem, batch: Batch) -> ClusterChains:
        return ClusterChains(self._workers, self._send(problem), batch)

    def price_designs(self, lengths: Floats, demands: Floats, designs: Int32s) -> Floats:
        return self._host.price_designs(lengths, demands, designs)
