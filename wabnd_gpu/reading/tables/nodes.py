"""A table of nodes: ids, and perhaps positions, ports and populations."""

from dataclasses import replace

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.instance import NO_CAP, checked_cap
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.tables.headers import plain
from wabnd_gpu.reading.tables.table import Table
from wabnd_gpu.reading.text import Reading

COORDINATES = (("lon", "lat"), ("x", "y"))
TOTALS = ("total", "totals", "sum", "grandtotal")


def with_node_header(table: Table) -> Table | None:
    for roles in (*COORDINATES, ("id", "ports")):
        if (found := table.with_header(*roles)) is not None:
            return found
    return None


def _without_totals(body: Table, id_column: int, reading: Reading) -> Table:
    """A last row that is called a total, and whose coordinates are the sums of those above it, is no node."""
    if not body.rows or plain(body.cell(-1, id_column)) not in TOTALS:
        return body
    columns = [column for roles in COORDINATES for role in roles if (column := body.column(role)) is not None]
    values = body.numbers(columns, reading)
    if not columns or not np.allclose(values[-1], np.nansum(values[:-1], axis=0), rtol=1e-3, atol=0):
        return body
    reading.notes.append(f"{body.place(-1)} holds totals, and was left out.")
    return replace(body, rows=body.rows[:-1], lines=body.lines[:-1])


def read_nodes(table: Table, reading: Reading) -> Network:
    body = with_node_header(table)
    if body is None and table.with_header("from", "to") is not None:
        raise InputError(
            f"{table.name}: this has from and to columns, so it lists demands or links, not nodes; "
            "check whether the files are swapped."
        )
    body = body or table.with_header("id") or table.with_header("population")
    if body is None:
        raise InputError(
            f"{table.name}: no header names the nodes' columns; "
            "head them id and either x, y or lat, lon, or check whether the files are swapped."
        )
    id_column = body.column("id")
    if id_column is None and 0 in (body.column(role) for role in ("lon", "lat", "x", "y", "ports", "population")):
        raise InputError(f"{table.name}: no column holds the nodes' ids; add one headed id.")
    body = _without_totals(body, id_column or 0, reading)
    network = Network(table.name, body.texts(id_column or 0))
    for roles in COORDINATES:
        columns = [column for role in roles if (column := body.column(role)) is not None]
        if len(columns) == 2:
            network.geographic = roles[0] == "lon"
            network.positions = body.numbers(columns, reading, degrees=network.geographic)
            break
    if (column := body.column("ports")) is not None:
        caps = body.numbers([column], reading)[:, 0].tolist()
        network.ports = np.array([checked_cap(cap, body.place(row, column)) for row, cap in enumerate(caps)])
    if reading.wants_populations and (column := body.column("population")) is not None:
        network.populations = body.numbers([column], reading)[:, 0]
        reading.notes.append(f"{table.name}: the population is the column {body.header[column]!r}.")
    return network


def merge_nodes(network: Network, extra: Network) -> None:
    """Let a table of nodes add positions, ports and populations to those of another file, or replace them."""
    numbers = np.array([network.index.find(node, extra.name) for node in extra.nodes])
    if extra.positions is not None:
        if network.positions is None or network.geographic not in (None, extra.geographic):
            network.positions = np.full((len(network.nodes), 2), np.nan)
        given = ~np.isnan(extra.positions).any(axis=1)
        network.positions[numbers[given]] = extra.positions[given]
        network.geographic = extra.geographic
    if extra.ports is not None:
        if network.ports is None:
            network.ports = np.full(len(network.nodes), NO_CAP)
        network.ports[numbers] = extra.ports
    if extra.populations is not None:
        if network.populations is None:
            network.populations = np.full(len(network.nodes), np.nan)
        network.populations[numbers] = extra.populations
