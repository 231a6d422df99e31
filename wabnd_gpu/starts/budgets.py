"""Budgets that are too small, and what would do."""

import math

from wabnd_gpu.errors import InfeasibleError, cannot_exist, none_found
from wabnd_gpu.problem import graphs, money
from wabnd_gpu.problem.costs import proves
from wabnd_gpu.problem.request import Request


def least_spend(request: Request) -> float:
    """A bound: the cheapest tree, and the cheapest links for any more that a design must have."""
    tree = graphs.spanning_tree_weights(request.prices)
    cheapest = request.prices_of(request.candidates)
    cheapest.sort()
    others = cheapest[: request.least_links - len(tree)]
    return max(math.fsum([*tree, *others]), money.total(cheapest[: request.least_links]))


def too_small(request: Request, least: float, enough: float) -> InfeasibleError:
    """From a bound on the least that any design spends, and the spend of the cheapest that is known, if one is."""
    budget = request.constraints.budget or 0.0
    asked, bound = f"the budget is {budget:,.15g}", f"no design needs less than {money.shown(least, 'ROUND_FLOOR')}"
    known = f"; a budget of {money.shown(enough)} would do" if enough < math.inf else ""
    if least <= money.ceiling(budget):
        return none_found(f"{asked}, and the search for so cheap a design ran out of time ({bound}){known}")
    if proves(least, enough):
        return cannot_exist(f"{asked}, and the cheapest design needs {money.shown(enough)}")
    return cannot_exist(f"{asked}, and {bound}{known}")
