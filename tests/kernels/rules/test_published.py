"""The paper's eight moves against a naive reading of it."""

from dataclasses import replace

import numpy as np
import pytest

from tests import oracles
from tests.cases import make_context, random_instance
from wabnd_gpu.methods.starting import start_design
from wabnd_gpu.problem.schedule import MAX_TEMPERATURE
from wabnd_kernels.batch import new_batch
from wabnd_kernels.state import PUBLISHED_MOVES
from wabnd_kernels.tables import move_table


def possible_outcomes(instance, links, cap, name):
    """Every design that the named move may produce."""

    def cost(design):
        return oracles.cost(instance.lengths, instance.demands, design)

    def keep(designs, letter):
        least = min(map(cost, designs), default=0)
        return [design for design in designs if letter == "R" or cost(design) == least]

    def degrees(design):
        return np.bincount(np.ravel(list(design)), minlength=len(instance.nodes))

    unbuilt = set(oracles.candidates(instance.lengths)) - links
    if name[1] == "A":
        halves = [links | {new} for new in unbuilt if (degrees(links | {new}) > cap).sum() < 2]
    else:
        halves = [links - {old} for old in links if name[0] == "R" or cost(links - {old}) < np.inf]
    outcomes = set()
    for half in keep(halves, name[0]):
        ends = [half - {old} for old in links] if name[1] == "A" else [half | {new} for new in unbuilt]
        legal = [design for design in ends if degrees(design).max() <= cap and cost(design) < np.inf]
        outcomes |= set(keep(legal, name[2])) or {links}
    return outcomes or {links}


@pytest.mark.parametrize("link_count", [5, 7])
@pytest.mark.parametrize("name", PUBLISHED_MOVES)
def test_each_named_move_reaches_exactly_the_designs_that_the_paper_allows(name, link_count):
    instance = random_instance(link_count, 6, longest=4, demand_density=1)
    context = make_context(instance, links=link_count, degree=3)
    start = start_design(context)
    problem = replace(context.encoding.problem, move_table=move_table({name: 1}))
    problem.weights[:] >>= 20  # Exact for these demands, and makes the highest temperature accept everything.
    chains = context.device.engine.load([problem], new_batch(problem, context.encoding.encode(start), 1, range(600)))
    chains.advance(np.array([[1, MAX_TEMPERATURE]]))
    reached = {frozenset(oracles.numbered(design)) for design in context.encoding.decode(chains.fetch().links)}
    assert reached == possible_outcomes(instance, frozenset(oracles.numbered(start)), 3, name)
