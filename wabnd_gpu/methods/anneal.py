"""The default method: sampled moves, with every setting derived from the instance."""

from dataclasses import replace

from wabnd_gpu.engines.encoding import Encoding, integer_cost
from wabnd_gpu.methods.context import Context
from wabnd_gpu.methods.crews import Crew, regional_crew, regional_width, whole_crew
from wabnd_gpu.methods.rounds import Sizing, planned_rounds, sizing_for
from wabnd_gpu.methods.temperatures import sample_rises, sampling_problem, temperature_levels
from wabnd_gpu.problem.schedule import UNLIMITED_STEPS, Schedule, marks, without_head
from wabnd_gpu.run.options import MAX_STEPS
from wabnd_gpu.run.outcome import Outcome
from wabnd_gpu.search.moves import mix_for, with_sampled_moves
from wabnd_gpu.search.plan import Plan
from wabnd_gpu.starts.demand_led import demand_led_design
from wabnd_gpu.starts.feasible import feasible_design
from wabnd_kernels.engine import HostEngine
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


def _default_steps(context: Context, problem: Problem) -> int:
    share = mix_for(problem).share_of_steps
    if context.device.engine.name == "numpy":
        return int(share * _numpy_steps(context, problem.link_count))
    return int(share * min(STEPS_PER_LINK * problem.link_count, MOST_STEPS * min(1, 1000 / problem.node_count)))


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


def _cooling(context: Context, problem: Problem, start: Int64s, cost: int, team: int) -> Schedule:
    is_timed, steps = context.clock.limit is not None, context.options.steps
    if steps is None:
        steps = UNLIMITED_STEPS if is_timed else _default_steps(context, problem)
    rises = sample_rises(context.probe(start, sampling_problem(problem)), steps, context.clock.method_seconds)
    temperatures = temperature_levels(rises, problem, cost, team)
    return tuple((UNLIMITED_STEPS, heat) for heat in temperatures) if is_timed else _spread(steps, temperatures, team)


def _whole_plan(context: Context, start: Int64s) -> Plan:
    problem, cost = anneal_problem(context.encoding, context.device.host, start)
    crew = whole_crew(context.device.engine, problem, context.options, context.clock.limit)
    schedule = _cooling(context, problem, start, cost, crew.team)
    return Plan(problem, context.encoding.encode(start), context.options.seed, crew.chains, schedule, crew.team)


def _steps_in_regions(context: Context, sizing: Sizing, crew: Crew) -> int:
    """Under a time limit, those that are expected."""
    problem, engine, clock = context.encoding.problem, context.device.engine, context.clock
    if context.options.steps is not None:
        return context.options.steps
    if clock.limit is None:
        return _numpy_steps(context, sizing.size) if engine.name == "numpy" else DEFAULT_ROUNDS * sizing.steps_a_round
    turns = max(crew.chains * crew.team / regional_width(engine, problem, sizing.size), 1)
    return int(min(max(clock.method_seconds - clock.elapsed, 0) * sizing.steps_a_second / turns, MAX_STEPS))


def _regional_plan(context: Context, start: Int64s, sizing: Sizing) -> Plan:
    problem, links = context.encoding.problem, context.encoding.encode(start)
    crew = regional_crew(context.device.engine, problem, context.options, sizing.size)
    schedule = planned_rounds(context, links, sizing, _steps_in_regions(context, sizing, crew))
    return Plan(problem, links, context.options.seed, crew.chains, schedule, crew.team)


def _repeating_plan(context: Context, start: Int64s, schedule: Schedule) -> Plan:
    team, stages = without_head(schedule)
    options, engine = replace(context.options, team=context.options.team or team), context.device.engine
    if sizes := marks(stages):
        problem = context.encoding.problem
        crew = regional_crew(engine, problem, options, sizes[0])
    else:
        problem = anneal_problem(context.encoding, context.device.host, start)[0]
        crew = whole_crew(engine, problem, options, None)
    return Plan(problem, context.encoding.encode(start), options.seed, crew.chains, stages, crew.team)


def run(context: Context) -> Outcome:
    start = start_design(context)
    if context.options.schedule is not None:
        return context.search(_repeating_plan(context, start, context.options.schedule))
    sizing = sizing_for(context.encoding.problem)
    return context.search(_regional_plan(context, start, sizing) if sizing else _whole_plan(context, start))
