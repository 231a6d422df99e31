"""The plans of `anneal`: its crew and its steps on any engine, for the whole network or for regions."""

from dataclasses import replace

from wabnd_gpu.errors import option
from wabnd_gpu.methods.context import Context
from wabnd_gpu.methods.crews import regional_crew, regional_width, whole_crew
from wabnd_gpu.methods.rounds import HURRIED, USUAL, PlannedRounds, Sizing, pattern_for, regional_levels, whole_sizing
from wabnd_gpu.methods.temperatures import sample_rises, sampling_problem, temperature_levels
from wabnd_gpu.methods.trees import reheated, tree_steps_a_second
from wabnd_gpu.problem.schedule import UNLIMITED_STEPS, Schedule, marks, without_head
from wabnd_gpu.run.options import MAX_STEPS, Options
from wabnd_gpu.search.moves import mix_for
from wabnd_gpu.search.plan import Plan, Planner
from wabnd_gpu.search.teams import selects_by_weights
from wabnd_kernels.engine import Engine
from wabnd_kernels.state import BY_TREE, Int32s, Int64s, Problem

STEPS_PER_LINK = 12_000
MOST_STEPS = 4_000_000
LEAST_TREE_STEPS_PER_LINK = 2000
NUMPY_STEPS_PER_LINK = 100
DEFAULT_ROUNDS = 48
"""A default run on regions has the steps of so many usual rounds."""


def _numpy_steps(context: Context, links: int) -> int:
    context.monitor.notes.append(
        f"The numpy engine is slow, so it makes few steps by default; give {option('steps')} for more."
    )
    return NUMPY_STEPS_PER_LINK * links


def whole_steps(node_count: int, link_count: int) -> float:
    return min(STEPS_PER_LINK * link_count, MOST_STEPS * min(1, 1000 / node_count))


def whole_run_steps(context: Context, problem: Problem) -> int:
    if context.options.steps is not None:
        return context.options.steps
    if context.clock.limit is not None:
        return UNLIMITED_STEPS
    share = mix_for(problem).share_of_steps
    if context.device.engine.name == "numpy":
        return int(share * _numpy_steps(context, problem.link_count))
    least = LEAST_TREE_STEPS_PER_LINK * problem.link_count if problem.evaluation == BY_TREE else 0
    return max(int(share * whole_steps(problem.node_count, problem.link_count)), least)


def _spread(steps: int, temperatures: list[int], team: int) -> Schedule:
    """Cool steps are mostly passed over, and so cheaper: alone, the last level gets three times the steps of the first.

    In a team, selection speeds the cool levels, and the last gets half. With reheats, all get the same.
    """
    count = len(temperatures)
    has_reheats = temperatures != sorted(temperatures, reverse=True)
    first, last = (2, 1) if team > 1 else (1, 1) if has_reheats else (1, 3)
    areas = [level * (2 * first * count + (last - first) * level) for level in range(count + 1)]
    ends = [steps * area // areas[-1] for area in areas]
    return tuple(
        (end - begin, heat) for begin, end, heat in zip(ends, ends[1:], temperatures, strict=False) if end > begin
    )


def cooling(steps: int, share: float, temperatures: list[int], team: int) -> Schedule:
    """With a share of the steps; or, if they are unlimited, with each level left to the clock."""
    if steps == UNLIMITED_STEPS:
        return tuple((steps, heat) for heat in temperatures)
    return _spread(int(share * steps), temperatures, team)


def adapts(options: Options) -> bool:
    """Effort that was asked for gives the same chains on every engine."""
    return options.time_limit is not None or (options.steps is None and not options.chains and not options.team)


def _seconds_left(context: Context) -> float:
    return max(context.clock.method_seconds - context.clock.elapsed, 0)


def _steps_in_regions(context: Context, sizing: Sizing) -> int:
    """Under a time limit, those that are expected of CPU cores."""
    problem, device, clock = context.encoding.problem, context.device, context.clock
    if context.options.steps is not None:
        return context.options.steps
    if clock.limit is None:
        is_slow = device.engine.name == "numpy"
        return _numpy_steps(context, sizing.size) if is_slow else DEFAULT_ROUNDS * sizing.steps_a_round
    cores = device.host if device.gpu_choice else device.engine
    chains, team = regional_crew(cores, problem, context.options, sizing.size)
    turns = max(chains * team / regional_width(cores, problem, sizing.size), 1)
    return int(min(_seconds_left(context) * sizing.steps_a_second / turns, MAX_STEPS))


def _regional_plan(context: Context, links: Int32s, engine: Engine, rounds: PlannedRounds) -> Plan:
    crew = regional_crew(engine, context.encoding.problem, context.options, *rounds.sizes)
    schedule = rounds.schedule(is_timed=context.clock.limit is not None)
    return Plan(context.encoding.problem, links, context.options.seed, crew.chains, schedule, crew.team)


def regional_planner(context: Context, links: Int32s, sizing: Sizing) -> Planner:
    steps = _steps_in_regions(context, sizing)
    levels = regional_levels(context, links, sizing.size, steps)

    def plan_on(engine: Engine, share: float) -> Plan:
        pattern = pattern_for(sizing, HURRIED.pace * share * steps) if share < 1 else USUAL
        return _regional_plan(context, links, engine, PlannedRounds(levels, sizing, pattern, int(share * steps)))

    return Planner(plan_on, adapts(context.options))


def _turns(engine: Engine, problem: Problem, chains: int) -> float:
    return max(chains / engine.parallel_annealers(problem), 1)


def whole_planner(context: Context, start: Int64s, problem: Problem, cost: int) -> Planner:
    options, limit, links = context.options, context.clock.limit, context.encoding.encode(start)
    steps = whole_run_steps(context, problem)
    rises = sample_rises(context.probe(start, sampling_problem(problem)), steps, context.clock.method_seconds)

    def plan_on(engine: Engine, share: float) -> Plan:
        if share < 1 and (sizing := whole_sizing(problem)):
            expected = int(share * (steps if limit is None else _seconds_left(context) * sizing.steps_a_second))
            if pattern_for(sizing, expected) is HURRIED:
                rounds = PlannedRounds(temperature_levels(rises, problem, cost), sizing, HURRIED, expected)
                return _regional_plan(context, links, engine, rounds)
        chains, team = whole_crew(engine, problem, options, limit)
        rivals = team if selects_by_weights(problem, team) else 1
        temperatures = temperature_levels(rises, problem, cost, rivals)
        if problem.evaluation == BY_TREE and rivals == 1:
            pace = tree_steps_a_second(problem.node_count) / _turns(engine, problem, chains * team)
            expected = int(share * min(steps, pace * _seconds_left(context)))
            temperatures = reheated(temperatures, problem.node_count, expected, team)
        return Plan(problem, links, options.seed, chains, cooling(steps, share, temperatures, rivals), team)

    return Planner(plan_on, adapts(options))


def repeating_planner(context: Context, links: Int32s, problem: Problem, schedule: Schedule) -> Planner:
    team, stages = without_head(schedule)
    options, sizes = replace(context.options, team=context.options.team or team), marks(stages).values()

    def plan_on(engine: Engine, share: float) -> Plan:
        crew = regional_crew(engine, problem, options, *sizes) if sizes else whole_crew(engine, problem, options, None)
        return Plan(problem, links, options.seed, crew.chains, stages, crew.team)

    return Planner(plan_on)
