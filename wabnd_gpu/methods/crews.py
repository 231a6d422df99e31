"""How many chains a run has, and how many annealers each."""

from typing import NamedTuple

from wabnd_gpu.methods.temperatures import tree_likeness
from wabnd_gpu.methods.trees import TEAMS_ABOVE_NODES, trees_a_core
from wabnd_gpu.run.options import Options
from wabnd_gpu.search.regions.cutting import region_count
from wabnd_gpu.search.regions.rounds import largest_region
from wabnd_gpu.search.teams import LEAST_TEAM
from wabnd_kernels.engine import Engine
from wabnd_kernels.state import BY_TREE, Problem

ANNEALERS = 8
MANY_UP_TO_NODES, MANY_TREES_UP_TO_NODES = 250, 1500


class Crew(NamedTuple):
    chains: int
    team: int


def filling_count(engine: Engine, problem: Problem, wanted: int) -> int:
    """`wanted` annealers or a few more, so that every core has as many; one for the slow `numpy` engine."""
    parallel = engine.parallel_annealers(problem)
    most_nodes = MANY_TREES_UP_TO_NODES if problem.evaluation == BY_TREE else MANY_UP_TO_NODES
    if engine.name == "numpy" or problem.node_count > most_nodes:
        wanted = 1
    return min(-(-wanted // parallel) * parallel, max(engine.annealer_capacity(problem), 1))


def _annealers_for_time(engine: Engine, problem: Problem, seconds: float) -> int:
    """One long cooling a core is best, until annealers have time to spare. Those on trees freeze soonest."""
    if problem.evaluation == BY_TREE:
        a_core = trees_a_core(problem.node_count, seconds)
    else:
        enough_seconds = 5 * (problem.node_count / 64) ** 2 / (1 + 7 * tree_likeness(problem))
        a_core = min(max(int(seconds / enough_seconds), 1), ANNEALERS)
    return a_core * engine.parallel_annealers(problem) if engine.name == "cpu" else 1


def _crew(options: Options, width: int, teams: int) -> Crew:
    """As asked, or else with `width` annealers in all. If that is left open too, they form so many teams."""
    if options.chains or options.steps is not None or options.team:
        team = options.team or 1
        return Crew(options.chains or max(width // team, 1), team)
    return Crew(teams, width // teams)


def whole_crew(engine: Engine, problem: Problem, options: Options, seconds: float | None) -> Crew:
    """One team for each GPU or worker, if that makes it large enough to pay."""
    wanted = ANNEALERS if seconds is None else _annealers_for_time(engine, problem, seconds)
    width, devices = filling_count(engine, problem, wanted), engine.device_count
    shares_reheats = seconds is not None and problem.evaluation == BY_TREE and problem.node_count > TEAMS_ABOVE_NODES
    return _crew(options, width, devices if width >= (1 if shares_reheats else LEAST_TEAM) * devices else width)


def regional_width(engine: Engine, whole: Problem, *sizes: int) -> float:
    """How many annealers each region needs to fill the device in its fullest round. It may be less than one."""
    return filling_count(engine, largest_region(whole, max(sizes)), 1) / region_count(whole.node_count, min(sizes))


def regional_crew(engine: Engine, whole: Problem, options: Options, *sizes: int) -> Crew:
    """One chain's regions spread over all GPUs or workers, and teams take up what room they leave."""
    return _crew(options, max(int(regional_width(engine, whole, *sizes)), 1), 1)
