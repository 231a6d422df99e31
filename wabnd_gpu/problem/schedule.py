"""Cooling schedules, and a chain's place in one.

A schedule must repeat a run by itself, and stay a list of pairs whose steps add up. So whatever else it has to say is
a mark: a pair of no steps and a negative number. (0, -N) at its head gives each chain a team of N annealers, and each
later (0, -N) begins a round, with regions of about N nodes. Inside the library, the head is taken off.
A first stage of no steps, (0, N), says that the start came from N trials of symmetric designs.
"""

import functools
import operator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_kernels.state import Int64s

MAX_TEMPERATURE = 1 << 55
"""Leaves room in an int64 for the multiples of a temperature that a chain works with."""
UNLIMITED_STEPS = 1 << 52
MAX_TEAM = 1_000_000

Schedule = tuple[tuple[int, int], ...]
"""Stages of (steps, temperature), the latter in the engines' integer cost units."""


def _is_stage(steps: int, temperature: int) -> bool:
    return 0 <= steps <= UNLIMITED_STEPS and 0 <= temperature <= MAX_TEMPERATURE


def mark(number: int) -> tuple[int, int]:
    return 0, -number


def marks(schedule: Schedule) -> dict[int, int]:
    """Each one's number, by its place."""
    return {place: -number for place, (_, number) in enumerate(schedule) if number < 0}


def with_head(team: int, stages: Schedule) -> Schedule:
    """Lone annealers on the whole network need none."""
    return (mark(team), *stages) if team > 1 or marks(stages) else stages


def without_head(schedule: Schedule) -> tuple[int, Schedule]:
    """The team, and the rest."""
    team = marks(schedule[:1]).get(0)
    stages = schedule[1:] if team else schedule
    if marks(stages) and 0 not in marks(stages):
        raise InputError("The schedule has steps before its first round; give the `schedule` of an earlier result.")
    return team or 1, stages


def trials_head(stages: Schedule) -> Schedule:
    """The stage that counts the trials of symmetric designs, or none."""
    return tuple((steps, count) for steps, count in stages[:1] if steps == 0 and count > 0)


def checked_schedule(stages: Any) -> Schedule:
    try:
        schedule = tuple((operator.index(steps), operator.index(temperature)) for steps, temperature in stages)
        if all(_is_stage(*pair) or (pair[0] == 0 and -MAX_TEAM <= pair[1] < 0) for pair in schedule):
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

    @property
    def is_at_mark(self) -> bool:
        return not self.is_finished and self.schedule[self.stage][1] < 0

    @property
    def is_in_round(self) -> bool:
        return bool(self._round_starts) and not (self.is_at_mark or self.is_finished)

    @property
    def steps_to_stage_end(self) -> int:
        """At least 1, so that a stage of no steps is passed."""
        return max(self.schedule[self.stage][0] - self.steps_into_stage, 1)

    @property
    def temperature(self) -> int:
        """The last that was handed out, or 0."""
        return max(self.used[-1][1], 0) if self.used else 0

    @functools.cached_property
    def total_steps(self) -> int:
        return total_steps(self.schedule)

    @functools.cached_property
    def _round_starts(self) -> list[int]:
        return list(marks(self.schedule))

    def _round_due(self, fraction: float) -> int:
        """Where rounds of several sizes take turns, they go on doing so."""
        starts, last = self._round_starts, next((stage for stage in reversed(self.used) if stage[1] < 0), None)
        due = min(int(fraction * len(starts)), len(starts) - 1)
        beside = (starts[place] for place in (due, due + 1, due - 1) if 0 <= place < len(starts))
        return next((start for start in beside if self.schedule[start] != last), starts[due])

    def keep_up_with(self, fraction: float) -> None:
        """Go to the stage that is due if all get equal time. Rounds are skipped or run again, as wholes."""
        if self._round_starts and self.is_at_mark:
            self.stage = self._round_due(fraction)
        elif not self._round_starts:
            due = min(int(fraction * len(self.schedule)), len(self.schedule) - 1)
            if due > self.stage:
                self.stage, self.steps_into_stage = due, 0

    def take(self, steps: int) -> Int64s:
        """Up to so many steps, which end with their round; or the mark of the next."""
        if self.is_at_mark:
            self.used.append(self.schedule[self.stage])
            self.stage += 1
            return np.array(self.used[-1:], np.int64)
        rows = []
        while steps > 0 and not self.is_finished and not self.is_at_mark:
            stage_steps, temperature = self.schedule[self.stage]
            taken = min(steps, stage_steps - self.steps_into_stage)
            if taken:
                rows.append((taken, temperature))
                earlier = self.used.pop()[0] if self.used and self.used[-1][1] == temperature else 0
                self.used.append((earlier + taken, temperature))
            steps -= taken
            self.steps_into_stage += taken
            if self.steps_into_stage == stage_steps:
                self.stage, self.steps_into_stage = self.stage + 1, 0
        return np.array(rows, np.int64).reshape(-1, 2)

    def skip(self, steps: int) -> None:
        while steps > 0 and not self.is_finished:
            steps -= int(self.take(steps)[:, 0].sum())

    def before_round(self) -> "Cursor":
        """As it was before the round that it is in."""
        if not self.is_in_round:
            return self
        stage = max(start for start in self._round_starts if start < self.stage)
        return replace(self, stage=stage, steps_into_stage=0, used=self.used[: max(marks(tuple(self.used)))])
