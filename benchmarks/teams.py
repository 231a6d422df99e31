"""Cost against team size at fixed steps, beside the best of as many independent chains, and one longer chain."""

import functools
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import wabnd_gpu as wabnd
from benchmarks.common import link_count, print_table
from wabnd_kernels.state import Floats

NODES = 100
DEGREES = (5, 3)
STEPS = 30_000
SIZES = (1, 2, 8, 32, 128)
REPEATS = 6
WAYS = {"a team of N": "o-", "the best of N independent chains": "s--", "one chain of N times the steps": "^:"}
PLOT = Path("docs/images/cost-against-team.png")


def mean_costs(degree: int) -> Floats:
    """Ways x sizes."""
    instance = wabnd.generate("gravity", nodes=NODES, seed=11)
    solve = functools.partial(wabnd.solve, instance, links=link_count(instance), degree=degree, seed=1, bound=0)
    lone = np.array(solve(chains=3 * SIZES[-1], steps=STEPS).chains.costs)
    return np.array(
        [
            [solve(chains=REPEATS, team=size, steps=STEPS).chains.mean for size in SIZES],
            [lone.reshape(-1, size).min(axis=1).mean() for size in SIZES],
            [solve(chains=REPEATS, steps=size * STEPS).chains.mean for size in SIZES],
        ]
    )


def main() -> None:
    figure, rows = Figure(figsize=(9, 3.8), layout="constrained"), []
    for degree, axes in zip(DEGREES, figure.subplots(1, len(DEGREES)), strict=True):
        costs = mean_costs(degree)
        for (way, style), gains in zip(WAYS.items(), 100 * (costs / costs[1, 0] - 1), strict=True):
            axes.plot(SIZES, gains, style, label=way)
            rows.append([degree, way, *(f"{gain:+.2f}%" for gain in gains)])
        axes.set(
            title=f"gravity{NODES}, degree {degree}", xscale="log", xlabel="N", ylabel="Cost against one chain (%)"
        )
        axes.set_xticks(SIZES, map(str, SIZES))
        axes.minorticks_off()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(WAYS))
    figure.savefig(PLOT, dpi=100)
    print_table(["Degree", "", *(f"N = {size}" for size in SIZES)], rows)


if __name__ == "__main__":
    main()
