"""Finds a list of pairs: its header, if it has one, and the two columns that hold node ids."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.problem.ids import NodeIndex, loose_form
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables import columns, headers
from wabnd_gpu.reading.tables.numbers import Cell, any_value, is_missing, is_number
from wabnd_gpu.reading.tables.table import HEADER_WITHIN_ROWS, SAMPLE_ROWS, Table, as_text
from wabnd_gpu.reading.tables.totals import is_called_total

MOST_COLUMNS = 40
"""Of a wider table, only the first so many are tried as ends by their values."""

Ends = tuple[int, int]


class Header(NamedTuple):
    row: int
    ends: Ends
    is_doubtful: bool
    """Nodes may be called A and B, as the columns of a list may."""


@dataclass(frozen=True)
class Evidence:
    """What the first rows say of whether two columns are the ends."""

    pairs: list[tuple[str, str]]
    index: NodeIndex | None

    @classmethod
    def of(cls, rows: Sequence[Sequence[Cell]], ends: Ends, index: NodeIndex | None) -> "Evidence":
        pairs = [(as_text(cells[ends[0]]), as_text(cells[ends[1]])) for cells in rows if len(cells) > max(ends)]
        return cls([pair for pair in pairs if "" not in pair and not any(map(is_called_total, pair))], index)

    @property
    def ids(self) -> set[str]:
        return {node for pair in self.pairs for node in pair}

    @property
    def known_share(self) -> float:
        """Of the worse column's cells. With no nodes to go by, any name or whole number counts."""
        if not self.pairs:
            return 0
        return min(sum(map(self._could_be_id, side)) for side in zip(*self.pairs, strict=True)) / len(self.pairs)

    def _could_be_id(self, text: str) -> bool:
        return self.index.get(text) is not None if self.index else not is_number(text) or loose_form(text).isdigit()

    @property
    def overlaps(self) -> bool:
        return bool({u for u, _ in self.pairs} & {v for _, v in self.pairs})

    @property
    def has_loops(self) -> bool:
        return any(u == v for u, v in self.pairs)

    @property
    def could_be_network(self) -> bool:
        if self.known_share <= 0.5 or all(u == v for u, v in self.pairs):
            return False
        is_of_one_kind = len({is_number(node) for node in self.ids}) == 1 or self.overlaps
        could_connect = len(self.ids) <= len(self.pairs) + 1 or len(self.pairs) > SAMPLE_ROWS // 2
        return self.index is not None or (is_of_one_kind and could_connect)


def _named_pairs(cells: Sequence[Cell], part: str, reader: Reader) -> dict[Ends, tuple[int, ...]]:
    """The pairs of columns that a row of headers offers, each with a rank: the lower the likelier."""
    start, finish = (columns.asked_column(cells, part, end, reader) for end in ("from", "to"))
    if start is not None and finish is not None and start != finish:
        return {(start, finish): (0,)}
    ranks = [
        {
            column: headers.rank(end, str(cells[column])) or headers.LONGER
            for column in headers.columns_for(end, cells)[:9]
        }
        for end in ("from", "to")
    ]
    found = {
        (u, v): (
            max(ranks[0][u][0], ranks[1][v][0]),
            not headers.are_twins(cells[u], cells[v]) and ranks[0][u][0] > 0,
            ranks[0][u][1] + ranks[1][v][1],
        )
        for u, v in itertools.product(*ranks)
        if u != v
    }
    worded = [
        column for column, cell in enumerate(cells[:MOST_COLUMNS]) if isinstance(cell, str) and not is_number(cell)
    ]
    for ends in itertools.permutations(worded, 2):
        if headers.are_twins(cells[ends[0]], cells[ends[1]]):
            found.setdefault((ends[0], ends[1]), (headers.LONGER[0], False, 0))
    if start is not None or finish is not None:  # The user named one end.
        found = {ends: rank for ends, rank in found.items() if start == ends[0] or finish == ends[1]} or found
    return found


def _recurs(table: Table, row: int, ends: Ends, index: NodeIndex | None) -> bool:
    """Whether a row's two cells are nodes."""
    own = table.rows[row]
    names = {own[end] for end in ends}
    if index is not None:
        return all(index.get(as_text(name)) is not None for name in names)
    return any(cells[at] in names for cells in table.rows if cells != own for at in {0, *ends} if at < len(cells))


def named_header(table: Table, part: str, index: NodeIndex | None, reader: Reader) -> Header | None:
    """The first row whose words name two ends."""
    for row, cells in table.headers():
        if ranks := _named_pairs(cells, part, reader):
            below = table.rows[row + 1 : row + 1 + SAMPLE_ROWS]
            seen = {ends: Evidence.of(below, ends, index) for ends in ranks}
            ends = min(ranks, key=lambda ends: (seen[ends].known_share <= 0.5, ranks[ends], -len(seen[ends].ids)))
            is_bare = len(as_text(cells[ends[0]])) == 1 or is_number(cells[ends[0]])
            return Header(row, ends, row >= 0 and (is_bare or _recurs(table, row, ends, index)))
    return None


def is_data(table: Table, header: Header, index: NodeIndex | None) -> bool:
    """Whether a doubtful header is rather a row of the list."""
    row, cells = header.row, table.rows[header.row]
    if any(is_number(cells[end]) for end in header.ends):  # They were named by their numbers.
        return True
    others = {column: cell for column, cell in enumerate(cells) if column not in header.ends and not is_missing(cell)}
    is_titled = any(not is_number(cell) and table.cells(column).count(cell) == 1 for column, cell in others.items())
    if not _recurs(table, row, header.ends, index):
        return len(as_text(cells[header.ends[0]])) == 1 and not is_titled and any(map(is_number, others.values()))
    if row > 0 and len(table.rows[row - 1]) >= len(cells):
        return True
    return not is_titled and (bool(others) or headers.plain(cells[header.ends[0]]) not in headers.STARTS)


def _narrowed(pairs: list[Ends], is_likelier: Callable[[Ends], bool]) -> list[Ends]:
    return [ends for ends in pairs if is_likelier(ends)] or pairs


def ends_by_values(body: Table, index: NodeIndex | None) -> Ends | None:
    titled = enumerate(body.header[:MOST_COLUMNS])
    free = [
        at
        for at, title in titled
        if not headers.names_amount(title) and headers.NOT_AN_END.isdisjoint(headers.words(str(title)))
    ]
    seen = {ends: Evidence.of(body.rows[:SAMPLE_ROWS], ends, index) for ends in itertools.combinations(free, 2)}
    pairs: list[Ends] = [ends for ends, evidence in seen.items() if evidence.could_be_network]
    is_headless, is_numbered = not any(body.header), columns.counts_rows(body, 0)
    if is_headless and (0, 1) in pairs and (body.width <= 3 or not is_numbered):
        return 0, 1
    pairs = _narrowed(pairs, lambda ends: seen[ends].known_share == 1)
    pairs = _narrowed(pairs, lambda ends: not all(map(is_number, seen[ends].ids)))
    if index is None:
        pairs = _narrowed(pairs, lambda ends: seen[ends].overlaps)
    if is_numbered and (
        seen.get((0, 1), Evidence([], None)).has_loops or (not is_headless and headers.is_numbering(body.header[0]))
    ):
        pairs = _narrowed(pairs, lambda ends: ends[0] > 0)
    if len(pairs) > 1:
        titles = [repr(body.title(column)) for column in sorted({column for ends in pairs for column in ends})]
        raise InputError(
            f"{body.name}: a link's ends could be any two of {listing(titles)}; "
            "name them by their headers or their numbers, as in --columns from=1,to=2."
        )
    return pairs[0] if pairs else None


def _without_counts(body: Table, reader: Reader) -> Table:
    """An edge list may begin with its numbers of nodes and of links."""
    if len(body.rows) > 2 and len(first := body.rows[0]) == 2 and any_value(first[1]) == len(body.rows) - 1:
        if any_value(first[0]) == len({cell for cells in body.rows[1:] for cell in cells[:2]}):
            is_link = (
                body.width == 2
                and first[0] != first[1]
                and {*first} <= {cell for cells in body.rows[1:] for cell in cells}
            )
            if not is_link:
                reader.notes.append(f"{body.place(0)} counts the nodes and links, and was left out.")
                return body.keeping(range(1, len(body.rows)))
    return body


def unnamed_list(table: Table, part: str, index: NodeIndex | None, reader: Reader) -> tuple[Table, Ends] | None:
    """A list whose header has no words that we know, or that has none."""
    starts = [
        row
        for row, cells in enumerate(table.rows[:HEADER_WITHIN_ROWS])
        if len(cells) > 1 and not re.match("[#%] ", as_text(cells[0]))
    ]
    if not starts:
        return None
    widths = Counter(map(len, table.rows[starts[0] : starts[0] + SAMPLE_ROWS]))
    usual = widths.most_common(1)[0][0]
    if table.delimiter == " " and max(widths) > usual + 1:  # Prose.
        return None
    row = next((row for row in starts if len(table.rows[row]) >= max(usual, 2)), starts[0])
    cells = table.rows[row]
    could_head = row + 1 < len(table.rows) and len(cells) >= max(widths) and not any(map(is_number, cells[:3]))
    if could_head and (ends := ends_by_values(body := table.below(row), index)):
        is_node = index is not None and any(index.get(as_text(cells[end])) is not None for end in ends)
        if not is_node and not _recurs(table, row, ends, None):
            reader.notes.append(
                f"{body.name}: the ends are the columns {body.title(ends[0])!r} and {body.title(ends[1])!r}, "
                "which hold ids; --columns from=NAME,to=NAME chooses others."
            )
            return body, ends
    body = _without_counts(columns.headless(table, starts[0]), reader)
    start, finish = (columns.asked_column(body.header, part, end, reader) for end in ("from", "to"))
    if start is not None and finish is not None and start != finish:
        return body, (start, finish)
    is_too_little = index is None and len(body.rows) == 1 and not any(map(is_number, body.rows[0]))
    return (body, ends) if body.rows and not is_too_little and (ends := ends_by_values(body, index)) else None
