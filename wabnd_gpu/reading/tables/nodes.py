"""A table of nodes: ids, and perhaps positions, ports and populations."""

import re
from dataclasses import replace

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.geometry import looks_like_degrees
from wabnd_gpu.problem.instance import checked_cap
from wabnd_gpu.reading.network import Network, distinct_names
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.shapes import is_point
from wabnd_gpu.reading.tables import columns, headers
from wabnd_gpu.reading.tables.geometry import above_wkt, with_wkt, wkt_column
from wabnd_gpu.reading.tables.numbers import Cell, is_number
from wabnd_gpu.reading.tables.table import Table, as_text
from wabnd_gpu.reading.tables.totals import is_called_total, without_totals
from wabnd_gpu.reading.units import DISTANCE, kind_of

COORDINATES = (("lon", "lat"), ("x", "y"))
TWO_NUMBERS = re.compile(r"\(?\s*([-+]?\d+\.?\d*)\s*[,; ]\s*([-+]?\d+\.?\d*)\s*\)?")


def _both_coordinates(header: str) -> list[str]:
    """Their order, in a header like "Lat, Long". Where it does not say, they come as web maps give them."""
    fields = (field for word in headers.words(header) for field in ("lon", "lat") if headers.rank(field, word))
    if len(order := list(dict.fromkeys(fields))) == 2:
        return order
    return ["lat", "lon"] if headers.plain(header) in ("coordinates", "coords", "gps") else []


def _apart(cells: list[Cell], column: int) -> list[Cell]:
    halves = TWO_NUMBERS.fullmatch(as_text(cells[column])) if column < len(cells) else None
    both = halves.groups() if halves else cells[column : column + 1] * 2
    return [*cells[:column], *both, *cells[column + 1 :]]


def _with_coordinates_apart(table: Table) -> Table:
    for row, cells in table.headers():
        if any(
            headers.columns_for(x, cells) and headers.columns_for(x, cells) != headers.columns_for(y, cells)
            for x, y in COORDINATES
        ):
            break
        for column, order in enumerate(_both_coordinates(str(title)) for title in cells):
            if order and row + 1 < len(table.rows) and TWO_NUMBERS.fullmatch(as_text(table.cell(row + 1, column))):
                body = table.below(row)
                header = (*body.header[:column], *order, *body.header[column + 1 :])
                remark = f"{body.name}: {body.title(column)!r} was read as {', '.join(order)}; see --coordinates."
                rows = [_apart(cells, column) for cells in body.rows]
                return replace(body, header=header, rows=rows, remarks=(*body.remarks, remark))
    return table


def with_node_header(table: Table, reader: Reader) -> Table | None:
    """If it has positions or ports, which only nodes have."""
    if table.holds is not None:
        return _with_coordinates_apart(table) if table.holds == "nodes" else None
    table = _with_coordinates_apart(table)
    for fields in (*COORDINATES, ("id", "ports")):
        if (found := columns.with_header(table, "nodes", fields, reader)) is not None:
            return found
    return above_wkt(table, "POINT")


def _node_body(table: Table, reader: Reader) -> Table:
    body = with_node_header(table, reader)
    if body is None and columns.with_header(table, "links", ("from", "to"), reader) is not None:
        raise InputError(
            f"{table.name}: this has from and to columns, so it lists demands or links, not nodes; "
            "check whether the files are swapped."
        )
    for field in ("id", "population"):
        body = body or columns.with_header(table, "nodes", [field], reader)
    if body is None:
        raise InputError(
            f"{table.name}: no header names the nodes' columns; head them id and either x, y or lat, lon, "
            "or name them as in --columns id=1,lat=2,lon=3, or check whether the files are swapped."
        )
    return body


def _fields(body: Table, reader: Reader) -> dict[str, int]:
    found: dict[str, int | None] = {}
    is_asked = any(reader.asked_for("nodes", field) for field in COORDINATES[1])
    for pair in () if body.shapes else COORDINATES[::-1] if is_asked else COORDINATES:
        both = {field: columns.named_column(body, "nodes", field, reader) for field in pair}
        if None not in both.values() and len({*both.values()}) == 2:
            found = both
            break
    if not found and not body.shapes:
        found["point"] = wkt_column(body, "POINT")
    for field in ("ports", "population")[: 1 + reader.wants_populations]:
        found[field] = columns.named_column(body, "nodes", field, reader)
    return {field: column for field, column in found.items() if column is not None}


def _repeats(body: Table, column: int) -> bool:
    """More often than a slip would."""
    return len({*body.cells(column)}) < 0.8 * len(body.rows)


def _id_columns(body: Table, taken: list[int], reader: Reader) -> list[int]:
    """The one that names the nodes, and then any other that could."""
    if (asked := columns.asked_column(body.header, "nodes", "id", reader)) is not None:
        return [*dict.fromkeys([asked, body.fixed.get("id", asked)])]
    free = [column for column in range(body.width) if column not in taken and body.sample(column)]
    named = [column for column in headers.columns_for("id", body.header) if column in free]
    distinct = [column for column in free if len({*body.cells(column)} - {""}) == len(body.rows)]
    texts = [column for column in distinct if not all(map(is_number, body.sample(column)))]
    numbers = [column for column in distinct if headers.is_numbering(body.header[column])]
    leads = 0 in free and not body.form and not (0 in numbers and columns.counts_rows(body, 0))
    fixed = [body.fixed["id"]] if "id" in body.fixed else []
    ranked = list(dict.fromkeys([*fixed, *named, *[0] * leads, *texts, *numbers]))
    if (
        ranked
        and texts
        and not body.form
        and headers.plain(body.header[ranked[0]]) != "id"
        and _repeats(body, ranked[0])
    ):
        ranked = ranked[1:]  # A region, or a city of several sites.
    return [*ranked[:1], *(other for other in ranked[1:] if other in distinct)]


def _place(network: Network, body: Table, fields: dict[str, int], reader: Reader) -> None:
    """Give the network its positions, and what is known of their axes."""
    axes = body.axes
    if body.shapes:
        shapes = [body.shapes.get(line) for line in body.lines]
        if odd := [row for row, shape in enumerate(shapes) if shape and not is_point(shape)]:
            raise InputError(f"{body.place(odd[0])}: this is not one point; give each site a single one.")
        network.positions = np.array([shape[0][0] if shape else (np.nan, np.nan) for shape in shapes])
    elif "lon" in fields:
        network.positions, axes = body.numbers([fields["lon"], fields["lat"]], reader, degrees=True), "degrees"
    elif "x" in fields:
        title = as_text(body.header[fields["x"]])
        axes = "degrees" if re.search(r"(?i)°|\bdeg|wgs ?84|\(lon", title) else axes
        network.positions = body.numbers([fields["x"], fields["y"]], reader, degrees=axes == "degrees")
        unit = headers.unit_in(title)
        network.position_unit = unit if unit and kind_of(unit) == DISTANCE else None
    if network.positions is None:
        return
    network.geographic = {"degrees": True, "either": None}.get(axes or "", False)
    if axes is None and network.position_unit is None and looks_like_degrees(network.positions):
        network.geographic = bool(body.shapes)
        taken, other = ("longitude and latitude", "planar") if body.shapes else ("planar", "geographic")
        network.doubt = (
            f"{body.name}: its coordinates could be degrees, and were taken as {taken}; "
            f"if they are not, give --coordinates {other}."
        )


def _without_total(body: Table, id_column: int, fields: dict[str, int], reader: Reader) -> Table:
    """A last row that is called a total, or nothing, and that gives nothing but sums, is no node."""
    if not body.rows or body.lines[-1] in body.shapes:
        return body
    is_called = body.cell(-1, id_column) == "" or any(is_called_total(body.cell(-1, at)) for at in (0, id_column))
    amounts = [at for field, at in fields.items() if field != "point"] or headers.columns_for("population", body.header)
    return without_totals(body, [len(body.rows) - 1], amounts, reader) if is_called and (amounts or fields) else body


def read_nodes(table: Table, reader: Reader) -> Network:
    body = _node_body(table, reader)
    fields = _fields(body, reader)
    if "point" in fields:
        body = with_wkt(body, fields["point"], reader)
    ids = _id_columns(body, [*fields.values()], reader)
    if not ids and not body.form:
        raise InputError(f"{table.name}: no column holds the nodes' ids; add one headed id, or name it with --columns.")
    if body.form:  # A map need not name its points, or name them apart.
        labels = [as_text(cell) or None for cell in body.cells(ids[0])] if ids else [None] * len(body.rows)
        nodes = distinct_names(labels, range(1, len(labels) + 1))
    else:
        body = _without_total(body, ids[0], fields, reader)
        ids = _id_columns(body, [*fields.values()], reader) or ids
        nodes = body.texts(ids[0])
    network = Network(table.name, nodes, {body.title(at): body.texts(at) for at in ids[1:] if "" not in body.cells(at)})
    network.order, network.is_referred_to = list(range(len(nodes))), reader.asked_for("nodes", "id") is not None
    _place(network, body, fields, reader)
    if "ports" in fields:
        caps = body.numbers([fields["ports"]], reader)[:, 0].tolist()
        network.ports = np.array([checked_cap(cap, body.place(row, fields["ports"])) for row, cap in enumerate(caps)])
    if "population" in fields:
        network.populations = body.numbers([fields["population"]], reader)[:, 0]
    reader.notes += body.remarks
    network.origin = body.origin("nodes", "list", {"id": ids[0] if ids else None} | fields, network.position_unit)
    return network
