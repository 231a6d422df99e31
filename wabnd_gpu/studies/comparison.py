"""`compare`: the paper's Table 2, for any instance."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wabnd_gpu.checks import check_between, check_whole
from wabnd_gpu.errors import InfeasibleError
from wabnd_gpu.problem.constraints import constraints_among
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.result import Record, Result
from wabnd_gpu.reading.designs import read_constraints
from wabnd_gpu.run.monitor import ProgressCallback
from wabnd_gpu.run.options import HONOURED, MAX_CHAINS, Options, given_or_drawn
from wabnd_gpu.studies.records import as_list, collect, finished_run, teller

COLUMNS = (
    *("links", "degree", "method", "runs", "min", "mean", "max", "std", "mean_low", "mean_high"),
    *("seconds", "ratio", "p_value", "lower_bound", "all_candidates_cost", "seed", "note", "costs"),
)
USUAL_METHODS = ("anneal", "paper", "rbh", "wmbh")
CONFIDENCE = 0.95
RESAMPLES = 2000
SIGNIFICANT_DIGITS = 12
"""Costs that agree this far are ties, and differ only by the order of their sums."""


def compare(
    instance: Instance,
    *,
    links: int | Iterable[int] | None = None,
    degree: int | Iterable[int | None] | None = None,
    methods: Iterable[str] | None = None,
    seeds: int = 10,
    seed: int | None = None,
    time_limit: float | None = None,
    bound: float = 0.5,
    require: Any = (),
    forbid: Any = (),
    survivable: bool = False,
    site_survivable: bool = False,
    budget: float | None = None,
    price_per_link: float | None = None,
    price_per_length: float | None = None,
    max_length: float | None = None,
    device: str = "auto",
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> list[Record]:
    """One record for each number of links, degree and method, ready for `pandas.DataFrame`.

    Args:
        methods: By default, those of "anneal", "paper", "rbh" and "wmbh" that can honour the constraints.
        seeds: Independent runs of each method that draws random numbers.
        time_limit: Equal time: the seconds that each method gets for all of its seeds, at each setting.
        bound: Seconds for each setting's lower bound.

    The other arguments are those of `solve`; docs/studies.md describes the records. If `progress` stops the study,
    the finished settings are returned. A KeyboardInterrupt or DeviceError carries them as `records`.
    """
    check_whole("seeds", seeds, 1, MAX_CHAINS)
    check_between("bound", bound or None, 0)
    counts, caps = as_list(links, "links"), as_list(degree, "degree")
    asked = constraints_among(locals()) | {"links": counts[0], "degree": None}
    first = read_constraints(instance, teller(progress), **asked)
    settings = [replace(first, links=count, degree=cap) for count, cap in itertools.product(counts, caps)]
    shared = Options(device=device, threads=threads, seed=given_or_drawn(seed))
    if methods is None:
        needed = HONOURED["anneal"].intersection(first.given)
        methods = [method for method in USUAL_METHODS if needed <= HONOURED[method]]
    entrants = [_entrant(shared, method, seeds, time_limit) for method in as_list(methods, "methods")]
    for options in entrants:
        options.check_honoured(*first.given)
    bounding = replace(shared, steps=0, chains=1, bound=bound)

    def records() -> Iterator[Record]:
        for constraints in settings:
            run = functools.partial(finished_run, instance, constraints, progress=progress)
            blank = dict.fromkeys(COLUMNS) | {"links": constraints.links, "degree": constraints.degree}
            yield from _records(run, entrants, bounding, blank | {"seed": shared.seed, "runs": 0, "costs": []})

    return collect(records())


def _entrant(shared: Options, method: str, seeds: int, time_limit: float | None) -> Options:
    options = replace(shared, method=method, time_limit=time_limit, bound=None if method == "exact" else 0)
    return replace(options, chains=seeds) if "chains" in HONOURED[method] else options


def _rounded(result: Result) -> list[float]:
    return [float(f"{cost:.{SIGNIFICANT_DIGITS}g}") for cost in result.chains.costs]


def _mean_interval(costs: list[float], seed: int) -> tuple[float | None, float | None]:
    from scipy import stats

    if len(set(costs)) == 1:
        return (costs[0], costs[0]) if len(costs) > 1 else (None, None)
    interval = stats.bootstrap(
        (costs,),
        np.mean,
        n_resamples=RESAMPLES,
        batch=200,
        confidence_level=CONFIDENCE,
        method="percentile",
        rng=np.random.default_rng(seed),
    ).confidence_interval
    return float(interval.low), float(interval.high)


def _p_value(costs: list[float], best_costs: list[float]) -> float | None:
    """The two-sided Mann-Whitney U test."""
    from scipy import stats

    if min(len(costs), len(best_costs)) < 2:
        return None
    return 1.0 if len({*costs, *best_costs}) == 1 else float(stats.mannwhitneyu(costs, best_costs).pvalue)


def _statistics(result: Result, best: Result) -> Record:
    chains, costs = result.chains, _rounded(result)
    return {
        "runs": len(costs),
        **{name: getattr(chains, name) for name in ("min", "mean", "max", "std")},
        **dict(zip(("mean_low", "mean_high"), _mean_interval(costs, result.seed), strict=True)),
        "seconds": (result.seconds.total - result.seconds.compile) / len(costs),
        "ratio": chains.mean / best.chains.mean if best.chains.mean else None,
        "p_value": None if result is best else _p_value(costs, _rounded(best)),
        "note": "",
        "costs": list(chains.costs),
    }


def _records(run: Callable[..., Result], entrants: list[Options], bounding: Options, blank: Record) -> list[Record]:
    """Of one setting."""
    results, rows = {}, {options.method: blank | {"method": options.method} for options in entrants}
    for options in entrants:
        try:
            results[options.method] = run(options)
        except InfeasibleError as error:
            rows[options.method]["note"] = str(error)
    if not results:
        return list(rows.values())
    best = min(results.values(), key=lambda result: (np.mean(_rounded(result)), -len(result.chains.costs)))
    bounded = run(bounding, start=min(results.values(), key=lambda result: result.cost))
    for method, result in results.items():
        rows[method] |= _statistics(result, best)
    bounds = {
        "lower_bound": max(result.lower_bound for result in (bounded, *results.values())),
        "all_candidates_cost": bounded.all_candidates_cost,
    }
    return [row | bounds for row in rows.values()]
