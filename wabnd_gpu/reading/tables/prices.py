"""What the input says that links cost to build. A fault in it stops only a run that has a budget."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wabnd_gpu.checks import MAX_AMOUNT
from wabnd_gpu.errors import InputError
from wabnd_gpu.reading.network import LinkList
from wabnd_gpu.reading.tables.headers import columns_for
from wabnd_gpu.reading.tables.numbers import Cell, parse_numbers
from wabnd_gpu.reading.text import Reading
from wabnd_kernels.state import Floats

A_RATE = re.compile(r"/|(?<![a-z])per(?![a-z])", re.IGNORECASE)


def _without_currency(cell: Cell) -> Cell:
    return (
        "".join(sign for sign in cell if unicodedata.category(sign) != "Sc").strip() if isinstance(cell, str) else cell
    )


def with_prices(
    links: LinkList,
    headers: Sequence[Cell],
    cell: Callable[[int, int], Cell],
    place: Callable[[int, int], str],
    reading: Reading,
    delimiter: str = ",",
) -> LinkList:
    """`cell` and `place` take a link's row and a column."""
    columns = columns_for("price", list(headers))
    if not columns or not len(links.pairs):
        return links
    column = next((column for column in columns if not A_RATE.search(str(headers[column]))), columns[0])
    cells = [_without_currency(cell(row, column)) for row in range(len(links.pairs))]
    try:
        if A_RATE.search(str(headers[column])):
            raise InputError(
                f"{place(0, column)}: this is a rate; give each link's whole price, or --price-per-length."
            )
        prices = parse_numbers(cells, lambda row: place(row, column), reading.decimal, delimiter)
        if len(wrong := np.flatnonzero((prices < 0) | (prices > MAX_AMOUNT))):
            raise InputError(f"{place(wrong[0], column)}: {cells[wrong[0]]!r} is no price; give a sum of 0 or more.")
    except InputError as error:
        reading.notes.append(f"The links' prices were not read. {error}")
        return replace(links, price_fault=str(error))
    reading.notes.append(
        f"Each link's price is its {str(headers[column])!r}. A link that has none is priced by "
        "--price-per-link and --price-per-length."
    )
    return replace(links, prices=prices)


def price_matrix(lists: Sequence[LinkList], lengths: Floats) -> Floats | None:
    """A later list overrules an earlier. Of parallel links, the shortest is the one that counts."""
    prices = None
    for links in lists:
        if links.prices is not None:
            prices = np.full(lengths.shape, np.nan) if prices is None else prices
            order = np.lexsort((-links.prices, -np.nan_to_num(links.lengths)))
            given = order[~np.isnan(links.prices[order])]
            for (u, v), price in zip(links.pairs[given].tolist(), links.prices[given].tolist(), strict=True):
                prices[u, v] = prices[v, u] = price
    return prices
