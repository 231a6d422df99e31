"""A table of links: their ends, their lengths in a known unit if it says, and their prices."""

from dataclasses import replace

import numpy as np

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.reading.network import Links, Network
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables import columns, headers
from wabnd_gpu.reading.tables.matrices import Matrix, read_matrix, refuse_faults
from wabnd_gpu.reading.tables.numbers import without_unit
from wabnd_gpu.reading.tables.pairs import PairList, pairs_among
from wabnd_gpu.reading.tables.prices import with_prices
from wabnd_gpu.reading.tables.routes import Routes
from wabnd_gpu.reading.tables.table import Table, as_text
from wabnd_gpu.reading.units import UNITS, factor, kind_of, unit_called
from wabnd_kernels.state import Floats


def _row_units(body: Table, column: int) -> list[str | None]:
    """As each cell gives it, or a column of units beside it."""
    units = [without_unit(cell)[1] for cell in body.cells(column)]
    for other in (column + 1, *range(body.width)):
        is_of_units = other < body.width and {"unit", "units", "uom"} & {*headers.words(str(body.header[other]))}
        if is_of_units and all(unit_called(as_text(cell)) for cell in body.sample(other)):
            return [unit or unit_called(as_text(cell)) for unit, cell in zip(units, body.cells(other), strict=True)]
    return units


def _given_lengths(body: Table, column: int, reader: Reader) -> tuple[Floats, str | None]:
    unit, row_units = headers.unit_in(body.header[column]), _row_units(body, column)
    if stated := list(dict.fromkeys(filter(None, row_units))):
        body = replace(
            body,
            rows=[
                [*cells[:column], without_unit(cell)[0]]
                for cells, cell in zip(body.rows, body.cells(column), strict=True)
                for cells in [[*cells, *[""] * column]]
            ],
        )
    lengths = body.numbers([column], reader)
    refuse_faults(body, lengths, [column], lengths < 0, "give a length of 0 or more")
    if not stated:
        return lengths[:, 0], unit or headers.unit_in(body.sheet or "")
    is_bare = any(own is None for own, length in zip(row_units, lengths[:, 0], strict=True) if length == length)
    if len({*map(kind_of, stated)}) > 1 or (is_bare and len(stated) > 1 and unit not in UNITS):
        raise InputError(f"{body.name}: its lengths are in {listing(stated)} at once; give them all in one unit.")
    unit = unit if unit in UNITS and kind_of(str(unit)) == kind_of(stated[0]) else stated[0]
    if stated != [unit]:
        reader.notes.append(f"{body.name}: its lengths in {listing(stated)} were converted to {unit}.")
    with np.errstate(over="ignore"):
        return lengths[:, 0] * [factor(own, unit) for own in row_units], unit


def _lengths(
    pairs: PairList, part: str, network: Network, reader: Reader, has_sheet: bool
) -> tuple[Floats, str | None, int | None]:
    """Each row's length, their unit, and the column that gave them."""
    body = pairs.body
    if reader.lengths in ("positions", "hops"):
        return np.full(len(body.rows), np.nan), None, None
    routes = Routes(body, bool(network.geographic), reader) if body.shapes else None
    column = columns.asked_column(body.header, part, "length", reader)
    is_by_route = routes and (reader.lengths == "route" or pairs.ends is None or (body.form and routes.bend))
    if column is None and not is_by_route:
        is_measurable = has_sheet or routes is not None or network.positions is not None
        kinds = columns.LENGTH_KINDS[: 1 if has_sheet or routes else None]
        column = columns.length_column(body, part, reader, pairs.ends or (), is_measurable, kinds)
    if column is not None and (body.sample(column) or not routes):
        return *_given_lengths(body, column, reader), column
    unused = [
        repr(body.title(at))
        for at in range(body.width)
        if at not in (pairs.ends or ()) and columns.holds_numbers(body, at)
    ]
    if unused and not has_sheet and (body.form is None or routes):
        source = "its lengths are those of its routes" if routes else "no column was taken for the length"
        reader.notes.append(f"{body.name}: {source}; --columns length=NAME takes one of {listing(unused)}.")
    if routes is None:
        return np.full(len(body.rows), np.nan), None, None
    if network.doubt:
        reader.notes.append(network.doubt)
    return routes.lengths, "km" if routes.geographic else network.position_unit, None


def read_links(table: Table, part: str, network: Network, reader: Reader, has_sheet: bool = False) -> Links:
    """`has_sheet` if there is a sheet of lengths besides."""
    pairs, index = pairs_among(table, part, network, reader)
    body = pairs.body
    if isinstance(pairs, Matrix):
        unit = headers.unit_in(pairs.caption) or headers.unit_in(body.sheet or "")
        reader.origins.append(body.origin(part, pairs.shape, {}, unit if unit in UNITS else None))
        return Links(body.name, read_matrix(pairs, index, network, reader, np.inf), unit=unit)
    numbers = pairs.numbered(index, network, reader)
    lengths, unit, column = _lengths(pairs, part, network, reader, has_sheet)
    taken = [*(pairs.ends or ()), *([] if column is None else [column])]
    links, price = with_prices(Links(body.name, lengths, numbers, unit), body, part, reader, taken)
    origin = body.origin(
        part, "list", pairs.columns | {"length": column, "price": price}, unit if unit in UNITS else None
    )
    is_routed = column is None and not np.isnan(lengths).all()
    reader.origins.append(replace(origin, columns=origin.columns | {"length": "route"}) if is_routed else origin)
    return links
