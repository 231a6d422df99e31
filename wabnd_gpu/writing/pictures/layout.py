"""Where to draw each node."""

from dataclasses import replace

import numpy as np

from wabnd_gpu.problem.design import Design
from wabnd_gpu.problem.ids import Link
from wabnd_gpu.problem.matrices import check_dense
from wabnd_kernels.state import Floats

TIE_BREAK = 1e-4


def drawable(design: Design) -> Design:
    """Without the junctions that were left out and have no position, and without the streets that end at those."""
    used = design.used_nodes
    at = {node: at for node, at in zip(design.nodes, design.positions, strict=True) if at or node in used}

    def between(links: tuple[Link, ...]) -> tuple[Link, ...]:
        return tuple(link for link in links if link[0] in at and link[1] in at)

    listed = dict(zip(design.listed_links, design.listed_lengths, strict=False))
    kept = between(design.listed_links)
    return replace(
        design,
        nodes=tuple(at),
        positions=tuple(at.values()),
        streets=between(design.streets),
        listed_links=kept,
        listed_lengths=tuple(listed[link] for link in kept) if listed else (),
    )


def drawing_positions(design: Design) -> Floats:
    """Rows of (x, y) with north up, the longer side scaled to 1. Nodes with no position are placed by their links."""
    points = np.array([position or (np.nan, np.nan) for position in design.positions])
    is_placed = ~np.isnan(points[:, 0])
    if design.geographic and is_placed.any():
        wrapped = points[:, 0] % 360
        if np.ptp(wrapped[is_placed]) < np.ptp(points[is_placed, 0]) - 1:  # The network straddles the date line.
            points[:, 0] = wrapped
        points[:, 0] *= np.cos(np.radians(points[is_placed, 1].mean()))
    if not is_placed.all():
        points = _fill_in(design, points, is_placed)
    points -= points.min(axis=0)
    return np.asarray(points / (points.max() or 1))


def _fill_in(design: Design, points: Floats, is_placed: np.ndarray) -> Floats:
    from scipy.sparse import csgraph, csr_array, diags_array, linalg

    u, v = design.numbered(design.links).T
    lengths = np.array(design.lengths) + 1e-3 * (max(design.lengths) or 1)
    graph = csr_array((lengths / lengths.max(), (u, v)), shape=(len(points), len(points)))
    if is_placed.sum() >= 3:
        # Each of the others sits amid its neighbours.
        adjacency = (graph + graph.T).sign()
        parts = csgraph.connected_components(graph, directed=False)[1]
        is_adrift = ~np.isin(parts, parts[is_placed])  # Required links that join nothing. They go to the middle.
        points[is_adrift], is_placed = points[is_placed].mean(axis=0), is_placed | is_adrift
        laplacian = csr_array(diags_array(adjacency.sum(axis=0)) - adjacency)
        free, placed = np.flatnonzero(~is_placed), np.flatnonzero(is_placed)
        if len(free):
            points[free] = linalg.splu(laplacian[free][:, free].tocsc()).solve(
                -laplacian[free][:, placed] @ points[placed]
            )
        return points
    check_dense(len(points), "nodes that have no position to draw them at")
    distances = csgraph.shortest_path(graph, directed=False)
    return _scaled_from_distances(np.minimum(distances, distances.max(where=np.isfinite(distances), initial=0)))


def _scaled_from_distances(distances: Floats) -> Floats:
    """Classical multidimensional scaling."""
    from scipy.linalg import eigh

    # Ties, as among the leaves of a star, would put many nodes on one spot, or make LAPACK return no vectors.
    jitter = np.random.default_rng(0).uniform(1, 1 + TIE_BREAK, distances.shape)
    squares = distances**2 * (jitter + jitter.T)
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    values, vectors = eigh(centred, subset_by_index=(len(distances) - 2, len(distances) - 1))
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1])
