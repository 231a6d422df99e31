"""Cells and handoffs, from tables or arrays."""

from typing import Any

import numpy as np

from wabnd_gpu.checks import gathered
from wabnd_gpu.errors import InputError
from wabnd_gpu.paths import is_path
from wabnd_gpu.problem.handoffs import switch_demands
from wabnd_gpu.problem.ids import NodeIndex
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.sources import is_frame, open_table
from wabnd_gpu.reading.tables.pairs import list_amounts, pair_table
from wabnd_gpu.reading.tables.table import Table, make_table
from wabnd_gpu.reading.text import Reading
from wabnd_kernels.state import Floats


def _table(source: Any, role: str, reading: Reading) -> Table:
    """Arrays become tables too: the switch of each cell; and a matrix of rates, sparse or dense, or rows of three."""
    source = gathered(source)
    if is_path(source) or is_frame(source):
        return open_table(source, role, reading)
    if role == "cells" and np.ndim(source) == 1:
        return make_table("the cells", enumerate([("cell", "switch"), *enumerate(np.asarray(source).tolist())]))
    if role == "handoffs" and (hasattr(source, "tocoo") or isinstance(source, np.ndarray)) and source.ndim == 2:
        from scipy import sparse

        stored = sparse.coo_array(source)
        if source.shape[0] == source.shape[1]:
            source = zip(stored.row.tolist(), stored.col.tolist(), stored.data.tolist(), strict=True)
    try:
        rows = [("from", "to", "rate"), *(np.asarray(row, object).tolist() for row in source)]
        if role == "handoffs":
            return make_table("the handoffs", enumerate(rows))
    except TypeError:
        pass
    raise InputError(
        f"The {role} are in no known form; give a table, the switch of each cell, or a square matrix of rates."
    )


def read_cell_demands(cells: Any, handoffs: Any, network: Network, reading: Reading) -> Floats:
    table = _table(cells, "cells", reading)
    body = table.with_header("cell", "switch")
    if body is None or not body.rows:
        raise InputError(f"{table.name}: there are no cells; give rows under the headers cell, switch.")
    ids, switches = (body.texts(body.column(role) or 0) for role in ("cell", "switch"))
    index = NodeIndex(ids, "cell")
    if len(set(ids)) < len(ids):
        row = next(row for row, cell in enumerate(ids) if index.get(cell) != row)
        raise InputError(f"{body.place(row)}: the cell {ids[row]!r} is listed twice; keep one row for it.")
    switch_of_cell = np.array([network.index.find(switch, body.place(row)) for row, switch in enumerate(switches)])
    pairs = pair_table(_table(handoffs, "handoffs", reading), "demand", index)
    if pairs.ends is None:
        raise InputError(f"{pairs.body.name}: handoffs must be a list; head its columns from, to, rate.")
    return switch_demands(
        switch_of_cell, index.numbered(pairs.id_rows()), list_amounts(pairs, reading), len(network.nodes)
    )
