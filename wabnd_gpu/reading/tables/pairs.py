"""Tables about pairs of nodes, as a list or a labelled matrix: demands, candidates and designs."""

from dataclasses import dataclass, replace

import numpy as np

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.problem.ids import NodeIndex, loose_form
from wabnd_gpu.reading.network import LinkList, Network
from wabnd_gpu.reading.tables.headers import columns_for, length_unit
from wabnd_gpu.reading.tables.nodes import with_node_header
from wabnd_gpu.reading.tables.numbers import is_number
from wabnd_gpu.reading.tables.prices import with_prices
from wabnd_gpu.reading.tables.table import HEADER_WITHIN_ROWS, Table, as_text
from wabnd_gpu.reading.text import Reading
from wabnd_kernels.state import Floats, Int64s

FORMS = {"demand": "from, to, demand", "length": "from, to, length"}


@dataclass(frozen=True)
class PairTable:
    body: Table
    ends: tuple[int, int] | None
    """The from and to columns of a list; None for a matrix."""

    def id_rows(self) -> list[tuple[str, str, str]]:
        """A list's rows, as (from, to, place)."""
        assert self.ends is not None
        starts, ends = (self.body.texts(column) for column in self.ends)
        return [(u, v, self.body.place(row)) for row, (u, v) in enumerate(zip(starts, ends, strict=True))]

    def node_ids(self, notes: list[str]) -> list[str]:
        """The nodes that it mentions, each under its first spelling."""
        if self.ends is None:
            return self.body.texts(0)
        spellings: dict[str, str] = {}
        for node in dict.fromkeys(node for u, v, _ in self.id_rows() for node in (u, v)):
            if (first := spellings.setdefault(loose_form(node), node)) != node:
                notes.append(f"{node!r} was taken for {first!r}; if they are two nodes, list both with --nodes.")
        return list(spellings.values())


def _labels_first(table: Table, header_row: int, index: NodeIndex) -> Table:
    """Mend a matrix whose header has no corner cell, or whose row labels are not in the first column."""
    header, body = table.rows[header_row], table.rows[header_row + 1 :]
    if index.get(as_text(header[0])) is None or len(body) != len(header) - ("" in header):
        return table
    if "" not in header:
        labels_lead = all(index.get(as_text(cells[0])) is not None for cells in body)
        header = ["", *header] if labels_lead else [*header, ""]
    at = header.index("")
    if any(len(cells) != len(header) for cells in body):
        return table
    moved = [[cells[at], *cells[:at], *cells[at + 1 :]] for cells in (header, *body)]
    return replace(table, rows=table.rows[:header_row] + moved)


def _as_matrix(table: Table, index: NodeIndex | None) -> Table | None:
    """The table under a row of labels that come again down the first column, or that are known nodes."""
    for row, cells in enumerate(table.rows[:HEADER_WITHIN_ROWS]):
        labels = {loose_form(as_text(cell)) for cell in cells[1:]}
        if len(labels) < 2 or row + 1 == len(table.rows):
            continue
        down = [loose_form(as_text(below[0])) for below in table.rows[row + 1 :]]
        known = (
            len(labels & set(down))
            if index is None
            else sum(index.get(as_text(cell)) is not None for cell in cells[1:])
        )
        # Three columns of numbers could as well be a list with no header.
        could_be_list = (
            len(cells) == 3 and is_number(cells[2]) and cells[0] != "" and (len(down) != 2 or is_number(cells[0]))
        )
        if 2 * known > len(labels) and not could_be_list:
            return (table if index is None else _labels_first(table, row, index)).below(row)
    return None


def _is_headless(table: Table, index: NodeIndex | None) -> bool:
    """Whether the first row is already two nodes, with at most a number beside them."""
    if index is None or not table.rows or max(map(len, table.rows)) > 3:
        return False
    are_nodes = all(index.get(as_text(table.cell(0, end))) is not None for end in (0, 1))
    return are_nodes and all(map(is_number, table.rows[0][2:]))


def pair_table(table: Table, role: str, index: NodeIndex | None) -> PairTable:
    listed = table.with_header("from", "to")
    # Nodes may be called A and B, as the columns of a list may. Then any other reading comes first.
    if listed is None or len(as_text(listed.header[listed.column("from") or 0])) == 1:
        if (matrix := _as_matrix(table, index)) is not None:
            return PairTable(matrix, None)
        if _is_headless(table, index):
            return PairTable(replace(table, header=("from", "to", role)[: max(map(len, table.rows))]), (0, 1))
        if listed is not None and any(map(is_number, listed.header)):
            listed = None
    if listed is not None:
        return PairTable(listed, (listed.column("from") or 0, listed.column("to") or 0))
    if with_node_header(table) is not None:
        raise InputError(f"{table.name}: this lists nodes, not {FORMS[role]}; check whether the files are swapped.")
    raise InputError(
        f"{table.name}: no header was found; "
        f"head the columns {FORMS[role]}, or label a matrix's rows and columns with node ids."
    )


def _refuse_faults(body: Table, values: Floats, columns: list[int], faulty: np.ndarray, fix: str) -> None:
    if faulty.any():
        row, place = np.argwhere(faulty)[0]
        value = "a blank" if np.isnan(values[row, place]) else f"{values[row, place]:g}"
        raise InputError(f"{body.place(row, columns[place])}: {value} is not allowed here; {fix}.")


def _matrix(body: Table, network: Network, reading: Reading, blank: float) -> Floats:
    """A labelled matrix in the network's order."""
    labels = body.texts(0)
    rows = [network.index.find(label, body.place(row)) for row, label in enumerate(labels)]
    # A column of remarks is ignored; one of numbers must be a node's.
    value_columns = [
        column
        for column, label in enumerate(body.header[1:], 1)
        if network.index.get(as_text(label)) is not None
        or any(is_number(body.cell(row, column)) for row in range(len(rows)))
    ]
    columns = [network.index.find(as_text(body.header[column]), f"{body.name}, header") for column in value_columns]
    for numbers, what in ((rows, "row"), (columns, "column")):
        if len(set(numbers)) < len(numbers):
            twice = network.nodes[int(np.argmax(np.bincount(numbers)))]
            raise InputError(f"{body.name}: more than one {what} is labelled {twice!r}; keep one.")
        if len(numbers) < len(network.nodes):
            absent = listing(network.nodes[node] for node in np.setdiff1d(np.arange(len(network.nodes)), numbers))
            reading.notes.append(f"{body.name} has no {what} for {absent}.")
    dashes_blank = replace(
        body, rows=[["" if cell in ("-", "\u2013", "\u2014") else cell for cell in cells] for cells in body.rows]
    )
    values = dashes_blank.numbers(value_columns, reading)
    _refuse_faults(body, values, value_columns, values < 0, "give 0 or more")
    matrix = np.full((len(network.nodes), len(network.nodes)), blank)
    matrix[np.ix_(rows, columns)] = np.where(np.isnan(values), blank, values)
    return matrix


def _value_column(pairs: PairTable, role: str, reading: Reading, may_guess: bool) -> int | None:
    body = pairs.body
    others = [column for column, header in enumerate(body.header) if column not in (pairs.ends or ()) and header != ""]
    column = body.column(role)
    rival_role = "length" if role == "demand" else "demand"
    if column is None and may_guess and (rival := body.column(rival_role)) is not None:
        raise InputError(
            f"{body.name}: this has a column {body.header[rival]!r} and none for the {role}; "
            f"check whether the files are swapped, or head it {role}."
        )
    if column is None and may_guess and len(others) == 1:
        column = others[0]
    if column is not None and (len(columns_for(role, list(body.header))) != 1):
        reading.notes.append(f"{body.name}: the {role} is the column {as_text(body.header[column])!r}.")
    return column


def list_amounts(pairs: PairTable, reading: Reading) -> Floats:
    body = pairs.body
    column = _value_column(pairs, "demand", reading, may_guess=True)
    if column is None or not body.rows:
        raise InputError(f"{body.name}: there are no demands; give rows under the headers {FORMS['demand']}.")
    amounts = body.numbers([column], reading)
    _refuse_faults(body, amounts, [column], ~(amounts >= 0) | np.isinf(amounts), "give a demand of 0 or more")
    return amounts[:, 0]


def read_demands(pairs: PairTable, network: Network, reading: Reading) -> Floats:
    if pairs.ends is None:
        return _matrix(pairs.body, network, reading, 0.0)
    return network.summed(network.index.numbered(pairs.id_rows()), list_amounts(pairs, reading))


def read_links(pairs: PairTable, network: Network, reading: Reading) -> LinkList | Floats:
    body = pairs.body
    if pairs.ends is None:
        return _matrix(body, network, reading, np.inf)
    numbers: Int64s = network.index.numbered(pairs.id_rows())
    column = None
    if reading.lengths == "auto":
        column = _value_column(pairs, "length", reading, may_guess=network.positions is None)
        if column is None and len(body.header) > 2:
            reading.notes.append(f"{body.name} has no length column; --lengths names one.")
    elif reading.lengths not in ("positions", "hops") and (column := body.column_named(reading.lengths)) is None:
        raise InputError(f"{body.name}: there is no column {reading.lengths!r}; correct --lengths.")
    links = LinkList(numbers, np.full(len(numbers), np.nan))
    if column is not None:
        lengths = body.numbers([column], reading)
        _refuse_faults(body, lengths, [column], lengths < 0, "give a length of 0 or more")
        links = LinkList(numbers, lengths[:, 0], length_unit(body.header[column]))
    return with_prices(links, body.header, body.cell, body.place, reading, body.delimiter)
