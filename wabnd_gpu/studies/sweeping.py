"""`sweep`: how much is worth building?"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from wabnd_gpu.errors import InfeasibleError, InputError, option
from wabnd_gpu.problem.constraints import constraints_among
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.result import Record, Result
from wabnd_gpu.problem.upgrades import Upgraded
from wabnd_gpu.reading.designs import read_constraints
from wabnd_gpu.run.monitor import ProgressCallback
from wabnd_gpu.run.options import Options, given_or_drawn
from wabnd_gpu.studies.records import as_list, collect, finished_run, teller

COLUMNS = ("links", "cost", "lower_bound", "gap", "total_length", "saving_per_link", "seed", "note", "design")
BUDGET_COLUMNS = (
    *("budget", "spend", "links", "cost", "lower_bound", "gap", "total_length", "saving", "saving_per_budget"),
    *("seed", "note", "design"),
)


def sweep(
    instance: Instance,
    *,
    links: int | Iterable[int] | None = None,
    degree: int | None = None,
    require: Any = (),
    forbid: Any = (),
    survivable: bool = False,
    site_survivable: bool = False,
    budget: float | Iterable[float] | None = None,
    price_per_link: float | None = None,
    price_per_length: float | None = None,
    max_length: float | None = None,
    device: str = "auto",
    chains: int | None = None,
    team: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    steps: int | None = None,
    time_limit: float | None = None,
    bound: float | None = None,
    progress: ProgressCallback | None = None,
) -> list[Record]:
    """One record for each number of links, or each budget, in rising order, each annealed from the design before it.

    The arguments are those of `solve`, and hold for each point; docs/studies.md describes the records. If `progress`
    stops the study, the finished points are returned. A KeyboardInterrupt or DeviceError carries them as `records`.
    """
    counts, budgets = as_list(links, "links"), as_list(budget, "budget")
    if len(counts) > 1 and len(budgets) > 1:
        raise InputError(
            f"A sweep varies one thing; give several values to {option('links')} or to {option('budget')}, not to both."
        )
    by_budget = budget is not None and len(counts) == 1
    asked = constraints_among(locals()) | {"links": counts[0], "budget": budgets[0]}
    first = read_constraints(instance, teller(progress), **asked)
    points = [replace(first, links=count, budget=money) for count, money in itertools.product(counts, budgets)]
    points.sort(key=lambda constraints: (constraints.links or 0, constraints.budget or 0))
    options = Options(
        device=device,
        chains=chains,
        team=team,
        threads=threads,
        seed=given_or_drawn(seed),
        steps=steps,
        time_limit=time_limit,
        bound=bound,
    )

    def records() -> Iterator[Record]:
        previous = None
        for constraints in points:
            blank = dict.fromkeys(BUDGET_COLUMNS if by_budget else COLUMNS)
            blank |= {"budget": constraints.budget} if by_budget else {"links": constraints.links}
            blank |= {"seed": options.seed, "note": ""}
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
