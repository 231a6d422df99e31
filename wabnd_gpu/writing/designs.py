"""A design as a table or a graph."""

import io
from collections.abc import Iterator
from typing import Any

from wabnd_gpu.problem.design import Design
from wabnd_gpu.problem.markup import xml_safe
from wabnd_gpu.problem.result import Result
from wabnd_gpu.writing.csv_text import FORMULA_STARTS, csv_text

LINK_COLUMNS = ("from", "to", "length", "load", "status")


def link_rows(design: Design) -> Iterator[tuple[str, str, float, float, str]]:
    for (u, v), length, load, status in zip(design.links, design.lengths, design.loads, design.statuses, strict=True):
        yield u, v, length, load, status


def _coordinate_names(design: Design) -> tuple[str, str]:
    return ("longitude", "latitude") if design.geographic else ("x", "y")


def links_csv(result: Result) -> str:
    return csv_text(LINK_COLUMNS, link_rows(result.design))


def workbook(result: Result) -> bytes:
    import openpyxl

    design, book, buffer = result.design, openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    sheets: dict[str, list[Any]] = {
        "Links": [LINK_COLUMNS, *link_rows(design)],
        "Nodes": [
            ("id", *_coordinate_names(design)),
            *((node, *(at or ())) for node, at in zip(design.nodes, design.positions, strict=True)),
        ],
        "Summary": [
            ("network", design.name),
            ("cost", result.cost),
            ("lower bound", result.lower_bound),
            ("verdict", result.verdict),
            ("command", result.command),
        ],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(line, column, xml_safe(value) if isinstance(value, str) else value)
                if isinstance(value, str):
                    cell.data_type, cell.quotePrefix = "s", value.startswith(FORMULA_STARTS)  # Never a formula.
        for letter in "ABCDE":
            sheet.column_dimensions[letter].width = 20
    book.save(buffer)
    return buffer.getvalue()


def networkx_graph(result: Result) -> Any:
    import networkx as nx

    design, graph = result.design, nx.Graph(cost=result.cost)
    for node, position in zip(design.nodes, design.positions, strict=True):
        graph.add_node(node, **dict(zip(_coordinate_names(design), position or (), strict=False)))
    graph.add_edges_from((u, v, dict(zip(LINK_COLUMNS[2:], rest, strict=True))) for u, v, *rest in link_rows(design))
    return graph


def graphml(result: Result) -> bytes:
    import networkx as nx

    buffer = io.BytesIO()
    nx.write_graphml_xml(nx.relabel_nodes(networkx_graph(result), xml_safe), buffer, named_key_ids=True)
    return buffer.getvalue()
