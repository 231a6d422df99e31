"""wabnd solve"""

import dataclasses
import math
import shlex
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from wabnd_cli import STARTED, groups
from wabnd_cli.terminal import warn
from wabnd_cli.watching import watching

if TYPE_CHECKING:
    from wabnd_gpu import Result

LEAST_SECONDS = 1e-3
EXAMPLES = """\
Examples:
  Redesign SNDlib's germany50 with 88 links, at most 5 at a node:
    wabnd solve topohub:sndlib/germany50 --candidates all -p 88 -d 5

  From two tables, 16 links that survive any one failure, with a report:
    wabnd solve --nodes sites.csv --demands traffic.csv -p 16 --survivable -o design.html
"""


@groups.with_groups
def solve(
    *,
    source: groups.Input,
    links: Annotated[int, Option("--links", "-p", metavar="P", help="How many links to build.")],
    degree: groups.Degree = None,
    constraints: groups.Constraints,
    start: Annotated[Path | None, Option(metavar="FILE", help="Begin from a design or an earlier result.")] = None,
    method: Annotated[str, Option(metavar="anneal|paper|rbh|wmbh|ga|exact", help="How to search.")] = "anneal",
    hardware: groups.Hardware,
    chains: groups.Chains = None,
    seed: groups.Seed = None,
    steps: groups.Steps = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For the whole run, reading included.")] = None,
    bound: groups.BoundSeconds = None,
    schedule: Annotated[
        Path | None, Option(metavar="RESULT", help="Repeat a run: take its schedule, seed and chain count.")
    ] = None,
    controls: groups.PaperControls,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save the run as it goes, for `wabnd resume`.")
    ] = None,
    cluster: groups.Cluster = None,
    outputs: Annotated[
        list[Path] | None, groups.outputs_option(f"{groups.RESULT_FORMATS}; or the model as mps or lp")
    ] = None,
    as_json: groups.AsJson = False,
) -> None:
    """Design a network."""
    import wabnd_gpu as wabnd
    from wabnd_cli.summary import deliver_result, salvage
    from wabnd_gpu.writing.outputs import MODEL_EXTENSIONS, check_mappable

    outputs = outputs or []
    _check_paths(outputs, checkpoint, [*source.paths, *constraints.paths, *filter(None, (start, schedule))])
    problem: dict[str, Any] = {"links": links, "degree": degree, **vars(constraints)}
    run: dict[str, Any] = {
        "start": start,
        "method": method,
        "steps": steps,
        "checkpoint": checkpoint,
        "cluster": cluster,
    }
    run |= vars(hardware) | controls.keywords() | _chains_to_run(schedule, seed, chains)
    with watching() as watcher:
        instance = source.read()
        for path in outputs:
            check_mappable(path, instance.geographic)
        for path in [path for path in outputs if path.suffix.lower() in MODEL_EXTENSIONS]:
            wabnd.write_model(instance, path, **problem)
            warn(f"Wrote {path}")
            outputs.remove(path)
        keywords = problem | run | _time_left(time_limit, bound)
        result, failure = salvage(lambda: wabnd.solve(instance, progress=watcher, **keywords))
        watcher.close_bar()
        asked = {name: value for name, value in (("time_limit", time_limit), ("bound", bound)) if value}
        result = dataclasses.replace(result, command=_command(result, seed, chains), settings=result.settings | asked)
        deliver_result(result, instance, outputs, as_json, failure)


def _check_paths(outputs: list[Path], checkpoint: Path | None, inputs: list[Path]) -> None:
    from wabnd_gpu import InputError
    from wabnd_gpu.writing.atomic import check_writable
    from wabnd_gpu.writing.outputs import MODEL_EXTENSIONS, WRITERS, check_output

    for path in outputs:
        check_output(path, inputs, [*WRITERS, *MODEL_EXTENSIONS])
        if checkpoint is not None and path.resolve() == checkpoint.resolve():
            raise InputError(f"{path}: this is both the checkpoint and an output; give each its own path.")
    if checkpoint is not None:
        check_writable(checkpoint, inputs)


def _chains_to_run(schedule: Path | None, seed: int | None, chains: int | None) -> dict[str, Any]:
    from wabnd_gpu import Result

    if schedule is None:
        return {"seed": seed, "chains": chains}
    earlier = Result.load(schedule)
    return {
        "schedule": earlier.schedule,
        "seed": earlier.seed if seed is None else seed,
        "chains": len(earlier.chains.costs) if chains is None else chains,
    }


def _time_left(time_limit: float | None, bound: float | None) -> dict[str, Any]:
    """What starting and reading took comes out of the search and the bound alike."""
    from wabnd_gpu.checks import check_between

    check_between("time_limit", time_limit, 0)
    check_between("bound", bound or None, 0, time_limit or math.inf)
    if time_limit is None:
        return {"bound": bound}
    left = max(time_limit - (time.monotonic() - STARTED), LEAST_SECONDS)
    return {"time_limit": left, "bound": bound and bound * left / time_limit}


def _command(result: "Result", seed: int | None, chains: int | None) -> str:
    """With what the run chose for itself spelled out, so that the command repeats it."""
    words = ["wabnd", *sys.argv[1:]]
    if seed is None:
        words += ["--seed", str(result.seed)]
    if chains is None and result.schedule:
        words += ["--chains", str(len(result.chains.costs))]
    return shlex.join(words)
