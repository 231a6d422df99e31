"""wabnd evaluate"""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from wabnd_cli import groups
from wabnd_cli.terminal import aligned, number, say, warn


@groups.with_groups
def evaluate(
    *,
    source: groups.Input,
    design: Annotated[
        Path | None,
        Option(metavar="FILE", help="A result, or any file of links. Default: the links that the input lists."),
    ] = None,
    junctions: groups.Junctions = False,
    hardware: groups.Hardware,
    as_json: groups.AsJson = False,
) -> None:
    """Find the cost of a given design."""
    from wabnd_cli.summary import read_fields
    from wabnd_gpu.problem.graphs import as_links
    from wabnd_gpu.solving.evaluate import (
        check_connected,
        design_cost,
        design_links,
        evaluation_engine,
        quickest_device,
    )

    instance = source.read(junctions)
    roles = instance.roles(junctions)
    for note in instance.notes:
        warn(f"Note: {note}")
    links = design_links(instance, design, lambda note: warn(f"Note: {note}"))
    check_connected(instance, roles, links)
    engine = evaluation_engine(instance, 1, quickest_device(instance, roles, hardware.device), hardware.threads)
    cost, links = design_cost(instance, roles, links, engine), as_links(links)
    if as_json:
        warn(aligned(read_fields(instance)))
        say(
            json.dumps(
                {"nodes": len(instance.nodes), "links": len(links), "total_demand": instance.total_demand, "cost": cost}
            )
        )
    else:
        say(aligned([*read_fields(instance), ("Design", f"{len(links):,} links, cost {number(cost)}")]))
