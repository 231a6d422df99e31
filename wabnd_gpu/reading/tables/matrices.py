"""Tells a matrix by its shape and values, and finds its labels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.problem.ids import NodeIndex, loose_form
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables import totals
from wabnd_gpu.reading.tables.numbers import UNCALCULATED, Cell, any_value, is_missing, is_number
from wabnd_gpu.reading.tables.table import HEADER_WITHIN_ROWS, Table, as_text
from wabnd_kernels.state import Floats

JUDGED = 40
"""Rows and columns."""


@dataclass(frozen=True)
class Matrix:
    body: Table
    """Its first column and its header hold the labels. If it has none, it has `values`."""
    caption: str = ""
    """The words above it and in its corner, which may name a unit."""

    @property
    def shape(self) -> str:
        return "matrix" if self.body.values is None else "matrix without labels"

    def node_ids(self) -> list[str] | None:
        return self.body.texts(0) if self.body.values is None else None


def _are_amounts(rows: Sequence[Sequence[Cell]], first_column: int, share: float = 0.7) -> bool:
    cells = [cell for cells in rows[:JUDGED] for cell in cells[first_column : first_column + JUDGED]]
    fitting = sum(is_missing(cell) or is_number(cell) or str(cell).endswith(UNCALCULATED) for cell in cells)
    return fitting >= share * len(cells)


def _corner(rows: Sequence[Sequence[Cell]], first_column: int = 0) -> Floats:
    """The first values of a square, with NaN for a blank."""
    size = min(len(rows), JUDGED)
    padded = ([*cells[first_column : first_column + size], *[""] * size][:size] for cells in rows[:size])
    return np.array([[any_value(cell) for cell in cells] for cells in padded]).reshape(size, size)


def _has_empty_diagonal(values: Floats) -> bool:
    return not np.nan_to_num(values.diagonal(), posinf=0).any()


def _is_symmetric(values: Floats) -> bool:
    return np.array_equal(values, values.T, equal_nan=True)


def _known(labels: Sequence[Cell], index: NodeIndex) -> int:
    return sum(index.get(as_text(label)) is not None for label in labels)


def _either(table: Table, readings: str, options: str) -> InputError:
    return InputError(f"{table.name}: this could be {readings}; give --layout {options}, or add a header of words.")


def _with_labels(
    table: Table, first_row: int, header: Sequence[Cell], rows: list[list[Cell]], reader: Reader
) -> Matrix:
    above = [cell for cells in table.rows[: max(first_row - 1, 0)] for cell in dict.fromkeys(cells)]
    overhang = max(map(len, rows)) == len(header) + 1 and all(len(cells) > len(header) for cells in rows[:-1])
    lines = [0, *table.lines[first_row:]]
    body = replace(table, rows=[[*header, *[""] * overhang], *rows], lines=lines).below(0)
    return Matrix(totals.without_margins(body, reader), " ".join(map(as_text, (*above, header[0]))))


def _mended_header(header: list[Cell], body: list[list[Cell]], index: NodeIndex) -> list[list[Cell]] | None:
    """For a header that has no corner cell, or labels that are not in the first column: all rows, put right."""
    if index.get(as_text(header[0])) is None or len(body) != len(header) - ("" in header):
        return None
    if "" not in header:
        header = ["", *header] if _known([cells[0] for cells in body], index) == len(body) else [*header, ""]
    at = header.index("")
    if any(len(cells) != len(header) for cells in body):
        return None
    return [[cells[at], *cells[:at], *cells[at + 1 :]] for cells in (header, *body)]


def _labels_fit(rows: list[list[Cell]], index: NodeIndex | None) -> bool:
    """Whether the first row's labels come again down the first column, or are known nodes, as those are."""
    corner, across = rows[0][0], [label for label in rows[0][1:] if label != ""]
    down = [cells[0] for cells in rows[1:]]
    if len(across) < 2 or not down or not _are_amounts([cells[: len(rows[0])] for cells in rows[1:JUDGED]], 1):
        return False
    forms = [{loose_form(as_text(label)) for label in labels} for labels in (across, down)]
    if len(rows[0]) == 3 and is_number(across[1]) and corner != "" and (len(down) != 2 or is_number(corner)):
        return False  # Three columns are rather a list.
    if is_number(corner):
        return forms[0] == forms[1] and len(forms[0]) == len(across) == len(down)
    if index is None:
        return 2 * len(forms[0] & forms[1]) > len(forms[0]) > 1
    return 2 * _known(across, index) > len(across) and 2 * _known(down, index) >= len(down) and len(forms[0]) > 1


def _labelled(table: Table, index: NodeIndex | None, reader: Reader) -> Matrix | None:
    for row, header in enumerate(table.rows[:HEADER_WITHIN_ROWS]):
        body = table.rows[row + 1 :]
        own_labels = NodeIndex([as_text(cells[0]) for cells in body]) if len(body) == len(header) else None
        forms = [_mended_header(header, body, known) for known in (index or own_labels,) if known and body]
        forms.append([header, *body])
        if (
            body and min(map(len, (header, *body[:JUDGED]))) > 1 and len(header) > 3
        ):  # After a row number, or a caption.
            forms.append([cells[1:] or [""] for cells in (header, *body)])
        for rows in forms:
            if rows and _labels_fit(rows, index):
                return _with_labels(table, row + 1, rows[0], rows[1:], reader)
        if any(map(is_number, header[1:])) or (len(header) >= len(table.rows[-1]) > 2 and all(header)):
            break  # The data has begun, or this is a list's header.
    return None


def _labelled_once(table: Table, first: int, index: NodeIndex | None, reader: Reader) -> Matrix | None:
    """Labels only along the top, or only down the side, stand for both."""
    top, *rest = rows = table.rows[first:]
    for labels, amounts in ((top, rest), ([cells[0] for cells in rows], [cells[1:] for cells in rows])):
        is_square = len(labels) == len(amounts) == max(map(len, amounts), default=0) == len({*labels} - {""}) > 2
        if is_square and _are_amounts(amounts, 0, 1) and _has_empty_diagonal(_corner(amounts)):
            counts = [any_value(label) - any_value(labels[0]) for label in labels] == [*range(len(labels))]
            if counts or not any(map(is_number, labels)) or (index and _known(labels, index) == len(labels)):
                start = len(table.rows) - len(amounts)
                if index and not _known(labels, index):  # Such as R's V1, V2, ...
                    return _unlabelled(replace(table, rows=amounts, lines=table.lines[start:]), reader)
                body = [[label, *cells] for label, cells in zip(labels, amounts, strict=True)]
                return _with_labels(table, start, ["", *labels], body, reader)
    return None


def _unlabelled(body: Table, reader: Reader) -> Matrix:
    columns = range(len(body.rows))
    values = body.numbers(columns, reader)
    refuse_faults(body, values, columns, values < 0, "give 0 or more")
    if len(values) > 3 and values[-1, -1] != 0 and totals.are_margins(values):
        reader.notes.append(f"{body.name}: its last row and column hold totals, and were left out.")
        values = values[:-1, :-1].copy()
    return Matrix(replace(body, values=values))


def _edge_is_labels(body: Table, index: NodeIndex | None, reader: Reader) -> bool:
    """For a square of numbers, whose first row is its first column whether they are labels or symmetric lengths."""
    if not _labels_fit(body.rows, None) or not all(loose_form(as_text(cell)).isdigit() for cell in body.rows[0][1:]):
        return False
    if reader.layout in ("matrix", "labelled"):
        return reader.layout == "labelled"
    if index is not None and (len(body.rows) == len(index.nodes)) != (
        _known(body.rows[0][1:], index) > len(index.nodes) - 1
    ):
        return len(body.rows) != len(index.nodes)
    values = _corner(body.rows)
    edge, inner = values[0, 1:], values[1:, 1:]
    if not np.array_equal(values[0, 0], inner[0, 0], equal_nan=True) or not _is_symmetric(inner):
        return True
    is_blank, counts = math.isnan(values[0, 0]), bool((np.diff(edge) == 1).all())
    could_be_lengths = not (inner[np.isfinite(inner) & (edge[:, None] + edge < inner * 0.9)]).size
    if (counts and (is_blank or not could_be_lengths)) or (is_blank and not could_be_lengths):
        return True
    if counts or (is_blank and (np.diff(edge) > 0).all()):
        raise _either(body, "a matrix whose first row and column are ids, or are lengths", "labelled or matrix")
    return False


def _is_square_of_amounts(body: Table, index: NodeIndex | None, reader: Reader) -> bool:
    """And not a list that happens to be as long as it is wide."""
    size = len(body.rows)
    if size < 2 or size != body.width or not _are_amounts(body.rows, 0, 1):
        return False
    if reader.layout == "matrix" or size > JUDGED // 4:
        return True
    values, ends = _corner(body.rows), [cell for cells in body.rows for cell in [*cells, ""][:2]]
    could_be_list = "" not in ends and (_known(ends, index) == len(ends) if index else size == len({*ends}) or size < 4)
    if _has_empty_diagonal(values) and _is_symmetric(values):
        return True
    if could_be_list and _has_empty_diagonal(values) and size > 2:
        raise _either(body, "a list of pairs or a matrix", "list or matrix")
    numbered = [any_value(cells[0]) for cells in body.rows] == [*range(1, size + 1)]
    return not could_be_list and not numbered and (_is_symmetric(values) or _has_empty_diagonal(values) or size > 3)


def find_matrix(table: Table, index: NodeIndex | None, reader: Reader) -> Matrix | None:
    if table.values is not None:
        return Matrix(table)
    is_title = [len(cells) == 1 and not is_number(cells[0]) for cells in table.rows[:HEADER_WITHIN_ROWS]]
    if table.header or all(is_title):
        return None
    body = table.keeping(range(first := is_title.index(False), len(table.rows)))
    if len(body.rows) == body.width and _are_amounts(body.rows, 0, 1) and _edge_is_labels(body, index, reader):
        return _labelled(table, index, reader)
    if reader.layout != "list" and _is_square_of_amounts(body, index, reader):
        return replace(_unlabelled(body, reader), caption=" ".join(as_text(cells[0]) for cells in table.rows[:first]))
    return _labelled(table, index, reader) or _labelled_once(table, first, index, reader)


def refuse_faults(body: Table, values: Floats, columns: Sequence[int], faulty: np.ndarray, fix: str) -> None:
    if faulty.any():
        row, place = np.argwhere(faulty)[0]
        value = "a blank" if np.isnan(values[row, place]) else f"{values[row, place]:g}"
        raise InputError(f"{body.place(row, columns[place])}: {value} is not allowed here; {fix}.")


def _in_order(body: Table, values: Floats, network: Network, reader: Reader) -> Floats:
    """A matrix without labels follows the list of nodes; if there is none, their numbers."""
    if len(values) != len(network.nodes):
        raise InputError(
            f"{body.name}: this matrix has no labels and is for {len(values)} nodes, but {network.name} has "
            f"{len(network.nodes)}; make them agree, or label its rows and columns."
        )
    if network.name == body.name:  # It gave the nodes.
        return values
    if network.origin is None:
        if not all(node.isascii() and node.isdigit() and len(node) < 10 for node in network.nodes):
            raise InputError(
                f"{body.name}: this matrix has no labels, and no list gives the nodes' order; label its rows and columns."
            )
        places = np.argsort(np.argsort([int(node) for node in network.nodes]))
        values = values[np.ix_(places, places)]
    order = "of their numbers" if network.origin is None else f"of {network.name}"
    reader.notes.append(f"{body.name} has no labels, so its rows are the nodes in the order {order}.")
    return values


def read_matrix(matrix: Matrix, index: NodeIndex, network: Network, reader: Reader, blank: float) -> Floats:
    """In the network's order."""
    body = matrix.body
    if body.values is not None:
        values = body.values if body.form else np.where(np.isnan(body.values), blank, body.values)
        return _in_order(body, values, network, reader)
    rows = [index.find(label, body.place(row)) for row, label in enumerate(body.texts(0))]
    # A column of remarks is ignored; one of numbers must be a node's.
    value_columns = [
        column
        for column, label in enumerate(body.header[1:], 1)
        if index.get(as_text(label)) is not None or any(map(is_number, body.cells(column)))
    ]
    columns = [index.find(as_text(body.header[column]), f"{body.name}, header") for column in value_columns]
    for numbers, what in ((rows, "row"), (columns, "column")):
        if len(set(numbers)) < len(numbers):
            twice = network.nodes[int(np.argmax(np.bincount(numbers)))]
            raise InputError(f"{body.name}: more than one {what} is labelled {twice!r}; keep one.")
        if len(numbers) < len(network.nodes):
            absent = listing(network.nodes[node] for node in np.setdiff1d(np.arange(len(network.nodes)), numbers))
            reader.notes.append(f"{body.name} has no {what} for {absent}.")
    values = body.numbers(value_columns, reader)
    refuse_faults(body, values, value_columns, values < 0, "give 0 or more")
    whole = np.full((len(network.nodes), len(network.nodes)), blank)
    whole[np.ix_(rows, columns)] = np.where(np.isnan(values), blank, values)
    return whole
