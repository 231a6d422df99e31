"""Plots of studies. Series differ in marker and dash as well as colour, so they read in grey."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wabnd_gpu.problem.result import Record
from wabnd_kernels.state import Floats

LABELS = {"cost": "Cost (demand x distance)", "total": "Total (spend + routing price x cost)"}
MARKERS = "os^DvP"
MOST_LEVEL_LABELS = 8


def comparison_chart(records: list[Record]) -> Figure:
    """Each method's mean above the best method's, with its bootstrap interval."""
    settings = list(dict.fromkeys((record["links"], record["degree"]) for record in records))
    methods = list(dict.fromkeys(record["method"] for record in records))
    figure = Figure(figsize=(max(7, 2 + 0.5 * len(settings)), 4.2), layout="constrained")
    axes = figure.subplots()
    for (number, method), marker in zip(enumerate(methods), itertools.cycle(MARKERS)):
        rows = [record for record in records if record["method"] == method and record["ratio"]]
        places = [
            settings.index((row["links"], row["degree"])) + 0.6 * ((number + 0.5) / len(methods) - 0.5) for row in rows
        ]
        errors = [
            [100 * row["ratio"] * abs((row[end] or row["mean"]) / row["mean"] - 1) for row in rows]
            for end in ("mean_low", "mean_high")
        ]
        axes.errorbar(places, [100 * (row["ratio"] - 1) for row in rows], errors, fmt=marker, capsize=3, label=method)
    labels = [f"p = {links or 'any'}" + ("" if degree is None else f"\nd = {degree}") for links, degree in settings]
    axes.set_xticks(range(len(settings)), labels, rotation=90 * (len(settings) > MOST_LEVEL_LABELS))
    axes.set_yscale("symlog", linthresh=0.1)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(
        xlim=(-0.5, len(settings) - 0.5),
        xlabel="Links (p) and degree cap (d)",
        ylabel="Mean cost above the best method (%)",
    )
    axes.set_ylim(-0.02, max(0.1, 1.5 * axes.dataLim.y1))
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside right upper")
    return figure


def _short(value: float) -> str:
    for size, word in ((1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:,.8g} {word}"
    return f"{value:,.8g}"


def _columns(records: list[Record], *keys: str) -> Floats:
    return np.array([[record[key] for record in records] for key in keys], float)


def _with_grid(*every: Axes) -> None:
    for axes in every:
        axes.grid(alpha=0.3)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: _short(value))


def trade_off_chart(records: list[Record]) -> Figure:
    """What each routing price buys. A design that several prices share is labelled with the lowest."""
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes, (prices, spends, costs) = figure.subplots(), _columns(records, "routing_price", "spend", "cost")
    axes.plot(spends, costs, "o-")
    for point, price in dict(zip(zip(spends[::-1], costs[::-1], strict=True), prices[::-1], strict=True)).items():
        axes.annotate(f"R = {price:g}", point, xytext=(5, 5), textcoords="offset points", fontsize=8)
    axes.set(xlabel="Spend", ylabel=LABELS["cost"])
    axes.margins(0.12)
    _with_grid(axes)
    return figure


def sweep_chart(records: list[Record]) -> Figure:
    by_budget = "budget" in records[0]
    keys = ("budget", "links") if by_budget else ("links", "total_length")
    minimised = "total" if "total" in records[0] else "cost"
    across, size, cost, bound = _columns(records, *keys, minimised, "lower_bound")
    figure = Figure(figsize=(7, 6), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    upper.plot(across, cost, "o-", label="best design")
    upper.plot(across, bound, "s--", markersize=4, label="lower bound")
    upper.set_ylabel(LABELS[minimised])
    upper.legend()
    lower.plot(across, size, "^-", color="black")
    lower.set(xlabel="Budget" if by_budget else "Links built", ylabel="Links built" if by_budget else "Total length")
    (lower.yaxis if by_budget else lower.xaxis).set_major_locator(MaxNLocator(integer=True))
    _with_grid(upper, lower)
    return figure


def chart_of(records: list[Record]) -> Figure:
    if "method" in records[0]:
        return comparison_chart(records)
    return (trade_off_chart if "routing_price" in records[0] else sweep_chart)(records)
