"""Where to draw each node."""

import numpy as np

from wabnd_gpu.problem.design import Design
from wabnd_kernels.state import Floats

TIE_BREAK = 1e-4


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

    number = {node: place for place, node in enumerate(design.nodes)}
    u, v = np.array([(number[a], number[b]) for a, b in design.links]).T
    lengths = np.array(design.lengths) + 1e-3 * (max(design.lengths) or 1)
    graph = csr_array((lengths / lengths.max(), (u, v)), shape=(len(points), len(points)))
    if is_placed.sum() >= 3:
        # Each of the others sits amid its neighbours.
        adjacency = (graph + graph.T).sign()
        laplacian = csr_array(diags_array(adjacency.sum(axis=0)) - adjacency)
        free, placed = np.flatnonzero(~is_placed), np.flatnonzero(is_placed)
        points[free] = linalg.splu(laplacian[free][:, free].tocsc()).solve(-laplacian[free][:, placed] @ points[placed])
        return points
    return _scaled_from_distances(csgraph.shortest_path(graph, directed=False))


def _scaled_from_distances(distances: Floats) -> Floats:
    """Classical multidimensional scaling."""
    from scipy.linalg import eigh

    # Ties, as among the leaves of a star, would put many nodes on one spot, or make LAPACK return no vectors.
    jitter = np.random.default_rng(0).uniform(1, 1 + TIE_BREAK, distances.shape)
    squares = distances**2 * (jitter + jitter.T)
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    values, vectors = eigh(centred, subset_by_index=(len(distances) - 2, len(distances) - 1))
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1])
