"""Tells formats apart by their content."""

from typing import Any

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.paths import is_path
from wabnd_gpu.reading.formats import graph_files, matrix_file, sndlib
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.tables.table import Table, frame_table, text_table
from wabnd_gpu.reading.tables.workbook import SHEET_NAMES, is_workbook, only_sheet_for, sheet_for, workbook_tables
from wabnd_gpu.reading.text import Reading, begins_with, decode, parse_xml, read_bytes

TOPOHUB_PREFIX = "topohub:"


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "reset_index")


def open_table(source: Any, role: str, reading: Reading) -> Table:
    """A table of nodes, demands, links or cells, from a file or a data frame."""
    if isinstance(source, Table):
        return source
    if is_frame(source):
        return frame_table(source, f"the {role} table")
    if not is_path(source):
        raise InputError(
            f"The {role} cannot be read from a {type(source).__name__}; give a path or a pandas DataFrame."
        )
    data, name = read_bytes(source), str(source)
    if is_workbook(data):
        return only_sheet_for(role, workbook_tables(data, name), name)
    return text_table(decode(data, name, reading), name)


def open_source(source: Any, reading: Reading) -> Network | Table | dict[str, Table]:
    """A whole network, a lone table, or a workbook's tables by role."""
    if hasattr(source, "adj"):
        return graph_files.read_graph(source, source.name or "the graph", reading)
    if not is_path(source):
        return open_table(source, "network", reading)
    name = str(source)
    if name.startswith(TOPOHUB_PREFIX):
        return sndlib.read_topohub(name.removeprefix(TOPOHUB_PREFIX))
    return open_bytes(read_bytes(source), name, reading)


def open_bytes(data: bytes, name: str, reading: Reading) -> Network | Table | dict[str, Table]:
    if is_workbook(data):
        return _open_workbook(data, name)
    if begins_with(data, b"<"):
        root = parse_xml(data, name, reading)
        kind = root.tag.rpartition("}")[2]
        if kind not in ("graphml", "network"):
            raise InputError(f"{name}: XML with a <{kind}> root is not supported; give GraphML or an SNDlib network.")
        return graph_files.read_graphml(root, name, reading) if kind == "graphml" else sndlib.read_xml(root, name)
    text = decode(data, name, reading)
    if sndlib.is_native(text):
        return sndlib.read_native(text, name)
    if graph_files.is_gml(text):
        return graph_files.read_gml(text, name, reading)
    if matrix_file.is_matrix_file(text):
        return matrix_file.read_matrix_file(text, name, reading)
    return text_table(text, name)


def _open_workbook(data: bytes, name: str) -> Table | dict[str, Table]:
    sheets = workbook_tables(data, name)
    by_role = {role: table for role in SHEET_NAMES if (table := sheet_for(role, sheets)) is not None}
    if by_role:
        return by_role
    if len(sheets) != 1:
        raise InputError(
            f"{name}: the sheets ({listing(sheets)}) do not say what they hold; "
            "call them Nodes, Demands and Candidates."
        )
    return next(iter(sheets.values()))
