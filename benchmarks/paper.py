"""Figures 2 to 7 and Table 2 of the paper, on seeded instances of its family. Uses the public API only."""

import argparse
import functools
import itertools
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import wabnd_gpu as wabnd

CHAIN_LENGTHS = (*range(1, 11), 20, 30, 40, 50)
COOLING_RATES = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.99)
TABLE_LINKS = {20: range(25, 46, 5), 30: range(40, 91, 10), 50: range(100, 201, 50), 100: range(150, 401, 50)}
LABELS = {"paper": "SA", "ga": "GA", "rbh": "RBH", "wmbh": "WMBH", "anneal": "anneal"}
STYLES = (("o", "-"), ("s", "--"), ("^", "-."), ("v", ":"), ("x", "-"), ("D", "--"))
SECONDS = "Seconds a run"
EXCESS = "Mean cost above the best found (%)"


@dataclass(frozen=True)
class Study:
    is_quick: bool
    ga_seconds: float | None
    """For each seed at m = 100."""

    def some(self, values: Sequence[Any]) -> Sequence[Any]:
        return (values[0], values[1]) if self.is_quick else values

    @functools.cache  # noqa: B019  (a study lives as long as the program)
    def run(self, nodes: int, links: int, degree: int, method: str = "paper", **controls: Any) -> wabnd.Result | None:
        """None where a heuristic finds no design."""
        options: dict[str, Any] = {} if method in ("rbh", "wmbh") else {"chains": 2 if self.is_quick else 10}
        if self.is_quick and options:
            options["steps"] = 3 if method == "ga" else 50
        elif method == "ga" and nodes == 100 and self.ga_seconds:
            options["time_limit"] = self.ga_seconds * options["chains"]
        try:
            return wabnd.solve(
                wabnd.generate("hex", nodes=nodes),
                links=links,
                degree=degree,
                method=method,
                seed=1,
                bound=0,
                **options,
                **controls,
            )
        except wabnd.InfeasibleError:
            return None

    def found(self, *arguments: Any, **controls: Any) -> wabnd.Result:
        result = self.run(*arguments, **controls)
        assert result is not None
        return result


def seconds(result: wabnd.Result) -> float:
    return (result.seconds.total - result.seconds.compile) / len(result.chains.costs)


def excesses(results: Sequence[wabnd.Result]) -> list[float]:
    best = min(result.cost for result in results)
    return [100 * (result.chains.mean / best - 1) for result in results]


def draw(axes: Axes, across: Sequence[float], series: Mapping[str, Sequence[float]], xlabel: str, ylabel: str) -> None:
    for (label, values), (marker, line) in zip(series.items(), STYLES, strict=False):
        axes.plot(across, values, marker=marker, linestyle=line, label=label, markersize=6, fillstyle="none")
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.3)


def save(folder: Path, number: int, title: str, *panels: Callable[[Axes], None]) -> None:
    figure = Figure(figsize=(4.6 * len(panels) + 2.2, 3.9), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(axes)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if len(labels) > 1:
        figure.legend(handles, labels, loc="outside right center")
    figure.suptitle(f"Figure {number}. {title}")
    figure.savefig(folder / f"figure{number}.png", dpi=100)


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def small_table(title: str, across: Sequence[object], rows: Mapping[str, Sequence[float]]) -> list[str]:
    return [
        row(title, *across),
        row(*["---"] * (len(across) + 1)),
        *(row(name, *(f"{value:.3g}" for value in values)) for name, values in rows.items()),
        "",
    ]


def control_figures(study: Study, folder: Path) -> list[str]:
    """Figures 2 to 5, and their numbers."""
    lengths, rates, link_counts = study.some(CHAIN_LENGTHS), study.some(COOLING_RATES), study.some(range(50, 161, 10))
    by_links = {
        f"p = {links}": [study.found(30, links, 10, chain_length=length) for length in lengths]
        for links in study.some(TABLE_LINKS[30])
    }
    costs = {label: excesses(results) for label, results in by_links.items()}
    times = {label: [seconds(result) for result in results] for label, results in by_links.items()}

    def cost_by_length(axes: Axes) -> None:
        draw(axes, lengths, costs, "Chain length", EXCESS)
        axes.set_xscale("log")
        axes.set_xticks((1, 2, 3, 5, 7, 10, 20, 50), ("1", "2", "3", "5", "7", "10", "20", "50"))

    save(folder, 2, "Cost by chain length, m = 30", cost_by_length)
    save(folder, 3, "Time by chain length, m = 30", lambda axes: draw(axes, lengths, times, "Chain length", SECONDS))
    cooled = [study.found(40, 50, 5, cooling=rate) for rate in rates]
    by_rate = {EXCESS: excesses(cooled), SECONDS: [seconds(result) for result in cooled]}
    panels = (
        functools.partial(draw, across=rates, series={"SA": values}, xlabel="Cooling rate", ylabel=label)
        for label, values in by_rate.items()
    )
    save(folder, 4, "Cost and time by cooling rate, m = 40, p = 50, degree 5", *panels)
    by_length = {
        f"chain length {length}": [seconds(study.found(40, links, 10, chain_length=length)) for links in link_counts]
        for length in study.some((1, 5, 10, 20))
    }
    save(
        folder,
        5,
        "Time by number of links, m = 40",
        lambda axes: draw(axes, link_counts, by_length, "Links (p)", SECONDS),
    )
    return [
        *small_table(
            "Chain length", lengths, {f"{EXCESS}, over all p": np.mean(list(costs.values()), axis=0).tolist()}
        ),
        *small_table("Cooling rate", rates, by_rate),
        *small_table(
            "Links (p)",
            link_counts,
            {f"{SECONDS}, {label}": values for label, values in list(by_length.items())[-2:-1]},
        ),
    ]


def method_panel(study: Study, nodes: int, links: Sequence[int], degrees: Sequence[int], axes: Axes) -> None:
    settings = list(
        itertools.product(
            study.some(links) if len(links) > 1 else links, study.some(degrees) if len(degrees) > 1 else degrees
        )
    )
    series = {}
    for method, label in LABELS.items():
        results = (study.run(nodes, count, degree, method) for count, degree in settings)
        series[label] = [np.nan if result is None else result.chains.mean / 1e6 for result in results]
    series["LB"] = [study.found(nodes, *setting, "paper").all_candidates_cost / 1e6 for setting in settings]
    by_links = len(links) > 1
    xlabel = f"Links (p), at degree {degrees[0]}" if by_links else f"Degree cap, at p = {links[0]}"
    draw(axes, [setting[not by_links] for setting in settings], series, xlabel, "Mean cost (millions)")
    axes.set_xticks([setting[not by_links] for setting in settings])
    axes.set_yscale("log")
    for set_formatter in (axes.yaxis.set_major_formatter, axes.yaxis.set_minor_formatter):
        set_formatter("{x:.0f}")


def table_2(study: Study) -> list[str]:
    methods = ("ga", "paper", "anneal")
    header = [
        "m",
        "p",
        "LB",
        *(f"{LABELS[method]} {name}" for method in methods for name in ("min", "mean", "max", "std", "s")),
        "GA/SA",
        "SA/anneal",
    ]
    lines = [row(*header), row(*["---:"] * len(header))]
    for nodes in study.some(list(TABLE_LINKS)):
        for links in study.some(TABLE_LINKS[nodes]):
            ga, paper, anneal = results = [
                study.found(nodes, links, 5 if nodes == 20 else 10, method) for method in methods
            ]
            cells = []
            for result in results:
                cells += [f"{getattr(result.chains, name) / 1000:,.0f}" for name in ("min", "mean", "max", "std")] + [
                    f"{seconds(result):.2g}"
                ]
            cut = f" (cut at {ga.steps:.0f} generations)" if ga.stop_reason == "time-limit" else ""
            ratios = f"{ga.cost / paper.cost:.2%}{cut}", f"{paper.cost / anneal.cost:.2%}"
            lines.append(row(nodes, links, f"{paper.all_candidates_cost / 1000:,.0f}", *cells, *ratios))
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few tiny runs, to see that it works")
    parser.add_argument("--ga-seconds", type=float, default=15, help="for each seed at m = 100; 0 for no cap")
    parser.add_argument("--folder", type=Path, default=Path("docs/paper"))
    arguments = parser.parse_args()
    study, folder, began = Study(arguments.quick, arguments.ga_seconds), arguments.folder, time.perf_counter()
    folder.mkdir(parents=True, exist_ok=True)
    study.run(10, 12, 5)  # Loads the kernels, so that no timed run does.
    controls = control_figures(study, folder)
    for number, nodes, degree, degrees in ((6, 20, 5, range(5, 13)), (7, 30, 10, range(5, 31, 5))):
        panel = functools.partial(method_panel, study, nodes)
        links = TABLE_LINKS[nodes]
        save(
            folder,
            number,
            f"The methods at m = {nodes}",
            functools.partial(panel, links, [degree]),
            functools.partial(panel, links[:1], degrees),
        )
    results = "\n".join(
        [*controls, *table_2(study), "", f"All of this took {(time.perf_counter() - began) / 60:.1f} minutes.", ""]
    )
    page = folder / "README.md"
    if page.exists():
        before, _, after = page.read_text("utf-8").split("<!-- results -->")
        page.write_text(f"{before}<!-- results -->\n{results}<!-- results -->{after}", "utf-8")
    else:
        (folder / "results.md").write_text(results, "utf-8")
    print(results)


if __name__ == "__main__":
    main()
