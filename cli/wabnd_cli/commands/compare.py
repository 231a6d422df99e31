"""wabnd compare"""

from pathlib import Path
from typing import Annotated

from typer import Option

from wabnd_cli import groups


@groups.with_groups
def compare(
    *,
    source: groups.Input,
    links: groups.LinkCounts = None,
    budget: groups.Budget = None,
    routing_price: groups.RoutingPrice = None,
    degree: Annotated[
        str | None, Option("--degree", "-d", metavar="D,D,...", help="Degree caps. Default: no cap.")
    ] = None,
    methods: Annotated[
        str | None,
        Option(
            metavar="NAME,NAME,...", help="Default: those of anneal, paper, rbh and wmbh that honour the constraints."
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Independent runs of each random method.")] = 10,
    seed: groups.Seed = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Equal time: what each method gets for all of its seeds, at each setting."),
    ] = None,
    bound: Annotated[float, Option(metavar="SECONDS", help="Time for each setting's lower bound.")] = 0.5,
    constraints: groups.Constraints,
    limits: groups.Limits,
    hardware: groups.Hardware,
    outputs: Annotated[list[Path] | None, groups.outputs_option(groups.TABLE_FORMATS)] = None,
    as_json: groups.AsJson = False,
) -> None:
    """Compare methods over many seeds."""
    import wabnd_gpu as wabnd
    from wabnd_cli.studies import run_study, whole_numbers

    settings = {
        "links": None if links is None else whole_numbers(links, "--links"),
        "budget": budget,
        "routing_price": routing_price,
        "degree": None if degree is None else whole_numbers(degree, "--degree"),
        **limits.keywords(),
    }
    effort = {
        "methods": None if methods is None else methods.replace(" ", "").split(","),
        "seeds": seeds,
        "seed": seed,
        "time_limit": time_limit,
        "bound": bound,
    }
    run_study(wabnd.compare, source, constraints, outputs, as_json, **settings, **effort, **vars(hardware))
