"""wabnd sweep"""

from pathlib import Path
from typing import Annotated

from typer import Option

from wabnd_cli import groups


@groups.with_groups
def sweep(
    *,
    source: groups.Input,
    links: groups.LinkCounts = None,
    budget: Annotated[str | None, Option(metavar="MONEY,MONEY,...|FIRST:LAST:STEP", help="Budgets.")] = None,
    routing_price: Annotated[
        str | None,
        Option(metavar="R,R,...|FIRST:LAST:STEP", help="Routing prices: minimise spend + R x cost for each."),
    ] = None,
    degree: groups.Degree = None,
    constraints: groups.Constraints,
    limits: groups.Limits,
    hardware: groups.Hardware,
    chains: groups.Chains = None,
    team: groups.Team = None,
    seed: groups.Seed = None,
    steps: groups.Steps = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each point.")] = None,
    bound: groups.BoundSeconds = None,
    outputs: Annotated[list[Path] | None, groups.outputs_option(groups.TABLE_FORMATS)] = None,
    as_json: groups.AsJson = False,
) -> None:
    """Show how cost falls as links or money are added."""
    import wabnd_gpu as wabnd
    from wabnd_cli.studies import amounts, run_study, whole_numbers

    effort = {
        "chains": chains,
        "team": team,
        "seed": seed,
        "steps": steps,
        "time_limit": time_limit,
        "bound": bound,
        **vars(hardware),
    }
    run_study(
        wabnd.sweep,
        source,
        constraints,
        outputs,
        as_json,
        links=None if links is None else whole_numbers(links, "--links"),
        budget=None if budget is None else amounts(budget, "--budget"),
        routing_price=None if routing_price is None else amounts(routing_price, "--routing-price"),
        degree=degree,
        **limits.keywords(),
        **effort,
    )
