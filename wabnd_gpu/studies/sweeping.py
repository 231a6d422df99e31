"""`sweep`: how many links are worth building?"""

from collections.abc import Iterable, Iterator
from typing import Any

from wabnd_gpu.errors import InfeasibleError
from wabnd_gpu.instance import Instance
from wabnd_gpu.job import ProgressCallback
from wabnd_gpu.options import check_whole, given_or_drawn
from wabnd_gpu.result import Result
from wabnd_gpu.solving import solve
from wabnd_gpu.studies.records import Record, as_list, check_finished, collect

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
    for count in counts:
        check_whole("links", count, 0, 1 << 31)
    seed = given_or_drawn(seed)
    request: Record = {
        "degree": degree,
        "require": require,
        "forbid": forbid,
        "survivable": survivable,
        "seed": seed,
        "progress": progress,
    }
    request |= {
        "device": device,
        "chains": chains,
        "threads": threads,
        "steps": steps,
        "time_limit": time_limit,
        "bound": bound,
    }

    def records() -> Iterator[Record]:
        previous = None
        for count in sorted(counts):
            blank = dict.fromkeys(COLUMNS) | {"links": count, "seed": seed, "note": ""}
            try:
                result = check_finished(solve(instance, links=count, start=previous, **request))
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
