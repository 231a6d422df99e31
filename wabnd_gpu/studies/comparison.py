"""`compare`: the paper's Table 2, for any instance."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from wabnd_gpu.errors import InfeasibleError
from wabnd_gpu.instance import Instance
from wabnd_gpu.job import ProgressCallback
from wabnd_gpu.options import HONOURED, MAX_CHAINS, Options, check_between, check_whole, given_or_drawn
from wabnd_gpu.result import Result
from wabnd_gpu.solving import constraint_links, solve
from wabnd_gpu.studies.records import Record, as_list, check_finished, collect

COLUMNS = (
    *("links", "degree", "method", "runs", "min", "mean", "max", "std", "mean_low", "mean_high"),
    *("seconds", "ratio", "p_value", "lower_bound", "all_candidates_cost", "seed", "note", "costs"),
)
CONFIDENCE = 0.95
RESAMPLES = 2000
SIGNIFICANT_DIGITS = 12
"""Costs that agree this far are ties, and differ only by the order of their sums."""


def compare(
    instance: Instance,
    *,
    links: int | Iterable[int],
    degree: int | Iterable[int | None] | None = None,
    methods: Iterable[str] = ("anneal", "paper", "rbh", "wmbh"),
    seeds: int = 10,
    seed: int | None = None,
    time_limit: float | None = None,
    bound: float = 0.5,
    require: Any = (),
    forbid: Any = (),
    survivable: bool = False,
    device: str = "auto",
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> list[Record]:
    """One record for each number of links, degree and method, ready for `pandas.DataFrame`.

    Args:
        seeds: Independent runs of each method that draws random numbers.
        time_limit: Equal time: the seconds that each method gets for all of its seeds, at each setting.
        bound: Seconds for each setting's lower bound.

    The other arguments are those of `solve`; docs/studies.md describes the records. If `progress` stops the study,
    the finished settings are returned. A KeyboardInterrupt or DeviceError carries them as `records`.
    """
    check_whole("seeds", seeds, 1, MAX_CHAINS)
    check_between("bound", bound or None, 0)
    seed = given_or_drawn(seed)
    settings, names = (
        list(itertools.product(as_list(links, "links"), as_list(degree, "degree"))),
        as_list(methods, "methods"),
    )
    required = constraint_links(instance, require, "required links")
    for (count, cap), method in itertools.product(settings, names):
        Options(links=count, degree=cap, method=method, seed=seed, time_limit=time_limit).check_honoured(
            require=len(required) > 0, survivable=survivable
        )
    shared = {
        "require": require,
        "forbid": forbid,
        "survivable": survivable,
        "device": device,
        "threads": threads,
        "seed": seed,
        "progress": progress,
    }

    def records() -> Iterator[Record]:
        for count, cap in settings:
            request = shared | {"links": count, "degree": cap}
            runs = {method: _run(instance, method, seeds, time_limit, request) for method in names}
            yield from _records(instance, runs, bound, request)

    return collect(records())


def _run(instance: Instance, method: str, seeds: int, time_limit: float | None, request: Record) -> Result | str:
    """A result, or why there is none."""
    chains = seeds if "chains" in HONOURED[method] else None
    try:
        return check_finished(
            solve(
                instance,
                method=method,
                chains=chains,
                time_limit=time_limit,
                bound=None if method == "exact" else 0,
                **request,
            )
        )
    except InfeasibleError as error:
        return str(error)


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


def _records(instance: Instance, runs: dict[str, Result | str], bound: float, request: Record) -> list[Record]:
    results = [run for run in runs.values() if isinstance(run, Result)]
    common = (
        dict.fromkeys(COLUMNS)
        | {name: request[name] for name in ("links", "degree", "seed")}
        | {"runs": 0, "costs": []}
    )
    if results:
        best = min(results, key=lambda result: (np.mean(_rounded(result)), -len(result.chains.costs)))
        cheapest = min(results, key=lambda result: result.cost)
        bounded = check_finished(solve(instance, start=cheapest, steps=0, chains=1, bound=bound, **request))
        common |= {
            "lower_bound": max(result.lower_bound for result in (bounded, *results)),
            "all_candidates_cost": bounded.all_candidates_cost,
        }
    return [
        common | {"method": method} | ({"note": run} if isinstance(run, str) else _statistics(run, best))
        for method, run in runs.items()
    ]
