"""Drives the chains through a schedule in short slices, between which it minds the clock and the caller."""

import math
import time
from dataclasses import dataclass

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.job import Job, Outcome
from wabnd_gpu.schedule import Cursor, Schedule, total_steps
from wabnd_kernels.batch import bytes_per_chain, new_batch
from wabnd_kernels.engine import Chains, EngineError
from wabnd_kernels.state import TOO_COSTLY, Int32s, Int64s, Problem

SLICE_SECONDS = 0.1
SLICE_GROWTH = 4
FINISH_OVER_LOAD = 3
"""Pricing the answers again takes about this many times as long as loading the chains."""


@dataclass(frozen=True)
class Plan:
    problem: Problem
    start: Int32s
    chain_count: int
    schedule: Schedule
    """Under a time limit, the clock moves the chains on to each next stage, however many steps it has left."""


@dataclass(frozen=True)
class Wave:
    """What is kept of the chains that ran together."""

    best_links: Int32s
    steps: Int64s
    counts: Int64s


class Search:
    def __init__(self, job: Job, plan: Plan) -> None:
        self.job, self.plan = job, plan
        capacity = job.device.engine.chain_capacity(plan.problem)
        if capacity < 1:
            raise InputError(
                f"One chain of {plan.problem.node_count:,} nodes needs {bytes_per_chain(plan.problem) >> 20:,} MB, "
                "which this device cannot spare; use a device with more memory."
            )
        self.wave_count = -(-plan.chain_count // capacity)
        self.waves: list[Wave] = []
        self.cursor = Cursor(plan.schedule)
        # A device that fails takes its chains with it, so the host keeps a copy of the best design.
        self.best_cost, self.best_links = TOO_COSTLY, plan.start
        self.stop_reason = "steps" if job.options.time_limit is None else "time-limit"

    def run(self) -> Outcome:
        began, schedule = time.monotonic(), None
        while len(self.waves) < self.wave_count and not (self.waves and self.job.is_stopped):
            try:
                self._run_wave()
            except EngineError as error:
                self.job.device_fault = str(error)
                return Outcome(self.job.encoding.decode(self.best_links[None]), "device-failure")
            # Later waves repeat the steps that the first had time for.
            schedule = schedule or tuple(self.cursor.used)
            self.cursor = Cursor(schedule if self._is_timed(0) else self.plan.schedule)
        return Outcome(
            designs=self.job.encoding.decode(np.concatenate([wave.best_links for wave in self.waves])),
            stop_reason=self.job.early_stop or self.stop_reason,
            steps=float(np.concatenate([wave.steps for wave in self.waves]).mean()),
            schedule=schedule or (),
            move_counts=np.sum([wave.counts for wave in self.waves], axis=0),
            search_seconds=time.monotonic() - began,
        )

    def _is_timed(self, wave: int) -> bool:
        return wave == 0 and self.job.options.time_limit is not None

    def _run_wave(self) -> None:
        job, plan, number = self.job, self.plan, len(self.waves)
        indices = range(
            number * plan.chain_count // self.wave_count, (number + 1) * plan.chain_count // self.wave_count
        )
        began = time.monotonic()
        chains = job.device.engine.load(plan.problem, new_batch(plan.problem, plan.start, job.options.seed, indices))
        seconds = math.inf
        if self._is_timed(number):
            seconds = (job.deadline - began) / self.wave_count - (1 + FINISH_OVER_LOAD) * (time.monotonic() - began)
        try:
            self._advance(chains, seconds)
        except KeyboardInterrupt:
            job.is_stopped = job.caught_interrupt = True
        batch = chains.fetch(with_memory=False)
        self.waves.append(Wave(batch.best_links, batch.step, batch.counts.sum(axis=0)))

    def _advance(self, chains: Chains, seconds: float) -> None:
        """Run to the end of the schedule, or through all of its stages in `seconds`."""
        cursor, began = self.cursor, time.monotonic()
        slice_seconds = min(SLICE_SECONDS, seconds / max(len(cursor.schedule), 1) / 2)
        slice_steps, elapsed_share = 1, 0.0 if seconds > 0 else 1.0
        self._report(chains, 0.0)
        while not cursor.is_finished and not self.job.is_stopped:
            # However late it is, the chains pass through the last stage.
            if elapsed_share >= 1 and cursor.used and cursor.used[-1][1] == cursor.schedule[-1][1]:
                break
            cursor.keep_up_with(elapsed_share)
            slice_began = time.monotonic()
            chains.advance(cursor.take(slice_steps))
            now = time.monotonic()
            pace = slice_seconds / max(now - slice_began, 1e-6)
            slice_steps = max(1, round(slice_steps * min(pace, SLICE_GROWTH)))
            elapsed_share = (now - began) / seconds
            done = sum(steps for steps, _ in cursor.used)
            if self._report(chains, max(elapsed_share, self._share_of_schedule(done))) < done:
                self.stop_reason = "converged"
                break

    def _share_of_schedule(self, steps_done: int) -> float:
        if self.plan.problem.patience:
            return self.cursor.stage / len(self.cursor.schedule)
        return steps_done / max(total_steps(self.cursor.schedule), 1)

    def _report(self, chains: Chains, share: float) -> int:
        """Returns the most steps that any chain has made."""
        costs, steps = chains.progress()
        if costs.min() < self.best_cost:
            self.best_links, self.best_cost = chains.best_links(int(costs.argmin())), int(costs.min())
        self.job.report(
            "searching", (len(self.waves) + share) / self.wave_count, self.job.encoding.user_cost(self.best_cost)
        )
        return int(steps.max())
