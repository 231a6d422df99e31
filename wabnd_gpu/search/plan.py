"""What a search is to do, and how far it has come."""

from dataclasses import dataclass, field

from wabnd_gpu.problem.schedule import Cursor, Schedule
from wabnd_kernels.batch import Batch
from wabnd_kernels.state import Int32s, Int64s, Problem


@dataclass(frozen=True)
class Plan:
    problem: Problem
    start: Int32s
    seed: int
    chain_count: int
    schedule: Schedule
    """Under a time limit, the clock moves the chains on to each next stage, however many steps it has left."""


@dataclass(frozen=True)
class Wave:
    """What is kept of chains that ran together."""

    best_links: Int32s
    best_costs: Int64s
    steps: Int64s
    counts: Int64s


@dataclass(frozen=True)
class Waiting:
    """Chains that were resumed on a device with no room for all of their wave."""

    batch: Batch
    steps: int
    """How far into the schedule they are."""


@dataclass
class Position:
    cursor: Cursor
    batch: Batch | None = None
    """The wave that is running."""
    elapsed_share: float = 0.0
    """Of that wave's time, under a time limit."""
    waiting: list[Waiting] = field(default_factory=list)
    """In the order of their chains, which come before any that have not begun."""
    waves: list[Wave] = field(default_factory=list)
    longest_schedule: Schedule = ()
    """The stages that the finished waves went through."""

    @property
    def chains_done(self) -> int:
        return sum(len(wave.steps) for wave in self.waves)
