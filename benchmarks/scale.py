"""Wall time and peak memory of whole `wabnd solve` commands, on hexagonal instances with degree 5. Needs Linux."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import DEGREE, print_table

WABND = (sys.executable, "-m", "wabnd_cli")
USUAL = ((100, ""), (300, ""), (1000, ""))
LARGE = ((1000, "--time-limit 60"), (50, "--chains 10000 --steps 2000"), (5000, "--time-limit 90"))


def measure(nodes: int, options: str, folder: Path) -> list[object]:
    path = folder / "instance.txt"
    subprocess.run(
        [*WABND, "generate", "hex", "-m", str(nodes), "--seed", "11", "-o", path], check=True, capture_output=True
    )
    request = f"-p {3 * nodes // 2} -d {DEGREE} --seed 1 --device cpu --json {options}"
    began = time.perf_counter()
    with subprocess.Popen([*WABND, "solve", path, *request.split()], stdout=subprocess.PIPE) as process:
        assert process.stdout
        result = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    effort = f"{len(result['chains']['costs']):,} x {result['steps']:,.0f}"
    return [
        nodes,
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
        rows = (measure(nodes, options, Path(folder)) for nodes, options in cases)
        print_table(["m", "Options", "Chains x steps", "Seconds", "Peak MB", "Cost", "Certified gap"], rows)


if __name__ == "__main__":
    main()
