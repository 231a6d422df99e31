"""All-pairs shortest paths of one large, dense network: Floyd-Warshall, a panel of pivots at a time.

Elimination gains nothing on a dense matrix, and would pass over it once for every node. Here a pass serves a whole
panel, covers only the upper triangle, and is shared among threads.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.state import FloatRows

PANEL_ROWS = 64
COLUMNS_AT_ONCE = 512
"""Keeps a panel's part in the second-level cache, and a row's in the first."""


@portable
def shorter(way: float, other: float) -> float:
    """Unlike `min`, this becomes one vector instruction."""
    return way if way < other else other


@portable
def gather_panel(matrix: FloatRows, panel: FloatRows, first: int) -> None:
    """Copy the rows from `first` out of the upper triangle, and close them over each other. The last may repeat."""
    size = len(matrix)
    for column in range(size):
        for place in range(PANEL_ROWS):
            pivot = min(first + place, size - 1)
            panel[place, column] = matrix[min(pivot, column), max(pivot, column)]
    for place in range(PANEL_ROWS):
        source = panel[place]
        for other in range(PANEL_ROWS):
            target, to_pivot = panel[other], source[min(first + other, size - 1)]
            for column in range(size if other != place else 0):
                target[column] = shorter(to_pivot + source[column], target[column])


@portable
def relax_span(matrix: FloatRows, panel: FloatRows, row: int, begin: int, end: int) -> None:
    """Four pivots at a time share each load and store of the row."""
    target = matrix[row, begin:end]
    for place in range(0, PANEL_ROWS, 4):
        to_a, to_b, to_c, to_d = panel[place, row], panel[place + 1, row], panel[place + 2, row], panel[place + 3, row]
        from_a, from_b = panel[place, begin:end], panel[place + 1, begin:end]
        from_c, from_d = panel[place + 2, begin:end], panel[place + 3, begin:end]
        for column in range(len(target)):
            way = shorter(to_a + from_a[column], to_b + from_b[column])
            other = shorter(to_c + from_c[column], to_d + from_d[column])
            target[column] = shorter(shorter(way, other), target[column])


@portable
def relax_through_panel(matrix: FloatRows, panel: FloatRows, thread: int, threads: int) -> None:
    """Let this thread's rows of the upper triangle take paths through the panel's pivots."""
    for begin in range(0, len(matrix), COLUMNS_AT_ONCE):
        end = min(begin + COLUMNS_AT_ONCE, len(matrix))
        for row in range(thread, end, threads):
            relax_span(matrix, panel, row, max(begin, row), end)
