"""wabnd solve"""

import dataclasses
import math
import shlex
import sys
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from wabnd_cli import groups
from wabnd_cli.main import STARTED
from wabnd_cli.terminal import warn
from wabnd_cli.watching import watching

LEAST_SECONDS = 1e-3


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
    outputs: Annotated[
        list[Path] | None, groups.outputs_option(f"{groups.RESULT_FORMATS}; or the model as mps or lp")
    ] = None,
    as_json: groups.AsJson = False,
) -> None:
    """Design a network."""
    import wabnd_gpu as wabnd
    from wabnd_cli.summary import deliver_result, salvage
    from wabnd_gpu.files.outputs import MODEL_EXTENSIONS, WRITERS, check_mappable, check_output
    from wabnd_gpu.options import check_between

    check_between("time_limit", time_limit, 0)
    check_between("bound", bound or None, 0, time_limit or math.inf)
    for path in outputs or ():
        check_output(
            path, [*source.paths, *constraints.paths, *filter(None, (start, schedule))], [*WRITERS, *MODEL_EXTENSIONS]
        )
    models = [path for path in outputs or () if path.suffix.lower() in MODEL_EXTENSIONS]
    outputs = [path for path in outputs or () if path not in models]
    keywords: dict[str, Any] = {
        "seed": seed,
        "chains": chains,
        **vars(constraints),
        **vars(hardware),
        **controls.keywords(),
    }
    if schedule is not None:
        earlier = wabnd.Result.load(schedule)
        keywords |= {"schedule": earlier.schedule, "seed": earlier.seed if seed is None else seed}
        keywords["chains"] = len(earlier.chains.costs) if chains is None else chains
    with watching() as watcher:
        instance = source.read()
        for path in outputs:
            check_mappable(path, instance.geographic)
        for path in models:
            wabnd.write_model(instance, path, links=links, degree=degree, **vars(constraints))
            warn(f"Wrote {path}")
        seconds_left = time_limit and max(time_limit - (time.monotonic() - STARTED), LEAST_SECONDS)
        # What reading took is taken from the search and the bound alike.
        keywords["bound"] = bound * seconds_left / time_limit if bound and seconds_left and time_limit else bound
        keywords |= {"links": links, "degree": degree, "start": start, "method": method, "steps": steps}
        result, failure = salvage(lambda: wabnd.solve(instance, time_limit=seconds_left, progress=watcher, **keywords))
    # The options that the run chose for itself are spelled out, so that the command repeats it.
    words = ["wabnd", *sys.argv[1:], *(["--seed", str(result.seed)] if seed is None else [])]
    if chains is None and result.schedule:
        words += ["--chains", str(len(result.chains.costs))]
    settings = result.settings | {
        name: value for name, value in (("time_limit", time_limit), ("bound", bound)) if value
    }
    deliver_result(
        dataclasses.replace(result, command=shlex.join(words), settings=settings), instance, outputs, as_json
    )
    if failure:
        raise failure
