"""A design as a map: links are as wide as their load, and marked against the existing network."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from wabnd_gpu.problem.markup import xml_safe
from wabnd_gpu.problem.result import Result
from wabnd_gpu.writing.pictures.layout import drawing_positions
from wabnd_kernels.state import Floats

COLOURS = {"kept": "#9aa3ad", "added": "#0b5cad", "built": "#0b5cad", "dropped": "#c2410c"}
MOST_LABELS = 80
LONGEST_LABEL = 24


def _label(name: str) -> str:
    text = " ".join(xml_safe(name).split())
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "\u2026"


def _is_crowded(point: Floats, points: Floats) -> bool:
    """Whether a label above `point` would run into that of a node to its left."""
    right, up = (point - points).T
    return bool(((right > 0) & (right < 0.08) & (abs(up) < 0.015)).any())


def draw_map(result: Result, axes: Axes | None = None) -> Axes:
    design, points = result.design, drawing_positions(result.design)
    if axes is None:
        width, height = points.max(axis=0)
        axes = Figure(figsize=(max(8.5 * width, 6), max(8.5 * height, 2.5) + 1), layout="constrained").subplots()
    at = dict(zip(design.nodes, points, strict=True))
    widest, heaviest = min(5.0, 45 / len(points) ** 0.5), max(design.loads) or 1
    lines = [
        (link, status, widest * (0.15 + 0.85 * load / heaviest))
        for link, status, load in zip(design.links, design.statuses, design.loads, strict=True)
    ]
    lines += [(link, "dropped", 0.2 * widest) for link in design.dropped_links]
    for status, colour in COLOURS.items():
        if own := [line for line in lines if line[1] == status]:
            segments = [[at[u], at[v]] for (u, v), _, _ in own]
            style = ":" if status == "dropped" else "-"
            axes.add_collection(
                LineCollection(segments, linewidths=[width for _, _, width in own], colors=colour, linestyles=style)
            )
            axes.plot([], [], style, color=colour, label=f"{status} ({len(own)})")
    axes.scatter(points[:, 0], points[:, 1], s=widest**2, color="black", zorder=3)
    if len(points) <= MOST_LABELS:
        halo = {"facecolor": "white", "alpha": 0.6, "pad": 0.4, "edgecolor": "none"}
        for node, point in at.items():
            axes.annotate(
                _label(node),
                point,
                xytext=(0, -9 if _is_crowded(point, points) else 4),
                textcoords="offset points",
                ha="center",
                fontsize=6.5,
                parse_math=False,
                usetex=False,
                bbox=halo,
            )
    axes.set_title(f"{len(design.links)} links, cost {result.cost:,.10g}\n{result.verdict}", fontsize=11, usetex=False)
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, title="Links, as wide as their load"
    )
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.06)
    axes.set_axis_off()
    return axes
