"""`sweep`: how much is worth building?"""

import itertools
from collections.abc import Iterator
from typing import Any

from wabnd_gpu.constraints.asking import constraints_for, given_keywords
from wabnd_gpu.errors import InfeasibleError, InputError, option
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.result import Record, Result
from wabnd_gpu.problem.upgrades import Upgraded
from wabnd_gpu.run.monitor import ProgressCallback
from wabnd_gpu.run.options import Options
from wabnd_gpu.studies.records import as_list, collect, finished_run

COLUMNS = ("links", "cost", "lower_bound", "gap", "total_length", "saving_per_link", "seed", "note", "design")
BUDGET_COLUMNS = (
    *("budget", "spend", "links", "cost", "lower_bound", "gap", "total_length", "saving", "saving_per_budget"),
    *("seed", "note", "design"),
)


def swept(
    instance: Instance, keywords: dict[str, Any], options: Options, progress: ProgressCallback | None
) -> list[Record]:
    counts, budgets = as_list(keywords["links"], "links"), as_list(keywords["budget"], "budget")
    if len(counts) > 1 and len(budgets) > 1:
        raise InputError(
            f"A sweep varies one thing; give several values to {option('links')} or to {option('budget')}, not to both."
        )
    varied = "budget" if keywords["budget"] is not None and len(counts) == 1 else "links"
    pairs, by_budget = itertools.product(counts, budgets), varied == "budget"
    points = [constraints_for(**keywords | {"links": count, "budget": money}) for count, money in pairs]
    points.sort(key=lambda constraints: given_keywords(constraints).get(varied, 0))

    def records() -> Iterator[Record]:
        previous = None
        for constraints in points:
            blank = dict.fromkeys(BUDGET_COLUMNS if by_budget else COLUMNS)
            blank |= {varied: given_keywords(constraints).get(varied), "seed": options.seed, "note": ""}
            try:
                result = finished_run(instance, constraints, options, progress, start=previous)
            except InfeasibleError as error:
                yield blank | {"note": str(error)}
            else:
                yield blank | _figures(result) | (_bought if by_budget else _saved)(result, previous)
                previous = result

    return collect(records())


def _figures(result: Result) -> Record:
    upgraded = [list(link) for link in result.links if isinstance(link, Upgraded)]
    return {
        "links": len(result.links),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "total_length": sum(result.design.lengths),
        "design": [link if isinstance(link, Upgraded) else list(link) for link in result.links],
    } | ({"upgraded": upgraded} if upgraded else {})


def _saved(result: Result, previous: Result | None) -> Record:
    return {"saving_per_link": previous and (previous.cost - result.cost) / (len(result.links) - len(previous.links))}


def _bought(result: Result, previous: Result | None) -> Record:
    if previous is None:
        return {"spend": result.spend}
    saving, further = previous.cost - result.cost, result.settings["budget"] - previous.settings["budget"]
    return {"spend": result.spend, "saving": saving / (previous.cost or 1), "saving_per_budget": saving / further}
