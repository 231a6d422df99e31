"""How fast an engine takes a plan's steps, from a trial of some milliseconds of a core."""

import math

import numpy as np

from wabnd_gpu.policy.tuning import DEVICES
from wabnd_gpu.search.plan import Plan
from wabnd_gpu.search.regions.problems import cut_design
from wabnd_gpu.search.regions.rounds import as_planned
from wabnd_kernels.batch import new_batch, stacked
from wabnd_kernels.engine import Engine, HostEngine
from wabnd_kernels.state import FIRST_SAMPLED, Int32s, Problem
from wabnd_kernels.timing import least_trusted_seconds, now, seconds_of

REPEATS, REPEAT_BELOW_SECONDS = 3, 0.01
"""One disturbance would spoil so short a timing."""


def steps_in(seconds: float, problem: Problem, start: Int32s, levels: list[int], host: HostEngine) -> float:
    """How many one core has time for. It is timed at a middling temperature, once its memory has begun to fill."""
    annealer = host.load([problem], new_batch(problem, start, 0, range(1)))
    wanted = max(DEVICES.pacing_seconds * min(seconds, 1), least_trusted_seconds())
    steps, took = 1, 0.0
    while took < wanted:
        steps, began = 2 * steps, now()
        annealer.advance(np.array([[steps, levels[len(levels) // 2]]]))
        took = now() - began
    return seconds * steps / took


class Trial:
    """A plan's first steps, at a middling temperature."""

    def __init__(self, plan: Plan, host: HostEngine) -> None:
        self._problems, self._starts = [plan.problem], plan.start[None]
        if plan.region_size:
            design = cut_design(plan.problem, plan.start, plan.region_size, plan.seed, host)
            if design is not None and design.regions:
                self._problems = [as_planned(region.problem, plan) for region in design.regions]
                self._starts = stacked([region.links for region in design.regions])
        self._largest = max(self._problems, key=lambda problem: problem.node_count)
        stages = [stage for each in plan.schedule.rounds for stage in each.stages if stage[0]] or [(0, 0)]
        node_steps = DEVICES.trial_node_steps[int(self._largest.move_table.max() < FIRST_SAMPLED)]
        steps = min(
            node_steps / self._largest.node_count, DEVICES.trial_share_of_steps * sum(steps for steps, _ in stages)
        )
        steps = DEVICES.trial_volleys * plan.schedule.volley_steps or steps
        self._steps, self._temperature = math.ceil(steps) or 1, stages[len(stages) // 2][1]

    def _seconds(self, engine: Engine, team: int) -> float:
        starts = self._starts.repeat(team, axis=0)
        # Chains of a whole network are loaded apart, so that they spread over all GPUs.
        problems = self._problems * team if len(self._problems) == 1 else self._problems
        chains = engine.load(problems, new_batch(problems[0], starts, 0, range(len(starts))))
        return max(seconds_of(lambda: chains.advance(np.array([[self._steps, self._temperature]]))), 1e-9)

    def seconds_a_step(self, engine: Engine, plan: Plan) -> float:
        """For all of the plan's annealers to make one. Those that do not run at once take turns."""
        at_once = min(engine.parallel_annealers(self._largest), engine.annealer_capacity(self._largest))
        wanted = plan.chain_count * plan.team
        team = max(min(wanted, at_once // len(self._problems)), 1)
        timings = [self._seconds(engine, team)]
        while len(timings) < REPEATS and sum(timings) < REPEAT_BELOW_SECONDS:
            timings.append(self._seconds(engine, team))
        return min(timings) / self._steps * math.ceil(wanted / team)
