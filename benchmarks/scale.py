"""Wall time and peak memory of whole `wabnd solve` commands, with degree 5. Needs Linux."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.common import print_table, solve_command

USUAL = (("hex", 100, ""), ("hex", 300, ""), ("hex", 1000, ""))
LARGE = (
    ("hex", 1000, "--time-limit 60"),
    ("hex", 5000, "--time-limit 60"),
    ("gravity", 5000, "--time-limit 300"),
    ("hex", 50, "--chains 10000 --steps 2000"),
)


def measure(family: str, nodes: int, options: str, folder: Path) -> list[object]:
    command = solve_command(family, nodes, f"--seed 1 --device cpu {options}", folder)
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    effort = f"{len(result['chains']['costs']):,} x {result['steps']:,.0f}"
    return [
        f"{family}{nodes}",
        f"`{options}`" if options else "none",
        effort,
        f"{time.perf_counter() - began:.1f}",
        f"{usage.ru_maxrss / 1024:,.0f}",
        f"{result['cost']:,.0f}",
        f"{result['gap']:.2%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--large", action="store_true", help="the runs at the stated limits, in place of the usual ones"
    )
    cases = LARGE if parser.parse_args().large else USUAL
    with tempfile.TemporaryDirectory() as folder:
        rows = (measure(*case, Path(folder)) for case in cases)
        print_table(["Instance", "Options", "Chains x steps", "Seconds", "Peak MB", "Cost", "Certified gap"], rows)


if __name__ == "__main__":
    main()
