"""What a method is given. The floors below take only the parts that they need."""

from dataclasses import dataclass, replace
from pathlib import Path

from wabnd_gpu.bounds.all_built import AllBuilt
from wabnd_gpu.engines.device import Device
from wabnd_gpu.engines.encoding import Encoding
from wabnd_gpu.engines.evaluation import costs_of
from wabnd_gpu.engines.gauging import checking_seconds
from wabnd_gpu.problem.request import Request
from wabnd_gpu.run.clock import Clock
from wabnd_gpu.run.monitor import Monitor
from wabnd_gpu.run.options import Options, given
from wabnd_gpu.run.outcome import Outcome
from wabnd_gpu.search.checkpoints.saving import Saver, request_contents
from wabnd_gpu.search.cursor import Cursor
from wabnd_gpu.search.driver import Search
from wabnd_gpu.search.placing import placed
from wabnd_gpu.search.plan import Plan, Planner, Position
from wabnd_gpu.search.probing import Probed
from wabnd_kernels.state import Int64s, Problem

NEAR_GOAL = 1.0001


@dataclass(frozen=True, kw_only=True)
class Context:
    full_request: Request
    request: Request
    """What is searched: the full request, less the links that its scaling leaves out as too long."""
    options: Options
    start: Int64s | None
    head_start: Int64s | None = None
    """A feasible design that was found on the way, from `start` if there is one."""
    checkpoint: Path | None
    device: Device
    encoding: Encoding
    all_built: AllBuilt
    clock: Clock
    """It may have a shorter limit than the monitor's, for one stage of a method."""
    monitor: Monitor

    def probe(self, links: Int64s, problem: Problem | None = None) -> Probed:
        return Probed(self.encoding, self.device.host, self.options.seed, links, problem)

    @property
    def goal(self) -> float | None:
        """A bound at which the search ends. Steps and chains that were asked for are always run to their end."""
        options = self.options
        is_open = options.method != "paper" and not given(
            steps=options.steps, chains=options.chains, schedule=options.schedule
        )
        return self.all_built.hop_bound if is_open else None

    def shown_cost(self, design: Int64s, integer_cost: int) -> float:
        """For progress. Integers that are not capped are near enough, and save an evaluation, but at the goal."""
        cost = self.encoding.user_cost(integer_cost)
        if self.encoding.scaling.has_caps or cost < NEAR_GOAL * (self.goal or 0):
            return float(costs_of(self.request, design[None], self.device.host)[0])
        return cost

    def _leaving_room_to_check(self, plan: Plan) -> Clock:
        if self.clock.limit is None or plan.chain_count == 1:
            return self.clock
        seconds = checking_seconds(self.request, self.encoding.decode(plan.start), plan.chain_count, self.device.host)
        return replace(self.clock, kept_seconds=self.clock.kept_seconds + seconds)

    def search(self, planner: Planner, position: Position | None = None) -> Outcome:
        device, plan = placed(self.device, planner, self.clock)
        position, clock = position or Position(Cursor(plan.schedule.rounds)), self._leaving_room_to_check(plan)
        asked = request_contents(self.request, self.options, self.start, self.encoding)
        saver = Saver(self.checkpoint, asked, plan, position, self.monitor)
        outcome = Search(plan, position, device, self.encoding, clock, self.monitor, saver, self).run()
        return replace(outcome, device=device)
