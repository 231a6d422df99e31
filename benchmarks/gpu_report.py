"""Runs the GPU tests, races the GPU against the CPU, and writes all that it found to one Markdown file."""

import argparse
import functools
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import wabnd_gpu as wabnd
from benchmarks.common import DEGREE, WABND, link_count, table_lines
from wabnd_gpu.problem.schedule import Schedule

ROOT = Path(__file__).parent.parent
CASES = (("gravity", 100), ("gravity", 300), ("gravity", 1000), ("hex", 1000))
QUICK_CASES = (("gravity", 12),)
TEAM_WITHOUT_VOLLEYS = {"cuda": 128, "cpu": 2}
NO_GPU = "**No GPU was used. The CPU ran in its place, so no figure here is a GPU's.**"


def printed_by(*command: str) -> str:
    ran = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    text = ran.stdout.strip().replace(str(ROOT), ".").replace(str(Path.home()), "~")
    return f"```\n{text}\n```\n\nExit status {ran.returncode}.\n"


def gpu_test_files() -> list[str]:
    """These need only pytest, where some others need all of the `test` extra even to be collected."""
    return sorted(str(path) for path in ROOT.glob("tests/**/test_*.py") if "tests.gpus" in path.read_text("utf-8"))


def obstacle() -> str | None:
    try:
        wabnd.evaluate(wabnd.generate("gravity", nodes=5), device="cuda")
    except wabnd.DeviceError as error:
        return str(error)
    return None


def race_rows(family: str, nodes: int, device: str) -> Iterator[list[object]]:
    """The CPU's default run sets the time."""
    instance, name = wabnd.generate(family, nodes=nodes, seed=11), f"{family}{nodes}"
    solve = functools.partial(wabnd.solve, instance, links=link_count(instance), degree=DEGREE, seed=1, bound=0)
    first = solve(device="cpu")
    seconds = round(first.seconds.total - first.seconds.compile, 2)
    team = TEAM_WITHOUT_VOLLEYS[device]
    runs: dict[str, Callable[[], wabnd.Result]] = {
        "--device cpu": lambda: first,
        f"--device {device} --time-limit {seconds}": lambda: solve(device=device, time_limit=seconds),
        f"the same with --team {team}, and so no volleys": lambda: solve(device=device, time_limit=seconds, team=team),
        "none": solve,
    }
    for options, run in runs.items():
        try:
            result = run()
        except wabnd.WabndError as error:
            yield [name, options, f"failed: {error}", "", "", ""]
            continue
        effort = f"{len(result.chains.costs):,} x {result.team:,} x {result.steps:,.0f}"
        if volley_steps := Schedule.from_rows(result.schedule).volley_steps:
            effort += f", in volleys of {volley_steps:,}"
        took, against = result.seconds.total - result.seconds.compile, result.cost / first.cost - 1
        yield [name, options, f"{result.device} ({result.device_reason})", effort, f"{took:.1f}", f"{against:+.3%}"]


def report(is_quick: bool) -> Iterator[str]:
    yield "# wabnd-gpu on this machine\n"
    if fault := obstacle():
        yield f"{NO_GPU} {fault}\n"
    yield "## Devices\n"
    yield printed_by(*WABND, "doctor")
    yield "## GPU tests\n"
    yield printed_by(sys.executable, "-m", "pytest", "-q", "-rfE", "--color=no", "-m", "gpu", *gpu_test_files())
    yield "## Races in equal time\n"
    header = ["Instance", "Options", "Ran on", "Chains x team x steps", "Seconds", "Cost against the first row"]
    cases = QUICK_CASES if is_quick else CASES
    yield from table_lines(header, (row for case in cases for row in race_rows(*case, "cpu" if fault else "cuda")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("gpu-report.md"))
    parser.add_argument("--quick", action="store_true", help="race only a tiny instance")
    arguments = parser.parse_args()
    # Line by line, so that a crash leaves all that came before it.
    with arguments.output.open("w", encoding="utf-8") as file:
        for line in report(arguments.quick):
            print(line, flush=True)
            print(line, file=file, flush=True)
    print(f"Written to {arguments.output}.")


if __name__ == "__main__":
    main()
