"""Rows of totals, which are no part of the data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables.numbers import Cell, any_value, is_number
from wabnd_gpu.reading.tables.table import Table
from wabnd_kernels.state import Floats

TOTAL = re.compile(
    r"(?i)(.{0,200} )?((sub|grand ?)?totals?|sums?|summe|gesamt|gesamtergebnis|totale|totaal|\u03c3)\b.{0,30}|all"
)
TOLERANCE = 1e-3


def is_called_total(cell: Cell) -> bool:
    return isinstance(cell, str) and TOTAL.fullmatch(cell) is not None


def add_up(parts: Floats, totals: Floats) -> Any:
    """For each row of `totals`, whether all that it gives are the sums of their columns. They may be rounded."""
    with np.errstate(all="ignore"):
        sums = np.nansum(parts, axis=0)
        slack = np.minimum(np.sqrt(len(parts)), 0.02 * np.abs(sums)) * (totals == np.round(totals))
        return (np.isnan(totals) | (np.abs(totals - sums) <= np.maximum(slack, TOLERANCE * np.abs(sums)))).all(axis=-1)


def _values(body: Table, columns: Sequence[int], reader: Reader, first: int = 0) -> Floats:
    """NaN for what is no number, such as a formula that was never calculated; and before the column `first`."""
    blanked = [
        [cell if at >= first and is_number(cell) else "" for at, cell in enumerate(cells)] for cells in body.rows
    ]
    return replace(body, rows=blanked).numbers(columns, reader.trial())


def without_totals(body: Table, suspects: Sequence[int], columns: Sequence[int], reader: Reader) -> Table:
    """Leave out each suspect row whose numbers sum all other rows, or those since the suspect before it."""
    if not suspects:
        return body
    values, is_data = _values(body, columns, reader), np.ones(len(body.rows), bool)
    is_data[list(suspects)] = False
    is_whole = add_up(values[is_data], values[list(suspects)])
    totals = [
        row
        for before, row, sums_all in zip([-1, *suspects], suspects, is_whole, strict=False)
        if sums_all or add_up(values[before + 1 : row], values[row])
    ]
    if totals:
        more = f" So were {len(totals) - 1:,} more." * (len(totals) > 1)
        reader.notes.append(f"{body.place(totals[0])} holds totals, and was left out.{more}")
    return body.keeping(sorted({*range(len(body.rows))} - {*totals}))


def not_adding_up(place: str) -> InputError:
    return InputError(f"{place}: this looks like a total, but is not the sum of the rest; correct it, or remove it.")


def are_margins(values: Floats) -> bool:
    """Whether the last row and column sum the others."""
    inner, right, bottom = values[:-1, :-1], values[:-1, -1], values[-1, :-1]
    return bool(not np.isnan([right, bottom]).any() and add_up(inner, bottom) and add_up(inner.T, right))


def without_margins(body: Table, reader: Reader) -> Table:
    """A labelled matrix, less its rows and columns of totals. They are called so, or have no label, or come last."""
    rows = [row for row, cells in enumerate(body.rows) if cells[0] == "" or is_called_total(cells[0])]
    columns = [at for at, label in enumerate(body.header) if at and (label == "" or is_called_total(label))]
    is_square = len(body.rows) == body.width - 1 > 3
    if not rows and not columns and is_square and any_value(body.cell(-1, body.width - 1)) > 0:
        if not are_margins(_values(body, range(1, body.width), reader)):
            return body
        rows, columns = [len(body.rows) - 1], [body.width - 1]
    if not rows and not columns:
        return body
    values = _values(body, range(body.width), reader, first=1)
    inner_rows, inner_columns = np.delete(np.arange(len(values)), rows), np.delete(np.arange(body.width), [0, *columns])
    inner = values[np.ix_(inner_rows, inner_columns)]
    rows = [row for row in rows if add_up(inner, values[row, inner_columns])]
    columns = [at for at in columns if add_up(inner.T, values[inner_rows, at])]
    if not rows and not any(body.sample(at) for at in columns):
        return body
    left_out = " and ".join(["row"] * bool(rows) + ["column"] * bool(columns))
    reader.notes.append(f"{body.name}: its {left_out} of totals {'were' if rows and columns else 'was'} left out.")
    kept = body.keeping(row for row in range(len(body.rows)) if row not in rows)
    header, *rest = (
        [cell for at, cell in enumerate(cells) if at not in columns] for cells in (body.header, *kept.rows)
    )
    return replace(kept, header=tuple(header), rows=rest)
