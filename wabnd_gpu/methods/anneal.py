"""The default method: sampled moves, with every setting derived from the instance."""

from dataclasses import replace

from wabnd_gpu.engines.encoding import Encoding, integer_cost
from wabnd_gpu.methods.context import Context
from wabnd_gpu.methods.crews import regional_crew, regional_width, whole_crew
from wabnd_gpu.methods.rounds import (
    HURRIED,
    USUAL,
    Sizing,
    pattern_for,
    planned_rounds,
    regional_levels,
    sizing_for,
    whole_sizing,
)
from wabnd_gpu.methods.temperatures import sample_rises, sampling_problem, temperature_levels
from wabnd_gpu.problem.schedule import UNLIMITED_STEPS, Schedule, marks, without_head
from wabnd_gpu.run.options import MAX_STEPS, Options
from wabnd_gpu.run.outcome import Outcome
from wabnd_gpu.search.moves import mix_for, with_sampled_moves
from wabnd_gpu.search.plan import Plan, Planner
from wabnd_gpu.starts.demand_led import demand_led_design
from wabnd_gpu.starts.feasible import feasible_design
from wabnd_kernels.engine import Engine, HostEngine
from wabnd_kernels.state import UNREACHABLE, Floats, Int32s, Int64s, Problem

HORIZON_OVER_DEMAND, HORIZON_OVER_LINK = 2, 3
HORIZON_PAYS_BELOW = 1 / 3
"""As a share of the start's diameter."""

STEPS_PER_LINK = 12_000
MOST_STEPS = 4_000_000
NUMPY_STEPS_PER_LINK = 100
DEFAULT_ROUNDS = 48
"""A default run on regions has the steps of so many usual rounds."""


def _horizon(distances: Floats, weights: Int32s, link_lengths: Int32s) -> int:
    """Well beyond every distance that the start's cost depends on, if that leaves most of the network outside."""
    farthest_demand = float(distances.max(where=weights > 0, initial=0))
    horizon = max(HORIZON_OVER_DEMAND * farthest_demand, HORIZON_OVER_LINK * float(link_lengths.max())) + 1
    return int(horizon) if horizon < HORIZON_PAYS_BELOW * distances.max() else UNREACHABLE


def anneal_problem(encoding: Encoding, host: HostEngine, start: Int64s) -> tuple[Problem, int]:
    """The problem with this method's moves and memory, and the start's cost in its units."""
    problem, links = encoding.problem, encoding.encode(start)
    distances, weights = encoding.distances(links, host), problem.weights[:, : problem.node_count]
    cost = integer_cost(problem, distances)
    horizon = _horizon(distances, weights, problem.lengths[links[:, 0], links[:, 1]])
    return replace(with_sampled_moves(problem, problem.node_count, cost // problem.link_count), horizon=horizon), cost


def _numpy_steps(context: Context, links: int) -> int:
    context.monitor.notes.append("The numpy engine is slow, so it makes few steps by default; give --steps for more.")
    return NUMPY_STEPS_PER_LINK * links


def whole_steps(node_count: int, link_count: int) -> float:
    return min(STEPS_PER_LINK * link_count, MOST_STEPS * min(1, 1000 / node_count))


def _default_steps(context: Context, problem: Problem) -> int:
    share = mix_for(problem).share_of_steps
    if context.device.engine.name == "numpy":
        return int(share * _numpy_steps(context, problem.link_count))
    return int(share * whole_steps(problem.node_count, problem.link_count))


def _spread(steps: int, temperatures: list[int], team: int) -> Schedule:
    """Cool steps are mostly passed over, and so cheaper: alone, the last level gets three times the steps of the first.

    In a team, selection speeds the cool levels, and the last gets half.
    """
    count, (first, last) = len(temperatures), (1, 3) if team == 1 else (2, 1)
    areas = [level * (2 * first * count + (last - first) * level) for level in range(count + 1)]
    ends = [steps * area // areas[-1] for area in areas]
    return tuple(
        (end - begin, heat) for begin, end, heat in zip(ends, ends[1:], temperatures, strict=False) if end > begin
    )


def start_design(context: Context) -> Int64s:
    if context.head_start is not None:
        return context.head_start
    if context.start is not None:
        return feasible_design(context.request, context.clock.start_deadline, context.start)
    return demand_led_design(context.request, context.encoding, context.device.host, context.clock.start_deadline)


def _adapts(options: Options) -> bool:
    """Effort that was asked for gives the same chains on every engine."""
    return options.time_limit is not None or (options.steps is None and not options.chains and not options.team)


def _seconds_left(context: Context) -> float:
    return max(context.clock.method_seconds - context.clock.elapsed, 0)


def _whole_planner(context: Context, start: Int64s) -> Planner:
    problem, cost = anneal_problem(context.encoding, context.device.host, start)
    options, limit, steps = context.options, context.clock.limit, context.options.steps
    if steps is None:
        steps = _default_steps(context, problem) if limit is None else UNLIMITED_STEPS
    links = context.encoding.encode(start)
    rises = sample_rises(context.probe(start, sampling_problem(problem)), steps, context.clock.method_seconds)

    def plan_on(engine: Engine, share: float) -> Plan:
        if share < 1 and (sizing := whole_sizing(problem)):
            own_steps = int(share * (steps if limit is None else _seconds_left(context) * sizing.steps_a_second))
            if pattern_for(sizing, own_steps) is HURRIED:
                return _regional_plan(
                    context, links, temperature_levels(rises, problem, cost), engine, sizing, own_steps
                )
        chains, team = whole_crew(engine, problem, options, limit)
        temperatures = temperature_levels(rises, problem, cost, team)
        if limit is None:
            schedule = _spread(int(share * steps), temperatures, team)
        else:
            schedule = tuple((UNLIMITED_STEPS, heat) for heat in temperatures)
        return Plan(problem, links, options.seed, chains, schedule, team)

    return Planner(plan_on, _adapts(options))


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


def _regional_plan(
    context: Context, links: Int32s, levels: list[int], engine: Engine, sizing: Sizing, steps: int
) -> Plan:
    problem, options = context.encoding.problem, context.options
    pattern = pattern_for(sizing, steps) if _adapts(options) else USUAL
    chains, team = regional_crew(engine, problem, options, sizing.size // max(pattern.divisors))
    schedule = planned_rounds(levels, sizing, pattern, steps, context.clock.limit is not None)
    return Plan(problem, links, options.seed, chains, schedule, team)


def _regional_planner(context: Context, start: Int64s, sizing: Sizing) -> Planner:
    links, steps = context.encoding.encode(start), _steps_in_regions(context, sizing)
    levels = regional_levels(context, links, sizing.size, steps)
    return Planner(
        lambda engine, share: _regional_plan(context, links, levels, engine, sizing, int(share * steps)),
        _adapts(context.options),
    )


def _repeating_planner(context: Context, start: Int64s, schedule: Schedule) -> Planner:
    team, stages = without_head(schedule)
    options, sizes = replace(context.options, team=context.options.team or team), marks(stages)
    problem = context.encoding.problem if sizes else anneal_problem(context.encoding, context.device.host, start)[0]

    def plan_on(engine: Engine, share: float) -> Plan:
        crew = (
            regional_crew(engine, problem, options, min(sizes.values()))
            if sizes
            else whole_crew(engine, problem, options, None)
        )
        return Plan(problem, context.encoding.encode(start), options.seed, crew.chains, stages, crew.team)

    return Planner(plan_on)


def run(context: Context) -> Outcome:
    start = start_design(context)
    if context.options.schedule is not None:
        return context.search(_repeating_planner(context, start, context.options.schedule))
    sizing = sizing_for(context.encoding.problem)
    return context.search(_regional_planner(context, start, sizing) if sizing else _whole_planner(context, start))
