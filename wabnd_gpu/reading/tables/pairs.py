"""A table about pairs of nodes is a list or a matrix. This tells which, and whose ids it holds."""

import contextlib
import itertools
from dataclasses import dataclass

from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem.ids import NodeIndex
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables import columns, ends, headers, totals
from wabnd_gpu.reading.tables.ends import Ends
from wabnd_gpu.reading.tables.geometry import above_wkt, with_wkt, wkt_column
from wabnd_gpu.reading.tables.layouts import find_matrix
from wabnd_gpu.reading.tables.matrices import Matrix
from wabnd_gpu.reading.tables.nodes import with_node_header
from wabnd_gpu.reading.tables.numbers import is_number
from wabnd_gpu.reading.tables.routes import Routes
from wabnd_gpu.reading.tables.table import SAMPLE_ROWS, Table, as_text
from wabnd_kernels.state import Int64s


class NoPairsError(InputError):
    """The table is neither."""


@dataclass(frozen=True)
class PairList:
    body: Table
    ends: Ends | None
    """The from and to columns; None where its lines on a map show the ends."""

    @property
    def columns(self) -> dict[str, int | None]:
        return dict(zip(("from", "to"), self.ends or (), strict=False))

    def id_pairs(self) -> list[tuple[str, str]] | None:
        return self.ends and list(zip(*(self.body.texts(column) for column in self.ends), strict=True))

    def node_ids(self) -> list[str] | None:
        return self.ends and list(dict.fromkeys(itertools.chain.from_iterable(self.id_pairs() or ())))

    def numbered(self, index: NodeIndex, network: Network, reader: Reader) -> Int64s:
        if (pairs := self.id_pairs()) is None:
            return Routes(self.body, bool(network.geographic), reader).sites(network)
        return index.numbered((u, v, self.body.place(row)) for row, (u, v) in enumerate(pairs))


Pairs = PairList | Matrix


def _without_totals(body: Table, at: Ends, index: NodeIndex | None, reader: Reader) -> Table:
    """A row of totals says so in place of an end, or has no ends."""
    starts, finishes = map(body.cells, at)
    words = {cell for cell in {*starts, *finishes} if totals.is_called_total(cell)}
    words = {word for word in words if index is None or index.get(as_text(word)) is None}
    pairs = list(zip(starts, finishes, strict=True)) if words or "" in starts else []
    suspects = [row for row, pair in enumerate(pairs) if {*pair} <= {"", "-", *words} or (index and words & {*pair})]
    if not suspects:
        return body
    data = body.keeping(sorted({*range(len(pairs))} - {*suspects}))
    amounts = [column for column in range(body.width) if column not in at and columns.holds_numbers(data, column)]
    named = [column for column in amounts if headers.names_amount(body.header[column])]
    # A column that has a gap or a fault cannot vouch for its total. Its own check comes later.
    whole = [column for column in named or amounts[-1:] if all(map(is_number, {*data.cells(column)}))]
    kept = totals.without_totals(body, suspects, whole, reader)
    for row in suspects:
        if (
            {"", "-"} & {*pairs[row]}
            and any(map(totals.is_called_total, body.rows[row]))
            and body.lines[row] in kept.lines
        ):
            raise totals.not_adding_up(body.place(row))
    return kept


def _are_ends(body: Table, at: Ends, index: NodeIndex | None) -> bool:
    """On a map, a `source` may be a survey, and a `start` a date."""
    evidence = ends.Evidence.of(body.rows[:SAMPLE_ROWS], at, index)
    return evidence.known_share > 0.5 and all("" not in body.cells(column) for column in at)


def _as_list(body: Table, at: Ends | None, index: NodeIndex | None, reader: Reader) -> PairList:
    if not body.shapes and body.form is None and (column := wkt_column(body, "LINESTRING")) is not None:
        body = with_wkt(body, column, reader)
    if at and len(body.shapes) == len(body.rows) > 0 and not _are_ends(body, at, index):
        at = None
    return PairList(body if at is None or body.form else _without_totals(body, at, index, reader), at)


def _find_pairs(table: Table, part: str, index: NodeIndex | None, reader: Reader) -> Pairs | None:
    if "from" in table.fixed:
        return PairList(table, (table.fixed["from"], table.fixed["to"]))
    header = ends.named_header(table, part, index, reader)
    if (header is None or header.is_doubtful) and (matrix := find_matrix(table, index, reader)):
        return matrix
    if header and not (header.is_doubtful and ends.is_data(table, header, index)):
        return _as_list(table.below(header.row), header.ends, index, reader)
    if (drawn := table if table.shapes and table.holds != "nodes" else above_wkt(table, "LINESTRING")) is not None:
        return _as_list(drawn, None, index, reader)
    if with_node_header(table, reader) is not None:
        return None
    if table.header:
        return (at := ends.ends_by_values(table, index)) and _as_list(table, at, index, reader)
    found = ends.unnamed_list(table, part, index, reader)
    return found and _as_list(*found, index, reader)


def find_pairs(table: Table, part: str, index: NodeIndex | None, reader: Reader) -> Pairs:
    """`index` has the nodes, if they are known yet."""
    if table.holds != "nodes" and (pairs := _find_pairs(table, part, index, reader)):
        reader.notes += pairs.body.remarks
        return pairs
    wanted = "from, to, " + ("demand" if part in ("demands", "handoffs") else "length")
    if with_node_header(table, reader) is not None:
        raise NoPairsError(f"{table.name}: this lists nodes, not {wanted}; check whether the files are swapped.")
    raise NoPairsError(
        f"{table.name}: no header was found, nor two columns of node ids; head the columns {wanted}, "
        f"or name them with {option('columns')}, or label a matrix's rows and columns with node ids."
    )


def fitting_names(table: Table, part: str, network: Network, reader: Reader) -> tuple[str | None, NodeIndex] | None:
    """The first of `network.indexes()` that has every node that the table begins with."""
    for header, index in network.indexes().items():
        with contextlib.suppress(InputError):
            if all(
                index.get(node) is not None
                for node in find_pairs(table.beginning(), part, index, reader.trial()).node_ids() or ()
            ):
                return header, index
    return None


def pairs_among(table: Table, part: str, network: Network, reader: Reader) -> tuple[Pairs, NodeIndex]:
    """With the nodes under the names that the table knows them by."""
    fitting = fitting_names(table, part, network, reader) if network.other_names else None
    header, index = fitting or (None, network.index)
    if header is not None and (network.is_referred_to or network.origin is None):
        reader.notes.append(f"{table.name} names the nodes by their {header!r}, and not by their ids.")
    network.refer_by(header)
    return find_pairs(table, part, index, reader), index
