"""`read`: files, tables and graphs in; an `Instance` out."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.paths import is_path
from wabnd_gpu.problem.geometry import could_be_degrees
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.matrices import square_matrix
from wabnd_gpu.problem.reading import Origin
from wabnd_gpu.reading.assembly import assemble, is_rule
from wabnd_gpu.reading.cells import read_cell_demands
from wabnd_gpu.reading.gravity import gravity_demands
from wabnd_gpu.reading.network import Links, Network
from wabnd_gpu.reading.parts import account_for, one_part, whole_network
from wabnd_gpu.reading.reader import Reader, asked_columns, asked_sheets
from wabnd_gpu.reading.sources import is_source, open_source
from wabnd_gpu.reading.tables.demands import read_demands
from wabnd_gpu.reading.tables.links import read_links
from wabnd_gpu.reading.tables.nodes import read_nodes
from wabnd_gpu.reading.tables.pairs import Pairs, find_pairs, network_of, trial_of
from wabnd_gpu.reading.tables.table import Table
from wabnd_kernels.state import Floats

LINK_PARTS = ("links", "candidates", "lengths")
MORE_NODES = "more nodes"
"""The part that `nodes` gives, beside a source that has its own."""


def read(
    source: Any = None,
    *,
    nodes: Any = None,
    demands: Any = None,
    candidates: Any = None,
    cells: Any = None,
    handoffs: Any = None,
    columns: str | Mapping[str, str | int] | None = None,
    sheets: str | Mapping[str, str] | None = None,
    lengths: str = "auto",
    length_unit: str | None = None,
    directions: str | None = None,
    coordinates: str = "auto",
    layout: str | None = None,
    matrix_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    zero_length: str | None = None,
) -> Instance:
    """Read a network. Formats are told apart by content; docs/inputs.md describes them.

    The instance's `reading` says which file, sheet and column gave what, and its `notes` what was in doubt.

    Args:
        source: A path, "topohub:sndlib/NAME", a NetworkX graph or a DataFrame.
        nodes: Any such source of ids, with positions, ports or populations. It adds to `source`.
        demands: Any source, an m x m matrix, "uniform", or "gravity" (from populations). It replaces those of `source`.
        candidates: "listed", "all", "nearest:K", any source, or an m x m matrix. By default the listed links, else all.
        cells: With `handoffs`, in place of `demands`: a table of cells and the switch that serves each.
        handoffs: A table of from cell, to cell, rate.
        columns: The header or number of a field's column, like {"from": "A", "demands.to": 2} or "from=A,to=B".
        sheets: The sheet or layer of a part, like {"demands": "2025"}. An empty name means none.
        lengths: "auto", "positions", "hops", "route", or the name of the links' column or attribute.
        length_unit: What the given lengths are in, such as "km", "m", "mi" or "min".
        directions: "shorter", "longer" or "mean": the length of a link whose two directions differ.
        coordinates: "auto", "planar", "geographic", or "swapped" for latitude and longitude the wrong way round.
        layout: "list", "matrix" or "labelled" (a matrix with ids), for a square of numbers that could be several.
        matrix_order: "lengths-first" or "demands-first", for a matrix file.
        decimal: "point" or "comma", where a table does not show which it uses.
        encoding: The code page of files that are not Unicode.
        zero_length: "link" or "absent": what 0 means in a matrix of lengths.

    Raises:
        InputError: With the file, the place and the fix.
    """
    if (cells is None) != (handoffs is None) or (cells is not None and demands is not None):
        raise InputError("Cells and handoffs together stand in for demands; give both of them, or --demands alone.")
    reader = Reader(
        columns=asked_columns(columns),
        sheets=asked_sheets(sheets),
        lengths=lengths,
        length_unit=length_unit,
        directions=directions,
        coordinates=coordinates,
        layout=layout,
        matrix_order=matrix_order,
        decimal=decimal,
        encoding=encoding,
        zero_length=zero_length,
        wants_populations=isinstance(demands, str) and demands == "gravity",
    )
    given = {"nodes": nodes, "demands": demands, "candidates": candidates, "cells": cells, "handoffs": handoffs}
    tables = _choose_tables(source, given, reader)
    network = _read_network(tables, reader)
    links = {
        part: read_links(tables[part], part, network, reader, has_sheet=part != "lengths" and "lengths" in tables)
        for part in LINK_PARTS
        if part in tables
    }
    if candidates is not None and not is_source(candidates):
        links["candidates"] = Links(network.name, _matrix(candidates, "candidates", np.inf, network, reader))
    amounts = _demands(given | tables, network, reader)
    reader.origins += filter(None, [network.origin])
    if is_path(source):
        network.name = str(source)
    return assemble(network, links, amounts, candidates if is_rule(candidates) else None, reader)


def _is_word(part: str, value: Any) -> bool:
    return isinstance(value, str) and (
        value in ("uniform", "gravity") if part == "demands" else part == "candidates" and is_rule(value)
    )


def _choose_tables(source: Any, given: dict[str, Any], reader: Reader) -> dict[str, Table]:
    """Open every file, and settle which table gives each part."""
    files = {
        part: open_source(value, part, reader)
        for part, value in given.items()
        if value is not None and not _is_word(part, value) and (is_source(value) or part == "nodes")
    }
    replaced = {"demands"} if given["demands"] is not None or given["cells"] is not None else set()
    replaced |= {"candidates"} if given["candidates"] is not None and not is_rule(given["candidates"]) else set()
    main = [] if source is None else open_source(source, "network", reader)
    tables = whole_network(
        main, [part for part in ("nodes", "candidates", "links", "lengths", "demands") if part not in replaced], reader
    )
    tables = {part: table for part, table in tables.items() if part not in replaced}
    for part, opened in files.items():
        table = one_part(opened, part, reader, ("links", "lengths") if part == "candidates" else ())
        tables[MORE_NODES if part in tables else part] = table
    if "nodes" not in tables:  # A graph or a map of candidates brings its own.
        tables |= {
            "nodes": table for table in files.get("candidates", ()) if table.holds == "nodes" and "links" not in tables
        }
    account_for([*main, *(table for opened in files.values() for table in opened)], [*tables.values()], reader)
    if "nodes" in files and MORE_NODES not in tables and tables.keys() & {"links", "lengths"}:
        tables[MORE_NODES] = tables.pop("nodes")
    return tables


def _pairs_by(table: Table, part: str, sites: Network | None, reader: Reader) -> Pairs:
    for index in sites.indexes().values() if sites else ():
        with contextlib.suppress(InputError):
            if all(
                index.get(node) is not None
                for node in find_pairs(table, part, index, trial_of(reader)).node_ids() or ()
            ):
                return find_pairs(table, part, index, reader)
    return find_pairs(table, part, None, reader)


def _read_network(tables: dict[str, Table], reader: Reader) -> Network:
    """The nodes are those of the main source, in its order, even if it has only links."""
    network, more = (read_nodes(tables[part], reader) if part in tables else None for part in ("nodes", MORE_NODES))
    part = next((part for part in LINK_PARTS if part in tables), None)
    if network is None:
        if part is None:
            raise InputError(
                "There is no network to read; give an instance, or --nodes, or --candidates FILE with lengths."
            )
        pairs = _pairs_by(tables[part], part, more, reader)
        network, more = (more, None) if more and pairs.node_ids() is None else (network_of(pairs, reader), more)
        network.is_referred_to = network.origin is None
    if more:
        network.add(more, may_grow="nodes" not in tables and network.positions is None)
        reader.origins += filter(None, [more.origin])
    is_on_a_map = any(table.shapes and table.axes == "degrees" for table in tables.values())
    if (
        is_on_a_map
        and network.geographic is False
        and network.positions is not None
        and could_be_degrees(network.positions)
    ):
        network.geographic, network.doubt = True, None
    network.settle_coordinates(reader.coordinates)
    return network


def _matrix(values: Any, part: str, absent: float, network: Network, reader: Reader) -> Floats:
    matrix = square_matrix(values, f"The {part}", absent)
    if len(matrix) != len(network.nodes):
        raise InputError(
            f"The {part} are for {len(matrix)} nodes, but {network.name} has {len(network.nodes)}; make them agree."
        )
    reader.origins.append(Origin(part, "an array", form="matrix without labels"))
    return matrix


def _demands(parts: dict[str, Any], network: Network, reader: Reader) -> Floats:
    demands = parts["demands"]
    if parts["cells"] is not None:
        return read_cell_demands(parts["cells"], parts["handoffs"], network, reader)
    if demands is None:
        unread = f" Or name one of {', '.join(reader.passed_over)} with --sheets demands=NAME." * bool(
            reader.passed_over
        )
        raise InputError(
            f"{network.name} holds no demands; give --demands FILE, --demands gravity or --demands uniform.{unread}"
        )
    if isinstance(demands, Table):
        return read_demands(demands, network, reader)
    if not isinstance(demands, str):
        return _matrix(demands, "demands", 0.0, network, reader)
    reader.origins.append(Origin("demands", "a rule", form=demands))
    return gravity_demands(network, reader) if reader.wants_populations else 1 - np.eye(len(network.nodes))
