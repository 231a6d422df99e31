"""`sweep`: how many links are worth building?"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from wabnd_gpu.errors import InfeasibleError
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.result import Record, Result
from wabnd_gpu.reading.designs import read_constraints
from wabnd_gpu.run.monitor import ProgressCallback
from wabnd_gpu.run.options import Options, given_or_drawn
from wabnd_gpu.studies.records import as_list, collect, finished_run

COLUMNS = ("links", "cost", "lower_bound", "gap", "total_length", "saving_per_link", "seed", "note", "design")


def sweep(
    instance: Instance,
    *,
    links: Iterable[int],
    degree: int | None = None,
    require: Any = (),
    forbid: Any = (),
    survivable: bool = False,
    device: str = "auto",
    chains: int | None = None,
    team: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    steps: int | None = None,
    time_limit: float | None = None,
    bound: float | None = None,
    progress: ProgressCallback | None = None,
) -> list[Record]:
    """One record for each number of links, in rising order, each annealed from the design before it.

    The arguments are those of `solve`, and hold for each point; docs/studies.md describes the records. If `progress`
    stops the study, the finished points are returned. A KeyboardInterrupt or DeviceError carries them as `records`.
    """
    counts = as_list(links, "links")
    first = read_constraints(
        instance, links=counts[0], degree=degree, require=require, forbid=forbid, survivable=survivable
    )
    points = sorted((replace(first, links=count) for count in counts), key=lambda constraints: constraints.links)
    options = Options(
        device=device,
        chains=chains,
        team=team,
        threads=threads,
        seed=given_or_drawn(seed),
        steps=steps,
        time_limit=time_limit,
        bound=bound,
    )

    def records() -> Iterator[Record]:
        previous = None
        for constraints in points:
            blank = dict.fromkeys(COLUMNS) | {"links": constraints.links, "seed": options.seed, "note": ""}
            try:
                result = finished_run(instance, constraints, options, progress, start=previous)
            except InfeasibleError as error:
                yield blank | {"note": str(error)}
            else:
                yield blank | _figures(result, previous)
                previous = result

    return collect(records())


def _figures(result: Result, previous: Result | None) -> Record:
    return {
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "total_length": sum(result.design.lengths),
        "saving_per_link": previous and (previous.cost - result.cost) / (len(result.links) - len(previous.links)),
        "design": [list(link) for link in result.links],
    }
