"""`read`: files, tables and graphs in; an `Instance` out."""

from typing import Any

import numpy as np

from wabnd_gpu.checks import check_choice
from wabnd_gpu.errors import InputError
from wabnd_gpu.paths import is_path
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.matrices import ZERO_LENGTHS, square_matrix
from wabnd_gpu.reading.assembly import NEAREST, assemble, settle_coordinates
from wabnd_gpu.reading.cells import read_cell_demands
from wabnd_gpu.reading.gravity import gravity_demands
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.sources import is_frame, open_source, open_table
from wabnd_gpu.reading.tables.nodes import merge_nodes, read_nodes, with_node_header
from wabnd_gpu.reading.tables.pairs import PairTable, pair_table, read_demands, read_links
from wabnd_gpu.reading.tables.table import Table
from wabnd_gpu.reading.text import Reading
from wabnd_kernels.state import Floats

COORDINATES = ("auto", "planar", "geographic", "swapped")


def read(
    source: Any = None,
    *,
    nodes: Any = None,
    demands: Any = None,
    candidates: Any = None,
    cells: Any = None,
    handoffs: Any = None,
    lengths: str = "auto",
    coordinates: str = "auto",
    decimal: str | None = None,
    encoding: str | None = None,
    zero_length: str | None = None,
) -> Instance:
    """Read a network. Formats are told apart by content; docs/inputs.md describes them.

    Args:
        source: A path, "topohub:sndlib/NAME", or a NetworkX graph.
        nodes: A table (a path or a DataFrame) of ids, with positions, ports or populations. It adds to `source`.
        demands: A table, an m x m matrix, "uniform", or "gravity" (from populations). It replaces those of `source`.
        candidates: "listed", "all", "nearest:K", a table, or an m x m matrix. By default the listed links, else all.
        cells: With `handoffs`, in place of `demands`: a table of cells and the switch that serves each.
        handoffs: A table of from cell, to cell, rate.
        lengths: "auto", "positions", "hops", or the name of the links' column or attribute.
        coordinates: "auto", "planar", "geographic", or "swapped" for latitude and longitude the wrong way round.
        decimal: "point" or "comma", where a table does not show which it uses.
        encoding: The code page of files that are not Unicode.
        zero_length: "link" or "absent": what 0 means in a matrix of lengths.

    Raises:
        InputError: With the file, the place and the fix.
    """
    check_choice("coordinates", coordinates, COORDINATES)
    check_choice("decimal", decimal, (None, "point", "comma"))
    check_choice("zero_length", zero_length, ZERO_LENGTHS)
    if (cells is None) != (handoffs is None) or (cells is not None and demands is not None):
        raise InputError("Cells and handoffs together stand in for demands; give both of them, or --demands alone.")
    reading = Reading(
        decimal, encoding, zero_length, lengths, wants_populations=isinstance(demands, str) and demands == "gravity"
    )
    opened = {} if source is None else open_source(source, reading)
    if isinstance(opened, Table):
        opened = {_role_of(opened): opened}
    tables = opened if isinstance(opened, dict) else {}
    demands = tables.get("demands") if demands is None else demands
    has_table = _is_table(candidates) and not _is_rule(candidates)
    if has_table:
        candidates = open_table(candidates, "links", reading)

    node_tables = [open_table(table, "nodes", reading) for table in (tables.get("nodes"), nodes) if table is not None]
    if isinstance(opened, Network):
        network = opened
    elif node_tables and ("nodes" in tables or "links" not in tables):
        network = read_nodes(node_tables.pop(0), reading)
    else:
        network = _network_of_links(tables.get("links", candidates if has_table else None), reading)
    for table in node_tables:
        merge_nodes(network, read_nodes(table, reading))
    settle_coordinates(network, coordinates)

    if cells is not None:
        network.demands = read_cell_demands(cells, handoffs, network, reading)
    elif demands is not None:
        network.demands = _demand_matrix(demands, network, reading)
    if "links" in tables:
        network.links = read_links(_pairs(tables["links"], "length", network), network, reading)
    if has_table:
        candidates = read_links(_pairs(candidates, "length", network), network, reading)
    elif candidates is not None and not _is_rule(candidates):
        candidates = _matrix(candidates, "candidates", np.inf, network)
    if source is not None and is_path(source):
        network.name = str(source)
    return assemble(network, candidates, reading)


def _is_table(value: Any) -> bool:
    return is_path(value) or is_frame(value) or isinstance(value, Table)


def _is_rule(candidates: Any) -> bool:
    return isinstance(candidates, str) and (candidates in ("listed", "all") or NEAREST.match(candidates) is not None)


def _pairs(table: Table, role: str, network: Network) -> PairTable:
    return pair_table(table, role, network.index)


def _role_of(table: Table) -> str:
    if with_node_header(table) is not None:
        return "nodes"
    try:
        pairs = pair_table(table, "length", None)
    except InputError:
        raise InputError(
            f"{table.name}: the format was not recognised; "
            "give a matrix, SNDlib, GraphML, GML or xlsx file, or tables with --nodes and --demands."
        ) from None
    is_demands = (
        pairs.ends is not None and pairs.body.column("demand") is not None and pairs.body.column("length") is None
    )
    return "demands" if is_demands else "links"


def _network_of_links(table: Table | None, reading: Reading) -> Network:
    if table is None:
        raise InputError(
            "There is no network to read; give an instance, or --nodes, or --candidates FILE with lengths."
        )
    return Network(table.name, pair_table(table, "length", None).node_ids(reading.notes))


def _matrix(values: Any, what: str, absent: float, network: Network) -> Floats:
    matrix = square_matrix(values, f"The {what}", absent)
    if len(matrix) != len(network.nodes):
        raise InputError(
            f"The {what} are for {len(matrix)} nodes, but {network.name} has {len(network.nodes)}; make them agree."
        )
    return matrix


def _demand_matrix(demands: Any, network: Network, reading: Reading) -> Floats:
    if isinstance(demands, str) and demands == "uniform":
        return 1 - np.eye(len(network.nodes))
    if reading.wants_populations:
        return gravity_demands(network, reading)
    if _is_table(demands):
        return read_demands(_pairs(open_table(demands, "demands", reading), "demand", network), network, reading)
    return _matrix(demands, "demands", 0.0, network)
