"""What was read and what was found, in words."""

import textwrap

from wabnd_cli.terminal import aligned, number
from wabnd_gpu import Instance, Result
from wabnd_gpu.problem.schedule import marks

MOST_LINKS_SHOWN = 300
MOST_CHAINS_SHOWN = 16


def describe_instance(instance: Instance) -> str:
    positions = (
        ""
        if instance.positions is None
        else ", longitude and latitude"
        if instance.geographic
        else ", planar positions"
    )
    listed = f", {len(instance.listed_links):,} listed links" if len(instance.listed_links) else ""
    return (
        f"{instance.name}: {len(instance.nodes):,} nodes{positions}, {instance.candidate_count:,} candidates{listed}, "
        f"total demand {number(instance.total_demand)}"
    )


def _against_listed(result: Result) -> str:
    design = result.design
    kept = design.statuses.count("kept")
    changes = f"{kept} kept, {len(design.links) - kept} added, {len(design.dropped_links)} dropped"
    if not design.listed_cost:
        state = "are not connected" if design.listed_cost is None else "cost 0"
        return f"the {len(design.listed_links)} listed links {state}; {changes}"
    change = result.cost / design.listed_cost - 1
    return (
        f"{abs(change):.2%} {'below' if change <= 0 else 'above'} the {len(design.listed_links)} listed links, "
        f"which cost {number(design.listed_cost)}; {changes}"
    )


def _bound(result: Result) -> str:
    detail = "" if result.optimal else f" (lower bound {number(result.lower_bound)}, {result.bound_method})"
    return f"{result.verdict}{detail}; all candidates built would cost {number(result.all_candidates_cost)}"


def _chain_fields(result: Result) -> list[tuple[str, str]]:
    chains = result.chains
    if len(chains.costs) == 1:
        return []
    more = ", ... (all are in the JSON)" if len(chains.costs) > MOST_CHAINS_SHOWN else ""
    spread = ", ".join(f"{name} {number(getattr(chains, name))}" for name in ("min", "mean", "median", "max"))
    return [
        ("Chains", ", ".join(map(number, chains.costs[:MOST_CHAINS_SHOWN])) + more),
        ("Spread", f"{spread}, std {chains.std:.4g}; {chains.at_best:,} of {len(chains.costs):,} reached the best"),
    ]


def _effort(result: Result) -> str:
    count, rounds = len(result.chains.costs), len(marks(result.schedule[1:]))
    team = f" of {result.team:,} annealers" if result.team > 1 else ""
    regions = f" in {rounds:,} round{'s' * (rounds > 1)} of regions" if rounds else ""
    return f"{count:,} chain{'s' * (count > 1)}{team} x {result.steps:,.0f} steps{regions}"


def _run(result: Result) -> str:
    effort = f", {_effort(result)}, seed {result.seed}" if result.steps else ""
    compiling = f" ({result.seconds.compile:.0f} s of it compiling)" if result.seconds.compile else ""
    seconds = f"{result.seconds.total:.1f} s{compiling}"
    return f"{result.method}{effort}; {seconds}; stopped by: {result.stop_reason}"


def _links(result: Result) -> str:
    if len(result.links) > MOST_LINKS_SHOWN:
        return ""
    # Joined with spaces that cannot break, so that no link is split over two lines.
    links = ", ".join(f"{u} - {v}".replace(" ", "\u00a0") for u, v in result.links)
    return textwrap.fill(links, 110, break_long_words=False, break_on_hyphens=False).replace("\u00a0", " ") + "\n\n"


def result_text(result: Result, instance: Instance | None) -> str:
    fields = [] if instance is None else [("Read", describe_instance(instance))]
    fields.append(("Design", f"{len(result.links):,} links, cost {number(result.cost)}"))
    if result.design.listed_links:
        fields.append(("Change", _against_listed(result)))
    fields += [("Bound", _bound(result)), *_chain_fields(result), ("Run", _run(result))]
    return _links(result) + aligned([*fields, ("Device", f"{result.device} ({result.device_reason})")])
