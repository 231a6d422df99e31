"""The default method: sampled moves, with every setting derived from the instance."""

from dataclasses import replace

from wabnd_gpu.engines.encoding import Encoding, integer_cost, loaded_cost
from wabnd_gpu.errors import InputError, option
from wabnd_gpu.methods.context import Context
from wabnd_gpu.methods.planning import regional_planner, repeating_planner, whole_planner
from wabnd_gpu.methods.rounds import sizing_for
from wabnd_gpu.methods.symmetry import polishing_planner, symmetric_start
from wabnd_gpu.problem.graphs import as_links, built
from wabnd_gpu.problem.schedule import marks, without_head
from wabnd_gpu.run.outcome import Outcome
from wabnd_gpu.search.evaluation_ways import quickest_evaluation
from wabnd_gpu.search.moves import with_sampled_moves
from wabnd_gpu.search.plan import Planner
from wabnd_gpu.starts.demand_led import demand_led_design
from wabnd_gpu.starts.feasible import feasible_design
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import BY_MATRIX, UNREACHABLE, Floats, Int32s, Int64s, Problem
from wabnd_kernels.tables import longest_lengths

HORIZON_OVER_DEMAND, HORIZON_OVER_LINK = 2, 3
HORIZON_PAYS_BELOW = 1 / 3
"""As a share of the start's diameter."""


def _horizon(distances: Floats, weights: Int32s, link_lengths: Int32s) -> int:
    """Well beyond every distance that the start's cost depends on, if that leaves most of the network outside."""
    farthest_demand = float(distances.max(where=weights > 0, initial=0))
    horizon = max(HORIZON_OVER_DEMAND * farthest_demand, HORIZON_OVER_LINK * float(link_lengths.max())) + 1
    return int(horizon) if horizon < HORIZON_PAYS_BELOW * distances.max() else UNREACHABLE


def anneal_problem(encoding: Encoding, host: HostEngine, start: Int64s) -> tuple[Problem, int]:
    """The problem with this method's moves and memory, and the start's cost in its units."""
    problem, links = replace(encoding.problem, evaluation=quickest_evaluation(encoding.problem)), encoding.encode(start)
    if problem.evaluation == BY_MATRIX:
        distances, weights = encoding.distances(links, host), problem.weights[:, : problem.node_count]
        cost = integer_cost(problem, distances)
        problem = replace(problem, horizon=_horizon(distances, weights, longest_lengths(problem)[*links.T]))
    else:
        cost = loaded_cost(problem, links, host)
    return with_sampled_moves(problem, problem.node_count, cost // problem.link_count), cost


def start_design(context: Context) -> Int64s:
    request, deadline = context.request, context.clock.start_deadline
    if context.head_start is not None:
        return request.in_slots(context.head_start)
    if context.start is not None:
        return request.in_slots(feasible_design(request, deadline, context.start))
    return request.in_slots(demand_led_design(request, context.encoding, context.device.host, deadline))


def _planner(context: Context) -> Planner:
    host, schedule = context.device.host, context.options.schedule
    symmetric = symmetric_start(context)
    start = start_design(context) if symmetric is None else symmetric.design
    link_count = len(as_links(built(start)))
    encoding = replace(context.encoding, problem=replace(context.encoding.problem, link_count=link_count))
    context = replace(context, encoding=encoding)
    if schedule is not None:
        has_rounds = marks(without_head(schedule)[1])
        if has_rounds and encoding.problem.upgrade_count:
            raise InputError(
                f"This schedule has regions, which a run with upgrades cannot have; leave out {option('schedule')}."
            )
        problem = encoding.problem if has_rounds else anneal_problem(encoding, host, start)[0]
        return repeating_planner(context, encoding.encode(start), problem, schedule)
    if symmetric is not None:
        return polishing_planner(context, symmetric, anneal_problem(encoding, host, start)[0])
    if sizing := sizing_for(encoding.problem):
        return regional_planner(context, encoding.encode(start), sizing)
    return whole_planner(context, start, *anneal_problem(encoding, host, start))


def run(context: Context) -> Outcome:
    return context.search(_planner(context))
