"""Rows of cells, from delimited text, a worksheet or a data frame."""

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from wabnd_gpu.errors import InputError
from wabnd_gpu.reading.tables.headers import columns_for, plain
from wabnd_gpu.reading.tables.numbers import Cell, parse_numbers
from wabnd_gpu.reading.text import Reading
from wabnd_kernels.state import Floats

HEADER_WITHIN_ROWS = 30
DELIMITERS = "\t;,|"


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[list[Cell]]
    """Trimmed, and none of them empty."""
    lines: list[int]
    delimiter: str = ","
    header: tuple[Cell, ...] = ()

    def place(self, row: int, column: int | None = None) -> str:
        place = f"{self.name}, line {self.lines[row]}"
        if column is None:
            return place
        label = as_text(self.header[column]) if column < len(self.header) else ""
        return f"{place}, column {repr(label) if label else column + 1}"

    def cell(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def below(self, header_row: int) -> "Table":
        """The rows under a header, without its repeats. A row that runs past the header is refused."""
        header = self.rows[header_row]
        kept = [row for row in range(header_row + 1, len(self.rows)) if self.rows[row] != header]
        for row in kept:
            if len(self.rows[row]) > len(header):
                raise InputError(
                    f"{self.place(row)}: there are {len(self.rows[row])} values under {len(header)} headers; "
                    "name every column, and quote values that hold the separator."
                )
        return replace(
            self, rows=[self.rows[row] for row in kept], lines=[self.lines[row] for row in kept], header=tuple(header)
        )

    def with_header(self, *roles: str) -> "Table | None":
        """The table under the first row that names a column of its own for each role."""
        for row, cells in enumerate(self.rows[:HEADER_WITHIN_ROWS]):
            found = [columns_for(role, cells) for role in roles]
            if all(found) and len({columns[0] for columns in found}) == len(roles):
                return self.below(row)
        return None

    def column(self, role: str) -> int | None:
        columns = columns_for(role, list(self.header))
        if len(columns) > 1 and str(self.header[columns[0]]).casefold() == str(self.header[columns[1]]).casefold():
            raise InputError(f"{self.name}: two columns are headed {self.header[columns[0]]!r}; rename or remove one.")
        return columns[0] if columns else None

    def column_named(self, name: str) -> int | None:
        return next((column for column, header in enumerate(self.header) if plain(header) == plain(name)), None)

    def texts(self, column: int) -> list[str]:
        texts = [as_text(self.cell(row, column)) for row in range(len(self.rows))]
        if "" in texts:
            raise InputError(f"{self.place(texts.index(''), column)}: the id is blank; fill it in, or remove the row.")
        return texts

    def numbers(self, columns: Sequence[int], reading: Reading, degrees: bool = False) -> Floats:
        """A matrix of rows x columns, with NaN for a blank."""
        cells = [self.cell(row, column) for row in range(len(self.rows)) for column in columns]

        def place(index: int) -> str:
            return self.place(index // len(columns), columns[index % len(columns)])

        return parse_numbers(cells, place, reading.decimal, self.delimiter, degrees).reshape(
            len(self.rows), len(columns)
        )


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)


def as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip().strip("\u200b\ufeff")
    if isinstance(value, float):
        return "" if value != value else float(value)
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) < 1 << 53:
        return float(value)
    return "" if value is None else str(value)


def make_table(name: str, numbered_rows: Iterable[tuple[int, Iterable[Any]]], delimiter: str = ",") -> Table:
    rows, lines = [], []
    for line, values in numbered_rows:
        cells = [as_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(cells)
            lines.append(line)
    margin = 0
    while rows and all(cells[margin] == "" for cells in rows):
        margin += 1
    return Table(name, [cells[margin:] for cells in rows] if margin else rows, lines, delimiter)


def _delimiter(text: str) -> str:
    """The one that splits most lines into the same number of cells."""
    sample = [line for line in islice(io.StringIO(text), 200) if line.strip()]

    def agreement(delimiter: str) -> int:
        widths = Counter(len(cells) for cells in csv.reader(sample, delimiter=delimiter) if len(cells) > 1)
        return max(widths.values(), default=0)

    best = max(DELIMITERS, key=agreement)
    if agreement(best) > 1 or agreement(best) == len(sample):
        return best
    return " " if all(len(line.split()) > 1 for line in sample) else best


def _split(lines: Iterable[str], delimiter: str, name: str) -> Table:
    """Strict, so that a quote left open cannot swallow the rows after it."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    return make_table(name, ((reader.line_num, cells) for cells in reader), delimiter)


def text_table(text: str, name: str) -> Table:
    try:
        if declared := re.match(r'"?sep=(.)"?\n', text):
            text = "\n" + text[declared.end() :]
        delimiter = declared[1] if declared else _delimiter(text)
        if delimiter == " ":
            return _split(map(str.strip, io.StringIO(text)), delimiter, name)
        with contextlib.suppress(csv.Error):
            return _split(io.StringIO(text), delimiter, name)
        # Spaces after a closing quote are harmless.
        return _split(io.StringIO(re.sub(rf'(?m)" +(?={re.escape(delimiter)}|$)', '"', text)), delimiter, name)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{name}: this is not a table ({error}); check its quotes, or save it again as CSV.") from None


def frame_table(frame: Any, name: str) -> Table:
    """A pandas DataFrame. Its index counts as a column where it holds labels."""
    is_matrix = set(map(str, frame.index)) == set(map(str, frame.columns))
    if is_matrix or any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(
            names=[level or ("" if is_matrix else "id") for level in frame.index.names], allow_duplicates=True
        )
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return make_table(name, enumerate([list(frame.columns), *rows], 1))
