"""NetworkX graphs, and through NetworkX's parsers, GraphML and GML."""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.instance import checked_cap
from wabnd_gpu.reading.network import LinkList, Network, distinct_names, plain_number
from wabnd_gpu.reading.tables.headers import columns_for, length_unit, plain
from wabnd_gpu.reading.tables.prices import with_prices
from wabnd_gpu.reading.tables.table import as_cell
from wabnd_gpu.reading.text import Reading, too_deep

GML_START = re.compile(r"(?m)^[ \t]*graph\s*\[")


def is_gml(text: str) -> bool:
    return GML_START.search(text[:5000]) is not None


def _parse(parse: Callable[[], Any], name: str, kind: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except RecursionError:
        raise too_deep(name) from None
    except Exception as error:  # NetworkX's parsers raise built-in errors of many kinds on damaged files.
        reason = " ".join(str(error).split())[:100]
        raise InputError(f"{name}: this is not valid {kind} ({reason}); correct it, or export it again.") from None


def read_gml(text: str, name: str, reading: Reading) -> Network:
    import networkx as nx

    # The parser takes only ASCII, and refuses parallel links unless the file declares them.
    text = text.replace("\u00a0", " ")
    text = GML_START.sub("graph [ multigraph 1 ", text, count=1).encode("ascii", "xmlcharrefreplace").decode()
    return read_graph(_parse(lambda: nx.parse_gml(text, label=None), name, "GML"), name, reading, by_label=True)


def read_graphml(root: Element, name: str, reading: Reading) -> Network:
    import networkx as nx

    graph = _parse(lambda: nx.parse_graphml(tostring(root, "unicode"), force_multigraph=True), name, "GraphML")
    for _, _, attributes in graph.edges(data=True):
        attributes |= graph.graph.get("edge_default", {}) | attributes
    return read_graph(graph, name, reading, by_label=True)


def _attribute(attributes: dict[Any, Any], role: str) -> Any:
    found = columns_for(role, [str(key) for key in attributes])
    return list(attributes.values())[found[0]] if found else None


def _positions(nodes: dict[str, dict[Any, Any]], name: str) -> tuple[Any, bool | None]:
    """Longitude and latitude if any node has them; else x and y, which in a drawing are not degrees."""
    drawn = {node: data["graphics"] if isinstance(data.get("graphics"), dict) else data for node, data in nodes.items()}
    choices: list[tuple[list[Any], bool | None]] = [
        ([(_attribute(data, "lon"), _attribute(data, "lat")) for data in nodes.values()], True),
        ([(_attribute(data, "x"), _attribute(data, "y")) for data in drawn.values()], False),
        ([data["pos"] if np.shape(data.get("pos", ())) == (2,) else (None, None) for data in nodes.values()], False),
    ]
    for pairs, geographic in choices:
        if any(pair[0] is not None for pair in pairs):
            rows = [
                [
                    math.nan if value is None or value == "" else plain_number(value, f"{name}, node {node!r}")
                    for value in pair
                ]
                for node, pair in zip(nodes, pairs, strict=True)
            ]
            return np.array(rows), geographic
    return None, None


def _length_attribute(edges: list[Any], has_positions: bool, name: str, reading: Reading) -> Any:
    keys = list(dict.fromkeys(key for _, _, attributes in edges for key in attributes))
    if reading.lengths in ("positions", "hops"):
        return None
    if reading.lengths != "auto":
        named = [key for key in keys if plain(str(key)) == plain(reading.lengths)]
        if not named:
            raise InputError(f"{name}: no link has an attribute {reading.lengths!r}; correct --lengths.")
        return named[0]
    for column in columns_for("length", [str(key) for key in keys]):
        # Gephi gives every link a weight of 1, which says nothing of its length.
        if not (has_positions and all(attributes.get(keys[column], 1) == 1 for _, _, attributes in edges)):
            reading.notes.append(f"Lengths are the links' {keys[column]!r}; --lengths names another attribute.")
            return keys[column]
    return None


def _priced(links: LinkList, edges: list[Any], name: str, reading: Reading) -> LinkList:
    keys = list(dict.fromkeys(key for _, _, attributes in edges for key in attributes))
    return with_prices(
        links,
        [str(key) for key in keys],
        lambda row, column: as_cell(edges[row][2].get(keys[column])),
        lambda row, column: f"{name}, link {edges[row][0]!r} - {edges[row][1]!r}, attribute {keys[column]!r}",
        replace(reading, decimal=reading.decimal or "point"),
    )


def read_graph(graph: Any, name: str, reading: Reading, by_label: bool = False) -> Network:
    keys = list(graph.nodes)
    labels = [
        data.get("label", data.get("Label", data.get("name"))) if by_label else None
        for _, data in graph.nodes(data=True)
    ]
    network = Network(name, distinct_names(labels, keys))
    nodes = {node: graph.nodes[key] for node, key in zip(network.nodes, keys, strict=True)}
    network.positions, network.geographic = _positions(nodes, name)
    caps = [_attribute(data, "ports") for data in nodes.values()]
    if any(cap is not None for cap in caps):
        network.ports = np.array([checked_cap(cap, name) for cap in caps])
    edges, number = list(graph.edges(data=True)), {key: number for number, key in enumerate(keys)}
    if edges:
        key = _length_attribute(edges, network.positions is not None, name, reading)
        lengths = [
            plain_number(data[key], f"{name}, link {u!r} - {v!r}", 0) if key in data else math.nan
            for u, v, data in edges
        ]
        pairs = np.array([(number[u], number[v]) for u, v, _ in edges])
        network.links = _priced(LinkList(pairs, np.array(lengths), length_unit(str(key))), edges, name, reading)
    found = [_attribute(data, "population") for data in nodes.values()] if reading.wants_populations else []
    if any(value is not None for value in found):
        network.populations = np.array([math.nan if value is None else plain_number(value, name) for value in found])
    return network
