"""Cooling schedules, and a chain's place in one."""

import operator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_kernels.state import Int64s

MAX_TEMPERATURE = 1 << 55
"""Leaves room in an int64 for the multiples of a temperature that a chain works with."""
UNLIMITED_STEPS = 1 << 52

Schedule = tuple[tuple[int, int], ...]
"""Stages of (steps, temperature), the latter in the engines' integer cost units."""


def checked_schedule(stages: Any) -> Schedule:
    try:
        schedule = tuple((operator.index(steps), operator.index(temperature)) for steps, temperature in stages)
        if all(
            0 <= steps <= UNLIMITED_STEPS and 0 <= temperature <= MAX_TEMPERATURE for steps, temperature in schedule
        ):
            return schedule
    except (TypeError, ValueError):
        pass
    raise InputError("The schedule is not a list of (steps, temperature); give the `schedule` of an earlier result.")


def whole_temperature(temperature: float) -> int:
    return min(int(temperature), MAX_TEMPERATURE)


def total_steps(schedule: Schedule) -> int:
    return sum(steps for steps, _ in schedule)


def cut_to(schedule: Schedule, steps: int) -> Schedule:
    stages = []
    for stage_steps, temperature in schedule:
        stages.append((min(stage_steps, steps), temperature))
        steps -= stages[-1][0]
    return tuple(stage for stage in stages if stage[0])


@dataclass
class Cursor:
    """Hands out a schedule in slices, and records what it handed out."""

    schedule: Schedule
    stage: int = 0
    steps_into_stage: int = 0
    used: list[tuple[int, int]] = field(default_factory=list)

    @property
    def is_finished(self) -> bool:
        return self.stage >= len(self.schedule)

    def keep_up_with(self, fraction: float) -> None:
        """Skip ahead if the stages, at equal time each, should be further along."""
        due = min(int(fraction * len(self.schedule)), len(self.schedule) - 1)
        if due > self.stage:
            self.stage, self.steps_into_stage = due, 0

    def take(self, steps: int) -> Int64s:
        rows = []
        while steps > 0 and not self.is_finished:
            stage_steps, temperature = self.schedule[self.stage]
            taken = min(steps, stage_steps - self.steps_into_stage)
            rows.append((taken, temperature))
            earlier = self.used.pop()[0] if self.used and self.used[-1][1] == temperature else 0
            self.used.append((earlier + taken, temperature))
            steps -= taken
            self.steps_into_stage += taken
            if self.steps_into_stage == stage_steps:
                self.stage, self.steps_into_stage = self.stage + 1, 0
        return np.array(rows, np.int64).reshape(-1, 2)
