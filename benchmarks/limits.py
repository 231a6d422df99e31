"""What caps and capacities cost in speed: moves evaluated a second on one thread, side by side, at 100 nodes.

Each limit is a share of what a design without limits needs, so that it binds. The rates are of whole runs, of
the same steps. With OTHER, the `wabnd` of another version, runs without limits are timed against that too.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import wabnd_gpu as wabnd
from benchmarks.common import DEGREE, WABND, link_count, print_table, solve_command

NODES, STEPS, SEEDS, REPEATS = 100, 400_000, (1, 2, 3), 7
TIGHTNESS = {"max_path": 0.94, "max_detour": 0.75, "capacity": 0.75}
TARGETS = {"max_path": 1 / 2, "max_detour": 1 / 2, "capacity": 1 / 5}


def solved(instance: wabnd.Instance, seed: int, **limits: Any) -> wabnd.Result:
    effort: dict[str, Any] = {"steps": STEPS, "chains": 1, "threads": 1, "device": "cpu", "bound": 0}
    return wabnd.solve(instance, links=link_count(instance), degree=DEGREE, seed=seed, **effort, **limits)


def priced_a_second(result: wabnd.Result) -> float:
    return sum(counts["priced"] for counts in result.moves.values()) / result.seconds.search


def race_limits() -> None:
    instance = wabnd.generate("gravity", nodes=NODES)
    design = solved(instance, 0).design
    needs = {"max_path": design.longest_path, "max_detour": design.worst_detour, "capacity": max(design.loads)}
    limits = {name: TIGHTNESS[name] * (needs[name] or 0) for name in TARGETS}
    runs = [
        (solved(instance, seed), {name: solved(instance, seed, **{name: limits[name]}) for name in limits})
        for seed in SEEDS
    ]
    usual, cost = (statistics.fmean(of(free) for free, _ in runs) for of in (priced_a_second, lambda free: free.cost))
    rows = [["none", f"{usual:,.0f}", "", "", ""]]
    for name, target in TARGETS.items():
        rate = statistics.fmean(priced_a_second(held[name]) for _, held in runs)
        rise = statistics.fmean(held[name].cost for _, held in runs) / cost - 1
        verdict = f"{target:.2f}, {'met' if rate >= target * usual else 'MISSED'}"
        rows.append([f"{name} {limits[name]:.4g}", f"{rate:,.0f}", f"{rate / usual:.2f}", verdict, f"{rise:+.2%}"])
    print_table(["Limit", "Evaluated a second", "Of the usual", "Target", "Cost"], rows)


def race_without_limits(other: str) -> None:
    """The least of several timings, taken in turn."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for family in ("gravity", "hex"):
            ours = solve_command(family, NODES, f"--steps {5 * STEPS} --chains 1 --seed 1 --bound 0", Path(folder))
            commands = [ours, [other, *ours[len(WABND) :]]] * REPEATS
            seconds = [json.loads(subprocess.check_output(command))["seconds"]["search"] for command in commands]
            own, others = min(seconds[::2]), min(seconds[1::2])
            rows.append([f"{family}{NODES}", f"{own:.3f}", f"{others:.3f}", f"{own / others:.3f}"])
    print_table(["Without limits", "Seconds", "The other's", "Ratio"], rows)


if __name__ == "__main__":
    race_limits()
    for path in sys.argv[1:]:
        race_without_limits(path)
