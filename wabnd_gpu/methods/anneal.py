"""The default method: sampled moves, with every setting derived from the instance."""

from dataclasses import replace

from wabnd_gpu.engines.encoding import Encoding
from wabnd_gpu.methods.context import Context
from wabnd_gpu.methods.temperatures import sampling_problem, temperature_levels, tree_likeness
from wabnd_gpu.problem.schedule import UNLIMITED_STEPS, Schedule
from wabnd_gpu.run.outcome import Outcome
from wabnd_gpu.search.plan import Plan
from wabnd_gpu.starts.demand_led import demand_led_design
from wabnd_gpu.starts.feasible import feasible_design
from wabnd_kernels.engine import Engine, HostEngine
from wabnd_kernels.rules.memory import MOST_MEMORY_BITS, VALUE_BITS
from wabnd_kernels.state import UNREACHABLE, Floats, Int32s, Int64s, Problem
from wabnd_kernels.tables import move_table

MOVE_WEIGHTS = {
    "refill": 2.0,
    "relocate": 4.0,
    "rewire": 2.0,
    "slide": 1.0,
    "swap": 4.0,
    "detour": 1.0,
    "bypass": 0.5,
    "handover": 0.2,
    "trade": 0.1,
}
DEGREE_KEEPING = ("swap", "trade")
BURST_BITS = 5
MEMORY_SLOTS_PER_NODE = 512

HORIZON_OVER_DEMAND, HORIZON_OVER_LINK = 2, 3
HORIZON_PAYS_BELOW = 1 / 3
"""As a share of the start's diameter."""

STEPS_PER_LINK = 12_000
MOST_STEPS = 4_000_000
NUMPY_STEPS_PER_LINK = 100
CHAINS = 8
MANY_CHAINS_UP_TO_NODES = 250


def _move_weights(problem: Problem) -> dict[str, float]:
    """Without the moves that would always be void."""
    if 2 * problem.link_count == problem.ports.sum():
        return {name: MOVE_WEIGHTS[name] for name in DEGREE_KEEPING}
    is_tree = problem.link_count == problem.node_count - 1
    return {name: weight for name, weight in MOVE_WEIGHTS.items() if not (is_tree and name == "relocate")}


def _horizon(distances: Floats, weights: Int32s, link_lengths: Int32s) -> int:
    """Well beyond every distance that the start's cost depends on, if that leaves most of the network outside."""
    farthest_demand = float(distances.max(where=weights > 0, initial=0))
    horizon = max(HORIZON_OVER_DEMAND * farthest_demand, HORIZON_OVER_LINK * float(link_lengths.max())) + 1
    return int(horizon) if horizon < HORIZON_PAYS_BELOW * distances.max() else UNREACHABLE


def anneal_problem(encoding: Encoding, host: HostEngine, start: Int64s) -> tuple[Problem, float]:
    """The problem with this method's moves and memory, and the start's cost in its units."""
    problem, links = encoding.problem, encoding.encode(start)
    distances, weights = encoding.distances(links, host), problem.weights[:, : problem.node_count]
    cost = encoding.cost(distances)
    tuned = replace(
        problem,
        move_table=move_table(_move_weights(problem)),
        burst_bits=BURST_BITS,
        horizon=_horizon(distances, weights, problem.lengths[links[:, 0], links[:, 1]]),
        memory_bits=min((MEMORY_SLOTS_PER_NODE * problem.node_count).bit_length(), MOST_MEMORY_BITS),
        # Memory holds prices up to about 16 x cost / links.
        memory_shift=max(0, (16 * cost // problem.link_count).bit_length() - VALUE_BITS),
    )
    return tuned, cost


def default_chain_count(engine: Engine, problem: Problem, wanted: int) -> int:
    """`wanted` or a few more, so that every core has as many; one for the slow `numpy` engine."""
    parallel = engine.parallel_chains(problem)
    if engine.name == "numpy" or problem.node_count > MANY_CHAINS_UP_TO_NODES:
        wanted = 1
    return min(-(-wanted // parallel) * parallel, max(engine.chain_capacity(problem), 1))


def _chains_for_time(engine: Engine, problem: Problem, seconds: float) -> int:
    """One long chain a core is best, until chains have time to spare. Those on trees freeze soonest."""
    enough_seconds = 5 * (problem.node_count / 64) ** 2 / (1 + 7 * tree_likeness(problem))
    per_core = min(max(int(seconds / enough_seconds), 1), CHAINS)
    return per_core * engine.parallel_chains(problem) if engine.name == "cpu" else 1


def _default_steps(engine: Engine, problem: Problem, notes: list[str]) -> int:
    share_of_moves = sum(_move_weights(problem).values()) / sum(MOVE_WEIGHTS.values())
    if engine.name == "numpy":
        notes.append("The numpy engine is slow, so it makes few steps by default; give --steps for more.")
        return int(share_of_moves * NUMPY_STEPS_PER_LINK * problem.link_count)
    return int(
        share_of_moves * min(STEPS_PER_LINK * problem.link_count, MOST_STEPS * min(1, 1000 / problem.node_count))
    )


def _spread(steps: int, temperatures: list[int]) -> Schedule:
    """Cool steps are mostly passed over, and so cheaper: the last level gets three times the steps of the first."""
    count = len(temperatures)
    ends = [steps * level * (count + level) // (2 * count * count) for level in range(count + 1)]
    return tuple(
        (end - begin, heat) for begin, end, heat in zip(ends, ends[1:], temperatures, strict=False) if end > begin
    )


def start_design(context: Context) -> Int64s:
    if context.head_start is not None:
        return context.head_start
    if context.start is not None:
        return feasible_design(context.request, context.clock.start_deadline, context.start)
    return demand_led_design(context.request, context.encoding, context.device.host, context.clock.start_deadline)


def _temperatures(context: Context, problem: Problem, start: Int64s, cost: float, steps: int) -> list[int]:
    network = context.probe(start, sampling_problem(problem))
    return temperature_levels(network, problem, cost, steps, context.clock.method_seconds)


def run(context: Context) -> Outcome:
    options, engine, start = context.options, context.device.engine, start_design(context)
    problem, cost = anneal_problem(context.encoding, context.device.host, start)
    wanted_chains = CHAINS
    if options.schedule is not None:
        schedule = options.schedule
    elif context.clock.limit is not None:
        schedule = tuple(
            (UNLIMITED_STEPS, heat) for heat in _temperatures(context, problem, start, cost, UNLIMITED_STEPS)
        )
        wanted_chains = _chains_for_time(engine, problem, context.clock.limit)
    else:
        steps = _default_steps(engine, problem, context.monitor.notes) if options.steps is None else options.steps
        schedule = _spread(steps, _temperatures(context, problem, start, cost, steps))
    chains = options.chains or default_chain_count(engine, problem, wanted_chains)
    return context.search(Plan(problem, context.encoding.encode(start), options.seed, chains, schedule))
