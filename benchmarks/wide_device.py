"""A simulated wide device against another install on two real cores. None of this is a GPU's speed.

Give the `wabnd` of an install of commit 1349741, whose annealers had neither estimates nor volleys.
`simulation.py` describes the device.
"""

import argparse
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import wabnd_gpu as wabnd
from benchmarks.common import DEGREE, link_count, matrix_file, print_table
from benchmarks.simulation import CHARGES, simulation
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.schedule import Schedule

SEEDS = range(3)


class Case(NamedTuple):
    nodes: int
    seconds: float
    other_seconds: float
    trees_a_budget: int = 0
    """A budget in place of the links, as a multiple of the cheapest tree's price."""


CASES = {
    "gravity100": Case(100, 1, 1),
    "gravity300": Case(300, 6, 24),
    "budget300": Case(300, 6, 24, 2),
    "gravity1000": Case(1000, 10, 40),
}


def other_cost(other: str, path: Path, request: dict[str, float], seconds: float, seed: int) -> float:
    options = request | {"time-limit": seconds, "seed": seed, "device": "cpu", "threads": 2, "json": None}
    words = [str(word) for name, value in options.items() for word in (f"--{name}", value) if word is not None]
    return float(json.loads(subprocess.check_output([other, "solve", str(path), *words]))["cost"])


def race(name: str, other: str, folder: Path) -> list[object]:
    nodes, seconds, other_seconds, trees = CASES[name]
    instance = wabnd.read(path := matrix_file("gravity", nodes, folder))
    budget = trees * sum(graphs.spanning_tree_weights(instance.lengths))
    request: dict[str, Any] = {"degree": DEGREE, "bound": 0} | (
        {"budget": budget} if trees else {"links": link_count(instance)}
    )
    theirs = [other_cost(other, path, request, other_seconds, seed) for seed in SEEDS]
    with simulation():
        ours = [wabnd.solve(instance, device="cuda", time_limit=seconds, seed=seed, **request) for seed in SEEDS]
    costs, mean, schedule = (
        [result.cost for result in ours],
        statistics.fmean(theirs),
        Schedule.from_rows(ours[0].schedule),
    )
    volleys = f"{ours[0].steps // schedule.volley_steps:,.0f}" if schedule.volley_steps else "none"
    times = f"{max(result.seconds.total - result.seconds.compile for result in ours):.1f}", other_seconds
    each = (", ".join(f"{cost / mean - 1:+.3%}" for cost in own) for own in (costs, theirs))
    behind = statistics.fmean(costs) / mean - 1
    return [name, *times, schedule.team, volleys, f"{behind:+.3%}", *each, "MISSED" if behind > 0 else "met"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other")
    parser.add_argument("--only", choices=CASES, action="append", help="one case; all take about 25 minutes")
    asked = parser.parse_args()
    print(CHARGES, end="\n\n")
    with tempfile.TemporaryDirectory() as folder:
        header = ["Case", "The device's seconds", "The cores' seconds", "Team", "Volleys", "Mean against theirs"]
        shown, kept = itertools.tee(race(name, asked.other, Path(folder)) for name in asked.only or CASES)
        print_table([*header, "The device's seeds", "The cores' seeds", "Target"], shown)
    sys.exit(0 if all(row[-1] == "met" for row in kept) else "The simulated device must do no worse than the cores.")


if __name__ == "__main__":
    main()
