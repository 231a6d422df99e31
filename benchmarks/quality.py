"""Cost against time over ten seeds, one core a run: `anneal`, `paper`, and the simanneal package over SciPy."""

import functools
import random
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import simanneal
from matplotlib.figure import Figure

import wabnd_gpu as wabnd
from benchmarks.common import DEGREE, link_count, print_table, scipy_cost
from wabnd_kernels.host import available_cores

NODES = 100
SEEDS = range(1, 11)
BUDGETS = (0.1, 0.3, 1.0)
FAMILIES = ("hex", "gravity")
METHODS = {"anneal": "o-", "paper": "s--", "simanneal": "^:"}
PLOT = Path("docs/images/cost-against-time.png")


class Exchanges(simanneal.Annealer):  # type: ignore[misc]
    """What a Python user would write: swap a link for one to a near node, and evaluate it with SciPy."""

    copy_strategy, updates = "method", 0
    state: np.ndarray

    def __init__(self, instance: wabnd.Instance, links: np.ndarray) -> None:
        self.instance, self.nearest = instance, np.argsort(instance.lengths, axis=1)[:, 1:9]
        super().__init__(links)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def move(self) -> None:
        while True:
            slot = random.randrange(len(self.state))
            u = random.choice(self.state[slot]) if random.random() < 0.7 else random.randrange(NODES)
            trial = self.state.copy()
            trial[slot] = sorted((u, random.choice(self.nearest[u])))
            if not (self.state == trial[slot]).all(axis=1).any() and np.bincount(trial.ravel()).max() <= DEGREE:
                self.state = trial
                return

    def energy(self) -> float:
        return scipy_cost(self.instance, self.state)


def cost_after(family: str, method: str, seconds: float, seed: int) -> float:
    instance = wabnd.generate(family, nodes=NODES)
    solve = functools.partial(
        wabnd.solve,
        instance,
        links=link_count(instance),
        degree=DEGREE,
        chains=1,
        threads=1,
        seed=seed,
        bound=0,
        device="cpu",
    )
    start = solve(steps=0)
    if method != "simanneal":
        return solve(method=method, time_limit=seconds).cost
    # It gets our start for free, and cool temperatures that suit its few steps.
    random.seed(seed)
    annealer, began = Exchanges(instance, np.array(start.links, np.int64)), time.perf_counter()
    annealer.Tmax, annealer.Tmin, annealer.steps = (
        0.02 * start.cost / len(start.links),
        0.002 * start.cost / len(start.links),
        10,
    )
    annealer.anneal()
    annealer.steps = max(1, int(10 * seconds / (time.perf_counter() - began)))
    return float(annealer.anneal()[1])


def main() -> None:
    runs = [
        (family, method, seconds, seed)
        for family in FAMILIES
        for method in METHODS
        for seconds in BUDGETS
        for seed in SEEDS
    ]
    with ProcessPoolExecutor(available_cores()) as pool:
        costs = np.reshape(
            list(pool.map(cost_after, *zip(*runs, strict=True))), (len(FAMILIES), len(METHODS), len(BUDGETS), -1)
        )
    excess = 100 * (costs / costs.min(axis=(1, 2, 3), keepdims=True) - 1)
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    rows = []
    for family, own, axes in zip(FAMILIES, excess, figure.subplots(1, len(FAMILIES)), strict=True):
        for (method, style), gaps in zip(METHODS.items(), own, strict=True):
            axes.plot(BUDGETS, gaps.mean(axis=1), style, label=method)
            axes.fill_between(BUDGETS, gaps.min(axis=1), gaps.max(axis=1), alpha=0.15)
            rows.append([f"{family}{NODES}", method, *(f"{gap:.3f}%" for gap in gaps.mean(axis=1))])
        axes.set(
            title=f"{family}, m = {NODES}",
            xscale="log",
            xlabel="Seconds on one core",
            ylabel="Cost above the best found (%)",
        )
        axes.set_yscale("symlog", linthresh=0.01)
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_xticks(BUDGETS, map(str, BUDGETS))
        axes.minorticks_off()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", title="Mean and range")
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=100)
    print_table(["Instance", "Method", *(f"{seconds} s" for seconds in BUDGETS)], rows)


if __name__ == "__main__":
    main()
