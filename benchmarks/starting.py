"""Whole `wabnd solve` commands with an empty cache and with a full one, beside those of another install.

Give the path of that install's `wabnd`. The targets are against commit 5b66afb.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common import WABND, print_table, solve_command

NODES = 50
REPEATS = 7
FIRST, START = "A first solve, with an empty cache", "A solve of no steps, once compiled"
TARGETS = {FIRST: 0.4, START: 1.0}


def seconds(program: Sequence[str], options: str, folder: Path, cache: str) -> float:
    command = [*program, *solve_command("gravity", NODES, f"--seed 1 --device cpu {options}", folder)[len(WABND) :]]
    # Make installs without bytecode, so Python must be free to cache it.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / cache), "PYTHONDONTWRITEBYTECODE": ""}
    began = time.perf_counter()
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    programs = {"ours": WABND, "other": sys.argv[1:]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first = [seconds(program, "", folder, cache) for cache, program in programs.items()]
        starts = [
            [seconds(program, "--steps 0", folder, cache) for cache, program in programs.items()]
            for _ in range(REPEATS)
        ]
    times = {FIRST: first, START: [statistics.median(column) for column in zip(*starts, strict=True)]}
    rows = (
        [
            label,
            f"{ours:.2f}",
            f"{other:.2f}",
            f"{ours / other:.0%}",
            "met" if ours <= TARGETS[label] * other else "MISSED",
        ]
        for label, (ours, other) in times.items()
    )
    print_table(["Seconds", "This install", "The other", "Ratio", "Target"], rows)


if __name__ == "__main__":
    main()
