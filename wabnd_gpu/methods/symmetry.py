"""Where all nodes are alike, most of the effort goes into a symmetric start, which the chains then polish."""

import math
import sys
import threading
from typing import NamedTuple

from wabnd_gpu.methods.context import Context
from wabnd_gpu.methods.crews import whole_crew
from wabnd_gpu.methods.planning import adapts, cooling, whole_run_steps
from wabnd_gpu.methods.temperatures import polishing_levels
from wabnd_gpu.problem.costs import proves
from wabnd_gpu.problem.schedule import trials_head, without_head
from wabnd_gpu.run.monitor import SETTING_UP
from wabnd_gpu.search.plan import Plan, Planner
from wabnd_gpu.starts.symmetric.contest import Contest, are_all_alike
from wabnd_kernels.engine import Engine
from wabnd_kernels.state import Int64s, Problem

SHARE_OF_TIME = 0.7
FEWEST_STEPS = 30_000
ROOT_OF_STEPS_A_TRIAL = 6
"""Later trials are longer, so their number grows as the square root of the steps."""


class SymmetricStart(NamedTuple):
    design: Int64s
    trial_count: int


def _most_trials(context: Context) -> int:
    if context.options.schedule is not None:
        return sum(count for _, count in trials_head(without_head(context.options.schedule)[1]))
    if context.device.host.name == "numpy" and context.options.steps is None:
        return 0
    if context.clock.limit is not None:
        return sys.maxsize
    steps = whole_run_steps(context, context.encoding.problem)
    return math.isqrt(steps) // ROOT_OF_STEPS_A_TRIAL if steps >= FEWEST_STEPS else 0


def symmetric_start(context: Context) -> SymmetricStart | None:
    encoding, monitor, clock = context.encoding, context.monitor, context.clock
    if context.start is not None or not are_all_alike(context.request, encoding.problem):
        return None
    contest = Contest(context.request, encoding.problem, context.device.host, context.options.seed)
    most_trials, seconds, caller = _most_trials(context), SHARE_OF_TIME * clock.method_seconds, threading.get_ident()

    def must_stop() -> bool:
        if threading.get_ident() == caller:
            share = max(contest.trial_count / most_trials, clock.elapsed / max(seconds, 1e-9))
            monitor.report(SETTING_UP.phase if best_cost is None else "trying symmetries", share, best_cost)
        return monitor.is_stopped or clock.elapsed > seconds

    best_cost = None
    with monitor.stopping_on_interrupt():
        while contest.trial_count < most_trials and contest.has_entrants and not must_stop():
            contest.run_batch(most_trials - contest.trial_count, must_stop)
            if contest.design is not None:
                best_cost = context.shown_cost(contest.design, contest.cost)
                if proves(context.goal or 0, best_cost):
                    break
    return None if contest.design is None else SymmetricStart(contest.design, contest.trial_count)


def polishing_planner(context: Context, start: SymmetricStart, problem: Problem) -> Planner:
    options, limit, links = context.options, context.clock.limit, context.encoding.encode(start.design)
    steps, levels = whole_run_steps(context, problem), polishing_levels(problem)

    def plan_on(engine: Engine, share: float) -> Plan:
        chains, team = whole_crew(engine, problem, options, limit and (1 - SHARE_OF_TIME) * limit)
        stages = ((0, start.trial_count), *cooling(steps, share, levels, team))
        return Plan(problem, links, options.seed, chains, stages, team)

    return Planner(plan_on, adapts(options))
